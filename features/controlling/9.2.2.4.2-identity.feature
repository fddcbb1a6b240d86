@clause-9.2.2.4.2 @controlling @server @live-only
Feature: A user is named by MCData ID and reached by public identity, where the two differ

  @needs-sds
  Scenario: An SDS and its notification pass between two users with identities of their own
    When two-uri-sender sends a one-to-one SDS to two-uri-recipient
      | change | field                          | value    |
      | set    | signalling disposition request | DELIVERY |
    Then the answer is 202 (step 7)
    And two-uri-recipient receives a MESSAGE (step 5.b.iii)
      | step                  | field                       | expected            |
      | 5.b.iii via 9.2.2.4.1 | info mcdata-request-uri     | {two-uri-recipient} |
      | 5.b.iii via 9.2.2.4.1 | info mcdata-calling-user-id | {two-uri-sender}    |
    When two-uri-recipient sends a notification to two-uri-sender
    Then the answer is 202 (step 12.2.3/18)
    And two-uri-sender receives a MESSAGE (step 12.2.3/17)
      | step      | field                   | expected         |
      | 12.2.3/14 | info mcdata-request-uri | {two-uri-sender} |

  @needs-sds
  Scenario: Membership and affiliation go by MCData ID
    When two-uri-sender sends a group SDS to two-uri-group
      | change | field                          | value    |
      | set    | signalling disposition request | DELIVERY |
    Then the answer is 202 (steps 6.c, 6.g)
    And two-uri-recipient receives a MESSAGE (step 6.j)
      | step              | field                       | expected            |
      | 6.j via 9.2.2.4.1 | info mcdata-request-uri     | {two-uri-recipient} |
      | 6.j via 9.2.2.4.1 | info mcdata-calling-user-id | {two-uri-sender}    |
    And third-recipient receives a MESSAGE (step 6.j)
    When two-uri-recipient sends a group notification to two-uri-sender
    Then the answer is 202 (step 12.2.3/15.b)

  Scenario Outline: A <message> names both users by MCData ID
    When two-uri-sender sends a <message> to <target>
    Then two-uri-recipient receives an INVITE (step <step>)
      | field                       | expected            |
      | info mcdata-request-uri     | {two-uri-recipient} |
      | info mcdata-calling-user-id | {two-uri-sender}    |
    When two-uri-recipient answers 200
    Then the answer is 200 (step <answer>)

    @needs-sds-media
    Examples:
      | step          | answer             | message               | target            |
      | 9.2.3.4.4/6.b | 9.2.3.4.4/on-2xx.2 | one-to-one SDS INVITE | two-uri-recipient |
      | 9.2.3.4.4/7.j | 9.2.3.4.4/on-2xx.2 | group SDS INVITE      | two-uri-group     |

    @needs-sds-session
    Examples:
      | step          | answer             | message                   | target            |
      | 9.2.4.4.4/7.b | 9.2.4.4.4/on-2xx.4 | one-to-one session INVITE | two-uri-recipient |
      | 9.2.4.4.4/8.j | 9.2.4.4.4/on-2xx.4 | group session INVITE      | two-uri-group     |

    @needs-fd-media
    Examples:
      | step              | answer              | message                | target            |
      | 10.2.5.4.4/8.b.ii | 10.2.5.4.4/on-2xx.3 | one-to-one file INVITE | two-uri-recipient |
      | 10.2.5.4.4/9.j    | 10.2.5.4.4/on-2xx.3 | group file INVITE      | two-uri-group     |

  @needs-fd-http
  Scenario: An FD and its termination name both users by MCData ID
    Given two-uri-sender uploads a file of 3000 octets
    When two-uri-sender sends a one-to-one FD to two-uri-recipient
    Then two-uri-recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD (step 10.2.4.4.2/10.c)
      | field                       | expected            |
      | info mcdata-request-uri     | {two-uri-recipient} |
      | info mcdata-calling-user-id | {two-uri-sender}    |
    When two-uri-sender sends an FD termination to two-uri-recipient
    Then two-uri-sender receives a MESSAGE holding an FD HTTP TERMINATION (step 10.2.4.4.2/17.c)
      | step                | field                   | expected         |
      | 10.2.4.4.2/17.b.v.A | info mcdata-request-uri | {two-uri-sender} |

  Scenario Outline: A <message> to an alias with two holders is redirected to one of them
    When sender sends a <message> to shared-alias
      | change | field                             | value |
      | set    | info call-to-functional-alias-ind | true  |
    Then the answer is 300 (step <step>)
      | field                   | expected                             |
      | info mcdata-request-uri | {second-sender} or {third-recipient} |
    And nothing is passed on (step <step>)

    @needs-sds @needs-functional-aliases
    Examples:
      | step        | message        |
      | 5.b.ii.A.II | one-to-one SDS |

    @needs-sds-session @needs-functional-aliases
    Examples:
      | step                  | message                   |
      | 9.2.4.4.4/7.a1.i.B.II | one-to-one session INVITE |
