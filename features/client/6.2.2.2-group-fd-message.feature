@clause-6.2.2.2 @client @needs-fd-http @live-only
Feature: The FD message that a client generates for a group

  Scenario: An FD message for a group holds the time and its application
    When the user asks to send a file over HTTP to team
      | option         | value |
      | size           | 3000  |
      | application-id | 7     |
    And the server receives a MESSAGE
    Then the received has: (step 1)
      | step          | field                     | expected       |
      | signalling.1  | signalling Date and time  | recent         |
      | signalling.7  | signalling Application ID | 7              |
      | signalling.10 | signalling file size      | absent or 3000 |
