# `mcdata-lab steps` lists all that a scenario can say.
@server
Feature: Our own cases

  @needs-sds
  Scenario: An SDS with a header that the system does not know is accepted
    When sender sends a one-to-one SDS to recipient
      | change | field             | value   |
      | set    | header X-Incident | 2031-77 |
      | set    | payload data      | Grüße   |
    Then the answer is 202
    And recipient receives a MESSAGE
      | field        | expected |
      | payload data | Grüße    |
