@clause-9.2.4.2.4 @client @needs-sds-session
Feature: An SDS session to a client
  The text of this clause was not at hand, so a departure from it is a warning.

  Scenario: A group session is accepted, carries messages both ways, and ends when the user says so
    When the server sends a group session INVITE from recipient
      | change | field                        | value       |
      | set    | info mcdata-calling-user-id  | {recipient} |
      | set    | info mcdata-request-uri      | {user}      |
      | set    | info mcdata-calling-group-id | {team}      |
      | remove | info mcdata-client-id        |             |
    Then the answer is 200 (step 9.2.4.2.4)
      | step      | field          | expected            |
      | 9.2.4.2.4 | header Require | includes timer      |
      | 9.2.4.2.4 | header Contact | ;+g.3gpp.mcdata.sds |
      | 9.2.4.2.4 | header Contact | ;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds" |
      | 9.2.4.2.4 | sdp direction  | sendrecv            |
    When the server transfers an SDS
    Then the user is told that an SDS has arrived (step 9.2.4.2.4)
      | field | expected            |
      | group | {team}              |
      | text  | {sds: payload data} |
    When the user asks to send an SDS in the session
      | option | value         |
      | text   | Road is clear |
    Then the server receives an MSRP message (step 9.2.4.2.4)
      | step      | field        | expected               |
      | 9.2.4.2.4 | payload data | contains Road is clear |
    When the user asks to end the communication
    Then the server receives a BYE (step 13.2.2.2)
      | step     | field       | expected                     |
      | 13.2.2.2 | Request-URI | {invite: header Contact uri} |

  @needs-emergency
  Scenario: A session that arrives as a group emergency gives the user's next one that priority
    Given the server sends a group session INVITE from recipient
      | change | field                        | value                |
      | set    | info mcdata-calling-user-id  | {recipient}          |
      | set    | info mcdata-request-uri      | {user}               |
      | set    | info mcdata-calling-group-id | {team}               |
      | remove | info mcdata-client-id        |                      |
      | set    | info emergency-ind           | true                 |
      | set    | header Resource-Priority     | {priority.emergency} |
    And the answer is 200
    And the server sends a BYE
    And the answer is 200
    When the user asks to start an SDS session to team
    Then the server receives an INVITE (step 9.2.4.2.4)
      | step      | field                    | expected             |
      | 9.2.4.2.4 | header Resource-Priority | {priority.emergency} |
