@clause-12.2.3 @controlling @needs-sds
Feature: SDS disposition notifications at the controlling function

  Rule: One-to-one

    Background:
      Given sender sends a one-to-one SDS to recipient
        | change | field                          | value             |
        | set    | signalling disposition request | DELIVERY AND READ |
      And the answer is 202
      And recipient receives a MESSAGE

    @server
    Scenario: A congested function may turn a notification away
      Given the system is congested
      When recipient sends a notification to sender
      Then the answer is 500 or 202 (step 1)
        | field              | expected                    |
        | header Retry-After | absent or matches /^[0-9]+/ |

    @server
    Scenario: A notification without the service in Accept-Contact is refused
      When recipient sends a notification to sender
        | change | field                 | value                                 |
        | set    | header Accept-Contact | *;+g.3gpp.mcdata.sds;require;explicit |
      Then the answer is 403 (step 2)
      And nothing is passed on (step 2)
      When recipient sends a notification to sender as the control
      And the answer is 2xx

    @server
    Scenario: A notification with the ICSI of another service is refused
      When recipient sends a notification to sender
        | change | field                 | value                                                                           |
        | set    | header Accept-Contact | *;+g.3gpp.mcdata.sds;require;explicit                                           |
        | add    | header Accept-Contact | *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit |
      Then the answer is 403 (step 2)
      And nothing is passed on (step 2)
      When recipient sends a notification to sender as the control
      And the answer is 2xx

    @server
    Scenario Outline: A notification with <case> is refused
      When recipient sends a notification to sender
        | change   | field   | value   |
        | <change> | <field> | <value> |
      Then the answer is 403 with warning <code> "<text>" (steps <steps>)
      And nothing is passed on (steps <steps>)

      Examples:
        | steps | case                       | change | field                      | value              | code | text                                             |
        | 3     | no resource list           | remove | part resource-list         |                    | 145  | unable to determine called party                 |
        | 3     | two targets                | add    | resource list              | {second-recipient} | 145  | unable to determine called party                 |
        | 4, 5  | an unknown Message ID      | set    | signalling Message ID      | {new-uuid}         | 216  | unable to correlate the disposition notification |
        | 4, 5  | an unknown Conversation ID | set    | signalling Conversation ID | {new-uuid}         | 216  | unable to correlate the disposition notification |

    @server
    Scenario: A notification with a target in each of two lists is refused
      When recipient sends a notification to sender
        | change | field              | value                                                                                                                                                             |
        | set    | part resource-list | <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="{sender}"/></list><list><entry uri="{second-recipient}"/></list></resource-lists> |
      Then the answer is 403 with warning 145 (step 3)
      And nothing is passed on (step 3)

    @server
    Scenario Outline: A <type> notification is accepted and reaches the sender
      When recipient sends a notification to sender
        | change | field                        | value  |
        | set    | signalling notification type | <type> |
      Then the answer is 202 (steps 4, 18, 19)
      And sender receives a MESSAGE (steps 7, 17)
        | step | field                          | expected                                       |
        | 8.a  | header Accept-Contact          | includes *;+g.3gpp.mcdata.sds;require;explicit |
        | 8.b  | header Accept-Contact          | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds";require;explicit |
        | 11   | header P-Asserted-Service      | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds     |
        | 13   | header P-Asserted-Identity uri | includes {recipient.asserted}                  |
        | 14   | info mcdata-request-uri        | {sender}                                       |
        | 16   | part signalling                | {notification: part signalling}                |
      And nothing more is passed on (step 17)

      Examples:
        | type               |
        | DELIVERED          |
        | DELIVERED AND READ |

    # No step asks for the element, but without it the sender cannot tell who has reported.
    @server
    Scenario: A notification should name the user who reports
      When recipient sends a notification to sender
      And the answer is 202
      Then sender receives a MESSAGE (step 17)
        | step                     | field                       | expected              |
        | 14                       | info mcdata-request-uri     | {sender}              |
        | 17 via 12.2.2.2          | info mcdata-calling-user-id | present               |
        | 17 via 12.2.2.2 as shall | info mcdata-calling-user-id | absent or {recipient} |

    @server
    Scenario: A READ notification is still correlated after a DELIVERED one
      Given recipient sends a notification to sender
      And the answer is 202
      And sender receives a MESSAGE
      When recipient sends a notification to sender
        | change | field                        | value |
        | set    | signalling notification type | READ  |
      Then the answer is 202 (step 4)
      And sender receives a MESSAGE (step 17)
        | step | field           | expected                        |
        | 16   | part signalling | {notification: part signalling} |

    Scenario: A notification goes to the participating function under the identity of its author
      When recipient sends a notification to sender
      Then sender receives a MESSAGE (step 17)
        | step | field                          | expected                      |
        | 10   | Request-URI                    | {participating-psi}           |
        | 13   | header P-Asserted-Identity uri | includes {recipient.asserted} |

  @server
  Rule: Group

    Background:
      Given sender sends a group SDS to team
        | change | field                          | value    |
        | set    | signalling disposition request | DELIVERY |
      And the answer is 202
      And recipient receives a MESSAGE
      And second-recipient receives a MESSAGE

    Scenario: A group notification from someone outside the group is refused
      When outsider sends a group notification to sender
      Then the answer is 403 with warning 116 "user is not part of the MCData group" (steps 15.a, 15.b)
      And sender receives no MESSAGE holding an SDS NOTIFICATION (step 15.b)

    @without-aggregation
    Scenario: Each group notification is passed on by itself
      When recipient sends a group notification to sender
      Then the answer is 202 (steps 15.a, 15.b, 18, 19)
      And sender receives a MESSAGE holding an SDS NOTIFICATION (step 15.d)
        | step | field                   | expected                        |
        | 15.d | part signalling         | {notification: part signalling} |
        | 14   | info mcdata-request-uri | {sender}                        |
      When second-recipient sends a group notification to sender
      Then sender receives a MESSAGE holding an SDS NOTIFICATION (step 15.d)
        | step | field           | expected                        |
        | 15.d | part signalling | {notification: part signalling} |

    @without-aggregation
    Scenario: A member need not be affiliated to send a group notification
      When unaffiliated-member sends a group notification to sender
      Then the answer is 202 (step 15.b)
      And sender receives a MESSAGE holding an SDS NOTIFICATION (step 15.d)

    @needs-aggregation
    Scenario: A lone group notification waits for TDC1 and is then passed on
      When recipient sends a group notification to sender
      Then the answer is 202 (steps 15.a, 15.b, 18, 19)
      And sender receives no MESSAGE holding an SDS NOTIFICATION for 70% of {timer.tdc1} (step 15.c.i)
      And sender receives a MESSAGE holding an SDS NOTIFICATION within {timer.tdc1} (step 15.c.iii)
        | step    | field                     | expected                                                                                  |
        | 15.c.ii | part signalling           | {notification: part signalling}                                                           |
        | 8.a     | header Accept-Contact     | includes *;+g.3gpp.mcdata.sds;require;explicit                                            |
        | 8.b     | header Accept-Contact     | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds";require;explicit |
        | 11      | header P-Asserted-Service | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds                                                |
        | 14      | info mcdata-request-uri   | {sender}                                                                                  |

  # Every member of this group is affiliated, so there is no doubt about whom the function waits for.
  @server
  Rule: A group that reports in full

    @needs-aggregation
    Scenario: Group notifications are passed on together as soon as all have come
      Given sender sends a group SDS to second-team
        | change | field                          | value    |
        | set    | signalling disposition request | DELIVERY |
      And the answer is 202
      And recipient receives a MESSAGE
      And second-recipient receives a MESSAGE
      When recipient sends a group notification to sender as the first
        | change | field                            | value       |
        | set    | signalling Sender MCData user ID | {recipient} |
      And the answer is 202
      And second-recipient sends a group notification to sender as the second
        | change | field                            | value              |
        | set    | signalling Sender MCData user ID | {second-recipient} |
      And the answer is 202
      # The sender is a member too, and a function that counts it as a target waits for its report. Any other passes
      # that report on by itself, so it must not overtake the larger request, which may need a TCP connection first.
      And the lab waits 20% of {timer.tdc1}
      And sender sends a group notification to sender
      Then sender receives a MESSAGE holding an SDS NOTIFICATION before 50% of {timer.tdc1} (step 15.c.iv)
        | step    | field           | expected                           |
        | 15.c.ii | part signalling | includes {first: part signalling}  |
        | 15.c.ii | part signalling | includes {second: part signalling} |
