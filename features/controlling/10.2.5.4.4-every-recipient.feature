@clause-10.2.5.4.4 @controlling @needs-fd-media @live-only
Feature: The INVITE for a file, for each recipient

  @server
  Scenario Outline: A <request> offers <member> a way to receive the file
    When sender sends a <request> to <target>
    Then <member> receives an INVITE (step 10.2.5.4.3)
      | step                              | field                                            | expected                |
      | 10.2.5.4.3                        | sdp direction                                    | sendonly                |
      | 10.2.5.4.3                        | sdp file size                                    | {invite: sdp file size} |
      | 10.2.5.4.3 via one-implementation | sdp attribute setup                              | actpass                 |
      | 10.2.5.4.3 via one-implementation | sdp attribute accept-types                       | includes application/vnd.3gpp.mcdata-signalling |
      | 10.2.5.4.3 as should              | header P-Asserted-Service                        | absent or urn:urn-7:3gpp-service.ims.icsi.mcdata.fd |
      | 10.2.5.4.3 as should              | header Accept-Contact parameter +g.3gpp.icsi-ref | absent or includes urn:urn-7:3gpp-service.ims.icsi.mcdata.fd |
      | 10.2.5.4.3 as should              | header Contact parameter +g.3gpp.icsi-ref        | absent or includes urn:urn-7:3gpp-service.ims.icsi.mcdata.fd |

    Examples:
      | member           | request                | target    |
      | recipient        | one-to-one file INVITE | recipient |
      | recipient        | group file INVITE      | team      |
      | second-recipient | group file INVITE      | team      |

  Scenario Outline: A <request> for <member> comes from a focus and names its caller
    When sender sends a <request> to <target>
    Then <member> receives an INVITE (step 10.2.5.4.3)
      | step                 | field                     | expected                                  |
      | 10.2.5.4.3           | Request-URI               | {participating-psi}                       |
      | 10.2.5.4.3           | header Contact            | ;isfocus                                  |
      | 10.2.5.4.3           | header Contact            | ;+g.3gpp.mcdata.fd                        |
      | 10.2.5.4.3           | header Contact            | ;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd" |
      | 10.2.5.4.3           | header Referred-By uri    | {sender.asserted}                         |
      | 10.2.5.4.3 as should | header Session-Expires    | present                                   |
      | 10.2.5.4.3 as should | header P-Asserted-Service | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd |

    Examples:
      | member           | request                | target    |
      | recipient        | one-to-one file INVITE | recipient |
      | recipient        | group file INVITE      | team      |
      | second-recipient | group file INVITE      | team      |
