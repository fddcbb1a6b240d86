@clause-9.2.2.3.1 @participating @live-only
Feature: A participating function passes content on unchanged, under the true sender

  @needs-sds
  Rule: Towards the controlling function

    Scenario Outline: An SDS goes on to the controlling function with <case>
      When sender sends <message> to <target>
      Then the controlling function receives a MESSAGE (step forward as shall)
        | field           | expected               |
        | part signalling | {sds: part signalling} |
        | part payload    | {sds: part payload}    |
        | mikey message   | {sds: mikey message}   |

      Examples:
        | case                                   | message                  | target    |
        | three payloads                         | an SDS of three payloads | recipient |
        | an old date and every optional element | a detailed group SDS     | team      |

      @needs-end-to-end-security
      Examples:
        | case             | message     | target    |
        | its key material | a keyed SDS | recipient |

    Scenario: An SDS at the limit of the signalling plane goes on with every octet
      When sender sends a group SDS to team
        | change | field        | value                             |
        | set    | payload data | "{text of limit.signalling - 3}€" |
      Then the controlling function receives a MESSAGE (step forward as shall)
        | field        | expected            |
        | part payload | {sds: part payload} |

    Scenario: A refusal by the controlling function comes back with both of its warnings
      Given the controlling function will answer the next MESSAGE with 403
        | change | field          | value                                    |
        | add    | header Warning | 399 lab.invalid "148 group is regrouped" |
        | add    | header Warning | 399 lab.invalid "115 group is disabled"  |
      When sender sends a group SDS to disabled-group
      Then the answer is 403 with warning 115 (step answer)
        | field        | expected |
        | warning code | 2 values |

  @needs-sds
  Rule: Towards the client

    Scenario: An SDS reaches the client with two payloads, an old date and text outside ASCII
      When the controlling function sends a relayed group SDS from sender to recipient
        | change | field                           | value                 |
        | set    | signalling Date and time        | 2001-02-03T04:05:06Z  |
        | set    | signalling InReplyTo message ID | {new-uuid}            |
        | add    | payload data                    | Straße gesperrt, 北门 🚒 |
      Then recipient receives a MESSAGE (step 9.2.2.3.2/forward as shall)
        | field           | expected               |
        | part signalling | {sds: part signalling} |
        | part payload    | {sds: part payload}    |

  Rule: An INVITE

    Scenario Outline: A <message> that names another caller goes on under its true sender
      When sender sends a <message> to recipient
        | change | field                       | value              |
        | set    | info mcdata-calling-user-id | {second-recipient} |
      Then the controlling function receives an INVITE (step 9.2.3.3.3)
        | step               | field                       | expected |
        | 9.2.3.3.3 as shall | info mcdata-calling-user-id | {sender} |

      @needs-sds-media
      Examples:
        | message               |
        | one-to-one SDS INVITE |

      @needs-sds-session
      Examples:
        | message                   |
        | one-to-one session INVITE |

      @needs-fd-media
      Examples:
        | message                         |
        | detailed one-to-one file INVITE |

    @needs-sds-media @needs-end-to-end-security
    Scenario: An INVITE goes on with its key material
      When sender sends a keyed SDS INVITE to recipient
      Then the controlling function receives an INVITE (step 9.2.3.3.3 as shall)
        | field         | expected                |
        | mikey message | {invite: mikey message} |
