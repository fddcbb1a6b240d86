@clause-9.2.5.2.2.1 @participating @needs-pre-established @needs-sds-session
Feature: A one-to-one REFER in a pre-established session at the participating function

  The text gives the re-INVITE the session's identity as its Request-URI, and RFC 3261 the client's Contact. Both pass.

  Scenario: A REFER starts a session whose media crosses both ways
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When sender sends a one-to-one session REFER to recipient
    Then the answer is 2xx (steps 3, 4.i, 5, 7.i, 10)
      | step | field            | expected |
      | 9    | status           | 200      |
      | 8    | header Refer-Sub | false    |
    And the controlling function receives an INVITE (step 14)
      | step | field                       | expected                                   |
      | 2    | info mcdata-calling-user-id | absent or {sender}                         |
      | 6    | info request-type           | one-to-one-sds-session                     |
      | 11   | header P-Asserted-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
      | 11   | sdp media                   | message                                    |
      | 13   | Request-URI                 | {controlling-psi}                          |
    And sender receives no re-INVITE (step on-2xx.2.b)
    When the controlling function answers 200
    Then sender receives a re-INVITE (step on-2xx.2.b)
      | step                     | field                           | expected          |
      | on-2xx.2.a via 9.2.5.1.2 | info mcdata-communication-state | establish-success |
      | on-2xx.2.a               | Request-URI                     | {pre-established: header Contact uri} or {acceptance: header Contact uri} |
    When sender answers 200
    Then the controlling function has an MSRP connection (step on-2xx.1)
    When sender transfers an SDS (step on-2xx.2.c)
    Then the controlling function receives an MSRP message (step on-2xx.2.c)
      | field           | expected               |
      | part signalling | {sds: part signalling} |
      | part payload    | {sds: part payload}    |
    When the controlling function transfers an SDS (step on-2xx.2.c)
    Then sender receives an MSRP message (step on-2xx.2.c)
      | field           | expected               |
      | part signalling | {sds: part signalling} |
      | part payload    | {sds: part payload}    |
    And sender receives no re-INVITE (step on-2xx.2.d)

  # The step speaks of a list with more than one entry. The controlling function will refuse that, but is asked first.
  Scenario Outline: A REFER for <kind> with two entries is still one-to-one
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When sender sends a <message> to recipient
      | change | field                   | value              |
      | add    | resource list           | {second-recipient} |
      | set    | entry info request-type | <type>             |
    Then the answer is 2xx (step 6)
    And the controlling function receives an INVITE (step 6)
      | step | field                        | expected |
      | 6    | info request-type            | <type>   |
      | 6    | info mcdata-calling-group-id | absent   |

    Examples:
      | kind      | message                  | type                   |
      | a session | one-to-one session REFER | one-to-one-sds-session |

    @needs-sds-media
    Examples:
      | kind             | message              | type           |
      | a standalone SDS | one-to-one SDS REFER | one-to-one-sds |

  Scenario: A warning other than 149 does not hold the client's re-INVITE back
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    And sender sends a one-to-one session REFER to recipient
    And the answer is 200
    And the controlling function receives an INVITE
    When the controlling function answers 200
      | change | field          | value                                |
      | set    | header Warning | 399 example.org "nothing is pending" |
    Then sender receives a re-INVITE (step on-2xx.2.b)
    And sender answers 200

  @needs-emergency
  Scenario Outline: After warning 149 the client hears nothing until the INFO, <case>
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    And sender sends an emergency REFER to recipient
    And the answer is 200
    And the controlling function receives an INVITE as the onward
      | field                    | expected |
      | header Resource-Priority | present  |
    When the controlling function answers 200
      | change | field        | value                    |
      | set    | warning code | 149                      |
      | set    | warning text | SIP INFO request pending |
    And the controlling function receives an ACK
    Then sender receives no re-INVITE (step on-2xx.3.a.i)
    When the controlling function sends an INFO
      | change | field              | value   |
      | set    | info emergency-ind | true    |
      | set    | info alert-ind     | <alert> |
    Then sender receives a re-INVITE (step on-2xx.3.a.v)
      | step           | field                    | expected                           |
      | on-2xx.3.a.i   | header Call-ID           | {pre-established: header Call-ID}  |
      | on-2xx.3.a.ii  | sdp media                | message                            |
      | on-2xx.3.a.ii  | sdp attribute path       | {acceptance: sdp attribute path}   |
      | on-2xx.3.a.iii | header Resource-Priority | {onward: header Resource-Priority} |
      | on-2xx.3.a.iv  | info alert-ind           | <alert>                            |
    When sender answers 200
    When sender transfers an SDS (step on-2xx.3.b.i)
    Then the controlling function receives an MSRP message (step on-2xx.3.b.i)
      | field           | expected               |
      | part signalling | {sds: part signalling} |
      | part payload    | {sds: part payload}    |

    Examples:
      | case                     | alert |
      | which refuses the alert  | false |
      | which confirms the alert | true  |

  @needs-functional-aliases
  Scenario Outline: <case>
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When sender sends a one-to-one session REFER to recipient
      | change | field                           | value     |
      | set    | entry info functional-alias-URI | {<alias>} |
    And the answer is 200
    And the controlling function receives an INVITE
    Then the received has:
      | step | field                     | expected   |
      | 12   | info functional-alias-URI | <expected> |

    Examples:
      | case                                       | alias           | expected       |
      | An active functional alias is kept         | sender-alias    | {sender-alias} |
      | An inactive functional alias is removed    | idle-alias      | absent         |
      | Another user's functional alias is removed | recipient-alias | absent         |

  @server @needs-sds-media
  Scenario: A REFER from a user who may not transmit is refused
    Given muted-user sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When muted-user sends a one-to-one SDS REFER to recipient
    Then the answer is 403 with warning 200 "user not authorised to transmit data" (step 4.i)
    And nothing is passed on (steps 4.i, 11.1/1)

  @server
  Scenario: A user who may not transmit gets no session, whoever the REFER says is calling
    Given muted-user sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When muted-user sends a one-to-one session REFER to recipient
      | change | field                             | value    |
      | set    | entry info mcdata-calling-user-id | {sender} |
    Then the answer is 403 with warning 200 "user not authorised to transmit data" (step 4.i)
    And nothing is passed on (steps 4.i, 11.1/9)

  @server
  Scenario: A REFER to a target on the user's list is accepted
    Given restricted-user sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When restricted-user sends a one-to-one session REFER to recipient
    Then the answer is 2xx (steps 4.i, 11.1/1A)

  @server
  Scenario: A REFER to a target outside the user's list is refused
    Given restricted-user sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When restricted-user sends a one-to-one session REFER to second-recipient
    Then the answer is 403 with warning 200 or 403 with warning 229 (step 4.i)
    And nothing is passed on (steps 4.i, 11.1/1A)

  @server @needs-emergency
  Scenario: A user without the right is refused an emergency and nothing else
    Given no-emergency-user sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When no-emergency-user sends an emergency REFER to recipient
    Then the answer is 403 with warning 233 "user not authorised to initiate emergency communication" (step 4.ii via 6.3.7.2)
    And nothing is passed on (step 4.ii via 6.3.7.2)
    When no-emergency-user sends a one-to-one session REFER to recipient
    Then the answer is 2xx (step 4.ii via 6.3.7.2)

  @server @needs-emergency
  Scenario: A user with the right may start an emergency
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When sender sends an emergency REFER to recipient
    Then the answer is 2xx (step 4.ii via 6.3.7.2)

  @server
  Scenario: A congested function may refuse the REFER
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    And the system is congested
    When sender sends a one-to-one session REFER to recipient
    Then the answer is 500 or 200 (step 1)
      | field              | expected              |
      | header Retry-After | absent or well formed |

  @server
  Scenario: A REFER from a user with no binding is refused
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When stranger sends a bare REFER to recipient
      | change | field       | value                            |
      | set    | Request-URI | {acceptance: header Contact uri} |
    Then the answer is 404 with warning 141 "user unknown to the participating function" (steps 2, 3)
    And nothing is passed on (step 3)

  @server @no-sip-core
  Scenario: The caller is known by its asserted identity, and not by From or the session
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When sender sends a one-to-one session REFER to recipient
      | change | field                      | value                 |
      | set    | header P-Asserted-Identity | <{stranger.identity}> |
    Then the answer is 4xx (step 2)
    And nothing is passed on (step 2)
    When sender sends a one-to-one session REFER to recipient as the control
    And the answer is 2xx

  @server
  Scenario: A REFER whose cid URL names no list is refused
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When sender sends a one-to-one session REFER to recipient
      | change | field              | value                  |
      | set    | info request-type  | one-to-one-sds-session |
      | remove | part resource-list |                        |
    Then the answer is 403 with warning 145 "unable to determine called party" (step 5)
    And nothing is passed on (step 5)

  @server
  Scenario: A REFER whose cid URL misses its list is refused
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When sender sends a one-to-one session REFER to recipient
      | change | field             | value                              |
      | set    | info request-type | one-to-one-sds-session             |
      | set    | header Refer-To   | <cid:elsewhere@mcdata-lab.invalid> |
    Then the answer is 403 with warning 145 "unable to determine called party" (step 5)
    And nothing is passed on (step 5)

  @server
  Scenario: A REFER with no controlling function is refused
    Given unrouted-user sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When unrouted-user sends a one-to-one session REFER to recipient
    Then the answer is 404 with warning 142 "unable to determine the controlling function" (step 7.i)
    And nothing is passed on (step 7.i)
