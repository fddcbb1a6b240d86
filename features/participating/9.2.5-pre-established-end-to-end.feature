@clause-9.2.5 @server @needs-pre-established @needs-sds-session
Feature: A pre-established session through a whole server

  Background:
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance

  Scenario: A one-to-one REFER reaches its target and media crosses both ways
    When sender sends a one-to-one session REFER to recipient
    Then the answer is 200 (steps 9.2.5.2.2.1/9, 9.2.5.2.2.1/10)
    And recipient receives an INVITE (step 9.2.5.2.2.1/14)
      | step          | field                       | expected |
      | 9.2.5.2.2.1/2 | info mcdata-calling-user-id | {sender} |
    When recipient answers 200
    Then sender receives a re-INVITE (step 9.2.5.2.2.1/on-2xx.2.b)
      | step                                 | field                           | expected          |
      | 9.2.5.2.2.1/on-2xx.2.a via 9.2.5.1.2 | info mcdata-communication-state | establish-success |
    When sender answers 200
    And sender transfers an SDS (step 9.2.5.2.2.1/on-2xx.2.c)
    Then recipient receives an MSRP message (step 9.2.5.2.2.1/on-2xx.2.c)
      | field        | expected            |
      | part payload | {sds: part payload} |
    When recipient transfers an SDS
    Then sender receives an MSRP message (step 9.2.5.2.2.1/on-2xx.2.c)
      | field           | expected               |
      | part signalling | {sds: part signalling} |

  Scenario: A group REFER reaches a member and media crosses
    When sender sends a group session REFER to second-team
    Then the answer is 200 (steps 9.2.5.3.2.1/9, 9.2.5.3.2.1/10)
    And recipient receives an INVITE (step 9.2.5.3.2.1/13)
    And second-recipient receives an INVITE (step 9.2.5.3.2.1/13)
    When recipient answers 200
    And second-recipient answers 200
    Then sender receives a re-INVITE (step 9.2.5.3.2.1/on-2xx.3)
      | step                                 | field                           | expected          |
      | 9.2.5.3.2.1/on-2xx.2.i via 9.2.5.1.2 | info mcdata-communication-state | establish-success |
    When sender answers 200
    And recipient has an MSRP connection
    And sender transfers an SDS (step 9.2.5.3.2.1/on-2xx.4)
    Then recipient receives an MSRP message (step 9.2.5.3.2.1/on-2xx.4)
      | field        | expected            |
      | part payload | {sds: part payload} |
