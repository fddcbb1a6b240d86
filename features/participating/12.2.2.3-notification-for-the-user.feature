@clause-12.2.2.3 @participating @needs-fd-media @needs-stored-delivery
Feature: A disposition notification that the participating function sends for its user

  The user defers a file, and the function stores it. That it then reports the download rests on a secondary account,
  so silence gives a warning.

  Scenario: The download of a stored one-to-one file is reported to its sender
    Given the controlling function sends a focus file INVITE from sender to recipient
      | change | field                          | value                          |
      | set    | signalling disposition request | FILE DOWNLOAD COMPLETED UPDATE |
    And recipient receives an INVITE
    And recipient answers 480
      | change | field        | value                             |
      | set    | warning code | 231                               |
      | set    | warning text | user deferred the call invitation |
    And the answer is 200 with warning 232
    When the controlling function transfers the file
    And the controlling function sends a BYE
      | change | field         | value                                       |
      | set    | header Reason | SIP;cause=200;text="transmission succeeded" |
    Then the controlling function receives a MESSAGE (step 7 via 10.2.5.3.4)
      | step             | field                        | expected                                  |
      | 1 via 6.3.2.2    | Request-URI                  | {controlling-psi}                         |
      | 1 via 6.3.2.2    | header P-Asserted-Service    | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd |
      | 2 via 6.4        | header Content-Type value    | multipart/mixed                           |
      | 3                | resource list                | {sender}                                  |
      | 4                | info mcdata-calling-group-id | absent                                    |
      | 5                | info mcdata-calling-user-id  | {recipient}                               |
      | 6                | signalling message type      | FD NOTIFICATION                           |
      | 6 via 6.3.8.1    | signalling Conversation ID   | {invite: signalling Conversation ID}      |
      | 6 via 6.3.8.1    | signalling Message ID        | {invite: signalling Message ID}           |
      | 6 via 6.3.8.1    | signalling Date and time     | recent                                    |
      | 6 via 10.2.5.3.4 | signalling notification type | FILE DOWNLOAD COMPLETED                   |

  Scenario: The download of a stored group file is reported with its group
    Given the controlling function sends a focus file INVITE from sender to recipient
      | change | field                          | value                          |
      | set    | signalling disposition request | FILE DOWNLOAD COMPLETED UPDATE |
      | set    | info request-type              | group-fd                       |
      | set    | info mcdata-calling-group-id   | {team}                         |
    And recipient receives an INVITE
    And recipient answers 480
      | change | field        | value                             |
      | set    | warning code | 231                               |
      | set    | warning text | user deferred the call invitation |
    And the answer is 200 with warning 232
    When the controlling function transfers the file
    And the controlling function sends a BYE
      | change | field         | value                                       |
      | set    | header Reason | SIP;cause=200;text="transmission succeeded" |
    Then the controlling function receives a MESSAGE (step 7 via 10.2.5.3.4)
      | step             | field                        | expected                                  |
      | 1 via 6.3.2.2    | Request-URI                  | {controlling-psi}                         |
      | 1 via 6.3.2.2    | header P-Asserted-Service    | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd |
      | 2 via 6.4        | header Content-Type value    | multipart/mixed                           |
      | 3                | resource list                | {sender}                                  |
      | 4                | info mcdata-calling-group-id | {team}                                    |
      | 5                | info mcdata-calling-user-id  | {recipient}                               |
      | 6                | signalling message type      | FD NOTIFICATION                           |
      | 6 via 6.3.8.1    | signalling Conversation ID   | {invite: signalling Conversation ID}      |
      | 6 via 6.3.8.1    | signalling Message ID        | {invite: signalling Message ID}           |
      | 6 via 6.3.8.1    | signalling Date and time     | recent                                    |
      | 6 via 10.2.5.3.4 | signalling notification type | FILE DOWNLOAD COMPLETED                   |
