@clause-13.2.2.2 @controlling @server
Feature: Release of a communication at the controlling function

  Rule: The end of one leg reaches the others

    @needs-sds-session
    Scenario Outline: The focus ends a one-to-one session when <leaver> leaves
      Given sender sends a one-to-one session INVITE to recipient
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      When <leaver> sends a BYE
      Then the answer is 200 (step 13.2.2.2 as shall)
      And <other> receives a BYE (step 13.2.2.2 as shall)

      Examples:
        | leaver    | other     |
        | sender    | recipient |
        | recipient | sender    |

    @needs-sds-session
    Scenario: The focus keeps a group session until one participant is left
      Given sender sends a group session INVITE to team
      And second-recipient receives an INVITE
      And second-recipient answers 200
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      And second-recipient receives an ACK
      When second-recipient sends a BYE
      Then the answer is 200 (step 13.2.2.2 as shall)
      When sender transfers an SDS (step 13.2.2.2 as shall)
      Then recipient receives an MSRP message (step 13.2.2.2 as shall)
        | step              | field           | expected               |
        | 13.2.2.2 as shall | part signalling | {sds: part signalling} |
        | 13.2.2.2 as shall | part payload    | {sds: part payload}    |
      When recipient sends a BYE
      Then sender receives a BYE (step 13.2.2.2)

    @needs-sds-session
    Scenario: The focus withdraws its invitation when the caller cancels
      Given sender sends a one-to-one session INVITE to recipient
      And recipient receives an INVITE
      And recipient answers 180
      When sender cancels the INVITE
      Then the answer is 487 (step RFC3261/9.2)
      And recipient receives a CANCEL (step 13.2.2.2 as shall)

    @needs-sds-session
    Scenario: The focus refuses the caller when the only target declines
      Given sender sends a one-to-one session INVITE to recipient
      And recipient receives an INVITE
      When recipient answers 486
      Then the answer is 4xx or 5xx or 6xx (step 13.2.2.2 as shall)

  @needs-fd-media
  Rule: An end on one leg loses no data on another

    Scenario: The focus finishes delivering a file after its sender has left
      Given sender sends a group file INVITE to team
        | change | field         | value  |
        | set    | sdp file size | 100000 |
      And second-recipient receives an INVITE
      And second-recipient answers 200
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      And second-recipient receives an ACK
      And sender transfers the file
      When sender sends a BYE
      Then recipient receives the file (step 13.2.2.2 as shall)
      And second-recipient receives the file (step 13.2.2.2 as shall)
      And recipient receives a BYE (step 13.2.2.2)
      And second-recipient receives a BYE (step 13.2.2.2)

    Scenario Outline: The focus delivers a file to the others when one member will <fail>
      Given second-recipient will <fail>
      And sender sends a group file INVITE to team
        | change | field         | value |
        | set    | sdp file size | 20000 |
      And second-recipient receives an INVITE
      And second-recipient answers 200
      And recipient receives an INVITE
      And recipient answers 200
      And the answer is 200
      And recipient receives an ACK
      And second-recipient receives an ACK
      When sender transfers the file (step 13.2.2.2 as shall)
      Then recipient receives the file (step 13.2.2.2 as shall)

      Examples:
        | fail                |
        | refuse the transfer |
        | drop the connection |
