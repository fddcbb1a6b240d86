@clause-20.4.2 @controlling @needs-ip-connectivity @live-only
Feature: The INVITE for IP connectivity

  Scenario: The INVITE comes from a focus and goes to a participating function
    When sender sends an IP connectivity INVITE to recipient
    Then recipient receives an INVITE (step 20.4.1)
      | step      | field          | expected            |
      | 20.4.1    | Request-URI    | {participating-psi} |
      | 9.2.3.3.4 | header Contact | ;isfocus            |

  @server
  Scenario: The INVITE names no other service
    When sender sends an IP connectivity INVITE to recipient
    Then recipient receives an INVITE (step 20.4.1)
      | step             | field                                            | expected |
      | 20.4.1 as should | header P-Asserted-Service                        | absent or urn:urn-7:3gpp-service.ims.icsi.mcdata.ipconn |
      | 20.4.1 as should | header Accept-Contact parameter +g.3gpp.icsi-ref | absent or includes urn:urn-7:3gpp-service.ims.icsi.mcdata.ipconn |
      | 20.4.1 as should | header Contact parameter +g.3gpp.icsi-ref        | absent or includes urn:urn-7:3gpp-service.ims.icsi.mcdata.ipconn |
