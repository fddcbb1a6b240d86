@clause-9.2.2.4.2 @controlling @server @needs-sds @live-only
Feature: One standalone SDS does not affect another

  Scenario: A plain SDS after a detailed group SDS holds nothing of it
    Given sender sends a detailed group SDS to team
    And the answer is 202
    And recipient receives a MESSAGE
    And second-recipient receives a MESSAGE
    When sender sends a one-to-one SDS to recipient
      | change | field        | value |
      | set    | payload data | Go    |
    Then the answer is 202 (step 7)
    And recipient receives a MESSAGE (step 5.b.iii)
      | step                  | field                        | expected                            |
      | 5.b.iii via 9.2.2.4.1 | part signalling              | {sds: part signalling}              |
      | 5.b.iii via 9.2.2.4.1 | part payload                 | {sds: part payload}                 |
      | 5.b.iii via 9.2.2.4.1 | info request-type            | one-to-one-sds                      |
      | 5.b.iii via 9.2.2.4.1 | info mcdata-calling-group-id | {sds: info mcdata-calling-group-id} |
    And second-recipient receives nothing more (step 5.b.iii)

  Scenario Outline: A plain SDS after one with <case> holds nothing of it
    Given sender sends <message> to recipient
      | change | field   | value   |
      | set    | <field> | <value> |
    And the answer is 202
    And recipient receives a MESSAGE
    When sender sends a one-to-one SDS to recipient
    Then recipient receives a MESSAGE (step 5.b.iii)
      | step                  | field     | expected |
      | 5.b.iii via 9.2.2.4.1 | <carried> | absent   |

    @needs-functional-aliases
    Examples:
      | case     | message          | field                     | value          | carried                   |
      | an alias | a one-to-one SDS | info functional-alias-URI | {sender-alias} | info functional-alias-URI |

    @needs-end-to-end-security
    Examples:
      | case         | message     | field        | value | carried    |
      | key material | a keyed SDS | payload data | Go    | part mikey |

  Scenario: The same text is delivered again when it is a new SDS of the conversation
    Given sender sends a one-to-one SDS to recipient as the first
    And the answer is 202
    And recipient receives a MESSAGE
    When sender sends a one-to-one SDS to recipient
      | change | field                      | value                               |
      | set    | signalling Conversation ID | {first: signalling Conversation ID} |
      | set    | signalling Date and time   | {first: signalling Date and time}   |
    Then the answer is 202 (step 7)
    And recipient receives a MESSAGE (step 5.b.iii)
      | step                  | field           | expected               |
      | 5.b.iii via 9.2.2.4.1 | part signalling | {sds: part signalling} |

  Scenario: A conversation that goes on with another user reaches that user alone
    Given sender sends a one-to-one SDS to recipient as the first
    And the answer is 202
    And recipient receives a MESSAGE
    When sender sends a one-to-one SDS to second-recipient
      | change | field                      | value                               |
      | set    | signalling Conversation ID | {first: signalling Conversation ID} |
    Then second-recipient receives a MESSAGE (step 5.b.iii)
    And recipient receives nothing more (step 5.b.iii)

  Scenario: Three users send at once, and each SDS reaches its own target under its own sender
    When sender sends a one-to-one SDS to recipient as the first
      | change | field        | value |
      | set    | payload data | One   |
    And recipient sends a one-to-one SDS to second-recipient as the second
      | change | field        | value |
      | set    | payload data | Two   |
    And second-recipient sends a one-to-one SDS to sender as the third
      | change | field        | value |
      | set    | payload data | Three |
    Then the answer to the first is 202 (step 8)
    And the answer to the second is 202 (step 8)
    And the answer to the third is 202 (step 8)
    And recipient receives a MESSAGE (step 5.b.iii)
      | step                  | field                       | expected              |
      | 5.b.iii via 9.2.2.4.1 | part payload                | {first: part payload} |
      | 5.b.iii via 9.2.2.4.1 | info mcdata-calling-user-id | {sender}              |
    And second-recipient receives a MESSAGE (step 5.b.iii)
      | step                  | field                       | expected               |
      | 5.b.iii via 9.2.2.4.1 | part payload                | {second: part payload} |
      | 5.b.iii via 9.2.2.4.1 | info mcdata-calling-user-id | {recipient}            |
    And sender receives a MESSAGE (step 5.b.iii)
      | step                  | field                       | expected              |
      | 5.b.iii via 9.2.2.4.1 | part payload                | {third: part payload} |
      | 5.b.iii via 9.2.2.4.1 | info mcdata-calling-user-id | {second-recipient}    |
    And nothing more is passed on (step 5.b.iii)

  Scenario: An SDS to a second group reaches the members of that group
    Given sender sends a group SDS to team
    And the answer is 202
    And recipient receives a MESSAGE
    And second-recipient receives a MESSAGE
    When sender sends a group SDS to priority-group
    Then recipient receives a MESSAGE (step 6.j)
      | step              | field                        | expected         |
      | 6.j via 9.2.2.4.1 | info mcdata-calling-group-id | {priority-group} |
    And no-emergency-user receives a MESSAGE (steps 6.h, 6.j)
    And no-peril-user receives a MESSAGE (steps 6.h, 6.j)
    And no-alert-user receives a MESSAGE (steps 6.h, 6.j)
    And second-recipient receives nothing more (step 6.h via 6.3.4)

  Scenario: A member who may not transmit still receives the group's SDS
    When second-recipient sends a group SDS to listen-only-group
    Then sender receives a MESSAGE (steps 6.h, 6.j)
      | step              | field                       | expected            |
      | 6.j via 9.2.2.4.1 | part payload                | {sds: part payload} |
      | 6.j via 9.2.2.4.1 | info mcdata-calling-user-id | {second-recipient}  |
    And recipient receives a MESSAGE (steps 6.h, 6.j)

  Scenario: A user who may not transmit still receives a one-to-one SDS
    When sender sends a one-to-one SDS to muted-user
    Then the answer is 202 (step 7)
    And muted-user receives a MESSAGE (step 5.b.iii)

  Scenario Outline: A group SDS reaches <other> though <refuser> refuses it, and the next reaches both
    Given <refuser> will answer the next MESSAGE with 480
    When sender sends a group SDS to team
    Then the answer is 202 (step 7)
    And <refuser> receives a MESSAGE (step 6.j)
    And <other> receives a MESSAGE (step 6.j)
    When sender sends a group SDS to team
    Then <refuser> receives a MESSAGE (step 6.j)
    And <other> receives a MESSAGE (step 6.j)

    Examples:
      | refuser          | other            |
      | recipient        | second-recipient |
      | second-recipient | recipient        |

  Scenario: An outsider is refused after a member was accepted
    Given sender sends a group SDS to team
    And the answer is 202
    And recipient receives a MESSAGE
    When outsider sends a group SDS to team
    Then the answer is 403 with warning 116 (step 6.c)
    And recipient receives nothing more (step 6.c)

  Scenario: A member is accepted after a refusal, and the refused SDS stays behind
    Given outsider sends a group SDS to team
    And the answer is 403
    When sender sends a group SDS to team
    Then the answer is 202 (step 7)
    And recipient receives a MESSAGE (step 6.j)
      | step              | field           | expected               |
      | 6.j via 9.2.2.4.1 | part signalling | {sds: part signalling} |
    And recipient receives nothing more (step 6.j)

  Scenario: A limit for one request is not used up by an earlier request
    Given the testbed has {limit.group-request} below {limit.signalling}
    And sender sends a group SDS to small-request-group
      | change | field        | value                 |
      | set    | payload size | {limit.group-request} |
    And the answer is 202
    When sender sends a group SDS to small-request-group
      | change | field        | value                 |
      | set    | payload size | {limit.group-request} |
    Then the answer is 202 (steps 6.f.ii, 11.1/8)

  Scenario: A group SDS goes to the group, whoever is in a resource list beside it
    When sender sends a group SDS to team
      | change | field         | value      |
      | set    | resource list | {outsider} |
    Then the answer is 202 or 4xx (step 7)
    And if the answer was 202, recipient receives a MESSAGE (step 6.j)
    And outsider receives nothing (step 6.h via 6.3.4)

  Scenario: An SDS that is turned away with 500 goes no further
    Given the system is congested
    When sender sends a one-to-one SDS to recipient
    And the answer is 500 or 202
    Then if the answer was 500, nothing is passed on (step 1)

  Scenario Outline: A group SDS is accepted and reaches <other> while <silent> has not answered
    Given <silent> will hold back the answer to the next MESSAGE
    When sender sends a group SDS to team
    Then <silent> receives a MESSAGE (step 6.j)
    And <other> receives a MESSAGE (step 6.j)
    And the answer is 202 (step 8)

    Examples:
      | silent           | other            |
      | recipient        | second-recipient |
      | second-recipient | recipient        |

  Scenario: Each member's copy of a group SDS is a transaction of its own
    Given sender sends a group SDS to team
    And recipient receives a MESSAGE as the first
    And second-recipient receives a MESSAGE
    Then the received has: (step RFC3261/8.1.1.7)
      | field                       | expected                                 |
      | header Via parameter branch | not {first: header Via parameter branch} |

  Scenario: A refusal after another refusal has the text of its own code
    Given outsider sends a group SDS to team
    And the answer is 403
    When unaffiliated-member sends a group SDS to team
    And the answer is 403
    Then the answer has: (step 4.9)
      | field        | expected                                      |
      | warning text | excludes user is not part of the MCData group |
