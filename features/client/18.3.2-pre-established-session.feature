@clause-18.3.2 @client @needs-pre-established
Feature: A client sets up and releases a pre-established session

  Scenario: The session is set up, and released when the user says so
    When the user asks to set up a pre-established session
    Then the server receives an INVITE (step 18.3.2 as shall)
      | step   | field                                      | expected                                       |
      | 18.3.2 | Request-URI                                | {participating-psi}                            |
      | 18.3.2 | header Contact                             | ;+g.3gpp.mcdata.sds                            |
      | 18.3.2 | header Accept-Contact                      | includes *;+g.3gpp.mcdata.sds;require;explicit |
      | 18.3.2 | header P-Preferred-Service                 | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds     |
      | 18.3.2 | header Session-Expires parameter refresher | absent or uac                                  |
      | 18.3.2 | info anyExt/pre-established-session-ind    | true                                           |
      | 18.3.2 | sdp media                                  | message                                        |
      | 18.3.2 | sdp direction                              | sendrecv                                       |
      | 18.3.2 | sdp attribute setup                        | actpass                                        |
    When the server answers 200
    Then the server receives an ACK (step 18.3.2 as shall)
    When the user asks to release the pre-established session
    Then the server receives a BYE (step 18.3.3 as shall)

  @needs-sds-session
  Scenario: The session outlasts a communication that its user leaves, and carries the next
    Given the user asks to set up a pre-established session
    And the server receives an INVITE
    And the server answers 200
      | change | field            | value      |
      | set    | header Supported | norefersub |
    And the user is told that the pre-established session is ready
    And the user asks to start an SDS session to recipient
    And the server receives a REFER
    And the server answers 200
      | change | field            | value |
      | set    | header Refer-Sub | false |
    And the server sends a success re-INVITE
    And the answer is 200
    And the user is told that the communication is established
    When the user asks to end the communication
    Then the server receives a REFER (step 9.2.5.4 as shall)
      | step    | field                      | expected            |
      | 9.2.5.4 | Request-URI                | {session.own-uri}   |
      | 9.2.5.4 | header Refer-To            | contains method=BYE |
      | 9.2.5.4 | header Refer-Sub           | false               |
      | 9.2.5.4 | header Target-Dialog value | {session.call-id}   |
    When the server answers 200
      | change | field            | value |
      | set    | header Refer-Sub | false |
    And the server sends a termination re-INVITE
      | change | field                           | value      |
      | set    | info mcdata-communication-state | terminated |
    Then the answer is 200 (step 9.2.5.4 as shall)
    And the user is told that the communication has ended (step 9.2.5.4 as shall)
    When the user asks to start an SDS session to team
    And the server receives a REFER
    And the server answers 200
      | change | field            | value |
      | set    | header Refer-Sub | false |
    And the server sends a success re-INVITE
    And the answer is 200
    And the user is told that the communication is established
    And the user asks to send an SDS in the session
      | option | value         |
      | text   | Road is clear |
    Then the server receives an MSRP message (step 9.2.5.4 as shall)
      | step             | field        | expected               |
      | 9.2.5.4 as shall | payload data | contains Road is clear |

  @needs-sds-session
  Scenario: After the server has released the session, a communication starts with an INVITE
    Given the user asks to set up a pre-established session
    And the server receives an INVITE
    And the server answers 200
      | change | field            | value      |
      | set    | header Supported | norefersub |
    And the user is told that the pre-established session is ready
    When the server sends a BYE
    Then the answer is 200 (step 18.3.3 as shall)
    And the user is told that the pre-established session has ended (step 18.3.3)
    When the user asks to start an SDS session to recipient
    Then the server receives an INVITE (step 18.3.3 as shall)
