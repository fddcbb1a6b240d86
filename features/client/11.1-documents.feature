@clause-11.1 @client @live-only
Feature: A client takes a missing element for a ban, and reads every entry of a list

  @needs-sds
  Scenario Outline: No SDS is sent when <case>
    Given the user is logged in as <user>
    When the user asks to send an SDS to <target>
      | option | value         |
      | text   | Road is clear |
    Then the server receives nothing (step <step>)

    Examples:
      | step | case                                         | user                   | target            |
      | 1    | the profile leaves out the right to transmit | unstated-transmit-user | recipient         |
      | 1A   | the target is neither of two on the list     | two-target-user        | sender            |
      | 2    | a rule of the group says false               | second-sender          | stated-mute-group |

  @needs-sds
  Scenario Outline: An SDS is sent to the <place> target on the user's list
    Given the user is logged in as two-target-user
    When the user asks to send an SDS to <target>
      | option | value         |
      | text   | Road is clear |
    Then the server receives a MESSAGE (step 1A)

    Examples:
      | place  | target           |
      | first  | recipient        |
      | second | second-recipient |

  @needs-sds-session
  Scenario: No session is started in a group that does not say that it allows short data
    Given the user is logged in as second-sender
    When the user asks to start an SDS session to unstated-sds-group
    Then the server receives nothing (step 10)

  @needs-ip-connectivity
  Scenario: No IP connectivity is started when the profile leaves out the right to transmit
    Given the user is logged in as unstated-transmit-user
    When the user asks to start IP connectivity to recipient
    Then the server receives nothing (step 11)
