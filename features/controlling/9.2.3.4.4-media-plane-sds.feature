@clause-9.2.3.4.4 @controlling @needs-sds-media
Feature: Standalone SDS over the media plane at the controlling function

  Rule: A request is taken only when it is in order

    # The INVITE has no target, so that a function which takes it also answers at once.
    @server
    Scenario: A congested function may turn the INVITE away
      Given the system is congested
      When sender sends a one-to-one SDS INVITE to recipient
        | change | field              | value |
        | remove | part resource-list |       |
      Then the answer is 500 or 403 (step 1)
        | field              | expected                    |
        | header Retry-After | absent or matches /^[0-9]+/ |

    @server
    Scenario Outline: An INVITE is refused when <case>
      When sender sends a one-to-one SDS INVITE to recipient
        | change   | field   | value   |
        | <change> | <field> | <value> |
      Then the answer is 488 (step 2)
      And nothing is passed on (step 2)
      When sender sends a one-to-one SDS INVITE to recipient as the control
      And recipient receives an INVITE

      Examples:
        | case                      | change | field              | value   |
        | its offer has no MSRP URI | remove | sdp attribute path |         |
        | its medium is not MSRP    | set    | sdp protocol       | RTP/AVP |
        | it has no offer           | remove | part sdp           |         |

    Scenario Outline: An INVITE is refused when Accept-Contact lacks the <what>
      When sender sends a one-to-one SDS INVITE to recipient
        | change | field                 | value  |
        | set    | header Accept-Contact | <kept> |
      Then the answer is 403 (step <step>)
      And nothing is passed on (step <step>)
      When sender sends a one-to-one SDS INVITE to recipient as the control
      And recipient receives an INVITE

      Examples:
        | step | what        | kept                                                                                 |
        | 3.a  | feature tag | *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.sds";require;explicit |
        | 3.b  | ICSI        | *;+g.3gpp.mcdata.sds;require;explicit                                                |

    Scenario: An INVITE is refused when Accept-Contact has the ICSI of another service
      When sender sends a one-to-one SDS INVITE to recipient
        | change | field                 | value                                                                           |
        | set    | header Accept-Contact | *;+g.3gpp.mcdata.sds;require;explicit                                           |
        | add    | header Accept-Contact | *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit |
      Then the answer is 403 (step 3.b)
      And nothing is passed on (step 3.b)
      When sender sends a one-to-one SDS INVITE to recipient as the control
      And recipient receives an INVITE

    # RFC 4028 forbids a longer interval than was asked for, and only recommends the BYE.
    Scenario: A session that is not refreshed is released when its timer runs out
      When sender sends a one-to-one SDS INVITE to recipient
        | change | field                  | value                         |
        | set    | header Session-Expires | {timer.session};refresher=uac |
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      Then the answer has:
        | step | field                        | expected                |
        | 5    | header Session-Expires value | at most {timer.session} |
      And sender receives no BYE for 40% of {timer.session} (step 5 as should)
      And sender receives a BYE within {timer.session} (step 5 as should)

    Scenario: A preconfigured group is noticed before a bad offer
      When sender sends a group SDS INVITE to preconfigured-group
        | change | field              | value |
        | remove | sdp attribute path |       |
      Then the answer is 403 with warning 167 (step 1A)

  Rule: One-to-one

    @server
    Scenario: The target alone is invited, and gets the SDS
      When sender sends a one-to-one SDS INVITE to recipient
      Then recipient receives an INVITE (step 6.b)
        | step      | field                       | expected    |
        | 6.b       | info mcdata-request-uri     | {recipient} |
        | 9.2.3.4.3 | info mcdata-calling-user-id | {sender}    |
      When recipient answers 200
      Then the answer is 200 (step on-2xx.2)
        | step                    | field         | expected |
        | on-2xx.1 via 6.3.7.1.23 | sdp direction | recvonly |
      And recipient receives an ACK (step RFC3261/13.2.2.4)
      When sender transfers an SDS (step 6.c)
      Then recipient receives an MSRP message (step 6.c)
        | step | field           | expected               |
        | 6.c  | part signalling | {sds: part signalling} |
        | 6.c  | part payload    | {sds: part payload}    |
      And second-recipient receives nothing (step 6.b)

    Scenario: The function invites and answers as a focus, and lets the target open its connection
      When sender sends a one-to-one SDS INVITE to recipient
      Then recipient receives an INVITE (step 6.b)
        | step      | field          | expected            |
        | 9.2.3.4.3 | Request-URI    | {participating-psi} |
        | 9.2.3.4.3 | header Contact | ;isfocus            |
      And the invite is not answered yet (step on-2xx.2)
      When recipient answers 200
        | change | field               | value  |
        | set    | sdp attribute setup | active |
      Then the answer is 200 (step on-2xx.2)
        | step                    | field                                      | expected                                                       |
        | on-2xx.1 via 6.3.7.1.23 | header Require                             | includes timer                                                 |
        | on-2xx.1 via 6.3.7.1.23 | header Session-Expires parameter refresher | uac                                                            |
        | on-2xx.1 via 6.3.7.1.23 | header P-Asserted-Identity uri             | includes {controlling-psi}                                     |
        | on-2xx.1 via 6.3.7.1.23 | header Contact uri                         | a SIP URI                                                      |
        | on-2xx.1 via 6.3.7.1.23 | header Contact                             | ;isfocus                                                       |
        | on-2xx.1 via 6.3.7.1.23 | header Contact                             | ;+g.3gpp.mcdata.sds                                            |
        | on-2xx.1 via 6.3.7.1.23 | header Contact                             | ;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds" |
        | on-2xx.1 via 6.3.7.1.23 | sdp protocol                               | TCP/MSRP                                                       |
        | on-2xx.1 via 6.3.7.1.23 | sdp direction                              | recvonly                                                       |
        | on-2xx.1 via 6.3.7.1.23 | sdp attribute setup                        | passive                                                        |
      And recipient has an MSRP connection (step 6.c)
      When sender transfers an SDS (step 6.c)
      Then recipient receives an MSRP message (step 6.c)
        | step | field           | expected               |
        | 6.c  | part signalling | {sds: part signalling} |
        | 6.c  | part payload    | {sds: part payload}    |

    @server
    Scenario Outline: A one-to-one INVITE is refused when it has <case>
      When sender sends a one-to-one SDS INVITE to recipient
        | change   | field   | value   |
        | <change> | <field> | <value> |
      Then the answer is 403 with warning 204 "unable to determine targeted user for one-to-one SDS" (step 6.a)
      And nothing is passed on (step 6.a)

      Examples:
        | case             | change | field              | value              |
        | no resource list | remove | part resource-list |                    |
        | two targets      | add    | resource list      | {second-recipient} |
        | an empty list    | remove | resource list      | {recipient}        |

    @server
    Scenario: A one-to-one INVITE is refused when it has a target in each of two lists
      When sender sends a one-to-one SDS INVITE to recipient
        | change | field              | value                                                                                                                                                                |
        | set    | part resource-list | <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="{recipient}"/></list><list><entry uri="{second-recipient}"/></list></resource-lists> |
      Then the answer is 403 with warning 204 (step 6.a)
      And nothing is passed on (step 6.a)

    @server @needs-functional-aliases
    Scenario: An INVITE to an alias that nobody holds is refused
      When sender sends a one-to-one SDS INVITE to idle-alias
        | change | field                             | value |
        | set    | info call-to-functional-alias-ind | true  |
      Then the answer is 403 with warning 145 "unable to determine called party" (step 6.a1.i.A)
      And nothing is passed on (step 6.a1.i.A)

    @server @needs-functional-aliases
    Scenario: An INVITE to an active alias is redirected to its holder
      When sender sends a one-to-one SDS INVITE to recipient-alias
        | change | field                             | value |
        | set    | info call-to-functional-alias-ind | true  |
      Then the answer is 300 (step 6.a1.i.B.II)
        | step        | field                   | expected    |
        | 6.a1.i.B.II | info mcdata-request-uri | {recipient} |
      And nothing is passed on (step 6.a1.i.B.II)

    @server @needs-functional-aliases
    Scenario: The redirect names a session identity
      When sender sends a one-to-one SDS INVITE to recipient-alias
        | change | field                             | value |
        | set    | info call-to-functional-alias-ind | true  |
      Then the answer is 300 (step 6.a1.i.B.I)
        | step       | field              | expected  |
        | 6.a1.i.B.I | header Contact uri | a SIP URI |

    @server @needs-functional-aliases
    Scenario: An INVITE whose alias indication is false is not redirected
      When sender sends a one-to-one SDS INVITE to recipient
        | change | field                             | value |
        | set    | info call-to-functional-alias-ind | false |
      Then recipient receives an INVITE (step 6.b)

  @server
  Rule: Group

    Scenario: Each affiliated member is invited, and gets the SDS
      When sender sends a group SDS INVITE to team
      Then recipient receives an INVITE (steps 7.h, 7.j)
        | step      | field                       | expected    |
        | 7.j       | info mcdata-request-uri     | {recipient} |
        | 9.2.3.4.3 | info mcdata-calling-user-id | {sender}    |
      And second-recipient receives an INVITE (steps 7.h, 7.j)
        | step      | field                       | expected           |
        | 7.j       | info mcdata-request-uri     | {second-recipient} |
        | 9.2.3.4.3 | info mcdata-calling-user-id | {sender}           |
      When recipient answers 200
      And second-recipient answers 200
      Then the answer is 200 (step on-2xx.2)
      And recipient receives an ACK (step RFC3261/13.2.2.4)
      And second-recipient receives an ACK (step RFC3261/13.2.2.4)
      When sender transfers an SDS (step 7.k)
      Then recipient receives an MSRP message (step 7.k)
        | step | field           | expected               |
        | 7.k  | part signalling | {sds: part signalling} |
        | 7.k  | part payload    | {sds: part payload}    |
      And second-recipient receives an MSRP message (step 7.k)
        | step | field           | expected               |
        | 7.k  | part signalling | {sds: part signalling} |
        | 7.k  | part payload    | {sds: part payload}    |
      And recipient receives no INVITE (step 7.j)
      And second-recipient receives no INVITE (step 7.j)
      And unaffiliated-member receives nothing (step 7.h via 6.3.4)
      And outsider receives nothing (step 7.h via 6.3.4)

    Scenario: The first acceptance is enough for the caller's answer
      Given sender sends a group SDS INVITE to team
      And second-recipient receives an INVITE
      And recipient receives an INVITE
      When recipient answers 200
      Then the answer is 200 (step on-2xx.2)

    Scenario: The caller is accepted though another member has declined
      Given sender sends a group SDS INVITE to team
      And second-recipient receives an INVITE
      And recipient receives an INVITE
      When second-recipient answers 486
      And recipient answers 200
      Then the answer is 200 (step on-2xx.2)

    # The text leaves this to TS 24.582, so a loss is only a warning.
    Scenario: A member who answers after the sender has finished still gets the SDS
      Given sender sends a group SDS INVITE to team
      And second-recipient receives an INVITE
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And sender transfers an SDS
      When second-recipient answers 200
      Then second-recipient receives an MSRP message (step 7.k as should)
        | step | field           | expected               |
        | 7.k  | part signalling | {sds: part signalling} |
        | 7.k  | part payload    | {sds: part payload}    |

    Scenario: A group INVITE is refused when the group has no document
      When sender sends a group SDS INVITE to unknown-group
      Then the answer is 404 with warning 113 or 404 with warning 163 or 404 with warning 142 or 4xx with warning 114 (step 7.a via 6.3.3)
      And nothing is passed on (step 7.a)

    Scenario Outline: A group INVITE is refused when <case>
      When <user> sends a group SDS INVITE to <group>
      Then the answer is <status> with warning <code> "<text>" (steps <steps>)
      And nothing is passed on (steps <steps>)

      Examples:
        | steps       | case                               | user                | group               | status | code | text                                                        |
        | 1A          | the group is for preconfigured use | sender              | preconfigured-group | 403    | 167  | call is not allowed on the preconfigured group              |
        | 7.b         | the group is disabled              | sender              | disabled-group      | 403    | 115  | group is disabled                                           |
        | 7.c         | the sender is not a member         | outsider            | team                | 403    | 116  | user is not part of the MCData group                        |
        | 7.d         | the group does not allow SDS       | sender              | no-sds-group        | 403    | 206  | short data service not allowed for this group               |
        | 7.e         | the group does not support SDS     | sender              | fd-only-group       | 488    | 207  | SDS services not supported for this group                   |
        | 7.f, 11.1/2 | the sender may not transmit in it  | sender              | listen-only-group   | 403    | 201  | user not authorised to transmit data on this group identity |
        | 7.g         | the sender is not affiliated       | unaffiliated-member | team                | 403    | 120  | user is not affiliated to this group                        |

    Scenario: A group INVITE from another client of an affiliated user is refused
      When sender sends a group SDS INVITE to team
        | change | field                 | value               |
        | set    | info mcdata-client-id | urn:uuid:{new-uuid} |
      Then the answer is 403 with warning 120 (step 7.g via 6.3.5)
      And nothing is passed on (step 7.g via 6.3.5)

    Scenario Outline: A group INVITE is passed on when <case>
      When <user> sends a group SDS INVITE to <group>
      Then second-recipient receives an INVITE (steps <steps>)

      Examples:
        | steps       | case                                 | user      | group             |
        | 7.d         | the group forbids only files         | sender    | no-fd-group       |
        | 7.e         | the group supports SDS alone         | sender    | sds-only-group    |
        | 7.f, 11.1/2 | only another member may not transmit | recipient | listen-only-group |

    # The sender may count as a target, and is then busy.
    Scenario: A group INVITE with no other affiliated member is refused or returns to its sender
      Given sender will answer the next INVITE with 486
      When sender sends a group SDS INVITE to lonely-group
      Then the answer is 403 with warning 198 "no users are affiliated to this group" or 48x (step 7.i)
      And if the answer was 48x, sender receives an INVITE (step 7.i)
      And unaffiliated-member receives nothing (step 7.i)

  # The INVITE does not give the size, and the clause has no step for it. So passing too much on is only a warning.
  Rule: Clause 11.1 limits the short data that crosses the media plane

    @server
    Scenario Outline: An SDS at the <limit> limit is delivered
      Given sender sends <request> to <target>
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      When sender transfers an SDS (step <step>)
        | change | field        | value           |
        | set    | payload size | {limit.<limit>} |
      Then recipient receives an MSRP message (step <step>)
        | field        | expected        |
        | payload size | {limit.<limit>} |

      Examples:
        | step   | limit         | request                 | target              |
        | 11.1/3 | sds           | a one-to-one SDS INVITE | recipient           |
        | 11.1/5 | group-sds     | a group SDS INVITE      | small-sds-group     |
        | 11.1/8 | group-request | a group SDS INVITE      | small-request-group |

    @server
    Scenario Outline: An SDS one octet over the <limit> limit is not delivered
      Given sender sends <request> to <target>
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      When sender tries to transfer an SDS
        | change | field        | value               |
        | set    | payload size | {limit.<limit> + 1} |
      Then recipient receives no media (step <step> as should)

      Examples:
        | step   | limit         | request                 | target              |
        | 11.1/3 | sds           | a one-to-one SDS INVITE | recipient           |
        | 11.1/5 | group-sds     | a group SDS INVITE      | small-sds-group     |
        | 11.1/8 | group-request | a group SDS INVITE      | small-request-group |
