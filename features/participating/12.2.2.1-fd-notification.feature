@clause-12.2.2.1 @participating @needs-fd-http
Feature: FD disposition notifications at the participating function

  Scenario: An FD notification goes to the controlling function
    Given sender uploads a file of 3000 octets
    And the controlling function sends a relayed FD from sender to recipient
      | change | field                          | value                          |
      | set    | signalling disposition request | FILE DOWNLOAD COMPLETED UPDATE |
    And recipient receives a MESSAGE
    When recipient sends a download notification to sender
    Then the controlling function receives a MESSAGE (step forward as shall)
      | step             | field                       | expected                                  |
      | forward          | Request-URI                 | {controlling-psi}                         |
      | forward          | header P-Asserted-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd |
      | forward as shall | part signalling             | {notification: part signalling}           |
      | forward as shall | resource list               | {sender}                                  |
      | forward as shall | info mcdata-calling-user-id | absent or {recipient}                     |
    And the answer is 2xx (step forward as shall)

  Scenario: A completed download that names no target is not passed on
    Given sender uploads a file of 3000 octets
    And the controlling function sends a relayed FD from sender to recipient
    And recipient receives a MESSAGE
    When recipient sends a download notification to sender
      | change | field                        | value                   |
      | set    | signalling notification type | FILE DOWNLOAD COMPLETED |
      | remove | part resource-list           |                         |
    Then the answer is 200 (step forward)
    And nothing is passed on (step forward)
