@clause-20.4.2 @controlling @needs-ip-connectivity @live-only
Feature: The INVITE for IP connectivity

  Scenario: The INVITE comes from a focus and goes to a participating function
    When sender sends an IP connectivity INVITE to recipient
    Then recipient receives an INVITE (step 20.4.1)
      | step      | field          | expected            |
      | 20.4.1    | Request-URI    | {participating-psi} |
      | 9.2.3.3.4 | header Contact | ;isfocus            |
