@clause-6.3.7.1.18 @server @needs-sds-session @needs-emergency @live-only
Feature: A re-INVITE through a whole server

  The request passes the caller's participating function, the controlling function and the other user's participating
  function. A client cannot tell which of them lost something, so a finding names the step of each.

  Scenario: An upgrade reaches the other user with its location, and is answered
    Given sender sends a one-to-one session INVITE to recipient
    And recipient receives an INVITE
    And recipient answers 200
    And the answer is 200
    And recipient receives an ACK
    When sender sends a located re-INVITE
      | change | field             | value                  |
      | set    | info request-type | one-to-one-sds-session |
      | set    | resource list     | {recipient}            |
    Then recipient receives a re-INVITE (steps 4.b, 9, 6.3.7.1.17/6)
      | step              | field                                                                      | expected             |
      | 6.3.7.1.17/1      | sdp media                                                                  | message              |
      | 6.3.7.1.17/3      | header Resource-Priority                                                   | {priority.emergency} |
      | 4.b, 6.3.7.1.17/4 | info emergency-ind                                                         | true                 |
      | 4.b, 6.3.7.1.17/4 | info alert-ind                                                             | true                 |
      | 4.c, 6.3.7.1.17/5 | xml location Report/CurrentLocation/CurrentCoordinate/latitude/threebytes  | 4567890              |
      | 4.c, 6.3.7.1.17/5 | xml location Report/CurrentLocation/CurrentCoordinate/longitude/threebytes | 123456               |
    When recipient answers 200
    Then the answer is 2xx (step on-2xx.5)
      | step                                         | field                          | expected |
      | on-2xx.1                                     | status                         | 200      |
      | on-2xx.1                                     | sdp media                      | message  |
      | on-2xx.4, 6.3.7.1.19/on-2xx.1 via 6.3.7.1.23 | header P-Asserted-Identity uri | present  |
    When sender transfers an SDS (step on-2xx.6)
    Then recipient receives an MSRP message (step on-2xx.6)
      | field           | expected               |
      | part signalling | {sds: part signalling} |
      | part payload    | {sds: part payload}    |

  @needs-pre-established
  Scenario: An upgrade in a pre-established session reaches the other user, and media still crosses
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    And sender sends a one-to-one session REFER to recipient
    And the answer is 200
    And recipient receives an INVITE
    And recipient answers 200
    And recipient receives an ACK
    And sender receives a re-INVITE
    And sender answers 200
    And sender receives an ACK
    When sender sends a located re-INVITE
      | change | field             | value                  |
      | set    | info request-type | one-to-one-sds-session |
      | set    | resource list     | {recipient}            |
    Then recipient receives a re-INVITE (step 9)
      | step              | field                                                                     | expected |
      | 4.b, 6.3.7.1.17/4 | info emergency-ind                                                        | true     |
      | 4.c, 6.3.7.1.17/5 | xml location Report/CurrentLocation/CurrentCoordinate/latitude/threebytes | 4567890  |
    When recipient answers 200
    Then the answer is 200 (step on-2xx.5)
    When sender transfers an SDS (step on-2xx.6)
    Then recipient receives an MSRP message (step on-2xx.6)
      | field           | expected               |
      | part signalling | {sds: part signalling} |
      | part payload    | {sds: part payload}    |

  Scenario: The other user is told who upgrades, whomever the client names
    Given sender sends a one-to-one session INVITE to recipient
    And recipient receives an INVITE
    And recipient answers 200
    And the answer is 200
    And recipient receives an ACK
    When sender sends a located re-INVITE
      | change | field                       | value                  |
      | set    | info request-type           | one-to-one-sds-session |
      | set    | resource list               | {recipient}            |
      | set    | info mcdata-calling-user-id | {outsider}             |
    Then recipient receives a re-INVITE (step 9)
      | step | field                       | expected |
      | 2, 5 | info mcdata-calling-user-id | {sender} |
    And recipient answers 200

  @needs-functional-aliases
  Scenario Outline: The other user <sees> an alias that is <state>
    Given sender sends a one-to-one session INVITE to recipient
    And recipient receives an INVITE
    And recipient answers 200
    And the answer is 200
    And recipient receives an ACK
    When sender sends a located re-INVITE
      | change | field                     | value                  |
      | set    | info request-type         | one-to-one-sds-session |
      | set    | resource list             | {recipient}            |
      | set    | info functional-alias-URI | {<alias>}              |
    Then recipient receives a re-INVITE (step 9)
      | step | field                     | expected   |
      | 6    | info functional-alias-URI | <expected> |
    And recipient answers 200

    Examples:
      | sees         | state          | alias           | expected       |
      | sees         | active         | sender-alias    | {sender-alias} |
      | does not see | not active     | idle-alias      | absent         |
      | does not see | another user's | recipient-alias | absent         |

  @no-sip-core
  Scenario: An upgrade under an identity with no binding reaches nobody
    Given sender sends a one-to-one session INVITE to recipient
    And recipient receives an INVITE
    And recipient answers 200
    And the answer is 200
    And recipient receives an ACK
    When sender sends a located re-INVITE
      | change | field                      | value                  |
      | set    | info request-type          | one-to-one-sds-session |
      | set    | resource list              | {recipient}            |
      | set    | header P-Asserted-Identity | <{stranger.identity}>  |
    Then the answer is 404 with warning 141 "user unknown to the participating function" (steps 2, 3)
    And nothing is passed on (step 3)

  Scenario: The warning that announces an INFO comes back to the client
    Given no-alert-user sends a one-to-one session INVITE to recipient
    And recipient receives an INVITE
    And recipient answers 200
    And the answer is 200
    And recipient receives an ACK
    When no-alert-user sends a re-INVITE for an emergency to recipient
      | change | field          | value |
      | set    | info alert-ind | true  |
    And recipient receives a re-INVITE
    And recipient answers 200
    Then the answer is 200 (step on-2xx.5)
      | step                          | field        | expected     |
      | on-2xx.3, 6.3.7.1.19/on-2xx.2 | warning code | includes 149 |

  # The controlling function must refuse the first cancellation, and can do so only if its priority reaches it.
  Scenario: A cancellation is judged by the priority that the client gave it
    Given sender sends a one-to-one session INVITE to recipient
    And recipient receives an INVITE
    And recipient answers 200
    And the answer is 200
    And recipient receives an ACK
    And sender sends a re-INVITE for an emergency to recipient
    And recipient receives a re-INVITE
    And recipient answers 200
    And the answer is 200
    And recipient receives an ACK
    When sender sends a re-INVITE that ends the emergency to recipient
      | change | field                    | value                |
      | set    | header Resource-Priority | {priority.emergency} |
    Then the answer is 403 (steps 8, 6.3.7.1.20/4)
    When sender sends a re-INVITE that ends the emergency to recipient as the control
    And recipient receives a re-INVITE
    And recipient answers 200
    Then the answer is 200 (step on-2xx.5)
      | step                                         | field                          | expected |
      | on-2xx.4, 6.3.7.1.20/on-2xx.1 via 6.3.7.1.23 | header P-Asserted-Identity uri | present  |
