@clause-9.2.2.2.1 @client @needs-sds @needs-end-to-end-security
Feature: End-to-end security for a standalone SDS from a client
  A check that needs keys has a scenario apart from those that need none, so that only it is skipped without them.

  Scenario: A secure request carries a well-built I_MESSAGE
    When the user asks to send an SDS to recipient
      | option | value         |
      | text   | Road is clear |
      | secure | true          |
    And the server receives a MESSAGE
    Then the received has:
      | step     | field           | expected |
      | 2.c.viii | part mikey      | present  |
      | 2.c.v    | mikey structure | valid    |

  Scenario: Each security context has a PCK and a PCK-ID of its own
    Given the user asks to send an SDS to recipient
      | option | value         |
      | text   | Road is clear |
      | secure | true          |
    And the server receives a MESSAGE as the first
      | field         | expected |
      | mikey message | present  |
    When the user asks to send an SDS to recipient
      | option | value         |
      | text   | Road is clear |
      | secure | true          |
    And the server receives a MESSAGE
      | field         | expected |
      | mikey message | present  |
    Then the received has:
      | step    | field             | expected                           |
      | 2.c.ii  | mikey SAKKE data  | not {first: mikey SAKKE data}      |
      | 2.c.iii | mikey purpose tag | 0001                               |
      | 2.c.iii | mikey PCK-ID bits | random after {first: mikey PCK-ID} |

  Scenario: The I_MESSAGE names both users
    When the user asks to send an SDS to recipient
      | option | value         |
      | text   | Road is clear |
      | secure | true          |
    And the server receives a MESSAGE
      | field         | expected |
      | mikey message | present  |
    Then the received has:
      | step   | field           | expected    |
      | 2.c.vi | mikey initiator | {user}      |
      | 2.c.v  | mikey responder | {recipient} |

  Scenario: The I_MESSAGE is signed with the user's current keys
    When the user asks to send an SDS to recipient
      | option | value         |
      | text   | Road is clear |
      | secure | true          |
    And the server receives a MESSAGE
      | field         | expected |
      | mikey message | present  |
    Then the received has:
      | step    | field            | expected |
      | 2.c.i   | mikey key server | known    |
      | 2.c.i   | mikey time       | current  |
      | 2.c.vii | mikey signed by  | {user}   |

  Scenario: The PCK is encrypted to the invited user
    When the user asks to send an SDS to recipient
      | option | value         |
      | text   | Road is clear |
      | secure | true          |
    And the server receives a MESSAGE
      | field         | expected |
      | mikey message | present  |
    Then the received has:
      | step   | field              | expected    |
      | 2.c.iv | mikey encrypted to | {recipient} |
