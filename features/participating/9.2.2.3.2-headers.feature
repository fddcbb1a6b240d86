@clause-9.2.2.3.2 @participating @live-only
Feature: The headers that the terminating participating function passes on

  @needs-sds
  Scenario Outline: A <request> reaches the client with the headers of SDS
    When the controlling function sends a <request> from sender to recipient
    Then recipient receives a MESSAGE (step forward as shall)
      | step                         | field                      | expected                                   |
      | forward                      | header Accept-Contact      | includes *;+g.3gpp.mcdata.sds;require;explicit |
      | forward via 6.2.1.1 as shall | header Accept-Contact      | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds";require;explicit |
      | forward via 6.2.1.1 as shall | header P-Asserted-Service  | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
      | forward                      | header P-Asserted-Identity | present                                    |
      | forward                      | info mcdata-request-uri    | {recipient}                                |

    Examples:
      | request           |
      | relayed SDS       |
      | relayed group SDS |

  @needs-sds
  Scenario Outline: A <request> reaches the client with the headers of its service
    Given recipient sends a one-to-one SDS to sender
    And the controlling function receives a MESSAGE
    When the controlling function sends a <request> from sender to recipient
    Then recipient receives a MESSAGE (step 12.2.2.2/forward as shall)
      | step                                  | field                      | expected                                   |
      | 12.2.2.2/forward                      | header Accept-Contact      | includes *;+g.3gpp.mcdata.sds;require;explicit |
      | 12.2.2.2/forward via 6.2.1.1 as shall | header Accept-Contact      | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds";require;explicit |
      | 12.2.2.2/forward via 6.2.1.1 as shall | header P-Asserted-Service  | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
      | 12.2.2.2/forward                      | header P-Asserted-Identity | present                                    |
      | 12.2.2.2/forward                      | info mcdata-request-uri    | {recipient}                                |

    Examples:
      | request              |
      | relayed notification |

  @needs-fd-http
  Scenario Outline: A <request> reaches the client with the headers of FD
    Given sender uploads a file of 3000 octets
    When the controlling function sends a <request> from sender to recipient
    Then recipient receives a MESSAGE (step 10.2.4.3.2 as shall)
      | step                            | field                      | expected                                  |
      | 10.2.4.3.2                      | header Accept-Contact      | includes *;+g.3gpp.mcdata.fd;require;explicit |
      | 10.2.4.3.2 via 6.2.1.1 as shall | header Accept-Contact      | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd";require;explicit |
      | 10.2.4.3.2 via 6.2.1.1 as shall | header P-Asserted-Service  | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd |
      | 10.2.4.3.2                      | header P-Asserted-Identity | present                                   |
      | 10.2.4.3.2                      | info mcdata-request-uri    | {recipient}                               |

    Examples:
      | request          |
      | relayed FD       |
      | relayed group FD |

  @needs-sds-media
  Scenario: A focus SDS INVITE reaches the client with its offer
    When the controlling function sends a focus SDS INVITE from sender to recipient
    Then recipient receives an INVITE (step 9.2.3.3.4 as shall)
      | step               | field                      | expected                              |
      | 9.2.3.3.4 as shall | part sdp                   | present                               |
      | 9.2.3.3.4          | sdp direction              | {request: sdp direction}              |
      | 9.2.3.3.4          | sdp attribute accept-types | {request: sdp attribute accept-types} |
      | 9.2.3.3.4          | sdp attribute setup        | actpass or active or passive          |
      | 9.2.3.3.4          | info mcdata-request-uri    | {recipient}                           |

  @needs-sds-session
  Scenario: A focus session INVITE reaches the client with its offer
    When the controlling function sends a focus session INVITE from sender to recipient
    Then recipient receives an INVITE (step 9.2.4.3.4 as shall)
      | step               | field                      | expected                              |
      | 9.2.4.3.4 as shall | part sdp                   | present                               |
      | 9.2.4.3.4          | sdp direction              | {request: sdp direction}              |
      | 9.2.4.3.4          | sdp attribute accept-types | {request: sdp attribute accept-types} |
      | 9.2.4.3.4          | sdp attribute setup        | actpass or active or passive          |
      | 9.2.4.3.4          | info mcdata-request-uri    | {recipient}                           |

  @needs-fd-media
  Scenario: A focus file INVITE reaches the client with its offer
    When the controlling function sends a focus file INVITE from sender to recipient
    Then recipient receives an INVITE (step 10.2.5.3.4 as shall)
      | step                | field                      | expected                              |
      | 10.2.5.3.4 as shall | part sdp                   | present                               |
      | 10.2.5.3.4          | sdp direction              | {request: sdp direction}              |
      | 10.2.5.3.4          | sdp attribute accept-types | {request: sdp attribute accept-types} |
      | 10.2.5.3.4          | sdp attribute setup        | actpass or active or passive          |
      | 10.2.5.3.4          | info mcdata-request-uri    | {recipient}                           |
