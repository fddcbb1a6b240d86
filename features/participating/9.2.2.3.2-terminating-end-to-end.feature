@clause-9.2.2.3.2 @server @live-only
Feature: The recipient's side of a whole server

  A MESSAGE is answered before the recipient's side has decided, so its sender may be told of success or of a refusal.

  @needs-sds
  Scenario: An SDS reaches a user who keeps a list of callers only from those on it
    When sender sends a one-to-one SDS to guarded-user
    And the answer is 2xx or 4xx
    Then guarded-user receives nothing (step list as shall)
    When recipient sends a one-to-one SDS to guarded-user
    Then guarded-user receives a MESSAGE (step list as shall)
      | field                       | expected    |
      | info mcdata-calling-user-id | {recipient} |

  @needs-fd-http
  Scenario: An FD reaches a user who keeps a list of callers only from those on it
    Given sender uploads a file of 3000 octets
    When sender sends a one-to-one FD to guarded-user
    And the answer is 2xx or 4xx
    Then guarded-user receives nothing (step 10.2.4.3.2 as shall)
    When recipient uploads a file of 3000 octets
    And recipient sends a one-to-one FD to guarded-user
    Then guarded-user receives a MESSAGE (step 10.2.4.3.2 as shall)
      | field                       | expected    |
      | info mcdata-calling-user-id | {recipient} |

  @needs-sds-media
  Scenario: An INVITE reaches a user who keeps a list of callers only from those on it
    When sender sends a one-to-one SDS INVITE to guarded-user
    Then the answer is 4xx or 5xx or 6xx (step 9.2.3.3.4 as shall)
    And guarded-user receives nothing (step 9.2.3.3.4 as shall)
    When recipient sends a one-to-one SDS INVITE to guarded-user as the control
    And guarded-user receives an INVITE

  @needs-sds @needs-functional-aliases
  Scenario Outline: The recipient of an SDS <sees> an alias that is <state>
    When sender sends a one-to-one SDS to recipient
      | change | field                     | value     |
      | set    | info functional-alias-URI | {<alias>} |
    Then recipient receives a MESSAGE (step 9.2.2.3.1/forward as shall)
      | field                     | expected   |
      | info functional-alias-URI | <expected> |

    Examples:
      | sees         | state          | alias           | expected       |
      | sees         | active         | sender-alias    | {sender-alias} |
      | does not see | not active     | idle-alias      | absent         |
      | does not see | another user's | recipient-alias | absent         |
