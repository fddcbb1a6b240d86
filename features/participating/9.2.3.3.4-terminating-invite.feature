@clause-9.2.3.3.4 @participating @needs-sds-media
Feature: An INVITE at the terminating participating function

  Scenario: An SDS from a caller whom the user accepts is delivered
    When the controlling function sends a focus SDS INVITE from recipient to guarded-user
    Then guarded-user receives an INVITE (step 9.2.3.3.4 as shall)
      | field                       | expected    |
      | header Contact uri          | a SIP URI   |
      | info mcdata-calling-user-id | {recipient} |
    When guarded-user answers 200
    Then the answer is 200 (step 9.2.3.3.4 as shall)
    When the controlling function transfers an SDS (step 9.2.3.3.4 as shall)
    Then guarded-user receives an MSRP message (step 9.2.3.3.4 as shall)
      | field           | expected               |
      | part signalling | {sds: part signalling} |
      | part payload    | {sds: part payload}    |
    When the controlling function sends a BYE
    Then guarded-user receives a BYE (step 13.2.2.2 as shall)

  Scenario: An INVITE from a peer that is no focus is refused
    When the controlling function sends a focus SDS INVITE from sender to recipient
      | change | field                            | value |
      | remove | header Contact parameter isfocus |       |
    Then the answer is 403 with warning 104 "isfocus not assigned" (step 9.2.3.3.4)
    And nothing is passed on (step 9.2.3.3.4)

  Scenario Outline: An INVITE is refused when <case>
    When the controlling function sends a focus SDS INVITE from sender to <user>
    Then the answer is 4xx or 6xx (step 9.2.3.3.4 as shall)
      | step      | field        | expected  |
      | 9.2.3.3.4 | status       | <status>  |
      | 9.2.3.3.4 | warning code | <warning> |
    And nothing is passed on (step 9.2.3.3.4 as shall)
    When the controlling function sends a focus SDS INVITE from sender to recipient as the control
    And recipient receives an INVITE

    Examples:
      | case                                | user         | status | warning      |
      | the user has no binding             | stranger     | 404    | excludes 230 |
      | the user does not accept the caller | guarded-user | 403    | includes 230 |
