@clause-9.2.2.2.1 @client @needs-sds
Feature: Standalone SDS from a client

  Scenario: A one-to-one SDS names its target and carries the message
    When the user asks to send an SDS to recipient
      | option | value         |
      | text   | Road is clear |
    Then the server receives a MESSAGE (steps 5, 11.1/12)
      | step          | field                             | expected                                       |
      | 1 via 6.2.4.1 | Request-URI                       | {participating-psi}                            |
      | 1 via 6.2.4.1 | header Accept-Contact             | includes *;+g.3gpp.mcdata.sds;require;explicit |
      | 1 via 6.2.4.1 | header Accept-Contact             | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds";require;explicit |
      | 1 via 6.2.4.1 | header P-Preferred-Service        | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds     |
      | 2.a           | resource list                     | {recipient} and 1 value                        |
      | 2.b.i         | info request-type                 | one-to-one-sds                                 |
      | 2.b.ii        | info call-to-functional-alias-ind | absent or false                                |
      | 2.b.iv        | info user-requested-priority      | absent                                         |
      | 4 via 6.2.2.1 | signalling message type           | SDS SIGNALLING PAYLOAD                         |
      | 4 via 6.2.2.1 | signalling Date and time          | recent                                         |
      | 4 via 6.2.2.1 | signalling disposition request    | absent                                         |
      | 4 via 6.2.2.1 | signalling InReplyTo message ID   | absent                                         |
      | 4 via 6.2.2.1 | signalling Application ID         | absent                                         |
      | 4 via 6.2.2.1 | payload message type              | DATA PAYLOAD                                   |
      | 4 via 6.2.2.1 | payload type                      | TEXT                                           |
      | 4 via 6.2.2.1 | payload data                      | contains Road is clear                         |

  Scenario: A group SDS names its group and its client
    When the user asks to send an SDS to team
      | option | value         |
      | text   | Road is clear |
    Then the server receives a MESSAGE (steps 5, 3.a, 11.1/12)
      | step          | field                        | expected                                       |
      | 1 via 6.2.4.1 | Request-URI                  | {participating-psi}                            |
      | 1 via 6.2.4.1 | header Accept-Contact        | includes *;+g.3gpp.mcdata.sds;require;explicit |
      | 1 via 6.2.4.1 | header Accept-Contact        | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds";require;explicit |
      | 1 via 6.2.4.1 | header P-Preferred-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds     |
      | 3.b.i         | info request-type            | group-sds                                      |
      | 3.b.ii        | info mcdata-request-uri      | {team}                                         |
      | 3.b.iii       | info mcdata-client-id        | {user.client-id}                               |
      | 3.b.v         | info user-requested-priority | absent                                         |
      | 4 via 6.2.2.1 | signalling message type      | SDS SIGNALLING PAYLOAD                         |
      | 4 via 6.2.2.1 | signalling Date and time     | recent                                         |
      | 4 via 6.2.2.1 | payload data                 | contains Road is clear                         |

  Scenario: An SDS to a group that does not allow it is not sent
    When the user asks to send an SDS to no-sds-group
      | option | value         |
      | text   | Road is clear |
    Then the server receives nothing (step 3.a)
    And the user is told that the request is refused (step 3.a)

  Scenario: Each SDS has a Message ID of its own
    Given the user asks to send an SDS to recipient
      | option | value |
      | text   | One   |
    And the server receives a MESSAGE as the first
    When the user asks to send an SDS to recipient
      | option | value |
      | text   | Two   |
    Then the server receives a MESSAGE (step 5)
      | step          | field                 | expected                           |
      | 4 via 6.2.2.1 | signalling Message ID | not {first: signalling Message ID} |

  Scenario Outline: An SDS asks for the <disposition> report that its user wants
    When the user asks to send an SDS to recipient
      | option      | value         |
      | text        | Road is clear |
      | disposition | <disposition> |
    Then the server receives a MESSAGE (step 5)
      | step          | field                          | expected        |
      | 4 via 6.2.2.1 | signalling disposition request | "<disposition>" |

    Examples:
      | disposition       |
      | DELIVERY          |
      | READ              |
      | DELIVERY AND READ |

  Scenario: A reply names the SDS that it answers
    Given the server sends a relayed SDS from recipient
    And the answer is 200
    And the user is told that an SDS has arrived
      | field      | expected                     |
      | message-id | {sds: signalling Message ID} |
    When the user asks to send an SDS to recipient
      | option      | value                        |
      | text        | On my way                    |
      | in-reply-to | {sds: signalling Message ID} |
    Then the server receives a MESSAGE (step 5)
      | step          | field                           | expected                          |
      | 4 via 6.2.2.1 | signalling InReplyTo message ID | {sds: signalling Message ID}      |
      | 4 via 6.2.2.1 | signalling Conversation ID      | {sds: signalling Conversation ID} |
      | 4 via 6.2.2.1 | signalling Message ID           | not {sds: signalling Message ID}  |

  @needs-application-priority
  Scenario Outline: A <kind> SDS carries the priority that its user gives
    When the user asks to send an SDS to <target>
      | option   | value         |
      | text     | Road is clear |
      | priority | 7             |
    Then the server receives a MESSAGE (step 5)
      | step   | field                               | expected |
      | <step> | info anyExt/user-requested-priority | 7        |

    Examples:
      | step   | kind       | target    |
      | 2.b.iv | one-to-one | recipient |
      | 3.b.v  | group      | team      |

  @needs-functional-aliases
  Rule: Functional aliases

    Scenario Outline: A <kind> SDS carries the alias that its user sends from
      When the user asks to send an SDS to <target>
        | option     | value          |
        | text       | Road is clear  |
        | from-alias | {sender-alias} |
      Then the server receives a MESSAGE (step 5)
        | step   | field                     | expected       |
        | <step> | info functional-alias-URI | {sender-alias} |

      Examples:
        | step    | kind       | target    |
        | 2.b.iii | one-to-one | recipient |
        | 3.b.iv  | group      | team      |

    Scenario: An SDS to an alias says so, and follows the redirect to its holder
      Given the server will answer the next MESSAGE with 300
        | change | field                   | value       |
        | set    | info mcdata-request-uri | {recipient} |
      When the user asks to send an SDS to recipient-alias
        | option     | value          |
        | from-alias | {sender-alias} |
        | text       | Road is clear  |
      Then the server receives a MESSAGE (step 5)
        | step   | field                             | expected                      |
        | 2.a    | resource list                     | {recipient-alias} and 1 value |
        | 2.b.ii | info call-to-functional-alias-ind | true                          |
      And the server receives a MESSAGE (step on-300.1)
        | step          | field                             | expected                                   |
        | on-300.1      | resource list                     | {recipient} and 1 value                    |
        | on-300.2      | info call-to-functional-alias-ind | absent                                     |
        | on-300.3      | info called-functional-alias-URI  | {recipient-alias}                          |
        | 1 via 6.2.4.1 | Request-URI                       | {participating-psi}                        |
        | 1 via 6.2.4.1 | header P-Preferred-Service        | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
        | 2.b.iii       | info functional-alias-URI         | {sender-alias}                             |
        | 2.b.i         | info request-type                 | one-to-one-sds                             |
        | 4 via 6.2.2.1 | payload data                      | contains Road is clear                     |
