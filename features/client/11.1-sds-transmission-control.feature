@clause-11.1 @client @needs-sds
Feature: Transmission control of short data at a client

  Scenario Outline: An SDS is not sent when <case>
    Given the user is logged in as <user>
    When the user asks to send an SDS to <target>
      | option | value            |
      | text   | {text of <size>} |
    Then the server receives nothing (step <step>)
    And the user is not told that it was sent (step <step>)

    Examples:
      | step | case                                       | user            | target              | size                    |
      | 1    | the user may not transmit                  | muted-user      | recipient           | limit.user-request      |
      | 1A   | the target is not on the user's list       | restricted-user | second-recipient    | limit.user-request      |
      | 2    | the user may not transmit in the group     | sender          | listen-only-group   | limit.user-request      |
      | 3    | it is one octet over the one-to-one limit  | sender          | recipient           | limit.sds + 1           |
      | 5    | it is one octet over the group's SDS limit | sender          | small-sds-group     | limit.group-sds + 1     |
      | 8    | it is one octet over the member's limit    | sender          | small-request-group | limit.group-request + 1 |

  Scenario Outline: An SDS is sent when <case>
    Given the user is logged in as <user>
    And the testbed has {<size>} below {limit.signalling + 1}
    When the user asks to send an SDS to <target>
      | option | value            |
      | text   | {text of <size>} |
    Then the server receives a MESSAGE (step <step>)

    Examples:
      | step | case                                 | user      | target              | size                |
      | 2    | only another member may not transmit | recipient | listen-only-group   | limit.user-request  |
      | 5    | it is at the group's SDS limit       | sender    | small-sds-group     | limit.group-sds     |
      | 8    | it is at the member's limit          | sender    | small-request-group | limit.group-request |

  Scenario Outline: An SDS is sent when <case>
    Given the user is logged in as <user>
    And the testbed has {limit.user-request} below {limit.signalling + 1}
    And the testbed has {limit.user-request} below {limit.sds + 1}
    When the user asks to send an SDS to recipient
      | option | value                        |
      | text   | {text of limit.user-request} |
    Then the server receives a MESSAGE (step <step>)

    Examples:
      | step | case                             | user            |
      | 1A   | the target is on the user's list | restricted-user |
      | 7    | it is at the user's limit        | limited-user    |

  Scenario: An SDS is not sent when it is one octet over the user's limit
    Given the user is logged in as limited-user
    And the testbed has {limit.user-request} below {limit.sds}
    When the user asks to send an SDS to recipient
      | option | value                            |
      | text   | {text of limit.user-request + 1} |
    Then the server receives nothing (step 7)
    And the user is not told that it was sent (step 7)
