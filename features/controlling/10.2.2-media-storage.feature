@clause-10.2.2 @controlling @server @needs-fd-http
Feature: The vendor's media storage function

  Scenario: A one-to-one file is stored up to the limit and no further
    Then sender gets 413 for a file of {limit.file + 1} octets (steps 10.2.2, 11.1/4 via 10.2.2)
    And sender uploads a file of {limit.file} octets (steps 10.2.2, 11.1/4 via 10.2.2)
    When sender sends a one-to-one FD to recipient
    Then the answer is 202 (step 11.1/4)
    And recipient receives a MESSAGE (step 10.2.4.4.2/10.c)
    And recipient downloads the file (step 10.2.3 as shall)

  Scenario: A file over the limit of its group is not stored
    Then sender gets 413 for a file of {limit.group-file + 1} octets for small-file-group (step 10.2.2)

  Scenario: A file from a user who may not transmit is not stored
    Then muted-user gets 403 for a file of 3000 octets (step 10.2.2)
