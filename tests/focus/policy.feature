# What the built-in controlling function does where the specification leaves the choice, so the suite cannot ask it.
@controlling
Feature: The built-in focus

  Scenario: It opens the connection to a caller who will only listen
    Given sender sends a one-to-one SDS INVITE to recipient
      | change | field               | value   |
      | set    | sdp attribute setup | passive |
    And recipient receives an INVITE
    When recipient answers 200
    Then the answer is 200 (step own/focus)
      | field               | expected |
      | sdp attribute setup | active   |
    When sender transfers an SDS (step own/focus)
    Then recipient receives an MSRP message (step own/focus)

  Scenario: A member who answers after the sender has left still gets the file
    Given sender sends a group file INVITE to team
      | change | field         | value |
      | set    | sdp file size | 50000 |
    And second-recipient receives an INVITE
    And recipient receives an INVITE
    And recipient answers 200
    And the answer is 200
    And sender transfers the file
    When sender sends a BYE
      | change | field         | value                                       |
      | set    | header Reason | SIP;cause=200;text="transmission succeeded" |
    Then recipient receives the file (step own/focus)
    And recipient receives a BYE (step own/focus)
    And second-recipient receives no CANCEL (step own/focus)
    When second-recipient answers 200
    Then second-recipient receives the file (step own/focus)
    And second-recipient receives a BYE (step own/focus)
      | field                         | expected |
      | header Reason parameter cause | 200      |

  Scenario: A member who never answers does not keep a large file from the others
    Given sender sends a group file INVITE to team
      | change | field         | value  |
      | set    | sdp file size | 900000 |
    And second-recipient receives an INVITE
    And recipient receives an INVITE
    And recipient answers 200
    And the answer is 200
    When sender transfers the file (step own/focus)
    Then recipient receives the file (step own/focus)

  Scenario Outline: An invitee whose answer has <case> is released, and the caller refused
    Given sender sends a one-to-one session INVITE to recipient
    And recipient receives an INVITE
    When recipient answers 200
      | change   | field   | value   |
      | <change> | <field> | <value> |
    Then the answer is 480 (step own/focus)
    And recipient receives a BYE (step own/focus)

    Examples:
      | case          | change | field              | value |
      | no MSRP URI   | remove | sdp attribute path |       |
      | a closed port | set    | sdp port           | 0     |
      | no SDP        | remove | part sdp           |       |

  Scenario Outline: The sender learns that the only recipient will <fail>
    Given recipient will <fail>
    And sender sends a one-to-one SDS INVITE to recipient
    And recipient receives an INVITE
    And recipient answers 200
    And the answer is 200
    When sender tries to transfer an SDS
    Then sender receives a BYE (step own/focus)
      | field                         | expected |
      | header Reason parameter cause | 480      |

    Examples:
      | fail                |
      | refuse the transfer |
      | drop the connection |

  Scenario: A connection with the wrong MSRP URI ends the communication
    Given sender sends a one-to-one SDS INVITE to recipient
    And recipient receives an INVITE
    When recipient answers 200
      | change | field               | value                               |
      | set    | sdp attribute setup | active                              |
      | set    | sdp attribute path  | msrp://127.0.0.1:9/someone-else;tcp |
    And the answer is 200
    Then sender receives a BYE (step own/focus)
      | field                         | expected |
      | header Reason parameter cause | 480      |

  Scenario: A group's emergency ends with its communication
    Given sender sends a group session INVITE to team
      | change | field              | value |
      | set    | info emergency-ind | true  |
      | set    | info alert-ind     | false |
    And recipient receives an INVITE
    And recipient answers 200
    And the answer is 200
    And sender sends a BYE
    And recipient receives a BYE
    When sender sends a group session INVITE to team
      | change | field                    | value                |
      | set    | header Resource-Priority | {priority.emergency} |
    Then the answer is 403 (step own/focus)
