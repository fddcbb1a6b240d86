@clause-9.2.2.4.2 @controlling @needs-sds @live-only
Feature: The headers of a standalone SDS, for each recipient

  @server
  Scenario Outline: A group SDS for <member> names the service
    When sender sends a group SDS to team
    Then <member> receives a MESSAGE (step 6.j)
      | step      | field                     | expected                                   |
      | 9.2.2.4.1 | header Accept-Contact     | includes *;+g.3gpp.mcdata.sds;require;explicit |
      | 9.2.2.4.1 | header Accept-Contact     | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds";require;explicit |
      | 9.2.2.4.1 | header P-Asserted-Service | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |

    Examples:
      | member           |
      | recipient        |
      | second-recipient |

  Scenario Outline: A <request> for <member> goes to a participating function
    When sender sends a <request> to <target>
    Then <member> receives a MESSAGE (step 9.2.2.4.1)
      | step      | field                      | expected            |
      | 9.2.2.4.1 | Request-URI                | {participating-psi} |
      | 9.2.2.4.1 | header P-Asserted-Identity | present             |

    Examples:
      | member           | request        | target    |
      | recipient        | one-to-one SDS | recipient |
      | recipient        | group SDS      | team      |
      | second-recipient | group SDS      | team      |
