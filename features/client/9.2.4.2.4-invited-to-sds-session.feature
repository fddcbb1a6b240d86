@clause-9.2.4.2.4 @client @needs-sds-session
Feature: An SDS session to a client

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
    Then the server receives a BYE (step 13.2.2.2 as shall)
      | step             | field       | expected                     |
      | RFC3261/12.2.1.1 | Request-URI | {invite: header Contact uri} |

  # No account says whether the state outlasts the session, so a missing priority only warns.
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
      | step                | field                    | expected             |
      | 9.2.4.2.4 as should | header Resource-Priority | {priority.emergency} |
