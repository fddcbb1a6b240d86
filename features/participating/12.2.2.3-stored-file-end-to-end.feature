@clause-12.2.2.3 @server @needs-fd-media @needs-stored-delivery @live-only
Feature: A file that a whole server stores for later

  The recipient defers the file. A server may then decline to store it, which leaves the scenario inconclusive.

  Scenario: The sender of a stored file is told that it is stored
    When sender sends a one-to-one file INVITE to recipient
    And recipient receives an INVITE
    And recipient answers 480
      | change | field        | value                             |
      | set    | warning code | 231                               |
      | set    | warning text | user deferred the call invitation |
    Then the answer is 200 or 4xx (step 10.2.5.4.4/on-stored.3)
    When the answer is 200
    Then the answer has:
      | step                                             | field         | expected     |
      | 10.2.5.4.4/on-stored.1 via 6.3.7.1.23            | warning code  | includes 232 |
      | 10.2.5.4.4/on-stored.1 via 6.3.7.1.23            | sdp direction | recvonly     |
      | 10.2.5.4.4/on-stored.2A, 10.2.5.4.4/on-stored.2B | warning code  | excludes 149 |

  @needs-emergency
  Scenario: The sender of a stored emergency file is told that its alert is refused
    When no-alert-user sends a one-to-one file INVITE to recipient
      | change | field                    | value                |
      | set    | info emergency-ind       | true                 |
      | set    | info alert-ind           | true                 |
      | set    | header Resource-Priority | {priority.emergency} |
    And recipient receives an INVITE
    And recipient answers 480
      | change | field        | value                             |
      | set    | warning code | 231                               |
      | set    | warning text | user deferred the call invitation |
    And the answer is 200 with warning 232
    Then the answer has:
      | step                    | field        | expected     |
      | 10.2.5.4.4/on-stored.2A | warning code | includes 149 |

  @needs-emergency
  Scenario: The sender of a stored imminent peril file is told that the group is in emergency
    Given sender sends a group file INVITE to priority-group
      | change | field                    | value                |
      | set    | info emergency-ind       | true                 |
      | set    | info alert-ind           | false                |
      | set    | header Resource-Priority | {priority.emergency} |
    And recipient receives an INVITE
    And recipient answers 200
    And the answer is 200
    When sender sends a group file INVITE to priority-group
      | change | field                    | value                     |
      | set    | info imminentperil-ind   | true                      |
      | set    | header Resource-Priority | {priority.imminent-peril} |
    And recipient receives an INVITE
    And recipient answers 480
      | change | field        | value                             |
      | set    | warning code | 231                               |
      | set    | warning text | user deferred the call invitation |
    And the answer is 200 with warning 232
    Then the answer has:
      | step                    | field        | expected     |
      | 10.2.5.4.4/on-stored.2B | warning code | includes 149 |

  Scenario: The download of a stored file is reported to its sender, in the name of its recipient
    Given sender sends a one-to-one file INVITE to recipient
      | change | field                          | value                          |
      | set    | signalling disposition request | FILE DOWNLOAD COMPLETED UPDATE |
    And recipient receives an INVITE
    And recipient answers 480
      | change | field        | value                             |
      | set    | warning code | 231                               |
      | set    | warning text | user deferred the call invitation |
    And the answer is 200 with warning 232
    When sender transfers the file
    And sender sends a BYE
      | change | field         | value                                       |
      | set    | header Reason | SIP;cause=200;text="transmission succeeded" |
    Then recipient receives no MESSAGE holding an FD NOTIFICATION (step 3)
    And sender receives a MESSAGE (step 7 via 10.2.5.3.4)
      | step             | field                        | expected                        |
      | 5                | info mcdata-calling-user-id  | absent or {recipient}           |
      | 6                | signalling message type      | FD NOTIFICATION                 |
      | 6 via 6.3.8.1    | signalling Date and time     | recent                          |
      | 6 via 6.3.8.1    | signalling Message ID        | {invite: signalling Message ID} |
      | 6 via 10.2.5.3.4 | signalling notification type | FILE DOWNLOAD COMPLETED         |
