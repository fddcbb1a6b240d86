@clause-9.2.3.2.4 @client @needs-sds-media
Feature: Standalone SDS over the media plane to a client

  Scenario: An SDS is accepted, shown and reported by SIP
    When the server sends a one-to-one SDS INVITE from recipient
      | change | field                       | value       |
      | set    | info mcdata-calling-user-id | {recipient} |
      | set    | info mcdata-request-uri     | {user}      |
      | remove | part resource-list          |             |
    Then the answer is 200 (step 9.2.3.2.4)
      | step      | field          | expected            |
      | 9.2.3.2.4 | header Require | includes timer      |
      | 9.2.3.2.4 | header Contact | ;+g.3gpp.mcdata.sds |
      | 9.2.3.2.4 | header Contact | ;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds" |
      | 9.2.3.2.4 | sdp direction  | recvonly            |
    When the server transfers an SDS
      | change | field                          | value    |
      | set    | signalling disposition request | DELIVERY |
    Then the user is told that an SDS has arrived (step 9.2.3.2.4)
      | field | expected            |
      | from  | {recipient}         |
      | text  | {sds: payload data} |
    And the server receives a MESSAGE (step 9.2.3.2.4)
      | step      | field                        | expected                     |
      | 9.2.3.2.4 | signalling notification type | DELIVERED                    |
      | 9.2.3.2.4 | signalling Message ID        | {sds: signalling Message ID} |
