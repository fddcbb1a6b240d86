@clause-9.2.2.3.1 @participating @needs-sds @live-only
Feature: Standalone SDS over UDP at the participating function, where a datagram may be lost

  Background:
    Given the lab uses UDP

  Scenario: An SDS that is repeated after its answer is answered again and passed on once
    Given sender sends a one-to-one SDS to recipient
    And the controlling function receives a MESSAGE
    And the answer is 2xx
    When the lab repeats the request
    Then the answer comes again (step RFC3261/17.2.2)
    And nothing more is passed on (step RFC3261/17.2.2)

  Scenario: An SDS is retransmitted to the client until it is answered
    Given recipient will hold back the answer to the next MESSAGE
    When the controlling function sends a relayed SDS from sender to recipient
    And recipient receives a MESSAGE
    Then the received comes again (step RFC3261/17.1.2.2)
    When recipient answers 200
    Then the received stops coming (step RFC3261/17.1.2.2)
    And recipient receives nothing more (step RFC3261/17.2.2)
