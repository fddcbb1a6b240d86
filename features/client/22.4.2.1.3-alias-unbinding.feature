@clause-22.4.2.1.3 @client @needs-alias-binding @needs-functional-aliases
Feature: Unbinding a functional alias from groups at a client

  Scenario: An unbinding names its alias and its groups, and the user hears of its success
    Given the server will answer the next MESSAGE with 200
    When the user asks to unbind an alias
      | option | value                 |
      | alias  | {sender-alias}        |
      | groups | {team}, {second-team} |
    Then the server receives a MESSAGE (steps 8, pre-unauthorised)
      | step | field                       | expected                                                |
      | 1    | Request-URI                 | {participating-psi}                                     |
      | 2    | header P-Preferred-Service  | urn:urn-7:3gpp-service.ims.icsi.mcdata                  |
      | 3    | header Accept-Contact       | includes *;+g.3gpp.mcdata;require;explicit              |
      | 4    | header Accept-Contact       | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata";require;explicit |
      | 5    | header P-Preferred-Identity | absent or well formed                                   |
      | 6.a  | info request-type           | fa-group-binding-req                                    |
      | 6.b  | info binding-ind            | false                                                   |
      | 6.c  | info unbinding-fa-uri       | {sender-alias}                                          |
      | 6.d  | info mcdata-client-id       | {user.client-id}                                        |
      | 7    | resource list               | includes {team} and includes {second-team} and 2 values |
    And the user is told that the alias is unbound (step on-2xx)
    And the user is not told that it failed (step on-2xx)

  Scenario: An unbinding carries the alias that its user sends from
    Given the server will answer the next MESSAGE with 202
    When the user asks to unbind an alias
      | option     | value                 |
      | alias      | {sender-alias}        |
      | groups     | {team}                |
      | from-alias | {second-sender-alias} |
    Then the server receives a MESSAGE (step 8)
      | step | field                     | expected              |
      | 6.c  | info unbinding-fa-uri     | {sender-alias}        |
      | 6.e  | info functional-alias-URI | {second-sender-alias} |
    And the user is told that the alias is unbound (step on-2xx)

  Scenario Outline: The user hears that an unbinding was answered with <status>
    Given the server will answer the next MESSAGE with <status>
    When the user asks to unbind an alias
      | option | value          |
      | alias  | {sender-alias} |
      | groups | {team}         |
    And the server receives a MESSAGE
    Then the user is told that it failed (step on-error)
    And the user is not told that the alias is unbound (step on-error)

    Examples:
      | status |
      | 403    |
      | 500    |
      | 603    |

  Scenario: A user who may not unbind is told so, and nothing is sent
    Given the user is logged in as no-binding-user
    When the user asks to unbind an alias
      | option | value              |
      | alias  | {no-binding-alias} |
      | groups | {policy-group}     |
    Then the server receives nothing (step pre-unauthorised)
    And the user is told that the request is refused (step pre-unauthorised)
