@clause-10.2.4.3.2 @participating @needs-fd-http
Feature: File distribution over HTTP at the terminating participating function

  Background:
    Given sender uploads a file of 3000 octets

  Scenario: An FD reaches the client of its target, and so does its expiry
    When the controlling function sends a relayed FD from sender to recipient
    Then recipient receives a MESSAGE (step 10.2.4.3.2)
      | field                       | expected                                  |
      | header Accept-Contact       | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd";require;explicit |
      | header P-Asserted-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd |
      | info mcdata-calling-user-id | {sender}                                  |
      | part signalling             | {fd: part signalling}                     |
    And the answer is 200 (step 10.2.4.3.2)
    When the controlling function sends a file expiry from sender to recipient
    Then recipient receives a MESSAGE holding an FD NETWORK NOTIFICATION (step 10.2.4.3.2)

  Scenario Outline: An FD is not delivered when <case>
    When the controlling function sends a relayed FD from sender to <target>
    Then the answer is <answer> (step 10.2.4.3.2)
    And nothing is passed on (step 10.2.4.3.2)

    Examples:
      | case                            | target       | answer               |
      | its target is not authorised    | stranger     | 404                  |
      | its target keeps the sender out | guarded-user | 403 with warning 230 |
