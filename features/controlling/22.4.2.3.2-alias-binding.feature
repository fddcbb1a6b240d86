@clause-22.4.2.3.2 @controlling @needs-alias-binding @needs-functional-aliases
Feature: Binding a functional alias to groups at the controlling function
  Step 3 is read as being about a binding, and step 4 about an unbinding.

  @server
  Scenario: A congested function may turn the request away
    Given the system is congested
    When sender sends an unbinding to team
    Then the answer is 500 or 200 (step 1)
      | field              | expected                    |
      | header Retry-After | absent or matches /^[0-9]+/ |

  # An earlier scenario may have left another alias bound.
  @server
  Scenario: A binding is answered
    When sender sends a binding to team
    Then the answer is 200 or 403 with warning 178 (step 8)
    When sender sends an unbinding to team
    And the answer is 2xx or 4xx

  Scenario: A request that does not ask for the MCData service is refused
    When sender sends an unbinding to team
      | change | field                 | value                             |
      | set    | header Accept-Contact | *;+g.3gpp.mcdata;require;explicit |
    Then the answer is 403 (step 2)
    When sender sends an unbinding to team as the control
    And the answer is 2xx

  Scenario: A binding with the ICSI of another service is refused
    When sender sends a binding to team
      | change | field                 | value                                                                           |
      | set    | header Accept-Contact | *;+g.3gpp.mcdata;require;explicit                                               |
      | add    | header Accept-Contact | *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit |
    Then the answer is 403 (step 2)
      | field        | expected     |
      | warning code | excludes 178 |
    When sender sends a binding to team as the control
    And the answer is 2xx
    And sender sends an unbinding to team
    And the answer is 2xx

  @server
  Scenario Outline: <kind> without its <what> is refused
    When sender sends a <message> to team
      | change | field   | value |
      | remove | <field> |       |
    Then the answer is 403 with warning 177 "unable to determine target functional alias or group for creating/removing a binding information for the MCData user" (step <step>)

    Examples:
      | step | kind         | message   | what           | field                 |
      | 3    | A binding    | binding   | list of groups | part resource-list    |
      | 3    | A binding    | binding   | indicator      | info binding-ind      |
      | 3    | A binding    | binding   | alias          | info binding-fa-uri   |
      | 4    | An unbinding | unbinding | list of groups | part resource-list    |
      | 4    | An unbinding | unbinding | indicator      | info binding-ind      |
      | 4    | An unbinding | unbinding | alias          | info unbinding-fa-uri |

  @server
  Rule: A binding is kept until it is removed
    A binding shows in the refusal of another alias. Each scenario first clears what an earlier one may have left.

    Background:
      Given sender sends an unbinding to team
      And the answer is 2xx or 4xx
      And sender sends a second unbinding to team
      And the answer is 2xx or 4xx
      And sender sends an unbinding to second-team
      And the answer is 2xx or 4xx
      And sender sends a second unbinding to second-team
      And the answer is 2xx or 4xx

    Scenario: A binding and an unbinding are accepted
      When sender sends a binding to team
      Then the answer is 200 (steps 8, 3, 5)
        | step | field                          | expected |
        | 7.a  | header P-Asserted-Identity uri | present  |
      When sender sends a binding to team
      Then the answer is 200 (step 5)
      When sender sends an unbinding to team
      Then the answer is 200 (steps 8, 4)
        | step | field                          | expected |
        | 7.a  | header P-Asserted-Identity uri | present  |

    Scenario: Each listed group is bound, and takes no other alias
      Given sender sends a binding to team
        | change | field         | value         |
        | add    | resource list | {second-team} |
      And the answer is 2xx
      When sender sends a second binding to team
      Then the answer is 403 with warning 178 "MCData group binding already exists with other functional alias" (steps 5, 6.a)
      When sender sends a second binding to second-team
      Then the answer is 403 with warning 178 (steps 5, 6.a)
      When sender sends an unbinding to team
        | change | field         | value         |
        | add    | resource list | {second-team} |
      And the answer is 2xx

    Scenario: One bound group in a list refuses the whole request
      Given sender sends a binding to second-team
      And the answer is 2xx
      When sender sends a second binding to team
        | change | field         | value         |
        | add    | resource list | {second-team} |
      Then the answer is 403 with warning 178 (step 5)
      When sender sends a binding to team
      Then the answer is 2xx (step 5)
      When sender sends an unbinding to team
        | change | field         | value         |
        | add    | resource list | {second-team} |
      And the answer is 2xx

    Scenario: A binding does not hinder another user
      Given sender sends a binding to team
      And the answer is 2xx
      When recipient sends a binding to team
        | change | field               | value             |
        | set    | info binding-fa-uri | {recipient-alias} |
      Then the answer is 2xx (step 5)
      When recipient sends an unbinding to team
        | change | field                 | value             |
        | set    | info unbinding-fa-uri | {recipient-alias} |
      And the answer is 2xx
      And sender sends an unbinding to team
      And the answer is 2xx

    Scenario: Each listed group is unbound, and takes another alias
      Given sender sends a binding to team
        | change | field         | value         |
        | add    | resource list | {second-team} |
      And the answer is 2xx
      When sender sends an unbinding to team
        | change | field         | value         |
        | add    | resource list | {second-team} |
      And the answer is 2xx
      And sender sends a second binding to team
        | change | field         | value         |
        | add    | resource list | {second-team} |
      Then the answer is 2xx (step 6.b)
      When sender sends a second unbinding to team
        | change | field         | value         |
        | add    | resource list | {second-team} |
      And the answer is 2xx

    Scenario: A binding does not hinder another group
      Given sender sends a binding to team
      And the answer is 2xx
      When sender sends a second binding to second-team
      Then the answer is 2xx (step 5)
      When sender sends a second unbinding to second-team
      And the answer is 2xx
      And sender sends an unbinding to team
      And the answer is 2xx

    Scenario: The groups of every list are bound, and an unbinding frees only its own
      Given sender sends a binding to team
        | change | field              | value                                                                                                                                                      |
        | set    | part resource-list | <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="{team}"/></list><list><entry uri="{second-team}"/></list></resource-lists> |
      And the answer is 2xx
      When sender sends a second binding to second-team
      Then the answer is 403 with warning 178 (step 6.a)
      When sender sends an unbinding to team
      And the answer is 2xx
      And sender sends a second binding to second-team
      Then the answer is 403 with warning 178 (step 6.b)
      When sender sends an unbinding to second-team
      And the answer is 2xx

    Scenario: Unbinding another alias leaves the binding in place
      Given sender sends a binding to team
      And the answer is 2xx
      When sender sends a second unbinding to team
      And the answer is 2xx or 4xx
      And sender sends a second binding to team
      Then the answer is 403 with warning 178 (step 6.b)
      When sender sends an unbinding to team
      And the answer is 2xx
