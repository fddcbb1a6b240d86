@clause-9.2.2.3.1 @participating @server @no-sip-core @live-only
Feature: A user whose binding has ended gets no service

  A SIP core would itself turn away a user who is no longer registered.

  @needs-sds
  Scenario: An SDS from a user who has logged off is refused
    Given sender sends a one-to-one SDS to recipient as the control
    And the answer is 2xx
    And the lab logs sender off
    When sender sends a one-to-one SDS to second-recipient
    Then the answer is 4xx (step 1 as shall)
    And second-recipient receives nothing (step 1 as shall)

  @needs-message-store
  Scenario: A request for the message store from a user who has logged off is refused
    Given the lab logs sender off
    When sender sends a store-nothing request
    Then the answer is 404 with warning 141 (step 21.3.3.2/3)

  @needs-alias-binding
  Scenario: An unbinding from a user who has logged off is refused
    Given the lab logs sender off
    When sender sends an unbinding to team
    Then the answer is 404 with warning 141 (step 22.4.2.2.2/3)
    And nothing is passed on (step 22.4.2.2.2/3)
