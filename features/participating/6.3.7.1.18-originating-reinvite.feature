@clause-6.3.7.1.18 @participating @needs-sds-session @needs-emergency
Feature: A re-INVITE from the served user at the participating function

  Scenario: An upgrade of an on-demand session is passed on and answered
    Given sender sends a one-to-one session INVITE to recipient
    And the controlling function receives an INVITE as the onward
    And the controlling function answers 200
    And the answer is 200
    And the controlling function receives an ACK
    When sender sends a located re-INVITE
      | change | field         | value       |
      | set    | resource list | {recipient} |
    Then the controlling function receives a re-INVITE (steps 3, 9)
      | step | field                                                                      | expected                     |
      | 2, 5 | info mcdata-calling-user-id                                                | {sender}                     |
      | 4.a  | resource list                                                              | {recipient}                  |
      | 4.b  | info emergency-ind                                                         | true                         |
      | 4.b  | info alert-ind                                                             | true                         |
      | 4.c  | xml location Report/CurrentLocation/CurrentCoordinate/latitude/threebytes  | 4567890                      |
      | 4.c  | xml location Report/CurrentLocation/CurrentCoordinate/longitude/threebytes | 123456                       |
      | 7    | sdp attribute path                                                         | {onward: sdp attribute path} |
      | 7    | sdp port                                                                   | {onward: sdp port}           |
      | 7    | sdp direction                                                              | {onward: sdp direction}      |
      | 7    | sdp attribute accept-types                                                 | {onward: sdp attribute accept-types} |
      | 8    | header Resource-Priority                                                   | {priority.emergency}         |
    When the controlling function answers 200
      | change | field                      | value                              |
      | set    | warning code               | 149                                |
      | set    | warning text               | SIP INFO request pending           |
      | set    | info alert-ind             | false                              |
      | add    | header Warning             | 399 example.org "a second warning" |
      | set    | header P-Asserted-Identity | <sip:answering-party@example.org>  |
    Then the answer is 2xx (step on-2xx.5)
      | step     | field                          | expected                                 |
      | on-2xx.1 | status                         | 200                                      |
      | on-2xx.1 | sdp media                      | message                                  |
      | on-2xx.2 | info alert-ind                 | false                                    |
      | on-2xx.3 | warning code                   | includes 149                             |
      | on-2xx.3 | warning text                   | includes a second warning                |
      | on-2xx.4 | header P-Asserted-Identity uri | includes sip:answering-party@example.org |
    When sender transfers an SDS (step on-2xx.6)
    Then the controlling function receives an MSRP message (step on-2xx.6)
      | field           | expected               |
      | part signalling | {sds: part signalling} |
      | part payload    | {sds: part payload}    |

  @needs-pre-established
  Scenario: An upgrade in a pre-established session is passed on and answered
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    And sender sends a one-to-one session REFER to recipient
    And the answer is 200
    And the controlling function receives an INVITE as the onward
    And the controlling function answers 200
    And sender receives a re-INVITE
    And sender answers 200
    And sender receives an ACK
    When sender sends a located re-INVITE
      | change | field         | value       |
      | set    | resource list | {recipient} |
    Then the controlling function receives a re-INVITE (steps 3, 9)
      | step | field                                                                      | expected                     |
      | 2, 5 | info mcdata-calling-user-id                                                | {sender}                     |
      | 4.a  | resource list                                                              | {recipient}                  |
      | 4.b  | info emergency-ind                                                         | true                         |
      | 4.b  | info alert-ind                                                             | true                         |
      | 4.c  | xml location Report/CurrentLocation/CurrentCoordinate/latitude/threebytes  | 4567890                      |
      | 4.c  | xml location Report/CurrentLocation/CurrentCoordinate/longitude/threebytes | 123456                       |
      | 7    | sdp attribute path                                                         | {onward: sdp attribute path} |
      | 7    | sdp port                                                                   | {onward: sdp port}           |
      | 7    | sdp direction                                                              | {onward: sdp direction}      |
      | 7    | sdp attribute accept-types                                                 | {onward: sdp attribute accept-types} |
      | 8    | header Resource-Priority                                                   | {priority.emergency}         |
    When the controlling function answers 200
      | change | field                      | value                              |
      | set    | warning code               | 149                                |
      | set    | warning text               | SIP INFO request pending           |
      | set    | info alert-ind             | false                              |
      | add    | header Warning             | 399 example.org "a second warning" |
      | set    | header P-Asserted-Identity | <sip:answering-party@example.org>  |
    Then the answer is 2xx (step on-2xx.5)
      | step     | field                          | expected                                 |
      | on-2xx.1 | status                         | 200                                      |
      | on-2xx.1 | sdp media                      | message                                  |
      | on-2xx.2 | info alert-ind                 | false                                    |
      | on-2xx.3 | warning code                   | includes 149                             |
      | on-2xx.3 | warning text                   | includes a second warning                |
      | on-2xx.4 | header P-Asserted-Identity uri | includes sip:answering-party@example.org |
    When sender transfers an SDS (step on-2xx.6)
    Then the controlling function receives an MSRP message (step on-2xx.6)
      | field           | expected               |
      | part signalling | {sds: part signalling} |
      | part payload    | {sds: part payload}    |

  Scenario: A cancellation is passed on with the normal priority
    Given sender sends a one-to-one session INVITE to recipient
    And the controlling function receives an INVITE
    And the controlling function answers 200
    And the answer is 200
    And the controlling function receives an ACK
    And sender sends a re-INVITE for an emergency to recipient
    And the controlling function receives a re-INVITE
    And the controlling function answers 200
    And the answer is 200
    And the controlling function receives an ACK
    When sender sends a re-INVITE that ends the emergency to recipient
    Then the controlling function receives a re-INVITE (step 9)
      | step | field                    | expected          |
      | 4.b  | info emergency-ind       | false             |
      | 4.b  | info alert-ind           | absent            |
      | 8    | header Resource-Priority | {priority.normal} |
    When the controlling function answers 200
    Then the answer is 200 (step on-2xx.5)

  Scenario: The calling user that a client names is not believed
    Given sender sends a one-to-one session INVITE to recipient
    And the controlling function receives an INVITE as the onward
    And the controlling function answers 200
    And the answer is 200
    And the controlling function receives an ACK
    When sender sends a located re-INVITE
      | change | field                       | value      |
      | set    | info mcdata-calling-user-id | {outsider} |
    And the controlling function receives a re-INVITE
    Then the received has:
      | step | field                       | expected |
      | 2, 5 | info mcdata-calling-user-id | {sender} |
    And the controlling function answers 200

  @needs-functional-aliases
  Scenario Outline: <case>
    Given recipient is on line
    And sender sends a one-to-one session INVITE to recipient
    And the controlling function receives an INVITE as the onward
    And the controlling function answers 200
    And the answer is 200
    And the controlling function receives an ACK
    When sender sends a located re-INVITE
      | change | field                     | value     |
      | set    | info functional-alias-URI | {<alias>} |
    And the controlling function receives a re-INVITE
    Then the received has:
      | step | field                     | expected   |
      | 6    | info functional-alias-URI | <expected> |
    And the controlling function answers 200

    Examples:
      | case                                       | alias           | expected       |
      | An active functional alias is kept         | sender-alias    | {sender-alias} |
      | An inactive functional alias is removed    | idle-alias      | absent         |
      | Another user's functional alias is removed | recipient-alias | absent         |

  @no-sip-core
  Scenario: A re-INVITE under an identity with no binding is refused
    Given sender sends a one-to-one session INVITE to recipient
    And the controlling function receives an INVITE as the onward
    And the controlling function answers 200
    And the answer is 200
    And the controlling function receives an ACK
    When sender sends a located re-INVITE
      | change | field                      | value                 |
      | set    | header P-Asserted-Identity | <{stranger.identity}> |
    Then the answer is 404 with warning 141 "user unknown to the participating function" (steps 2, 3)
    And nothing is passed on (step 3)

  Scenario: A congested function may refuse the re-INVITE
    Given sender sends a one-to-one session INVITE to recipient
    And the controlling function receives an INVITE as the onward
    And the controlling function answers 200
    And the answer is 200
    And the controlling function receives an ACK
    And the system is congested
    When sender sends a located re-INVITE
    Then the answer is 500 or 100 (step 1)
      | field              | expected              |
      | header Retry-After | absent or well formed |
