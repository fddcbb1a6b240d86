@clause-10.2.4.4.2 @controlling @server @needs-fd-http
Feature: The order of the checks on an FD over HTTP

  Each request breaks two rules, and the earlier step must decide the answer. `check` takes rules from the
  scenarios with no `@live-only`, which tell it that an outsider may be refused for something else first.

  @live-only
  Rule: The checks on a group, in which a later step would tell an outsider how the group is set up

    Scenario Outline: An FD from <user> to <group> gets warning <code>
      Given <user> uploads a file of 3000 octets
      When <user> sends a group FD to <group>
      Then the answer is <status> with warning <code> (step <step>)
      And nothing is passed on (step <step>)

      Examples:
        | step  | user                | group                        | status | code |
        | 12.b1 | outsider            | preconfigured-group          | 403    | 167  |
        | 12.b  | outsider            | disabled-group               | 403    | 115  |
        | 12.c  | outsider            | no-fd-group                  | 403    | 116  |
        | 12.c  | outsider            | sds-only-group               | 403    | 116  |
        | 12.c  | outsider            | lonely-group                 | 403    | 116  |
        | 12.d  | unaffiliated-member | no-fd-group                  | 403    | 213  |
        | 12.e  | unaffiliated-member | sds-only-group               | 488    | 214  |
        | 12.b  | second-sender       | disabled-preconfigured-group | 403    | 115  |
        | 12.d  | second-sender       | barred-group                 | 403    | 213  |
        | 12.e  | third-recipient     | no-services-group            | 488    | 214  |

    Scenario Outline: An FD from a client that is not affiliated to <group> gets warning <code>
      Given sender uploads a file of 3000 octets
      When sender sends a group FD to <group>
        | change | field                 | value               |
        | set    | info mcdata-client-id | urn:uuid:{new-uuid} |
      Then the answer is 403 with warning <code> (step <step>)
      And nothing is passed on (step <step>)

      Examples:
        | step           | group             | code |
        | 12.f.i         | listen-only-group | 201  |
        | 12.g via 6.3.5 | lonely-group      | 120  |

    Scenario Outline: An FD from <user> that is too large for <group> gets warning <code>
      Given <user> uploads a file of {limit.<limit> + 1} octets
      When <user> sends a group FD to <group>
      Then the answer is 403 with warning <code> (step <step>)
      And nothing is passed on (step <step>)

      Examples:
        | step    | user                | group               | limit         | code |
        | 12.c    | outsider            | small-request-group | group-request | 116  |
        | 12.c    | outsider            | small-file-group    | group-file    | 116  |
        | 12.f.ii | unaffiliated-member | small-request-group | group-request | 208  |
        | 12.f.i  | third-recipient     | tight-group         | group-request | 201  |

  Rule: The other checks

    @live-only
    Scenario: A second payload is noticed before its type
      Given sender uploads a file of 3000 octets
      When sender sends a one-to-one FD to recipient
        | change | field                   | value      |
        | add    | signalling Payload      | {file-url} |
        | set    | signalling Payload type | TEXT       |
      Then the answer is 403 with warning 210 (step 6)
      And nothing is passed on (step 6)

    @live-only
    Scenario: The payload's type is noticed before a missing file
      Given sender uploads a file of 3000 octets
      When sender sends a one-to-one FD to recipient
        | change | field                   | value       |
        | set    | signalling Payload      | {file-url}0 |
        | set    | signalling Payload type | TEXT        |
      Then the answer is 403 with warning 211 (step 7.a)
      And nothing is passed on (step 7.a)

    @live-only
    Scenario: A missing file is noticed before a second target
      Given sender uploads a file of 3000 octets
      When sender sends a one-to-one FD to recipient
        | change | field              | value              |
        | set    | signalling Payload | {file-url}0        |
        | add    | resource list      | {second-recipient} |
      Then the answer is 403 with warning 212 (step 7.b)
      And nothing is passed on (step 7.b)

    Scenario: A missing file is noticed before an outsider
      Given outsider uploads a file of 3000 octets
      When outsider sends a group FD to team
        | change | field              | value       |
        | set    | signalling Payload | {file-url}0 |
      Then the answer is 403 with warning 212 (step 7.b)
      And nothing is passed on (step 7.b)

    @needs-functional-aliases @live-only
    Scenario: A second target is noticed before an alias is resolved
      Given sender uploads a file of 3000 octets
      When sender sends a one-to-one FD to recipient-alias
        | change | field                             | value        |
        | add    | resource list                     | {idle-alias} |
        | set    | info call-to-functional-alias-ind | true         |
      Then the answer is 403 with warning 205 (step 10.a)
      And nothing is passed on (step 10.a)
