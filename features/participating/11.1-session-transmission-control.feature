@clause-11.1 @participating
Feature: Transmission control of sessions at the participating function

  The refusal is this clause's. Its status and warning come from procedures whose text was not at hand.

  @server @needs-sds-session
  Scenario: A user who may not transmit cannot start an SDS session
    When muted-user sends a one-to-one session INVITE to recipient
    Then the answer is 4xx (step 9)
      | step      | field        | expected     |
      | 9.2.4.3.3 | status       | 403          |
      | 9.2.4.3.3 | warning code | includes 221 |
    And nothing is passed on (step 9)
    When sender sends a one-to-one session INVITE to recipient as the control
    And something is passed on

  @needs-sds-session
  Scenario: A user who may not transmit is not invited to an SDS session
    When the controlling function sends a focus session INVITE from sender to muted-user
    Then the answer is 4xx (step 9)
    And nothing is passed on (step 9)
    When the controlling function sends a focus session INVITE from sender to recipient as the control
    And recipient receives an INVITE

  @needs-sds-media
  Scenario: A user who may not transmit is still offered a standalone SDS
    When the controlling function sends a focus SDS INVITE from sender to muted-user
    Then muted-user receives an INVITE (step 12)

  @server
  Scenario Outline: A participating function refuses <kind> when <case>
    When <user> sends a <message> to <target>
    Then the answer is 4xx (step <step>)
    And nothing is passed on (step <step>)
    When restricted-user sends a <message> to recipient as the control
    And something is passed on

    @needs-sds-media
    Examples:
      | step | kind   | message               | case                                 | user            | target           |
      | 1    | an SDS | one-to-one SDS INVITE | the user may not transmit            | muted-user      | recipient        |
      | 1A   | an SDS | one-to-one SDS INVITE | the target is not on the user's list | restricted-user | second-recipient |

    @needs-sds-session
    Examples:
      | step | kind      | message                   | case                                 | user            | target           |
      | 1A   | a session | one-to-one session INVITE | the target is not on the user's list | restricted-user | second-recipient |

    @needs-fd-media
    Examples:
      | step | kind   | message                | case                                 | user            | target           |
      | 1    | a file | one-to-one file INVITE | the user may not transmit            | muted-user      | recipient        |
      | 1A   | a file | one-to-one file INVITE | the target is not on the user's list | restricted-user | second-recipient |

    @needs-ip-connectivity
    Examples:
      | step | kind            | message                | case                                 | user            | target           |
      | 1    | IP connectivity | IP connectivity INVITE | the user may not transmit            | muted-user      | recipient        |
      | 1A   | IP connectivity | IP connectivity INVITE | the target is not on the user's list | restricted-user | second-recipient |

  Scenario Outline: A participating function passes on <kind> to a target on the user's list
    When restricted-user sends a <message> to recipient
    Then the controlling function receives an INVITE (steps <step>, 1A, 12)

    @needs-sds-session
    Examples:
      | step | kind      | message                   |
      | 9    | a session | one-to-one session INVITE |

    @needs-ip-connectivity
    Examples:
      | step | kind            | message                |
      | 1    | IP connectivity | IP connectivity INVITE |

  @server @needs-fd-media
  Scenario: A file one octet over the user's limit for one request is refused
    Given the testbed has {limit.user-request} below {limit.file}
    When limited-user sends a one-to-one file INVITE to recipient
      | change | field         | value                    |
      | set    | sdp file size | {limit.user-request + 1} |
    Then the answer is 4xx (step 7)
    And nothing is passed on (step 7)
    When limited-user sends a one-to-one file INVITE to recipient as the control
      | change | field         | value                |
      | set    | sdp file size | {limit.user-request} |
    And something is passed on

  @needs-fd-media
  Scenario: A file exactly at the user's limit for one request is passed on
    Given the testbed has {limit.user-request} below {limit.file + 1}
    When limited-user sends a one-to-one file INVITE to recipient
      | change | field         | value                |
      | set    | sdp file size | {limit.user-request} |
    Then the controlling function receives an INVITE (step 7)
