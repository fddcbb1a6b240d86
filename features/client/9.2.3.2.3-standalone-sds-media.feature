@clause-9.2.3.2.3 @client @needs-sds-media
Feature: Standalone SDS over the media plane from a client
  Each message is one octet too large for the signalling plane.

  Background:
    Given the testbed has {limit.signalling} below {limit.sds}

  Scenario: A one-to-one SDS is offered, sent and released
    When the user asks to send an SDS to recipient
      | option | value                          |
      | text   | {text of limit.signalling + 1} |
    Then the server receives an INVITE (step 12)
      | step             | field                                      | expected                                        |
      | 1                | header Contact                             | ;+g.3gpp.mcdata.sds                             |
      | 1                | header Contact                             | ;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds" |
      | 2                | header Accept-Contact                      | includes *;+g.3gpp.mcdata.sds;require;explicit  |
      | 3                | header Accept-Contact                      | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds";require;explicit |
      | 4                | header P-Preferred-Service                 | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds      |
      | 5                | header Supported                           | includes timer                                  |
      | 6                | header Session-Expires                     | present                                         |
      | 6 as shall       | header Session-Expires parameter refresher | absent or uac                                   |
      | 7.a              | resource list                              | {recipient} and 1 value                         |
      | 7.b.i            | info request-type                          | one-to-one-sds                                  |
      | 7.b.ii           | info call-to-functional-alias-ind          | absent or false                                 |
      | 7.b.iv           | info user-requested-priority               | absent                                          |
      | 9                | Request-URI                                | {participating-psi}                             |
      | 10               | header P-Preferred-Identity                | absent or well formed                           |
      | 11               | part sdp                                   | present                                         |
      | 6.4              | first part type                            | sdp                                             |
      | 11 via 9.2.3.2.1 | sdp media                                  | message                                         |
      | 11 via 9.2.3.2.1 | sdp protocol                               | TCP/MSRP or TCP/TLS/MSRP                        |
      | 11 via 9.2.3.2.1 | sdp attribute path                         | present                                         |
      | 11 via 9.2.3.2.1 | sdp attribute setup                        | actpass                                         |
      | 11 via 9.2.3.2.1 | sdp direction                              | sendonly                                        |
      | 11 via 9.2.3.2.1 | sdp attribute accept-types                 | includes application/vnd.3gpp.mcdata-signalling |
      | 11 via 9.2.3.2.1 | sdp attribute accept-types                 | includes application/vnd.3gpp.mcdata-payload    |
    When the server answers 200
    Then the server receives an ACK (step on-2xx.1)
    And the server receives an MSRP message (step on-2xx.3)
      | step                  | field                     | expected                                |
      | on-2xx.3 via TS24.582 | header Content-Type value | multipart/mixed                         |
      | on-2xx.3 via TS24.582 | signalling message type   | SDS SIGNALLING PAYLOAD                  |
      | on-2xx.3 via TS24.582 | payload data              | contains {text of limit.signalling + 1} |
    And the server receives a BYE (step on-media-success.3)
      | step                 | field                         | expected                          |
      | on-media-success.1.a | header Reason value           | includes SIP                      |
      | on-media-success.1.b | header Reason parameter cause | includes 200                      |
      | on-media-success.1.c | header Reason parameter text  | includes "transmission succeeded" |
      | on-media-success.2   | Request-URI                   | {reply: header Contact uri}       |
    And the server finds the MSRP session ended (step on-bye-2xx)

  Scenario: A group SDS names its group and its client
    When the user asks to send an SDS to team
      | option | value                          |
      | text   | {text of limit.signalling + 1} |
    Then the server receives an INVITE (steps 12, 8.a, pre.2)
      | step             | field                                      | expected                                        |
      | 1                | header Contact                             | ;+g.3gpp.mcdata.sds                             |
      | 1                | header Contact                             | ;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds" |
      | 2                | header Accept-Contact                      | includes *;+g.3gpp.mcdata.sds;require;explicit  |
      | 3                | header Accept-Contact                      | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds";require;explicit |
      | 4                | header P-Preferred-Service                 | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds      |
      | 5                | header Supported                           | includes timer                                  |
      | 6                | header Session-Expires                     | present                                         |
      | 6 as shall       | header Session-Expires parameter refresher | absent or uac                                   |
      | 8.b.i            | info request-type                          | group-sds                                       |
      | 8.b.ii           | info mcdata-request-uri                    | {team}                                          |
      | 8.b.iii          | info mcdata-client-id                      | {user.client-id}                                |
      | 8.b.v            | info user-requested-priority               | absent                                          |
      | 9                | Request-URI                                | {participating-psi}                             |
      | 10               | header P-Preferred-Identity                | absent or well formed                           |
      | 11               | part sdp                                   | present                                         |
      | 6.4              | first part type                            | sdp                                             |
      | 11 via 9.2.3.2.1 | sdp media                                  | message                                         |
      | 11 via 9.2.3.2.1 | sdp protocol                               | TCP/MSRP or TCP/TLS/MSRP                        |
      | 11 via 9.2.3.2.1 | sdp attribute path                         | present                                         |
      | 11 via 9.2.3.2.1 | sdp attribute setup                        | actpass                                         |
      | 11 via 9.2.3.2.1 | sdp direction                              | sendonly                                        |
      | 11 via 9.2.3.2.1 | sdp attribute accept-types                 | includes application/vnd.3gpp.mcdata-signalling |
      | 11 via 9.2.3.2.1 | sdp attribute accept-types                 | includes application/vnd.3gpp.mcdata-payload    |
    When the server answers 200
    Then the server receives an ACK (step on-2xx.1)
    And the server receives an MSRP message (step on-2xx.3)
      | step                  | field                     | expected                                |
      | on-2xx.3 via TS24.582 | header Content-Type value | multipart/mixed                         |
      | on-2xx.3 via TS24.582 | signalling message type   | SDS SIGNALLING PAYLOAD                  |
      | on-2xx.3 via TS24.582 | payload data              | contains {text of limit.signalling + 1} |
    And the server receives a BYE (step on-media-success.3)
      | step                 | field                         | expected                          |
      | on-media-success.1.a | header Reason value           | includes SIP                      |
      | on-media-success.1.b | header Reason parameter cause | includes 200                      |
      | on-media-success.1.c | header Reason parameter text  | includes "transmission succeeded" |
      | on-media-success.2   | Request-URI                   | {reply: header Contact uri}       |

  Scenario: A group that does not allow the service gets no SDS
    When the user asks to send an SDS to no-sds-group
      | option | value                          |
      | text   | {text of limit.signalling + 1} |
    Then the server receives nothing (step 8.a)
    And the user is told that the request is refused (step 8.a)

  Scenario: A group for preconfigured use gets no SDS
    When the user asks to send an SDS to preconfigured-group
      | option | value                          |
      | text   | {text of limit.signalling + 1} |
    Then the server receives nothing (step pre.2)
    And the user is told that the request is refused (step pre.1)

  Scenario: The client waits for the connection when the server takes the active role
    Given the user asks to send an SDS to recipient
      | option | value                          |
      | text   | {text of limit.signalling + 1} |
    And the server receives an INVITE
      | field               | expected |
      | sdp attribute setup | actpass  |
    When the server answers 200
      | change | field               | value  |
      | set    | sdp attribute setup | active |
    Then the server receives an MSRP message (step on-2xx.3)
      | step                  | field                     | expected                                |
      | on-2xx.3 via TS24.582 | header Content-Type value | multipart/mixed                         |
      | on-2xx.3 via TS24.582 | signalling message type   | SDS SIGNALLING PAYLOAD                  |
      | on-2xx.3 via TS24.582 | payload data              | contains {text of limit.signalling + 1} |

  Scenario Outline: A refusal with <status> is acknowledged, and the user is told
    Given the user asks to send an SDS to recipient
      | option | value                          |
      | text   | {text of limit.signalling + 1} |
    And the server receives an INVITE
    When the server answers <status>
    Then the server receives an ACK (step on-error.2)
    And the user is told that it failed (step on-error.1)

    Examples:
      | status |
      | 403    |
      | 500    |
      | 603    |

  # A transfer is over too soon to show the timer, so the lab stalls it.
  Scenario: The client refreshes a stalled session in time
    Given the server will stall the media
    And the user asks to send an SDS to recipient
      | option | value                          |
      | text   | {text of limit.signalling + 1} |
    And the server receives an INVITE
      | field            | expected       |
      | header Supported | includes timer |
    When the server answers 200
      | change | field                  | value                         |
      | set    | header Require         | timer                         |
      | set    | header Session-Expires | {timer.session};refresher=uac |
    Then the server receives a session refresh or BYE before {timer.session} (step on-2xx.2)
    But the scenario is skipped if that was a BYE, because the client gave up the stalled transfer before its session timer could show

  Scenario Outline: The session is released as failed when the server <case>
    Given the server will <failure>
    And the user asks to send an SDS to recipient
      | option | value                          |
      | text   | {text of limit.signalling + 1} |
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
    And the user asks to send an SDS to recipient
      | option | value                          |
      | text   | {text of limit.signalling + 1} |
    And the server receives an INVITE
    When the server answers 200
    Then the server receives a BYE within 32s (step on-media-failure.3)
      | step                 | field                         | expected                       |
      | on-media-failure.1.a | header Reason value           | includes SIP                   |
      | on-media-failure.1.b | header Reason parameter cause | includes 480                   |
      | on-media-failure.1.c | header Reason parameter text  | includes "transmission failed" |
      | on-media-failure.2   | Request-URI                   | {reply: header Contact uri}    |

  @needs-application-priority
  Scenario Outline: A <kind> SDS carries the priority that its user gives
    When the user asks to send an SDS to <target>
      | option   | value                          |
      | text     | {text of limit.signalling + 1} |
      | priority | 7                              |
    Then the server receives an INVITE (step 12)
      | step   | field                               | expected |
      | <step> | info anyExt/user-requested-priority | 7        |

    Examples:
      | kind       | target    | step   |
      | one-to-one | recipient | 7.b.iv |
      | group      | team      | 8.b.v  |

  @needs-functional-aliases
  Rule: Functional aliases

    Scenario Outline: A <kind> SDS names the alias that its user sends from
      When the user asks to send an SDS to <target>
        | option     | value                          |
        | text       | {text of limit.signalling + 1} |
        | from-alias | {sender-alias}                 |
      Then the server receives an INVITE (step 12)
        | step   | field                     | expected   |
        | <step> | info functional-alias-URI | <expected> |

      Examples:
        | kind       | target    | step    | expected                 |
        | one-to-one | recipient | 7.b.iii | {sender-alias}           |
        | group      | team      | 8.b.iv  | absent or {sender-alias} |

    Scenario: An SDS for an alias says so, and follows the redirect to its holder
      When the user asks to send an SDS to recipient-alias
        | option     | value                          |
        | from-alias | {sender-alias}                 |
        | text       | {text of limit.signalling + 1} |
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
        | 7.b.i    | info request-type                 | one-to-one-sds                             |
      When the server answers 200
      Then the server receives an MSRP message (step on-2xx.3)
        | step                  | field                     | expected                                |
        | on-2xx.3 via TS24.582 | header Content-Type value | multipart/mixed                         |
        | on-2xx.3 via TS24.582 | signalling message type   | SDS SIGNALLING PAYLOAD                  |
        | on-2xx.3 via TS24.582 | payload data              | contains {text of limit.signalling + 1} |
