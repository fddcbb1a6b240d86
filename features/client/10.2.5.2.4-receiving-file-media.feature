@clause-10.2.5.2.4 @client @needs-fd-media
Feature: File distribution over the media plane to a client

  Scenario: A file for mandatory download is accepted and arrives whole
    When the server sends a one-to-one file INVITE from recipient
      | change | field                         | value              |
      | set    | info mcdata-calling-user-id   | {recipient}        |
      | set    | info mcdata-request-uri       | {user}             |
      | remove | part resource-list            |                    |
      | set    | signalling Mandatory download | MANDATORY DOWNLOAD |
    Then the answer is 200 (step 10.2.5.2.4 as shall)
      | step       | field          | expected           |
      | 10.2.5.2.4 | header Require | includes timer     |
      | 10.2.5.2.4 | header Contact | ;+g.3gpp.mcdata.fd |
      | 10.2.5.2.4 | header Contact | ;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd" |
      | 10.2.5.2.4 | sdp direction  | recvonly           |
    When the server transfers the file
    Then the user is told that a file has come over the media plane (step 10.2.5.2.4 as shall)
      | field | expected    |
      | from  | {recipient} |
      | size  | 3000        |
