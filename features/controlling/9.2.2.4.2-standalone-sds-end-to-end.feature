@clause-9.2.2.4.2 @server @needs-sds @live-only
Feature: Standalone SDS that the participating function of a whole server may refuse first

  # With no request type, the participating function may be unable to choose a controlling function.
  Scenario: An SDS without its info part is refused
    When sender sends a one-to-one SDS to recipient
      | change | field     | value |
      | remove | part info |       |
    Then the answer is 403 with warning 199 "expected MIME bodies not in the request" or 404 with warning 142 (step 2.a)
    And nothing is passed on (step 2.a)

  # Warning 203 comes first where the limit of the signalling plane is the lower one.
  Scenario: A one-to-one SDS one octet over the size limit is refused
    When sender sends a one-to-one SDS to recipient
      | change | field        | value           |
      | set    | payload size | {limit.sds + 1} |
    Then the answer is 403 with warning 218 or 403 with warning 203 (steps 5.a, 11.1/3)
    And nothing is passed on (step 5.a)

  Scenario: A one-to-one SDS at the size limit is not refused for that limit
    When sender sends a one-to-one SDS to recipient
      | change | field        | value       |
      | set    | payload size | {limit.sds} |
    Then the answer is 202 or 403 with warning 203 (steps 5.a, 11.1/3)
    And if the answer was 202, recipient receives a MESSAGE (step 5.b.iii)
      | step                  | field        | expected            |
      | 5.b.iii via 9.2.2.4.1 | part payload | {sds: part payload} |
