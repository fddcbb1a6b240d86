@clause-9.2.3.4.4 @controlling @server @needs-sds-media @live-only
Feature: What a standalone SDS over the media plane holds reaches its recipients unchanged

  Rule: The SDS

    Background:
      Given sender sends a one-to-one SDS INVITE to recipient
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200

    Scenario Outline: An SDS crosses the media plane with <case>
      When sender transfers <message> (step 6.c)
      Then recipient receives an MSRP message (step 6.c)
        | field           | expected               |
        | part signalling | {sds: part signalling} |
        | part payload    | {sds: part payload}    |

      Examples:
        | case                                  | message                  |
        | three payloads                        | an SDS of three payloads |
        | an old date and the optional elements | a detailed SDS           |

    Scenario Outline: An SDS over the media plane keeps <case>
      When sender transfers an SDS (step 6.c)
        | change | field   | value   |
        | set    | <field> | <value> |
      Then recipient receives an MSRP message (step 6.c)
        | field        | expected            |
        | part payload | {sds: part payload} |

      Examples:
        | case                                  | field        | value                              |
        | text outside ASCII                    | payload data | Straße gesperrt, 北门 🚒              |
        | text that looks like an MSRP end-line | payload data | 0x0d0a2d2d2d2d2d2d2d61626364240d0a |
        | every octet at the size limit         | payload size | {limit.sds}                        |

  Rule: The INVITE

    Scenario Outline: The invitation to a <kind> SDS keeps its <element>
      When sender sends a <kind> SDS INVITE to <target>
        | change | field          | value   |
        | set    | info <element> | <value> |
      Then recipient receives an INVITE (step <step>)
        | step                 | field          | expected   |
        | <step> via 9.2.3.4.3 | info <element> | <expected> |

      @needs-application-priority
      Examples:
        | step | kind       | target    | element                 | value | expected            |
        | 6.b  | one-to-one | recipient | user-requested-priority | 7     | absent or at most 7 |

      @needs-functional-aliases
      Examples:
        | step | kind       | target    | element              | value          | expected       |
        | 6.b  | one-to-one | recipient | functional-alias-URI | {sender-alias} | {sender-alias} |
        | 7.j  | group      | team      | functional-alias-URI | {sender-alias} | {sender-alias} |

    @needs-end-to-end-security
    Scenario: The invitation to an SDS keeps its key material
      When sender sends a keyed SDS INVITE to recipient
      Then recipient receives an INVITE (step 6.b)
        | step              | field         | expected                |
        | 6.b via 9.2.3.4.3 | mikey message | {invite: mikey message} |

    Scenario: A member who may not transmit is invited and gets a large group SDS
      Given the testbed has {limit.signalling} below {limit.sds}
      When recipient sends a group SDS INVITE to listen-only-group
      Then sender receives an INVITE (steps 7.h, 7.j)
      And second-recipient receives an INVITE (steps 7.h, 7.j)
      When sender answers 200
      And second-recipient answers 200
      And the answer is 200
      And sender receives an ACK
      And second-recipient receives an ACK
      And recipient transfers an SDS (step 7.k)
        | change | field        | value                  |
        | set    | payload size | {limit.signalling + 1} |
      Then sender receives an MSRP message (step 7.k)
        | field        | expected            |
        | part payload | {sds: part payload} |
      And second-recipient receives an MSRP message (step 7.k)
        | field        | expected            |
        | part payload | {sds: part payload} |

    Scenario: An INVITE for an SDS that is turned away with 500 goes no further
      Given the system is congested
      And recipient will answer the next INVITE with 486
      When sender sends a one-to-one SDS INVITE to recipient
      And the answer is 500 or 4xx or 6xx
      Then if the answer was 500, nothing is passed on (step 1)
