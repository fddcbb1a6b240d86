@clause-6.3.7.1.17 @participating @needs-sds-session @needs-emergency
Feature: A re-INVITE from the controlling function at the participating function

  A function that anchors the media keeps its own MSRP path in the SDP.

  Background:
    Given the controlling function sends a focus session INVITE from sender to recipient
    And recipient receives an INVITE as the invitation
    And recipient answers 200
    And the answer is 200
    And recipient receives an ACK

  Scenario: An upgrade reaches the client with every body
    When the controlling function sends a located re-INVITE
      | change | field                       | value       |
      | set    | info mcdata-calling-user-id | {sender}    |
      | set    | resource list               | {recipient} |
    Then recipient receives a re-INVITE (step 6)
      | step | field                                                                      | expected                                      |
      | 1    | sdp media                                                                  | message                                       |
      | 1    | sdp direction                                                              | sendrecv                                      |
      | 1    | sdp attribute path                                                         | {request: sdp attribute path} or {invitation: sdp attribute path} |
      | 1    | sdp port                                                                   | {request: sdp port} or {invitation: sdp port} |
      | 1    | sdp attribute accept-types                                                 | {request: sdp attribute accept-types} or {invitation: sdp attribute accept-types} |
      | 2    | resource list                                                              | {recipient}                                   |
      | 3    | header Resource-Priority                                                   | {priority.emergency}                          |
      | 4    | info emergency-ind                                                         | true                                          |
      | 4    | info alert-ind                                                             | true                                          |
      | 4    | info mcdata-calling-user-id                                                | {sender}                                      |
      | 5    | xml location Report/CurrentLocation/CurrentCoordinate/latitude/threebytes  | 4567890                                       |
      | 5    | xml location Report/CurrentLocation/CurrentCoordinate/longitude/threebytes | 123456                                        |
    When recipient answers 200
    And the answer is 200

  Scenario: A cancellation reaches the client with the normal priority
    Given the controlling function sends a located re-INVITE
    And recipient receives a re-INVITE
    And recipient answers 200
    And the answer is 200
    And recipient receives an ACK
    When the controlling function sends a re-INVITE
      | change | field                    | value             |
      | set    | header Resource-Priority | {priority.normal} |
      | set    | info emergency-ind       | false             |
    Then recipient receives a re-INVITE (step 6)
      | step | field                    | expected          |
      | 3    | header Resource-Priority | {priority.normal} |
      | 4    | info emergency-ind       | false             |
      | 4    | info alert-ind           | absent            |
    When recipient answers 200
    And the answer is 200
