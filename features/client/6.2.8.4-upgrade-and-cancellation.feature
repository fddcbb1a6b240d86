@clause-6.2.8.4 @client @needs-sds-session @needs-emergency
Feature: Upgrade and cancellation in a client's one-to-one SDS session

  Scenario: The user upgrades a session
    Given the user asks to start an SDS session to recipient
    And the server receives an INVITE
    And the server answers 200
    And the user is told that the communication is established
    When the user asks to upgrade the communication
    Then the server receives a re-INVITE (step 6.2.8.4)
      | step                                   | field                    | expected             |
      | 6.2.8.4                                | info emergency-ind       | true                 |
      | 6.2.8.4                                | header Resource-Priority | {priority.emergency} |
      | 6.2.8.4 via 6.3.7.1.9/emergency-true.1 | info alert-ind           | present              |
      | 6.2.8.4 via 6.3.7.1.19/1 as should     | part sdp                 | present              |

  Scenario: The user cancels an emergency
    Given the user asks to start an SDS session to recipient
      | option    | value |
      | emergency | true  |
    And the server receives an INVITE
    And the server answers 200
    And the user is told that the communication is established
    When the user asks to cancel the emergency
    Then the server receives a re-INVITE (step 6.2.8.4)
      | step                     | field                    | expected                      |
      | 6.2.8.4                  | info emergency-ind       | false                         |
      | 6.2.8.4 via 6.3.7.1.20/4 | header Resource-Priority | excludes {priority.emergency} |
    When the server answers 200
    Then the user may be told that the emergency is cancelled

  Scenario Outline: The other side's <request> is accepted
    Given the user asks to start an SDS session to recipient
      | option    | value    |
      | emergency | <before> |
    And the server receives an INVITE
    And the server answers 200
    And the user is told that the communication is established
    When the server sends a re-INVITE
      | change | field                    | value                 |
      | set    | info emergency-ind       | <after>               |
      | set    | header Resource-Priority | {priority.<priority>} |
    Then the answer is 200 (step 6.2.8.4)
      | step    | field    | expected |
      | 6.2.8.4 | part sdp | present  |

    Examples:
      | request      | before | after | priority  |
      | upgrade      | false  | true  | emergency |
      | cancellation | true   | false | normal    |
