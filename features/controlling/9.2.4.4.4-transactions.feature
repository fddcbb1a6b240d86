@clause-9.2.4.4.4 @controlling @server @needs-sds-session @live-only
Feature: An SDS session over UDP, where a datagram may be lost

  Background:
    Given the lab uses UDP

  Scenario: An INVITE that is repeated while its target rings invites nobody again
    Given sender sends a one-to-one session INVITE to recipient
    And recipient receives an INVITE
    When the lab repeats the request
    Then recipient receives no INVITE (step RFC3261/17.2.1)
    When recipient answers 200
    Then the answer is 200 (step RFC3261/17.2.1)

  Scenario: An invitation is retransmitted until it is answered
    Given recipient will hold back the answer to the next INVITE
    When sender sends a one-to-one session INVITE to recipient
    And recipient receives an INVITE
    Then the received comes again (step RFC3261/17.1.1.2)
    When recipient answers 200
    Then the received stops coming (step RFC3261/17.1.1.2)

  Scenario: The caller's 200 is retransmitted until it is acknowledged
    Given sender will hold back the next ACK
    When sender sends a one-to-one session INVITE to recipient
    And recipient receives an INVITE
    And recipient answers 200
    And the answer is 200
    Then the answer comes again (step RFC3261/13.3.1.4)
    When sender acknowledges the answer
    Then the answer stops coming (step RFC3261/13.3.1.4)

  Scenario: A BYE that is repeated after its answer gets the same answer
    Given sender sends a one-to-one session INVITE to recipient
    And recipient receives an INVITE
    And recipient answers 200
    And the answer is 200
    And sender sends a BYE
    And the answer is 200
    When the lab repeats the request
    Then the answer comes again (step RFC3261/17.2.2)
