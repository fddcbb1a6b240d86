@clause-9.2.5.2.1.1 @client @needs-pre-established @needs-sds-session @needs-end-to-end-security
Feature: End-to-end security for a communication in a pre-established session
  A check that needs keys has a scenario apart from those that need none, so that only it is skipped without them.

  Background:
    Given the user asks to set up a pre-established session
    And the server receives an INVITE
    And the server answers 200
      | change | field            | value      |
      | set    | header Supported | norefersub |
    And the user is told that the pre-established session is ready

  Scenario: A secure request carries a well-built I_MESSAGE
    When the user asks to start an SDS session to recipient
      | option | value |
      | secure | true  |
    And the server receives a REFER
    Then the received has:
      | step | field           | expected |
      | 3.v  | mikey structure | valid    |

  Scenario: Each security context has a PCK and a PCK-ID of its own
    Given the user asks to start an SDS session to recipient
      | option | value |
      | secure | true  |
    And the server receives a REFER as the first
      | field         | expected |
      | mikey message | present  |
    And the server answers 480
    And the user is told that it failed
    When the user asks to start an SDS session to recipient
      | option | value |
      | secure | true  |
    And the server receives a REFER
      | field         | expected |
      | mikey message | present  |
    Then the received has:
      | step  | field             | expected                           |
      | 3.ii  | mikey SAKKE data  | not {first: mikey SAKKE data}      |
      | 3.iii | mikey purpose tag | 0001                               |
      | 3.iii | mikey PCK-ID bits | random after {first: mikey PCK-ID} |

  Scenario: The I_MESSAGE names both users
    When the user asks to start an SDS session to recipient
      | option | value |
      | secure | true  |
    And the server receives a REFER
      | field         | expected |
      | mikey message | present  |
    Then the received has:
      | step | field           | expected    |
      | 3.vi | mikey initiator | {user}      |
      | 3.v  | mikey responder | {recipient} |

  Scenario: The I_MESSAGE is signed with the user's current keys
    When the user asks to start an SDS session to recipient
      | option | value |
      | secure | true  |
    And the server receives a REFER
      | field         | expected |
      | mikey message | present  |
    Then the received has:
      | step  | field            | expected |
      | 3.i   | mikey key server | known    |
      | 3.i   | mikey time       | current  |
      | 3.vii | mikey signed by  | {user}   |

  Scenario: The PCK is encrypted to the invited user
    When the user asks to start an SDS session to recipient
      | option | value |
      | secure | true  |
    And the server receives a REFER
      | field         | expected |
      | mikey message | present  |
    Then the received has:
      | step | field              | expected    |
      | 3.iv | mikey encrypted to | {recipient} |
