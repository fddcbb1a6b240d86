@clause-9.2.3.3.3 @participating @needs-sds-media
Feature: An INVITE at the originating participating function

  Scenario: An SDS is set up, carried and released through the function
    Given sender will hold back the next ACK
    When sender sends a one-to-one SDS INVITE to recipient
    Then the controlling function receives an INVITE (step 9.2.3.3.3 as shall)
      | step               | field                       | expected                                   |
      | 9.2.3.3.3          | Request-URI                 | {controlling-psi}                          |
      | 9.2.3.3.3          | header P-Asserted-Service   | urn:urn-7:3gpp-service.ims.icsi.mcdata.sds |
      | 9.2.3.3.3 as shall | info mcdata-calling-user-id | {sender}                                   |
      | 9.2.3.3.3 as shall | resource list               | {recipient}                                |
    When the controlling function answers 200
    Then the answer is 200 (step 9.2.3.3.3 as shall)
      | field              | expected  |
      | header Contact uri | a SIP URI |
    When sender acknowledges the answer
    Then the controlling function receives an ACK (step RFC3261/13.2.2.4)
    When sender transfers an SDS (step 9.2.3.3.3 as shall)
    Then the controlling function receives an MSRP message (step 9.2.3.3.3 as shall)
      | field           | expected               |
      | part signalling | {sds: part signalling} |
      | part payload    | {sds: part payload}    |
    When sender sends a BYE
      | change | field         | value                                       |
      | set    | header Reason | SIP;cause=200;text="transmission succeeded" |
    Then the controlling function receives a BYE (step 13.2.2.2 as shall)
      | step     | field                         | expected |
      | 13.2.2.2 | header Reason parameter cause | 200      |

  Scenario: A refusal comes back with its warning
    Given sender sends a group SDS INVITE to team
    And the controlling function receives an INVITE
    When the controlling function answers 403
      | change | field        | value             |
      | set    | warning code | 115               |
      | set    | warning text | group is disabled |
    Then the answer is 4xx or 6xx (step 9.2.3.3.3 as shall)
      | step      | field        | expected     |
      | 9.2.3.3.3 | status       | 403          |
      | 9.2.3.3.3 | warning code | includes 115 |

  @needs-functional-aliases
  Scenario: A redirection comes back with the holder of the alias
    Given sender sends a one-to-one SDS INVITE to recipient-alias
      | change | field                             | value |
      | set    | info call-to-functional-alias-ind | true  |
    And the controlling function receives an INVITE
    When the controlling function answers 300
      | change | field                   | value       |
      | set    | info mcdata-request-uri | {recipient} |
    Then the answer is 300 (step 9.2.3.3.3 as shall)
      | field                   | expected    |
      | info mcdata-request-uri | {recipient} |

  Scenario: A CANCEL is passed on
    Given sender sends a one-to-one SDS INVITE to recipient
    And the controlling function receives an INVITE
    And the controlling function answers 183
    When sender cancels the INVITE
    Then the answer is 487 (step 9.2.3.3.3 as shall)
    And the controlling function receives a CANCEL (step 9.2.3.3.3 as shall)

  @server
  Scenario Outline: An INVITE is refused when <case>
    When <user> sends a <message> to <target>
    Then the answer is 404 with warning <code> (step 9.2.3.3.3)
    And nothing is passed on (step 9.2.3.3.3)

    Examples:
      | case                                  | user          | message               | target         | code |
      | the user has no controlling function  | unrouted-user | one-to-one SDS INVITE | recipient      | 142  |
      | the group has no controlling function | sender        | group SDS INVITE      | unrouted-group | 142  |

  @server
  Scenario: An INVITE is refused when the user has no binding
    When stranger sends a one-to-one SDS INVITE to recipient
    Then the answer is 4xx or 6xx (step 9.2.3.3.3 as shall)
      | step      | field        | expected     |
      | 9.2.3.3.3 | status       | 404          |
      | 9.2.3.3.3 | warning code | includes 141 |
    And nothing is passed on (step 9.2.3.3.3 as shall)
    When sender sends a one-to-one SDS INVITE to recipient as the control
    And something is passed on
