@clause-9.2.4.2.3 @client @live-only
Feature: What a client sends over the media plane is what its user asked for

  @needs-sds-session
  Scenario: Each message of a session has its own text, options and Message ID
    Given the user asks to start an SDS session to recipient
    And the server receives an INVITE
    And the server answers 200
    And the server has an MSRP connection
    When the user asks to send an SDS in the session
      | option      | value                 |
      | text        | Straße gesperrt, 北门 🚒 |
      | disposition | DELIVERY              |
    Then the server receives an MSRP message as the first (step on-2xx.4)
      | step                 | field                          | expected                       |
      | on-2xx.4 via 6.2.2.1 | payload data                   | contains Straße gesperrt, 北门 🚒 |
      | on-2xx.4 via 6.2.2.1 | signalling disposition request | DELIVERY                       |
    When the user asks to send an SDS in the session
      | option | value |
      | text   | Go    |
    Then the server receives an MSRP message (step on-2xx.4)
      | step                 | field                          | expected                           |
      | on-2xx.4 via 6.2.2.1 | payload data                   | contains Go and 1 value            |
      | on-2xx.4 via 6.2.2.1 | signalling disposition request | absent                             |
      | on-2xx.4 via 6.2.2.1 | signalling Message ID          | not {first: signalling Message ID} |

  @needs-sds-session
  Scenario: A message of several chunks is shown whole
    Given the user asks to start an SDS session to recipient
    And the server receives an INVITE
    And the server answers 200
    When the server transfers an SDS
      | change | field        | value                      |
      | set    | payload data | "{text of limit.sds - 3}€" |
    Then the user is told that an SDS has arrived (step on-2xx.4)
      | field | expected            |
      | text  | {sds: payload data} |

  @needs-sds-session
  Scenario: A one-to-one session after a group session holds nothing of it
    Given the user asks to start an SDS session to team
    And the server receives an INVITE
    And the server answers 200
    And the server receives an ACK
    And the server sends a BYE
    And the answer is 200
    And the user is told that the communication has ended
    When the user asks to start an SDS session to second-recipient
    Then the server receives an INVITE (step 12)
      | step  | field             | expected                       |
      | 7.a   | resource list     | {second-recipient} and 1 value |
      | 7.b.i | info request-type | one-to-one-sds-session         |
      | 9     | Request-URI       | {participating-psi}            |
    When the server answers 200
    And the server has an MSRP connection
    And the user asks to send an SDS in the session
      | option | value         |
      | text   | Road is clear |
    Then the server receives an MSRP message (step on-2xx.4)

  @needs-sds-media
  Scenario: An SDS at the one-to-one limit crosses the media plane whole
    Given the testbed has {limit.signalling} below {limit.sds}
    And the user asks to send an SDS to recipient
      | option | value                    |
      | text   | {text of limit.sds - 3}€ |
    And the server receives an INVITE
    When the server answers 200
    Then the server receives an MSRP message (step 9.2.3.2.3/on-2xx.3)
      | field        | expected                            |
      | payload data | contains "{text of limit.sds - 3}€" |

  @needs-fd-media
  Scenario Outline: A file of <case> crosses the media plane whole, under a name outside ASCII
    When the user asks to send a file over the media plane to recipient
      | option | value              |
      | name   | Lageplan Süd 2.bin |
      | size   | <size>             |
    Then the server receives an INVITE (step 10.2.5.2.3/13)
      | step                         | field         | expected |
      | 10.2.5.2.3/12 via 10.2.5.2.1 | sdp file size | <size>   |
    When the server answers 200
    Then the server receives the file (step 10.2.5.2.3/on-2xx.4)

    Examples:
      | case                     | size         |
      | one octet                | 1            |
      | exactly 2048 octets      | 2048         |
      | the largest size allowed | {limit.file} |
