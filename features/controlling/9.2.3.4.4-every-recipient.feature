@clause-9.2.3.4.4 @controlling @needs-sds-media @live-only
Feature: The INVITE for a standalone SDS, for each recipient

  @server
  Scenario Outline: A <request> offers <member> a way to receive the SDS
    When sender sends a <request> to <target>
    Then <member> receives an INVITE (step 9.2.3.4.3)
      | step                | field                                            | expected                                     |
      | 9.2.3.4.3           | sdp direction                                    | sendonly                                     |
      | 9.2.3.4.3           | sdp attribute setup                              | actpass                                      |
      | 9.2.3.4.3           | sdp attribute accept-types                       | includes application/vnd.3gpp.mcdata-signalling |
      | 9.2.3.4.3           | sdp attribute accept-types                       | includes application/vnd.3gpp.mcdata-payload |
      | 9.2.3.4.3 as should | header P-Asserted-Service                        | absent or urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
      | 9.2.3.4.3 as should | header Accept-Contact parameter +g.3gpp.icsi-ref | absent or includes urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
      | 9.2.3.4.3 as should | header Contact parameter +g.3gpp.icsi-ref        | absent or includes urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |

    Examples:
      | member           | request               | target    |
      | recipient        | one-to-one SDS INVITE | recipient |
      | recipient        | group SDS INVITE      | team      |
      | second-recipient | group SDS INVITE      | team      |

  # The terminating participating function refuses any other.
  Scenario Outline: A <request> for <member> comes from a focus
    When sender sends a <request> to <target>
    Then <member> receives an INVITE (step 9.2.3.4.3)
      | step      | field          | expected |
      | 9.2.3.3.4 | header Contact | ;isfocus |

    Examples:
      | member           | request               | target    |
      | recipient        | one-to-one SDS INVITE | recipient |
      | recipient        | group SDS INVITE      | team      |
      | second-recipient | group SDS INVITE      | team      |
