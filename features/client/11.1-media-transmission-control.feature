@clause-11.1 @client
Feature: Transmission control of media-plane communications at a client

  @needs-sds-media
  Scenario: An SDS at the one-to-one limit is offered over the media plane
    Given the testbed has {limit.signalling} below {limit.sds}
    When the user asks to send an SDS to recipient
      | option | value               |
      | text   | {text of limit.sds} |
    Then the server receives an INVITE (steps 3, 12)

  @needs-fd-media
  Scenario Outline: A file is not offered over the media plane when <case>
    Given the user is logged in as <user>
    When the user asks to send a file over the media plane to <target>
      | option | value    |
      | size   | {<size>} |
    Then the server receives nothing (step <step>)
    And the user is not told that it was sent (step <step>)

    Examples:
      | step | case                                        | user       | target            | size                 |
      | 1    | the user may not transmit                   | muted-user | recipient         | limit.user-request   |
      | 2    | the user may not transmit in the group      | sender     | listen-only-group | limit.user-request   |
      | 4    | it is one octet over the one-to-one limit   | sender     | recipient         | limit.file + 1       |
      | 6    | it is one octet over the group's file limit | sender     | small-file-group  | limit.group-file + 1 |

  @needs-fd-media
  Scenario Outline: A file is offered over the media plane when <case>
    When the user asks to send a file over the media plane to <target>
      | option | value    |
      | size   | {<size>} |
    Then the server receives an INVITE (steps <step>, 12)

    Examples:
      | step | case                            | target           | size             |
      | 4    | it is at the one-to-one limit   | recipient        | limit.file       |
      | 6    | it is at the group's file limit | small-file-group | limit.group-file |

  @needs-sds-session
  Rule: SDS sessions

    Scenario: The client leaves the invited user's rights in a session to the server
      When the user asks to start an SDS session to muted-user
      Then the server receives an INVITE (step 9)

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

    Scenario: A user who may transmit starts IP connectivity
      When the user asks to start IP connectivity to recipient
      Then the server receives an INVITE (steps 11, 12)
