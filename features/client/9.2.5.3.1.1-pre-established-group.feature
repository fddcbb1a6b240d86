@clause-9.2.5.3.1.1 @client @needs-pre-established
Feature: A group communication from a client, in a pre-established session
  The indications and Resource-Priority may stand in the REFER itself or inside its list entry.

  Background:
    Given the user asks to set up a pre-established session
    And the server receives an INVITE
    And the server answers 200
      | change | field            | value      |
      | set    | header Supported | norefersub |
    And the user is told that the pre-established session is ready

  @needs-sds-session
  Scenario: A session is asked for by REFER, and carries messages both ways
    When the user asks to start an SDS session to team
    Then the server receives a REFER (steps generate, 9, pre.2)
      | step                         | field                                    | expected                                   |
      | generate                     | header To parameter tag                  | absent                                     |
      | generate                     | header Call-ID                           | not {session.call-id}                      |
      | 1                            | Request-URI                              | {session.own-uri}                          |
      | 2                            | header Refer-To                          | 1 value                                    |
      | 2                            | referred part type                       | resource-list                              |
      | 4                            | header P-Preferred-Service               | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
      | 5                            | header P-Preferred-Identity              | absent or well formed                      |
      | 6.a                          | header Supported                         | includes norefersub                        |
      | 6.b                          | header Refer-Sub                         | false                                      |
      | 7                            | header Target-Dialog value               | {session.call-id}                          |
      | 7                            | header Target-Dialog                     | ";local-tag={session.own-tag};remote-tag={session.peer-tag}" or ";local-tag={session.peer-tag};remote-tag={session.own-tag}" |
      | 7 as should                  | header Target-Dialog parameter local-tag | {session.own-tag}                          |
      | 8                            | header Contact                           | ;+g.3gpp.mcdata.sds                        |
      | 3.a.i                        | resource list                            | {team} and 1 value                         |
      | 3.a.i                        | entry part sdp                           | present                                    |
      | 3.a.i via 9.2.4.2.1          | entry sdp media                          | message                                    |
      | 3.a.i via 9.2.4.2.1          | entry sdp protocol                       | TCP/MSRP or TCP/TLS/MSRP                   |
      | 3.a.i via 9.2.4.2.1          | entry sdp attribute path                 | present                                    |
      | 3.a.i via one-implementation | entry sdp direction                      | sendrecv                                   |
      | 3.a.ii.A                     | entry info request-type                  | group-sds-session                          |
      | 3.a.ii.B                     | entry info mcdata-request-uri            | {team}                                     |
      | 3.a.ii.C                     | entry info mcdata-client-id              | {user.client-id}                           |
      | 3.a.ii.E                     | entry info user-requested-priority       | absent                                     |
      | 3A.a                         | anywhere info emergency-ind              | absent or false                            |
      | 3C.a                         | anywhere info imminentperil-ind          | absent or false                            |
      | 3B, 3D                       | anywhere header Resource-Priority        | absent or {priority.normal}                |
    When the server answers 200
      | change | field            | value |
      | set    | header Refer-Sub | false |
    And the server sends a success re-INVITE
    Then the answer is 200 (step on-reinvite.1.i via 9.2.5.1.2)
    And the user is told that the communication is established (step on-reinvite.1.i)
    When the user asks to send an SDS in the session
      | option | value         |
      | text   | Road is clear |
    Then the server receives an MSRP message (steps on-2xx.1, on-reinvite.3)
      | step                       | field        | expected               |
      | on-reinvite.3 via TS24.582 | payload data | contains Road is clear |
    When the server transfers an SDS
    Then the user is told that an SDS has arrived (steps on-2xx.1, on-reinvite.3)
      | field | expected            |
      | text  | {sds: payload data} |

  @needs-sds-media
  Scenario: A standalone SDS is asked for by REFER, and sent
    Given the testbed has {limit.signalling} below {limit.sds}
    When the user asks to send an SDS to team
      | option | value                          |
      | text   | {text of limit.signalling + 1} |
    Then the server receives a REFER (steps generate, 9)
      | step                | field                                    | expected                                   |
      | generate            | header To parameter tag                  | absent                                     |
      | generate            | header Call-ID                           | not {session.call-id}                      |
      | 1                   | Request-URI                              | {session.own-uri}                          |
      | 2                   | header Refer-To                          | 1 value                                    |
      | 2                   | referred part type                       | resource-list                              |
      | 4                   | header P-Preferred-Service               | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
      | 5                   | header P-Preferred-Identity              | absent or well formed                      |
      | 6.a                 | header Supported                         | includes norefersub                        |
      | 6.b                 | header Refer-Sub                         | false                                      |
      | 7                   | header Target-Dialog value               | {session.call-id}                          |
      | 7                   | header Target-Dialog                     | ";local-tag={session.own-tag};remote-tag={session.peer-tag}" or ";local-tag={session.peer-tag};remote-tag={session.own-tag}" |
      | 7 as should         | header Target-Dialog parameter local-tag | {session.own-tag}                          |
      | 8                   | header Contact                           | ;+g.3gpp.mcdata.sds                        |
      | 3.a.i               | resource list                            | {team} and 1 value                         |
      | 3.a.i               | entry part sdp                           | present                                    |
      | 3.a.i via 9.2.3.2.1 | entry sdp media                          | message                                    |
      | 3.a.i via 9.2.3.2.1 | entry sdp protocol                       | TCP/MSRP or TCP/TLS/MSRP                   |
      | 3.a.i via 9.2.3.2.1 | entry sdp attribute path                 | present                                    |
      | 3.a.i via 9.2.3.2.1 | entry sdp direction                      | sendonly                                   |
      | 3.a.ii.A            | entry info request-type                  | group-sds                                  |
      | 3.a.ii.B            | entry info mcdata-request-uri            | {team}                                     |
      | 3.a.ii.C            | entry info mcdata-client-id              | {user.client-id}                           |
    When the server answers 200
      | change | field            | value |
      | set    | header Refer-Sub | false |
    And the server sends a success re-INVITE
    Then the answer is 200 (step on-reinvite.1.i via 9.2.5.1.2)
    And the user is told that the communication is established (step on-reinvite.1.i)
    And the server receives an MSRP message (steps on-2xx.1, on-reinvite.3)
      | step                       | field                   | expected                                |
      | on-reinvite.3 via TS24.582 | signalling message type | SDS SIGNALLING PAYLOAD                  |
      | on-reinvite.3 via TS24.582 | payload data            | contains {text of limit.signalling + 1} |

  @needs-sds-session
  Scenario: A group for preconfigured use gets no REFER
    When the user asks to start an SDS session to preconfigured-group
    Then the server receives nothing (step pre.2)
    And the user is told that the request is refused (step pre.1)

  @needs-sds-session
  Scenario: The user is told when the communication cannot be established
    Given the user asks to start an SDS session to team
    And the server receives a REFER
    And the server answers 200
      | change | field            | value |
      | set    | header Refer-Sub | false |
    When the server sends a failure re-INVITE
    Then the user is told that it failed (step on-reinvite.2.i)
    And the user is not told that the communication is established (step on-reinvite.1.i)

  @needs-sds-session @needs-application-priority
  Scenario: The REFER carries the priority that its user gives
    When the user asks to start an SDS session to team
      | option   | value |
      | priority | 7     |
    Then the server receives a REFER (step 9)
      | step     | field                                     | expected |
      | 3.a.ii.E | entry info anyExt/user-requested-priority | 7        |

  @needs-sds-session @needs-functional-aliases
  Scenario: The REFER names the alias that its user sends from
    When the user asks to start an SDS session to team
      | option     | value          |
      | from-alias | {sender-alias} |
    Then the server receives a REFER (step 9)
      | step     | field                                  | expected       |
      | 3.a.ii.D | entry info anyExt/functional-alias-URI | {sender-alias} |

  @needs-sds-session @needs-emergency
  Rule: Emergency and imminent peril

    Scenario Outline: An <kind> is marked, and its grant is accepted
      When the user asks to start an SDS session to team
        | option   | value |
        | <option> | true  |
      Then the server receives a REFER (step 9)
        | step                | field                             | expected            |
        | <marks> via 6.2.8.1 | anywhere info <element>           | true                |
        | <ranks> via 6.2.8.1 | anywhere header Resource-Priority | {priority.<option>} |
      When the server answers 200
        | change | field            | value |
        | set    | header Refer-Sub | false |
      And the server sends a success re-INVITE with an offer
        | change | field                    | value               |
        | set    | header Resource-Priority | {priority.<option>} |
      Then the answer is 200 (steps on-reinvite.0.c, on-reinvite.0.e)
        | step            | field              | expected                |
        | on-reinvite.0.d | part sdp           | present                 |
        | on-reinvite.0.d | sdp media          | message                 |
        | on-reinvite.0.d | sdp port           | not 0                   |
        | on-reinvite.0.d | sdp protocol       | {request: sdp protocol} |
        | on-reinvite.0.d | sdp attribute path | present                 |
      And the server has an MSRP connection (step on-reinvite.3)

      Examples:
        | kind           | option         | element           | marks | ranks |
        | emergency      | emergency      | emergency-ind     | 3A.a  | 3B    |
        | imminent peril | imminent-peril | imminentperil-ind | 3C.a  | 3D    |

    Scenario: An emergency with an alert carries a location
      When the user asks to start an SDS session to team
        | option    | value |
        | emergency | true  |
        | alert     | true  |
      Then the server receives a REFER (step 9)
        | step             | field                   | expected |
        | 3A.a via 6.2.8.1 | anywhere info alert-ind | true     |
        | 3A.a via 6.2.8.1 | anywhere part location  | present  |

    Scenario: A user who is in an emergency makes the next communication one too
      Given the user asks to start an SDS session to second-team
        | option    | value |
        | emergency | true  |
      And the server receives a REFER
      And the server answers 403
      And the user is told that it failed
      When the user asks to start an SDS session to team
      Then the server receives a REFER (step 9)
        | step             | field                       | expected |
        | 3A.a via 6.2.8.1 | anywhere info emergency-ind | true     |

    Scenario Outline: A user without the right is told that there will be no <kind>
      Given the user is logged in as <user>
      When the user asks to start an SDS session to priority-group
        | option   | value |
        | <option> | true  |
      Then the server receives nothing (step <step>.a as should)
      And the user is told that the request is refused (step <step>.b)

      Examples:
        | kind           | user              | option         | step |
        | emergency      | no-emergency-user | emergency      | 3A   |
        | imminent peril | no-peril-user     | imminent-peril | 3C   |

    # Who may cancel a group's emergency is local policy.
    Scenario: An emergency that was granted is in progress, and so can be cancelled
      Given the user asks to start an SDS session to team
        | option    | value |
        | emergency | true  |
      And the server receives a REFER
      And the server answers 200
        | change | field            | value |
        | set    | header Refer-Sub | false |
      And the server sends a success re-INVITE
      And the answer is 200
      And the user is told that the communication is established
      When the user asks to cancel the emergency
      Then the server receives a re-INVITE (step on-reinvite.0.a as should)
        | step                      | field              | expected |
        | on-reinvite.0.a as should | info emergency-ind | false    |

    Scenario: An imminent peril that was granted gives the next REFER its priority
      Given the user asks to start an SDS session to team
        | option         | value |
        | imminent-peril | true  |
      And the server receives a REFER
      And the server answers 200
        | change | field            | value |
        | set    | header Refer-Sub | false |
      And the server sends a success re-INVITE
      And the answer is 200
      And the user is told that the communication is established
      And the server sends a termination re-INVITE
      And the answer is 200
      And the user is told that the communication has ended
      When the user asks to start an SDS session to team
      Then the server receives a REFER (step 9)
        | step                                        | field                             | expected                  |
        | on-reinvite.0.a via 6.2.8.1, 3D via 6.2.8.1 | anywhere header Resource-Priority | {priority.imminent-peril} |

    Scenario: An imminent peril that was refused leaves the next REFER ordinary
      Given the user asks to start an SDS session to team
        | option         | value |
        | imminent-peril | true  |
      And the server receives a REFER
      And the server answers 403
      And the user is told that it failed
      When the user asks to start an SDS session to team
      Then the server receives a REFER (step 9)
        | step                   | field                             | expected                    |
        | on-error.1 via 6.2.8.1 | anywhere header Resource-Priority | absent or {priority.normal} |

    Scenario: An emergency that was refused can be asked for again
      Given the user asks to start an SDS session to team
        | option    | value |
        | emergency | true  |
      And the server receives a REFER
      And the server answers 403
      And the user is told that it failed
      When the user asks to start an SDS session to team
        | option    | value |
        | emergency | true  |
      Then the server receives a REFER (step on-error.1 via 6.2.8.1)
        | step                   | field                       | expected |
        | on-error.1 via 6.2.8.1 | anywhere info emergency-ind | true     |
        | 3A.a via 6.2.8.1       | anywhere info alert-ind     | false    |

    Scenario: An imminent peril that is released before its grant leaves the next REFER ordinary
      Given the user asks to start an SDS session to team
        | option         | value |
        | imminent-peril | true  |
      And the server receives a REFER
      And the server answers 200
        | change | field            | value |
        | set    | header Refer-Sub | false |
      And the server sends a termination re-INVITE
      And the answer is 200
      And the user is told that the communication has ended
      When the user asks to start an SDS session to team
      Then the server receives a REFER (step 9)
        | step                   | field                             | expected                    |
        | on-release via 6.2.8.1 | anywhere header Resource-Priority | absent or {priority.normal} |

    Scenario: An INFO that reports the group's emergency gives the next REFER that priority
      Given the user asks to start an SDS session to team
        | option         | value |
        | imminent-peril | true  |
      And the server receives a REFER
      And the server answers 200
        | change | field            | value |
        | set    | header Refer-Sub | false |
      And the server sends a success re-INVITE
      And the answer is 200
      And the user is told that the communication is established
      When the server sends an INFO
        | change | field                  | value |
        | set    | info imminentperil-ind | false |
        | set    | info emergency-ind     | true  |
      Then the answer is 200 (step on-info via 6.2.8.1)
      When the server sends a termination re-INVITE
      And the answer is 200
      And the user is told that the communication has ended
      And the user asks to start an SDS session to team
      Then the server receives a REFER (step 9)
        | step                                | field                             | expected             |
        | on-info via 6.2.8.1, 3B via 6.2.8.1 | anywhere header Resource-Priority | {priority.emergency} |
