@clause-9.2.2.3.1 @participating @live-only
Feature: The headers that the originating participating function passes on
  The controlling function refuses a request whose Accept-Contact does not name its service.

  @needs-sds
  Scenario Outline: An SDS is passed on with its service and its caller: <request>
    When sender sends <request> to <target>
    Then the controlling function receives a MESSAGE (step 9.2.2.3.1/forward as shall)
      | step                       | field                       | expected                                   |
      | 9.2.2.3.1/forward          | Request-URI                 | {controlling-psi}                          |
      | 9.2.2.3.1/forward          | header P-Asserted-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
      | 9.2.2.3.1/forward          | header Accept-Contact       | includes *;+g.3gpp.mcdata.sds              |
      | 9.2.2.3.1/forward          | header Accept-Contact       | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds" |
      | 9.2.2.3.1/forward          | header P-Asserted-Identity  | present                                    |
      | 9.2.2.3.1/forward as shall | info mcdata-calling-user-id | {sender}                                   |

    Examples:
      | request          | target    |
      | a one-to-one SDS | recipient |
      | a group SDS      | team      |

  @needs-fd-http
  Scenario Outline: An FD is passed on with its service and its caller: <request>
    Given sender uploads a file of 3000 octets
    When sender sends <request> to <target>
    Then the controlling function receives a MESSAGE (step 10.2.4.3.1 as shall)
      | step                | field                       | expected                                  |
      | 10.2.4.3.1          | Request-URI                 | {controlling-psi}                         |
      | 10.2.4.3.1          | header P-Asserted-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd |
      | 10.2.4.3.1          | header Accept-Contact       | includes *;+g.3gpp.mcdata.fd              |
      | 10.2.4.3.1          | header Accept-Contact       | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd" |
      | 10.2.4.3.1          | header P-Asserted-Identity  | present                                   |
      | 10.2.4.3.1 as shall | info mcdata-calling-user-id | {sender}                                  |

    Examples:
      | request         | target    |
      | a one-to-one FD | recipient |

  @needs-sds-media
  Scenario Outline: An SDS INVITE is passed on with its service and its offer: <request>
    When sender sends <request> to <target>
    Then the controlling function receives an INVITE (step 9.2.3.3.3 as shall)
      | step               | field                       | expected                                   |
      | 9.2.3.3.3          | Request-URI                 | {controlling-psi}                          |
      | 9.2.3.3.3          | header P-Asserted-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
      | 9.2.3.3.3          | header Accept-Contact       | includes *;+g.3gpp.mcdata.sds              |
      | 9.2.3.3.3          | header Accept-Contact       | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds" |
      | 9.2.3.3.3          | header P-Asserted-Identity  | present                                    |
      | 9.2.3.3.3 as shall | info mcdata-calling-user-id | {sender}                                   |
      | 9.2.3.3.3          | sdp direction               | {request: sdp direction}                   |
      | 9.2.3.3.3          | sdp attribute accept-types  | {request: sdp attribute accept-types}      |
      | 9.2.3.3.3          | sdp attribute setup         | actpass or active or passive               |

    Examples:
      | request                 | target    |
      | a one-to-one SDS INVITE | recipient |
      | a group SDS INVITE      | team      |

  @needs-sds-session
  Scenario Outline: A session INVITE is passed on with its service and its offer: <request>
    When sender sends <request> to <target>
    Then the controlling function receives an INVITE (step 9.2.4.3.3 as shall)
      | step               | field                       | expected                                   |
      | 9.2.4.3.3          | Request-URI                 | {controlling-psi}                          |
      | 9.2.4.3.3          | header P-Asserted-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
      | 9.2.4.3.3          | header Accept-Contact       | includes *;+g.3gpp.mcdata.sds              |
      | 9.2.4.3.3          | header Accept-Contact       | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds" |
      | 9.2.4.3.3          | header P-Asserted-Identity  | present                                    |
      | 9.2.4.3.3 as shall | info mcdata-calling-user-id | {sender}                                   |
      | 9.2.4.3.3          | sdp direction               | {request: sdp direction}                   |
      | 9.2.4.3.3          | sdp attribute accept-types  | {request: sdp attribute accept-types}      |
      | 9.2.4.3.3          | sdp attribute setup         | actpass or active or passive               |

    Examples:
      | request                     | target    |
      | a one-to-one session INVITE | recipient |
      | a group session INVITE      | team      |

  @needs-ip-connectivity
  Scenario Outline: An INVITE for IP connectivity is passed on with its service: <request>
    When sender sends <request> to <target>
    Then the controlling function receives an INVITE (step 20.3.1 as shall)
      | step            | field                       | expected                         |
      | 20.3.1          | Request-URI                 | {controlling-psi}                |
      | 20.3.1          | header P-Asserted-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.ipconn |
      | 20.3.1          | header Accept-Contact       | includes *;+g.3gpp.mcdata.ipconn |
      | 20.3.1          | header Accept-Contact       | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.ipconn" |
      | 20.3.1          | header P-Asserted-Identity  | present                          |
      | 20.3.1 as shall | info mcdata-calling-user-id | {sender}                         |

    Examples:
      | request                   | target    |
      | an IP connectivity INVITE | recipient |
