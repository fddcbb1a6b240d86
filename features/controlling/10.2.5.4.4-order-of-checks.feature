@clause-10.2.5.4.4 @controlling @needs-fd-media
Feature: The order of the checks on an INVITE for a file

  Each request breaks two rules, and the earlier step must decide the answer. `check` takes rules from the
  scenarios with no `@live-only`, which tell it that an outsider may be refused for something else first.

  @server @live-only
  Rule: The checks on a group, in which a later step would tell an outsider how the group is set up

    Scenario Outline: An INVITE from <user> to <group> gets warning <code>
      When <user> sends a group file INVITE to <group>
      Then the answer is <status> with warning <code> (step <step>)
      And nothing is passed on (step <step>)

      Examples:
        | step | user                | group                        | status | code |
        | 9.b1 | outsider            | preconfigured-group          | 403    | 167  |
        | 9.b  | outsider            | disabled-group               | 403    | 115  |
        | 9.c  | outsider            | no-fd-group                  | 403    | 116  |
        | 9.c  | outsider            | sds-only-group               | 403    | 116  |
        | 9.c  | outsider            | lonely-group                 | 403    | 116  |
        | 9.d  | unaffiliated-member | no-fd-group                  | 403    | 213  |
        | 9.e  | unaffiliated-member | sds-only-group               | 488    | 214  |
        | 9.b  | second-sender       | disabled-preconfigured-group | 403    | 115  |
        | 9.d  | second-sender       | barred-group                 | 403    | 213  |
        | 9.e  | third-recipient     | no-services-group            | 488    | 214  |

    Scenario Outline: An INVITE from a client that is not affiliated to <group> gets warning <code>
      When sender sends a group file INVITE to <group>
        | change | field                 | value               |
        | set    | info mcdata-client-id | urn:uuid:{new-uuid} |
      Then the answer is 403 with warning <code> (step <step>)
      And nothing is passed on (step <step>)

      Examples:
        | step          | group             | code |
        | 9.f.i         | listen-only-group | 201  |
        | 9.g via 6.3.5 | lonely-group      | 120  |

    Scenario Outline: An INVITE from <user> that is too large for <group> gets warning <code>
      When <user> sends a group file INVITE to <group>
        | change | field         | value               |
        | set    | sdp file size | {limit.<limit> + 1} |
      Then the answer is 403 with warning <code> (step <step>)
      And nothing is passed on (step <step>)

      Examples:
        | step    | user                | group               | limit         | code |
        | 9.c     | outsider            | small-request-group | group-request | 116  |
        | 9.c     | outsider            | small-file-group    | group-file    | 116  |
        | 9.f.ii  | unaffiliated-member | small-request-group | group-request | 208  |
        | 9.f.iii | unaffiliated-member | small-file-group    | group-file    | 219  |
        | 9.f.i   | third-recipient     | tight-group         | group-request | 201  |
        | 9.f.ii  | second-sender       | tight-group         | group-request | 208  |

  Rule: The other checks

    @live-only
    Scenario: A bad offer is noticed before a missing ICSI
      When sender sends a one-to-one file INVITE to recipient
        | change | field                 | value                                |
        | remove | sdp attribute path    |                                      |
        | set    | header Accept-Contact | *;+g.3gpp.mcdata.fd;require;explicit |
      Then the answer is 488 (step 3)
      And nothing is passed on (step 3)
      When sender sends a one-to-one file INVITE to recipient as the control
      And recipient receives an INVITE

    @server @live-only
    Scenario: A bad offer is noticed before a missing target
      When sender sends a one-to-one file INVITE to recipient
        | change | field              | value |
        | remove | sdp attribute path |       |
        | remove | part resource-list |       |
      Then the answer is 488 (step 3)
      And nothing is passed on (step 3)
      When sender sends a one-to-one file INVITE to recipient as the control
      And recipient receives an INVITE

    @server
    Scenario: A bad offer is noticed before an outsider
      When outsider sends a group file INVITE to team
        | change | field              | value |
        | remove | sdp attribute path |       |
      Then the answer is 488 (step 3)
      And nothing is passed on (step 3)
      When sender sends a group file INVITE to team as the control
      And recipient receives an INVITE

    Scenario: A missing ICSI is noticed before an outsider
      When outsider sends a group file INVITE to team
        | change | field                 | value                                |
        | set    | header Accept-Contact | *;+g.3gpp.mcdata.fd;require;explicit |
      Then the answer is 403 (step 5.b)
        | field        | expected     |
        | warning code | excludes 116 |
      And nothing is passed on (step 5.b)
      When sender sends a group file INVITE to team as the control
      And recipient receives an INVITE

    @server @live-only
    Scenario: A bad offer is noticed before a missing signalling part
      When sender sends a one-to-one file INVITE to recipient
        | change | field              | value |
        | remove | sdp attribute path |       |
        | remove | part signalling    |       |
      Then the answer is 488 (step 3)
      And nothing is passed on (step 3)
      When sender sends a one-to-one file INVITE to recipient as the control
      And recipient receives an INVITE

    @server @live-only
    Scenario: The size is noticed before a second target
      When sender sends a one-to-one file INVITE to recipient
        | change | field         | value              |
        | set    | sdp file size | {limit.file + 1}   |
        | add    | resource list | {second-recipient} |
      Then the answer is 403 with warning 220 (step 8.a)
      And nothing is passed on (step 8.a)

    @server @needs-functional-aliases @live-only
    Scenario: The size is noticed before an alias is resolved
      When sender sends a one-to-one file INVITE to recipient-alias
        | change | field                             | value            |
        | set    | sdp file size                     | {limit.file + 1} |
        | set    | info call-to-functional-alias-ind | true             |
      Then the answer is 403 with warning 220 (step 8.a)
      And nothing is passed on (step 8.a)

    @needs-emergency @live-only
    Scenario: Invalid indicators are noticed before a missing right
      When no-emergency-user sends a one-to-one file INVITE to recipient
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | header Resource-Priority | {priority.emergency} |
      Then the answer is 403 with warning 150 (step 3A)
      And nothing is passed on (step 3A)

    @server @needs-emergency
    Scenario: An emergency without the right is noticed before an outsider
      When no-emergency-user sends a group file INVITE to team
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | header Resource-Priority | {priority.emergency} |
        | set    | info alert-ind           | false                |
      Then the answer is 403 (step 3B.a via 6.3.7.2)
        | field              | expected |
        | info emergency-ind | false    |
      And nothing is passed on (step 3B.a via 6.3.7.2)
      When sender sends a group file INVITE to team as the control
      And recipient receives an INVITE

    @server @needs-emergency
    Scenario: Imminent peril without the right is noticed before an outsider
      When no-peril-user sends a group file INVITE to team
        | change | field                    | value                     |
        | set    | info imminentperil-ind   | true                      |
        | set    | header Resource-Priority | {priority.imminent-peril} |
      Then the answer is 403 (step 3C.a)
        | field                  | expected |
        | info imminentperil-ind | false    |
      And nothing is passed on (step 3C.a)
      When sender sends a group file INVITE to team as the control
      And recipient receives an INVITE
