@clause-11.1 @server @needs-sds-session
Feature: Transmission control of the invited user through a whole server

  The check may be made on the caller's side or on the invited user's.

  Scenario: A session with a user who may not transmit is refused
    When sender sends a one-to-one session INVITE to muted-user
    Then muted-user receives nothing (step 9)
    And the answer is 4xx (step 9)
    When sender sends a one-to-one session INVITE to recipient as the control
    And recipient receives an INVITE
