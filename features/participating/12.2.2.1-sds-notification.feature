@clause-12.2.2.1 @participating @needs-sds
Feature: SDS disposition notifications at the participating function

  Background:
    Given the controlling function sends a relayed SDS from sender to recipient
      | change | field                          | value    |
      | set    | signalling disposition request | DELIVERY |
    And recipient receives a MESSAGE
    And the answer is 2xx

  Scenario: A notification goes on to the controlling function
    When recipient sends a notification to sender
    Then the controlling function receives a MESSAGE (step forward as shall)
      | step             | field                       | expected                                   |
      | forward          | Request-URI                 | {controlling-psi}                          |
      | forward          | header P-Asserted-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
      | forward as shall | resource list               | {sender}                                   |
      | forward as shall | info mcdata-calling-user-id | absent or {recipient}                      |
      | forward as shall | part signalling             | {notification: part signalling}            |
    And the answer is 2xx (step forward as shall)
      | step    | field  | expected |
      | forward | status | 202      |

  Scenario: A notification from a user with no binding is refused
    When stranger sends a notification to sender
    Then the answer is 404 with warning 141 "user unknown to the participating function" or 4xx or 6xx (step binding as shall)
      | step    | field        | expected     |
      | binding | status       | 404          |
      | binding | warning code | includes 141 |
    And nothing is passed on (step binding as shall)
    When recipient sends a notification to sender as the control
    And the answer is 2xx

  Scenario: An undelivered SDS is kept back and delivered again after TDP1
    When recipient sends a notification to sender
      | change | field                        | value       |
      | set    | signalling notification type | UNDELIVERED |
    Then the controlling function receives nothing (step undelivered as shall)
    And recipient receives a MESSAGE within {timer.tdp1} (step undelivered as shall)
      | field                 | expected                     |
      | signalling Message ID | {sds: signalling Message ID} |
      | part payload          | {sds: part payload}          |

  Scenario: A notification is delivered to the sender of the SDS
    When the controlling function sends a relayed notification from recipient to sender
    Then sender receives a MESSAGE (step 12.2.2.2/forward as shall)
      | field                       | expected                        |
      | part signalling             | {notification: part signalling} |
      | info mcdata-calling-user-id | {recipient}                     |

  Scenario: A notification for a user with no binding is refused
    When the controlling function sends a relayed notification from recipient to stranger
    Then the answer is 4xx or 6xx (step 12.2.2.2/binding as shall)
      | step             | field  | expected |
      | 12.2.2.2/binding | status | 404      |
    And nothing is passed on (step 12.2.2.2/binding as shall)
    When the controlling function sends a relayed notification from recipient to sender as the control
    And the answer is 2xx
