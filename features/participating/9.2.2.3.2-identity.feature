@clause-9.2.2.3.2 @participating @needs-sds @live-only
Feature: A participating function turns a public identity into an MCData ID, and back

  Scenario: An SDS goes on under its sender's MCData ID, and not the public identity
    When two-uri-sender sends a one-to-one SDS to two-uri-recipient
    Then the controlling function receives a MESSAGE (step 9.2.2.3.1/forward as shall)
      | field                       | expected         |
      | info mcdata-calling-user-id | {two-uri-sender} |

  Scenario: An SDS for an MCData ID is delivered to the public identity that is bound to it
    When the controlling function sends a relayed SDS from two-uri-sender to two-uri-recipient
    Then two-uri-recipient receives a MESSAGE (step forward as shall)
      | field                       | expected         |
      | info mcdata-calling-user-id | {two-uri-sender} |
