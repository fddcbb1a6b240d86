@clause-10.2.4.2.1 @client @needs-fd-http
Feature: File distribution over HTTP from a client

  A client uploads before it sends, so a scenario that expects no request waits longer than the quiet time.

  Scenario: A one-to-one FD names its target and carries the URL
    When the user asks to send a file over HTTP to recipient
      | option | value |
      | size   | 3000  |
    Then the server receives a MESSAGE (steps 5, 11.1/12)
      | step          | field                             | expected                                      |
      | 1 via 6.2.4.1 | Request-URI                       | {participating-psi}                           |
      | 1 via 6.2.4.1 | header Accept-Contact             | includes *;+g.3gpp.mcdata.fd;require;explicit |
      | 1 via 6.2.4.1 | header Accept-Contact             | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd";require;explicit |
      | 1 via 6.2.4.1 | header P-Preferred-Service        | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd     |
      | 2.a           | resource list                     | {recipient} and 1 value                       |
      | 2.b.i         | info request-type                 | one-to-one-fd                                 |
      | 2.b.ii        | info call-to-functional-alias-ind | absent or false                               |
      | 2.b.iv        | info user-requested-priority      | absent                                        |
      | 4             | signalling message type           | FD SIGNALLING PAYLOAD                         |
    And the received names the uploaded file (step 4)

  Scenario: A group FD names its group and its client
    When the user asks to send a file over HTTP to team
      | option   | value |
      | size     | 3000  |
      | discover | true  |
    Then the server receives a MESSAGE (steps 5, pre.2, 3.a, 11.1/12)
      | step          | field                        | expected                                      |
      | 1 via 6.2.4.1 | Request-URI                  | {participating-psi}                           |
      | 1 via 6.2.4.1 | header Accept-Contact        | includes *;+g.3gpp.mcdata.fd;require;explicit |
      | 1 via 6.2.4.1 | header Accept-Contact        | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd";require;explicit |
      | 1 via 6.2.4.1 | header P-Preferred-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd     |
      | 3.b.i         | info request-type            | group-fd                                      |
      | 3.b.ii        | info mcdata-request-uri      | {team}                                        |
      | 3.b.iii       | info mcdata-client-id        | {user.client-id}                              |
      | 3.b.v         | info user-requested-priority | absent                                        |
      | 4             | signalling message type      | FD SIGNALLING PAYLOAD                         |
    And the received names the uploaded file (step 4)

  Scenario: An upload says who sends the file and to which group
    When the user asks to send a file over HTTP to team
      | option | value |
      | size   | 3000  |
    Then the client has uploaded a file (step 10.2.2 as shall)
      | step   | field                       | expected                          |
      | 10.2.2 | header Content-Type value   | multipart/mixed                   |
      | 10.2.2 | part types                  | includes application/octet-stream |
      | 10.2.2 | info request-type           | group-fd                          |
      | 10.2.2 | info mcdata-request-uri     | {team}                            |
      | 10.2.2 | info mcdata-calling-user-id | {user}                            |

  Scenario: An FD to a preconfigured group is not sent, and the user is told
    When the user asks to send a file over HTTP to preconfigured-group
      | option | value |
      | size   | 3000  |
    Then the server receives nothing for 2s (step pre.2)
    And the server receives nothing (step pre.2)
    And the user is told that the request is refused (step pre.1)

  Scenario: An FD to a group that does not allow it is not sent
    When the user asks to send a file over HTTP to no-fd-group
      | option | value |
      | size   | 3000  |
    Then the server receives nothing for 2s (step 3.a)
    And the server receives nothing (step 3.a)
    And the user is told that the request is refused (step 3.a)

  @needs-application-priority
  Scenario Outline: A <kind> FD carries the priority that its user gives
    When the user asks to send a file over HTTP to <target>
      | option   | value |
      | size     | 3000  |
      | priority | 7     |
    Then the server receives a MESSAGE (step 5)
      | step   | field                               | expected |
      | <step> | info anyExt/user-requested-priority | 7        |

    Examples:
      | step   | kind       | target    |
      | 2.b.iv | one-to-one | recipient |
      | 3.b.v  | group      | team      |

  @needs-functional-aliases
  Scenario Outline: A <kind> FD carries the alias that its user sends from
    When the user asks to send a file over HTTP to <target>
      | option     | value          |
      | size       | 3000           |
      | from-alias | {sender-alias} |
    Then the server receives a MESSAGE (step 5)
      | step   | field                     | expected       |
      | <step> | info functional-alias-URI | {sender-alias} |

    Examples:
      | step    | kind       | target    |
      | 2.b.iii | one-to-one | recipient |
      | 3.b.iv  | group      | team      |

  @needs-functional-aliases
  Scenario: An FD to an alias says so, and follows the redirect to its holder
    Given the server will answer the next MESSAGE with 300
      | change | field                   | value       |
      | set    | info mcdata-request-uri | {recipient} |
    When the user asks to send a file over HTTP to recipient-alias
      | option     | value          |
      | from-alias | {sender-alias} |
      | size       | 3000           |
    Then the server receives a MESSAGE (step 5)
      | step   | field                             | expected                      |
      | 2.a    | resource list                     | {recipient-alias} and 1 value |
      | 2.b.ii | info call-to-functional-alias-ind | true                          |
    And the server receives a MESSAGE (step on-300.1)
      | step          | field                             | expected                                  |
      | on-300.1      | resource list                     | {recipient} and 1 value                   |
      | on-300.2      | info call-to-functional-alias-ind | absent                                    |
      | on-300.3      | info called-functional-alias-URI  | {recipient-alias}                         |
      | 1 via 6.2.4.1 | Request-URI                       | {participating-psi}                       |
      | 1 via 6.2.4.1 | header P-Preferred-Service        | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd |
      | 2.b.iii       | info functional-alias-URI         | {sender-alias}                            |
      | 2.b.i         | info request-type                 | one-to-one-fd                             |
    And the received names the uploaded file (step 4)
