@clause-6.3.7.1.20 @controlling @needs-sds-session @needs-emergency
Feature: Cancellation of a one-to-one emergency at the controlling function

  Rule: An authorised cancellation reaches the other user

    @server
    Scenario: A cancellation of the emergency and its alert is passed on and confirmed
      Given sender sends a one-to-one session INVITE to recipient
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | true                 |
        | set    | header Resource-Priority | {priority.emergency} |
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      When sender sends a re-INVITE that ends the emergency to recipient
        | change | field          | value |
        | set    | info alert-ind | false |
      Then recipient receives a re-INVITE (steps 4, 6)
        | step             | field                    | expected          |
        | 6 via 6.3.7.1.22 | info emergency-ind       | false             |
        | 6 via 6.3.7.1.22 | info alert-ind           | false             |
        | 6 via 6.3.7.1.22 | header Resource-Priority | {priority.normal} |
      When recipient answers 200
      Then the answer is 200 (step on-2xx.3)
        | step     | field        | expected     |
        | on-2xx.2 | warning code | excludes 149 |
      And sender receives no INFO (step on-ack)

    Scenario: A cancellation is confirmed as by a focus
      Given sender sends a one-to-one session INVITE to recipient
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | false                |
        | set    | header Resource-Priority | {priority.emergency} |
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      When sender sends a re-INVITE that ends the emergency to recipient
      Then recipient receives a re-INVITE (step 6)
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
    Scenario: A cancellation that may not end the alert is confirmed, and an INFO says so
      Given no-alert-cancel-user sends a one-to-one session INVITE to recipient
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | true                 |
        | set    | header Resource-Priority | {priority.emergency} |
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      When no-alert-cancel-user sends a re-INVITE that ends the emergency to recipient
        | change | field          | value |
        | set    | info alert-ind | false |
      And recipient receives a re-INVITE
      And recipient answers 200
      Then the answer is 200 with warning 149 "SIP INFO request pending" (step on-2xx.2)
      And no-alert-cancel-user receives an INFO (step on-ack)
        | step                  | field               | expected           |
        | on-ack via 6.3.7.1.10 | header Info-Package | g.3gpp.mcdata-info |
        | on-ack via 6.3.7.1.10 | info alert-ind      | true               |

    @server
    Scenario: A cancellation that leaves the alert alone needs no right to end it
      Given no-alert-cancel-user sends a one-to-one session INVITE to recipient
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | true                 |
        | set    | header Resource-Priority | {priority.emergency} |
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      When no-alert-cancel-user sends a re-INVITE that ends the emergency to recipient
      Then recipient receives a re-INVITE (step 6)
        | step             | field          | expected       |
        | 6 via 6.3.7.1.22 | info alert-ind | absent or true |
      When recipient answers 200
      Then the answer is 200 (step on-2xx.3)
        | step     | field        | expected     |
        | on-2xx.2 | warning code | excludes 149 |

    Scenario: A cancellation needs no Resource-Priority
      Given sender sends a one-to-one session INVITE to recipient
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | false                |
        | set    | header Resource-Priority | {priority.emergency} |
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      When sender sends a re-INVITE that ends the emergency to recipient
        | change | field                    | value |
        | remove | header Resource-Priority |       |
      Then recipient receives a re-INVITE (step 4)
        | step             | field                    | expected          |
        | 6 via 6.3.7.1.22 | header Resource-Priority | {priority.normal} |

    Scenario: The INFO waits for the ACK
      Given no-alert-cancel-user sends a one-to-one session INVITE to recipient
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | true                 |
        | set    | header Resource-Priority | {priority.emergency} |
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      And no-alert-cancel-user will hold back the next ACK
      When no-alert-cancel-user sends a re-INVITE that ends the emergency to recipient
        | change | field          | value |
        | set    | info alert-ind | false |
      And recipient receives a re-INVITE
      And recipient answers 200
      And the answer is 200 with warning 149
      Then no-alert-cancel-user receives no INFO (step on-ack)
      When no-alert-cancel-user acknowledges the answer
      Then no-alert-cancel-user receives an INFO (step on-ack)

  Rule: Any other cancellation is refused

    @server
    Scenario: A cancellation with an imminent peril indication is refused
      Given sender sends a one-to-one session INVITE to recipient
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | false                |
        | set    | header Resource-Priority | {priority.emergency} |
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      When sender sends a re-INVITE that ends the emergency to recipient
        | change | field                  | value |
        | set    | info imminentperil-ind | false |
      Then the answer is 403 with warning 150 "invalid combinations of data received in MIME body" (step 1)
      And nothing is passed on (step 1)

    @server
    Scenario: A cancellation by a user without the right is refused
      Given no-cancel-user sends a one-to-one session INVITE to recipient
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | false                |
        | set    | header Resource-Priority | {priority.emergency} |
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      When no-cancel-user sends a re-INVITE that ends the emergency to recipient
      Then the answer is 403 (steps 2.a, 2.d)
        | step | field              | expected        |
        | 2.b  | info emergency-ind | true            |
        | 2.c  | info alert-ind     | absent or false |
      And nothing is passed on (step 2.d)
      When sender sends a one-to-one session INVITE to second-recipient
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | false                |
        | set    | header Resource-Priority | {priority.emergency} |
      And second-recipient receives an INVITE
      And second-recipient answers 200
      And the answer is 200
      And second-recipient receives an ACK
      And sender sends a re-INVITE that ends the emergency to second-recipient as the control
      And second-recipient receives a re-INVITE

    @server
    Scenario: A user who may cancel neither is told that emergency and alert both stand
      Given no-cancelling-user sends a one-to-one session INVITE to recipient
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | true                 |
        | set    | header Resource-Priority | {priority.emergency} |
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      When no-cancelling-user sends a re-INVITE that ends the emergency to recipient
        | change | field          | value |
        | set    | info alert-ind | false |
      Then the answer is 403 (steps 2.a, 2.d)
        | step | field              | expected |
        | 2.b  | info emergency-ind | true     |
        | 2.c  | info alert-ind     | true     |
      And nothing is passed on (step 2.d)
      When sender sends a one-to-one session INVITE to second-recipient
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | false                |
        | set    | header Resource-Priority | {priority.emergency} |
      And second-recipient receives an INVITE
      And second-recipient answers 200
      And the answer is 200
      And second-recipient receives an ACK
      And sender sends a re-INVITE that ends the emergency to second-recipient as the control
      And second-recipient receives a re-INVITE

    @server
    Scenario: A cancellation at the emergency priority is refused
      Given sender sends a one-to-one session INVITE to recipient
        | change | field                    | value                |
        | set    | info emergency-ind       | true                 |
        | set    | info alert-ind           | false                |
        | set    | header Resource-Priority | {priority.emergency} |
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      When sender sends a re-INVITE that ends the emergency to recipient
        | change | field                    | value                |
        | set    | header Resource-Priority | {priority.emergency} |
      Then the answer is 403 (step 4)
      And nothing is passed on (step 4)
      When sender sends a re-INVITE that ends the emergency to recipient as the control
      And recipient receives a re-INVITE
