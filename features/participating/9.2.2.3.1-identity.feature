@clause-9.2.2.3.1 @server @needs-sds @live-only
Feature: Who sends a standalone SDS is decided by the server, and not by the client

  Rule: A client names another user as the caller

    Scenario Outline: A <kind> SDS that names another caller arrives under its true sender
      When sender sends a <kind> SDS to <target>
        | change | field                       | value              |
        | set    | info mcdata-calling-user-id | {second-recipient} |
      And the answer is 202 or 4xx
      Then if the answer was 202, recipient receives a MESSAGE (step <step>)
        | step                 | field                       | expected |
        | <step> via 9.2.2.4.1 | info mcdata-calling-user-id | {sender} |

      Examples:
        | step              | kind       | target    |
        | 9.2.2.4.2/5.b.iii | one-to-one | recipient |
        | 9.2.2.4.2/6.j     | group      | team      |

    Scenario Outline: A group SDS from <user> that names a member as its caller is refused
      When <user> sends a group SDS to <group>
        | change | field                       | value                 |
        | set    | info mcdata-calling-user-id | {recipient}           |
        | set    | info mcdata-client-id       | {recipient.client-id} |
      Then the answer is 4xx (step 9.2.2.4.2/<step>)
      And nothing is passed on (step 9.2.2.4.2/<step>)
      When recipient sends a group SDS to <group> as the control
      And the answer is 2xx

      Examples:
        | step  | user                | group             |
        | 6.c   | outsider            | team              |
        | 6.f.i | sender              | listen-only-group |
        | 6.g   | unaffiliated-member | team              |

    @participating
    Scenario Outline: A one-to-one SDS from <user> that names sender as its caller is refused
      When <user> sends a one-to-one SDS to second-recipient
        | change | field                       | value    |
        | set    | info mcdata-calling-user-id | {sender} |
      Then the answer is 4xx (step <step>)
      And nothing is passed on (step <step>)
      When sender sends a one-to-one SDS to second-recipient as the control
      And the answer is 2xx

      Examples:
        | step       | user            |
        | 1 as shall | stranger        |
        | 11.1/1     | muted-user      |
        | 11.1/1A    | restricted-user |

    Scenario: An SDS that names a caller whom the recipient accepts is still kept out
      When sender sends a one-to-one SDS to guarded-user
        | change | field                       | value       |
        | set    | info mcdata-calling-user-id | {recipient} |
      And the answer is 2xx or 4xx
      Then guarded-user receives nothing (step 9.2.2.3.2/list as shall)
      When recipient sends a one-to-one SDS to guarded-user as the control
      And guarded-user receives a MESSAGE

    Scenario: A notification that names another caller arrives under its true sender
      Given sender sends a one-to-one SDS to recipient
        | change | field                          | value    |
        | set    | signalling disposition request | DELIVERY |
      And the answer is 202
      And recipient receives a MESSAGE
      When recipient sends a notification to sender
        | change | field                       | value              |
        | set    | info mcdata-calling-user-id | {second-recipient} |
      And the answer is 202 or 4xx
      Then if the answer was 202, sender receives a MESSAGE (step 12.2.3/17)
        | step                      | field                       | expected              |
        | 12.2.2.1/forward as shall | info mcdata-calling-user-id | absent or {recipient} |

    Scenario: A group notification from an outsider that names a member as its caller is refused
      Given sender sends a group SDS to team
        | change | field                          | value    |
        | set    | signalling disposition request | DELIVERY |
      And the answer is 202
      When outsider sends a group notification to sender
        | change | field                       | value       |
        | set    | info mcdata-calling-user-id | {recipient} |
      Then the answer is 4xx (step 12.2.3/15.b)
      And sender receives no MESSAGE holding an SDS NOTIFICATION (step 12.2.3/15.b)
      When recipient sends a group notification to sender as the control
      And the answer is 2xx

  # A SIP core asserts who the sender is, and leaves From as the client wrote it.
  @no-sip-core
  Rule: Only the asserted identity counts

    Scenario Outline: An SDS with <case> in From arrives under the asserted sender
      When sender sends a one-to-one SDS to recipient
        | change | field           | value |
        | set    | header From uri | <uri> |
      And the answer is 202 or 4xx
      Then if the answer was 202, recipient receives a MESSAGE (step 9.2.2.4.2/5.b.iii)
        | step                            | field                       | expected |
        | 9.2.2.4.2/5.b.iii via 9.2.2.4.1 | info mcdata-calling-user-id | {sender} |

      Examples:
        | case         | uri                             |
        | another user | {second-recipient.identity}     |
        | no identity  | sip:anonymous@anonymous.invalid |

    @participating
    Scenario: A user who may not transmit is refused with another user in From and P-Preferred-Identity
      When muted-user sends a one-to-one SDS to recipient
        | change | field                       | value               |
        | set    | header From uri             | {sender.identity}   |
        | set    | header P-Preferred-Identity | <{sender.identity}> |
      Then the answer is 4xx (step 11.1/1)
      And nothing is passed on (step 11.1/1)
      When sender sends a one-to-one SDS to recipient as the control
      And the answer is 2xx

  @needs-functional-aliases
  Rule: A client sends from an alias that is not its own

    Scenario Outline: A group SDS arrives without <case>
      When sender sends a group SDS to team
        | change | field                     | value     |
        | set    | info functional-alias-URI | {<alias>} |
      And the answer is 202 or 4xx
      Then if the answer was 202, recipient receives a MESSAGE (step 9.2.2.4.2/6.j)
        | step             | field                     | expected |
        | forward as shall | info functional-alias-URI | absent   |

      Examples:
        | case                        | alias           |
        | another user's alias        | recipient-alias |
        | an alias that is not active | idle-alias      |

  Rule: The limits of the participating function

    # These users are in no group, so the answer shows that the request reached the controlling function.
    Scenario Outline: The <what> of a user does not apply to a group SDS
      Given the testbed has {limit.user-request} below {limit.signalling}
      When <user> sends a group SDS to team
        | change | field        | value                    |
        | set    | payload size | {limit.user-request + 1} |
      Then the answer is 403 with warning 116 (step 9.2.2.4.2/6.c)

      Examples:
        | what                       | user            |
        | list of one-to-one targets | restricted-user |
        | one-to-one limit           | limited-user    |

    @participating
    Scenario: An SDS is refused when it is over the user's limit in octets and not in characters
      Given the testbed has {limit.user-request} below {limit.signalling}
      And the testbed has {limit.user-request} below {limit.sds}
      When limited-user sends a one-to-one SDS to recipient
        | change | field        | value                               |
        | set    | payload data | "{text of limit.user-request - 2}€" |
      Then the answer is 4xx (step 11.1/7)
      And nothing is passed on (step 11.1/7)
      When limited-user sends a one-to-one SDS to recipient as the control
      And the answer is 2xx

    @participating
    Scenario: An SDS is refused when it is too large for the signalling plane in octets and not in characters
      When sender sends a group SDS to team
        | change | field        | value                             |
        | set    | payload data | "{text of limit.signalling - 2}€" |
      Then the answer is 403 with warning 203 (step 4)
      And nothing is passed on (step 4)
