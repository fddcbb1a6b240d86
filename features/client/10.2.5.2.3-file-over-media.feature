@clause-10.2.5.2.3 @client @needs-fd-media
Feature: File distribution over the media plane from a client

  Scenario: A one-to-one file is offered and arrives whole
    When the user asks to send a file over the media plane to recipient
      | option | value         |
      | name   | site-plan.bin |
      | size   | 3000          |
    Then the server receives an INVITE (step 13)
      | step                      | field                                      | expected                                        |
      | 1                         | header Contact                             | ;+g.3gpp.mcdata.fd                              |
      | 1                         | header Contact                             | ;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd" |
      | 2                         | header Accept-Contact                      | includes *;+g.3gpp.mcdata.fd;require;explicit   |
      | 3                         | header Accept-Contact                      | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd";require;explicit |
      | 4                         | header P-Preferred-Service                 | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd       |
      | 5                         | header Supported                           | includes timer                                  |
      | 6                         | header Session-Expires                     | present                                         |
      | 6 as shall                | header Session-Expires parameter refresher | absent or uac                                   |
      | 7                         | signalling message type                    | FD SIGNALLING PAYLOAD                           |
      | 7 via 6.2.2.3             | signalling Conversation ID                 | a UUID                                          |
      | 7 via 6.2.2.3 as should   | signalling Date and time                   | recent                                          |
      | 7 via 6.2.2.3             | signalling Message ID                      | a UUID                                          |
      | 8.a                       | resource list                              | {recipient} and 1 value                         |
      | 8.b.i                     | info request-type                          | one-to-one-fd                                   |
      | 8.b.ii                    | info call-to-functional-alias-ind          | absent or false                                 |
      | 8.b.iv                    | info user-requested-priority               | absent                                          |
      | 8.a0.i                    | info emergency-ind                         | absent or false                                 |
      | 8.d                       | header Resource-Priority                   | absent or {priority.normal}                     |
      | 10                        | Request-URI                                | {participating-psi}                             |
      | 11                        | header P-Preferred-Identity                | absent or well formed                           |
      | 12                        | part sdp                                   | present                                         |
      | 6.4                       | first part type                            | sdp                                             |
      | 12 via 10.2.5.2.1         | sdp media                                  | message                                         |
      | 12 via 10.2.5.2.1         | sdp protocol                               | TCP/MSRP or TCP/TLS/MSRP                        |
      | 12 via 10.2.5.2.1         | sdp attribute path                         | present                                         |
      | 12 via one-implementation | sdp attribute setup                        | actpass                                         |
      | 12 via one-implementation | sdp direction                              | sendonly                                        |
      | 12 via one-implementation | sdp attribute accept-types                 | includes application/vnd.3gpp.mcdata-signalling |
      | 12 via 10.2.5.2.1         | sdp file size                              | 3000                                            |
      | 12 via one-implementation | sdp file name                              | site-plan.bin                                   |
    When the server answers 200
    Then the server receives an ACK (step on-2xx.2)
    And the server receives the file (step on-2xx.4)

  Scenario: A group file names its group and its client
    When the user asks to send a file over the media plane to team
      | option | value         |
      | name   | site-plan.bin |
      | size   | 3000          |
    Then the server receives an INVITE (steps 13, 9.a, 9.a1.ii)
      | step                      | field                                      | expected                                        |
      | 1                         | header Contact                             | ;+g.3gpp.mcdata.fd                              |
      | 1                         | header Contact                             | ;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd" |
      | 2                         | header Accept-Contact                      | includes *;+g.3gpp.mcdata.fd;require;explicit   |
      | 3                         | header Accept-Contact                      | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd";require;explicit |
      | 4                         | header P-Preferred-Service                 | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd       |
      | 5                         | header Supported                           | includes timer                                  |
      | 6                         | header Session-Expires                     | present                                         |
      | 6 as shall                | header Session-Expires parameter refresher | absent or uac                                   |
      | 7                         | signalling message type                    | FD SIGNALLING PAYLOAD                           |
      | 7 via 6.2.2.3             | signalling Conversation ID                 | a UUID                                          |
      | 7 via 6.2.2.3 as should   | signalling Date and time                   | recent                                          |
      | 7 via 6.2.2.3             | signalling Message ID                      | a UUID                                          |
      | 9.b.i                     | info request-type                          | group-fd                                        |
      | 9.b.ii                    | info mcdata-request-uri                    | {team}                                          |
      | 9.b.iii                   | info mcdata-client-id                      | {user.client-id}                                |
      | 9.b.v                     | info user-requested-priority               | absent                                          |
      | 9.c                       | info emergency-ind                         | absent or false                                 |
      | 9.d                       | info imminentperil-ind                     | absent or false                                 |
      | 9.e, 9.f                  | header Resource-Priority                   | absent or {priority.normal}                     |
      | 10                        | Request-URI                                | {participating-psi}                             |
      | 11                        | header P-Preferred-Identity                | absent or well formed                           |
      | 12                        | part sdp                                   | present                                         |
      | 6.4                       | first part type                            | sdp                                             |
      | 12 via 10.2.5.2.1         | sdp media                                  | message                                         |
      | 12 via 10.2.5.2.1         | sdp protocol                               | TCP/MSRP or TCP/TLS/MSRP                        |
      | 12 via 10.2.5.2.1         | sdp attribute path                         | present                                         |
      | 12 via one-implementation | sdp attribute setup                        | actpass                                         |
      | 12 via one-implementation | sdp direction                              | sendonly                                        |
      | 12 via one-implementation | sdp attribute accept-types                 | includes application/vnd.3gpp.mcdata-signalling |
      | 12 via 10.2.5.2.1         | sdp file size                              | 3000                                            |
      | 12 via one-implementation | sdp file name                              | site-plan.bin                                   |
    When the server answers 200
    Then the server receives an ACK (step on-2xx.2)
    And the server receives the file (step on-2xx.4)

  Scenario: A group that does not allow the service gets no file
    When the user asks to send a file over the media plane to no-fd-group
      | option | value         |
      | name   | site-plan.bin |
      | size   | 3000          |
    Then the server receives nothing (step 9.a)
    And the user is told that the request is refused (step 9.a)

  Scenario: A group for preconfigured use gets no file
    When the user asks to send a file over the media plane to preconfigured-group
      | option | value         |
      | name   | site-plan.bin |
      | size   | 3000          |
    Then the server receives nothing (step 9.a1.ii)
    And the user is told that the request is refused (step 9.a1.i)

  Scenario: A file of many chunks arrives whole
    When the user asks to send a file over the media plane to recipient
      | option | value        |
      | size   | {limit.file} |
    And the server receives an INVITE
    And the server answers 200
    Then the server receives the file (step on-2xx.4)

  Scenario: The client waits for the connection when the server takes the active role
    Given the user asks to send a file over the media plane to recipient
      | option | value         |
      | name   | site-plan.bin |
      | size   | 3000          |
    And the server receives an INVITE
      | field               | expected |
      | sdp attribute setup | actpass  |
    When the server answers 200
      | change | field               | value  |
      | set    | sdp attribute setup | active |
    Then the server receives the file (step on-2xx.4)

  Scenario Outline: A refusal with <status> is acknowledged, and the user is told
    Given the user asks to send a file over the media plane to recipient
      | option | value         |
      | name   | site-plan.bin |
      | size   | 3000          |
    And the server receives an INVITE
    When the server answers <status>
    Then the server receives an ACK (step on-error.3)
    And the user is told that it failed (step on-error.2)

    Examples:
      | status |
      | 403    |
      | 500    |
      | 603    |

  # A transfer is over too soon to show the timer, so the lab stalls it.
  Scenario: The client refreshes a stalled session in time
    Given the server will stall the media
    And the user asks to send a file over the media plane to recipient
      | option | value         |
      | name   | site-plan.bin |
      | size   | 3000          |
    And the server receives an INVITE
      | field            | expected       |
      | header Supported | includes timer |
    When the server answers 200
      | change | field                  | value                         |
      | set    | header Require         | timer                         |
      | set    | header Session-Expires | {timer.session};refresher=uac |
    Then the server receives a session refresh or BYE before {timer.session} (step on-2xx.3)
    But the scenario is skipped if that was a BYE, because the client gave up the stalled transfer before its session timer could show

  Scenario Outline: The session is released as failed when the server <case>
    Given the server will <failure>
    And the user asks to send a file over the media plane to recipient
      | option | value         |
      | name   | site-plan.bin |
      | size   | 3000          |
    And the server receives an INVITE
    When the server answers 200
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

  # MSRP gives a SEND 30 s to be answered (RFC 4975 section 7.1.1).
  Scenario: The session is released as failed when the media never answers
    Given the server will stall the media
    And the user asks to send a file over the media plane to recipient
      | option | value         |
      | name   | site-plan.bin |
      | size   | 3000          |
    And the server receives an INVITE
    When the server answers 200
    Then the server receives a BYE within 32s (step on-media-failure.3)
      | step                 | field                         | expected                       |
      | on-media-failure.1.a | header Reason value           | includes SIP                   |
      | on-media-failure.1.b | header Reason parameter cause | includes 480                   |
      | on-media-failure.1.c | header Reason parameter text  | includes "transmission failed" |
      | on-media-failure.2   | Request-URI                   | {reply: header Contact uri}    |

  @needs-application-priority
  Scenario Outline: A <kind> file carries the priority that its user gives
    When the user asks to send a file over the media plane to <target>
      | option   | value         |
      | name     | site-plan.bin |
      | size     | 3000          |
      | priority | 7             |
    Then the server receives an INVITE (step 13)
      | step   | field                               | expected |
      | <step> | info anyExt/user-requested-priority | 7        |

    Examples:
      | kind       | target    | step   |
      | one-to-one | recipient | 8.b.iv |
      | group      | team      | 9.b.v  |

  @needs-functional-aliases
  Rule: Functional aliases

    Scenario Outline: A <kind> file names the alias that its user sends from
      When the user asks to send a file over the media plane to <target>
        | option     | value          |
        | name       | site-plan.bin  |
        | size       | 3000           |
        | from-alias | {sender-alias} |
      Then the server receives an INVITE (step 13)
        | step   | field                     | expected       |
        | <step> | info functional-alias-URI | {sender-alias} |

      Examples:
        | kind       | target    | step    |
        | one-to-one | recipient | 8.b.iii |
        | group      | team      | 9.b.iv  |

    Scenario: A file for an alias says so, and follows the redirect to its holder
      When the user asks to send a file over the media plane to recipient-alias
        | option     | value          |
        | from-alias | {sender-alias} |
        | name       | site-plan.bin  |
        | size       | 3000           |
      Then the server receives an INVITE (step 13)
        | step   | field                             | expected                      |
        | 8.a    | resource list                     | {recipient-alias} and 1 value |
        | 8.b.ii | info call-to-functional-alias-ind | true                          |
      When the server answers 300
        | change | field                   | value       |
        | set    | info mcdata-request-uri | {recipient} |
      Then the server receives an ACK (step RFC3261/17.1.1.3)
      And the server receives an INVITE (step on-300.1)
        | step     | field                             | expected                                  |
        | on-300.1 | resource list                     | {recipient} and 1 value                   |
        | on-300.2 | info call-to-functional-alias-ind | absent                                    |
        | on-300.3 | info called-functional-alias-URI  | {recipient-alias}                         |
        | 10       | Request-URI                       | {participating-psi}                       |
        | 4        | header P-Preferred-Service        | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd |
        | 7        | signalling message type           | FD SIGNALLING PAYLOAD                     |
        | 8.b.iii  | info functional-alias-URI         | {sender-alias}                            |
        | 8.b.i    | info request-type                 | one-to-one-fd                             |
      When the server answers 200
      Then the server receives the file (step on-2xx.4)

  @needs-emergency
  Rule: Emergency and imminent peril

    Scenario: A one-to-one emergency file is marked, and has the emergency priority
      When the user asks to send a file over the media plane to recipient
        | option    | value         |
        | name      | site-plan.bin |
        | size      | 3000          |
        | emergency | true          |
      Then the server receives an INVITE (steps 13, 8.a0.ii as shall)
        | step                                  | field                    | expected             |
        | 8.a0.i via 6.2.8.3                    | info emergency-ind       | true                 |
        | 8.d via 6.2.8.3                       | header Resource-Priority | {priority.emergency} |
        | 8.a0.i via 6.3.7.1.9/emergency-true.1 | info alert-ind           | present              |

    Scenario: A user without the right starts no one-to-one emergency file
      Given the user is logged in as no-emergency-user
      When the user asks to send a file over the media plane to recipient
        | option    | value         |
        | name      | site-plan.bin |
        | size      | 3000          |
        | emergency | true          |
      Then the server receives nothing (step 8.a0.ii as shall)
      And the user is told that the request is refused (step 8.a0.ii)

    Scenario: A one-to-one emergency that was granted is in progress, and so can be cancelled
      Given the server will stall the media
      And the user asks to send a file over the media plane to recipient
        | option    | value         |
        | name      | site-plan.bin |
        | size      | 3000          |
        | emergency | true          |
      And the server receives an INVITE
      And the server answers 200
      And the server receives an ACK
      When the user asks to cancel the emergency
      Then the server receives a re-INVITE (step on-2xx.1 via 6.2.8.3)
        | step                 | field              | expected |
        | on-2xx.1 via 6.2.8.4 | info emergency-ind | false    |

    Scenario: After a one-to-one emergency is refused, the client is able to ask again
      Given the user asks to send a file over the media plane to recipient
        | option    | value         |
        | name      | site-plan.bin |
        | size      | 3000          |
        | emergency | true          |
      And the server receives an INVITE
      And the server answers 403
      And the user is told that it failed
      When the user asks to send a file over the media plane to recipient
        | option    | value         |
        | name      | site-plan.bin |
        | size      | 3000          |
        | emergency | true          |
      Then the server receives an INVITE (step on-error.1 via 6.2.8.3)
        | step                   | field                    | expected             |
        | on-error.1 via 6.2.8.3 | info emergency-ind       | true                 |
        | 8.d via 6.2.8.3        | header Resource-Priority | {priority.emergency} |

    Scenario Outline: A user who is in an emergency makes the next <kind> file one too
      Given the user asks to send a file over the media plane to second-team
        | option    | value         |
        | name      | site-plan.bin |
        | size      | 3000          |
        | emergency | true          |
      And the server receives an INVITE
      And the server answers 403
      And the user is told that it failed
      When the user asks to send a file over the media plane to <target>
        | option | value         |
        | name   | site-plan.bin |
        | size   | 3000          |
      Then the server receives an INVITE (step 13)
        | step   | field              | expected |
        | <step> | info emergency-ind | true     |

      Examples:
        | kind       | target    | step               |
        | one-to-one | recipient | 8.a0.i via 6.2.8.1 |
        | group      | team      | 9.c via 6.2.8.1    |

    Scenario: An INFO in a one-to-one emergency is accepted
      Given the server will stall the media
      And the user asks to send a file over the media plane to recipient
        | option    | value         |
        | name      | site-plan.bin |
        | size      | 3000          |
        | emergency | true          |
        | alert     | true          |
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

    Scenario: A group emergency file is marked, and has the emergency priority
      When the user asks to send a file over the media plane to team
        | option    | value         |
        | name      | site-plan.bin |
        | size      | 3000          |
        | emergency | true          |
      Then the server receives an INVITE (step 13)
        | step            | field                    | expected             |
        | 9.c via 6.2.8.1 | info emergency-ind       | true                 |
        | 9.c via 6.2.8.1 | info alert-ind           | false                |
        | 9.d             | info imminentperil-ind   | absent or false      |
        | 9.e via 6.2.8.1 | header Resource-Priority | {priority.emergency} |

    Scenario: A group emergency file with an alert carries a location
      When the user asks to send a file over the media plane to team
        | option    | value         |
        | name      | site-plan.bin |
        | size      | 3000          |
        | emergency | true          |
        | alert     | true          |
      Then the server receives an INVITE (step 13)
        | step            | field              | expected |
        | 9.c via 6.2.8.1 | info emergency-ind | true     |
        | 9.c via 6.2.8.1 | info alert-ind     | true     |
        | 9.c via 6.2.8.1 | part location      | present  |

    Scenario: An imminent peril file is marked, and has its own priority
      When the user asks to send a file over the media plane to team
        | option         | value         |
        | name           | site-plan.bin |
        | size           | 3000          |
        | imminent-peril | true          |
      Then the server receives an INVITE (step 13)
        | step            | field                    | expected                  |
        | 9.c             | info emergency-ind       | absent or false           |
        | 9.d via 6.2.8.1 | info imminentperil-ind   | true                      |
        | 9.f via 6.2.8.1 | header Resource-Priority | {priority.imminent-peril} |

    Scenario Outline: A user without the right starts no group <kind> file
      Given the user is logged in as <user>
      When the user asks to send a file over the media plane to priority-group
        | option   | value         |
        | name     | site-plan.bin |
        | size     | 3000          |
        | <option> | true          |
      Then the server receives nothing (step <step> via 6.2.8.1)

      Examples:
        | kind           | user              | option         | step |
        | emergency      | no-emergency-user | emergency      | 9.c  |
        | imminent peril | no-peril-user     | imminent-peril | 9.d  |

    Scenario: An imminent peril that was granted gives the next file its priority
      Given the server will stall the media
      And the user asks to send a file over the media plane to team
        | option         | value         |
        | name           | site-plan.bin |
        | size           | 3000          |
        | imminent-peril | true          |
      And the server receives an INVITE
      And the server answers 200
      And the server receives an ACK
      And the server sends a BYE
      And the answer is 200
      And the user is told that the communication has ended
      When the user asks to send a file over the media plane to team
        | option | value         |
        | name   | site-plan.bin |
        | size   | 3000          |
      Then the server receives an INVITE (step 13)
        | step                                  | field                    | expected                  |
        | on-2xx.0 via 6.2.8.1, 9.f via 6.2.8.1 | header Resource-Priority | {priority.imminent-peril} |

    Scenario: An imminent peril that was refused leaves the next file ordinary
      Given the user asks to send a file over the media plane to team
        | option         | value         |
        | name           | site-plan.bin |
        | size           | 3000          |
        | imminent-peril | true          |
      And the server receives an INVITE
      And the server answers 403
      And the user is told that it failed
      When the user asks to send a file over the media plane to team
        | option | value         |
        | name   | site-plan.bin |
        | size   | 3000          |
      Then the server receives an INVITE (step 13)
        | step                   | field                    | expected                    |
        | on-error.0 via 6.2.8.1 | header Resource-Priority | absent or {priority.normal} |

    Scenario: An INFO that reports the group's emergency gives the next file that priority
      Given the server will stall the media
      And the user asks to send a file over the media plane to team
        | option         | value         |
        | name           | site-plan.bin |
        | size           | 3000          |
        | imminent-peril | true          |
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
      And the user asks to send a file over the media plane to team
        | option | value         |
        | name   | site-plan.bin |
        | size   | 3000          |
      Then the server receives an INVITE (step 13)
        | step                                       | field                    | expected             |
        | on-info-group via 6.2.8.1, 9.e via 6.2.8.1 | header Resource-Priority | {priority.emergency} |
