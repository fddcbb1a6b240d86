@clause-11.1 @controlling @server @live-only
Feature: A group document forbids by what it leaves out, as well as by what it says

  Scenario Outline: A <message> is refused when <case>
    When second-sender sends a <message> to <group>
    Then the answer is <status> with warning <code> (steps <steps>)
    And nothing is passed on (steps <steps>)

    @needs-sds
    Examples:
      | steps              | message   | case                 | group             | status | code |
      | 9.2.2.4.2/6.e      | group SDS | no service is listed | no-services-group | 488    | 207  |
      | 9.2.2.4.2/6.f.i, 2 | group SDS | a rule says false    | stated-mute-group | 403    | 201  |

    @needs-sds-media
    Examples:
      | steps            | message          | case                 | group             | status | code |
      | 9.2.3.4.4/7.e    | group SDS INVITE | no service is listed | no-services-group | 488    | 207  |
      | 9.2.3.4.4/7.f, 2 | group SDS INVITE | a rule says false    | stated-mute-group | 403    | 201  |

    @needs-sds-session
    Examples:
      | steps            | message              | case                 | group             | status | code |
      | 9.2.4.4.4/8.e    | group session INVITE | no service is listed | no-services-group | 488    | 207  |
      | 9.2.4.4.4/8.f, 2 | group session INVITE | a rule says false    | stated-mute-group | 403    | 222  |

    @needs-fd-media
    Examples:
      | steps               | message           | case                 | group             | status | code |
      | 10.2.5.4.4/9.e      | group file INVITE | no service is listed | no-services-group | 488    | 214  |
      | 10.2.5.4.4/9.f.i, 2 | group file INVITE | a rule says false    | stated-mute-group | 403    | 201  |

  @needs-fd-http
  Scenario Outline: A group FD is refused when <case>
    Given second-sender uploads a file of 3000 octets
    When second-sender sends a group FD to <group>
    Then the answer is <status> with warning <code> (steps <steps>)
    And nothing is passed on (steps <steps>)

    Examples:
      | steps                | case                 | group             | status | code |
      | 10.2.4.4.2/12.e      | no service is listed | no-services-group | 488    | 214  |
      | 10.2.4.4.2/12.f.i, 2 | a rule says false    | stated-mute-group | 403    | 201  |

  @needs-sds
  Scenario: A rule that says false for one member leaves the others free
    When third-recipient sends a group SDS to stated-mute-group
    Then the answer is 202 (step 2)
    And second-sender receives a MESSAGE (step 9.2.2.4.2/6.j)

  # Clause 9.2.4.4.4 has no step that applies step 10 to a missing element, so a function that allows it only warns.
  @needs-sds-session
  Scenario: A session should be refused when the group does not say that it allows short data
    When second-sender sends a group session INVITE to unstated-sds-group
    Then third-recipient receives nothing (step 10 as should)
