@clause-9.2.5.3.1.2 @client @needs-pre-established
Feature: A group communication to a client, in a pre-established session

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
      | change | field                        | value     |
      | set    | info request-type            | group-sds |
      | set    | info mcdata-calling-group-id | {team}    |
      | set    | sdp direction                | sendonly  |
    Then the answer is 200 (step 1.i)
      | step            | field         | expected |
      | 1.i             | sdp port      | not 0    |
      | 1.i via RFC3264 | sdp direction | recvonly |
    When the server transfers an SDS
    Then the user is told that an SDS has arrived (step 1.i)
      | field | expected            |
      | group | {team}              |
      | text  | {sds: payload data} |

  @needs-sds-session
  Scenario: A session is accepted, and carries messages both ways
    When the server sends a calling re-INVITE from recipient
      | change | field                        | value             |
      | set    | info request-type            | group-sds-session |
      | set    | info mcdata-calling-group-id | {team}            |
    Then the answer is 200 (step 1.ii)
      | step               | field         | expected |
      | 1.ii               | sdp port      | not 0    |
      | 1.ii via 9.2.4.2.4 | sdp direction | sendrecv |
    And the server has an MSRP connection (step 1.ii)
    When the user asks to send an SDS in the session
      | option | value         |
      | text   | Road is clear |
    Then the server receives an MSRP message (step 1.ii)
      | step              | field        | expected               |
      | 1.ii via TS24.582 | payload data | contains Road is clear |
    When the server transfers an SDS
    Then the user is told that an SDS has arrived (step 1.ii)
      | field | expected            |
      | text  | {sds: payload data} |
