@clause-9.2.5.2.1.5 @client @needs-pre-established @needs-sds-session @needs-emergency
Feature: The other side's upgrade and cancellation in a pre-established session

  Background:
    Given the user asks to set up a pre-established session
    And the server receives an INVITE
    And the server answers 200
      | change | field            | value      |
      | set    | header Supported | norefersub |
    And the user is told that the pre-established session is ready

  Scenario: An upgrade and its cancellation are accepted
    Given the user asks to start an SDS session to recipient
    And the server receives a REFER
    And the server answers 200
      | change | field            | value |
      | set    | header Refer-Sub | false |
    And the server sends a success re-INVITE
    And the answer is 200 as the grant
    And the user is told that the communication is established
    When the server sends a re-INVITE
      | change | field                    | value                |
      | set    | info emergency-ind       | true                 |
      | set    | header Resource-Priority | {priority.emergency} |
    Then the answer is 200 (step all via 6.2.8.4)
      | step            | field              | expected                    |
      | all via 6.2.8.4 | sdp media          | message                     |
      | all via 6.2.8.4 | sdp port           | not 0                       |
      | all via 6.2.8.4 | sdp attribute path | {grant: sdp attribute path} |
    When the server sends a re-INVITE
      | change | field                    | value             |
      | set    | info emergency-ind       | false             |
      | set    | header Resource-Priority | {priority.normal} |
    Then the answer is 200 (step all via 6.2.8.4)
      | step            | field              | expected                    |
      | all via 6.2.8.4 | sdp media          | message                     |
      | all via 6.2.8.4 | sdp port           | not 0                       |
      | all via 6.2.8.4 | sdp attribute path | {grant: sdp attribute path} |
    When the user asks to send an SDS in the session
      | option | value         |
      | text   | Road is clear |
    Then the server receives an MSRP message (step all)
      | step             | field        | expected               |
      | all via TS24.582 | payload data | contains Road is clear |
    When the server transfers an SDS
    Then the user is told that an SDS has arrived (step all)
      | field | expected            |
      | text  | {sds: payload data} |
