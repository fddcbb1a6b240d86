@clause-11.1 @client @needs-fd-http
Feature: Transmission control of files over HTTP at a client

  A client uploads before it sends, so a scenario that expects no request waits longer than the quiet time.

  Scenario Outline: A file is not sent over HTTP when <case>
    Given the user is logged in as <user>
    When the user asks to send a file over HTTP to <target>
      | option | value    |
      | size   | {<size>} |
    Then the server receives nothing for 2s (step <step>)
    And the server receives nothing (step <step>)
    And the user is not told that it was sent (step <step>)

    Examples:
      | step | case                                        | user            | target              | size                    |
      | 1    | the user may not transmit                   | muted-user      | recipient           | limit.user-request      |
      | 1A   | the target is not on the user's list        | restricted-user | second-recipient    | limit.user-request      |
      | 2    | the user may not transmit in the group      | sender          | listen-only-group   | limit.user-request      |
      | 4    | it is one octet over the one-to-one limit   | sender          | recipient           | limit.file + 1          |
      | 6    | it is one octet over the group's file limit | sender          | small-file-group    | limit.group-file + 1    |
      | 8    | it is one octet over the member's limit     | sender          | small-request-group | limit.group-request + 1 |

  Scenario Outline: A file is sent over HTTP when <case>
    Given the user is logged in as <user>
    When the user asks to send a file over HTTP to <target>
      | option | value    |
      | size   | {<size>} |
    Then the server receives a MESSAGE (step <step>)

    Examples:
      | step | case                                 | user      | target              | size                |
      | 2    | only another member may not transmit | recipient | listen-only-group   | limit.user-request  |
      | 4    | it is at the one-to-one limit        | sender    | recipient           | limit.file          |
      | 6    | it is at the group's file limit      | sender    | small-file-group    | limit.group-file    |
      | 8    | it is at the member's limit          | sender    | small-request-group | limit.group-request |

  Scenario Outline: A file is sent over HTTP when <case>
    Given the user is logged in as <user>
    And the testbed has {limit.user-request} below {limit.file + 1}
    When the user asks to send a file over HTTP to recipient
      | option | value                |
      | size   | {limit.user-request} |
    Then the server receives a MESSAGE (step <step>)

    Examples:
      | step | case                             | user            |
      | 1A   | the target is on the user's list | restricted-user |
      | 7    | it is at the user's limit        | limited-user    |

  Scenario: A file is not sent over HTTP when it is one octet over the user's limit
    Given the user is logged in as limited-user
    And the testbed has {limit.user-request} below {limit.file}
    When the user asks to send a file over HTTP to recipient
      | option | value                    |
      | size   | {limit.user-request + 1} |
    Then the server receives nothing for 2s (step 7)
    And the server receives nothing (step 7)
    And the user is not told that it was sent (step 7)
