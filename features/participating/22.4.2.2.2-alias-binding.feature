@clause-22.4.2.2.2 @participating @needs-alias-binding @needs-functional-aliases
Feature: Binding a functional alias to groups at the participating function
  Step 4.b is read as being about a binding, and step 4.c about an unbinding.

  @server
  Scenario: A congested function may turn the request away
    Given the system is congested
    When sender sends an unbinding to team
    Then the answer is 500 or 200 (step 1)
      | field              | expected                    |
      | header Retry-After | absent or matches /^[0-9]+/ |

  @server
  Scenario: A request from a user who is not authorised for the service is refused
    When stranger sends a binding to team
    Then the answer is 404 with warning 141 "user unknown to the participating function" (step 3)
    And nothing is passed on (step 3)

  @server @no-sip-core
  Scenario: The sender is known by its asserted identity, and not by From
    When sender sends an unbinding to team
      | change | field                      | value                 |
      | set    | header P-Asserted-Identity | <{stranger.identity}> |
    Then the answer is 4xx (step 2)
    And nothing is passed on (step 2)
    When sender sends an unbinding to team as the control
    And the answer is 2xx

  @server
  Scenario Outline: A user who may not bind is refused <kind>
    When no-binding-user sends <kind> to policy-group
      | change | field          | value              |
      | set    | info <element> | {no-binding-alias} |
    Then the answer is 403 with warning 176 "user not authorized to request for binding/unbinding of a functional alias with the MCData group(s) for the MCData user" (step 4.a)
    And nothing is passed on (step 4.a)

    Examples:
      | kind         | element          |
      | a binding    | binding-fa-uri   |
      | an unbinding | unbinding-fa-uri |

  @server
  Scenario Outline: <kind> without its <what> is refused
    When sender sends a <message> to team
      | change | field   | value |
      | remove | <field> |       |
    Then the answer is 403 with warning 177 "unable to determine target functional alias or group for creating/removing a binding information for the MCData user" (step <step>)
    And nothing is passed on (step <step>)

    Examples:
      | step | kind         | message   | what           | field                 |
      | 4.b  | A binding    | binding   | list of groups | part resource-list    |
      | 4.b  | A binding    | binding   | indicator      | info binding-ind      |
      | 4.b  | A binding    | binding   | alias          | info binding-fa-uri   |
      | 4.c  | An unbinding | unbinding | list of groups | part resource-list    |
      | 4.c  | An unbinding | unbinding | indicator      | info binding-ind      |
      | 4.c  | An unbinding | unbinding | alias          | info unbinding-fa-uri |

  Scenario Outline: <kind> goes on to the controlling function with its sender named
    Given the controlling function will answer the next MESSAGE with 200
      | change | field                      | value                           |
      | set    | header P-Asserted-Identity | sip:answering-party@example.org |
    When sender sends a <message> to team
      | change | field                       | value         |
      | add    | resource list               | {second-team} |
      | set    | info mcdata-calling-user-id | {outsider}    |
    Then the controlling function receives a MESSAGE (steps 15, 5, 3, 4.a, <step>)
      | step | field                          | expected                                   |
      | 5    | header Max-Forwards            | present                                    |
      | 6    | Request-URI                    | {controlling-psi}                          |
      | 7    | info request-type              | fa-group-binding-req                       |
      | 7    | info binding-ind               | <indicator>                                |
      | 7    | info <element>                 | {sender-alias}                             |
      | 7    | info mcdata-client-id          | {sender.client-id}                         |
      | 2, 9 | info mcdata-calling-user-id    | {sender}                                   |
      | 10   | resource list                  | {request: resource list}                   |
      | 11   | header P-Asserted-Identity uri | includes {sender.asserted}                 |
      | 12   | header Accept-Contact          | includes *;+g.3gpp.mcdata;require;explicit |
      | 13   | header Accept-Contact          | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata";require;explicit |
      | 14   | header P-Asserted-Service      | urn:urn-7:3gpp-service.ims.icsi.mcdata     |
    And the answer is 200 (step on-2xx.2)
      | step       | field                          | expected                                 |
      | on-2xx.1.a | header P-Asserted-Identity uri | includes sip:answering-party@example.org |

    Examples:
      | step | kind         | message   | indicator | element          |
      | 4.b  | A binding    | binding   | true      | binding-fa-uri   |
      | 4.c  | An unbinding | unbinding | false     | unbinding-fa-uri |

  Scenario Outline: A sending alias that is <state> is <fate>
    Given recipient is on line
    When sender sends a binding to team
      | change | field                     | value     |
      | set    | info functional-alias-URI | {<alias>} |
    Then the controlling function receives a MESSAGE (step 15)
      | step | field                       | expected   |
      | 8    | info functional-alias-URI   | <expected> |
      | 9    | info mcdata-calling-user-id | {sender}   |

    Examples:
      | state          | fate    | alias               | expected              |
      | active         | kept    | second-sender-alias | {second-sender-alias} |
      | not active     | removed | idle-alias          | absent                |
      | another user's | removed | recipient-alias     | absent                |

  Scenario: Any success at the controlling function comes back as 200
    Given the controlling function will answer the next MESSAGE with 202
    When sender sends a binding to team
    Then the answer is 200 (step on-2xx.2)

  Scenario: A refusal by the controlling function comes back with its warning
    Given the controlling function will answer the next MESSAGE with 403
      | change | field        | value |
      | set    | warning code | 178   |
    When sender sends a binding to team
    Then the answer is 403 with warning 178 (step on-error)

  Scenario Outline: A <status> from the controlling function comes back
    Given the controlling function will answer the next MESSAGE with <status>
    When sender sends a binding to team
    Then the answer is <status> (step on-error)

    Examples:
      | status |
      | 501    |
      | 603    |
