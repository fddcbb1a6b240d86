@clause-12.2.3 @controlling @needs-sds
Feature: The order of the checks on a disposition notification

  Each notification breaks two rules, and the earlier step must decide the answer. `check` takes rules from the
  scenarios with no `@live-only`, which tell it that an outsider may be refused for something else first.

  Background:
    Given sender sends a group SDS to team
      | change | field                          | value    |
      | set    | signalling disposition request | DELIVERY |
    And the answer is 202
    And recipient receives a MESSAGE

  @live-only
  Scenario: A missing ICSI is noticed before a missing target
    When recipient sends a group notification to sender
      | change | field                 | value                                 |
      | set    | header Accept-Contact | *;+g.3gpp.mcdata.sds;require;explicit |
      | remove | part resource-list    |                                       |
    Then the answer is 403 (step 2)
      | field        | expected     |
      | warning code | excludes 145 |
    When recipient sends a group notification to sender as the control
    And the answer is 2xx

  @server @live-only
  Scenario: A second target is noticed before an unknown Message ID
    When recipient sends a group notification to sender
      | change | field                 | value              |
      | add    | resource list         | {second-recipient} |
      | set    | signalling Message ID | {new-uuid}         |
    Then the answer is 403 with warning 145 (step 3)

  @server
  Scenario: An unknown Message ID is noticed before an outsider
    When outsider sends a group notification to sender
      | change | field                 | value      |
      | set    | signalling Message ID | {new-uuid} |
    Then the answer is 403 with warning 216 (step 5)
