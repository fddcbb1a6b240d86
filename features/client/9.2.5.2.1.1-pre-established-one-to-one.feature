@clause-9.2.5.2.1.1 @client @needs-pre-established
Feature: A one-to-one communication from a client, in a pre-established session
  The emergency indication may stand in the REFER's own body or in the one inside its list entry.

  Background:
    Given the user asks to set up a pre-established session
    And the server receives an INVITE
    And the server answers 200
      | change | field            | value      |
      | set    | header Supported | norefersub |
    And the user is told that the pre-established session is ready

  @needs-sds-session
  Scenario: A session is asked for by REFER, and carries messages both ways
    When the user asks to start an SDS session to recipient
    Then the server receives a REFER (steps generate, 10)
      | step                         | field                                    | expected                                   |
      | generate                     | header To parameter tag                  | absent                                     |
      | generate                     | header Call-ID                           | not {session.call-id}                      |
      | 1                            | Request-URI                              | {session.own-uri}                          |
      | 2                            | header Refer-To                          | 1 value                                    |
      | 2                            | referred part type                       | resource-list                              |
      | 5                            | header P-Preferred-Service               | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
      | 6                            | header P-Preferred-Identity              | absent or well formed                      |
      | 7.a                          | header Supported                         | includes norefersub                        |
      | 7.b                          | header Refer-Sub                         | false                                      |
      | 8                            | header Target-Dialog value               | {session.call-id}                          |
      | 8                            | header Target-Dialog                     | ";local-tag={session.own-tag};remote-tag={session.peer-tag}" or ";local-tag={session.peer-tag};remote-tag={session.own-tag}" |
      | 8 as should                  | header Target-Dialog parameter local-tag | {session.own-tag}                          |
      | 9                            | header Contact                           | ;+g.3gpp.mcdata.sds                        |
      | 4.a.i                        | resource list                            | {recipient} and 1 value                    |
      | 4.a.i                        | entry part sdp                           | present                                    |
      | 4.a.i via 9.2.4.2.1          | entry sdp media                          | message                                    |
      | 4.a.i via 9.2.4.2.1          | entry sdp protocol                       | TCP/MSRP or TCP/TLS/MSRP                   |
      | 4.a.i via 9.2.4.2.1          | entry sdp attribute path                 | present                                    |
      | 4.a.i via one-implementation | entry sdp direction                      | sendrecv                                   |
      | 4.a.ii.A                     | entry info request-type                  | one-to-one-sds-session                     |
      | 4.a.ii.B                     | entry info mcdata-client-id              | {user.client-id}                           |
      | 4.a.ii.C.II                  | entry info call-to-functional-alias-ind  | absent or false                            |
      | 4.a.ii.C.III                 | entry info user-requested-priority       | absent                                     |
      | 1a.b                         | anywhere info emergency-ind              | absent or false                            |
    When the server answers 200
      | change | field            | value |
      | set    | header Refer-Sub | false |
    And the server sends a success re-INVITE
    Then the answer is 200 (step on-reinvite.1.i via 9.2.5.1.2)
    And the user is told that the communication is established (step on-reinvite.1.i)
    When the user asks to send an SDS in the session
      | option | value         |
      | text   | Road is clear |
    Then the server receives an MSRP message (steps on-2xx.1, on-reinvite.4)
      | step                       | field        | expected               |
      | on-reinvite.4 via TS24.582 | payload data | contains Road is clear |
    When the server transfers an SDS
    Then the user is told that an SDS has arrived (steps on-2xx.1, on-reinvite.4)
      | field | expected            |
      | text  | {sds: payload data} |

  @needs-sds-media
  Scenario: A standalone SDS is asked for by REFER, and sent
    Given the testbed has {limit.signalling} below {limit.sds}
    When the user asks to send an SDS to recipient
      | option | value                          |
      | text   | {text of limit.signalling + 1} |
    Then the server receives a REFER (steps generate, 10)
      | step                | field                                    | expected                                   |
      | generate            | header To parameter tag                  | absent                                     |
      | generate            | header Call-ID                           | not {session.call-id}                      |
      | 1                   | Request-URI                              | {session.own-uri}                          |
      | 2                   | header Refer-To                          | 1 value                                    |
      | 2                   | referred part type                       | resource-list                              |
      | 5                   | header P-Preferred-Service               | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
      | 6                   | header P-Preferred-Identity              | absent or well formed                      |
      | 7.a                 | header Supported                         | includes norefersub                        |
      | 7.b                 | header Refer-Sub                         | false                                      |
      | 8                   | header Target-Dialog value               | {session.call-id}                          |
      | 8                   | header Target-Dialog                     | ";local-tag={session.own-tag};remote-tag={session.peer-tag}" or ";local-tag={session.peer-tag};remote-tag={session.own-tag}" |
      | 8 as should         | header Target-Dialog parameter local-tag | {session.own-tag}                          |
      | 9                   | header Contact                           | ;+g.3gpp.mcdata.sds                        |
      | 4.a.i               | resource list                            | {recipient} and 1 value                    |
      | 4.a.i               | entry part sdp                           | present                                    |
      | 4.a.i via 9.2.3.2.1 | entry sdp media                          | message                                    |
      | 4.a.i via 9.2.3.2.1 | entry sdp protocol                       | TCP/MSRP or TCP/TLS/MSRP                   |
      | 4.a.i via 9.2.3.2.1 | entry sdp attribute path                 | present                                    |
      | 4.a.i via 9.2.3.2.1 | entry sdp direction                      | sendonly                                   |
      | 4.a.ii.A            | entry info request-type                  | one-to-one-sds                             |
      | 4.a.ii.B            | entry info mcdata-client-id              | {user.client-id}                           |
    When the server answers 200
      | change | field            | value |
      | set    | header Refer-Sub | false |
    And the server sends a success re-INVITE
    Then the answer is 200 (step on-reinvite.1.i via 9.2.5.1.2)
    And the user is told that the communication is established (step on-reinvite.1.i)
    And the server receives an MSRP message (steps on-2xx.1, on-reinvite.4)
      | step                       | field                   | expected                                |
      | on-reinvite.4 via TS24.582 | signalling message type | SDS SIGNALLING PAYLOAD                  |
      | on-reinvite.4 via TS24.582 | payload data            | contains {text of limit.signalling + 1} |

  @needs-sds-session
  Scenario: The user is told when the communication cannot be established
    Given the user asks to start an SDS session to recipient
    And the server receives a REFER
    And the server answers 200
      | change | field            | value |
      | set    | header Refer-Sub | false |
    When the server sends a failure re-INVITE
    Then the user is told that it failed (step on-reinvite.2.i)
    And the user is not told that the communication is established (step on-reinvite.1.i)

  @needs-sds-session @needs-application-priority
  Scenario: The REFER carries the priority that its user gives
    When the user asks to start an SDS session to recipient
      | option   | value |
      | priority | 7     |
    Then the server receives a REFER (step 10)
      | step         | field                                     | expected |
      | 4.a.ii.C.III | entry info anyExt/user-requested-priority | 7        |

  @needs-sds-session @needs-functional-aliases
  Rule: Functional aliases

    Scenario: The REFER names the alias that its user sends from
      When the user asks to start an SDS session to recipient
        | option     | value          |
        | from-alias | {sender-alias} |
      Then the server receives a REFER (step 10)
        | step       | field                                  | expected       |
        | 4.a.ii.C.I | entry info anyExt/functional-alias-URI | {sender-alias} |

    Scenario: A REFER for an alias says so, and follows the redirect to its holder
      When the user asks to start an SDS session to recipient-alias
        | option     | value          |
        | from-alias | {sender-alias} |
      Then the server receives a REFER (step 10)
        | step        | field                                          | expected                      |
        | 4.a.ii.C.II | resource list                                  | {recipient-alias} and 1 value |
        | 4.a.ii.C.II | entry info anyExt/call-to-functional-alias-ind | true                          |
      When the server answers 300
        | change | field                   | value       |
        | set    | info mcdata-request-uri | {recipient} |
      Then the server receives a REFER (step on-300.1)
        | step       | field                                            | expected                |
        | on-300.1   | resource list                                    | {recipient} and 1 value |
        | on-300.2   | anywhere info call-to-functional-alias-ind       | absent                  |
        | on-300.3   | anywhere info anyExt/called-functional-alias-URI | {recipient-alias}       |
        | 8          | header Target-Dialog value                       | {session.call-id}       |
        | 4.a.i      | entry part sdp                                   | present                 |
        | 4.a.ii.C.I | entry info anyExt/functional-alias-URI           | {sender-alias}          |
        | 1          | Request-URI                                      | {session.own-uri}       |
        | 2          | referred part type                               | resource-list           |
        | 4.a.ii.A   | entry info request-type                          | one-to-one-sds-session  |
      When the server answers 200
        | change | field            | value |
        | set    | header Refer-Sub | false |
      And the server sends a success re-INVITE
      Then the answer is 200 (step on-reinvite.1.i via 9.2.5.1.2)
      And the user is told that the communication is established (step on-reinvite.1.i)
      And the server has an MSRP connection (step on-reinvite.4)

  @needs-sds-session @needs-emergency
  Rule: Emergency

    Scenario: An emergency is marked, and once granted it can be cancelled
      When the user asks to start an SDS session to recipient
        | option    | value |
        | emergency | true  |
      Then the server receives a REFER (steps 10, pre as shall)
        | step                                | field                       | expected |
        | 1a.a                                | anywhere info emergency-ind | present  |
        | 1a.b via 6.2.8.3                    | anywhere info emergency-ind | true     |
        | 1a.b via 6.3.7.1.9/emergency-true.1 | anywhere info alert-ind     | present  |
      When the server answers 200
        | change | field            | value |
        | set    | header Refer-Sub | false |
      And the server sends a success re-INVITE
      And the answer is 200
      And the user is told that the communication is established
      And the user asks to cancel the emergency
      Then the server receives a re-INVITE (steps on-reinvite.3.a.i via 6.2.8.4, on-reinvite.3.a.ii via 6.2.8.4)
        | step                          | field              | expected |
        | on-reinvite.3.a.i via 6.2.8.4 | info emergency-ind | false    |

    Scenario: A user without the right sends no emergency REFER
      Given the user is logged in as no-emergency-user
      When the user asks to start an SDS session to recipient
        | option    | value |
        | emergency | true  |
      Then the server receives nothing (step pre as shall)
      And the user is told that the request is refused (step pre)

    Scenario: A user who is in an emergency makes the next communication one too
      Given the user asks to start an SDS session to team
        | option    | value |
        | emergency | true  |
      And the server receives a REFER
      And the server answers 403
      And the user is told that it failed
      When the user asks to start an SDS session to recipient
      Then the server receives a REFER (step 10)
        | step             | field                       | expected |
        | 1a.b via 6.2.8.3 | anywhere info emergency-ind | true     |

    Scenario Outline: An emergency that is refused with <status> goes no further, and can be asked for again
      Given the user asks to start an SDS session to recipient
        | option    | value |
        | emergency | true  |
      And the server receives a REFER
      When the server answers <status>
      Then the user is not told that the communication is established (step on-error.2)
      When the user asks to start an SDS session to recipient
        | option    | value |
        | emergency | true  |
      Then the server receives a REFER (step on-error.1 via 6.2.8.3)
        | step                   | field                       | expected |
        | on-error.1 via 6.2.8.3 | anywhere info emergency-ind | true     |

      Examples:
        | status |
        | 403    |
        | 500    |
        | 603    |

    # Read alone, the steps for a re-INVITE tell the user of any success, so doing that only warns.
    Scenario: A refused emergency is not revived by a re-INVITE that reports success
      Given the user asks to start an SDS session to recipient
        | option    | value |
        | emergency | true  |
      And the server receives a REFER
      And the server answers 403
      And the user is told that it failed
      When the server sends a success re-INVITE
      And the answer is 2xx or 4xx
      Then the user is not told that the communication is established (step on-error.2 as should)

    Scenario: An emergency that could not be established can be asked for again
      Given the user asks to start an SDS session to recipient
        | option    | value |
        | emergency | true  |
      And the server receives a REFER
      And the server answers 200
        | change | field            | value |
        | set    | header Refer-Sub | false |
      And the server sends a failure re-INVITE
      And the answer is 200
      And the user is told that it failed
      When the user asks to start an SDS session to recipient
        | option    | value |
        | emergency | true  |
      Then the server receives a REFER (step on-reinvite.2.i)
        | step            | field                       | expected |
        | on-reinvite.2.i | anywhere info emergency-ind | true     |

    Scenario: An emergency that is released before its grant can be asked for again
      Given the user asks to start an SDS session to recipient
        | option    | value |
        | emergency | true  |
      And the server receives a REFER
      And the server answers 200
        | change | field            | value |
        | set    | header Refer-Sub | false |
      And the server sends a termination re-INVITE
      And the answer is 200
      And the user is told that the communication has ended
      When the user asks to start an SDS session to recipient
        | option    | value |
        | emergency | true  |
      Then the server receives a REFER (step on-release via 6.2.8.1)
        | step                   | field                       | expected |
        | on-release via 6.2.8.1 | anywhere info emergency-ind | true     |

    # The alert state shows only in a later cancellation.
    Scenario: An alert that the re-INVITE confirms is there to be cancelled
      Given the user asks to start an SDS session to recipient
        | option    | value |
        | emergency | true  |
        | alert     | true  |
      And the server receives a REFER
      And the server answers 200
        | change | field            | value |
        | set    | header Refer-Sub | false |
      And the server sends a success re-INVITE
        | change | field              | value |
        | set    | info emergency-ind | true  |
        | set    | info alert-ind     | true  |
      And the answer is 200
      And the user is told that the communication is established
      When the user asks to cancel the emergency
        | option | value |
        | alert  | true  |
      Then the server receives a re-INVITE (step on-reinvite.3.a.i via 6.2.8.4)
        | step                              | field          | expected |
        | on-reinvite.3.a.iii.A via 6.2.8.4 | info alert-ind | false    |

    Scenario: An alert that the re-INVITE does not mention is there to be cancelled
      Given the user asks to start an SDS session to recipient
        | option    | value |
        | emergency | true  |
        | alert     | true  |
      And the server receives a REFER
      And the server answers 200
        | change | field            | value |
        | set    | header Refer-Sub | false |
      And the server sends a success re-INVITE
      And the answer is 200
      And the user is told that the communication is established
      When the user asks to cancel the emergency
        | option | value |
        | alert  | true  |
      Then the server receives a re-INVITE (step on-reinvite.3.a.i via 6.2.8.4)
        | step                              | field          | expected |
        | on-reinvite.3.a.iii.A via 6.2.8.4 | info alert-ind | false    |

    Scenario: An alert that the re-INVITE denies is not there to be cancelled
      Given the user asks to start an SDS session to recipient
        | option    | value |
        | emergency | true  |
        | alert     | true  |
      And the server receives a REFER
      And the server answers 200
        | change | field            | value |
        | set    | header Refer-Sub | false |
      And the server sends a success re-INVITE
        | change | field              | value |
        | set    | info emergency-ind | true  |
        | set    | info alert-ind     | false |
      And the answer is 200
      And the user is told that the communication is established
      When the user asks to cancel the emergency
        | option | value |
        | alert  | true  |
      Then the server receives a re-INVITE (step 6.2.8.4)
        | step                                        | field          | expected |
        | on-reinvite.3.a.iii.B via 6.2.8.4 as should | info alert-ind | absent   |
