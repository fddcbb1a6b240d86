@clause-10.2.4.4.2 @controlling @needs-fd-http
Feature: File distribution over HTTP at the controlling function

  Rule: A request is taken only when it is whole

    Background:
      Given sender uploads a file of 3000 octets

    @server
    Scenario: A congested function may turn an FD away or queue it
      Given the system is congested
      When sender sends a one-to-one FD to recipient
      Then the answer is 500 or 202 (step 1)
        | field              | expected                    |
        | header Retry-After | absent or matches /^[0-9]+/ |

    @server @needs-queueing
    Scenario: A queued FD is answered at once and delivered later
      Given the system is queueing
      When sender sends a one-to-one FD to recipient
      Then the answer is 202 with warning 215 "request to transmit is queued by the server" (step 2)
      And nothing is passed on (step 2)
      When the system is relieved
      Then recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD (step 10.c)

    Scenario Outline: An FD without its <part> part is refused
      When sender sends a one-to-one FD to recipient
        | change | field       | value |
        | remove | part <part> |       |
      Then the answer is 403 with warning 199 "expected MIME bodies not in the request" (step <step>)
      And nothing is passed on (step <step>)

      Examples:
        | step | part |
        | 3.a  | info |

      @server
      Examples:
        | step | part       |
        | 3.b  | signalling |

    @server
    Scenario: An FD with two signalling messages is refused
      When sender sends a one-to-one FD to recipient
        | change | field                   | value                 |
        | add    | signalling message type | FD SIGNALLING PAYLOAD |
        | set    | signalling Payload      | {file-url}            |
      Then the answer is 403 with warning 209 "one FD SIGNALLING PAYLOAD message or FD HTTP TERMINATION message only must be present in FD request" (step 5)
      And nothing is passed on (step 5)

    Scenario: An FD whose signalling message is of another kind is refused
      When sender sends a one-to-one FD to recipient
        | change | field                   | value                  |
        | set    | signalling message type | SDS SIGNALLING PAYLOAD |
      Then the answer is 403 with warning 209 (step 5)
      And nothing is passed on (step 5)

    @server
    Scenario Outline: An FD is refused when <case>
      When sender sends a one-to-one FD to recipient
        | change   | field   | value   |
        | <change> | <field> | <value> |
      Then the answer is 403 with warning <code> "<text>" (step <step>)
      And nothing is passed on (step <step>)

      Examples:
        | step | case                       | change | field                   | value              | code | text                                                |
        | 6    | it has no URL              | remove | signalling Payload      |                    | 210  | Only one File URL must be present in the FD request |
        | 6    | it has two URLs            | add    | signalling Payload      | {file-url}         | 210  | Only one File URL must be present in the FD request |
        | 7.a  | its payload is text        | set    | signalling Payload type | TEXT               | 211  | payload for an FD request is not FILEURL            |
        | 7.b  | its file does not exist    | set    | signalling Payload      | {file-url}0        | 212  | file referenced by file URL does not exist          |
        | 10.a | it has no resource list    | remove | part resource-list      |                    | 205  | unable to determine targeted user for one-to-one FD |
        | 10.a | its resource list is empty | remove | resource list           | {recipient}        | 205  | unable to determine targeted user for one-to-one FD |
        | 10.a | it has two targets         | add    | resource list           | {second-recipient} | 205  | unable to determine targeted user for one-to-one FD |

    @server
    Scenario: An FD is refused when it has a target in each of two lists
      When sender sends a one-to-one FD to recipient
        | change | field              | value                                                                                                                                                                |
        | set    | part resource-list | <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="{recipient}"/></list><list><entry uri="{second-recipient}"/></list></resource-lists> |
      Then the answer is 403 with warning 205 (step 10.a)
      And nothing is passed on (step 10.a)

  Rule: One-to-one

    Background:
      Given sender uploads a file of 3000 octets

    @server
    Scenario: A one-to-one FD is accepted and reaches its target alone
      When sender sends a one-to-one FD to recipient
        | change | field                                     | value       |
        | set    | signalling Application ID                 | 1           |
        | set    | signalling Application metadata container | site=north; |
      Then the answer is 202 (steps 4, 15, 16, 11.1/12)
        | step | field        | expected     |
        | 2    | warning code | excludes 215 |
      And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD (step 10.c)
        | step                | field                                     | expected                                                                                 |
        | 10.c via 10.2.4.4.1 | signalling Conversation ID                | {fd: signalling Conversation ID}                                                         |
        | 10.c via 10.2.4.4.1 | signalling Message ID                     | {fd: signalling Message ID}                                                              |
        | 10.c via 10.2.4.4.1 | signalling Application ID                 | 1                                                                                        |
        | 10.c via 10.2.4.4.1 | signalling Payload                        | {file-url}                                                                               |
        | 9.c                 | signalling Application metadata container | site=north;                                                                              |
        | 10.2.4.4.1          | info request-type                         | one-to-one-fd                                                                            |
        | 10.2.4.4.1          | info mcdata-request-uri                   | {recipient}                                                                              |
        | 10.2.4.4.1          | info mcdata-calling-user-id               | {sender}                                                                                 |
        | 10.2.4.4.1          | header Accept-Contact                     | includes *;+g.3gpp.mcdata.fd;require;explicit                                            |
        | 10.2.4.4.1          | header Accept-Contact                     | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd";require;explicit |
        | 10.2.4.4.1          | header P-Asserted-Service                 | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd                                                |
      And second-recipient receives nothing (step 10.c)
      And recipient receives nothing more (step 10.c)

    @server
    Scenario: The ids of an FD that asks for a report are kept
      When sender sends a one-to-one FD to recipient
        | change | field                          | value                          |
        | set    | signalling disposition request | FILE DOWNLOAD COMPLETED UPDATE |
      And the answer is 202
      And recipient receives a MESSAGE
      And recipient sends a download notification to sender
      Then the answer is 2xx (step 8)

    @server @needs-functional-aliases
    Scenario: An FD to an alias that nobody holds is refused
      When sender sends a one-to-one FD to idle-alias
        | change | field                             | value |
        | set    | info call-to-functional-alias-ind | true  |
      Then the answer is 403 with warning 145 "unable to determine called party" (step 10.b.ii)
      And nothing is passed on (step 10.b.ii)

    @server @needs-functional-aliases
    Scenario: An FD to an active alias is redirected to its holder
      When sender sends a one-to-one FD to recipient-alias
        | change | field                             | value |
        | set    | info call-to-functional-alias-ind | true  |
      Then the answer is 300 (steps 10.b.i, 10.b.iii.A)
        | field                   | expected    |
        | info mcdata-request-uri | {recipient} |
      And nothing is passed on (step 10.b.iii.A)

    @server @needs-functional-aliases
    Scenario: An FD whose alias indication is false is delivered and not redirected
      When sender sends a one-to-one FD to recipient
        | change | field                             | value |
        | set    | info call-to-functional-alias-ind | false |
      Then the answer is 202 (step 10.c)
      And recipient receives a MESSAGE (step 10.c)

  @server
  Rule: Group

    Scenario: A group FD is accepted and reaches each affiliated member once
      Given sender uploads a file of 3000 octets for team
      When sender sends a group FD to team
        | change | field                                     | value       |
        | set    | signalling Application metadata container | site=north; |
      Then the answer is 202 (steps 15, 16, 11.1/12)
      And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD (steps 12.h, 12.j)
        | step                | field                                     | expected                    |
        | 12.j via 10.2.4.4.1 | signalling Message ID                     | {fd: signalling Message ID} |
        | 12.j via 10.2.4.4.1 | signalling Payload                        | {file-url}                  |
        | 9.c                 | signalling Application metadata container | site=north;                 |
        | 10.2.4.4.1          | info request-type                         | group-fd                    |
        | 10.2.4.4.1          | info mcdata-request-uri                   | {recipient}                 |
        | 10.2.4.4.1          | info mcdata-calling-user-id               | {sender}                    |
        | 10.2.4.4.1          | info mcdata-calling-group-id              | {team}                      |
      And second-recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD (steps 12.h, 12.j)
        | step                | field                   | expected           |
        | 12.j via 10.2.4.4.1 | signalling Payload      | {file-url}         |
        | 10.2.4.4.1          | info mcdata-request-uri | {second-recipient} |
      And recipient receives nothing more (step 12.j)
      And second-recipient receives nothing more (step 12.j)
      And unaffiliated-member receives nothing (step 12.h via 6.3.4)
      And outsider receives nothing (step 12.h via 6.3.4)

    # In the refusals below, the file is uploaded for another use, or the storage would refuse it first.
    Scenario: A group FD is refused when the group has no document
      Given sender uploads a file of 3000 octets
      When sender sends a group FD to unknown-group
      Then the answer is 404 with warning 113 or 404 with warning 163 or 404 with warning 142 or 4xx with warning 114 (step 12.a via 6.3.3)
      And nothing is passed on (step 12.a)

    Scenario Outline: A group FD is refused when <case>
      Given <user> uploads a file of 3000 octets
      When <user> sends a group FD to <group>
      Then the answer is <status> with warning <code> "<text>" (steps <steps>)
      And nothing is passed on (steps <steps>)

      Examples:
        | steps          | case                               | user                | group               | status | code | text                                                        |
        | 12.b           | the group is disabled              | sender              | disabled-group      | 403    | 115  | group is disabled                                           |
        | 12.b1          | the group is for preconfigured use | sender              | preconfigured-group | 403    | 167  | call is not allowed on the preconfigured group              |
        | 12.c           | the sender is not a member         | outsider            | team                | 403    | 116  | user is not part of the MCData group                        |
        | 12.d           | the group does not allow FD        | sender              | no-fd-group         | 403    | 213  | file distribution not allowed for this group                |
        | 12.e           | the group does not support FD      | sender              | sds-only-group      | 488    | 214  | FD services not supported for this group                    |
        | 12.f.i, 11.1/2 | the sender may not transmit in it  | sender              | listen-only-group   | 403    | 201  | user not authorised to transmit data on this group identity |
        | 12.g           | the sender is not affiliated       | unaffiliated-member | team                | 403    | 120  | user is not affiliated to this group                        |

    Scenario: A group FD from another client of an affiliated user is refused
      Given sender uploads a file of 3000 octets for team
      When sender sends a group FD to team
        | change | field                 | value               |
        | set    | info mcdata-client-id | urn:uuid:{new-uuid} |
      Then the answer is 403 with warning 120 (step 12.g via 6.3.5)
      And nothing is passed on (step 12.g via 6.3.5)

    Scenario Outline: A group FD is accepted when <case>
      Given <user> uploads a file of <size> octets for <group>
      When <user> sends a group FD to <group>
      Then the answer is 202 (steps <steps>)
      And second-recipient receives a MESSAGE (step 12.j)

      Examples:
        | steps            | case                                 | user      | group               | size                  |
        | 12.d             | the group forbids only short data    | sender    | no-sds-group        | 3000                  |
        | 12.e             | the group supports FD alone          | sender    | fd-only-group       | 3000                  |
        | 12.f.i, 11.1/2   | only another member may not transmit | recipient | listen-only-group   | 3000                  |
        | 12.f.ii, 11.1/8  | it is at the member's limit          | sender    | small-request-group | {limit.group-request} |
        | 12.f.iii, 11.1/6 | it is at the group's file limit      | sender    | small-file-group    | {limit.group-file}    |

    Scenario: A group FD one octet over the member's limit is refused
      Given sender uploads a file of {limit.group-request + 1} octets for team
      When sender sends a group FD to small-request-group
      Then the answer is 403 with warning 208 (steps 12.f.ii, 11.1/8)
      And nothing is passed on (steps 12.f.ii, 11.1/8)

    # The clause gives 208. Its twin for the media plane gives 219 for the same case, so that is only a warning.
    Scenario: A group FD one octet over the group's file limit is refused
      Given sender uploads a file of {limit.group-file + 1} octets for team
      When sender sends a group FD to small-file-group
      Then the answer is 403 with warning 208 or 403 with warning 219 (steps 12.f.iii, 11.1/6)
        | step               | field        | expected     |
        | 12.f.iii as should | warning code | includes 208 |
      And nothing is passed on (steps 12.f.iii, 11.1/6)

    # The sender may count as a target. Accepting the FD and delivering it to nobody is wrong either way.
    Scenario: A group FD with no other affiliated member is refused or returns to its sender
      Given sender uploads a file of 3000 octets for lonely-group
      When sender sends a group FD to lonely-group
      Then the answer is 403 with warning 198 "no users are affiliated to this group" or 202 (step 12.i)
      And if the answer was 202, sender receives a MESSAGE (step 12.i)
      And unaffiliated-member receives nothing (step 12.i)

  # The form of the availability date rests on one implementation, so a function that cannot read it only draws a warning.
  @server
  Rule: A file is available until TDC2 expires

    Background:
      Given sender uploads a file of 3000 octets

    Scenario: A file without metadata expires after the default time
      When sender sends a one-to-one FD to recipient
        | change | field                     | value |
        | remove | signalling Metadata       |       |
        | set    | signalling Application ID | 1     |
      And the answer is 202
      And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD
      Then recipient receives no MESSAGE holding an FD NETWORK NOTIFICATION for 70% of {timer.default-file-availability} (step 9.b)
      And recipient receives a MESSAGE holding an FD NETWORK NOTIFICATION before 170% of {timer.default-file-availability} (steps 9.b via 12.4.2.1, 13 via 12.4.2.1)
        | step            | field                        | expected                             |
        | 13 via 12.4.2.1 | signalling notification type | FILE EXPIRED UNAVAILABLE TO DOWNLOAD |
        | 14 via 12.4.2.1 | signalling Conversation ID   | {fd: signalling Conversation ID}     |
        | 14 via 12.4.2.1 | signalling Message ID        | {fd: signalling Message ID}          |
        | 14 via 12.4.2.1 | signalling Application ID    | 1                                    |
        | 12.4.2.1        | info request-type            | notify                               |

    Scenario: A file that is wanted for longer expires after the longest time
      Given the file is wanted for 24h
      When sender sends a one-to-one FD to recipient
        | change | field               | value                                                                  |
        | set    | signalling Metadata | "file-selector:size:{file-size} file-availability:{file-availability}" |
      And the answer is 202
      And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD
      Then recipient receives a MESSAGE holding an FD NETWORK NOTIFICATION before 140% of {timer.max-file-availability} (step 9.a via 12.4.2.1)

    Scenario: A file that is wanted for longer outlasts the default time
      Given the file is wanted for 24h
      When sender sends a one-to-one FD to recipient
        | change | field               | value                                                                  |
        | set    | signalling Metadata | "file-selector:size:{file-size} file-availability:{file-availability}" |
      And the answer is 202
      And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD
      Then recipient receives no MESSAGE holding an FD NETWORK NOTIFICATION for 75% of {timer.max-file-availability} (step 9.a via one-implementation)

    Scenario: A file that is wanted for a short time expires then
      Given the file is wanted for 25% of {timer.max-file-availability}
      When sender sends a one-to-one FD to recipient
        | change | field               | value                                                                  |
        | set    | signalling Metadata | "file-selector:size:{file-size} file-availability:{file-availability}" |
      And the answer is 202
      And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD
      Then recipient receives a MESSAGE holding an FD NETWORK NOTIFICATION before 85% of {timer.max-file-availability} (step 9.a via one-implementation)

  Rule: Termination

    Background:
      Given sender uploads a file of 3000 octets
      And sender sends a one-to-one FD to recipient
      And the answer is 202
      And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD

    # The ids are fixed fields, so all zeros stands for an absent one. Such an id also matches no transmission.
    @server
    Scenario Outline: A termination without a <id> is refused
      When sender sends an FD termination to recipient
        | change | field           | value                                |
        | set    | signalling <id> | 00000000-0000-0000-0000-000000000000 |
      Then the answer is 403 with warning 223 "No Conversation ID or Message ID present" or 404 with warning 224 (step 11.a)
      And nothing is passed on (step 11.a)

      Examples:
        | id              |
        | Conversation ID |
        | Message ID      |

    @server
    Scenario Outline: A termination with an unknown <id> is refused
      When sender sends an FD termination to recipient
        | change | field           | value      |
        | set    | signalling <id> | {new-uuid} |
      Then the answer is 404 with warning 224 "No transmission available" (step 11.b)
      And nothing is passed on (step 11.b)

      Examples:
        | id              |
        | Conversation ID |
        | Message ID      |

    @server
    Scenario Outline: A termination is refused when <case>
      When sender sends an FD termination to recipient
        | change   | field   | value   |
        | <change> | <field> | <value> |
      Then the answer is 403 with warning <code> (step <step>)
      And nothing is passed on (step <step>)

      Examples:
        | step | case                    | change | field                   | value       | code |
        | 6    | it has no URL           | remove | signalling Payload      |             | 210  |
        | 7.a  | its payload is text     | set    | signalling Payload type | TEXT        | 211  |
        | 7.b  | its file does not exist | set    | signalling Payload      | {file-url}0 | 212  |

    @server
    Scenario: A termination is reported to the recipient and confirmed to the sender
      When sender sends an FD termination to recipient
      Then the answer is 202 (steps 11.a, 11.b, 15, 16)
      And recipient receives a MESSAGE holding an FD NETWORK NOTIFICATION (step 17.a.i)
        | step                | field                        | expected                             |
        | 17.a.i              | signalling notification type | FILE DELETED UNAVAILABLE TO DOWNLOAD |
        | 17.a.i via 12.4.2.1 | signalling Conversation ID   | {fd: signalling Conversation ID}     |
        | 17.a.i via 12.4.2.1 | signalling Message ID        | {fd: signalling Message ID}          |
      And sender receives a MESSAGE (steps 17.b.v.A, 17.c)
        | step      | field                                   | expected                                  |
        | 17.b.i    | header Accept-Contact                   | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd";require;explicit |
        | 17.b.ii   | header P-Asserted-Service               | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd |
        | 17.b.iv   | header P-Asserted-Identity uri          | includes {sender.asserted}                |
        | 17.b.v.A  | info mcdata-request-uri                 | {sender}                                  |
        | 17.b.ix   | part signalling                         | 1 value                                   |
        | 17.b.vi   | signalling message type                 | FD HTTP TERMINATION                       |
        | 17.b.vii  | signalling Termination information type | TERMINATION RESPONSE                      |
        | 17.b.viii | signalling Release response type        | RELEASE SUCCESS                           |
      And nothing more is passed on (step 17.c)

    Scenario: The confirmation goes to the participating function under the identity of the sender
      When sender sends an FD termination to recipient
      Then sender receives a MESSAGE holding an FD HTTP TERMINATION (steps 17.b.v.A, 17.c)
        | step     | field                          | expected                   |
        | 17.b.iii | Request-URI                    | {participating-psi}        |
        | 17.b.iv  | header P-Asserted-Identity uri | includes {sender.asserted} |

    # The URL is part of what identifies a transmission, in step 17 and perhaps already in step 11.
    @server
    Scenario: A termination that names another file fails
      Given sender uploads a file of 2000 octets
      When sender sends an FD termination to recipient
        | change | field              | value      |
        | set    | signalling Payload | {file-url} |
      Then the answer is 202 or 404 with warning 224 (step 15)
      And if the answer was 202, sender receives a MESSAGE holding an FD HTTP TERMINATION (step 17.c)
        | step      | field                            | expected       |
        | 17.b.viii | signalling Release response type | RELEASE FAILED |
      And recipient receives nothing more (step 17.a.i)

    @server
    Scenario: A request for more time does not end the transmission
      When sender sends an FD termination to recipient
        | change | field                                   | value                                |
        | set    | signalling Termination information type | EXTENSION REQUEST FOR COMM OVER HTTP |
      Then the answer is 2xx or 4xx (step 18 via 13.2.5)
      And recipient receives no MESSAGE holding an FD NETWORK NOTIFICATION (step 18)
      And the stored file is still there (step 18)

    @server
    Scenario Outline: A termination message of the type <type> does not end the transmission
      When sender sends an FD termination to recipient
        | change | field                                   | value  |
        | set    | signalling Termination information type | <type> |
      Then the answer is 2xx or 4xx (step 18 via 13.2.5)
      And recipient receives no MESSAGE holding an FD NETWORK NOTIFICATION (step 18)
      And the stored file is still there (step 18)

      Examples:
        | type                                  |
        | TERMINATION RESPONSE                  |
        | TRANSMISSION STOPPED                  |
        | EXTENSION RESPONSE FOR COMM OVER HTTP |

    # Step 16 has answered 202 before clause 13.2.5 can refuse, so either answer passes.
    @server
    Scenario: A user without the right cannot end another user's transmission
      When outsider sends an FD termination to recipient
        | change | field                                   | value                                            |
        | set    | signalling Termination information type | AUTH USER TERMINATION REQUEST FOR COMM OVER HTTP |
        | set    | info mcdata-client-id                   | {outsider.client-id}                             |
        | set    | info mcdata-controller-psi              | {controlling-psi}                                |
      Then the answer is 2xx or 4xx (step 18 via 13.2.5)
      And recipient receives no MESSAGE holding an FD NETWORK NOTIFICATION (step 18 via 13.2.5)
      And sender receives no MESSAGE holding an FD HTTP TERMINATION (step 18 via 13.2.5)
      And the stored file is still there (step 18 via 13.2.5)

  @server
  Rule: The end of a group's transmission

    Scenario: A group's termination is reported to every recipient
      Given sender uploads a file of 3000 octets for team
      And sender sends a group FD to team
      And the answer is 202
      And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD
      And second-recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD
      When sender sends a group FD termination to team
      Then the answer is 202 (steps 15, 16)
      And recipient receives a MESSAGE holding an FD NETWORK NOTIFICATION (step 17.a.i)
        | field                        | expected                             |
        | signalling notification type | FILE DELETED UNAVAILABLE TO DOWNLOAD |
      And second-recipient receives a MESSAGE holding an FD NETWORK NOTIFICATION (step 17.a.i)
        | field                        | expected                             |
        | signalling notification type | FILE DELETED UNAVAILABLE TO DOWNLOAD |
      And sender receives a MESSAGE holding an FD HTTP TERMINATION (step 17.c)
        | step      | field                            | expected        |
        | 17.b.v.A  | info mcdata-request-uri          | {sender}        |
        | 17.b.viii | signalling Release response type | RELEASE SUCCESS |

    Scenario: Expiry is reported only to those who have not downloaded the file
      Given sender uploads a file of 3000 octets for team
      And sender sends a group FD to team
        | change | field                          | value                          |
        | remove | signalling Metadata            |                                |
        | set    | signalling disposition request | FILE DOWNLOAD COMPLETED UPDATE |
      And the answer is 202
      And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD
      And second-recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD
      When recipient downloads the file
      And recipient sends a group download notification to sender
        | change | field                        | value                   |
        | set    | signalling notification type | FILE DOWNLOAD COMPLETED |
      And the answer is 2xx
      Then second-recipient receives a MESSAGE holding an FD NETWORK NOTIFICATION within {timer.default-file-availability} (step 13 via 12.4.2.1)
      And recipient receives no MESSAGE holding an FD NETWORK NOTIFICATION (step 12.4.2.1)
