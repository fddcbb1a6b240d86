@clause-9.2.2.3.2 @participating @needs-sds
Feature: Standalone SDS at the terminating participating function

  The text of this procedure was not at hand, so its steps give warnings.

  Scenario: An SDS is delivered to the public identity of its recipient
    When the controlling function sends a relayed SDS from sender to recipient
    Then recipient receives a MESSAGE (step forward)
      | field                       | expected                                       |
      | header Accept-Contact       | includes *;+g.3gpp.mcdata.sds;require;explicit |
      | header Accept-Contact       | includes *;+g.3gpp.icsi-ref="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds";require;explicit |
      | header P-Asserted-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds     |
      | info mcdata-calling-user-id | {sender}                                       |
      | part signalling             | {sds: part signalling}                         |
      | part payload                | {sds: part payload}                            |
    And the answer is 200 (step answer)

  Scenario: A refusal by the recipient comes back
    Given recipient will answer the next MESSAGE with 480
    When the controlling function sends a relayed SDS from sender to recipient
    Then the answer is 480 (step answer)

  Scenario: An SDS for a user with no binding is refused
    When the controlling function sends a relayed SDS from sender to stranger
    Then the answer is 404 without a warning (step binding)
    And nothing is passed on (step binding)

  Scenario: An SDS from a caller whom the recipient does not accept is refused
    When the controlling function sends a relayed SDS from sender to guarded-user
    Then the answer is 403 with warning 230 "one-to-one MCData communication not authorised from this originating user" (step list)
    And nothing is passed on (step list)

  Scenario: An SDS from a caller whom the recipient accepts is delivered
    When the controlling function sends a relayed SDS from recipient to guarded-user
    Then guarded-user receives a MESSAGE (step list)
