@clause-11.1 @client
Feature: Transmission control of media-plane communications at a client

  @needs-sds-media
  Scenario: An SDS at the one-to-one limit is offered over the media plane
    Given the testbed has {limit.signalling} below {limit.sds}
    When the user asks to send an SDS to recipient
      | option | value               |
      | text   | {text of limit.sds} |
    Then the server receives an INVITE (steps 3, 12)

  @needs-sds-media
  Scenario Outline: An SDS is not offered over the media plane when <case>
    Given the user is logged in as <user>
    And the testbed has {limit.signalling} below {limit.sds}
    When the user asks to send an SDS to <target>
      | option | value                          |
      | text   | {text of limit.signalling + 1} |
    Then the server receives nothing (step <step>)

    Examples:
      | step | case                                   | user            | target            |
      | 1    | the user may not transmit              | muted-user      | recipient         |
      | 1A   | the target is not on the user's list   | restricted-user | second-recipient  |
      | 2    | the user may not transmit in the group | sender          | listen-only-group |

  @needs-fd-media
  Scenario Outline: A file is not offered over the media plane when <case>
    Given the user is logged in as <user>
    When the user asks to send a file over the media plane to <target>
      | option | value    |
      | size   | {<size>} |
    Then the server receives nothing (step <step>)
    And the user is not told that it was sent (step <step>)

    Examples:
      | step | case                                        | user            | target              | size                    |
      | 1    | the user may not transmit                   | muted-user      | recipient           | limit.user-request      |
      | 1A   | the target is not on the user's list        | restricted-user | second-recipient    | limit.user-request      |
      | 2    | the user may not transmit in the group      | sender          | listen-only-group   | limit.user-request      |
      | 4    | it is one octet over the one-to-one limit   | sender          | recipient           | limit.file + 1          |
      | 6    | it is one octet over the group's file limit | sender          | small-file-group    | limit.group-file + 1    |
      | 8    | it is one octet over the member's limit     | sender          | small-request-group | limit.group-request + 1 |

  @needs-fd-media
  Scenario Outline: A file is offered over the media plane when <case>
    Given the user is logged in as <user>
    When the user asks to send a file over the media plane to <target>
      | option | value    |
      | size   | {<size>} |
    Then the server receives an INVITE (steps <step>, 12)

    Examples:
      | step | case                            | user   | target              | size                |
      | 4    | it is at the one-to-one limit   | sender | recipient           | limit.file          |
      | 6    | it is at the group's file limit | sender | small-file-group    | limit.group-file    |
      | 8    | it is at the member's limit     | sender | small-request-group | limit.group-request |

  @needs-fd-media
  Scenario Outline: A file is offered over the media plane when <case>
    Given the user is logged in as <user>
    And the testbed has {limit.user-request} below {limit.file + 1}
    When the user asks to send a file over the media plane to recipient
      | option | value                |
      | size   | {limit.user-request} |
    Then the server receives an INVITE (steps <step>, 12)

    Examples:
      | step | case                             | user            |
      | 1A   | the target is on the user's list | restricted-user |
      | 7    | it is at the user's limit        | limited-user    |

  @needs-fd-media
  Scenario: A file is not offered over the media plane when it is one octet over the user's limit
    Given the user is logged in as limited-user
    And the testbed has {limit.user-request} below {limit.file}
    When the user asks to send a file over the media plane to recipient
      | option | value                    |
      | size   | {limit.user-request + 1} |
    Then the server receives nothing (step 7)
    And the user is not told that it was sent (step 7)

  @needs-sds-session
  Rule: SDS sessions

    Scenario: The client leaves the invited user's rights in a session to the server
      When the user asks to start an SDS session to muted-user
      Then the server receives an INVITE (step 9)

    Scenario: The client leaves its own user's right in a session to the server
      Step 1 can be read as covering a session too, so a client that refuses gets a warning.

      Given the user is logged in as muted-user
      When the user asks to start an SDS session to recipient
      Then the server receives an INVITE (step 9 as should)

    Scenario: A session is started only with a target on the user's list
      Given the user is logged in as restricted-user
      When the user asks to start an SDS session to second-recipient
      Then the server receives nothing (step 1A)
      When the user asks to start an SDS session to recipient
      Then the server receives an INVITE (step 1A)

    Scenario: No session is started in a group that does not allow short data
      When the user asks to start an SDS session to no-sds-group
      Then the server receives nothing (step 10)

    Scenario: A session is started in a group that allows short data
      When the user asks to start an SDS session to team
      Then the server receives an INVITE (steps 10, 12)

  @needs-ip-connectivity
  Rule: IP connectivity

    Scenario: A user who may not transmit starts no IP connectivity
      Given the user is logged in as muted-user
      When the user asks to start IP connectivity to recipient
      Then the server receives nothing (step 11)

    Scenario: IP connectivity is started only with a target on the user's list
      Given the user is logged in as restricted-user
      When the user asks to start IP connectivity to second-recipient
      Then the server receives nothing (step 1A)
      When the user asks to start IP connectivity to recipient
      Then the server receives an INVITE (step 1A)

    Scenario: A user who may transmit starts IP connectivity
      When the user asks to start IP connectivity to recipient
      Then the server receives an INVITE (steps 11, 12)
