@clause-9.2.4.4.4 @controlling @server @needs-sds-session @live-only
Feature: What an SDS session carries arrives unchanged, and one session does not affect another

  Rule: Messages in a one-to-one session

    Background:
      Given sender sends a one-to-one session INVITE to recipient
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK

    Scenario: Three messages in a row arrive whole and in order
      When sender transfers a detailed SDS as the first (step 7.c)
        | change | field        | value                 |
        | set    | payload data | Straße gesperrt, 北门 🚒 |
      And sender transfers an SDS of three payloads as the second (step 7.c)
      And sender transfers an SDS as the third (step 7.c)
      Then recipient receives an MSRP message (step 7.c)
        | field           | expected                 |
        | part signalling | {first: part signalling} |
        | part payload    | {first: part payload}    |
      And recipient receives an MSRP message (step 7.c)
        | field           | expected                  |
        | part signalling | {second: part signalling} |
        | part payload    | {second: part payload}    |
      And recipient receives an MSRP message (step 7.c)
        | field           | expected                 |
        | part signalling | {third: part signalling} |
        | part payload    | {third: part payload}    |
      And recipient receives no media (step 7.c)
      And sender receives no media (step 7.c)

    Scenario: The invited user sends first, at the size limit
      When recipient transfers an SDS (step 7.c)
        | change | field        | value       |
        | set    | payload size | {limit.sds} |
      Then sender receives an MSRP message (step 7.c)
        | field        | expected            |
        | part payload | {sds: part payload} |

    Scenario: A notification travels back in the session
      Given sender transfers an SDS
        | change | field                          | value    |
        | set    | signalling disposition request | DELIVERY |
      And recipient receives an MSRP message
      When recipient transfers a delivery report (step 7.c)
      Then sender receives an MSRP message (step 7.c)
        | field           | expected                        |
        | part signalling | {notification: part signalling} |

    Scenario: Two sessions at once keep their messages apart, and one outlasts the other
      When second-recipient sends a one-to-one session INVITE to outsider
      Then outsider receives an INVITE (step 7.b)
        | step              | field                       | expected           |
        | 7.b via 9.2.4.4.3 | info mcdata-calling-user-id | {second-recipient} |
      When outsider answers 200
      Then the answer is 200 (step on-2xx.4)
      When sender transfers an SDS as the first (step 7.c)
      And second-recipient transfers an SDS as the second (step 7.c)
      Then recipient receives an MSRP message (step 7.c)
        | field           | expected                 |
        | part signalling | {first: part signalling} |
      And outsider receives an MSRP message (step 7.c)
        | field           | expected                  |
        | part signalling | {second: part signalling} |
      And recipient receives no media (step 7.c)
      And outsider receives no media (step 7.c)
      When sender sends a BYE
      And the answer is 200
      And outsider transfers an SDS (step 7.c)
      Then second-recipient receives an MSRP message (step 7.c)
        | field           | expected               |
        | part signalling | {sds: part signalling} |

    Scenario: The same two users have a new session after their first has ended
      Given sender sends a BYE
      And the answer is 200
      And recipient receives a BYE
      When sender sends a one-to-one session INVITE to recipient
      Then recipient receives an INVITE (step 7.b)
      When recipient answers 200
      Then the answer is 200 (step on-2xx.4)
      When sender transfers an SDS (step 7.c)
      Then recipient receives an MSRP message (step 7.c)
        | field           | expected               |
        | part signalling | {sds: part signalling} |

  Rule: A member who may not transmit

    Background:
      Given recipient sends a group session INVITE to listen-only-group

    Scenario: A member who may not transmit is invited, and gets what the others send
      Then sender receives an INVITE (steps 8.h, 8.j)
      When sender answers 200
      And the answer is 200
      And recipient transfers an SDS (step 8.k)
      Then sender receives an MSRP message (step 8.k)
        | field        | expected            |
        | part payload | {sds: part payload} |

    # The clause applies 11.1 only to the caller, so passing this on is only a warning.
    Scenario: What a member who may not transmit sends in a session should reach nobody
      Given sender receives an INVITE
      And sender answers 200
      And the answer is 200
      When sender tries to transfer an SDS
      Then recipient receives no media (step 11.1/2 as should)

  Rule: The INVITE

    Scenario Outline: The invitation to a <kind> session keeps its <element>
      When sender sends a <kind> session INVITE to <target>
        | change | field          | value   |
        | set    | info <element> | <value> |
      Then recipient receives an INVITE (step <step>)
        | step                 | field          | expected   |
        | <step> via 9.2.4.4.3 | info <element> | <expected> |

      @needs-application-priority
      Examples:
        | step | kind       | target    | element                 | value | expected            |
        | 7.b  | one-to-one | recipient | user-requested-priority | 7     | absent or at most 7 |

      @needs-functional-aliases
      Examples:
        | step | kind       | target    | element              | value          | expected       |
        | 7.b  | one-to-one | recipient | functional-alias-URI | {sender-alias} | {sender-alias} |
        | 8.j  | group      | team      | functional-alias-URI | {sender-alias} | {sender-alias} |

    @needs-end-to-end-security
    Scenario: The invitation to a session keeps its key material
      When sender sends a keyed session INVITE to recipient
      Then recipient receives an INVITE (step 7.b)
        | step              | field         | expected                |
        | 7.b via 9.2.4.4.3 | mikey message | {invite: mikey message} |

    @needs-emergency
    Scenario: An emergency with a location reaches the invited user, and another user's session stays ordinary
      When sender sends a located session INVITE to recipient
      Then recipient receives an INVITE (step 7.b)
        | step              | field              | expected |
        | 7.b via 9.2.4.4.3 | info emergency-ind | true     |
      When recipient answers 200
      And the answer is 200
      And second-recipient sends a one-to-one session INVITE to outsider
      Then outsider receives an INVITE (step 7.b)
        | step              | field              | expected        |
        | 7.b via 9.2.4.4.3 | info emergency-ind | absent or false |
        | 7.b via 9.2.4.4.3 | part location      | absent          |

    Scenario: A user who declined a session is invited to the next
      Given sender sends a one-to-one session INVITE to recipient
      And recipient receives an INVITE
      And recipient answers 486
      And the answer is 4xx or 6xx
      When sender sends a one-to-one session INVITE to recipient
      Then recipient receives an INVITE (step 7.b)

    Scenario: The caller is not accepted when every member declines
      Given sender will answer the next INVITE with 486
      And sender sends a group session INVITE to team
      And recipient receives an INVITE
      And second-recipient receives an INVITE
      When recipient answers 486
      And second-recipient answers 603
      Then the answer is 4xx or 5xx or 6xx (step on-2xx.4)

    Scenario: Ringing is not taken for an acceptance
      Given sender sends a one-to-one session INVITE to recipient
      And recipient receives an INVITE
      When recipient answers 180
      Then the invite is not answered yet (step on-2xx.4)
      When recipient answers 200
      Then the answer is 200 (step on-2xx.4)

    Scenario: An INVITE for a session that is turned away with 500 goes no further
      Given the system is congested
      And recipient will answer the next INVITE with 486
      When sender sends a one-to-one session INVITE to recipient
      And the answer is 500 or 4xx or 6xx
      Then if the answer was 500, nothing is passed on (step 1)
