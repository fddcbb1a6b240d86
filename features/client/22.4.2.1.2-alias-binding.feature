@clause-22.4.2.1.2 @client @needs-alias-binding @needs-functional-aliases
Feature: Binding a functional alias to groups at a client

  Scenario: A binding names its alias and its groups, and the user hears of its success
    Given the server will answer the next MESSAGE with 200
    When the user asks to bind an alias
      | option | value                 |
      | alias  | {sender-alias}        |
      | groups | {team}, {second-team} |
    Then the server receives a MESSAGE (steps 8, pre-unauthorised, pre-inactive)
      | step | field                       | expected                                                |
      | 1    | Request-URI                 | {participating-psi}                                     |
      | 2    | header P-Preferred-Service  | urn:urn-7:3gpp-service.ims.icsi.mcdata                  |
      | 3    | header Accept-Contact       | includes *;+g.3gpp.mcdata;require;explicit              |
      | 4    | header Accept-Contact       | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata";require;explicit |
      | 5    | header P-Preferred-Identity | absent or well formed                                   |
      | 6.a  | info request-type           | fa-group-binding-req                                    |
      | 6.b  | info binding-ind            | true                                                    |
      | 6.c  | info binding-fa-uri         | {sender-alias}                                          |
      | 6.d  | info mcdata-client-id       | {user.client-id}                                        |
      | 7    | resource list               | includes {team} and includes {second-team} and 2 values |
    And the user is told that the alias is bound (step on-2xx)
    And the user is not told that it failed (step on-2xx)

  Scenario: A binding carries the alias that its user sends from
    Given the server will answer the next MESSAGE with 202
    When the user asks to bind an alias
      | option     | value                 |
      | alias      | {sender-alias}        |
      | groups     | {team}                |
      | from-alias | {second-sender-alias} |
    Then the server receives a MESSAGE (step 8)
      | step | field                     | expected              |
      | 6.c  | info binding-fa-uri       | {sender-alias}        |
      | 6.e  | info functional-alias-URI | {second-sender-alias} |
    And the user is told that the alias is bound (step on-2xx)

  Scenario Outline: The user hears that a binding was answered with <status>
    Given the server will answer the next MESSAGE with <status>
    When the user asks to bind an alias
      | option | value          |
      | alias  | {sender-alias} |
      | groups | {team}         |
    And the server receives a MESSAGE
    Then the user is told that it failed (step on-error)
    And the user is not told that the alias is bound (step on-error)

    Examples:
      | status |
      | 403    |
      | 500    |
      | 603    |

  Scenario: A user who may not bind is told so, and nothing is sent
    Given the user is logged in as no-binding-user
    When the user asks to bind an alias
      | option | value              |
      | alias  | {no-binding-alias} |
      | groups | {policy-group}     |
    Then the server receives nothing (step pre-unauthorised)
    And the user is told that the request is refused (step pre-unauthorised)

  Scenario: An alias that is not active is not bound
    When the user asks to bind an alias
      | option | value        |
      | alias  | {idle-alias} |
      | groups | {team}       |
    Then the server receives nothing (step pre-inactive)
    And the user is told that the request is refused (step pre-inactive)
