@clause-9.2.5.2.1.3 @client @needs-pre-established @needs-sds-session @needs-emergency
Feature: A client cancels an emergency in a pre-established session

  Background:
    Given the user asks to set up a pre-established session
    And the server receives an INVITE
    And the server answers 200
      | change | field            | value      |
      | set    | header Supported | norefersub |
    And the user is told that the pre-established session is ready

  Scenario: The user cancels an emergency, and the communication goes on
    Given the user asks to start an SDS session to recipient
      | option    | value |
      | emergency | true  |
    And the server receives a REFER
    And the server answers 200
      | change | field            | value |
      | set    | header Refer-Sub | false |
    And the server sends a success re-INVITE
    And the answer is 200
    And the user is told that the communication is established
    When the user asks to cancel the emergency
    Then the server receives a re-INVITE (step all via 6.2.8.4)
      | step                 | field                    | expected                      |
      | all via 6.2.8.4      | info emergency-ind       | false                         |
      | all via 6.3.7.1.20/4 | header Resource-Priority | excludes {priority.emergency} |
    When the server answers 200
    Then the server receives nothing (step all via 6.2.8.4)

  Scenario: A user without the right cancels nothing
    Given the user is logged in as no-cancel-user
    And the user asks to start an SDS session to recipient
      | option    | value |
      | emergency | true  |
    And the server receives a REFER
    And the server answers 200
      | change | field            | value |
      | set    | header Refer-Sub | false |
    And the server sends a success re-INVITE
    And the answer is 200
    And the user is told that the communication is established
    When the user asks to cancel the emergency
    Then the server receives no re-INVITE (step all via 6.2.8.3)
