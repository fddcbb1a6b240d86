@clause-21.3.3.2 @participating @server @needs-message-store
Feature: Control of the message store at the participating function
  A request for certain users or groups lists them in both bodies that the clause mentions.

  Scenario: A congested function may turn the request away
    Given the system is congested
    When sender sends a store-nothing request
    Then the answer is 500 or 200 (step 1)
      | field              | expected                    |
      | header Retry-After | absent or matches /^[0-9]+/ |

  Scenario: A request from a user who is not authorised for the service is refused
    When stranger sends a store-nothing request
    Then the answer is 404 with warning 141 "user unknown to the participating function" (step 3)

  Scenario: The sender is known by its asserted identity, and not by what it claims
    When no-store-user sends a store-nothing request
      | change | field                       | value    |
      | set    | info mcdata-calling-user-id | {sender} |
    Then the answer is 4xx (step 2)
    When sender sends a store-nothing request as the control
    And the answer is 2xx

  @no-sip-core
  Scenario: The sender is known by its asserted identity, and not by From
    When sender sends a store-nothing request
      | change | field                      | value                 |
      | set    | header P-Asserted-Identity | <{stranger.identity}> |
    Then the answer is 4xx (step 2)
    When sender sends a store-nothing request as the control
    And the answer is 2xx

  Scenario: A user who may not control the store cannot name certain communications either
    When no-store-user sends a store request
      | change | field                                         | value       |
      | set    | info store-specific-private-comms-in-msgstore | enable      |
      | set    | xml msgstore enable/private                   | {recipient} |
      | set    | resource list                                 | {recipient} |
    Then the answer is 403 with warning 234 (step 4.a)

  Scenario Outline: <user> may not turn all <kind> storage <state>
    When <user> sends a store request
      | change | field                                   | value   |
      | set    | info store-all-<kind>-comms-in-msgstore | <value> |
    Then the answer is 403 with warning 234 (step <step>)

    Examples:
      | step | user                  | kind    | state | value |
      | 4.a  | no-store-user         | private | on    | true  |
      | 4.a  | no-store-user         | group   | off   | false |
      | 4.b  | no-private-store-user | private | on    | true  |
      | 4.b  | no-private-store-user | private | off   | false |
      | 4.c  | no-group-store-user   | group   | on    | true  |
      | 4.c  | no-group-store-user   | group   | off   | false |

  Scenario Outline: <user> may turn all <kind> storage on and off
    When <user> sends a store request
      | change | field                                   | value |
      | set    | info store-all-<kind>-comms-in-msgstore | true  |
    Then the answer is 200 (steps 7, 3, 4.a, 4.b, 4.c, 4.d)
      | step | field                          | expected |
      | 6.a  | header P-Asserted-Identity uri | present  |
    When <user> sends a store request
      | change | field                                   | value |
      | set    | info store-all-<kind>-comms-in-msgstore | false |
    Then the answer is 200 (step 7)

    Examples:
      | user                  | kind    |
      | no-group-store-user   | private |
      | no-private-store-user | group   |

  Scenario: A request that asks for nothing is refused
    When sender sends a store request
    Then the answer is 403 with warning 235 "unable to determine target user or group for enabling or disabling the storage of MCData communications into the MCData message store" (step 4.d)

  Scenario Outline: A user without the right in a group may not <order> its storage
    When no-group-store-user sends a store request
      | change | field                                       | value          |
      | set    | info store-specific-group-comms-in-msgstore | <order>        |
      | set    | xml msgstore <order>/group                  | {policy-group} |
      | set    | resource list                               | {policy-group} |
    Then the answer is 403 with warning 234 (step 4.e)

    Examples:
      | order   |
      | enable  |
      | disable |

  Scenario Outline: A request for certain <kind> communications that lists none is refused
    When sender sends a store request
      | change | field                                        | value  |
      | set    | info store-specific-<kind>-comms-in-msgstore | enable |
      | set    | info store-all-<other>-comms-in-msgstore     | false  |
    Then the answer is 403 with warning 235 "unable to determine target user or group for enabling or disabling the storage of MCData communications into the MCData message store" (step 4.f)

    Examples:
      | kind    | other   |
      | private | group   |
      | group   | private |

  Scenario Outline: A request to <order> certain <kind> communications is accepted
    When sender sends a store request
      | change | field                                        | value      |
      | set    | info store-specific-<kind>-comms-in-msgstore | <order>    |
      | set    | xml msgstore <order>/<kind>                  | {<target>} |
      | set    | resource list                                | {<target>} |
    Then the answer is 200 (steps <steps>)
    When sender sends a store-nothing request
    And the answer is 2xx

    Examples:
      | steps            | order   | kind    | target    |
      | 7, 4.d, 4.f      | enable  | private | recipient |
      | 7, 4.d, 4.f      | disable | private | recipient |
      | 7, 4.d, 4.e, 4.f | enable  | group   | team      |
      | 7, 4.d, 4.e, 4.f | disable | group   | team      |

  Rule: The user's record changes as asked
    No message shows the record, so these ask the testbed's stored hook.

    Scenario Outline: All <kind> storage is turned <after>, and the other kind stays <before>
      Given sender sends a <start> request
      And the answer is 2xx
      And storage is <before> for sender with <one>
      And storage is <before> for sender with <other>
      When sender sends a store request
        | change | field                                   | value   |
        | set    | info store-all-<kind>-comms-in-msgstore | <value> |
      And the answer is 2xx
      Then storage is <after> for sender with <one> (step <step>)
      And storage is <after> for sender with <two> (step <step>)
      And storage is <before> for sender with <other> (step <step>)
      When sender sends a store-nothing request
      And the answer is 2xx

      Examples:
        | step | kind    | value | start            | before | after | one       | two              | other     |
        | 5.a  | private | true  | store-nothing    | off    | on    | recipient | second-recipient | team      |
        | 5.e  | group   | true  | store-nothing    | off    | on    | team      | second-team      | recipient |
        | 5.b  | private | false | store-everything | on     | off   | recipient | second-recipient | team      |
        | 5.f  | group   | false | store-everything | on     | off   | team      | second-team      | recipient |

    Scenario Outline: Storage is turned <after> for the listed <kind> communications alone
      Given sender sends a <start> request
      And the answer is 2xx
      And storage is <before> for sender with <target>
      And storage is <before> for sender with <other>
      When sender sends a store request
        | change | field                                        | value      |
        | set    | info store-specific-<kind>-comms-in-msgstore | <order>    |
        | set    | xml msgstore <order>/<kind>                  | {<target>} |
        | set    | resource list                                | {<target>} |
      And the answer is 2xx
      Then storage is <after> for sender with <target> (step <step>)
      And storage is <before> for sender with <other> (step <step>)
      When sender sends a store-nothing request
      And the answer is 2xx

      Examples:
        | step | kind    | order   | start            | before | after | target    | other            |
        | 5.c  | private | enable  | store-nothing    | off    | on    | recipient | second-recipient |
        | 5.g  | group   | enable  | store-nothing    | off    | on    | team      | second-team      |
        | 5.d  | private | disable | store-everything | on     | off   | recipient | second-recipient |
        | 5.h  | group   | disable | store-everything | on     | off   | team      | second-team      |

    Scenario Outline: A list to <order> is ignored beside a request for all <kind> communications
      Given sender sends a <start> request
      And the answer is 2xx
      When sender sends a store request
        | change | field                                        | value      |
        | set    | info store-all-<kind>-comms-in-msgstore      | <value>    |
        | set    | info store-specific-<kind>-comms-in-msgstore | <order>    |
        | set    | xml msgstore <order>/<kind>                  | {<target>} |
        | set    | resource list                                | {<target>} |
      And the answer is 2xx
      Then storage is <after> for sender with <target> (steps <steps>)
      When sender sends a store-nothing request
      And the answer is 2xx

      Examples:
        | steps    | kind    | order   | value | start            | after | target    |
        | 5.b, 5.c | private | enable  | false | store-everything | off   | recipient |
        | 5.a, 5.d | private | disable | true  | store-nothing    | on    | recipient |
        | 5.f, 5.g | group   | enable  | false | store-everything | off   | team      |
        | 5.e, 5.h | group   | disable | true  | store-nothing    | on    | team      |

    Scenario: Listing a user stores nothing for one who may not store private communications
      No step refuses this request, so either answer passes.

      Given storage is off for no-private-store-user with recipient
      When no-private-store-user sends a store request
        | change | field                                         | value       |
        | set    | info store-specific-private-comms-in-msgstore | enable      |
        | set    | xml msgstore enable/private                   | {recipient} |
        | set    | resource list                                 | {recipient} |
      And the answer is 2xx or 403
      Then storage is off for no-private-store-user with recipient (step 5.c)
