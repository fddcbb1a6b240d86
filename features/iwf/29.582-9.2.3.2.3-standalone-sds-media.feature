@clause-29.582-9.2.3.2.3 @iwf @needs-sds-media
Feature: Standalone SDS over the media plane from an interworking function
  The user is a radio user homed in the IWF. Each message is one octet too large for the signalling plane.
  The text ends with the offer, and the media is held to the rules for a client.

  Background:
    Given the testbed has {limit.signalling} below {limit.sds}

  Scenario: A one-to-one SDS names its target and is sent
    When the user asks to send an SDS to recipient
      | option | value                          |
      | text   | {text of limit.signalling + 1} |
    Then the controlling function receives an INVITE (step 7.a)
      | step                | field                                      | expected                                        |
      | 1                   | header Contact                             | ;+g.3gpp.mcdata.sds                             |
      | 1                   | header Contact                             | ;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds" |
      | 2                   | header Accept-Contact                      | includes *;+g.3gpp.mcdata.sds;require;explicit  |
      | 3                   | header Accept-Contact                      | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds";require;explicit |
      | 4                   | header P-Preferred-Service                 | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds      |
      | 5                   | header Supported                           | includes timer                                  |
      | 6                   | header Session-Expires                     | present                                         |
      | 6 as shall          | header Session-Expires parameter refresher | absent or uac                                   |
      | 7.a                 | resource list                              | {recipient} and 1 value                         |
      | 7.b.i               | info request-type                          | one-to-one-sds                                  |
      | 9-bis               | part sdp                                   | present                                         |
      | 6.4                 | first part type                            | sdp                                             |
      | 9-bis via 9.2.3.2.1 | sdp media                                  | message                                         |
      | 9-bis via 9.2.3.2.1 | sdp protocol                               | TCP/MSRP or TCP/TLS/MSRP                        |
      | 9-bis via 9.2.3.2.1 | sdp attribute path                         | present                                         |
      | 9-bis via 9.2.3.2.1 | sdp attribute setup                        | actpass                                         |
      | 9-bis via 9.2.3.2.1 | sdp direction                              | sendonly                                        |
      | 9-bis via 9.2.3.2.1 | sdp attribute accept-types                 | includes application/vnd.3gpp.mcdata-signalling |
      | 9-bis via 9.2.3.2.1 | sdp attribute accept-types                 | includes application/vnd.3gpp.mcdata-payload    |
    When the controlling function answers 200
    Then the controlling function receives an ACK (step RFC3261/13.2.2.4)
    And the controlling function receives an MSRP message (step TS24.582)
      | step     | field                   | expected                                |
      | TS24.582 | signalling message type | SDS SIGNALLING PAYLOAD                  |
      | TS24.582 | payload data            | contains {text of limit.signalling + 1} |

  Scenario: A group SDS names its group and its client, and is sent
    When the user asks to send an SDS to team
      | option | value                          |
      | text   | {text of limit.signalling + 1} |
    Then the controlling function receives an INVITE (step 8.a.i)
      | step                | field                                      | expected                                        |
      | 1                   | header Contact                             | ;+g.3gpp.mcdata.sds                             |
      | 1                   | header Contact                             | ;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds" |
      | 2                   | header Accept-Contact                      | includes *;+g.3gpp.mcdata.sds;require;explicit  |
      | 3                   | header Accept-Contact                      | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds";require;explicit |
      | 4                   | header P-Preferred-Service                 | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds      |
      | 5                   | header Supported                           | includes timer                                  |
      | 6                   | header Session-Expires                     | present                                         |
      | 6 as shall          | header Session-Expires parameter refresher | absent or uac                                   |
      | 8.a.i               | info request-type                          | group-sds                                       |
      | 8.a.ii              | info mcdata-request-uri                    | {team}                                          |
      | 8.a.iii             | info mcdata-client-id                      | {user.client-id}                                |
      | 9-bis               | part sdp                                   | present                                         |
      | 6.4                 | first part type                            | sdp                                             |
      | 9-bis via 9.2.3.2.1 | sdp media                                  | message                                         |
      | 9-bis via 9.2.3.2.1 | sdp protocol                               | TCP/MSRP or TCP/TLS/MSRP                        |
      | 9-bis via 9.2.3.2.1 | sdp attribute path                         | present                                         |
      | 9-bis via 9.2.3.2.1 | sdp attribute setup                        | actpass                                         |
      | 9-bis via 9.2.3.2.1 | sdp direction                              | sendonly                                        |
      | 9-bis via 9.2.3.2.1 | sdp attribute accept-types                 | includes application/vnd.3gpp.mcdata-signalling |
      | 9-bis via 9.2.3.2.1 | sdp attribute accept-types                 | includes application/vnd.3gpp.mcdata-payload    |
    When the controlling function answers 200
    Then the controlling function receives an ACK (step RFC3261/13.2.2.4)
    And the controlling function receives an MSRP message (step TS24.582)
      | step     | field                   | expected                                |
      | TS24.582 | signalling message type | SDS SIGNALLING PAYLOAD                  |
      | TS24.582 | payload data            | contains {text of limit.signalling + 1} |
