@clause-9.2.2.3.1 @participating @needs-sds
Feature: Standalone SDS at the originating participating function

  @server
  Scenario: An SDS from a user with no binding is refused
    When stranger sends a one-to-one SDS to recipient
    Then the answer is 404 with warning 141 "user unknown to the participating function" or 4xx or 6xx (step 1 as shall)
      | step | field        | expected     |
      | 1    | status       | 404          |
      | 1    | warning code | includes 141 |
    And nothing is passed on (step 1 as shall)
    When sender sends a one-to-one SDS to recipient as the control
    And the answer is 2xx

  @server
  Scenario Outline: <kind> with no controlling function is refused
    When <user> sends a <message> to <target>
    Then the answer is 404 with warning 142 "unable to determine the controlling function" (step 2)
    And nothing is passed on (step 2)

    Examples:
      | kind             | user          | message        | target         |
      | A one-to-one SDS | unrouted-user | one-to-one SDS | recipient      |
      | A group SDS      | sender        | group SDS      | unrouted-group |

  @server
  Scenario Outline: A one-to-one SDS is refused when <case>
    When <user> sends a one-to-one SDS to <target>
      | change | field        | value |
      | set    | payload size | 20    |
    Then the answer is 4xx (step <step>)
      | step | field        | expected        |
      | 3    | status       | 403             |
      | 3    | warning code | includes <code> |
    And nothing is passed on (step <step>)
    When restricted-user sends a one-to-one SDS to recipient as the control
      | change | field        | value |
      | set    | payload size | 20    |
    And the answer is 2xx

    Examples:
      | step    | case                                 | user            | target           | code |
      | 11.1/1  | the user may not transmit            | muted-user      | recipient        | 200  |
      | 11.1/1A | the target is not on the user's list | restricted-user | second-recipient | 229  |

  @server
  Scenario Outline: A one-to-one SDS is accepted when <case>
    When <user> sends a one-to-one SDS to recipient
      | change | field        | value |
      | set    | payload size | 20    |
    Then the answer is 2xx (step <step>)

    Examples:
      | step    | case                             | user            |
      | 11.1/12 | nothing forbids it               | sender          |
      | 11.1/1A | the target is on the user's list | restricted-user |

  @server
  Scenario: A one-to-one SDS is accepted when it is at the user's limit
    Given the testbed has {limit.user-request} below {limit.signalling + 1}
    And the testbed has {limit.user-request} below {limit.sds + 1}
    When limited-user sends a one-to-one SDS to recipient
      | change | field        | value                |
      | set    | payload size | {limit.user-request} |
    Then the answer is 2xx (step 11.1/7)

  @server
  Scenario: A one-to-one SDS is refused when it is one octet over the user's limit
    Given the testbed has {limit.user-request} below {limit.signalling}
    And the testbed has {limit.user-request} below {limit.sds}
    When limited-user sends a one-to-one SDS to recipient
      | change | field        | value                    |
      | set    | payload size | {limit.user-request + 1} |
    Then the answer is 4xx (step 11.1/7)
      | step | field        | expected     |
      | 3    | status       | 403          |
      | 3    | warning code | includes 202 |
    And nothing is passed on (step 11.1/7)
    When limited-user sends a one-to-one SDS to recipient as the control
      | change | field        | value |
      | set    | payload size | 20    |
    And the answer is 2xx

  @server
  Scenario: An SDS at the limit of the signalling plane is accepted
    When sender sends a group SDS to team
      | change | field        | value              |
      | set    | payload size | {limit.signalling} |
    Then the answer is 2xx (step 4)

  @server
  Scenario: An SDS one octet too large for the signalling plane is refused
    When sender sends a group SDS to team
      | change | field        | value                  |
      | set    | payload size | {limit.signalling + 1} |
    Then the answer is 403 with warning 203 "message too large to send over signalling control plane" (step 4)
    And nothing is passed on (step 4)

  Scenario: An SDS goes on to the controlling function with its sender named
    When sender sends a one-to-one SDS to recipient
      | change | field                       | value      |
      | set    | info mcdata-calling-user-id | {outsider} |
    Then the controlling function receives a MESSAGE (step forward as shall)
      | step             | field                       | expected                                   |
      | forward          | Request-URI                 | {controlling-psi}                          |
      | forward          | header P-Asserted-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
      | forward as shall | info request-type           | one-to-one-sds                             |
      | forward as shall | info mcdata-calling-user-id | {sender}                                   |
      | forward as shall | resource list               | {recipient}                                |
      | forward as shall | part signalling             | {sds: part signalling}                     |
      | forward as shall | part payload                | {sds: part payload}                        |
    And the answer is 2xx (step answer as shall)
      | step   | field  | expected |
      | answer | status | 202      |

  @needs-functional-aliases
  Scenario Outline: A sending alias that is <state> is <fate>
    When sender sends a one-to-one SDS to recipient
      | change | field                     | value     |
      | set    | info functional-alias-URI | {<alias>} |
    Then the controlling function receives a MESSAGE (step forward as shall)
      | field                     | expected   |
      | info functional-alias-URI | <expected> |

    Examples:
      | state          | fate    | alias           | expected       |
      | active         | kept    | sender-alias    | {sender-alias} |
      | not active     | removed | idle-alias      | absent         |
      | another user's | removed | recipient-alias | absent         |

  Scenario: A refusal by the controlling function comes back with its warning
    Given the controlling function will answer the next MESSAGE with 403
      | change | field        | value |
      | set    | warning code | 115   |
    When sender sends a group SDS to disabled-group
    Then the answer is 4xx or 6xx (step answer as shall)
      | step   | field        | expected     |
      | answer | status       | 403          |
      | answer | warning code | includes 115 |
