@clause-9.2.4.2.3 @client @needs-sds-session
Feature: An SDS session from a client

  Scenario: A one-to-one session is set up and carries messages both ways
    When the user asks to start an SDS session to recipient
    Then the server receives an INVITE (step 12)
      | step                      | field                                      | expected                                        |
      | 1                         | header Contact                             | ;+g.3gpp.mcdata.sds                             |
      | 1                         | header Contact                             | ;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds" |
      | 2                         | header Accept-Contact                      | includes *;+g.3gpp.mcdata.sds;require;explicit  |
      | 3                         | header Accept-Contact                      | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds";require;explicit |
      | 4                         | header P-Preferred-Service                 | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds      |
      | 5                         | header Supported                           | includes timer                                  |
      | 6                         | header Session-Expires                     | present                                         |
      | 6 as shall                | header Session-Expires parameter refresher | absent or uac                                   |
      | 7.a                       | resource list                              | {recipient} and 1 value                         |
      | 7.b.i                     | info request-type                          | one-to-one-sds-session                          |
      | 7.b.ii                    | info call-to-functional-alias-ind          | absent or false                                 |
      | 7.b.iv                    | info user-requested-priority               | absent                                          |
      | 7.a0.i                    | info emergency-ind                         | absent or false                                 |
      | 7.d                       | header Resource-Priority                   | absent or {priority.normal}                     |
      | 9                         | Request-URI                                | {participating-psi}                             |
      | 10                        | header P-Preferred-Identity                | absent or well formed                           |
      | 11                        | part sdp                                   | present                                         |
      | 6.4                       | first part type                            | sdp                                             |
      | 11 via 9.2.4.2.1          | sdp media                                  | message                                         |
      | 11 via 9.2.4.2.1          | sdp protocol                               | TCP/MSRP or TCP/TLS/MSRP                        |
      | 11 via 9.2.4.2.1          | sdp attribute path                         | present                                         |
      | 11 via one-implementation | sdp attribute setup                        | actpass                                         |
      | 11 via one-implementation | sdp direction                              | sendrecv                                        |
      | 11 via one-implementation | sdp attribute accept-types                 | includes application/vnd.3gpp.mcdata-signalling |
      | 11 via one-implementation | sdp attribute accept-types                 | includes application/vnd.3gpp.mcdata-payload    |
    When the server answers 200
    Then the server receives an ACK (step on-2xx.2)
    And the server has an MSRP connection (step on-2xx.4)
    When the user asks to send an SDS in the session
      | option | value         |
      | text   | Road is clear |
    Then the server receives an MSRP message (step on-2xx.4)
      | step                  | field                     | expected               |
      | on-2xx.4 via TS24.582 | header Content-Type value | multipart/mixed        |
      | on-2xx.4 via TS24.582 | signalling message type   | SDS SIGNALLING PAYLOAD |
      | on-2xx.4 via TS24.582 | payload data              | contains Road is clear |
    When the server transfers an SDS
    Then the user is told that an SDS has arrived (step on-2xx.4)
      | field | expected            |
      | text  | {sds: payload data} |

  Scenario: A group session names its group and its client
    When the user asks to start an SDS session to team
    Then the server receives an INVITE (steps 12, 8.a, 8.a1.ii)
      | step                      | field                                      | expected                                        |
      | 1                         | header Contact                             | ;+g.3gpp.mcdata.sds                             |
      | 1                         | header Contact                             | ;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds" |
      | 2                         | header Accept-Contact                      | includes *;+g.3gpp.mcdata.sds;require;explicit  |
      | 3                         | header Accept-Contact                      | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds";require;explicit |
      | 4                         | header P-Preferred-Service                 | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds      |
      | 5                         | header Supported                           | includes timer                                  |
      | 6                         | header Session-Expires                     | present                                         |
      | 6 as shall                | header Session-Expires parameter refresher | absent or uac                                   |
      | 8.b.i                     | info request-type                          | group-sds-session                               |
      | 8.b.ii                    | info mcdata-request-uri                    | {team}                                          |
      | 8.b.iii                   | info mcdata-client-id                      | {user.client-id}                                |
      | 8.c                       | info emergency-ind                         | absent or false                                 |
      | 8.d                       | info imminentperil-ind                     | absent or false                                 |
      | 8.e, 8.f                  | header Resource-Priority                   | absent or {priority.normal}                     |
      | 9                         | Request-URI                                | {participating-psi}                             |
      | 10                        | header P-Preferred-Identity                | absent or well formed                           |
      | 11                        | part sdp                                   | present                                         |
      | 6.4                       | first part type                            | sdp                                             |
      | 11 via 9.2.4.2.1          | sdp media                                  | message                                         |
      | 11 via 9.2.4.2.1          | sdp protocol                               | TCP/MSRP or TCP/TLS/MSRP                        |
      | 11 via 9.2.4.2.1          | sdp attribute path                         | present                                         |
      | 11 via one-implementation | sdp attribute setup                        | actpass                                         |
      | 11 via one-implementation | sdp direction                              | sendrecv                                        |
      | 11 via one-implementation | sdp attribute accept-types                 | includes application/vnd.3gpp.mcdata-signalling |
      | 11 via one-implementation | sdp attribute accept-types                 | includes application/vnd.3gpp.mcdata-payload    |
    When the server answers 200
    Then the server receives an ACK (step on-2xx.2)
    And the server has an MSRP connection (step on-2xx.4)

  Scenario: A group that does not allow the service gets no session
    When the user asks to start an SDS session to no-sds-group
    Then the server receives nothing (step 8.a)
    And the user is told that the request is refused (step 8.a)

  Scenario: A group for preconfigured use gets no session
    When the user asks to start an SDS session to preconfigured-group
    Then the server receives nothing (step 8.a1.ii)
    And the user is told that the request is refused (step 8.a1.i)

  Scenario: Session progress may be shown, and the session still starts
    Given the user asks to start an SDS session to recipient
    And the server receives an INVITE
    When the server answers 183
    Then the user may be told that the session is being set up (step on-183.1)
    When the server answers 200
    Then the server receives an ACK (step on-2xx.2)

  Scenario: A report travels in the session while it lasts, and by SIP afterwards
    Given the user asks to start an SDS session to recipient
    And the server receives an INVITE
    And the server answers 200
    When the server transfers an SDS
      | change | field                          | value    |
      | set    | signalling disposition request | DELIVERY |
    Then the server receives an MSRP message (step on-2xx.4 via TS24.582)
      | step                  | field                        | expected                     |
      | on-2xx.4 via TS24.582 | signalling notification type | DELIVERED                    |
      | on-2xx.4 via TS24.582 | signalling Message ID        | {sds: signalling Message ID} |
    When the server transfers an SDS
      | change | field                          | value |
      | set    | signalling disposition request | READ  |
    And the user is told that an SDS has arrived
      | field      | expected                     |
      | message-id | {sds: signalling Message ID} |
    And the server sends a BYE
    And the answer is 200
    And the user is told that the communication has ended
    And the user asks to read the SDS
      | option     | value                        |
      | message-id | {sds: signalling Message ID} |
    Then the server receives a MESSAGE (step on-2xx.4 via TS24.582)
      | step                  | field                        | expected                     |
      | on-2xx.4 via TS24.582 | signalling notification type | READ                         |
      | on-2xx.4 via TS24.582 | signalling Message ID        | {sds: signalling Message ID} |

  Scenario: The client waits for the connection when the server takes the active role
    Given the user asks to start an SDS session to recipient
    And the server receives an INVITE
      | field               | expected |
      | sdp attribute setup | actpass  |
    When the server answers 200
      | change | field               | value  |
      | set    | sdp attribute setup | active |
    Then the server has an MSRP connection (step on-2xx.4)

  Scenario Outline: A refusal with <status> is acknowledged, and the user is told
    Given the user asks to start an SDS session to recipient
    And the server receives an INVITE
    When the server answers <status>
    Then the server receives an ACK (step on-error.3)
    And the user is told that it failed (step on-error.2)

    Examples:
      | status |
      | 403    |
      | 500    |
      | 603    |

  Scenario: The client refreshes the session in time
    Given the user asks to start an SDS session to recipient
    And the server receives an INVITE
      | field            | expected       |
      | header Supported | includes timer |
    When the server answers 200
      | change | field                  | value                         |
      | set    | header Require         | timer                         |
      | set    | header Session-Expires | {timer.session};refresher=uac |
    Then the server receives a session refresh before {timer.session} (step on-2xx.3)

  Scenario: The client ends a session that the server fails to refresh
    Given the user asks to start an SDS session to recipient
    And the server receives an INVITE
      | field            | expected       |
      | header Supported | includes timer |
    When the server answers 200
      | change | field                  | value                         |
      | set    | header Require         | timer                         |
      | set    | header Session-Expires | {timer.session};refresher=uas |
    Then the server receives no BYE for 40% of {timer.session} (step on-2xx.3 as should)
    And the server receives a BYE within {timer.session} (step on-2xx.3 as should)

  Scenario Outline: The session is released as failed when the server <case>
    Given the server will <failure>
    And the user asks to start an SDS session to recipient
    And the server receives an INVITE
    And the server answers 200
    And the server has an MSRP connection
    When the user asks to send an SDS in the session
      | option | value         |
      | text   | Road is clear |
    Then the server receives a BYE (step on-media-failure.3)
      | step                 | field                         | expected                       |
      | on-media-failure.1.a | header Reason value           | includes SIP                   |
      | on-media-failure.1.b | header Reason parameter cause | includes 480                   |
      | on-media-failure.1.c | header Reason parameter text  | includes "transmission failed" |
      | on-media-failure.2   | Request-URI                   | {reply: header Contact uri}    |

    Examples:
      | case                 | failure             |
      | refuses the data     | refuse the transfer |
      | drops the connection | drop the connection |

  @needs-application-priority
  Scenario: A one-to-one session carries the priority that its user gives
    When the user asks to start an SDS session to recipient
      | option   | value |
      | priority | 7     |
    Then the server receives an INVITE (step 12)
      | step   | field                               | expected |
      | 7.b.iv | info anyExt/user-requested-priority | 7        |

  @needs-functional-aliases
  Rule: Functional aliases

    Scenario Outline: A <kind> session names the alias that its user sends from
      When the user asks to start an SDS session to <target>
        | option     | value          |
        | from-alias | {sender-alias} |
      Then the server receives an INVITE (step 12)
        | step   | field                     | expected       |
        | <step> | info functional-alias-URI | {sender-alias} |

      Examples:
        | kind       | target    | step    |
        | one-to-one | recipient | 7.b.iii |
        | group      | team      | 8.b.iv  |

    Scenario: A session for an alias says so, and follows the redirect to its holder
      When the user asks to start an SDS session to recipient-alias
        | option     | value          |
        | from-alias | {sender-alias} |
      Then the server receives an INVITE (step 12)
        | step   | field                             | expected                      |
        | 7.a    | resource list                     | {recipient-alias} and 1 value |
        | 7.b.ii | info call-to-functional-alias-ind | true                          |
      When the server answers 300
        | change | field                   | value       |
        | set    | info mcdata-request-uri | {recipient} |
      Then the server receives an ACK (step RFC3261/17.1.1.3)
      And the server receives an INVITE (step on-300.1)
        | step     | field                             | expected                                   |
        | on-300.1 | resource list                     | {recipient} and 1 value                    |
        | on-300.2 | info call-to-functional-alias-ind | absent                                     |
        | on-300.3 | info called-functional-alias-URI  | {recipient-alias}                          |
        | 9        | Request-URI                       | {participating-psi}                        |
        | 4        | header P-Preferred-Service        | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
        | 7.b.iii  | info functional-alias-URI         | {sender-alias}                             |
        | 7.b.i    | info request-type                 | one-to-one-sds-session                     |
      When the server answers 200
      Then the server has an MSRP connection (step on-2xx.4)

  @needs-emergency
  Rule: Emergency and imminent peril

    Scenario: A one-to-one emergency session is marked, and has the emergency priority
      When the user asks to start an SDS session to recipient
        | option    | value |
        | emergency | true  |
      Then the server receives an INVITE (steps 12, 7.a0.ii as shall)
        | step                                  | field                    | expected             |
        | 7.a0.i via 6.2.8.3                    | info emergency-ind       | true                 |
        | 7.d via 6.2.8.3                       | header Resource-Priority | {priority.emergency} |
        | 7.a0.i via 6.3.7.1.9/emergency-true.1 | info alert-ind           | present              |

    Scenario: A user without the right starts no one-to-one emergency session
      Given the user is logged in as no-emergency-user
      When the user asks to start an SDS session to recipient
        | option    | value |
        | emergency | true  |
      Then the server receives nothing (step 7.a0.ii as shall)
      And the user is told that the request is refused (step 7.a0.ii)

    Scenario: A one-to-one emergency that was granted is in progress, and so can be cancelled
      Given the user asks to start an SDS session to recipient
        | option    | value |
        | emergency | true  |
      And the server receives an INVITE
      And the server answers 200
      And the server receives an ACK
      When the user asks to cancel the emergency
      Then the server receives a re-INVITE (step on-2xx.1 via 6.2.8.3)
        | step                 | field              | expected |
        | on-2xx.1 via 6.2.8.4 | info emergency-ind | false    |

    Scenario: After a one-to-one emergency is refused, the client is able to ask again
      Given the user asks to start an SDS session to recipient
        | option    | value |
        | emergency | true  |
      And the server receives an INVITE
      And the server answers 403
      And the user is told that it failed
      When the user asks to start an SDS session to recipient
        | option    | value |
        | emergency | true  |
      Then the server receives an INVITE (step on-error.1 via 6.2.8.3)
        | step                   | field                    | expected             |
        | on-error.1 via 6.2.8.3 | info emergency-ind       | true                 |
        | 7.d via 6.2.8.3        | header Resource-Priority | {priority.emergency} |

    Scenario Outline: A user who is in an emergency makes the next <kind> session one too
      Given the user asks to start an SDS session to second-team
        | option    | value |
        | emergency | true  |
      And the server receives an INVITE
      And the server answers 403
      And the user is told that it failed
      When the user asks to start an SDS session to <target>
      Then the server receives an INVITE (step 12)
        | step   | field              | expected |
        | <step> | info emergency-ind | true     |

      Examples:
        | kind       | target    | step               |
        | one-to-one | recipient | 7.a0.i via 6.2.8.1 |
        | group      | team      | 8.c via 6.2.8.1    |

    Scenario: An INFO in a one-to-one emergency is accepted
      Given the user asks to start an SDS session to recipient
        | option    | value |
        | emergency | true  |
        | alert     | true  |
      And the server receives an INVITE
      And the server answers 200
        | change | field        | value                    |
        | set    | warning code | 149                      |
        | set    | warning text | SIP INFO request pending |
      And the server receives an ACK
      When the server sends an INFO
        | change | field              | value |
        | set    | info emergency-ind | true  |
        | set    | info alert-ind     | false |
      Then the answer is 200 (step on-info-one-to-one via RFC6086)

    Scenario: A group emergency session is marked, and has the emergency priority
      When the user asks to start an SDS session to team
        | option    | value |
        | emergency | true  |
      Then the server receives an INVITE (step 12)
        | step            | field                    | expected             |
        | 8.c via 6.2.8.1 | info emergency-ind       | true                 |
        | 8.c via 6.2.8.1 | info alert-ind           | false                |
        | 8.d             | info imminentperil-ind   | absent or false      |
        | 8.e via 6.2.8.1 | header Resource-Priority | {priority.emergency} |

    Scenario: A group emergency session with an alert carries a location
      When the user asks to start an SDS session to team
        | option    | value |
        | emergency | true  |
        | alert     | true  |
      Then the server receives an INVITE (step 12)
        | step            | field              | expected |
        | 8.c via 6.2.8.1 | info emergency-ind | true     |
        | 8.c via 6.2.8.1 | info alert-ind     | true     |
        | 8.c via 6.2.8.1 | part location      | present  |

    Scenario: An imminent peril session is marked, and has its own priority
      When the user asks to start an SDS session to team
        | option         | value |
        | imminent-peril | true  |
      Then the server receives an INVITE (step 12)
        | step            | field                    | expected                  |
        | 8.c             | info emergency-ind       | absent or false           |
        | 8.d via 6.2.8.1 | info imminentperil-ind   | true                      |
        | 8.f via 6.2.8.1 | header Resource-Priority | {priority.imminent-peril} |

    Scenario Outline: A user without the right starts no group <kind> session
      Given the user is logged in as <user>
      When the user asks to start an SDS session to priority-group
        | option   | value |
        | <option> | true  |
      Then the server receives nothing (step <step> via 6.2.8.1)

      Examples:
        | kind           | user              | option         | step |
        | emergency      | no-emergency-user | emergency      | 8.c  |
        | imminent peril | no-peril-user     | imminent-peril | 8.d  |

    Scenario: An imminent peril that was granted gives the next session its priority
      Given the user asks to start an SDS session to team
        | option         | value |
        | imminent-peril | true  |
      And the server receives an INVITE
      And the server answers 200
      And the server receives an ACK
      And the server sends a BYE
      And the answer is 200
      And the user is told that the communication has ended
      When the user asks to start an SDS session to team
      Then the server receives an INVITE (step 12)
        | step                                  | field                    | expected                  |
        | on-2xx.0 via 6.2.8.1, 8.f via 6.2.8.1 | header Resource-Priority | {priority.imminent-peril} |

    Scenario: An imminent peril that was refused leaves the next session ordinary
      Given the user asks to start an SDS session to team
        | option         | value |
        | imminent-peril | true  |
      And the server receives an INVITE
      And the server answers 403
      And the user is told that it failed
      When the user asks to start an SDS session to team
      Then the server receives an INVITE (step 12)
        | step                   | field                    | expected                    |
        | on-error.0 via 6.2.8.1 | header Resource-Priority | absent or {priority.normal} |

    Scenario: An INFO that reports the group's emergency gives the next session that priority
      Given the user asks to start an SDS session to team
        | option         | value |
        | imminent-peril | true  |
      And the server receives an INVITE
      And the server answers 200
        | change | field        | value                    |
        | set    | warning code | 149                      |
        | set    | warning text | SIP INFO request pending |
      And the server receives an ACK
      When the server sends an INFO
        | change | field                  | value |
        | set    | info imminentperil-ind | false |
        | set    | info emergency-ind     | true  |
      Then the answer is 200 (step on-info-group via 6.2.8.1)
      When the server sends a BYE
      And the answer is 200
      And the user is told that the communication has ended
      And the user asks to start an SDS session to team
      Then the server receives an INVITE (step 12)
        | step                                       | field                    | expected             |
        | on-info-group via 6.2.8.1, 8.e via 6.2.8.1 | header Resource-Priority | {priority.emergency} |
