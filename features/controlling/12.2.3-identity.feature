@clause-12.2.3 @controlling @needs-sds @live-only
Feature: A notification keeps its author's public identity, where that is not the MCData ID

  Scenario: A notification asserts the public identity of its author, and not the MCData ID
    Given two-uri-sender sends a one-to-one SDS to two-uri-recipient
      | change | field                          | value    |
      | set    | signalling disposition request | DELIVERY |
    And the answer is 202
    And two-uri-recipient receives a MESSAGE
    When two-uri-recipient sends a notification to two-uri-sender
    Then two-uri-sender receives a MESSAGE (step 17)
      | step | field                          | expected                              |
      | 13   | header P-Asserted-Identity uri | includes {two-uri-recipient.asserted} |
