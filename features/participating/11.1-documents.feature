@clause-11.1 @participating @server @live-only
Feature: A user profile forbids by what it leaves out, and its lists may have several entries

  @needs-sds
  Scenario Outline: An SDS from <user> to <target> is refused
    When <user> sends a one-to-one SDS to <target>
    Then the answer is 4xx (step <step>)
    And nothing is passed on (step <step>)
    When two-target-user sends a one-to-one SDS to recipient as the control
    And the answer is 2xx

    Examples:
      | step | user                   | target    |
      | 1    | unstated-transmit-user | recipient |
      | 1A   | two-target-user        | sender    |

  @needs-sds
  Scenario Outline: An SDS is accepted for the <place> target on the user's list
    When two-target-user sends a one-to-one SDS to <target>
    Then the answer is 2xx (step 1A)

    Examples:
      | place  | target           |
      | first  | recipient        |
      | second | second-recipient |
