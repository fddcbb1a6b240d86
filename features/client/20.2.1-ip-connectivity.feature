@clause-20.2.1 @client @needs-ip-connectivity
Feature: IP connectivity from a client

  Scenario: IP connectivity is set up and carries packets both ways
    When the user asks to start IP connectivity to recipient
    Then the server receives an INVITE (steps 12, target)
      | step                      | field                                      | expected                                          |
      | 1                         | header Contact                             | ;+g.3gpp.mcdata.ipconn                            |
      | 1                         | header Contact                             | ;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.ipconn" |
      | 2                         | header Accept-Contact                      | includes *;+g.3gpp.mcdata.ipconn;require;explicit |
      | 3                         | header Accept-Contact                      | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.ipconn";require;explicit |
      | 4                         | header P-Preferred-Service                 | urn:urn-7:3gpp-service.ims.icsi.mcdata.ipconn     |
      | 5                         | header Supported                           | includes timer                                    |
      | 6                         | header Session-Expires                     | present                                           |
      | 6 as shall                | header Session-Expires parameter refresher | absent or uac                                     |
      | 7, target                 | resource list                              | {recipient} and 1 value                           |
      | 8.a                       | info request-type                          | one-to-one-ipconn                                 |
      | 8.b                       | info call-to-functional-alias-ind          | absent or false                                   |
      | 8.d                       | info user-requested-priority               | absent                                            |
      | 9                         | Request-URI                                | {participating-psi}                               |
      | 10                        | header P-Preferred-Identity                | absent or well formed                             |
      | 11                        | part sdp                                   | present                                           |
      | 6.4                       | first part type                            | sdp                                               |
      | 11                        | sdp port                                   | at least 1                                        |
      | 11 via one-implementation | sdp media                                  | application                                       |
      | 11 via one-implementation | sdp protocol                               | udp                                               |
      | 11 via one-implementation | sdp formats                                | MCDATA                                            |
    When the server answers 200
    Then the server receives an ACK (step on-2xx.1)
    And the user is told that the communication is established (step on-2xx.3)
    When the user asks to send an IP packet
      | option | value             |
      | text   | Pump 4 is running |
    Then the server receives the IP packet (step on-2xx.3)
    When the server tunnels an IP packet
    Then the user is told that an IP packet has arrived (step on-2xx.3)
      | field | expected |
      | text  | {packet} |

  Scenario Outline: A refusal with <status> is acknowledged, and the user is told
    Given the user asks to start IP connectivity to recipient
    And the server receives an INVITE
    When the server answers <status>
    Then the server receives an ACK (step on-error.2)
    And the user is told that it failed (step on-error.1)

    Examples:
      | status |
      | 403    |
      | 500    |
      | 603    |

  Scenario: The client refreshes the session in time
    Given the user asks to start IP connectivity to recipient
    And the server receives an INVITE
      | field            | expected       |
      | header Supported | includes timer |
    When the server answers 200
      | change | field                  | value                         |
      | set    | header Require         | timer                         |
      | set    | header Session-Expires | {timer.session};refresher=uac |
    Then the server receives a session refresh before {timer.session} (step on-2xx.2)

  Scenario: The client ends a session that the server fails to refresh
    Given the user asks to start IP connectivity to recipient
    And the server receives an INVITE
      | field            | expected       |
      | header Supported | includes timer |
    When the server answers 200
      | change | field                  | value                         |
      | set    | header Require         | timer                         |
      | set    | header Session-Expires | {timer.session};refresher=uas |
    Then the server receives no BYE for 40% of {timer.session} (step on-2xx.2 as should)
    And the server receives a BYE within {timer.session} (step on-2xx.2 as should)

  Scenario: The session is released when the answer gives the tunnel no port
    A client may turn this answer down before its media plane sees it. So a BYE that shows no sign of a media failure is
    inconclusive, and one that shows either sign must be right in full.

    Given the user asks to start IP connectivity to recipient
    And the server receives an INVITE
    When the server answers 200
      | change | field    | value |
      | set    | sdp port | 0     |
    Then the server receives a BYE (step on-media-failure.3)
      | step               | field       | expected                    |
      | on-media-failure.2 | Request-URI | {reply: header Contact uri} |
    Given the received has:
      | field         | expected                                                      |
      | header Reason | includes FAILURE_CAUSE or contains "Media bearer or QoS lost" |
    Then the received has:
      | step                 | field                         | expected                            |
      | on-media-failure.1.a | header Reason value           | includes FAILURE_CAUSE              |
      | on-media-failure.1.b | header Reason parameter cause | includes 1                          |
      | on-media-failure.1.c | header Reason parameter text  | includes "Media bearer or QoS lost" |

  @needs-application-priority
  Scenario: A one-to-one request carries the priority that its user gives
    When the user asks to start IP connectivity to recipient
      | option   | value |
      | priority | 7     |
    Then the server receives an INVITE (step 12)
      | step | field                               | expected |
      | 8.d  | info anyExt/user-requested-priority | 7        |

  @needs-functional-aliases
  Rule: Functional aliases

    Scenario: A one-to-one request names the alias that its user sends from
      When the user asks to start IP connectivity to recipient
        | option     | value          |
        | from-alias | {sender-alias} |
      Then the server receives an INVITE (step 12)
        | step | field                     | expected       |
        | 8.c  | info functional-alias-URI | {sender-alias} |

    Scenario: A request for an alias says so, and follows the redirect to its holder
      When the user asks to start IP connectivity to recipient-alias
        | option     | value          |
        | from-alias | {sender-alias} |
      Then the server receives an INVITE (step 12)
        | step | field                             | expected                      |
        | 7    | resource list                     | {recipient-alias} and 1 value |
        | 8.b  | info call-to-functional-alias-ind | true                          |
      When the server answers 300
        | change | field                   | value       |
        | set    | info mcdata-request-uri | {recipient} |
      Then the server receives an ACK (step RFC3261/17.1.1.3)
      And the server receives an INVITE (step on-300.1)
        | step     | field                             | expected                                      |
        | on-300.1 | resource list                     | {recipient} and 1 value                       |
        | on-300.2 | info call-to-functional-alias-ind | absent                                        |
        | on-300.3 | info called-functional-alias-URI  | {recipient-alias}                             |
        | 9        | Request-URI                       | {participating-psi}                           |
        | 4        | header P-Preferred-Service        | urn:urn-7:3gpp-service.ims.icsi.mcdata.ipconn |
        | 8.c      | info functional-alias-URI         | {sender-alias}                                |
        | 8.a      | info request-type                 | one-to-one-ipconn                             |
      When the server answers 200
      Then the user is told that the communication is established (step on-2xx.3)
      When the user asks to send an IP packet
        | option | value             |
        | text   | Pump 4 is running |
      Then the server receives the IP packet (step on-2xx.3)
