@clause-9.2.5.1.1 @participating @needs-pre-established @needs-sds-media
Feature: The INVITE that a participating function makes from a REFER

  Background:
    Given sender sends a pre-established session INVITE
    And the answer is 200 as the acceptance

  Scenario: The INVITE carries what the REFER's URI holds
    When sender sends a one-to-one SDS REFER to recipient
      | change | field                              | value      |
      | set    | entry header Priority              | urgent     |
      | set    | entry header Subject               | North gate |
      | set    | entry info user-requested-priority | 7          |
    And the answer is 200
    And the controlling function receives an INVITE
    Then the received has:
      | step             | field                          | expected                                   |
      | 1                | header Priority                | urgent                                     |
      | 1                | header Subject                 | North gate                                 |
      | 2                | header Session-Expires         | well formed                                |
      | 3                | header Supported               | includes timer                             |
      | 4                | header P-Asserted-Identity uri | includes {sender.asserted}                 |
      | 5                | header Contact                 | ;+g.3gpp.mcdata.sds                        |
      | 5                | header Contact                 | ;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds" |
      | 6                | header P-Asserted-Service      | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
      | 7                | header Supported               | includes tdialog                           |
      | 8.a              | sdp media                      | message                                    |
      | 8.a              | sdp protocol                   | {acceptance: sdp protocol}                 |
      | 8.a              | sdp attribute path             | present                                    |
      | 8.b              | sdp direction                  | sendonly                                   |
      | 9, 9.2.5.2.2.1/6 | info request-type              | one-to-one-sds                             |
      | 9                | info mcdata-client-id          | {sender.client-id}                         |
      | 9                | info user-requested-priority   | 7                                          |

  @needs-sds-session
  Scenario: With no offer in the URI the pre-established media is offered
    When sender sends a one-to-one session REFER to recipient
      | change | field          | value |
      | remove | entry part sdp |       |
    And the answer is 200
    And the controlling function receives an INVITE
    Then the received has:
      | step | field         | expected |
      | 8.a  | sdp media     | message  |
      | 8.a  | sdp direction | sendrecv |

  @needs-sds-session @needs-emergency
  Scenario: The INVITE keeps an emergency and its priority
    When sender sends an emergency REFER to recipient
    And the answer is 200
    And the controlling function receives an INVITE
    Then the received has:
      | step | field                    | expected             |
      | 1    | header Resource-Priority | {priority.emergency} |
      | 9    | info emergency-ind       | true                 |
      | 9    | info alert-ind           | true                 |

  Scenario: A list inside the URI is copied
    When sender sends a one-to-one SDS REFER to recipient
      | change | field               | value              |
      | set    | entry resource list | {second-recipient} |
    And the answer is 200
    And the controlling function receives an INVITE
    Then the received has:
      | step | field         | expected                    |
      | 10   | resource list | includes {second-recipient} |

  @needs-functional-aliases
  Scenario Outline: <case>
    Given recipient is on line
    When sender sends a group SDS REFER to team
      | change | field                           | value     |
      | set    | entry info functional-alias-URI | {<alias>} |
    And the answer is 200
    And the controlling function receives an INVITE
    Then the received has:
      | step | field                     | expected   |
      | 9A   | info functional-alias-URI | <expected> |

    Examples:
      | case                                       | alias           | expected       |
      | An active functional alias is kept         | sender-alias    | {sender-alias} |
      | An inactive functional alias is removed    | idle-alias      | absent         |
      | Another user's functional alias is removed | recipient-alias | absent         |
