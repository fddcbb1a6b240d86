@clause-9.2.2.3.2 @participating @needs-sds
Feature: Standalone SDS at the terminating participating function

  Scenario: An SDS is delivered to the public identity of its recipient
    When the controlling function sends a relayed SDS from sender to recipient
    Then recipient receives a MESSAGE (step forward as shall)
      | step                         | field                       | expected                                       |
      | forward                      | header Accept-Contact       | includes *;+g.3gpp.mcdata.sds;require;explicit |
      | forward via 6.2.1.1 as shall | header Accept-Contact       | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds";require;explicit |
      | forward via 6.2.1.1 as shall | header P-Asserted-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds     |
      | forward as shall             | info mcdata-calling-user-id | {sender}                                       |
      | forward as shall             | part signalling             | {sds: part signalling}                         |
      | forward as shall             | part payload                | {sds: part payload}                            |
    And the answer is 2xx (step answer as shall)
      | step   | field  | expected |
      | answer | status | 200      |

  Scenario: A refusal by the recipient comes back
    Given recipient will answer the next MESSAGE with 480
    When the controlling function sends a relayed SDS from sender to recipient
    Then the answer is 4xx or 6xx (step answer as shall)
      | step   | field  | expected |
      | answer | status | 480      |

  Scenario: An SDS for a user with no binding is refused
    When the controlling function sends a relayed SDS from sender to stranger
    Then the answer is 4xx or 6xx (step binding as shall)
      | step    | field        | expected |
      | binding | status       | 404      |
      | binding | warning code | absent   |
    And nothing is passed on (step binding as shall)
    When the controlling function sends a relayed SDS from sender to recipient as the control
    And the answer is 2xx

  Scenario: An SDS from a caller whom the recipient does not accept is refused
    When the controlling function sends a relayed SDS from sender to guarded-user
    Then the answer is 403 with warning 230 "one-to-one MCData communication not authorised from this originating user" or 4xx or 6xx (step list as shall)
      | step | field        | expected     |
      | list | status       | 403          |
      | list | warning code | includes 230 |
    And nothing is passed on (step list as shall)
    When the controlling function sends a relayed SDS from recipient to guarded-user as the control
    And the answer is 2xx

  Scenario: An SDS from a caller whom the recipient accepts is delivered
    When the controlling function sends a relayed SDS from recipient to guarded-user
    Then guarded-user receives a MESSAGE (step list as shall)
