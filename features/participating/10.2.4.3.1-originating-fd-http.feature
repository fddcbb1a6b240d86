@clause-10.2.4.3.1 @participating @needs-fd-http
Feature: File distribution over HTTP at the originating participating function

  Background:
    Given sender uploads a file of 3000 octets

  Scenario: An FD goes to the controlling function under its sender's MCData ID
    When sender sends a one-to-one FD to recipient
    Then the controlling function receives a MESSAGE (step 10.2.4.3.1)
      | field                       | expected                                  |
      | Request-URI                 | {controlling-psi}                         |
      | header P-Asserted-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd |
      | info mcdata-calling-user-id | {sender}                                  |
      | resource list               | {recipient}                               |
      | part signalling             | {fd: part signalling}                     |
    And the answer is 202 (step 10.2.4.3.1)

  @server
  Scenario Outline: An FD is turned back when <case>
    When <user> sends a one-to-one FD to <target>
    Then the answer is <status> with warning <code> (steps <steps>)
    And nothing is passed on (steps <steps>)

    Examples:
      | steps                  | case                                 | user            | target           | status | code |
      | 10.2.4.3.1             | its sender is not authorised         | stranger        | recipient        | 404    | 141  |
      | 10.2.4.3.1             | there is no controlling function     | unrouted-user   | recipient        | 404    | 142  |
      | 11.1/1 via 10.2.4.3.1  | its sender may not transmit          | muted-user      | recipient        | 403    | 200  |
      | 11.1/1A via 10.2.4.3.1 | its target is not on the user's list | restricted-user | second-recipient | 403    | 229  |

  @server
  Scenario: A file at the user's limit goes on, and one octet more is turned back
    Given limited-user uploads a file of {limit.user-request} octets
    When limited-user sends a one-to-one FD to recipient
    Then the answer is 202 (step 11.1/7 via 10.2.4.3.1)
    When sender uploads a file of {limit.user-request + 1} octets
    And limited-user sends a one-to-one FD to recipient
    Then the answer is 403 with warning 202 (step 11.1/7 via 10.2.4.3.1)
