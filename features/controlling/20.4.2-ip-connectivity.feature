@clause-20.4.2 @controlling @needs-ip-connectivity
Feature: IP connectivity at the controlling function

  Rule: A request is taken only when it is in order

    # The INVITE has no target, so that a function which takes it also answers at once.
    @server
    Scenario: A congested function may turn the INVITE away
      Given the system is congested
      When sender sends an IP connectivity INVITE to recipient
        | change | field              | value |
        | remove | part resource-list |       |
      Then the answer is 500 or 403 (step 1)
        | field              | expected                    |
        | header Retry-After | absent or matches /^[0-9]+/ |

    Scenario Outline: An INVITE is refused when Accept-Contact lacks the <what>
      When sender sends an IP connectivity INVITE to recipient
        | change | field                 | value  |
        | set    | header Accept-Contact | <kept> |
      Then the answer is 403 (step <step>)
      And nothing is passed on (step <step>)
      When sender sends an IP connectivity INVITE to recipient as the control
      And recipient receives an INVITE

      Examples:
        | step | what        | kept                                                                                    |
        | 2.a  | feature tag | *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.ipconn";require;explicit |
        | 2.b  | ICSI        | *;+g.3gpp.mcdata.ipconn;require;explicit                                                |

    Scenario: An INVITE is refused when Accept-Contact has the ICSI of another service
      When sender sends an IP connectivity INVITE to recipient
        | change | field                 | value                                                                           |
        | set    | header Accept-Contact | *;+g.3gpp.mcdata.ipconn;require;explicit                                        |
        | add    | header Accept-Contact | *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit |
      Then the answer is 403 (step 2.b)
      And nothing is passed on (step 2.b)
      When sender sends an IP connectivity INVITE to recipient as the control
      And recipient receives an INVITE

    # RFC 4028 forbids a longer interval than was asked for, and only recommends the BYE.
    Scenario: A session that is not refreshed is released when its timer runs out
      When sender sends an IP connectivity INVITE to recipient
        | change | field                  | value                         |
        | set    | header Session-Expires | {timer.session};refresher=uac |
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      Then the answer has:
        | step | field                        | expected                |
        | 4    | header Session-Expires value | at most {timer.session} |
      And sender receives no BYE for 40% of {timer.session} (step 4 as should)
      And sender receives a BYE within {timer.session} (step 4 as should)

    # Clause 11.1 gives the controlling function this check, and clause 20.4.2 gives it no status.
    @server
    Scenario: A user who may not transmit gets no IP connectivity
      When muted-user sends an IP connectivity INVITE to recipient
      Then the answer is 4xx (step 11.1/11)
      And nothing is passed on (step 11.1/11)
      When sender sends an IP connectivity INVITE to recipient as the control
      And recipient receives an INVITE

  Rule: One-to-one

    # The function need not anchor the tunnel. Packets must cross whether it does or not.
    @server
    Scenario: The target alone is invited, and packets cross both ways
      When sender sends an IP connectivity INVITE to recipient
      Then recipient receives an INVITE (step 5.b)
        | step   | field                       | expected    |
        | 5.b    | info mcdata-request-uri     | {recipient} |
        | 20.4.1 | info mcdata-calling-user-id | {sender}    |
      When recipient answers 200
      Then the answer is 200 (step on-2xx.2)
        | step                    | field     | expected    |
        | on-2xx.1 via 6.3.7.1.23 | sdp media | application |
      And recipient receives an ACK (step RFC3261/13.2.2.4)
      When sender tunnels an IP packet (step 5.c)
      Then recipient receives the IP packet (step 5.c)
      When recipient tunnels an IP packet (step 5.c)
      Then sender receives the IP packet (step 5.c)
      And second-recipient receives nothing (step 5.b)

    Scenario: The function invites and answers as a focus
      When sender sends an IP connectivity INVITE to recipient
      Then recipient receives an INVITE (steps 5.b, 11.1/11)
        | step   | field          | expected            |
        | 20.4.1 | Request-URI    | {participating-psi} |
        | 20.4.1 | header Contact | ;isfocus            |
      And the invite is not answered yet (step on-2xx.2)
      When recipient answers 200
      Then the answer is 200 (step on-2xx.2)
        | step                    | field                                      | expected                                                          |
        | on-2xx.1 via 6.3.7.1.23 | header Require                             | includes timer                                                    |
        | on-2xx.1 via 6.3.7.1.23 | header Session-Expires parameter refresher | uac                                                               |
        | on-2xx.1 via 6.3.7.1.23 | header P-Asserted-Identity uri             | includes {controlling-psi}                                        |
        | on-2xx.1 via 6.3.7.1.23 | header Contact uri                         | a SIP URI                                                         |
        | on-2xx.1 via 6.3.7.1.23 | header Contact                             | ;isfocus                                                          |
        | on-2xx.1 via 6.3.7.1.23 | header Contact                             | ;+g.3gpp.mcdata.ipconn                                            |
        | on-2xx.1 via 6.3.7.1.23 | header Contact                             | ;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.ipconn" |
        | on-2xx.1 via 6.3.7.1.23 | sdp media                                  | application                                                       |

    @server
    Scenario Outline: A one-to-one INVITE is refused when it has <case>
      When sender sends an IP connectivity INVITE to recipient
        | change   | field   | value   |
        | <change> | <field> | <value> |
      Then the answer is 403 with warning 227 "unable to determine targeted user for one-to-one IP Connectivity" (step 5.a)
      And nothing is passed on (step 5.a)

      Examples:
        | case             | change | field              | value              |
        | no resource list | remove | part resource-list |                    |
        | two targets      | add    | resource list      | {second-recipient} |
        | an empty list    | remove | resource list      | {recipient}        |

    @server
    Scenario: A one-to-one INVITE is refused when it has a target in each of two lists
      When sender sends an IP connectivity INVITE to recipient
        | change | field              | value                                                                                                                                                                |
        | set    | part resource-list | <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="{recipient}"/></list><list><entry uri="{second-recipient}"/></list></resource-lists> |
      Then the answer is 403 with warning 227 (step 5.a)
      And nothing is passed on (step 5.a)

    @server @needs-functional-aliases
    Scenario: An INVITE to an alias that nobody holds is refused
      When sender sends an IP connectivity INVITE to idle-alias
        | change | field                             | value |
        | set    | info call-to-functional-alias-ind | true  |
      Then the answer is 403 with warning 145 "unable to determine called party" (step 5.a1.i.A)
      And nothing is passed on (step 5.a1.i.A)

    @server @needs-functional-aliases
    Scenario: An INVITE to an active alias is redirected to its holder
      When sender sends an IP connectivity INVITE to recipient-alias
        | change | field                             | value |
        | set    | info call-to-functional-alias-ind | true  |
      Then the answer is 300 (step 5.a1.i.B.II)
        | step        | field                   | expected    |
        | 5.a1.i.B.II | info mcdata-request-uri | {recipient} |
      And nothing is passed on (step 5.a1.i.B.II)

    @server @needs-functional-aliases
    Scenario: The redirect names a session identity
      When sender sends an IP connectivity INVITE to recipient-alias
        | change | field                             | value |
        | set    | info call-to-functional-alias-ind | true  |
      Then the answer is 300 (step 5.a1.i.B.I)
        | step       | field              | expected  |
        | 5.a1.i.B.I | header Contact uri | a SIP URI |

    @server @needs-functional-aliases
    Scenario: An INVITE whose alias indication is false is not redirected
      When sender sends an IP connectivity INVITE to recipient
        | change | field                             | value |
        | set    | info call-to-functional-alias-ind | false |
      Then recipient receives an INVITE (step 5.b)
