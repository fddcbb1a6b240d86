@clause-12.2.1.1 @client @live-only
Feature: A client reports on the right message, to the right user

  @needs-sds
  Rule: Short data

    Scenario: The report on an old and detailed SDS is dated now and names that SDS
      When the server sends a relayed SDS from recipient
        | change | field                                     | value                |
        | set    | signalling Date and time                  | 2001-02-03T04:05:06Z |
        | set    | signalling InReplyTo message ID           | {new-uuid}           |
        | set    | signalling disposition request            | DELIVERY             |
        | set    | signalling Sender MCData user ID          | {recipient}          |
        | set    | signalling Application metadata container | site=Zürich;         |
        | set    | first part type                           | payload              |
      Then the server receives a MESSAGE (step 8)
        | step          | field                            | expected                          |
        | 6 via 6.2.3.1 | signalling Date and time         | recent                            |
        | 6 via 6.2.3.1 | signalling Conversation ID       | {sds: signalling Conversation ID} |
        | 6 via 6.2.3.1 | signalling Message ID            | {sds: signalling Message ID}      |
        | 6 via 6.2.3.1 | signalling Sender MCData user ID | absent or {user}                  |

    Scenario: The report on an SDS for an application names that application
      When the server sends a relayed SDS from recipient
        | change | field                          | value    |
        | set    | signalling Application ID      | 1        |
        | set    | signalling disposition request | DELIVERY |
      But the scenario is skipped unless the server receives a MESSAGE, because a client may have no such application
      Then the server receives a MESSAGE (step 8)
        | step          | field                     | expected                         |
        | 6 via 6.2.3.1 | signalling Application ID | {sds: signalling Application ID} |

    Scenario: A report goes to the calling user, whatever identity the server asserts
      When the server sends a relayed SDS from second-recipient
        | change | field                          | value                 |
        | set    | signalling disposition request | DELIVERY              |
        | set    | header P-Asserted-Identity     | <{participating-psi}> |
      Then the server receives a MESSAGE (step 8)
        | step | field         | expected                       |
        | 3    | resource list | {second-recipient} and 1 value |

    Scenario: Text outside ASCII is shown as it was sent
      When the server sends a relayed SDS from recipient
        | change | field        | value                 |
        | set    | payload data | Straße gesperrt, 北门 🚒 |
      Then the user is told that an SDS has arrived (step 9.2.2.2.2 as shall)
        | field | expected            |
        | text  | {sds: payload data} |

    Scenario: An SDS of two payloads is reported once
      When the server sends a relayed SDS from recipient
        | change | field                          | value          |
        | set    | signalling disposition request | DELIVERY       |
        | add    | payload data                   | Bring the keys |
      Then the server receives a MESSAGE (step 8)
      And the server receives nothing more (step 6 via 6.2.3.1)

    Scenario: Two messages of one conversation are each reported
      Given the server sends a relayed SDS from recipient as the first
        | change | field                          | value    |
        | set    | signalling disposition request | DELIVERY |
      And the server receives a MESSAGE
      When the server sends a relayed SDS from recipient
        | change | field                          | value                               |
        | set    | signalling disposition request | DELIVERY                            |
        | set    | signalling Conversation ID     | {first: signalling Conversation ID} |
      Then the server receives a MESSAGE (step 8)
        | step          | field                 | expected                     |
        | 6 via 6.2.3.1 | signalling Message ID | {sds: signalling Message ID} |

    Scenario: Two unread messages are read in the other order, and each report fits its own
      Given the server sends a relayed group SDS from recipient as the first
        | change | field                          | value |
        | set    | signalling disposition request | READ  |
      And the answer is 200
      And the server sends a relayed SDS from second-recipient as the second
        | change | field                          | value |
        | set    | signalling disposition request | READ  |
      And the answer is 200
      And the user is told that an SDS has arrived
        | field      | expected                        |
        | message-id | {second: signalling Message ID} |
      When the user asks to read the SDS
        | option     | value                           |
        | message-id | {second: signalling Message ID} |
      Then the server receives a MESSAGE (step 8)
        | step          | field                        | expected                             |
        | 3             | resource list                | {second-recipient} and 1 value       |
        | 5             | info mcdata-calling-group-id | absent                               |
        | 6 via 6.2.3.1 | signalling Conversation ID   | {second: signalling Conversation ID} |
        | 6 via 6.2.3.1 | signalling Message ID        | {second: signalling Message ID}      |
      When the user asks to read the SDS
        | option     | value                          |
        | message-id | {first: signalling Message ID} |
      Then the server receives a MESSAGE (step 8)
        | step          | field                        | expected                            |
        | 3             | resource list                | {recipient} and 1 value             |
        | 5             | info mcdata-calling-group-id | {team}                              |
        | 6 via 6.2.3.1 | signalling Conversation ID   | {first: signalling Conversation ID} |
        | 6 via 6.2.3.1 | signalling Message ID        | {first: signalling Message ID}      |

    Scenario: An SDS that asks for no report gets none after one that did, and nor does reading either
      Given the server sends a relayed SDS from recipient as the first
        | change | field                          | value    |
        | set    | signalling disposition request | DELIVERY |
      And the server receives a MESSAGE
      And the server sends a relayed SDS from recipient
      And the user is told that an SDS has arrived
        | field      | expected                     |
        | message-id | {sds: signalling Message ID} |
      When the user asks to read the SDS
        | option     | value                        |
        | message-id | {sds: signalling Message ID} |
      And the user asks to read the SDS
        | option     | value                          |
        | message-id | {first: signalling Message ID} |
      Then the server receives nothing more (step 6 via 6.2.3.1)

    Scenario: A member who may not transmit still reports on a group SDS
      When the server sends a relayed group SDS from recipient
        | change | field                          | value               |
        | set    | info mcdata-calling-group-id   | {listen-only-group} |
        | set    | signalling disposition request | DELIVERY            |
      Then the server receives a MESSAGE (step 8)
        | step | field                        | expected            |
        | 5    | info mcdata-calling-group-id | {listen-only-group} |

  @needs-fd-http
  Rule: Files

    Scenario: The earlier of two files on offer is rejected, and the later is accepted
      Given recipient uploads a file of 3000 octets
      And the server sends a relayed group FD from recipient as the first
        | change | field                    | value                |
        | set    | signalling Date and time | 2001-02-03T04:05:06Z |
      And the answer is 200
      And second-recipient uploads a file of 2000 octets
      And the server sends a relayed FD from second-recipient
        | change | field                | value              |
        | set    | signalling file name | Lageplan Süd 2.bin |
      And the answer is 200
      And the user is told that a download is on offer
        | field      | expected                    |
        | message-id | {fd: signalling Message ID} |
      When the user asks to reject the download
        | option     | value                          |
        | message-id | {first: signalling Message ID} |
      Then the server receives a MESSAGE (step 8)
        | step          | field                        | expected                       |
        | 3             | resource list                | {recipient} and 1 value        |
        | 5             | info mcdata-calling-group-id | {team}                         |
        | 7 via 6.2.3.2 | signalling Date and time     | recent                         |
        | 7 via 6.2.3.2 | signalling Message ID        | {first: signalling Message ID} |
      When the user asks to accept the download
        | option     | value                       |
        | message-id | {fd: signalling Message ID} |
      Then the server receives a MESSAGE (step 8)
        | step          | field                        | expected                       |
        | 3             | resource list                | {second-recipient} and 1 value |
        | 5             | info mcdata-calling-group-id | absent                         |
        | 7 via 6.2.3.2 | signalling Message ID        | {fd: signalling Message ID}    |
      And the user is told that a file has been downloaded (step 10.2.3 as shall)
        | field | expected    |
        | sha1  | {file-sha1} |
