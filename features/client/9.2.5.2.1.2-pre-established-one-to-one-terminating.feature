@clause-9.2.5.2.1.2 @client @needs-pre-established
Feature: A one-to-one communication to a client, in a pre-established session

  Background:
    Given the user asks to set up a pre-established session
    And the server receives an INVITE
    And the server answers 200
      | change | field            | value      |
      | set    | header Supported | norefersub |
    And the user is told that the pre-established session is ready

  @needs-sds-media
  Scenario: A standalone SDS is accepted and shown
    When the server sends a calling re-INVITE from recipient
      | change | field             | value          |
      | set    | info request-type | one-to-one-sds |
      | set    | sdp direction     | sendonly       |
    Then the answer is 200 (step 2.i)
      | step            | field         | expected |
      | 2.i             | sdp port      | not 0    |
      | 2.i via RFC3264 | sdp direction | recvonly |
    When the server transfers an SDS
    Then the user is told that an SDS has arrived (step 2.i)
      | field | expected            |
      | from  | {recipient}         |
      | text  | {sds: payload data} |

  @needs-sds-session
  Scenario: A session is accepted, and carries messages both ways
    When the server sends a calling re-INVITE from recipient
      | change | field             | value                  |
      | set    | info request-type | one-to-one-sds-session |
    Then the answer is 200 (step 2.ii)
      | step               | field         | expected |
      | 2.ii               | sdp port      | not 0    |
      | 2.ii via 9.2.4.2.4 | sdp direction | sendrecv |
    And the server has an MSRP connection (step 2.ii)
    When the user asks to send an SDS in the session
      | option | value         |
      | text   | Road is clear |
    Then the server receives an MSRP message (step 2.ii)
      | step              | field        | expected               |
      | 2.ii via TS24.582 | payload data | contains Road is clear |
    When the server transfers an SDS
    Then the user is told that an SDS has arrived (step 2.ii)
      | field | expected            |
      | text  | {sds: payload data} |

  @needs-sds-session @needs-emergency
  Scenario: A re-INVITE during a communication changes that communication
    Given the server sends a calling re-INVITE from recipient
    And the answer is 200
    And the server has an MSRP connection
    When the server sends a re-INVITE
      | change | field                    | value                |
      | set    | info emergency-ind       | true                 |
      | set    | header Resource-Priority | {priority.emergency} |
    Then the answer is 200 (step 1 via 6.2.8.4)
      | step          | field     | expected |
      | 1 via 6.2.8.4 | sdp media | message  |
      | 1 via 6.2.8.4 | sdp port  | not 0    |
    When the user asks to send an SDS in the session
      | option | value         |
      | text   | Road is clear |
    Then the server receives an MSRP message (step 1)
      | step           | field        | expected               |
      | 1 via TS24.582 | payload data | contains Road is clear |
    When the server transfers an SDS
    Then the user is told that an SDS has arrived (step 1)
      | field | expected            |
      | text  | {sds: payload data} |
