@clause-6.3.7.1.19 @controlling @needs-sds-session @needs-emergency
Feature: Upgrade of a one-to-one communication to an emergency at the controlling function

  Rule: An authorised upgrade reaches the other user

    @server
    Scenario: An upgrade with an alert is passed on and confirmed, and messages still cross
      Given sender sends a one-to-one session INVITE to recipient
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      When sender sends a re-INVITE for an emergency to recipient
        | change | field          | value |
        | set    | info alert-ind | true  |
      Then recipient receives a re-INVITE (steps 4.a, 6)
        | step             | field                    | expected             |
        | 6 via 6.3.7.1.21 | info emergency-ind       | true                 |
        | 6 via 6.3.7.1.21 | info alert-ind           | true                 |
        | 6 via 6.3.7.1.21 | header Resource-Priority | {priority.emergency} |
        | 6 via 6.3.7.1.21 | part sdp                 | present              |
      When recipient answers 200
      Then the answer is 200 (step on-2xx.3)
        | step     | field        | expected     |
        | on-2xx.2 | warning code | excludes 149 |
      When sender transfers an SDS (step 9.2.4.4.4/7.c)
      Then recipient receives an MSRP message (step 9.2.4.4.4/7.c)
        | step          | field           | expected               |
        | 9.2.4.4.4/7.c | part signalling | {sds: part signalling} |
        | 9.2.4.4.4/7.c | part payload    | {sds: part payload}    |
      And sender receives no INFO (step on-ack)

    Scenario: An upgrade is confirmed as by a focus
      Given sender sends a one-to-one session INVITE to recipient
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      When sender sends a re-INVITE for an emergency to recipient
      Then recipient receives a re-INVITE (step 6)
        | step             | field          | expected |
        | 6 via 6.3.7.1.21 | info alert-ind | false    |
      When recipient answers 200
      Then the answer is 200 (step on-2xx.3)
        | step                    | field                                      | expected                                                       |
        | on-2xx.1 via 6.3.7.1.23 | header Require                             | includes timer                                                 |
        | on-2xx.1 via 6.3.7.1.23 | header Session-Expires parameter refresher | uac                                                            |
        | on-2xx.1 via 6.3.7.1.23 | header P-Asserted-Identity uri             | includes {controlling-psi}                                     |
        | on-2xx.1 via 6.3.7.1.23 | header Contact uri                         | a SIP URI                                                      |
        | on-2xx.1 via 6.3.7.1.23 | header Contact                             | ;isfocus                                                       |
        | on-2xx.1 via 6.3.7.1.23 | header Contact                             | ;+g.3gpp.mcdata.sds                                            |
        | on-2xx.1 via 6.3.7.1.23 | header Contact                             | ;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds" |
        | on-2xx.1 via 6.3.7.1.23 | sdp protocol                               | TCP/MSRP                                                       |
        | on-2xx.1 via 6.3.7.1.23 | sdp direction                              | sendrecv                                                       |

    @server
    Scenario: The called user can upgrade too
      Given sender sends a one-to-one session INVITE to recipient
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      When recipient sends a re-INVITE for an emergency to sender
      Then sender receives a re-INVITE (step 6)
        | step             | field              | expected |
        | 6 via 6.3.7.1.21 | info emergency-ind | true     |
      When sender answers 200
      Then the answer is 200 (step on-2xx.3)

    @server
    Scenario: A user who is already in emergency may use its priority again
      Given sender sends a one-to-one session INVITE to recipient
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | false                |
        | set    | header Resource-Priority | {priority.emergency} |
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      When sender sends a re-INVITE for an emergency to recipient
      Then recipient receives a re-INVITE (step 4.a)

    @server
    Scenario: An upgrade with an unauthorised alert is confirmed, and an INFO says so
      Given no-alert-user sends a one-to-one session INVITE to recipient
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      When no-alert-user sends a re-INVITE for an emergency to recipient
        | change | field          | value |
        | set    | info alert-ind | true  |
      And recipient receives a re-INVITE
      And recipient answers 200
      Then the answer is 200 with warning 149 "SIP INFO request pending" (step on-2xx.2)
      And no-alert-user receives an INFO (step on-ack)
        | step       | field               | expected           |
        | on-ack via 6.3.7.1.10 | header Info-Package | g.3gpp.mcdata-info |
        | on-ack via 6.3.7.1.10 | info emergency-ind  | true               |
        | on-ack via 6.3.7.1.10 | info alert-ind      | false              |

    Scenario: The INFO waits for the ACK
      Given no-alert-user sends a one-to-one session INVITE to recipient
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      And no-alert-user will hold back the next ACK
      When no-alert-user sends a re-INVITE for an emergency to recipient
        | change | field          | value |
        | set    | info alert-ind | true  |
      And recipient receives a re-INVITE
      And recipient answers 200
      And the answer is 200 with warning 149
      Then no-alert-user receives no INFO (step on-ack)
      When no-alert-user acknowledges the answer
      Then no-alert-user receives an INFO (step on-ack)

    @server
    Scenario: An upgrade that crosses another gets 491, and the first goes through
      Given sender sends a one-to-one session INVITE to recipient
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      When sender sends a re-INVITE for an emergency to recipient as the upgrade
      And recipient receives a re-INVITE
      And recipient sends a re-INVITE for an emergency to sender
      Then the answer is 491 (step RFC3261/14.2)
      When recipient answers 200
      Then the answer to the upgrade is 200 (step on-2xx.3)

  Rule: Any other upgrade is refused

    Scenario: An upgrade with an offer that has no MSRP URI is refused
      Given sender sends a one-to-one session INVITE to recipient
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      When sender sends a re-INVITE for an emergency to recipient
        | change | field              | value |
        | remove | sdp attribute path |       |
      Then the answer is 488 (step 1)
      And nothing is passed on (step 1)
      When sender sends a re-INVITE for an emergency to recipient as the control
      And recipient receives a re-INVITE

    @server
    Scenario: An upgrade with no alert indication is refused
      Given sender sends a one-to-one session INVITE to recipient
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      When sender sends a re-INVITE for an emergency to recipient
        | change | field          | value |
        | remove | info alert-ind |       |
      Then the answer is 403 with warning 150 "invalid combinations of data received in MIME body" (step 2)
      And nothing is passed on (step 2)

    @server
    Scenario: An upgrade by a user without the right is refused
      Given no-emergency-user sends a one-to-one session INVITE to recipient
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      When no-emergency-user sends a re-INVITE for an emergency to recipient
      Then the answer is 403 (steps 3.a, 3.b)
        | step            | field              | expected |
        | 3.a via 6.3.7.2 | info emergency-ind | false    |
        | 3.a via 6.3.7.2 | info alert-ind     | false    |
      And nothing is passed on (step 3.b)
      When sender sends a one-to-one session INVITE to second-recipient
      And second-recipient receives an INVITE
      And second-recipient answers 200
      And the answer is 200
      And second-recipient receives an ACK
      And sender sends a re-INVITE for an emergency to second-recipient as the control
      And second-recipient receives a re-INVITE

    @server
    Scenario: An upgrade by a user without the right is refused at any priority
      Given no-emergency-user sends a one-to-one session INVITE to recipient
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      When no-emergency-user sends a re-INVITE for an emergency to recipient
        | change | field                    | value |
        | remove | header Resource-Priority |       |
      Then the answer is 403 (step 3.b)
      And nothing is passed on (step 3.b)
      When sender sends a one-to-one session INVITE to second-recipient
      And second-recipient receives an INVITE
      And second-recipient answers 200
      And the answer is 200
      And second-recipient receives an ACK
      And sender sends a re-INVITE for an emergency to second-recipient as the control
      And second-recipient receives a re-INVITE
