@clause-9.2.5.3.2.1 @participating @needs-pre-established @needs-sds-session
Feature: A group REFER in a pre-established session at the participating function

  Clause 11.1 leaves every group check to the client and the controlling function, so step 4 shows only in what it lets through.
  The priority indicators are sent both in the REFER's own body and inside its URI, as the text names both places.

  Scenario Outline: A REFER starts <kind> whose media crosses
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When sender sends a <message> to team
    Then the answer is 2xx (steps 3, 4.i, 5, 7.i, 10)
      | step | field            | expected |
      | 9    | status           | 200      |
      | 8    | header Refer-Sub | false    |
    And the controlling function receives an INVITE (step 13)
      | step | field                       | expected                                   |
      | 2    | info mcdata-calling-user-id | absent or {sender}                         |
      | 6    | info request-type           | <type>                                     |
      | 11   | header P-Asserted-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
      | 11   | info mcdata-request-uri     | {team}                                     |
      | 12   | Request-URI                 | {controlling-psi}                          |
    When the controlling function answers 200
    Then sender receives a re-INVITE (step on-2xx.3)
      | step                     | field                           | expected          |
      | on-2xx.2.i via 9.2.5.1.2 | info mcdata-communication-state | establish-success |
      | on-2xx.2.i               | Request-URI                     | {pre-established: header Contact uri} or {acceptance: header Contact uri} |
    When sender answers 200
    Then the controlling function has an MSRP connection (step on-2xx.1)
    When sender transfers an SDS (step on-2xx.4)
    Then the controlling function receives an MSRP message (step on-2xx.4)
      | field           | expected               |
      | part signalling | {sds: part signalling} |
      | part payload    | {sds: part payload}    |

    @needs-sds-media
    Examples:
      | kind             | message         | type      |
      | a standalone SDS | group SDS REFER | group-sds |

    Examples:
      | kind      | message             | type              |
      | a session | group session REFER | group-sds-session |

  @server
  Scenario: A user's list of one-to-one targets does not bar a group
    The user is no member, so a refusal on other grounds passes.

    Given restricted-user sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When restricted-user sends a group session REFER to team
    Then the answer is 200 or 403 (step 4.i)
      | field        | expected                      |
      | warning code | excludes 200 and excludes 229 |

  @server
  Scenario: A congested function may refuse the REFER
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    And the system is congested
    When sender sends a group session REFER to team
    Then the answer is 500 or 200 (step 1)
      | field              | expected              |
      | header Retry-After | absent or well formed |

  @server
  Scenario: A REFER from a user with no binding is refused
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When stranger sends a bare REFER to team
      | change | field                         | value                            |
      | set    | Request-URI                   | {acceptance: header Contact uri} |
      | set    | entry info request-type       | group-sds-session                |
      | set    | entry info mcdata-request-uri | {team}                           |
    Then the answer is 404 with warning 141 "user unknown to the participating function" (steps 2, 3)
    And nothing is passed on (step 3)

  @server @no-sip-core
  Scenario: The caller is known by its asserted identity, and not by From or the session
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When sender sends a group session REFER to team
      | change | field                      | value                 |
      | set    | header P-Asserted-Identity | <{stranger.identity}> |
    Then the answer is 4xx (step 2)
    And nothing is passed on (step 2)
    When sender sends a group session REFER to team as the control
    And the answer is 2xx

  @server
  Scenario: A REFER whose cid URL names no list is refused
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When sender sends a group session REFER to team
      | change | field              | value             |
      | set    | info request-type  | group-sds-session |
      | remove | part resource-list |                   |
    Then the answer is 403 with warning 145 "unable to determine called party" (step 5)
    And nothing is passed on (step 5)

  @server
  Scenario: A REFER whose cid URL misses its list is refused
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When sender sends a group session REFER to team
      | change | field             | value                              |
      | set    | info request-type | group-sds-session                  |
      | set    | header Refer-To   | <cid:elsewhere@mcdata-lab.invalid> |
    Then the answer is 403 with warning 145 "unable to determine called party" (step 5)
    And nothing is passed on (step 5)

  @server
  Scenario: A REFER with no controlling function is refused
    Given unrouted-user sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When unrouted-user sends a group session REFER to unrouted-group
    Then the answer is 404 with warning 142 "unable to determine the controlling function" (step 7.i)
    And nothing is passed on (step 7.i)

  @server @needs-emergency
  Scenario: An emergency that says nothing of an alert is invalid
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When sender sends a group session REFER to priority-group
      | change | field                    | value |
      | set    | entry info emergency-ind | true  |
      | set    | info emergency-ind       | true  |
    Then the answer is 403 with warning 150 "invalid combinations of data received in MIME body" (step 6A)
    And nothing is passed on (step 6A)

  @server @needs-emergency
  Scenario: Imminent peril beside an emergency is invalid
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When sender sends a group session REFER to priority-group
      | change | field                        | value |
      | set    | entry info emergency-ind     | true  |
      | set    | entry info alert-ind         | false |
      | set    | entry info imminentperil-ind | true  |
      | set    | info emergency-ind           | true  |
      | set    | info alert-ind               | false |
      | set    | info imminentperil-ind       | true  |
    Then the answer is 403 with warning 150 "invalid combinations of data received in MIME body" (step 6A)
    And nothing is passed on (step 6A)

  @server @needs-emergency
  Scenario: Imminent peril beside a denied emergency is invalid
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When sender sends a group session REFER to priority-group
      | change | field                        | value |
      | set    | entry info emergency-ind     | false |
      | set    | entry info imminentperil-ind | true  |
      | set    | info emergency-ind           | false |
      | set    | info imminentperil-ind       | true  |
    Then the answer is 403 with warning 150 "invalid combinations of data received in MIME body" (step 6A)
    And nothing is passed on (step 6A)

  @server @needs-emergency
  Scenario: Imminent peril beside an alert is invalid
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When sender sends a group session REFER to priority-group
      | change | field                        | value |
      | set    | entry info alert-ind         | false |
      | set    | entry info imminentperil-ind | true  |
      | set    | info alert-ind               | false |
      | set    | info imminentperil-ind       | true  |
    Then the answer is 403 with warning 150 "invalid combinations of data received in MIME body" (step 6A)
    And nothing is passed on (step 6A)

  @server @needs-emergency
  Scenario Outline: An emergency is refused when <case>
    Given <user> sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When <user> sends a group session REFER to priority-group
      | change | field                    | value           |
      | set    | entry info emergency-ind | <emergency-ind> |
      | set    | entry info alert-ind     | <alert-ind>     |
      | set    | info emergency-ind       | <emergency-ind> |
      | set    | info alert-ind           | <alert-ind>     |
    Then the answer is 403 (step <step> via 6.3.7.2)
    And nothing is passed on (step <step> via 6.3.7.2)
    When <user> sends a group session REFER to priority-group as the control
    And the answer is 2xx

    Examples:
      | step | case                            | user              | emergency-ind | alert-ind |
      | 6B.a | the user may not start one      | no-emergency-user | true          | false     |
      | 6B.b | the user may not send its alert | no-alert-user     | true          | true      |

  @server @needs-emergency
  Scenario Outline: An emergency is accepted <case>
    Given <user> sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When <user> sends a group session REFER to priority-group
      | change | field                    | value           |
      | set    | entry info emergency-ind | <emergency-ind> |
      | set    | entry info alert-ind     | <alert-ind>     |
      | set    | info emergency-ind       | <emergency-ind> |
      | set    | info alert-ind           | <alert-ind>     |
    Then the answer is 2xx (steps 6A, <step>)

    Examples:
      | step       | case                                        | user          | emergency-ind | alert-ind |
      | 6B.a, 6B.b | with an alert from a user with both rights  | sender        | true          | true      |
      | 6B.b       | with no alert from a user who may send none | no-alert-user | true          | false     |

  @server @needs-emergency
  Scenario: Imminent peril is refused to a user without the right
    Given no-peril-user sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When no-peril-user sends a group session REFER to priority-group
      | change | field                        | value |
      | set    | entry info imminentperil-ind | true  |
      | set    | info imminentperil-ind       | true  |
    Then the answer is 403 (step 6B.c via 6.3.7.2)
    And nothing is passed on (step 6B.c via 6.3.7.2)
    When no-peril-user sends a group session REFER to priority-group as the control
    And the answer is 2xx

  @server @needs-emergency
  Scenario: Imminent peril is accepted from a user with the right
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When sender sends a group session REFER to second-team
      | change | field                        | value |
      | set    | entry info imminentperil-ind | true  |
      | set    | info imminentperil-ind       | true  |
    Then the answer is 2xx (steps 6A, 6B.c)

  @server @needs-emergency
  Scenario Outline: A user without the right to <what> is accepted when the indicator is false
    Given <user> sends a pre-established session INVITE
    And the answer is 200 as the acceptance
    When <user> sends a group session REFER to priority-group
      | change | field                  | value |
      | set    | entry info <indicator> | false |
      | set    | info <indicator>       | false |
    Then the answer is 2xx (steps 6A, <step>)

    Examples:
      | step | what           | user              | indicator         |
      | 6B.a | an emergency   | no-emergency-user | emergency-ind     |
      | 6B.c | imminent peril | no-peril-user     | imminentperil-ind |
