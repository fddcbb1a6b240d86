@clause-18.3.2 @participating @needs-sds-session
Feature: The life of a pre-established session at the participating function

  @server @needs-pre-established
  Scenario: A session is set up and released
    When sender sends a pre-established session INVITE
    Then the answer is 200 (step 18.3.2)
      | field              | expected            |
      | header Contact uri | a SIP URI           |
      | header Supported   | includes norefersub |
      | sdp attribute path | present             |
    And nothing is passed on (step 18.3.2 as shall)
    When sender sends a BYE
    Then the answer is 200 (step 18.3.3 as shall)

  @server @needs-pre-established
  Scenario: A user who is not authorised gets no session
    When stranger sends a pre-established session INVITE
    Then the answer is 4xx or 6xx (step 18.3.2 as shall)
      | step   | field        | expected     |
      | 18.3.2 | status       | 403          |
      | 18.3.2 | warning code | includes 225 |
    When sender sends a pre-established session INVITE as the control
    And the answer is 2xx

  @server @needs-pre-established
  Scenario: An offer with no MSRP URI is refused
    When sender sends a pre-established session INVITE
      | change | field              | value |
      | remove | sdp attribute path |       |
    Then the answer is 488 (step 18.3.2)
    When sender sends a pre-established session INVITE as the control
    And the answer is 2xx

  @needs-pre-established
  Scenario: The client leaves a communication and starts another in the same session
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    And sender sends a one-to-one session REFER to recipient
    And the answer is 200
    And the controlling function receives an INVITE as the onward
    And the controlling function answers 200
    And sender receives a re-INVITE
    And sender answers 200
    When sender sends a leaving REFER
    Then the answer is 2xx (step 9.2.5.4 as shall)
      | step    | field  | expected |
      | 9.2.5.4 | status | 200      |
    And the controlling function receives a BYE (step 9.2.5.4 as shall)
    And sender receives a re-INVITE (step 9.2.5.4)
      | field                           | expected   |
      | info mcdata-communication-state | terminated |
    When sender answers 200
    And sender sends a group session REFER to team
      | change | field       | value                            |
      | set    | Request-URI | {acceptance: header Contact uri} |
    Then the answer is 2xx (step 9.2.5.4 as shall)
      | step    | field  | expected |
      | 9.2.5.4 | status | 200      |
    And the controlling function receives an INVITE (step 9.2.5.4 as shall)

  @needs-pre-established
  Scenario: Releasing the session releases its communication
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    And sender sends a one-to-one session REFER to recipient
    And the answer is 200
    And the controlling function receives an INVITE as the onward
    And the controlling function answers 200
    And sender receives a re-INVITE
    And sender answers 200
    When sender sends a BYE
    Then the controlling function receives a BYE (step 18.3.3 as shall)

  @needs-pre-established
  Scenario: The client is told when its communication is refused
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    And sender sends a one-to-one session REFER to recipient
    And the answer is 200
    And the controlling function receives an INVITE as the onward
    When the controlling function answers 403
    Then sender receives a re-INVITE (step 9.2.5.4 as shall)
      | field                           | expected       |
      | info mcdata-communication-state | establish-fail |
    And sender answers 200

  @needs-pre-established
  Scenario: A communication is offered in the session and ended by the controlling function
    Given recipient sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When the controlling function sends a focus session INVITE from sender to recipient
    Then recipient receives a re-INVITE (step 9.2.5.4)
      | step             | field                           | expected          |
      | 9.2.5.4          | info mcdata-communication-state | establish-request |
      | 9.2.5.4 as shall | info mcdata-calling-user-id     | {sender}          |
    When recipient answers 200
    Then the answer is 200 (step 9.2.5.4 as shall)
    When the controlling function transfers an SDS (step 9.2.5.4 as shall)
    Then recipient receives an MSRP message (step 9.2.5.4 as shall)
      | field           | expected               |
      | part signalling | {sds: part signalling} |
      | part payload    | {sds: part payload}    |
    When recipient transfers an SDS (step 9.2.5.4 as shall)
    Then the controlling function receives an MSRP message (step 9.2.5.4 as shall)
      | field           | expected               |
      | part signalling | {sds: part signalling} |
      | part payload    | {sds: part payload}    |
    When the controlling function sends a BYE
    Then recipient receives a re-INVITE (step 9.2.5.4 as shall)
      | step    | field                           | expected          |
      | 9.2.5.4 | info mcdata-communication-state | terminate-request |
    And recipient answers 200
