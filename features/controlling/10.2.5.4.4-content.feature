@clause-10.2.5.4.4 @controlling @server @needs-fd-media @live-only
Feature: A file over the media plane and its description arrive unchanged

  # The function may add Mandatory download, so the signalling part is compared element by element.
  Scenario Outline: The invitation to a <kind> file keeps its description and every optional element
    When sender sends a detailed <kind> file INVITE to <target>
    Then <member> receives an INVITE (step <step>)
      | step                  | field                           | expected                                  |
      | <step> via 10.2.5.4.3 | sdp file name                   | {invite: sdp file name}                   |
      | <step> via 10.2.5.4.3 | sdp file hash                   | {invite: sdp file hash}                   |
      | <step> via 10.2.5.4.3 | signalling Date and time        | {invite: signalling Date and time}        |
      | <step> via 10.2.5.4.3 | signalling Conversation ID      | {invite: signalling Conversation ID}      |
      | <step> via 10.2.5.4.3 | signalling InReplyTo message ID | {invite: signalling InReplyTo message ID} |
      | <step> via 10.2.5.4.3 | signalling Application ID       | {invite: signalling Application ID}       |
      | <step> via 10.2.5.4.3 | signalling disposition request  | {invite: signalling disposition request}  |
      | <step> via 10.2.5.4.3 | signalling User location        | {invite: signalling User location}        |

    Examples:
      | step   | kind       | target    | member           |
      | 8.b.ii | one-to-one | recipient | recipient        |
      | 9.j    | group      | team      | second-recipient |

  Scenario Outline: A file of <case> arrives whole
    Given sender sends a one-to-one file INVITE to recipient
      | change | field         | value  |
      | set    | sdp file size | <size> |
    And recipient receives an INVITE
    And recipient answers 200
    And the answer is 200
    When sender transfers the file (step 8.media)
    Then recipient receives the file (step 8.media)

    Examples:
      | case                     | size         |
      | one octet                | 1            |
      | exactly 2048 octets      | 2048         |
      | the largest size allowed | {limit.file} |

  # Cut to 32 bits, the size is 10. In a whole server, the user's own limit for one-to-one requests comes first.
  Scenario Outline: A <kind> file is refused when its size needs more than 32 bits
    When sender sends a <kind> file INVITE to <target>
      | change | field         | value      |
      | set    | sdp file size | 4294967306 |
    Then the answer is <answer> (steps <steps>)
    And nothing is passed on (steps <steps>)

    Examples:
      | steps          | kind       | target              | answer                                       |
      | 8.a, 11.1/4    | one-to-one | recipient           | 403 with warning 220 or 4xx with warning 202 |
      | 9.f.ii, 11.1/8 | group      | small-request-group | 403 with warning 208                         |

  Scenario Outline: The invitation to a <kind> file keeps its <element>
    When sender sends a <kind> file INVITE to <target>
      | change | field          | value   |
      | set    | info <element> | <value> |
    Then recipient receives an INVITE (step <step>)
      | step                  | field          | expected   |
      | <step> via 10.2.5.4.3 | info <element> | <expected> |

    @needs-application-priority
    Examples:
      | step   | kind       | target    | element                 | value | expected            |
      | 8.b.ii | one-to-one | recipient | user-requested-priority | 7     | absent or at most 7 |

    @needs-functional-aliases
    Examples:
      | step   | kind       | target    | element              | value          | expected       |
      | 8.b.ii | one-to-one | recipient | functional-alias-URI | {sender-alias} | {sender-alias} |
      | 9.j    | group      | team      | functional-alias-URI | {sender-alias} | {sender-alias} |

  @needs-end-to-end-security
  Scenario: The invitation to a file keeps its key material
    When sender sends a keyed file INVITE to recipient
    Then recipient receives an INVITE (step 8.b.ii)
      | step                  | field         | expected                |
      | 8.b.ii via 10.2.5.4.3 | mikey message | {invite: mikey message} |

  Scenario: A member who may not transmit is invited and gets the group's file
    When recipient sends a group file INVITE to listen-only-group
    Then sender receives an INVITE (steps 9.h, 9.j)
    When sender answers 200
    And the answer is 200
    And recipient transfers the file (step 9.k)
    Then sender receives the file (step 9.k)

  Scenario: A second file between the same users arrives as itself
    Given sender sends a detailed one-to-one file INVITE to recipient
    And recipient receives an INVITE
    And recipient answers 200
    And the answer is 200
    And sender transfers the file
    And recipient receives the file
    And sender sends a BYE
    And the answer is 200
    When sender sends a one-to-one file INVITE to recipient
      | change | field         | value |
      | set    | sdp file size | 1500  |
    Then recipient receives an INVITE (step 8.b.ii)
      | step                  | field                          | expected                                 |
      | 8.b.ii via 10.2.5.4.3 | sdp file size                  | {invite: sdp file size}                  |
      | 8.b.ii via 10.2.5.4.3 | signalling Message ID          | {invite: signalling Message ID}          |
      | 8.b.ii via 10.2.5.4.3 | signalling disposition request | {invite: signalling disposition request} |
    When recipient answers 200
    And the answer is 200
    And sender transfers the file (step 8.media)
    Then recipient receives the file (step 8.media)

  Scenario: An INVITE for a file that is turned away with 500 goes no further
    Given the system is congested
    And recipient will answer the next INVITE with 486
    When sender sends a one-to-one file INVITE to recipient
    And the answer is 500 or 4xx or 6xx or 100 with warning 215
    Then if the answer was 500, nothing is passed on (step 1)
