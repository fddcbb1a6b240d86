@clause-10.2.4.4.2 @server @needs-fd-http @live-only
Feature: File distribution over HTTP that the participating function of a whole server may refuse first

  # With no request type, the participating function may be unable to choose a controlling function.
  Scenario: An FD without its info part is refused
    Given sender uploads a file of 3000 octets
    When sender sends a one-to-one FD to recipient
      | change | field     | value |
      | remove | part info |       |
    Then the answer is 403 with warning 199 "expected MIME bodies not in the request" or 404 with warning 142 (step 3.a)
    And nothing is passed on (step 3.a)
