@clause-10.2.4.4.2 @controlling @needs-fd-http @live-only
Feature: The headers of file distribution over HTTP, for each recipient

  @server
  Scenario Outline: A group FD for <member> names the service
    Given sender uploads a file of 3000 octets for team
    When sender sends a group FD to team
    Then <member> receives a MESSAGE holding an FD SIGNALLING PAYLOAD (step 12.j)
      | step       | field                     | expected                                  |
      | 10.2.4.4.1 | header Accept-Contact     | includes *;+g.3gpp.mcdata.fd;require;explicit |
      | 10.2.4.4.1 | header Accept-Contact     | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd";require;explicit |
      | 10.2.4.4.1 | header P-Asserted-Service | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd |

    Examples:
      | member           |
      | recipient        |
      | second-recipient |

  Scenario Outline: A group FD for <member> goes to a participating function
    Given sender uploads a file of 3000 octets for team
    When sender sends a group FD to team
    Then <member> receives a MESSAGE holding an FD SIGNALLING PAYLOAD (step 12.j)
      | step       | field                      | expected            |
      | 10.2.4.4.1 | Request-URI                | {participating-psi} |
      | 10.2.4.4.1 | header P-Asserted-Identity | present             |

    Examples:
      | member           |
      | recipient        |
      | second-recipient |

  @server
  Scenario Outline: The end of a group's transmission is told to <member> and confirmed in full
    Given sender uploads a file of 3000 octets for team
    And sender sends a group FD to team
    And the answer is 202
    And <member> receives a MESSAGE holding an FD SIGNALLING PAYLOAD
    When sender sends a group FD termination to team
    Then <member> receives a MESSAGE holding an FD NETWORK NOTIFICATION (step 17.a.i)
      | step                | field                      | expected                         |
      | 17.a.i via 12.4.2.1 | signalling Conversation ID | {fd: signalling Conversation ID} |
      | 17.a.i via 12.4.2.1 | signalling Message ID      | {fd: signalling Message ID}      |
      | 12.4.2.1            | signalling Date and time   | recent                           |
      | 12.4.2.1 as should  | info request-type          | notify                           |
    And sender receives a MESSAGE holding an FD HTTP TERMINATION (step 17.c)
      | step     | field                                   | expected                                  |
      | 17.b.i   | header Accept-Contact                   | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.fd";require;explicit |
      | 17.b.ii  | header P-Asserted-Service               | urn:urn-7:3gpp-service.ims.icsi.mcdata.fd |
      | 17.b.iv  | header P-Asserted-Identity uri          | includes {sender.asserted}                |
      | 17.b.vii | signalling Termination information type | TERMINATION RESPONSE                      |

    Examples:
      | member           |
      | recipient        |
      | second-recipient |
