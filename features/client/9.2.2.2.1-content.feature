@clause-9.2.2.2.1 @client @needs-sds @live-only
Feature: A client sends the SDS that its user asked for, and nothing of an earlier one

  Rule: Content

    Scenario Outline: An SDS carries <case>
      When the user asks to send an SDS to recipient
        | option | value  |
        | text   | <text> |
      Then the server receives a MESSAGE (step 5)
        | step          | field        | expected          |
        | 4 via 6.2.2.1 | payload data | contains "<text>" |

      Examples:
        | case                                | text                     |
        | text outside ASCII                  | Straße gesperrt, 北门 🚒    |
        | characters that XML and URIs escape | <a b='c'>&amp; 100%25 %s |

    Scenario: An SDS at the limit of the signalling plane carries every octet
      Given the testbed has {limit.signalling} below {limit.sds + 1}
      When the user asks to send an SDS to team
        | option | value                           |
        | text   | {text of limit.signalling - 3}€ |
      Then the server receives a MESSAGE (step 5)
        | step          | field        | expected                                   |
        | 4 via 6.2.2.1 | payload data | contains "{text of limit.signalling - 3}€" |

    Scenario: An SDS for an application names it, beside the report that it asks for
      When the user asks to send an SDS to recipient
        | option         | value         |
        | text           | Road is clear |
        | application-id | 1             |
        | disposition    | READ          |
      Then the server receives a MESSAGE (step 5)
        | step          | field                          | expected |
        | 4 via 6.2.2.1 | signalling Application ID      | 1        |
        | 4 via 6.2.2.1 | signalling disposition request | READ     |

  # The euro sign takes three octets.
  Rule: A limit counts octets

    Scenario Outline: An SDS is not sent when it is over the <limit> limit in octets and not in characters
      Given the user is logged in as <user>
      When the user asks to send an SDS to <target>
        | option | value                        |
        | text   | {text of limit.<limit> - 2}€ |
      Then the server receives nothing (step <step>)

      Examples:
        | step   | limit         | user         | target              |
        | 11.1/3 | sds           | sender       | recipient           |
        | 11.1/5 | group-sds     | sender       | small-sds-group     |
        | 11.1/7 | user-request  | limited-user | recipient           |
        | 11.1/8 | group-request | sender       | small-request-group |

    @needs-sds-media
    Scenario: An SDS that is too large for the signalling plane in octets and not in characters crosses the media plane
      Given the testbed has {limit.signalling} below {limit.sds}
      When the user asks to send an SDS to recipient
        | option      | value                           |
        | text        | {text of limit.signalling - 2}€ |
        | disposition | DELIVERY                        |
      Then the server receives an INVITE (step 9.2.3.2.3/12)
      When the server answers 200
      Then the server receives an MSRP message (step 9.2.3.2.3/on-2xx.3)
        | field                          | expected                                   |
        | payload data                   | contains "{text of limit.signalling - 2}€" |
        | signalling disposition request | DELIVERY                                   |

  Rule: State

    Scenario: A plain SDS after one with options has none of them
      Given the user asks to send an SDS to team
        | option         | value                     |
        | text           | The first and longer text |
        | disposition    | DELIVERY AND READ         |
        | application-id | 1                         |
      And the server receives a MESSAGE as the first
      When the user asks to send an SDS to second-recipient
        | option | value |
        | text   | Go    |
      Then the server receives a MESSAGE (step 5)
        | step          | field                          | expected                                |
        | 2.a           | resource list                  | {second-recipient} and 1 value          |
        | 2.b.i         | info request-type              | one-to-one-sds                          |
        | 4 via 6.2.2.1 | signalling disposition request | absent                                  |
        | 4 via 6.2.2.1 | signalling Application ID      | absent                                  |
        | 4 via 6.2.2.1 | signalling Conversation ID     | not {first: signalling Conversation ID} |
        | 4 via 6.2.2.1 | payload data                   | contains Go and 1 value                 |

    Scenario: Each SDS names its own target alone
      Given the user asks to send an SDS to recipient
        | option | value |
        | text   | One   |
      And the server receives a MESSAGE
      When the user asks to send an SDS to second-recipient
        | option | value |
        | text   | Two   |
      Then the server receives a MESSAGE (step 5)
        | step | field         | expected                       |
        | 2.a  | resource list | {second-recipient} and 1 value |
      When the user asks to send an SDS to team
        | option | value |
        | text   | Three |
      And the server receives a MESSAGE
      And the user asks to send an SDS to second-team
        | option | value |
        | text   | Four  |
      Then the server receives a MESSAGE (step 5)
        | step   | field                   | expected      |
        | 3.b.ii | info mcdata-request-uri | {second-team} |

    @needs-application-priority
    Scenario: A plain SDS after one with a priority has none
      Given the user asks to send an SDS to recipient
        | option   | value |
        | text     | One   |
        | priority | 7     |
      And the server receives a MESSAGE
      When the user asks to send an SDS to recipient
        | option | value |
        | text   | Two   |
      Then the server receives a MESSAGE (step 5)
        | step   | field                        | expected |
        | 2.b.iv | info user-requested-priority | absent   |

    Scenario: A reply to the earlier of two messages names that one, and the next SDS is no reply
      Given the server sends a relayed SDS from recipient as the first
      And the answer is 200
      And the server sends a relayed SDS from second-recipient
      And the answer is 200
      And the user is told that an SDS has arrived
        | field      | expected                     |
        | message-id | {sds: signalling Message ID} |
      When the user asks to send an SDS to recipient
        | option      | value                          |
        | text        | On my way                      |
        | in-reply-to | {first: signalling Message ID} |
      Then the server receives a MESSAGE (step 5)
        | step          | field                           | expected                            |
        | 2.a           | resource list                   | {recipient} and 1 value             |
        | 4 via 6.2.2.1 | signalling InReplyTo message ID | {first: signalling Message ID}      |
        | 4 via 6.2.2.1 | signalling Conversation ID      | {first: signalling Conversation ID} |
      When the user asks to send an SDS to team
        | option | value         |
        | text   | Road is clear |
      Then the server receives a MESSAGE (step 5)
        | step          | field                           | expected |
        | 4 via 6.2.2.1 | signalling InReplyTo message ID | absent   |

    Scenario: An SDS that was refused is not sent again, and the next one is sent
      Given the server will answer the next MESSAGE with 403
      And the user asks to send an SDS to recipient
        | option | value |
        | text   | One   |
      And the server receives a MESSAGE as the first
      Then the server receives nothing more (step RFC3261/21.4 as should)
      When the user asks to send an SDS to recipient
        | option | value |
        | text   | Two   |
      Then the server receives a MESSAGE (step 5)
        | step          | field                 | expected                           |
        | 4 via 6.2.2.1 | payload data          | contains Two                       |
        | 4 via 6.2.2.1 | signalling Message ID | not {first: signalling Message ID} |

    @needs-functional-aliases
    Scenario: A redirected SDS keeps its options, and the next SDS holds nothing of the redirect
      Given the server will answer the next MESSAGE with 300
        | change | field                   | value              |
        | set    | info mcdata-request-uri | {second-recipient} |
      And the user asks to send an SDS to recipient-alias
        | option      | value           |
        | text        | Straße gesperrt |
        | disposition | DELIVERY        |
      And the server receives a MESSAGE
      Then the server receives a MESSAGE (step on-300.1)
        | step          | field                          | expected                       |
        | on-300.1      | resource list                  | {second-recipient} and 1 value |
        | 4 via 6.2.2.1 | signalling disposition request | DELIVERY                       |
        | 4 via 6.2.2.1 | payload data                   | contains Straße gesperrt       |
      When the user asks to send an SDS to recipient
        | option | value |
        | text   | Go    |
      Then the server receives a MESSAGE (step 5)
        | step     | field                             | expected                |
        | 2.a      | resource list                     | {recipient} and 1 value |
        | 2.b.ii   | info call-to-functional-alias-ind | absent or false         |
        | on-300.3 | info called-functional-alias-URI  | absent                  |
