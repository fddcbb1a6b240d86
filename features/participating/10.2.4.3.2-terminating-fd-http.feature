@clause-10.2.4.3.2 @participating @needs-fd-http
Feature: File distribution over HTTP at the terminating participating function

  Background:
    Given sender uploads a file of 3000 octets

  Scenario: An FD reaches the client of its target, and so does its expiry
    When the controlling function sends a relayed FD from sender to recipient
    Then recipient receives a MESSAGE (step 10.2.4.3.2 as shall)
      | step                            | field                       | expected                                  |
      | 10.2.4.3.2 via 6.2.1.1 as shall | header Accept-Contact       | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd";require;explicit |
      | 10.2.4.3.2 via 6.2.1.1 as shall | header P-Asserted-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd |
      | 10.2.4.3.2 as shall             | info mcdata-calling-user-id | {sender}                                  |
      | 10.2.4.3.2 as shall             | part signalling             | {fd: part signalling}                     |
    And the answer is 2xx (step 10.2.4.3.2 as shall)
      | step       | field  | expected |
      | 10.2.4.3.2 | status | 200      |
    When the controlling function sends a file expiry from sender to recipient
    Then recipient receives a MESSAGE holding an FD NETWORK NOTIFICATION (step 10.2.4.3.2 as shall)

  Scenario Outline: An FD is not delivered when <case>
    When the controlling function sends a relayed FD from sender to <target>
    Then the answer is 4xx or 6xx (step 10.2.4.3.2 as shall)
      | step       | field        | expected  |
      | 10.2.4.3.2 | status       | <status>  |
      | 10.2.4.3.2 | warning code | <warning> |
    And nothing is passed on (step 10.2.4.3.2 as shall)
    When the controlling function sends a relayed FD from sender to recipient as the control
    And the answer is 2xx

    Examples:
      | case                            | target       | status | warning      |
      | its target is not authorised    | stranger     | 404    | absent       |
      | its target keeps the sender out | guarded-user | 403    | includes 230 |
