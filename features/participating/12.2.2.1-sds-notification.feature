@clause-12.2.2.1 @participating @needs-sds
Feature: SDS disposition notifications at the participating function

  The text of these procedures was not at hand, so their steps give warnings.

  Background:
    Given the controlling function sends a relayed SDS from sender to recipient
      | change | field                          | value    |
      | set    | signalling disposition request | DELIVERY |
    And recipient receives a MESSAGE
    And the answer is 2xx

  Scenario: A notification goes on to the controlling function
    When recipient sends a notification to sender
    Then the controlling function receives a MESSAGE (step forward)
      | field                     | expected                                   |
      | Request-URI               | {controlling-psi}                          |
      | header P-Asserted-Service | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
      | resource list             | {sender}                                   |
      | part signalling           | {notification: part signalling}            |
    And the answer is 202 (step forward)

  Scenario: A notification from a user with no binding is refused
    When stranger sends a notification to sender
    Then the answer is 404 with warning 141 "user unknown to the participating function" (step binding)
    And nothing is passed on (step binding)

  Scenario: An undelivered SDS is kept back and delivered again after TDP1
    When recipient sends a notification to sender
      | change | field                        | value       |
      | set    | signalling notification type | UNDELIVERED |
    Then the controlling function receives nothing (step undelivered)
    And recipient receives a MESSAGE within {timer.tdp1} (step undelivered)
      | field                 | expected                     |
      | signalling Message ID | {sds: signalling Message ID} |
      | part payload          | {sds: part payload}          |

  Scenario: A notification is delivered to the sender of the SDS
    When the controlling function sends a relayed notification from recipient to sender
    Then sender receives a MESSAGE (step 12.2.2.2/forward)
      | field           | expected                        |
      | part signalling | {notification: part signalling} |

  Scenario: A notification for a user with no binding is refused
    When the controlling function sends a relayed notification from recipient to stranger
    Then the answer is 404 (step 12.2.2.2/binding)
