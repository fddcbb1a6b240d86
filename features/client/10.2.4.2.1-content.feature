@clause-10.2.4.2.1 @client @needs-fd-http @live-only
Feature: A client sends the file that its user asked for over HTTP, and nothing of an earlier one

  Scenario Outline: A file of <case> is uploaded whole, under a name outside ASCII
    When the user asks to send a file over HTTP to recipient
      | option | value              |
      | name   | Lageplan Süd 2.bin |
      | size   | <size>             |
    Then the server receives a MESSAGE (step 5)
      | step      | field           | expected    |
      | 6.2.2.2/1 | part signalling | well formed |
    And the received names the uploaded file (step 4)

    Examples:
      | case                     | size         |
      | one octet                | 1            |
      | the largest size allowed | {limit.file} |

  Scenario: A plain FD after one with options has none of them, and names its own file
    Given the user asks to send a file over HTTP to team
      | option         | value |
      | size           | 3000  |
      | mandatory      | true  |
      | report         | true  |
      | application-id | 1     |
    And the server receives a MESSAGE
    When the user asks to send a file over HTTP to recipient
      | option | value |
      | size   | 2000  |
    Then the server receives a MESSAGE (step 5)
      | step                 | field                         | expected      |
      | 2.b.i                | info request-type             | one-to-one-fd |
      | 6.2.2.2/signalling.6 | signalling Application ID     | absent        |
      | 6.2.2.2/signalling.9 | signalling Mandatory download | absent        |
    And the received names the uploaded file (step 4)
