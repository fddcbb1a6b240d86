@clause-9.2.2.4.2 @controlling @server @live-only
Feature: An affiliation or an alias that has ended counts no more

  @needs-sds
  Scenario: A member who has de-affiliated gets no further group SDS
    Given sender sends a group SDS to team
    And the answer is 202
    And recipient receives a MESSAGE
    And second-recipient receives a MESSAGE
    And the lab de-affiliates second-recipient from team
    When sender sends a group SDS to team
    Then recipient receives a MESSAGE (step 6.j)
    And second-recipient receives nothing more (step 6.h via 6.3.4)

  @needs-sds
  Scenario: A member who has de-affiliated may not send, and keeps its other group
    Given the lab de-affiliates sender from team
    When sender sends a group SDS to team
    Then the answer is 403 with warning 120 (step 6.g)
    And nothing is passed on (step 6.g)
    When sender sends a group SDS to second-team
    Then the answer is 202 (step 6.g)

  @needs-sds-session
  Scenario: A member who has de-affiliated is not invited to a session
    Given the lab de-affiliates second-recipient from team
    When sender sends a group session INVITE to team
    Then recipient receives an INVITE (step 9.2.4.4.4/8.j)
    And second-recipient receives nothing (step 9.2.4.4.4/8.h via 6.3.4)

  @needs-sds @needs-functional-aliases
  Scenario: An SDS to an alias that was deactivated is refused
    Given the lab deactivates recipient-alias for recipient
    When sender sends a one-to-one SDS to recipient-alias
      | change | field                             | value |
      | set    | info call-to-functional-alias-ind | true  |
    Then the answer is 403 with warning 145 (step 5.b.ii.A.I)
    And nothing is passed on (step 5.b.ii.A.I)
