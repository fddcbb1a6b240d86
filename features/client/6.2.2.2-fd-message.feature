@clause-6.2.2.2 @client @needs-fd-http
Feature: The FD message that a client generates

  The clause's text is a draft that sends the URL in a DATA PAYLOAD. That was superseded: the URL is the one Payload IE
  of the FD SIGNALLING PAYLOAD, and the steps about the Payload IE are checked there.

  Scenario: An FD message for a user holds the time, its ids and the URL
    When the user asks to send a file over HTTP to recipient
      | option | value         |
      | size   | 3000          |
      | name   | site-plan.bin |
    And the server receives a MESSAGE
    Then the received names the uploaded file (step data.2.b)
    And the received has: (step 1)
      | step          | field                           | expected              |
      | 3             | part signalling                 | 1 value               |
      | 1             | signalling message type         | FD SIGNALLING PAYLOAD |
      | 1             | part signalling                 | well formed           |
      | signalling.1  | signalling Date and time        | recent                |
      | signalling.2  | signalling Conversation ID      | a UUID                |
      | signalling.4  | signalling Message ID           | a UUID                |
      | signalling.5  | signalling InReplyTo message ID | absent                |
      | signalling.6  | signalling Application ID       | absent                |
      | signalling.9  | signalling Mandatory download   | absent                |
      | signalling.10 | signalling file size            | absent or 3000        |
      | data.2.a      | signalling Payload type         | FILEURL and 1 value   |
      | 10.2.4.2.1/4  | part payload                    | absent                |

  Scenario: Each new FD message has ids of its own
    Given the user asks to send a file over HTTP to recipient
      | option | value |
      | size   | 3000  |
    And the server receives a MESSAGE as the first
    When the user asks to send a file over HTTP to second-recipient
      | option | value |
      | size   | 3000  |
    And the server receives a MESSAGE
    Then the received has: (step signalling.4)
      | step         | field                      | expected                                |
      | signalling.2 | signalling Conversation ID | not {first: signalling Conversation ID} |
      | signalling.4 | signalling Message ID      | not {first: signalling Message ID}      |

  Scenario: A reply stays in its conversation and names the FD message that it answers
    Given recipient uploads a file of 3000 octets
    And the server sends a relayed FD from recipient
    And the answer is 200
    And the user is told that a download is on offer
    When the user asks to send a file over HTTP to recipient
      | option      | value                       |
      | size        | 3000                        |
      | in-reply-to | {fd: signalling Message ID} |
    And the server receives a MESSAGE holding an FD SIGNALLING PAYLOAD
    Then the received has: (step signalling.5)
      | step         | field                           | expected                         |
      | signalling.3 | signalling Conversation ID      | {fd: signalling Conversation ID} |
      | signalling.4 | signalling Message ID           | not {fd: signalling Message ID}  |
      | signalling.5 | signalling InReplyTo message ID | {fd: signalling Message ID}      |

  Scenario: An FD message for an application names it
    When the user asks to send a file over HTTP to recipient
      | option         | value |
      | size           | 3000  |
      | application-id | 1     |
    And the server receives a MESSAGE
    Then the received has: (step signalling.7)
      | field                     | expected |
      | signalling Application ID | 1        |

  Scenario: An FD message makes the download mandatory, and may ask for a report
    When the user asks to send a file over HTTP to recipient
      | option    | value |
      | size      | 3000  |
      | mandatory | true  |
      | report    | true  |
    And the server receives a MESSAGE
    Then the received has: (step signalling.9)
      | step         | field                          | expected                                 |
      | signalling.8 | signalling disposition request | absent or FILE DOWNLOAD COMPLETED UPDATE |
      | signalling.9 | signalling Mandatory download  | MANDATORY DOWNLOAD                       |
