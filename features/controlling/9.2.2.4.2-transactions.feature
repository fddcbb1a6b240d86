@clause-9.2.2.4.2 @controlling @server @needs-sds @live-only
Feature: Standalone SDS over UDP, where a datagram may be lost

  Background:
    Given the lab uses UDP

  Scenario Outline: A <kind> SDS that is repeated after its answer is answered again and delivered once
    Given sender sends a <kind> SDS to <target>
    And the answer is 202
    And recipient receives a MESSAGE
    When the lab repeats the request
    Then the answer comes again (step RFC3261/17.2.2)
    And recipient receives nothing more (step RFC3261/17.2.2)

    Examples:
      | kind       | target    |
      | one-to-one | recipient |
      | group      | team      |

  Scenario: An SDS that is repeated after its refusal is refused again
    Given outsider sends a group SDS to team
    And the answer is 403
    When the lab repeats the request
    Then the answer comes again (step RFC3261/17.2.2)
    And nothing is passed on (step RFC3261/17.2.2)

  Scenario: An SDS is retransmitted to its recipient until it is answered
    Given recipient will hold back the answer to the next MESSAGE
    When sender sends a one-to-one SDS to recipient
    And recipient receives a MESSAGE
    Then the received comes again (step RFC3261/17.1.2.2)
    When recipient answers 200
    Then the received stops coming (step RFC3261/17.1.2.2)

  Rule: A notification, which is small enough for any server to send over UDP

    Background:
      Given sender sends a one-to-one SDS to recipient
        | change | field                          | value    |
        | set    | signalling disposition request | DELIVERY |
      And the answer is 202
      And recipient receives a MESSAGE

    Scenario: A notification that is repeated after its answer is answered again and delivered once
      Given recipient sends a notification to sender
      And the answer is 202
      And sender receives a MESSAGE
      When the lab repeats the request
      Then the answer comes again (step RFC3261/17.2.2)
      And sender receives nothing more (step RFC3261/17.2.2)

    Scenario Outline: A notification is retransmitted until it is answered with <status>
      Given sender will hold back the answer to the next MESSAGE
      When recipient sends a notification to sender
      And sender receives a MESSAGE
      Then the received comes again (step RFC3261/17.1.2.2)
      When sender answers <status>
      Then the received stops coming (step RFC3261/17.1.2.2)

      Examples:
        | status |
        | 200    |
        | 480    |
