@clause-9.2.2.4.2 @controlling @needs-sds
Feature: The order of the checks on a standalone SDS

  Each request breaks two rules, and the earlier step must decide the answer. `check` takes rules from the
  scenarios with no `@live-only`, which tell it that an outsider may be refused for something else first.

  @server @live-only
  Rule: The checks on a group, in which a later step would tell an outsider how the group is set up

    Scenario Outline: An SDS from <user> to <group> gets warning <code>
      When <user> sends a group SDS to <group>
      Then the answer is <status> with warning <code> (step <step>)
      And nothing is passed on (step <step>)

      Examples:
        | step | user                | group                        | status | code |
        | 6.a1 | outsider            | preconfigured-group          | 403    | 167  |
        | 6.b  | outsider            | disabled-group               | 403    | 115  |
        | 6.c  | outsider            | no-sds-group                 | 403    | 116  |
        | 6.c  | outsider            | fd-only-group                | 403    | 116  |
        | 6.c  | outsider            | lonely-group                 | 403    | 116  |
        | 6.d  | unaffiliated-member | no-sds-group                 | 403    | 206  |
        | 6.e  | unaffiliated-member | fd-only-group                | 488    | 207  |
        | 6.a1 | second-sender       | disabled-preconfigured-group | 403    | 167  |
        | 6.d  | second-sender       | barred-group                 | 403    | 206  |
        | 6.e  | third-recipient     | no-services-group            | 488    | 207  |

    Scenario Outline: An SDS from a client that is not affiliated to <group> gets warning <code>
      When sender sends a group SDS to <group>
        | change | field                 | value               |
        | set    | info mcdata-client-id | urn:uuid:{new-uuid} |
      Then the answer is 403 with warning <code> (step <step>)
      And nothing is passed on (step <step>)

      Examples:
        | step          | group             | code |
        | 6.f.i         | listen-only-group | 201  |
        | 6.g via 6.3.5 | lonely-group      | 120  |

    Scenario Outline: An SDS from <user> that is too large for <group> gets warning <code>
      Given the testbed has {limit.<limit>} below {limit.signalling}
      When <user> sends a group SDS to <group>
        | change | field        | value               |
        | set    | payload size | {limit.<limit> + 1} |
      Then the answer is 403 with warning <code> (step <step>)
      And nothing is passed on (step <step>)

      Examples:
        | step    | user                | group               | limit         | code |
        | 6.c     | outsider            | small-request-group | group-request | 116  |
        | 6.c     | outsider            | small-sds-group     | group-sds     | 116  |
        | 6.f.ii  | unaffiliated-member | small-request-group | group-request | 208  |
        | 6.f.iii | unaffiliated-member | small-sds-group     | group-sds     | 217  |
        | 6.f.i   | third-recipient     | tight-group         | group-request | 201  |
        | 6.f.ii  | second-sender       | tight-group         | group-request | 208  |

  Rule: The other checks

    @server
    Scenario: A missing payload is noticed before an outsider
      When outsider sends a group SDS to team
        | change | field        | value |
        | remove | part payload |       |
      Then the answer is 403 with warning 199 (step 2.c)
      And nothing is passed on (step 2.c)

    @server @live-only
    Scenario: A missing payload is noticed before a second target
      When sender sends a one-to-one SDS to recipient
        | change | field         | value              |
        | remove | part payload  |                    |
        | add    | resource list | {second-recipient} |
      Then the answer is 403 with warning 199 (step 2.c)
      And nothing is passed on (step 2.c)

    @live-only
    Scenario: The size is noticed before a second target
      When sender sends a one-to-one SDS to recipient
        | change | field         | value              |
        | set    | payload size  | {limit.sds + 1}    |
        | add    | resource list | {second-recipient} |
      Then the answer is 403 with warning 218 (step 5.a)
      And nothing is passed on (step 5.a)

    @server @needs-functional-aliases @live-only
    Scenario: A second target is noticed before an alias is resolved
      When sender sends a one-to-one SDS to recipient-alias
        | change | field                             | value        |
        | add    | resource list                     | {idle-alias} |
        | set    | info call-to-functional-alias-ind | true         |
      Then the answer is 403 with warning 204 (step 5.b.i)
      And nothing is passed on (step 5.b.i)
