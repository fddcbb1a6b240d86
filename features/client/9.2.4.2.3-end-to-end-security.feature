@clause-9.2.4.2.3 @client @needs-sds-session @needs-end-to-end-security
Feature: End-to-end security for an SDS session
  A check that needs keys has a scenario apart from those that need none, so that only it is skipped without them.

  Scenario: A secure request carries a well-built I_MESSAGE
    When the user asks to start an SDS session to recipient
      | option | value |
      | secure | true  |
    And the server receives an INVITE
    Then the received has:
      | step  | field           | expected |
      | 7.c.v | mikey structure | valid    |

  Scenario: Each security context has a PCK and a PCK-ID of its own
    Given the user asks to start an SDS session to recipient
      | option | value |
      | secure | true  |
    And the server receives an INVITE as the first
      | field         | expected |
      | mikey message | present  |
    And the server answers 480
    And the user is told that it failed
    When the user asks to start an SDS session to recipient
      | option | value |
      | secure | true  |
    And the server receives an INVITE
      | field         | expected |
      | mikey message | present  |
    Then the received has:
      | step    | field             | expected                           |
      | 7.c.ii  | mikey SAKKE data  | not {first: mikey SAKKE data}      |
      | 7.c.iii | mikey purpose tag | 0001                               |
      | 7.c.iii | mikey PCK-ID bits | random after {first: mikey PCK-ID} |

  Scenario: The I_MESSAGE names both users
    When the user asks to start an SDS session to recipient
      | option | value |
      | secure | true  |
    And the server receives an INVITE
      | field         | expected |
      | mikey message | present  |
    Then the received has:
      | step   | field           | expected    |
      | 7.c.vi | mikey initiator | {user}      |
      | 7.c.v  | mikey responder | {recipient} |

  Scenario: The I_MESSAGE is signed with the user's current keys
    When the user asks to start an SDS session to recipient
      | option | value |
      | secure | true  |
    And the server receives an INVITE
      | field         | expected |
      | mikey message | present  |
    Then the received has:
      | step    | field            | expected |
      | 7.c.i   | mikey key server | known    |
      | 7.c.i   | mikey time       | current  |
      | 7.c.vii | mikey signed by  | {user}   |

  Scenario: The PCK is encrypted to the invited user
    When the user asks to start an SDS session to recipient
      | option | value |
      | secure | true  |
    And the server receives an INVITE
      | field         | expected |
      | mikey message | present  |
    Then the received has:
      | step   | field              | expected    |
      | 7.c.iv | mikey encrypted to | {recipient} |
