@clause-6.3.7.1.9 @controlling @server @needs-sds-session @needs-emergency
Feature: Combinations of the emergency, imminent peril and alert indications

  Rule: Every invalid combination is refused

    Scenario Outline: Emergency <emergency> with peril <peril> and alert <alert> is refused
      When sender sends a group session INVITE to priority-group
        | change | field                  | value       |
        | set    | info emergency-ind     | <emergency> |
        | set    | info imminentperil-ind | <peril>     |
        | set    | info alert-ind         | <alert>     |
      Then the answer is 403 with warning 150 "invalid combinations of data received in MIME body" (steps <steps>, invalid)
      And nothing is passed on (steps <steps>)

      Examples:
        | steps                             | emergency | peril | alert |
        | emergency-true.1, imminent-peril  | true      | true  | true  |
        | emergency-true.1, imminent-peril  | true      | true  | false |
        | emergency-true.1, imminent-peril  | true      | false | true  |
        | emergency-true.1, imminent-peril  | true      | false | false |
        | emergency-false.2, imminent-peril | false     | true  | true  |
        | emergency-false.2, imminent-peril | false     | true  | false |
        | emergency-false.2, imminent-peril | false     | false | true  |
        | emergency-false.2, imminent-peril | false     | false | false |

    Scenario Outline: Emergency <emergency> with peril <peril> is refused
      When sender sends a group session INVITE to priority-group
        | change | field                  | value       |
        | set    | info emergency-ind     | <emergency> |
        | set    | info imminentperil-ind | <peril>     |
      Then the answer is 403 with warning 150 "invalid combinations of data received in MIME body" (steps <steps>, invalid)
      And nothing is passed on (steps <steps>)

      Examples:
        | steps                             | emergency | peril |
        | emergency-true.1, imminent-peril  | true      | true  |
        | emergency-true.1, imminent-peril  | true      | false |
        | emergency-false.1, imminent-peril | false     | true  |
        | emergency-false.1, imminent-peril | false     | false |

    Scenario Outline: Emergency <emergency> alone is refused
      When sender sends a group session INVITE to priority-group
        | change | field              | value       |
        | set    | info emergency-ind | <emergency> |
      Then the answer is 403 with warning 150 "invalid combinations of data received in MIME body" (steps <steps>, invalid)
      And nothing is passed on (steps <steps>)

      Examples:
        | steps            | emergency |
        | emergency-true.1 | true      |

    Scenario Outline: Peril <peril> with alert <alert> is refused
      When sender sends a group session INVITE to priority-group
        | change | field                  | value   |
        | set    | info imminentperil-ind | <peril> |
        | set    | info alert-ind         | <alert> |
      Then the answer is 403 with warning 150 "invalid combinations of data received in MIME body" (steps <steps>, invalid)
      And nothing is passed on (steps <steps>)

      Examples:
        | steps          | peril | alert |
        | imminent-peril | true  | true  |
        | imminent-peril | true  | false |
        | imminent-peril | false | true  |
        | imminent-peril | false | false |

  # An alert indication alone is not validated. Any other scenario of a session has none of the three.
  Rule: Every other combination is taken

    Scenario Outline: Emergency <emergency> with alert <alert> is taken
      When sender sends a one-to-one session INVITE to recipient
        | change | field              | value       |
        | set    | info emergency-ind | <emergency> |
        | set    | info alert-ind     | <alert>     |
      Then recipient receives an INVITE (steps <steps>)

      Examples:
        | steps             | emergency | alert |
        | emergency-true.1  | true      | true  |
        | emergency-true.1  | true      | false |
        | emergency-false.2 | false     | true  |
        | emergency-false.2 | false     | false |

    Scenario Outline: Emergency <emergency> alone is taken
      When sender sends a one-to-one session INVITE to recipient
        | change | field              | value       |
        | set    | info emergency-ind | <emergency> |
      Then recipient receives an INVITE (steps <steps>)

      Examples:
        | steps             | emergency |
        | emergency-false.1 | false     |

    Scenario Outline: Peril <peril> alone is taken
      When sender sends a group session INVITE to second-team
        | change | field                  | value   |
        | set    | info imminentperil-ind | <peril> |
      Then recipient receives an INVITE (steps <steps>)

      Examples:
        | steps          | peril |
        | imminent-peril | true  |
        | imminent-peril | false |

    Scenario Outline: Alert <alert> alone is taken
      When sender sends a one-to-one session INVITE to recipient
        | change | field          | value   |
        | set    | info alert-ind | <alert> |
      Then recipient receives an INVITE (steps <steps>)

      Examples:
        | steps        | alert |
        | 9.2.4.4.4/3A | true  |
        | 9.2.4.4.4/3A | false |
