@clause-9.2.4.4.4 @controlling @needs-sds-session
Feature: The order of the checks on an INVITE for an SDS session

  Each request breaks two rules, and the earlier step must decide the answer. `check` takes rules from the
  scenarios with no `@live-only`, which tell it that an outsider may be refused for something else first.

  @server @live-only
  Rule: The checks on a group, in which a later step would tell an outsider how the group is set up

    Scenario Outline: An INVITE from <user> to <group> gets warning <code>
      When <user> sends a group session INVITE to <group>
      Then the answer is <status> with warning <code> (step <step>)
      And nothing is passed on (step <step>)

      Examples:
        | step | user                | group                        | status | code |
        | 8.b1 | outsider            | preconfigured-group          | 403    | 167  |
        | 8.b  | outsider            | disabled-group               | 403    | 115  |
        | 8.c  | outsider            | no-sds-group                 | 403    | 116  |
        | 8.c  | outsider            | fd-only-group                | 403    | 116  |
        | 8.c  | outsider            | lonely-group                 | 403    | 116  |
        | 8.d  | unaffiliated-member | no-sds-group                 | 403    | 206  |
        | 8.e  | unaffiliated-member | fd-only-group                | 488    | 207  |
        | 8.b  | second-sender       | disabled-preconfigured-group | 403    | 115  |
        | 8.d  | second-sender       | barred-group                 | 403    | 206  |
        | 8.e  | third-recipient     | no-services-group            | 488    | 207  |

    Scenario Outline: An INVITE from a client that is not affiliated to <group> gets warning <code>
      When sender sends a group session INVITE to <group>
        | change | field                 | value               |
        | set    | info mcdata-client-id | urn:uuid:{new-uuid} |
      Then the answer is 403 with warning <code> (step <step>)
      And nothing is passed on (step <step>)

      Examples:
        | step          | group             | code |
        | 8.f           | listen-only-group | 222  |
        | 8.g via 6.3.5 | lonely-group      | 120  |

  Rule: The other checks

    @live-only
    Scenario: A bad offer is noticed before a missing ICSI
      When sender sends a one-to-one session INVITE to recipient
        | change | field                 | value                                 |
        | remove | sdp attribute path    |                                       |
        | set    | header Accept-Contact | *;+g.3gpp.mcdata.sds;require;explicit |
      Then the answer is 488 (step 2)
      And nothing is passed on (step 2)
      When sender sends a one-to-one session INVITE to recipient as the control
      And recipient receives an INVITE

    @server @live-only
    Scenario: A bad offer is noticed before a missing target
      When sender sends a one-to-one session INVITE to recipient
        | change | field              | value |
        | remove | sdp attribute path |       |
        | remove | part resource-list |       |
      Then the answer is 488 (step 2)
      And nothing is passed on (step 2)
      When sender sends a one-to-one session INVITE to recipient as the control
      And recipient receives an INVITE

    @server
    Scenario: A bad offer is noticed before an outsider
      When outsider sends a group session INVITE to team
        | change | field              | value |
        | remove | sdp attribute path |       |
      Then the answer is 488 (step 2)
      And nothing is passed on (step 2)
      When sender sends a group session INVITE to team as the control
      And recipient receives an INVITE

    Scenario: A missing ICSI is noticed before an outsider
      When outsider sends a group session INVITE to team
        | change | field                 | value                                 |
        | set    | header Accept-Contact | *;+g.3gpp.mcdata.sds;require;explicit |
      Then the answer is 403 (step 3.b)
        | field        | expected     |
        | warning code | excludes 116 |
      And nothing is passed on (step 3.b)
      When sender sends a group session INVITE to team as the control
      And recipient receives an INVITE

    @server @needs-functional-aliases @live-only
    Scenario: A second target is noticed before an alias is resolved
      When sender sends a one-to-one session INVITE to recipient-alias
        | change | field                             | value        |
        | add    | resource list                     | {idle-alias} |
        | set    | info call-to-functional-alias-ind | true         |
      Then the answer is 403 with warning 204 (step 7.a)
      And nothing is passed on (step 7.a)

    @needs-emergency @live-only
    Scenario: Invalid indicators are noticed before a missing right
      When no-emergency-user sends a one-to-one session INVITE to recipient
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | header Resource-Priority | {priority.emergency} |
      Then the answer is 403 with warning 150 (step 3A)
      And nothing is passed on (step 3A)

    @server @needs-emergency
    Scenario: An emergency without the right is noticed before an outsider
      When no-emergency-user sends a group session INVITE to team
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | header Resource-Priority | {priority.emergency} |
        | set    | info alert-ind           | false                |
      Then the answer is 403 (step 3B.a via 6.3.7.2)
        | field              | expected |
        | info emergency-ind | false    |
      And nothing is passed on (step 3B.a via 6.3.7.2)
      When sender sends a group session INVITE to team as the control
      And recipient receives an INVITE

    @server @needs-emergency
    Scenario: Imminent peril without the right is noticed before an outsider
      When no-peril-user sends a group session INVITE to team
        | change | field                    | value                     |
        | set    | info imminentperil-ind   | true                      |
        | set    | header Resource-Priority | {priority.imminent-peril} |
      Then the answer is 403 (step 3C.a)
        | field                  | expected |
        | info imminentperil-ind | false    |
      And nothing is passed on (step 3C.a)
      When sender sends a group session INVITE to team as the control
      And recipient receives an INVITE
