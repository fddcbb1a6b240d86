@clause-12.2.1.1 @client @needs-sds
Feature: SDS disposition notifications from a client

  Scenario: A one-to-one SDS that asks for it is reported as delivered
    When the server sends a relayed SDS from recipient
      | change | field                          | value    |
      | set    | signalling disposition request | DELIVERY |
    Then the answer is 200 (step 9.2.2.2.2 as shall)
    And the server receives a MESSAGE (step 8)
      | step          | field                        | expected                                       |
      | 1 via 6.2.4.1 | Request-URI                  | {participating-psi}                            |
      | 1 via 6.2.4.1 | header Accept-Contact        | includes *;+g.3gpp.mcdata.sds;require;explicit |
      | 1 via 6.2.4.1 | header Accept-Contact        | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds";require;explicit |
      | 1 via 6.2.4.1 | header P-Preferred-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds     |
      | 2             | header Content-Type value    | multipart/mixed                                |
      | 3             | resource list                | {recipient} and 1 value                        |
      | 5             | info mcdata-calling-group-id | absent                                         |
      | 6             | signalling message type      | SDS NOTIFICATION                               |
      | 6 via 6.2.3.1 | signalling notification type | DELIVERED                                      |
      | 6 via 6.2.3.1 | signalling Date and time     | recent                                         |
      | 6 via 6.2.3.1 | signalling Conversation ID   | {sds: signalling Conversation ID}              |
      | 6 via 6.2.3.1 | signalling Message ID        | {sds: signalling Message ID}                   |
      | 6 via 6.2.3.1 | signalling Application ID    | absent                                         |

  Scenario: The report on a group SDS names the group and goes to the sender
    When the server sends a relayed group SDS from recipient
      | change | field                          | value    |
      | set    | signalling disposition request | DELIVERY |
    Then the server receives a MESSAGE (step 8)
      | step          | field                        | expected                          |
      | 3             | resource list                | {recipient} and 1 value           |
      | 5             | info mcdata-calling-group-id | {team}                            |
      | 6 via 6.2.3.1 | signalling notification type | DELIVERED                         |
      | 6 via 6.2.3.1 | signalling Conversation ID   | {sds: signalling Conversation ID} |
      | 6 via 6.2.3.1 | signalling Message ID        | {sds: signalling Message ID}      |

  Scenario: An SDS that asks for no report is shown and gets none
    When the server sends a relayed SDS from recipient
    Then the user is told that an SDS has arrived (step 9.2.2.2.2 as shall)
      | field | expected            |
      | text  | {sds: payload data} |
    And the server receives nothing (step 9.2.1.3 as shall)

  Scenario: An SDS that asks for it is reported as read once it is displayed
    Given the server sends a relayed SDS from recipient
      | change | field                          | value |
      | set    | signalling disposition request | READ  |
    And the answer is 200
    And the user is told that an SDS has arrived
      | field      | expected                     |
      | message-id | {sds: signalling Message ID} |
    Then the server receives nothing (step 9.2.1.3 as shall)
    When the user asks to read the SDS
      | option     | value                        |
      | message-id | {sds: signalling Message ID} |
    Then the server receives a MESSAGE (step 8)
      | step          | field                        | expected                     |
      | 6 via 6.2.3.1 | signalling notification type | READ                         |
      | 6 via 6.2.3.1 | signalling Message ID        | {sds: signalling Message ID} |

  Scenario: An SDS that is not displayed within TDU1 is reported as delivered, and later as read
    When the server sends a relayed SDS from recipient
      | change | field                          | value             |
      | set    | signalling disposition request | DELIVERY AND READ |
    Then the server receives a MESSAGE within {timer.tdu1} (step 8)
      | step          | field                        | expected                     |
      | 6 via 6.2.3.1 | signalling notification type | DELIVERED                    |
      | 6 via 6.2.3.1 | signalling Message ID        | {sds: signalling Message ID} |
    When the user asks to read the SDS
      | option     | value                        |
      | message-id | {sds: signalling Message ID} |
    Then the server receives a MESSAGE (step 8)
      | step          | field                        | expected                     |
      | 6 via 6.2.3.1 | signalling notification type | READ                         |
      | 6 via 6.2.3.1 | signalling Message ID        | {sds: signalling Message ID} |

  # TDU1 may run out before the user has read it, and DELIVERED then comes first.
  Scenario: An SDS that is displayed at once is not reported as read alone
    Given the server sends a relayed SDS from recipient
      | change | field                          | value             |
      | set    | signalling disposition request | DELIVERY AND READ |
    And the user is told that an SDS has arrived
    When the user asks to read the SDS
      | option     | value                        |
      | message-id | {sds: signalling Message ID} |
    Then the server receives a MESSAGE (step 8)
      | step          | field                        | expected                          |
      | 6 via 6.2.3.1 | signalling notification type | "DELIVERED AND READ" or DELIVERED |
      | 6 via 6.2.3.1 | signalling Message ID        | {sds: signalling Message ID}      |

  Scenario: A notification about a sent SDS is accepted and shown
    Given the user asks to send an SDS to recipient
      | option      | value         |
      | text        | Road is clear |
      | disposition | DELIVERY      |
    And the server receives a MESSAGE as the sds
    When the server sends a relayed notification from recipient
    Then the answer is 200 (step 9.2.2.2.2 as shall)
    And the user is told that a notification has arrived (step 9.2.2.2.2 as shall)
      | field | expected  |
      | type  | DELIVERED |
