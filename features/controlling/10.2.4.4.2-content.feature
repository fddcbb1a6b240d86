@clause-10.2.4.4.2 @controlling @server @needs-fd-http @live-only
Feature: What an FD over HTTP holds reaches its recipients, and one FD does not affect another

  Rule: Content

    # The function may add Mandatory download, so the signalling part is compared element by element.
    Scenario Outline: A <kind> FD keeps an old date and every optional element
      Given sender uploads a file of 3000 octets <use>
      When sender sends a detailed <kind> FD to <target>
      Then the answer is 202 (steps 4, 15)
      And <member> receives a MESSAGE holding an FD SIGNALLING PAYLOAD (step <step>)
        | step                  | field                              | expected                                 |
        | <step> via 10.2.4.4.1 | signalling Date and time           | {fd: signalling Date and time}           |
        | <step> via 10.2.4.4.1 | signalling InReplyTo message ID    | {fd: signalling InReplyTo message ID}    |
        | <step> via 10.2.4.4.1 | signalling Application ID          | {fd: signalling Application ID}          |
        | <step> via 10.2.4.4.1 | signalling disposition request     | {fd: signalling disposition request}     |
        | <step> via 10.2.4.4.1 | signalling Payload                 | {fd: signalling Payload}                 |
        | <step> via 10.2.4.4.1 | signalling file name               | {fd: signalling file name}               |
        | <step> via 10.2.4.4.1 | signalling Extended application ID | {fd: signalling Extended application ID} |
        | <step> via 10.2.4.4.1 | signalling User location           | {fd: signalling User location}           |
        | <step> via 10.2.4.4.1 | signalling Sender MCData user ID   | {fd: signalling Sender MCData user ID}   |
      And the received has: (step 9.c)
        | field                                     | expected                                        |
        | signalling Application metadata container | {fd: signalling Application metadata container} |

      Examples:
        | step | kind       | use      | target    | member           |
        | 10.c | one-to-one |          | recipient | recipient        |
        | 12.j | group      | for team | team      | second-recipient |

    Scenario: A download that its sender made mandatory stays so
      Given sender uploads a file of {limit.auto-receive + 1} octets
      When sender sends a one-to-one FD to recipient
        | change | field                         | value              |
        | set    | signalling Mandatory download | MANDATORY DOWNLOAD |
      Then recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD (step 10.c)
        | step                | field                         | expected           |
        | 10.c via 10.2.4.4.1 | signalling Mandatory download | MANDATORY DOWNLOAD |

    Scenario: A small file keeps its other elements when it is made a mandatory download
      Given sender uploads a file of {limit.auto-receive} octets
      When sender sends a detailed one-to-one FD to recipient
        | change | field                         | value |
        | remove | signalling Mandatory download |       |
      Then recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD (step 10.c)
        | step                | field                           | expected                              |
        | 10.c via 10.2.4.4.1 | signalling Date and time        | {fd: signalling Date and time}        |
        | 10.c via 10.2.4.4.1 | signalling InReplyTo message ID | {fd: signalling InReplyTo message ID} |
        | 10.c via 10.2.4.4.1 | signalling disposition request  | {fd: signalling disposition request}  |
        | 10.c via 10.2.4.4.1 | signalling Payload              | {fd: signalling Payload}              |
        | 10.c via 10.2.4.4.1 | signalling file name            | {fd: signalling file name}            |

    Scenario: A file at the size limit is offered and can be downloaded whole
      Given sender uploads a file of {limit.file} octets
      When sender sends a one-to-one FD to recipient
      Then the answer is 202 (step 11.1/4)
      And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD (step 10.c)
      And recipient downloads the file (step 10.2.3 as shall)

    Scenario Outline: A <kind> FD keeps its <element>
      Given sender uploads a file of 3000 octets <use>
      When sender sends a <kind> FD to <target>
        | change | field          | value   |
        | set    | info <element> | <value> |
      Then recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD (step <step>)
        | step                  | field          | expected   |
        | <step> via 10.2.4.4.1 | info <element> | <expected> |

      @needs-application-priority
      Examples:
        | step | kind       | use | target    | element                 | value | expected            |
        | 10.c | one-to-one |     | recipient | user-requested-priority | 7     | absent or at most 7 |

      @needs-functional-aliases
      Examples:
        | step | kind       | use      | target    | element              | value          | expected       |
        | 10.c | one-to-one |          | recipient | functional-alias-URI | {sender-alias} | {sender-alias} |
        | 12.j | group      | for team | team      | functional-alias-URI | {sender-alias} | {sender-alias} |

  Rule: State

    Scenario: A plain FD after a detailed group FD holds nothing of it
      Given sender uploads a file of 3000 octets for team
      And sender sends a detailed group FD to team
      And the answer is 202
      And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD
      And second-recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD
      And sender uploads a file of 2000 octets
      When sender sends a one-to-one FD to recipient
      Then recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD (step 10.c)
        | step                | field                                     | expected                             |
        | 10.c via 10.2.4.4.1 | signalling Payload                        | {fd: signalling Payload}             |
        | 10.c via 10.2.4.4.1 | signalling disposition request            | {fd: signalling disposition request} |
        | 10.c via 10.2.4.4.1 | info mcdata-calling-group-id              | {fd: info mcdata-calling-group-id}   |
        | 9.c                 | signalling Application metadata container | absent                               |
      And second-recipient receives no MESSAGE holding an FD SIGNALLING PAYLOAD (step 10.c)

    Scenario: A member who may not transmit is still offered the group's file
      Given recipient uploads a file of 3000 octets for listen-only-group
      When recipient sends a group FD to listen-only-group
      Then sender receives a MESSAGE holding an FD SIGNALLING PAYLOAD (steps 12.h, 12.j)
        | step                | field                       | expected    |
        | 12.j via 10.2.4.4.1 | info mcdata-calling-user-id | {recipient} |

    Scenario: Terminating the earlier of two transmissions in a conversation leaves the later
      Given sender uploads a file of 3000 octets
      And sender sends a one-to-one FD to recipient as the first
      And the answer is 202
      And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD
      And sender uploads a file of 2000 octets
      And sender sends a one-to-one FD to recipient
        | change | field                      | value                               |
        | set    | signalling Conversation ID | {first: signalling Conversation ID} |
      And the answer is 202
      And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD
      When sender sends an FD termination to recipient
        | change | field                 | value                          |
        | set    | signalling Message ID | {first: signalling Message ID} |
        | set    | signalling Payload    | {first: signalling Payload}    |
      Then the answer is 202 (step 11.b)
      And recipient receives a MESSAGE holding an FD NETWORK NOTIFICATION (step 17.a.i)
        | step                | field                 | expected                       |
        | 17.a.i via 12.4.2.1 | signalling Message ID | {first: signalling Message ID} |
      And the stored file is still there (step 17.a.i)
      When sender sends an FD termination to recipient
      Then the answer is 202 (step 11.b)

    # The file is looked for before the transmission, and the transmission again in step 17, so three answers are right.
    Scenario: A transmission that was terminated cannot be terminated again
      Given sender uploads a file of 3000 octets
      And sender sends a one-to-one FD to recipient
      And the answer is 202
      And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD
      And sender sends an FD termination to recipient
      And the answer is 202
      And recipient receives a MESSAGE holding an FD NETWORK NOTIFICATION
      And sender receives a MESSAGE holding an FD HTTP TERMINATION
      When sender sends an FD termination to recipient
      Then the answer is 403 with warning 212 or 404 with warning 224 or 202 (step 11.b)
      And recipient receives no MESSAGE holding an FD NETWORK NOTIFICATION (step 17.a.i)

    @slow
    Scenario: A transmission whose file has expired cannot be terminated
      Given sender uploads a file of 3000 octets
      And sender sends a one-to-one FD to recipient
        | change | field               | value |
        | remove | signalling Metadata |       |
      And the answer is 202
      And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD
      And recipient receives a MESSAGE holding an FD NETWORK NOTIFICATION within {timer.default-file-availability}
      When sender sends an FD termination to recipient
      Then the answer is 403 with warning 212 or 404 with warning 224 or 202 (step 11.b)
      And recipient receives no MESSAGE holding an FD NETWORK NOTIFICATION (step 17.a.i)

    Scenario: An FD that is turned away with 500 goes no further
      Given sender uploads a file of 3000 octets
      And the system is congested
      When sender sends a one-to-one FD to recipient
      And the answer is 500 or 202
      Then if the answer was 500, nothing is passed on (step 1)
