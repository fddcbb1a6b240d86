@clause-12.2.3 @controlling @server @needs-fd-http
Feature: FD disposition notifications at the controlling function

  Rule: A one-to-one file

    Background:
      Given sender uploads a file of {limit.auto-receive + 1} octets
      And sender sends a one-to-one FD to recipient
        | change | field                          | value                          |
        | set    | signalling disposition request | FILE DOWNLOAD COMPLETED UPDATE |
      And the answer is 202
      And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD

    Scenario Outline: A download that is <case> is reported to the sender, and the file stays
      When recipient sends a download notification to sender
        | change | field                        | value  |
        | set    | signalling notification type | <type> |
      Then the answer is 202 (steps 4, 18, 19)
      And sender receives a MESSAGE holding an FD NOTIFICATION (steps 7, 17)
        | step | field                     | expected                                                                                 |
        | 9.a  | header Accept-Contact     | includes *;+g.3gpp.mcdata.fd;require;explicit                                            |
        | 9.b  | header Accept-Contact     | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd";require;explicit |
        | 12   | header P-Asserted-Service | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd                                                |
        | 14   | info mcdata-request-uri   | {sender}                                                                                 |
        | 16   | part signalling           | {notification: part signalling}                                                          |
      And the stored file is still there (step 6.b)

      Examples:
        | case     | type                           |
        | accepted | FILE DOWNLOAD REQUEST ACCEPTED |
        | deferred | FILE DOWNLOAD DEFERRED         |

    Scenario: A completed download is reported after its acceptance
      Given recipient sends a download notification to sender
      And the answer is 202
      And sender receives a MESSAGE holding an FD NOTIFICATION
      And recipient downloads the file
      When recipient sends a download notification to sender
        | change | field                        | value                   |
        | set    | signalling notification type | FILE DOWNLOAD COMPLETED |
      Then the answer is 202 (steps 4, 18, 19)
      And sender receives a MESSAGE holding an FD NOTIFICATION (step 17)
        | step | field           | expected                        |
        | 16   | part signalling | {notification: part signalling} |

    Scenario: An FD notification about an unknown file is refused
      When recipient sends a download rejection to sender
        | change | field                 | value      |
        | set    | signalling Message ID | {new-uuid} |
      Then the answer is 403 with warning 216 "unable to correlate the disposition notification" (steps 4, 5)
      And nothing is passed on (step 5)
      And the stored file is still there (step 5)

    Scenario: An FD notification about an unknown conversation is refused
      When recipient sends a download rejection to sender
        | change | field                      | value      |
        | set    | signalling Conversation ID | {new-uuid} |
      Then the answer is 403 with warning 216 (steps 4, 5)
      And nothing is passed on (step 5)
      And the stored file is still there (step 5)

    # DELIVERED has the same code as FILE DOWNLOAD REQUEST REJECTED.
    Scenario: An SDS notification with the ids of a file does not delete it
      When recipient sends a download notification to sender
        | change | field                        | value                                                                                |
        | set    | signalling message type      | SDS NOTIFICATION                                                                     |
        | set    | signalling notification type | DELIVERED                                                                            |
        | set    | header Accept-Contact        | *;+g.3gpp.mcdata.sds;require;explicit                                                |
        | add    | header Accept-Contact        | *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.sds";require;explicit |
      And the answer is 2xx or 4xx
      Then the stored file is still there (step 6.a)

    Scenario: A rejected file stays for as long as another transmission needs it
      Given recipient sends a download notification to sender as the deferral
        | change | field                        | value                  |
        | set    | signalling notification type | FILE DOWNLOAD DEFERRED |
      And the answer is 202
      And sender sends a one-to-one FD to second-recipient
        | change | field                          | value                          |
        | set    | signalling disposition request | FILE DOWNLOAD COMPLETED UPDATE |
      And the answer is 202
      And second-recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD
      When second-recipient sends a download rejection to sender
      And the answer is 202
      Then the stored file is still there (step 6.then-a)
      When recipient sends a download rejection to sender
        | change | field                      | value                                  |
        | set    | signalling Conversation ID | {deferral: signalling Conversation ID} |
        | set    | signalling Message ID      | {deferral: signalling Message ID}      |
      And the answer is 202
      Then the stored file is gone (steps 6.then-a, 6.then-b)

  Rule: A file with the default TDC2

    Scenario: A rejected file is deleted, and its TDC2 is stopped
      Given sender uploads a file of {limit.auto-receive + 1} octets
      And sender sends a one-to-one FD to recipient
        | change | field                          | value                          |
        | set    | signalling disposition request | FILE DOWNLOAD COMPLETED UPDATE |
        | remove | signalling Metadata            |                                |
      And the answer is 202
      And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD
      When recipient sends a download rejection to sender
      Then the answer is 202 (steps 18, 19)
      And sender receives a MESSAGE holding an FD NOTIFICATION (step 17)
      And the stored file is gone (step 6.then-a)
      And recipient receives no MESSAGE holding an FD NETWORK NOTIFICATION for 125% of {timer.default-file-availability} (step 6.then-b)

  # Every member of this group is affiliated, so there is no doubt about who was invited.
  Rule: A group's file

    Background:
      Given sender uploads a file of 3000 octets for second-team
      And sender sends a group FD to second-team
        | change | field                          | value                          |
        | set    | signalling disposition request | FILE DOWNLOAD COMPLETED UPDATE |
      And the answer is 202
      And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD
      And second-recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD

    # A function may have invited the sender too, and then waits for that rejection as well.
    Scenario: A group's file is deleted only when every member has rejected it
      When recipient sends a group download rejection to sender
      And the answer is 202
      Then the stored file is still there (step 6.c)
      When second-recipient sends a group download rejection to sender
      And the answer is 202
      And sender sends a group download rejection to sender
      Then the stored file is gone (steps 6.c, 6.then-a)

    Scenario: A group's file stays when one member has accepted it
      When recipient sends a group download notification to sender
      And the answer is 202
      And second-recipient sends a group download rejection to sender
      And the answer is 202
      And sender sends a group download rejection to sender
      And the answer is 2xx or 4xx
      Then the stored file is still there (step 6.c)

    Scenario: A group's file stays when one member rejects it again and again
      When recipient sends a group download rejection to sender
      And the answer is 202
      And recipient sends a group download rejection to sender
      And the answer is 2xx or 4xx
      And recipient sends a group download rejection to sender
      And the answer is 2xx or 4xx
      Then the stored file is still there (step 6.c)

    Scenario: A notification about a group's file from someone outside the group is refused
      When outsider sends a group download notification to sender
      Then the answer is 403 with warning 116 (steps 15.a, 15.b)
      And sender receives no MESSAGE holding an FD NOTIFICATION (step 15.b)

    @without-aggregation
    Scenario: A notification about a group's file is passed on
      When recipient sends a group download notification to sender
      Then the answer is 202 (steps 15.b, 18, 19)
      And sender receives a MESSAGE holding an FD NOTIFICATION (step 15.d)
        | step | field                     | expected                                  |
        | 12   | header P-Asserted-Service | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd |
        | 14   | info mcdata-request-uri   | {sender}                                  |
        | 15.d | part signalling           | {notification: part signalling}           |
