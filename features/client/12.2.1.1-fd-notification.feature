@clause-12.2.1.1 @client @needs-fd-http
Feature: FD disposition notifications from a client

  Background:
    Given recipient uploads a file of 3000 octets

  Scenario Outline: A download that the user chooses to <choice> is reported so, and not made
    Given the server sends a relayed FD from recipient
    And the answer is 200
    And the user is told that a download is on offer
    When the user asks to <choice> the download
      | option     | value                       |
      | message-id | {fd: signalling Message ID} |
    Then the server receives a MESSAGE (step 8)
      | step          | field                        | expected                                      |
      | 1 via 6.2.4.1 | Request-URI                  | {participating-psi}                           |
      | 1 via 6.2.4.1 | header Accept-Contact        | includes *;+g.3gpp.mcdata.fd;require;explicit |
      | 1 via 6.2.4.1 | header Accept-Contact        | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd";require;explicit |
      | 1 via 6.2.4.1 | header P-Preferred-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd     |
      | 2             | header Content-Type value    | multipart/mixed                               |
      | 3             | resource list                | {recipient} and 1 value                       |
      | 5             | info mcdata-calling-group-id | absent                                        |
      | 7             | signalling message type      | FD NOTIFICATION                               |
      | 7 via 6.2.3.2 | signalling notification type | <type>                                        |
      | 7 via 6.2.3.2 | signalling Date and time     | recent                                        |
      | 7 via 6.2.3.2 | signalling Conversation ID   | {fd: signalling Conversation ID}              |
      | 7 via 6.2.3.2 | signalling Message ID        | {fd: signalling Message ID}                   |
      | 7 via 6.2.3.2 | signalling Application ID    | absent                                        |
    And the client has not downloaded the file (step 10.2.3 as shall)

    Examples:
      | choice | type                           |
      | reject | FILE DOWNLOAD REQUEST REJECTED |
      | defer  | FILE DOWNLOAD DEFERRED         |

  Scenario: An accepted download is reported, made, and reported again when it is complete
    Given the server sends a relayed FD from recipient
      | change | field                          | value                          |
      | set    | signalling disposition request | FILE DOWNLOAD COMPLETED UPDATE |
    And the answer is 200
    And the user is told that a download is on offer
    When the user asks to accept the download
      | option     | value                       |
      | message-id | {fd: signalling Message ID} |
    Then the server receives a MESSAGE (step 8)
      | step          | field                        | expected                       |
      | 7 via 6.2.3.2 | signalling notification type | FILE DOWNLOAD REQUEST ACCEPTED |
      | 7 via 6.2.3.2 | signalling Message ID        | {fd: signalling Message ID}    |
    And the server receives a MESSAGE (step 8)
      | step          | field                        | expected                         |
      | 7 via 6.2.3.2 | signalling notification type | FILE DOWNLOAD COMPLETED          |
      | 3             | resource list                | {recipient} and 1 value          |
      | 7 via 6.2.3.2 | signalling Conversation ID   | {fd: signalling Conversation ID} |
      | 7 via 6.2.3.2 | signalling Message ID        | {fd: signalling Message ID}      |
    And the user is told that a file has been downloaded (step 10.2.3 as shall)
      | field | expected    |
      | sha1  | {file-sha1} |

  Scenario: A mandatory download from a group is accepted and made without the user
    When the server sends a relayed group FD from recipient
      | change | field                         | value              |
      | set    | signalling Mandatory download | MANDATORY DOWNLOAD |
    And the answer is 200
    Then the server receives a MESSAGE (step 8)
      | step          | field                        | expected                       |
      | 3             | resource list                | {recipient} and 1 value        |
      | 5             | info mcdata-calling-group-id | {team}                         |
      | 7 via 6.2.3.2 | signalling notification type | FILE DOWNLOAD REQUEST ACCEPTED |
    And the client has downloaded the file (step 10.2.3 as shall)

  # No account says that the user must be told.
  Scenario: The expiry of an offered file is accepted and shown
    Given the server sends a relayed FD from recipient
    And the answer is 200
    When the server sends a file expiry from recipient
    Then the answer is 200 (step 12.4.2.1)
    And the user may be told that the download is no longer available
