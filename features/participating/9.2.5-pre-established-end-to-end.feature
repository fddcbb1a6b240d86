@clause-9.2.5 @server @needs-pre-established @needs-sds-session
Feature: A pre-established session through a whole server

  Background:
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance

  Scenario: A one-to-one REFER reaches its target and media crosses both ways
    When sender sends a one-to-one session REFER to recipient
    Then the answer is 200 (steps 9.2.5.2.2.1/9, 9.2.5.2.2.1/10)
      | step          | field            | expected |
      | 9.2.5.2.2.1/8 | header Refer-Sub | false    |
    And recipient receives an INVITE (step 9.2.5.2.2.1/14)
      | step          | field                       | expected               |
      | 9.2.5.2.2.1/2 | info mcdata-calling-user-id | {sender}               |
      | 9.2.5.2.2.1/6 | info request-type           | one-to-one-sds-session |
    When recipient answers 200
    Then sender receives a re-INVITE (step 9.2.5.2.2.1/on-2xx.2.b)
      | step                                 | field                           | expected          |
      | 9.2.5.2.2.1/on-2xx.2.a via 9.2.5.1.2 | info mcdata-communication-state | establish-success |
    When sender answers 200
    And sender transfers an SDS (steps 9.2.5.2.2.1/on-2xx.1, 9.2.5.2.2.1/on-2xx.2.c)
    Then recipient receives an MSRP message (steps 9.2.5.2.2.1/on-2xx.1, 9.2.5.2.2.1/on-2xx.2.c)
      | field        | expected            |
      | part payload | {sds: part payload} |
    When recipient transfers an SDS
    Then sender receives an MSRP message (steps 9.2.5.2.2.1/on-2xx.1, 9.2.5.2.2.1/on-2xx.2.c)
      | field           | expected               |
      | part signalling | {sds: part signalling} |
    And sender receives no re-INVITE (step 9.2.5.2.2.1/on-2xx.2.d)

  Scenario: A group REFER reaches a member and media crosses
    When sender sends a group session REFER to second-team
    Then the answer is 200 (steps 9.2.5.3.2.1/9, 9.2.5.3.2.1/10)
      | step          | field            | expected |
      | 9.2.5.3.2.1/8 | header Refer-Sub | false    |
    And recipient receives an INVITE (step 9.2.5.3.2.1/13)
      | step          | field                       | expected          |
      | 9.2.5.3.2.1/2 | info mcdata-calling-user-id | {sender}          |
      | 9.2.5.3.2.1/6 | info request-type           | group-sds-session |
    And second-recipient receives an INVITE (step 9.2.5.3.2.1/13)
    When recipient answers 200
    And second-recipient answers 200
    Then sender receives a re-INVITE (step 9.2.5.3.2.1/on-2xx.3)
      | step                                 | field                           | expected          |
      | 9.2.5.3.2.1/on-2xx.2.i via 9.2.5.1.2 | info mcdata-communication-state | establish-success |
    When sender answers 200
    And recipient has an MSRP connection
    And sender transfers an SDS (steps 9.2.5.3.2.1/on-2xx.1, 9.2.5.3.2.1/on-2xx.4)
    Then recipient receives an MSRP message (steps 9.2.5.3.2.1/on-2xx.1, 9.2.5.3.2.1/on-2xx.4)
      | field        | expected            |
      | part payload | {sds: part payload} |

  @live-only @needs-sds-media
  Scenario: A one-to-one REFER for a standalone SDS reaches its target as one
    When sender sends a one-to-one SDS REFER to recipient
    And the answer is 200
    Then recipient receives an INVITE (step 9.2.5.2.2.1/14)
      | step                       | field             | expected       |
      | 9.2.5.2.2.1/6, 9.2.5.1.1/9 | info request-type | one-to-one-sds |

  @live-only @needs-emergency
  Scenario Outline: The emergency in a <kind> REFER reaches the invited user
    When sender sends a <kind> session REFER to <target>
      | change | field                          | value                |
      | set    | entry header Resource-Priority | {priority.emergency} |
      | set    | entry info emergency-ind       | true                 |
      | set    | entry info alert-ind           | false                |
      | set    | info emergency-ind             | true                 |
      | set    | info alert-ind                 | false                |
    And the answer is 200
    Then recipient receives an INVITE (steps <step>, 9.2.5.1.1/9)
      | step                | field              | expected |
      | <step>, 9.2.5.1.1/9 | info emergency-ind | true     |

    Examples:
      | step           | kind       | target         |
      | 9.2.5.2.2.1/11 | one-to-one | recipient      |
      | 9.2.5.3.2.1/11 | group      | priority-group |

  @live-only @needs-functional-aliases
  Scenario Outline: The invited user <sees> an alias that is <state>
    When sender sends a one-to-one session REFER to recipient
      | change | field                           | value     |
      | set    | entry info functional-alias-URI | {<alias>} |
    And the answer is 200
    Then recipient receives an INVITE (step 9.2.5.2.2.1/14)
      | step                         | field                     | expected   |
      | 9.2.5.2.2.1/12, 9.2.5.1.1/9A | info functional-alias-URI | <expected> |

    Examples:
      | sees         | state          | alias           | expected       |
      | sees         | active         | sender-alias    | {sender-alias} |
      | does not see | not active     | idle-alias      | absent         |
      | does not see | another user's | recipient-alias | absent         |

  # The controlling function must refuse this priority, and can do so only if the header reaches it.
  @live-only @needs-emergency
  Scenario: A priority in the URI that nothing warrants invites nobody
    When sender sends a group session REFER to team
      | change | field                          | value                |
      | set    | entry header Resource-Priority | {priority.emergency} |
    And the answer is 200
    Then recipient receives nothing (steps 9.2.5.1.1/1, 9.2.4.4.4/3D.a)
    When sender receives a re-INVITE
    And sender answers 200
    And sender receives an ACK
    And sender sends a group session REFER to team as the control
    And recipient receives an INVITE

  # The controlling function must refuse two targets, and can do so only if the list reaches it.
  @live-only
  Scenario: A list of two users in the URI invites nobody
    When sender sends a one-to-one session REFER to recipient
      | change | field               | value              |
      | set    | entry resource list | {recipient}        |
      | add    | entry resource list | {second-recipient} |
    And the answer is 200
    Then recipient receives nothing (steps 9.2.5.1.1/10, 9.2.4.4.4/7.a)
    And second-recipient receives nothing (step 9.2.4.4.4/7.a)
    When sender receives a re-INVITE
    And sender answers 200
    And sender receives an ACK
    And sender sends a one-to-one session REFER to recipient as the control
    And recipient receives an INVITE

  @live-only @needs-emergency
  Scenario: The client learns of a refused alert in the re-INVITE that sets its emergency up
    Given no-alert-user sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When no-alert-user sends an emergency REFER to recipient
    And the answer is 200
    And recipient receives an INVITE
    And recipient answers 200
    Then no-alert-user receives a re-INVITE (step 9.2.5.2.2.1/on-2xx.3.a.v)
      | step                                                | field                    | expected                          |
      | 9.2.5.2.2.1/on-2xx.3.a.i                            | header Call-ID           | {pre-established: header Call-ID} |
      | 9.2.5.2.2.1/on-2xx.3.a.ii                           | sdp attribute path       | {acceptance: sdp attribute path}  |
      | 9.2.5.2.2.1/on-2xx.3.a.iii                          | header Resource-Priority | {priority.emergency}              |
      | 9.2.5.2.2.1/on-2xx.3.a.i, 9.2.5.2.2.1/on-2xx.3.a.iv | info alert-ind           | false                             |
    When no-alert-user answers 200
    And no-alert-user transfers an SDS (step 9.2.5.2.2.1/on-2xx.3.b.i)
    Then recipient receives an MSRP message (step 9.2.5.2.2.1/on-2xx.3.b.i)
      | field           | expected               |
      | part signalling | {sds: part signalling} |
      | part payload    | {sds: part payload}    |
