Feature: Log-in traffic as ordinary messages
  The scenarios share one system, so each also shows that the one before it left nothing behind.

  @server @participating
  Scenario: A subscription is followed from its start to its end
    Given the lab affiliates sender to team
    When sender sends an affiliation subscription
    Then the answer is 200
    And sender receives a NOTIFY
      | field                                     | expected        |
      | xml pidf tuple/status/affiliation/@group  | includes {team} |
    When sender sends a subscription refresh
    Then the answer is 200
    And sender receives a NOTIFY
    When sender sends a subscription end
    Then the answer is 200
    And sender receives a NOTIFY
      | field                           | expected   |
      | header Subscription-State value | terminated |

  @server @controlling
  Scenario: A step de-affiliates the sender
    When sender sends a de-affiliation to team
    Then the answer is 200
    When the lab waits 100ms
    And sender sends a group SDS to team
    Then the answer is 403

  @server @controlling
  Scenario: The lab de-affiliates a member and affiliates another
    Given the lab de-affiliates recipient from team
    And the lab affiliates unaffiliated-member to team
    When sender sends a group SDS to team
    Then the answer is 202
    And unaffiliated-member receives a MESSAGE
    And second-recipient receives a MESSAGE
    And recipient receives nothing

  @server
  Scenario: A de-affiliation made by hand
    Given the lab affiliates sender to team
    When sender sends a bare MESSAGE
      | change | field          | value      |
      | set    | method         | PUBLISH    |
      | set    | header Event   | presence   |
      | set    | header Expires | 0          |
    Then the answer is 200

  @server @controlling
  Scenario: The group is as it was
    When sender sends a group SDS to team
    Then the answer is 202
    And recipient receives a MESSAGE
    And unaffiliated-member receives nothing

  @server
  Scenario: A user logs off and comes back
    When sender sends a log-off
    Then the answer is 200
    When sender sends a one-to-one SDS to recipient
    Then the answer is 404 with warning 141
    When the lab logs sender in
    And sender sends a one-to-one SDS to recipient
    Then the answer is 202
    When the lab logs sender off
    And sender sends a REGISTER
    Then the answer is 200
    When sender sends a service authorisation
    Then the answer is 200
    When sender sends a de-registration
    Then the answer is 200

  @participating
  Scenario: The owner sees only what a step asked for, and refuses it
    Given the lab affiliates sender to team
    And the controlling function receives no PUBLISH
    And the controlling function will hold back the answer to the next PUBLISH
    When sender sends an alias activation to idle-alias
    Then the controlling function receives a PUBLISH
      | field                   | expected     |
      | info mcdata-request-uri | {idle-alias} |
    When the controlling function answers 403
    Then the answer is 200

  @participating
  Scenario: The owner answers a subscription itself
    Given the controlling function will hold back the answer to the next SUBSCRIBE
    When sender sends an alias activation to idle-alias
    Then the controlling function receives a SUBSCRIBE
    When the controlling function answers 200
    Then the reply has:
      | field          | expected |
      | header Contact | present  |
    When the controlling function sends a NOTIFY
    Then the answer is 200

  @client
  Scenario: The lab's own log-in of a client is not seen
    Then the server receives no REGISTER
    And the server receives no PUBLISH
    When the user logs the client off
    Then the server receives a REGISTER
      | field          | expected |
      | header Expires | 0        |

  @client
  Scenario: A log-in that a step asks for is seen
    Given the user has not logged in
    When the user logs the client in
    Then the server receives a REGISTER
    And the server receives a PUBLISH
      | field        | expected     |
      | header Event | poc-settings |
