@clause-13.2.2.3.2.1.1 @client @needs-fd-http
Feature: A client ends a file distribution over HTTP

  Scenario: The termination of a one-to-one FD names its recipient and its file
    Given the user asks to send a file over HTTP to recipient
      | option | value |
      | size   | 3000  |
    And the server receives a MESSAGE as the fd
    And the user is told that it was sent
    When the user asks to withdraw the file
    Then the server receives a MESSAGE (step 5)
      | step          | field                                   | expected                                      |
      | 1 via 6.2.4.1 | Request-URI                             | {participating-psi}                           |
      | 1 via 6.2.4.1 | header Accept-Contact                   | includes *;+g.3gpp.mcdata.fd;require;explicit |
      | 1 via 6.2.4.1 | header Accept-Contact                   | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd";require;explicit |
      | 1 via 6.2.4.1 | header P-Preferred-Service              | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd     |
      | 2.a           | resource list                           | {recipient} and 1 value                       |
      | 2.b           | info request-type                       | one-to-one-fd                                 |
      | 4 via 6.2.2.4 | signalling message type                 | FD HTTP TERMINATION                           |
      | 4 via 6.2.2.4 | signalling Termination information type | TERMINATION REQUEST                           |
      | 4 via 6.2.2.4 | signalling Conversation ID              | {fd: signalling Conversation ID}              |
      | 4 via 6.2.2.4 | signalling Message ID                   | {fd: signalling Message ID}                   |
      | 4 via 6.2.2.4 | signalling Payload type                 | FILEURL                                       |
      | 4 via 6.2.2.4 | signalling Payload                      | {fd: signalling Payload}                      |

  Scenario: The termination of a group FD names its group and its client
    Given the user asks to send a file over HTTP to team
      | option | value |
      | size   | 3000  |
    And the server receives a MESSAGE as the fd
    And the user is told that it was sent
    When the user asks to withdraw the file
    Then the server receives a MESSAGE (step 5)
      | step          | field                                   | expected                                      |
      | 1 via 6.2.4.1 | Request-URI                             | {participating-psi}                           |
      | 1 via 6.2.4.1 | header Accept-Contact                   | includes *;+g.3gpp.mcdata.fd;require;explicit |
      | 1 via 6.2.4.1 | header Accept-Contact                   | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd";require;explicit |
      | 1 via 6.2.4.1 | header P-Preferred-Service              | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd     |
      | 3.a.i         | info request-type                       | group-fd                                      |
      | 3.a.ii        | info mcdata-request-uri                 | {team}                                        |
      | 3.a.iii       | info mcdata-client-id                   | {user.client-id}                              |
      | 4 via 6.2.2.4 | signalling message type                 | FD HTTP TERMINATION                           |
      | 4 via 6.2.2.4 | signalling Termination information type | TERMINATION REQUEST                           |
      | 4 via 6.2.2.4 | signalling Conversation ID              | {fd: signalling Conversation ID}              |
      | 4 via 6.2.2.4 | signalling Message ID                   | {fd: signalling Message ID}                   |
      | 4 via 6.2.2.4 | signalling Payload                      | {fd: signalling Payload}                      |
