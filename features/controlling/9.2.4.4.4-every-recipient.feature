@clause-9.2.4.4.4 @controlling @needs-sds-session @live-only
Feature: The INVITE to an SDS session, for each recipient

  @server
  Scenario Outline: A <request> offers <member> a session in both directions
    When sender sends a <request> to <target>
    Then <member> receives an INVITE (step 9.2.4.4.3)
      | step                             | field                                            | expected                                     |
      | 9.2.4.4.3 via one-implementation | sdp direction                                    | sendrecv                                     |
      | 9.2.4.4.3 via one-implementation | sdp attribute setup                              | actpass                                      |
      | 9.2.4.4.3 via one-implementation | sdp attribute accept-types                       | includes application/vnd.3gpp.mcdata-signalling |
      | 9.2.4.4.3 via one-implementation | sdp attribute accept-types                       | includes application/vnd.3gpp.mcdata-payload |
      | 9.2.4.4.3                        | sdp direction                                    | not inactive                                 |
      | 9.2.4.4.3 as should              | header P-Asserted-Service                        | absent or urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
      | 9.2.4.4.3 as should              | header Accept-Contact parameter +g.3gpp.icsi-ref | absent or includes urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
      | 9.2.4.4.3 as should              | header Contact parameter +g.3gpp.icsi-ref        | absent or includes urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |

    Examples:
      | member           | request                   | target    |
      | recipient        | one-to-one session INVITE | recipient |
      | recipient        | group session INVITE      | team      |
      | second-recipient | group session INVITE      | team      |
