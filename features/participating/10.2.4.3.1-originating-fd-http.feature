@clause-10.2.4.3.1 @participating @needs-fd-http
Feature: File distribution over HTTP at the originating participating function

  Background:
    Given sender uploads a file of 3000 octets

  Scenario: An FD goes to the controlling function under its sender's MCData ID
    When sender sends a one-to-one FD to recipient
    Then the controlling function receives a MESSAGE (step 10.2.4.3.1 as shall)
      | step                | field                       | expected                                  |
      | 10.2.4.3.1          | Request-URI                 | {controlling-psi}                         |
      | 10.2.4.3.1          | header P-Asserted-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd |
      | 10.2.4.3.1 as shall | info mcdata-calling-user-id | {sender}                                  |
      | 10.2.4.3.1 as shall | resource list               | {recipient}                               |
      | 10.2.4.3.1 as shall | part signalling             | {fd: part signalling}                     |
    And the answer is 2xx (step 10.2.4.3.1 as shall)
      | step       | field  | expected |
      | 10.2.4.3.1 | status | 202      |

  @server
  Scenario: An FD is turned back when its sender is not authorised
    When stranger sends a one-to-one FD to recipient
    Then the answer is 4xx or 6xx (step 10.2.4.3.1 as shall)
      | step       | field        | expected     |
      | 10.2.4.3.1 | status       | 404          |
      | 10.2.4.3.1 | warning code | includes 141 |
    And nothing is passed on (step 10.2.4.3.1 as shall)
    When sender sends a one-to-one FD to recipient as the control
    And the answer is 2xx

  @server
  Scenario: An FD is turned back when there is no controlling function
    When unrouted-user sends a one-to-one FD to recipient
    Then the answer is 404 with warning 142 (step 10.2.4.3.1)
    And nothing is passed on (step 10.2.4.3.1)

  @server
  Scenario Outline: An FD is turned back when <case>
    When <user> sends a one-to-one FD to <target>
    Then the answer is 4xx (step <step>)
      | step       | field        | expected        |
      | 10.2.4.3.1 | status       | 403             |
      | 10.2.4.3.1 | warning code | includes <code> |
    And nothing is passed on (step <step>)
    When restricted-user sends a one-to-one FD to recipient as the control
    And the answer is 2xx

    Examples:
      | step    | case                                 | user            | target           | code |
      | 11.1/1  | its sender may not transmit          | muted-user      | recipient        | 200  |
      | 11.1/1A | its target is not on the user's list | restricted-user | second-recipient | 229  |

  @server
  Scenario: A file at the user's limit goes on, and one octet more is turned back
    Given the testbed has {limit.user-request} below {limit.file}
    And limited-user uploads a file of {limit.user-request} octets
    When limited-user sends a one-to-one FD to recipient
    Then the answer is 202 (step 11.1/7 via 10.2.4.3.1)
    When sender uploads a file of {limit.user-request + 1} octets
    And limited-user sends a one-to-one FD to recipient
    Then the answer is 403 with warning 202 (step 11.1/7 via 10.2.4.3.1)
