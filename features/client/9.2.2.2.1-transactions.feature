@clause-9.2.2.2.1 @client @live-only
Feature: A client over UDP, where a datagram may be lost

  Background:
    Given the lab uses UDP

  @needs-sds
  Scenario: An SDS that is repeated after its answer is answered again and reported once
    Given the server sends a relayed SDS from recipient
      | change | field                          | value    |
      | set    | signalling disposition request | DELIVERY |
    And the answer is 200
    And the server receives a MESSAGE
    When the lab repeats the request
    Then the answer comes again (step RFC3261/17.2.2)
    And the server receives nothing more (step RFC3261/17.2.2)

  @needs-sds
  Scenario: An SDS is retransmitted until it is answered
    Given the server will hold back the answer to the next MESSAGE
    When the user asks to send an SDS to team
      | option | value |
      | text   | Go    |
    And the server receives a MESSAGE
    Then the received comes again (step RFC3261/17.1.2.2)
    When the server answers 202
    Then the received stops coming (step RFC3261/17.1.2.2)

  @needs-sds-session
  Scenario: An INVITE is retransmitted until it is answered
    Given the server will hold back the answer to the next INVITE
    When the user asks to start an SDS session to recipient
    And the server receives an INVITE
    Then the received comes again (step RFC3261/17.1.1.2)
    When the server answers 200
    Then the received stops coming (step RFC3261/17.1.1.2)
