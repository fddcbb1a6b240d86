@clause-10.2.5.4.4 @controlling @needs-fd-media
Feature: File distribution over the media plane at the controlling function

  Rule: A request is taken only when it is in order

    # The INVITE has no target, so that a function which takes it also answers at once.
    Scenario: A congested function may turn the INVITE away
      Given the system is congested
      When sender sends a one-to-one file INVITE to recipient
        | change | field              | value |
        | remove | part resource-list |       |
      Then the answer is 500 or 403 or 100 with warning 215 (step 1)
        | field              | expected                    |
        | header Retry-After | absent or matches /^[0-9]+/ |

    @server
    Scenario Outline: An INVITE is refused when <case>
      When sender sends a one-to-one file INVITE to recipient
        | change   | field   | value   |
        | <change> | <field> | <value> |
      Then the answer is 488 (step 3)
      And nothing is passed on (step 3)
      When sender sends a one-to-one file INVITE to recipient as the control
      And recipient receives an INVITE

      Examples:
        | case                      | change | field              | value   |
        | its offer has no MSRP URI | remove | sdp attribute path |         |
        | its medium is not MSRP    | set    | sdp protocol       | RTP/AVP |
        | it has no offer           | remove | part sdp           |         |

    Scenario Outline: An INVITE is refused when Accept-Contact lacks the <what>
      When sender sends a one-to-one file INVITE to recipient
        | change | field                 | value  |
        | set    | header Accept-Contact | <kept> |
      Then the answer is 403 (step <step>)
      And nothing is passed on (step <step>)
      When sender sends a one-to-one file INVITE to recipient as the control
      And recipient receives an INVITE

      Examples:
        | step | what        | kept                                                                                |
        | 5.a  | feature tag | *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.fd";require;explicit |
        | 5.b  | ICSI        | *;+g.3gpp.mcdata.fd;require;explicit                                                |

    Scenario: An INVITE is refused when Accept-Contact has the ICSI of another service
      When sender sends a one-to-one file INVITE to recipient
        | change | field                 | value                                                                           |
        | set    | header Accept-Contact | *;+g.3gpp.mcdata.fd;require;explicit                                            |
        | add    | header Accept-Contact | *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit |
      Then the answer is 403 (step 5.b)
      And nothing is passed on (step 5.b)
      When sender sends a one-to-one file INVITE to recipient as the control
      And recipient receives an INVITE

    # RFC 4028 forbids a longer interval than was asked for, and only recommends the BYE.
    Scenario: A session that is not refreshed is released when its timer runs out
      When sender sends a one-to-one file INVITE to recipient
        | change | field                  | value                         |
        | set    | header Session-Expires | {timer.session};refresher=uac |
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      Then the answer has:
        | step | field                        | expected                |
        | 7    | header Session-Expires value | at most {timer.session} |
      And sender receives no BYE for 40% of {timer.session} (step 7 as should)
      And sender receives a BYE within {timer.session} (step 7 as should)

    Scenario: A preconfigured group is noticed after a bad offer
      When sender sends a group file INVITE to preconfigured-group
        | change | field              | value |
        | remove | sdp attribute path |       |
      Then the answer is 488 (step 3)
      When sender sends a group file INVITE to team as the control
      And recipient receives an INVITE

    @server
    Scenario Outline: An INVITE is refused when its signalling part is <case>
      When sender sends a one-to-one file INVITE to recipient
        | change   | field   | value   |
        | <change> | <field> | <value> |
      Then the answer is 4xx (step 4)
      And nothing is passed on (step 4)
      When sender sends a one-to-one file INVITE to recipient as the control
      And recipient receives an INVITE

      Examples:
        | case                         | change | field                   | value                  |
        | missing                      | remove | part signalling         |                        |
        | not an FD SIGNALLING PAYLOAD | set    | signalling message type | SDS SIGNALLING PAYLOAD |

    # A 100 goes no further than the next hop, so a whole server does not show it.
    @needs-queueing
    Scenario: A queued INVITE gets a 100 that says so, and goes on when its turn comes
      Given the system is queueing
      When sender sends a one-to-one file INVITE to recipient
      Then the answer is 100 with warning 215 "request to transmit is queued by the server" (step 2)
      And nothing is passed on (step 2)
      When the system is relieved
      Then recipient receives an INVITE (step 8.b.ii)
      When recipient answers 200
      Then the answer is 200 (step on-2xx.3)

    @server @needs-queueing
    Scenario: A queued INVITE reaches nobody until its turn comes
      Given the system is queueing
      When sender sends a one-to-one file INVITE to recipient
      Then nothing is passed on (step 2)
      And the invite is not answered yet (step 2)
      When the system is relieved
      Then recipient receives an INVITE (step 8.b.ii)

  Rule: One-to-one

    @server
    Scenario: The target alone is invited, and gets the file
      When sender sends a one-to-one file INVITE to recipient
      Then recipient receives an INVITE (step 8.b.ii)
        | step                  | field                       | expected                        |
        | 8.b.ii                | info mcdata-request-uri     | {recipient}                     |
        | 10.2.5.4.3            | info mcdata-calling-user-id | {sender}                        |
        | 8.b.ii via 10.2.5.4.3 | signalling Message ID       | {invite: signalling Message ID} |
        | 8.b.ii via 10.2.5.4.3 | sdp file size               | {invite: sdp file size}         |
      When recipient answers 200
      Then the answer is 200 (step on-2xx.3)
        | step                    | field         | expected     |
        | on-2xx.1 via 6.3.7.1.23 | sdp direction | recvonly     |
        | on-2xx.2A               | warning code  | excludes 149 |
      And recipient receives an ACK (step RFC3261/13.2.2.4)
      When sender transfers the file (step 8.media)
      Then recipient receives the file (step 8.media)
      And second-recipient receives nothing (step 8.b.ii)

    Scenario: The function invites and answers as a focus, and lets the target open its connection
      When sender sends a one-to-one file INVITE to recipient
      Then recipient receives an INVITE (step 8.b.ii)
        | step       | field                  | expected            |
        | 10.2.5.4.3 | Request-URI            | {participating-psi} |
        | 10.2.5.4.3 | header Contact         | ;isfocus            |
        | 10.2.5.4.3 | header Referred-By uri | {sender.identity}   |
        | 10.2.5.4.3 | sdp direction          | sendonly            |
        | 10.2.5.4.3 | sdp attribute setup    | actpass             |
      And the invite is not answered yet (step on-2xx.3)
      When recipient answers 200
        | change | field               | value  |
        | set    | sdp attribute setup | active |
      Then the answer is 200 (step on-2xx.3)
        | step                    | field                                      | expected                                                      |
        | on-2xx.1 via 6.3.7.1.23 | header Require                             | includes timer                                                |
        | on-2xx.1 via 6.3.7.1.23 | header Session-Expires parameter refresher | uac                                                           |
        | on-2xx.1 via 6.3.7.1.23 | header P-Asserted-Identity uri             | includes {controlling-psi}                                    |
        | on-2xx.1 via 6.3.7.1.23 | header Contact uri                         | a SIP URI                                                     |
        | on-2xx.1 via 6.3.7.1.23 | header Contact                             | ;isfocus                                                      |
        | on-2xx.1 via 6.3.7.1.23 | header Contact                             | ;+g.3gpp.mcdata.fd                                            |
        | on-2xx.1 via 6.3.7.1.23 | header Contact                             | ;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd" |
        | on-2xx.1 via 6.3.7.1.23 | sdp protocol                               | TCP/MSRP                                                      |
        | on-2xx.1 via 6.3.7.1.23 | sdp direction                              | recvonly                                                      |
        | on-2xx.1 via 6.3.7.1.23 | sdp attribute setup                        | passive                                                       |
      And recipient has an MSRP connection (step 8.media)
      When sender transfers the file (step 8.media)
      Then recipient receives the file (step 8.media)

    @server
    Scenario Outline: A one-to-one INVITE is refused when it has <case>
      When sender sends a one-to-one file INVITE to recipient
        | change   | field   | value   |
        | <change> | <field> | <value> |
      Then the answer is 403 with warning 205 "unable to determine targeted user for one-to-one FD" (step 8.b.i)
      And nothing is passed on (step 8.b.i)

      Examples:
        | case             | change | field              | value              |
        | no resource list | remove | part resource-list |                    |
        | two targets      | add    | resource list      | {second-recipient} |
        | an empty list    | remove | resource list      | {recipient}        |

    @server
    Scenario: A one-to-one INVITE is refused when it has a target in each of two lists
      When sender sends a one-to-one file INVITE to recipient
        | change | field              | value                                                                                                                                                                |
        | set    | part resource-list | <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="{recipient}"/></list><list><entry uri="{second-recipient}"/></list></resource-lists> |
      Then the answer is 403 with warning 205 (step 8.b.i)
      And nothing is passed on (step 8.b.i)

    @server @needs-functional-aliases
    Scenario: An INVITE to an alias that nobody holds is refused
      When sender sends a one-to-one file INVITE to idle-alias
        | change | field                             | value |
        | set    | info call-to-functional-alias-ind | true  |
      Then the answer is 403 with warning 145 "unable to determine called party" (step 8.a1.i.A)
      And nothing is passed on (step 8.a1.i.A)

    @server @needs-functional-aliases
    Scenario: An INVITE to an active alias is redirected to its holder
      When sender sends a one-to-one file INVITE to recipient-alias
        | change | field                             | value |
        | set    | info call-to-functional-alias-ind | true  |
      Then the answer is 300 (step 8.a1.i.B.II)
        | step        | field                   | expected    |
        | 8.a1.i.B.II | info mcdata-request-uri | {recipient} |
      And nothing is passed on (step 8.a1.i.B.II)

    @server @needs-functional-aliases
    Scenario: The redirect names a session identity
      When sender sends a one-to-one file INVITE to recipient-alias
        | change | field                             | value |
        | set    | info call-to-functional-alias-ind | true  |
      Then the answer is 300 (step 8.a1.i.B.I)
        | step       | field              | expected  |
        | 8.a1.i.B.I | header Contact uri | a SIP URI |

    @server @needs-functional-aliases
    Scenario: An INVITE whose alias indication is false is not redirected
      When sender sends a one-to-one file INVITE to recipient
        | change | field                             | value |
        | set    | info call-to-functional-alias-ind | false |
      Then recipient receives an INVITE (step 8.b.ii)

  @server
  Rule: Group

    Scenario: Each affiliated member is invited, and gets a file of several chunks
      When sender sends a group file INVITE to team
        | change | field         | value |
        | set    | sdp file size | 20000 |
      Then recipient receives an INVITE (steps 9.h, 9.j)
        | step               | field                       | expected                        |
        | 9.j                | info mcdata-request-uri     | {recipient}                     |
        | 10.2.5.4.3         | info mcdata-calling-user-id | {sender}                        |
        | 9.j via 10.2.5.4.3 | signalling Message ID       | {invite: signalling Message ID} |
        | 9.j via 10.2.5.4.3 | sdp file size               | {invite: sdp file size}         |
      And second-recipient receives an INVITE (steps 9.h, 9.j)
        | step               | field                       | expected                        |
        | 9.j                | info mcdata-request-uri     | {second-recipient}              |
        | 10.2.5.4.3         | info mcdata-calling-user-id | {sender}                        |
        | 9.j via 10.2.5.4.3 | signalling Message ID       | {invite: signalling Message ID} |
        | 9.j via 10.2.5.4.3 | sdp file size               | {invite: sdp file size}         |
      When recipient answers 200
      And second-recipient answers 200
      Then the answer is 200 (step on-2xx.3)
      And recipient receives an ACK (step RFC3261/13.2.2.4)
      And second-recipient receives an ACK (step RFC3261/13.2.2.4)
      When sender transfers the file (step 9.k)
      Then recipient receives the file (step 9.k)
      And second-recipient receives the file (step 9.k)
      And recipient receives no INVITE (step 9.j)
      And second-recipient receives no INVITE (step 9.j)
      And unaffiliated-member receives nothing (step 9.h via 6.3.4)
      And outsider receives nothing (step 9.h via 6.3.4)

    Scenario: The first acceptance is enough for the caller's answer
      Given sender sends a group file INVITE to team
      And second-recipient receives an INVITE
      And recipient receives an INVITE
      When recipient answers 200
      Then the answer is 200 (step on-2xx.3)

    Scenario: The caller is accepted though another member has declined
      Given sender sends a group file INVITE to team
      And second-recipient receives an INVITE
      And recipient receives an INVITE
      When second-recipient answers 486
      And recipient answers 200
      Then the answer is 200 (step on-2xx.3)

    # The text leaves this to TS 24.582, so a loss is only a warning.
    Scenario: A member who answers after the sender has finished still gets the file
      Given sender sends a group file INVITE to team
      And second-recipient receives an INVITE
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And sender transfers the file
      When second-recipient answers 200
      Then second-recipient receives the file (step 9.k as should)

    Scenario: A group INVITE is refused when the group has no document
      When sender sends a group file INVITE to unknown-group
      Then the answer is 404 with warning 113 or 404 with warning 163 or 404 with warning 142 or 4xx with warning 114 (step 9.a via 6.3.3)
      And nothing is passed on (step 9.a)

    Scenario Outline: A group INVITE is refused when <case>
      When <user> sends a group file INVITE to <group>
      Then the answer is <status> with warning <code> "<text>" (steps <steps>)
      And nothing is passed on (steps <steps>)

      Examples:
        | steps         | case                               | user                | group               | status | code | text                                                        |
        | 9.b1          | the group is for preconfigured use | sender              | preconfigured-group | 403    | 167  | call is not allowed on the preconfigured group              |
        | 9.b           | the group is disabled              | sender              | disabled-group      | 403    | 115  | group is disabled                                           |
        | 9.c           | the sender is not a member         | outsider            | team                | 403    | 116  | user is not part of the MCData group                        |
        | 9.d           | the group does not allow FD        | sender              | no-fd-group         | 403    | 213  | file distribution not allowed for this group                |
        | 9.e           | the group does not support FD      | sender              | sds-only-group      | 488    | 214  | FD services not supported for this group                    |
        | 9.f.i, 11.1/2 | the sender may not transmit in it  | sender              | listen-only-group   | 403    | 201  | user not authorised to transmit data on this group identity |
        | 9.g           | the sender is not affiliated       | unaffiliated-member | team                | 403    | 120  | user is not affiliated to this group                        |

    Scenario: A group INVITE from another client of an affiliated user is refused
      When sender sends a group file INVITE to team
        | change | field                 | value               |
        | set    | info mcdata-client-id | urn:uuid:{new-uuid} |
      Then the answer is 403 with warning 120 (step 9.g via 6.3.5)
      And nothing is passed on (step 9.g via 6.3.5)

    Scenario Outline: A group INVITE is passed on when <case>
      When <user> sends a group file INVITE to <group>
      Then second-recipient receives an INVITE (steps <steps>)

      Examples:
        | steps         | case                                 | user      | group             |
        | 9.d           | the group forbids only SDS           | sender    | no-sds-group      |
        | 9.e           | the group supports FD alone          | sender    | fd-only-group     |
        | 9.f.i, 11.1/2 | only another member may not transmit | recipient | listen-only-group |

    # The sender may count as a target, and is then busy.
    Scenario: A group INVITE with no other affiliated member is refused or returns to its sender
      Given sender will answer the next INVITE with 486
      When sender sends a group file INVITE to lonely-group
      Then the answer is 403 with warning 198 "no users are affiliated to this group" or 48x (step 9.i)
      And if the answer was 48x, sender receives an INVITE (step 9.i)
      And unaffiliated-member receives nothing (step 9.i)

  @server
  Rule: The size in the offer is held against clause 11.1

    Scenario Outline: A file at the <limit> limit is offered on
      When sender sends <request> to <target>
        | change | field         | value           |
        | set    | sdp file size | {limit.<limit>} |
      Then recipient receives an INVITE (steps <steps>)

      Examples:
        | steps           | limit         | request                  | target              |
        | 8.a, 11.1/4     | file          | a one-to-one file INVITE | recipient           |
        | 9.f.ii, 11.1/8  | group-request | a group file INVITE      | small-request-group |
        | 9.f.iii, 11.1/6 | group-file    | a group file INVITE      | small-file-group    |

    Scenario Outline: A file one octet over the <limit> limit is refused
      When sender sends <request> to <target>
        | change | field         | value               |
        | set    | sdp file size | {limit.<limit> + 1} |
      Then the answer is 403 with warning <code> (steps <steps>)
      And nothing is passed on (steps <steps>)

      Examples:
        | steps           | limit         | request                  | target              | code |
        | 8.a, 11.1/4     | file          | a one-to-one file INVITE | recipient           | 220  |
        | 9.f.ii, 11.1/8  | group-request | a group file INVITE      | small-request-group | 208  |
        | 9.f.iii, 11.1/6 | group-file    | a group file INVITE      | small-file-group    | 219  |

  # A group may stay in emergency or imminent peril after its communication ends. So emergencies are declared only in
  # priority-group, peril is granted only in second-team, and team has neither.
  @needs-emergency
  Rule: Emergency and imminent peril

    @server
    Scenario: An INVITE with an invalid combination of indicators is refused
      When sender sends a one-to-one file INVITE to recipient
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | header Resource-Priority | {priority.emergency} |
      Then the answer is 403 with warning 150 "invalid combinations of data received in MIME body" (step 3A)
      And nothing is passed on (step 3A)

    @server
    Scenario: An INVITE with imminent peril and an alert is refused
      When sender sends a group file INVITE to second-team
        | change | field                    | value                     |
        | set    | info imminentperil-ind   | true                      |
        | set    | info alert-ind           | true                      |
        | set    | header Resource-Priority | {priority.imminent-peril} |
      Then the answer is 403 with warning 150 (step 3A)
      And nothing is passed on (step 3A)

    @server
    Scenario: An authorised emergency with an alert is accepted with no INFO to follow
      When sender sends a one-to-one file INVITE to recipient
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | true                 |
        | set    | header Resource-Priority | {priority.emergency} |
      Then recipient receives an INVITE (steps 3A, 3B.b, 3D.a)
      When recipient answers 200
      Then the answer is 200 (step on-2xx.3)
        | step      | field        | expected     |
        | on-2xx.2A | warning code | excludes 149 |

    @server
    Scenario Outline: An emergency for <target> from a user without the right is refused
      When no-emergency-user sends <request> to <target>
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | false                |
        | set    | header Resource-Priority | {priority.emergency} |
      Then the answer is 403 (steps 3B.a, 3B.b)
        | step             | field              | expected |
        | 3B.a via 6.3.7.2 | info emergency-ind | false    |
        | 3B.a via 6.3.7.2 | info alert-ind     | false    |
      And nothing is passed on (step 3B.b)
      When no-emergency-user sends <request> to <target> as the control
      And recipient receives an INVITE

      Examples:
        | request                  | target         |
        | a one-to-one file INVITE | recipient      |
        | a group file INVITE      | priority-group |

    @server
    Scenario: Imminent peril from a user without the right is refused
      When no-peril-user sends a group file INVITE to priority-group
        | change | field                    | value                     |
        | set    | info imminentperil-ind   | true                      |
        | set    | header Resource-Priority | {priority.imminent-peril} |
      Then the answer is 403 (steps 3C.a, 3C.b)
        | step | field                  | expected |
        | 3C.a | info imminentperil-ind | false    |
      And nothing is passed on (step 3C.b)
      When no-peril-user sends a group file INVITE to priority-group as the control
      And recipient receives an INVITE

    @server
    Scenario Outline: A false <indication> needs no right
      When <user> sends a group file INVITE to priority-group
        | change | field             | value |
        | set    | info <indication> | false |
      Then recipient receives an INVITE (step <step>)

      Examples:
        | step | indication        | user              |
        | 3B.b | emergency-ind     | no-emergency-user |
        | 3C.b | imminentperil-ind | no-peril-user     |

    @server
    Scenario Outline: The <level> priority with no indication is refused in a calm group
      When sender sends a group file INVITE to team
        | change | field                    | value              |
        | set    | header Resource-Priority | {priority.<level>} |
      Then the answer is 403 (step <step>)
      And nothing is passed on (step <step>)
      When sender sends a group file INVITE to team as the control
      And recipient receives an INVITE

      Examples:
        | step | level          |
        | 3D.a | emergency      |
        | 3D.b | imminent-peril |

    @server
    Scenario: Imminent peril at the emergency priority is refused
      When sender sends a group file INVITE to second-team
        | change | field                    | value                |
        | set    | info imminentperil-ind   | true                 |
        | set    | header Resource-Priority | {priority.emergency} |
      Then the answer is 403 (step 3D.a)
      And nothing is passed on (step 3D.a)
      When sender sends a group file INVITE to second-team as the control
        | change | field                    | value                     |
        | set    | info imminentperil-ind   | true                      |
        | set    | header Resource-Priority | {priority.imminent-peril} |
      And recipient receives an INVITE

    @server
    Scenario: An emergency at the imminent peril priority is refused
      When sender sends a group file INVITE to team
        | change | field                    | value                     |
        | set    | info emergency-ind       | true                      |
        | set    | info alert-ind           | false                     |
        | set    | header Resource-Priority | {priority.imminent-peril} |
      Then the answer is 403 (step 3D.b)
      And nothing is passed on (step 3D.b)
      When sender sends a group file INVITE to priority-group as the control
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | false                |
        | set    | header Resource-Priority | {priority.emergency} |
      And recipient receives an INVITE

    @server
    Scenario: The normal priority needs no indication
      When sender sends a group file INVITE to team
        | change | field                    | value             |
        | set    | header Resource-Priority | {priority.normal} |
      Then recipient receives an INVITE (steps 3D.a, 3D.b)

    @server
    Scenario: The emergency priority needs no indication while the group is in emergency
      When sender sends a group file INVITE to priority-group
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | false                |
        | set    | header Resource-Priority | {priority.emergency} |
      Then recipient receives an INVITE (steps 3A, 3B.b, 3D.a)
      When recipient answers 200
      Then the answer is 200 (step on-2xx.3)
      # A function that joins a caller to the running communication stops here, and step 3D is not blamed for it.
      When sender sends a group file INVITE to priority-group
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | false                |
        | set    | header Resource-Priority | {priority.emergency} |
      Then recipient receives an INVITE (step 9.j)
      When sender sends a group file INVITE to priority-group
        | change | field                    | value                |
        | set    | header Resource-Priority | {priority.emergency} |
      Then recipient receives an INVITE (step 3D.a)

    @server
    Scenario: Imminent peril is accepted, and its priority then needs no indication
      When sender sends a group file INVITE to second-team
        | change | field                    | value                     |
        | set    | info imminentperil-ind   | true                      |
        | set    | header Resource-Priority | {priority.imminent-peril} |
      Then recipient receives an INVITE (steps 3A, 3C.b, 3D.b)
      When recipient answers 200
      Then the answer is 200 (step on-2xx.3)
        | step      | field        | expected     |
        | on-2xx.2B | warning code | excludes 149 |
      # As above, for a function that joins.
      When sender sends a group file INVITE to second-team
        | change | field                    | value                     |
        | set    | info imminentperil-ind   | true                      |
        | set    | header Resource-Priority | {priority.imminent-peril} |
      Then recipient receives an INVITE (step 9.j)
      When sender sends a group file INVITE to second-team
        | change | field                    | value                     |
        | set    | header Resource-Priority | {priority.imminent-peril} |
      Then recipient receives an INVITE (step 3D.b)
      When sender sends a group file INVITE to second-team
        | change | field                    | value                |
        | set    | header Resource-Priority | {priority.emergency} |
      Then the answer is 403 (step 3D.a)

    @server
    Scenario: An emergency with an unauthorised alert is accepted, and an INFO says so
      When no-alert-user sends a one-to-one file INVITE to recipient
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | true                 |
        | set    | header Resource-Priority | {priority.emergency} |
      And recipient receives an INVITE
      And recipient answers 200
      Then the answer is 200 with warning 149 "SIP INFO request pending" (step on-2xx.2A)
      And no-alert-user receives an INFO (step 6.3.7.1.10)
        | step       | field               | expected           |
        | 6.3.7.1.10 | header Info-Package | g.3gpp.mcdata-info |
        | 6.3.7.1.10 | info emergency-ind  | true               |
        | 6.3.7.1.10 | info alert-ind      | false              |

    @server
    Scenario: An emergency that asks for no alert needs no right to one
      When no-alert-user sends a one-to-one file INVITE to recipient
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | false                |
        | set    | header Resource-Priority | {priority.emergency} |
      And recipient receives an INVITE
      And recipient answers 200
      Then the answer is 200 (step on-2xx.3)
        | step      | field        | expected     |
        | on-2xx.2A | warning code | excludes 149 |

    @server
    Scenario: Imminent peril in a group that is in emergency is accepted, and an INFO says so
      Given sender sends a group file INVITE to priority-group
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | false                |
        | set    | header Resource-Priority | {priority.emergency} |
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      When sender sends a group file INVITE to priority-group
        | change | field                    | value                     |
        | set    | info imminentperil-ind   | true                      |
        | set    | header Resource-Priority | {priority.imminent-peril} |
      And recipient receives an INVITE
      And recipient answers 200
      Then the answer is 200 with warning 149 "SIP INFO request pending" (step on-2xx.2B)
      And sender receives an INFO (step 6.3.7.1.10)
        | step       | field                  | expected           |
        | 6.3.7.1.10 | header Info-Package    | g.3gpp.mcdata-info |
        | 6.3.7.1.10 | info imminentperil-ind | false              |
        | 6.3.7.1.10 | info emergency-ind     | true               |

  @needs-stored-delivery
  Rule: The target's participating function may store the file for later

    Scenario: A stored file is accepted with its warning, and is transferred
      When sender sends a one-to-one file INVITE to recipient
      And recipient receives an INVITE
      And recipient answers 200
        | change | field        | value                                      |
        | set    | warning code | 232                                        |
        | set    | warning text | communication is stored for later delivery |
      Then the answer is 200 (step on-stored.3)
        | step                       | field                                      | expected                                                      |
        | on-stored.1 via 6.3.7.1.23 | warning code                               | includes 232                                                  |
        | on-stored.2A, on-stored.2B | warning code                               | excludes 149                                                  |
        | on-stored.1 via 6.3.7.1.23 | header Require                             | includes timer                                                |
        | on-stored.1 via 6.3.7.1.23 | header Session-Expires parameter refresher | uac                                                           |
        | on-stored.1 via 6.3.7.1.23 | header P-Asserted-Identity uri             | includes {controlling-psi}                                    |
        | on-stored.1 via 6.3.7.1.23 | header Contact uri                         | a SIP URI                                                     |
        | on-stored.1 via 6.3.7.1.23 | header Contact                             | ;isfocus                                                      |
        | on-stored.1 via 6.3.7.1.23 | header Contact                             | ;+g.3gpp.mcdata.fd                                            |
        | on-stored.1 via 6.3.7.1.23 | header Contact                             | ;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd" |
        | on-stored.1 via 6.3.7.1.23 | sdp protocol                               | TCP/MSRP                                                      |
        | on-stored.1 via 6.3.7.1.23 | sdp direction                              | recvonly                                                      |
        | on-stored.1 via 6.3.7.1.23 | sdp attribute setup                        | passive                                                       |
      And recipient receives an ACK (step RFC3261/13.2.2.4)
      When sender transfers the file (step 8.media)
      Then recipient receives the file (step 8.media)

    @needs-emergency
    Scenario: A stored emergency file with an unauthorised alert gets warning 149
      When no-alert-user sends a one-to-one file INVITE to recipient
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | true                 |
        | set    | header Resource-Priority | {priority.emergency} |
      And recipient receives an INVITE
      And recipient answers 200
        | change | field        | value                                      |
        | set    | warning code | 232                                        |
        | set    | warning text | communication is stored for later delivery |
      Then the answer is 200 with warning 149 "SIP INFO request pending" (step on-stored.2A)
      And no-alert-user receives an INFO (step 6.3.7.1.10)
        | step       | field               | expected           |
        | 6.3.7.1.10 | header Info-Package | g.3gpp.mcdata-info |
        | 6.3.7.1.10 | info emergency-ind  | true               |
        | 6.3.7.1.10 | info alert-ind      | false              |

    @needs-emergency
    Scenario: A stored imminent peril file in a group that is in emergency gets warning 149
      Given sender sends a group file INVITE to priority-group
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | false                |
        | set    | header Resource-Priority | {priority.emergency} |
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      When sender sends a group file INVITE to priority-group
        | change | field                    | value                     |
        | set    | info imminentperil-ind   | true                      |
        | set    | header Resource-Priority | {priority.imminent-peril} |
      And recipient receives an INVITE
      And recipient answers 200
        | change | field        | value                                      |
        | set    | warning code | 232                                        |
        | set    | warning text | communication is stored for later delivery |
      Then the answer is 200 with warning 149 "SIP INFO request pending" (step on-stored.2B)
      And sender receives an INFO (step 6.3.7.1.10)
        | step       | field                  | expected           |
        | 6.3.7.1.10 | header Info-Package    | g.3gpp.mcdata-info |
        | 6.3.7.1.10 | info imminentperil-ind | false              |
        | 6.3.7.1.10 | info emergency-ind     | true               |
