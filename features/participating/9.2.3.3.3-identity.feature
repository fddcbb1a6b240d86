@clause-9.2.3.3.3 @server @live-only
Feature: Who starts a session or offers a file is decided by the server, and not by the client

  Rule: An INVITE

    Scenario Outline: A <message> that names another caller arrives under its true sender
      When sender sends a <message> to <target>
        | change | field                       | value              |
        | set    | info mcdata-calling-user-id | {second-recipient} |
      Then recipient receives an INVITE (step 9.2.3.3.3)
        | step   | field                       | expected |
        | <step> | info mcdata-calling-user-id | {sender} |

      @needs-sds-media
      Examples:
        | step      | message               | target    |
        | 9.2.3.4.3 | one-to-one SDS INVITE | recipient |
        | 9.2.3.4.3 | group SDS INVITE      | team      |

      @needs-sds-session
      Examples:
        | step      | message                   | target    |
        | 9.2.4.4.3 | one-to-one session INVITE | recipient |
        | 9.2.4.4.3 | group session INVITE      | team      |

      @needs-fd-media
      Examples:
        | step       | message                | target    |
        | 10.2.5.4.3 | one-to-one file INVITE | recipient |
        | 10.2.5.4.3 | group file INVITE      | team      |

    Scenario Outline: A <message> from <user> that names recipient as its caller is refused
      When <user> sends a <message> to <target>
        | change | field                       | value                 |
        | set    | info mcdata-calling-user-id | {recipient}           |
        | set    | info mcdata-client-id       | {recipient.client-id} |
      Then the answer is 4xx or 6xx (step <step>)
      And nothing is passed on (step <step>)
      When recipient sends a <message> to <target> as the control
      And second-recipient receives an INVITE

      @needs-sds-media
      Examples:
        | step          | user       | message               | target           |
        | 9.2.3.4.4/7.c | outsider   | group SDS INVITE      | team             |
        | 11.1/1        | muted-user | one-to-one SDS INVITE | second-recipient |

      @needs-sds-session
      Examples:
        | step               | user     | message                   | target           |
        | 9.2.4.4.4/8.c      | outsider | group session INVITE      | team             |
        | 9.2.4.3.3 as shall | stranger | one-to-one session INVITE | second-recipient |

      @needs-fd-media
      Examples:
        | step               | user       | message                | target           |
        | 10.2.5.4.4/9.c     | outsider   | group file INVITE      | team             |
        | 11.1/1             | muted-user | one-to-one file INVITE | second-recipient |
        | 9.2.3.3.3 as shall | stranger   | one-to-one file INVITE | second-recipient |

    @needs-sds-media
    Scenario: An INVITE that names a caller whom the recipient accepts is still kept out
      When sender sends a one-to-one SDS INVITE to guarded-user
        | change | field                       | value       |
        | set    | info mcdata-calling-user-id | {recipient} |
      Then guarded-user receives nothing (step 9.2.3.3.4 as shall)
      When recipient sends a one-to-one SDS INVITE to guarded-user as the control
      And guarded-user receives an INVITE

  @needs-fd-http
  Rule: A file over HTTP

    Scenario: An FD that names another caller arrives under its true sender
      Given sender uploads a file of 3000 octets
      When sender sends a one-to-one FD to recipient
        | change | field                       | value              |
        | set    | info mcdata-calling-user-id | {second-recipient} |
      And the answer is 202 or 4xx
      Then if the answer was 202, recipient receives a MESSAGE (step 10.2.4.4.2/10.c)
        | step                           | field                       | expected |
        | 10.2.4.4.2/10.c via 10.2.4.4.1 | info mcdata-calling-user-id | {sender} |

    Scenario: A group FD from an outsider that names a member as its caller is refused
      Given outsider uploads a file of 3000 octets
      When outsider sends a group FD to team
        | change | field                       | value                 |
        | set    | info mcdata-calling-user-id | {recipient}           |
        | set    | info mcdata-client-id       | {recipient.client-id} |
      Then the answer is 4xx (step 10.2.4.4.2/12.c)
      And nothing is passed on (step 10.2.4.4.2/12.c)
      When sender uploads a file of 3000 octets for team
      And sender sends a group FD to team as the control
      And the answer is 2xx

    Scenario: An FD that names a caller whom the recipient accepts is still kept out
      Given sender uploads a file of 3000 octets
      When sender sends a one-to-one FD to guarded-user
        | change | field                       | value       |
        | set    | info mcdata-calling-user-id | {recipient} |
      And the answer is 2xx or 4xx
      Then guarded-user receives no MESSAGE holding an FD SIGNALLING PAYLOAD (step 10.2.4.3.2 as shall)

    @needs-functional-aliases
    Scenario: An FD arrives without another user's alias
      Given sender uploads a file of 3000 octets
      When sender sends a one-to-one FD to second-recipient
        | change | field                     | value             |
        | set    | info functional-alias-URI | {recipient-alias} |
      And the answer is 202 or 4xx
      Then if the answer was 202, second-recipient receives a MESSAGE (step 10.2.4.4.2/10.c)
        | step                | field                     | expected |
        | 10.2.4.3.1 as shall | info functional-alias-URI | absent   |
