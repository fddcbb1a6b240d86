@clause-9.2.2.4.2 @controlling @needs-sds @live-only
Feature: What a standalone SDS holds reaches its recipients unchanged

  @server
  Rule: Payloads and information elements

    Scenario Outline: A one-to-one SDS keeps <case>
      When sender sends a one-to-one SDS to recipient
        | change | field        | value  |
        | set    | payload type | <type> |
        | set    | payload data | <data> |
      Then the answer is 202 (step 7)
      And recipient receives a MESSAGE (step 5.b.iii)
        | step                  | field        | expected            |
        | 5.b.iii via 9.2.2.4.1 | part payload | {sds: part payload} |

      Examples:
        | case                                | type       | data                          |
        | text outside ASCII                  | TEXT       | Straße gesperrt, 北门 🚒         |
        | spaces around its text              | TEXT       | "  north gate  "              |
        | characters that XML and URIs escape | TEXT       | <a b='c'>&amp; 100%25 %s      |
        | text that looks like a MIME part    | TEXT       | 0x0d0a2d2d620d0a0d0a78        |
        | a single octet                      | BINARY     | 0x00                          |
        | a link                              | HYPERLINKS | https://example.org/a?b=1&c=2 |
        | a location                          | LOCATION   | 0x456b3c098a10                |
        | text in UTF-16                      | CODED TEXT | 0x03f500480069                |

    Scenario: A group SDS keeps text outside ASCII for each member
      When sender sends a group SDS to team
        | change | field        | value                 |
        | set    | payload data | Straße gesperrt, 北门 🚒 |
      Then the answer is 202 (step 7)
      And recipient receives a MESSAGE (step 6.j)
        | step              | field        | expected            |
        | 6.j via 9.2.2.4.1 | part payload | {sds: part payload} |
      And second-recipient receives a MESSAGE (step 6.j)
        | step              | field        | expected            |
        | 6.j via 9.2.2.4.1 | part payload | {sds: part payload} |

    Scenario Outline: A one-to-one SDS arrives whole with <case>
      When sender sends <message> to recipient
      Then the answer is 202 (steps 3, 7)
      And recipient receives a MESSAGE (step 5.b.iii)
        | step                  | field           | expected               |
        | 5.b.iii via 9.2.2.4.1 | part signalling | {sds: part signalling} |
        | 5.b.iii via 9.2.2.4.1 | part payload    | {sds: part payload}    |

      Examples:
        | case                                    | message                     |
        | three payloads                          | an SDS of three payloads    |
        | an old date and every optional element  | a detailed one-to-one SDS   |
        | a prefix and a display name in its list | an SDS with a prefixed list |

    Scenario Outline: A group SDS arrives whole with <case>
      When sender sends <message> to team
      Then the answer is 202 (steps 3, 7)
      And recipient receives a MESSAGE (step 6.j)
        | step              | field           | expected               |
        | 6.j via 9.2.2.4.1 | part signalling | {sds: part signalling} |
        | 6.j via 9.2.2.4.1 | part payload    | {sds: part payload}    |
      And second-recipient receives a MESSAGE (step 6.j)
        | step              | field           | expected               |
        | 6.j via 9.2.2.4.1 | part signalling | {sds: part signalling} |
        | 6.j via 9.2.2.4.1 | part payload    | {sds: part payload}    |

      Examples:
        | case                                   | message                       |
        | three payloads                         | a group SDS of three payloads |
        | an old date and every optional element | a detailed group SDS          |

    Scenario Outline: A one-to-one SDS is delivered when <case>
      When sender sends a one-to-one SDS to recipient
        | change | field   | value   |
        | set    | <field> | <value> |
      Then the answer is 202 (steps 3, 7)
      And recipient receives a MESSAGE (step 5.b.iii)
        | step                  | field           | expected               |
        | 5.b.iii via 9.2.2.4.1 | part signalling | {sds: part signalling} |
        | 5.b.iii via 9.2.2.4.1 | part payload    | {sds: part payload}    |

      Examples:
        | case                             | field                     | value                |
        | its payload part comes first     | first part type           | payload              |
        | its date needs more than 32 bits | signalling Date and time  | 2107-01-02T03:04:05Z |
        | its Application ID is above 127  | signalling Application ID | 200                  |

    @needs-end-to-end-security
    Scenario: A one-to-one SDS keeps its key material
      When sender sends a keyed SDS to recipient
      Then the answer is 202 (step 7)
      And recipient receives a MESSAGE (step 5.b.iii)
        | step                  | field         | expected             |
        | 5.b.iii via 9.2.2.4.1 | mikey message | {sds: mikey message} |
        | 5.b.iii via 9.2.2.4.1 | part payload  | {sds: part payload}  |

    Scenario Outline: A <kind> SDS keeps its <element>
      When sender sends a <kind> SDS to <target>
        | change | field          | value   |
        | set    | info <element> | <value> |
      Then recipient receives a MESSAGE (step <step>)
        | step                 | field          | expected   |
        | <step> via 9.2.2.4.1 | info <element> | <expected> |

      @needs-application-priority
      Examples:
        | step    | kind       | target    | element                 | value | expected            |
        | 5.b.iii | one-to-one | recipient | user-requested-priority | 7     | absent or at most 7 |
        | 6.j     | group      | team      | user-requested-priority | 7     | absent or at most 7 |

      @needs-functional-aliases
      Examples:
        | step    | kind       | target    | element                     | value                 | expected              |
        | 5.b.iii | one-to-one | recipient | functional-alias-URI        | {sender-alias}        | {sender-alias}        |
        | 6.j     | group      | team      | functional-alias-URI        | {second-sender-alias} | {second-sender-alias} |
        | 5.b.iii | one-to-one | recipient | called-functional-alias-URI | {recipient-alias}     | {recipient-alias}     |

  Rule: The largest payload that is allowed arrives whole

    Scenario: A one-to-one SDS at the size limit keeps every octet
      When sender sends a one-to-one SDS to recipient
        | change | field        | value       |
        | set    | payload size | {limit.sds} |
      Then recipient receives a MESSAGE (step 5.b.iii)
        | step                  | field        | expected            |
        | 5.b.iii via 9.2.2.4.1 | part payload | {sds: part payload} |

    @server
    Scenario Outline: A <kind> SDS at the <limit> limit keeps every octet
      Given the testbed has {limit.<limit>} below {limit.signalling + 1}
      And the testbed has {limit.<limit>} below {limit.sds + 1}
      When sender sends a <kind> SDS to <target>
        | change | field        | value                          |
        | set    | payload data | "{text of limit.<limit> - 3}€" |
      Then the answer is 202 (step 7)
      And recipient receives a MESSAGE (step <step>)
        | step                 | field        | expected            |
        | <step> via 9.2.2.4.1 | part payload | {sds: part payload} |

      Examples:
        | step    | kind       | limit         | target              |
        | 5.b.iii | one-to-one | signalling    | recipient           |
        | 6.j     | group      | signalling    | team                |
        | 6.j     | group      | group-request | small-request-group |
        | 6.j     | group      | group-sds     | small-sds-group     |

  # The euro sign takes three octets.
  Rule: A limit counts octets

    Scenario: A one-to-one SDS is refused when it is over the limit in octets and not in characters
      When sender sends a one-to-one SDS to recipient
        | change | field        | value                      |
        | set    | payload data | "{text of limit.sds - 2}€" |
      Then the answer is 403 with warning 218 (steps 5.a, 11.1/3)
      And nothing is passed on (step 5.a)

    @server
    Scenario Outline: A group SDS is refused when it is over the <limit> limit in octets and not in characters
      Given the testbed has {limit.<limit>} below {limit.signalling}
      When sender sends a group SDS to <group>
        | change | field        | value                          |
        | set    | payload data | "{text of limit.<limit> - 2}€" |
      Then the answer is 403 with warning <code> (steps <steps>)
      And nothing is passed on (steps <steps>)

      Examples:
        | steps           | limit         | group               | code |
        | 6.f.ii, 11.1/8  | group-request | small-request-group | 208  |
        | 6.f.iii, 11.1/5 | group-sds     | small-sds-group     | 217  |

    @server
    Scenario: A group SDS is refused when its second payload alone is over the limit
      Given the testbed has {limit.group-sds + 1} below {limit.signalling}
      When sender sends a group SDS to small-sds-group
        | change | field        | value                         |
        | set    | payload size | 1                             |
        | add    | payload data | {text of limit.group-sds + 1} |
      Then the answer is 403 with warning 217 (steps 6.f.iii, 11.1/5)
      And nothing is passed on (step 6.f.iii)

    # That the sizes of several payloads are added up is the reading of one implementation.
    @server
    Scenario: A group SDS should be refused when its payloads together are over the limit
      Given the testbed has {limit.group-sds} below {limit.signalling}
      When sender sends a group SDS to small-sds-group
        | change | field        | value             |
        | set    | payload size | {limit.group-sds} |
        | add    | payload data | x                 |
      Then the answer is 403 with warning 217 (step 6.f.iii via one-implementation)
