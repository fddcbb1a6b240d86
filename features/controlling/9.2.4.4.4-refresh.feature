@clause-9.2.4.4.4 @controlling @server @needs-sds-session @live-only
Feature: A session refresh keeps a session at a server

  The server may refresh the other leg, or pass the refresh on, so the invited user accepts any that comes.

  Background:
    Given recipient will accept each session refresh

  Scenario: A refresh is accepted, invites nobody, and leaves the media as it was
    Given sender sends a one-to-one session INVITE to recipient
    And recipient receives an INVITE
    And recipient answers 200
    And the answer is 200
    And recipient receives an ACK
    When sender sends a re-INVITE
    Then the answer is 200 (step RFC4028/9)
    And recipient receives no INVITE (step RFC4028/9)
    When sender transfers an SDS (step 7.c)
    Then recipient receives an MSRP message (step 7.c)
      | field        | expected            |
      | part payload | {sds: part payload} |

  # A server may end a session when two thirds of its interval have passed without a refresh (RFC 4028 section 10).
  @slow
  Scenario: A session that is refreshed outlasts its first interval
    Given sender sends a one-to-one session INVITE to recipient
      | change | field                  | value                         |
      | set    | header Session-Expires | {timer.session};refresher=uac |
    And recipient receives an INVITE
    And recipient answers 200
      | change | field                  | value |
      | remove | header Session-Expires |       |
      | remove | header Require         |       |
    And the answer is 200
    And the lab waits 35% of {timer.session}
    When sender sends a re-INVITE
      | change | field                  | value                         |
      | set    | header Session-Expires | {timer.session};refresher=uac |
    Then the answer is 200 (step RFC4028/9)
    And sender receives no BYE for 35% of {timer.session} (step RFC4028/10)
    When sender transfers an SDS
    And sender sends a re-INVITE
      | change | field                  | value                         |
      | set    | header Session-Expires | {timer.session};refresher=uac |
    Then the answer is 200 (step RFC4028/9)
    And sender receives no BYE for 40% of {timer.session} (step RFC4028/10)
