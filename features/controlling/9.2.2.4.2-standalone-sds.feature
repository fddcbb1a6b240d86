@clause-9.2.2.4.2 @controlling @needs-sds
Feature: Standalone SDS at the controlling function

  Rule: A request is taken only when it is whole

    @server
    Scenario: A congested function may turn an SDS away
      Given the system is congested
      When sender sends a one-to-one SDS to recipient
      Then the answer is 500 or 202 (step 1)
        | field              | expected                    |
        | header Retry-After | absent or matches /^[0-9]+/ |

    Scenario: An SDS without its info part is refused
      When sender sends a one-to-one SDS to recipient
        | change | field     | value |
        | remove | part info |       |
      Then the answer is 403 with warning 199 "expected MIME bodies not in the request" (step 2.a)
      And nothing is passed on (step 2.a)

    @server
    Scenario: An SDS without its signalling part is refused
      When sender sends a one-to-one SDS to recipient
        | change | field           | value |
        | remove | part signalling |       |
      Then the answer is 403 with warning 199 "expected MIME bodies not in the request" (step 2.b)
      And nothing is passed on (step 2.b)

    @server
    Scenario: An SDS without its payload part is refused
      When sender sends a one-to-one SDS to recipient
        | change | field        | value |
        | remove | part payload |       |
      Then the answer is 403 with warning 199 "expected MIME bodies not in the request" (step 2.c)
      And nothing is passed on (step 2.c)

    @server
    Scenario: The ids of an SDS that asks for a report are read and kept
      When sender sends a one-to-one SDS to recipient
        | change | field                          | value    |
        | set    | signalling Application ID      | 1        |
        | set    | signalling disposition request | DELIVERY |
      And the answer is 202
      And recipient receives a MESSAGE
      And recipient sends a notification to sender
      Then the answer is 2xx (steps 3, 4)

  Rule: One-to-one

    @server
    Scenario: A one-to-one SDS is accepted and reaches its target alone
      When sender sends a one-to-one SDS to recipient
      Then the answer is 202 (steps 7, 8, 11.1/12)
      And recipient receives a MESSAGE (step 5.b.iii)
        | step                  | field                       | expected                                                                                  |
        | 5.b.iii via 9.2.2.4.1 | part signalling             | {sds: part signalling}                                                                    |
        | 5.b.iii via 9.2.2.4.1 | part payload                | {sds: part payload}                                                                       |
        | 9.2.2.4.1             | info request-type           | one-to-one-sds                                                                            |
        | 9.2.2.4.1             | info mcdata-request-uri     | {recipient}                                                                               |
        | 9.2.2.4.1             | info mcdata-calling-user-id | {sender}                                                                                  |
        | 9.2.2.4.1             | header Accept-Contact       | includes *;+g.3gpp.mcdata.sds;require;explicit                                            |
        | 9.2.2.4.1             | header Accept-Contact       | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds";require;explicit |
        | 9.2.2.4.1             | header P-Asserted-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds                                                |
      And second-recipient receives nothing (step 5.b.iii)
      And recipient receives nothing more (step 5.b.iii)

    Scenario: A one-to-one SDS is addressed to the participating function of its target
      When sender sends a one-to-one SDS to recipient
      Then recipient receives a MESSAGE (step 5.b.iii)
        | step      | field       | expected            |
        | 9.2.2.4.1 | Request-URI | {participating-psi} |

    @server
    Scenario: A binary payload that ends in a line end arrives unchanged
      When sender sends a one-to-one SDS to recipient
        | change | field        | value                      |
        | set    | payload type | BINARY                     |
        | set    | payload data | 0x000d0a2d2d80ff001a7f0d0a |
      Then recipient receives a MESSAGE (step 5.b.iii)
        | step                  | field        | expected            |
        | 5.b.iii via 9.2.2.4.1 | part payload | {sds: part payload} |

    Scenario: A one-to-one SDS at the size limit is accepted
      When sender sends a one-to-one SDS to recipient
        | change | field        | value       |
        | set    | payload size | {limit.sds} |
      Then the answer is 202 (steps 5.a, 11.1/3)
      And recipient receives a MESSAGE (step 5.b.iii)

    Scenario: A one-to-one SDS one octet over the size limit is refused
      When sender sends a one-to-one SDS to recipient
        | change | field        | value           |
        | set    | payload size | {limit.sds + 1} |
      Then the answer is 403 with warning 218 "user not authorised for one-to-one SDS communications due to message size" (steps 5.a, 11.1/3)
      And nothing is passed on (step 5.a)

    @server
    Scenario: A one-to-one SDS with no resource list is refused
      When sender sends a one-to-one SDS to recipient
        | change | field              | value |
        | remove | part resource-list |       |
      Then the answer is 403 with warning 204 "unable to determine targeted user for one-to-one SDS" (step 5.b.i)
      And nothing is passed on (step 5.b.i)

    @server
    Scenario: A one-to-one SDS with a target in each of two lists is refused
      When sender sends a one-to-one SDS to recipient
        | change | field              | value                                                                                                                                                                |
        | set    | part resource-list | <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="{recipient}"/></list><list><entry uri="{second-recipient}"/></list></resource-lists> |
      Then the answer is 403 with warning 204 (step 5.b.i)
      And nothing is passed on (step 5.b.i)

    @server
    Scenario: A one-to-one SDS with an empty resource list is refused
      When sender sends a one-to-one SDS to recipient
        | change | field         | value       |
        | remove | resource list | {recipient} |
      Then the answer is 403 with warning 204 "unable to determine targeted user for one-to-one SDS" (step 5.b.i)
      And nothing is passed on (step 5.b.i)

    @server
    Scenario: A one-to-one SDS with two targets is refused
      When sender sends a one-to-one SDS to recipient
        | change | field         | value              |
        | add    | resource list | {second-recipient} |
      Then the answer is 403 with warning 204 "unable to determine targeted user for one-to-one SDS" (step 5.b.i)
      And nothing is passed on (step 5.b.i)

    @server @needs-functional-aliases
    Scenario: An SDS to an alias that nobody holds is refused
      When sender sends a one-to-one SDS to idle-alias
        | change | field                             | value |
        | set    | info call-to-functional-alias-ind | true  |
      Then the answer is 403 with warning 145 "unable to determine called party" (step 5.b.ii.A.I)
      And nothing is passed on (step 5.b.ii.A.I)

    @server @needs-functional-aliases
    Scenario: An SDS to an active alias is redirected to its holder
      When sender sends a one-to-one SDS to recipient-alias
        | change | field                             | value |
        | set    | info call-to-functional-alias-ind | true  |
      Then the answer is 300 (step 5.b.ii.A.II)
        | field                   | expected    |
        | info mcdata-request-uri | {recipient} |
      And nothing is passed on (step 5.b.ii.A.II)

    @server @needs-functional-aliases
    Scenario: An SDS whose alias indication is false is delivered and not redirected
      When sender sends a one-to-one SDS to recipient
        | change | field                             | value |
        | set    | info call-to-functional-alias-ind | false |
      Then the answer is 202 (step 5.b.iii)
      And recipient receives a MESSAGE (step 5.b.iii)

  @server
  Rule: Group

    Scenario: A group SDS is accepted and reaches each affiliated member once
      When sender sends a group SDS to team
      Then the answer is 202 (steps 7, 8, 11.1/12)
      And recipient receives a MESSAGE (steps 6.h, 6.j)
        | step              | field                        | expected               |
        | 6.j via 9.2.2.4.1 | part signalling              | {sds: part signalling} |
        | 6.j via 9.2.2.4.1 | part payload                 | {sds: part payload}    |
        | 9.2.2.4.1         | info request-type            | group-sds              |
        | 9.2.2.4.1         | info mcdata-request-uri      | {recipient}            |
        | 9.2.2.4.1         | info mcdata-calling-user-id  | {sender}               |
        | 9.2.2.4.1         | info mcdata-calling-group-id | {team}                 |
      And second-recipient receives a MESSAGE (steps 6.h, 6.j)
        | step              | field                   | expected            |
        | 6.j via 9.2.2.4.1 | part payload            | {sds: part payload} |
        | 9.2.2.4.1         | info mcdata-request-uri | {second-recipient}  |
      And recipient receives nothing more (step 6.j)
      And unaffiliated-member receives nothing (step 6.h via 6.3.4)
      And outsider receives nothing (step 6.h via 6.3.4)

    Scenario: A group SDS is refused when the group has no document
      When sender sends a group SDS to unknown-group
      Then the answer is 404 with warning 113 or 404 with warning 163 or 404 with warning 142 or 4xx with warning 114 (step 6.a via 6.3.3)
      And nothing is passed on (step 6.a)

    Scenario Outline: A group SDS is refused when <case>
      When <user> sends a group SDS to <group>
      Then the answer is <status> with warning <code> "<text>" (steps <steps>)
      And nothing is passed on (steps <steps>)

      Examples:
        | steps         | case                               | user                | group               | status | code | text                                                        |
        | 6.a1          | the group is for preconfigured use | sender              | preconfigured-group | 403    | 167  | call is not allowed on the preconfigured group              |
        | 6.b           | the group is disabled              | sender              | disabled-group      | 403    | 115  | group is disabled                                           |
        | 6.c           | the sender is not a member         | outsider            | team                | 403    | 116  | user is not part of the MCData group                        |
        | 6.d           | the group does not allow SDS       | sender              | no-sds-group        | 403    | 206  | short data service not allowed for this group               |
        | 6.e           | the group does not support SDS     | sender              | fd-only-group       | 488    | 207  | SDS services not supported for this group                   |
        | 6.f.i, 11.1/2 | the sender may not transmit in it  | sender              | listen-only-group   | 403    | 201  | user not authorised to transmit data on this group identity |
        | 6.g           | the sender is not affiliated       | unaffiliated-member | team                | 403    | 120  | user is not affiliated to this group                        |

    Scenario Outline: A group SDS is accepted when <case>
      When <user> sends a group SDS to <group>
      Then the answer is 202 (steps <steps>)
      And second-recipient receives a MESSAGE (step 6.j)

      Examples:
        | steps         | case                                 | user      | group             |
        | 6.d           | the group forbids only files         | sender    | no-fd-group       |
        | 6.e           | the group supports SDS alone         | sender    | sds-only-group    |
        | 6.f.i, 11.1/2 | only another member may not transmit | recipient | listen-only-group |

    Scenario: A group SDS from another client of an affiliated user is refused
      When sender sends a group SDS to team
        | change | field                 | value               |
        | set    | info mcdata-client-id | urn:uuid:{new-uuid} |
      Then the answer is 403 with warning 120 (step 6.g via 6.3.5)
      And nothing is passed on (step 6.g via 6.3.5)

    # A participating function refuses an SDS that is too large for the signalling plane before these limits apply.
    Scenario Outline: A group SDS at the <limit> limit is accepted
      Given the testbed has {limit.<limit>} below {limit.signalling}
      When sender sends a group SDS to <group>
        | change | field        | value           |
        | set    | payload size | {limit.<limit>} |
      Then the answer is 202 (steps <steps>)
      And recipient receives a MESSAGE (step 6.j)

      Examples:
        | steps           | limit         | group               |
        | 6.f.ii, 11.1/8  | group-request | small-request-group |
        | 6.f.iii, 11.1/5 | group-sds     | small-sds-group     |

    Scenario Outline: A group SDS one octet over the <limit> limit is refused
      Given the testbed has {limit.<limit>} below {limit.signalling}
      When sender sends a group SDS to <group>
        | change | field        | value               |
        | set    | payload size | {limit.<limit> + 1} |
      Then the answer is 403 with warning <code> (steps <steps>)
      And nothing is passed on (steps <steps>)

      Examples:
        | steps           | limit         | group               | code |
        | 6.f.ii, 11.1/8  | group-request | small-request-group | 208  |
        | 6.f.iii, 11.1/5 | group-sds     | small-sds-group     | 217  |

    # The sender may count as a target. Accepting the SDS and delivering it to nobody is wrong either way.
    Scenario: A group SDS with no other affiliated member is refused or returns to its sender
      When sender sends a group SDS to lonely-group
      Then the answer is 403 with warning 198 "no users are affiliated to this group" or 202 (step 6.i)
      And if the answer was 202, sender receives a MESSAGE (step 6.i)
      And unaffiliated-member receives nothing (step 6.i)
