@clause-9.2.5.2.1.4 @client @needs-pre-established @needs-sds-session @needs-emergency
Feature: A client upgrades a communication in a pre-established session

  Background:
    Given the user asks to set up a pre-established session
    And the server receives an INVITE
    And the server answers 200
      | change | field            | value      |
      | set    | header Supported | norefersub |
    And the user is told that the pre-established session is ready

  Scenario: The user upgrades a communication
    Given the user asks to start an SDS session to recipient
    And the server receives a REFER
    And the server answers 200
      | change | field            | value |
      | set    | header Refer-Sub | false |
    And the server sends a success re-INVITE
    And the answer is 200
    And the user is told that the communication is established
    When the user asks to upgrade the communication
    Then the server receives a re-INVITE (step all via 6.2.8.4)
      | step                               | field                    | expected             |
      | all via 6.2.8.4                    | info emergency-ind       | true                 |
      | all via 6.2.8.4                    | header Resource-Priority | {priority.emergency} |
      | all via 6.3.7.1.9/emergency-true.1 | info alert-ind           | present              |
      | all via 6.3.7.1.19/1 as should     | part sdp                 | present              |

  Scenario: A user without the right upgrades nothing
    Given the user is logged in as no-emergency-user
    And the user asks to start an SDS session to recipient
    And the server receives a REFER
    And the server answers 200
      | change | field            | value |
      | set    | header Refer-Sub | false |
    And the server sends a success re-INVITE
    And the answer is 200
    And the user is told that the communication is established
    When the user asks to upgrade the communication
    Then the server receives no re-INVITE (step all via 6.2.8.3)
