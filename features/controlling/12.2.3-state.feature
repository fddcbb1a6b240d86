@clause-12.2.3 @controlling @server @live-only
Feature: Each disposition notification is matched with its own message

  @needs-sds
  Rule: Two messages are outstanding in one conversation

    Background:
      Given sender sends a one-to-one SDS to recipient as the first
        | change | field                          | value             |
        | set    | signalling disposition request | DELIVERY AND READ |
      And the answer is 202
      And recipient receives a MESSAGE
      And sender sends a one-to-one SDS to recipient as the second
        | change | field                          | value                               |
        | set    | signalling disposition request | DELIVERY AND READ                   |
        | set    | signalling Conversation ID     | {first: signalling Conversation ID} |
      And the answer is 202
      And recipient receives a MESSAGE

    Scenario Outline: The <one> message of a conversation is reported on before the <other>
      When recipient sends a notification to sender
        | change | field                        | value                          |
        | set    | signalling Message ID        | {<one>: signalling Message ID} |
        | set    | signalling notification type | DELIVERED AND READ             |
      Then the answer is 202 (step 4)
      And sender receives a MESSAGE (step 17)
        | step | field           | expected                        |
        | 16   | part signalling | {notification: part signalling} |
      When recipient sends a notification to sender
        | change | field                 | value                            |
        | set    | signalling Message ID | {<other>: signalling Message ID} |
      Then the answer is 202 (step 4)
      And sender receives a MESSAGE (step 17)
        | step | field           | expected                        |
        | 16   | part signalling | {notification: part signalling} |
      And nothing more is passed on (step 17)

      Examples:
        | one    | other  |
        | first  | second |
        | second | first  |

  @needs-sds
  Rule: One-to-one

    Scenario: A notification with the conversation of one SDS and the Message ID of another is refused
      Given sender sends a one-to-one SDS to recipient as the first
        | change | field                          | value    |
        | set    | signalling disposition request | DELIVERY |
      And the answer is 202
      And recipient receives a MESSAGE
      And sender sends a one-to-one SDS to recipient
        | change | field                          | value    |
        | set    | signalling disposition request | DELIVERY |
      And the answer is 202
      And recipient receives a MESSAGE
      When recipient sends a notification to sender
        | change | field                      | value                               |
        | set    | signalling Conversation ID | {first: signalling Conversation ID} |
      Then the answer is 403 with warning 216 (steps 4, 5)
      And nothing is passed on (step 5)

    Scenario: Notifications for two senders each reach their own
      Given sender sends a one-to-one SDS to recipient as the first
        | change | field                          | value    |
        | set    | signalling disposition request | DELIVERY |
      And the answer is 202
      And recipient receives a MESSAGE
      And second-recipient sends a one-to-one SDS to recipient
        | change | field                          | value    |
        | set    | signalling disposition request | DELIVERY |
      And the answer is 202
      And recipient receives a MESSAGE
      When recipient sends a notification to sender
        | change | field                      | value                               |
        | set    | signalling Conversation ID | {first: signalling Conversation ID} |
        | set    | signalling Message ID      | {first: signalling Message ID}      |
      Then the answer is 202 (step 4)
      And sender receives a MESSAGE (steps 14, 17)
        | step | field           | expected                        |
        | 16   | part signalling | {notification: part signalling} |
      When recipient sends a notification to second-recipient
      Then the answer is 202 (step 4)
      And second-recipient receives a MESSAGE (steps 14, 17)
        | step | field           | expected                        |
        | 16   | part signalling | {notification: part signalling} |
      And nothing more is passed on (step 17)

    Scenario: A notification with an old date and every optional element is passed on whole
      Given sender sends a detailed one-to-one SDS to recipient
      And the answer is 202
      And recipient receives a MESSAGE
      When recipient sends a notification to sender
        | change | field                              | value                |
        | set    | signalling notification type       | READ                 |
        | set    | signalling Date and time           | 2001-02-03T04:05:07Z |
        | set    | signalling Application ID          | 1                    |
        | set    | signalling Extended application ID | org.example.dispatch |
        | set    | signalling Sender MCData user ID   | {recipient}          |
      Then the answer is 202 (steps 4, 9.2.2.4.2/4)
      And sender receives a MESSAGE (step 17)
        | step | field           | expected                        |
        | 16   | part signalling | {notification: part signalling} |

    Scenario: Ids that hold a NUL and a line end are told apart by their last octet
      Given sender sends a one-to-one SDS to recipient
        | change | field                          | value                                |
        | set    | signalling disposition request | DELIVERY                             |
        | set    | signalling Conversation ID     | 000d0a2d-2d00-4000-8000-ff0d0a000001 |
      And the answer is 202
      And recipient receives a MESSAGE
      When recipient sends a notification to sender
        | change | field                      | value                                |
        | set    | signalling Conversation ID | 000d0a2d-2d00-4000-8000-ff0d0a000002 |
      Then the answer is 403 with warning 216 (steps 4, 5)
      When recipient sends a notification to sender
      Then the answer is 202 (step 4)
      And sender receives a MESSAGE (step 17)
        | step | field           | expected                        |
        | 16   | part signalling | {notification: part signalling} |

    Scenario: A notification that is turned away with 500 goes no further
      Given sender sends a one-to-one SDS to recipient
        | change | field                          | value    |
        | set    | signalling disposition request | DELIVERY |
      And the answer is 202
      And recipient receives a MESSAGE
      And the system is congested
      When recipient sends a notification to sender
      And the answer is 500 or 202
      Then if the answer was 500, nothing is passed on (step 1)

  @needs-sds
  Rule: Group

    Scenario: A member who may not transmit still reports on a group SDS
      Given recipient sends a group SDS to listen-only-group
        | change | field                          | value    |
        | set    | signalling disposition request | DELIVERY |
      And the answer is 202
      And sender receives a MESSAGE
      When sender sends a group notification to recipient
      Then the answer is 202 (step 15.b)
      And recipient receives a MESSAGE holding an SDS NOTIFICATION within {timer.tdc1} (step 17)
      And second-recipient receives no MESSAGE holding an SDS NOTIFICATION (step 14)

    Scenario: A member of another group may not report on a group SDS
      Given sender sends a group SDS to priority-group
        | change | field                          | value    |
        | set    | signalling disposition request | DELIVERY |
      And the answer is 202
      When second-recipient sends a group notification to sender
      Then the answer is 403 with warning 116 (steps 15.a, 15.b)
      And sender receives no MESSAGE holding an SDS NOTIFICATION (step 15.b)

    @needs-aggregation
    Scenario: A second group notification does not start TDC1 again
      Given sender sends a group SDS to policy-group
        | change | field                          | value    |
        | set    | signalling disposition request | DELIVERY |
      And the answer is 202
      And recipient receives a MESSAGE
      And no-store-user receives a MESSAGE
      When recipient sends a group notification to sender
      And the answer is 202
      And the lab waits 70% of {timer.tdc1}
      And no-store-user sends a group notification to sender
      Then sender receives a MESSAGE holding an SDS NOTIFICATION before 85% of {timer.tdc1} (step 15.c.i)

    @needs-aggregation
    Scenario: Notifications for two senders in one group are gathered apart
      Given sender sends a group SDS to team as the first
        | change | field                          | value    |
        | set    | signalling disposition request | DELIVERY |
      And the answer is 202
      And recipient receives a MESSAGE
      And second-recipient sends a group SDS to team
        | change | field                          | value    |
        | set    | signalling disposition request | DELIVERY |
      And the answer is 202
      And recipient receives a MESSAGE
      When recipient sends a group notification to second-recipient as the one
      And the answer is 202
      And recipient sends a group notification to sender as the other
        | change | field                      | value                               |
        | set    | signalling Conversation ID | {first: signalling Conversation ID} |
        | set    | signalling Message ID      | {first: signalling Message ID}      |
      And the answer is 202
      Then second-recipient receives a MESSAGE holding an SDS NOTIFICATION within {timer.tdc1} (step 15.c.iii)
        | step    | field           | expected               |
        | 15.c.ii | part signalling | {one: part signalling} |
      And sender receives a MESSAGE holding an SDS NOTIFICATION within {timer.tdc1} (step 15.c.iii)
        | step    | field           | expected                 |
        | 15.c.ii | part signalling | {other: part signalling} |

  @needs-fd-http
  Rule: Files

    Scenario: Rejecting one file of a conversation leaves the other
      Given sender uploads a file of {limit.auto-receive + 1} octets
      And sender sends a one-to-one FD to recipient as the first
        | change | field                          | value                          |
        | set    | signalling disposition request | FILE DOWNLOAD COMPLETED UPDATE |
      And the answer is 202
      And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD
      And sender uploads a file of {limit.auto-receive + 2} octets
      And sender sends a one-to-one FD to recipient
        | change | field                          | value                               |
        | set    | signalling disposition request | FILE DOWNLOAD COMPLETED UPDATE      |
        | set    | signalling Conversation ID     | {first: signalling Conversation ID} |
      And the answer is 202
      And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD
      When recipient sends a download rejection to sender
        | change | field                 | value                          |
        | set    | signalling Message ID | {first: signalling Message ID} |
      Then the answer is 202 (step 4)
      And sender receives a MESSAGE holding an FD NOTIFICATION (step 17)
        | step | field           | expected                        |
        | 16   | part signalling | {notification: part signalling} |
      And the stored file is still there (step 6.then-a)
