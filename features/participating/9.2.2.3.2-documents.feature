@clause-9.2.2.3.2 @server @live-only
Feature: Profiles through a whole server: lists of several entries, and a right that is left out

  @needs-sds
  Scenario Outline: An SDS from the <place> caller on the recipient's list is delivered
    When <user> sends a one-to-one SDS to two-caller-user
    Then two-caller-user receives a MESSAGE (step list as shall)

    Examples:
      | place  | user             |
      | first  | recipient        |
      | second | second-recipient |

  @needs-sds
  Scenario: An SDS from a caller who is not on a list of two is kept out
    When sender sends a one-to-one SDS to two-caller-user
    And the answer is 2xx or 4xx
    Then two-caller-user receives nothing (step list as shall)

  Scenario Outline: A <message> is passed on to the second target on the user's list
    When two-target-user sends a <message> to second-recipient
    Then second-recipient receives an INVITE (step 11.1/1A)

    @needs-sds-session
    Examples:
      | message                   |
      | one-to-one session INVITE |

    @needs-fd-media
    Examples:
      | message                |
      | one-to-one file INVITE |

  @needs-sds-session
  Scenario Outline: A session is refused when the profile of the <side> does not say that it may transmit
    When <user> sends a one-to-one session INVITE to <target>
    Then <target> receives nothing (step 11.1/9)
    And the answer is 4xx (step 11.1/9)
    When sender sends a one-to-one session INVITE to recipient as the control
    And recipient receives an INVITE

    Examples:
      | side         | user                   | target                 |
      | caller       | unstated-transmit-user | recipient              |
      | invited user | sender                 | unstated-transmit-user |
