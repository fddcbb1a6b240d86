@clause-11.2 @controlling @server @needs-fd-http
Feature: Automatic reception of small files

  Scenario Outline: A file <case>
    Given sender uploads a file of {<size>} octets
    When sender sends a one-to-one FD to recipient
    And recipient receives a MESSAGE holding an FD SIGNALLING PAYLOAD
    Then the received has: (step 11.2)
      | field                         | expected   |
      | signalling Mandatory download | <expected> |

    Examples:
      | case                                      | size                   | expected           |
      | at the limit is made a mandatory download | limit.auto-receive     | MANDATORY DOWNLOAD |
      | over the limit is left to its recipient   | limit.auto-receive + 1 | absent             |
