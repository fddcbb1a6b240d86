@clause-22.4.2.2.2 @server @needs-alias-binding @needs-functional-aliases @live-only
Feature: Binding a functional alias to groups through a whole server

  What the participating function passed on shows in the controlling function's later refusal of another alias.

  Background:
    Given sender sends an unbinding to team
      | change | field         | value         |
      | add    | resource list | {second-team} |
    And the answer is 2xx or 4xx
    And sender sends a second unbinding to team
      | change | field         | value         |
      | add    | resource list | {second-team} |
    And the answer is 2xx or 4xx

  Scenario: A binding takes effect for each of its groups
    When sender sends a binding to team
      | change | field         | value         |
      | add    | resource list | {second-team} |
    Then the answer is 200 (steps 7, 13, on-2xx.2)
      | step       | field                          | expected |
      | on-2xx.1.a | header P-Asserted-Identity uri | present  |
    When sender sends a second binding to team
    Then the answer is 403 with warning 178 (steps 15, on-error)
    When sender sends a second binding to second-team
    Then the answer is 403 with warning 178 (step 10)
    When sender sends an unbinding to team
      | change | field         | value         |
      | add    | resource list | {second-team} |
    And the answer is 2xx

  Scenario: A binding is made for its sender, whomever the client names
    When sender sends a binding to team
      | change | field                       | value              |
      | set    | info mcdata-calling-user-id | {second-recipient} |
    Then the answer is 200 (steps 2, 9)
    When sender sends a second binding to team
    Then the answer is 403 with warning 178 (steps 2, 9)
    When sender sends an unbinding to team
    And the answer is 2xx
