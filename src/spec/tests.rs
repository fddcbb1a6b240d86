use std::collections::HashSet;

use regex::{Regex, RegexSet};

use super::gherkin::{self, Heading};
use super::steps::{Action, Stimulus};
use super::*;
use crate::input::File;
use crate::testbed::System;

const SEND: &str = "When sender sends a one-to-one SDS to recipient";

fn file(path: &str, text: &str) -> File {
    File { path: path.into(), text: text.into() }
}

fn read_with(additions: &str, feature: &str) -> Result<Spec, String> {
    let mut spec = Spec::without_features().unwrap();
    let files = [file("own.feature", feature), file("own.mcdata.yaml", additions)];
    spec.extend(&files).map(|()| spec).map_err(|error| error.to_string())
}

fn read(feature: &str) -> Result<Spec, String> {
    read_with("steps:", feature)
}

fn refusal(additions: &str, feature: &str) -> String {
    read_with(additions, feature).err().unwrap_or_else(|| panic!("accepted:\n{additions}\n{feature}"))
}

fn ids(spec: &Spec) -> Vec<&str> {
    spec.scenarios.iter().map(|scenario| scenario.id.as_str()).collect()
}

fn cited(steps: &[Step]) -> Vec<String> {
    let requirements = |step: &Step| step.citations().map(|it| it.requirement.clone()).collect::<Vec<_>>().join(",");
    steps.iter().map(requirements).collect()
}

#[test]
fn a_star_continues_the_keyword_before_it() {
    let steps = "* the answer is 202\nThen recipient receives a MESSAGE\n* outsider receives nothing";
    let spec = read(&format!("Feature:\nScenario: One\n{SEND}\n{steps}")).unwrap();
    assert_eq!(cited(&spec.scenarios[0].steps), ["", "", "own/one", "own/one"]);
}

#[test]
fn a_cell_keeps_every_backslash_that_is_no_escape() {
    let rows = gherkin::parse_table("f", 1, r"| \d+ \\ \| a\nb || # note").unwrap();
    assert_eq!(rows[0].cells, ["\\d+ \\ | a\nb", ""]);
    assert!(!rows[0].is_unclosed);
}

#[test]
fn a_doc_string_loses_the_indentation_of_its_fence() {
    let text = "When x\n  \"\"\"sdp\n    a\n\n # b\n  \\\"\\\"\\\"\n  \"\"\"";
    let doc_string = gherkin::parse_steps("f", 1, text).unwrap().remove(0).doc_string.unwrap();
    assert_eq!((&*doc_string.content, doc_string.media_type.as_deref()), ("  a\n\n# b\n\"\"\"", Some("sdp")));
}

#[test]
fn every_language_has_every_keyword() {
    for code in gherkin::Language::codes() {
        let language = gherkin::Language::named(code).unwrap();
        assert!(language.headings.iter().any(|(_, heading)| *heading == Heading::Examples), "{code}");
        assert!(language.steps.iter().any(|(_, kind)| *kind == Some(Keyword::Then)), "{code}");
    }
}

#[test]
fn a_file_in_another_language_is_read_and_refuses_english_steps() {
    let french = |first: &str| {
        format!(
            "# language: fr\nFonctionnalité: F\nScénario: Un\n{first} sender sends a group SDS to team\n\
             Alors nothing is passed on\nEt qu'outsider receives nothing"
        )
    };
    assert_eq!(cited(&read(&french("Étant donné que")).unwrap().scenarios[0].steps), ["", "own/un", "own/un"]);
    assert!(refusal("steps:", &french("When")).starts_with("own.feature:4: \"When\" is not a keyword in the language"));
}

#[test]
fn prose_is_description_and_a_lost_step_is_not() {
    let feature = |line: &str| {
        let steps = format!("{SEND}\nThen the answer is 202");
        format!("Feature: F\nScenario Outline: O\n{line}\n{steps}\nExamples:\n| who |\n| outsider |")
    };
    for prose in [
        "They all get it",
        "Even so, it holds",
        "when in doubt, ask",
        "Scenarios like this are common",
        "Background: see the ticket",
        "Here nothing is passed on",
        "admin sends a mail",
        "| a | table |",
        "\"\"\"",
    ] {
        assert!(read(&feature(prose)).is_ok(), "{prose}");
    }
    for step in [
        "given the system is congested",
        "Given: the system is congested",
        "Giventhe system is congested",
        "Given\u{a0}the system is congested",
        "Adn the system is congested",
        "*the system is congested",
        "Gven <who> is on line",
        "Gven outsidr is on line",
        "Gvien the sytem is congested",
        "the system is congested",
    ] {
        assert!(refusal("steps:", &feature(step)).starts_with("own.feature:3: "), "{step}");
    }
    let lost_heading = format!("Feature: F\nScenaro: One\n{SEND}\nScenario: Two\nThen nothing is passed on");
    assert!(refusal("steps:", &lost_heading).starts_with("own.feature:2: \"Scenaro:\" is not a keyword"));
}

#[test]
fn tags_of_the_users_own_mean_nothing_to_the_lab() {
    let then = "Then nothing is passed on";
    let spec = read(&format!(
        "@needs-review @id-card # why\nFeature:\nScenario:\n{then}\nRule:\nScenario:\n{then}\n@id-kept\nExample: B\n{then}"
    ))
    .unwrap();
    assert_eq!(ids(&spec), ["own/unnamed", "own/unnamed-2", "own/kept"]);
    assert!(spec.scenarios[0].needs.is_empty());
    let slip = refusal("steps:", &format!("Feature:\n@needs-emergancy\nScenario: A\n{then}"));
    assert!(slip.ends_with("did you mean \"emergency\"?"), "{slip}");
}

#[test]
fn another_runner_gets_each_scenario_with_its_own_outcome() {
    let text = "Feature: F\n\
        Scenario: Mixed\nWhen Alice sends an email\nThen the answer is 202\n\
        Scenario: Wrong\nThen the answer is 202\n\
        Scenario Outline: To <who>\nWhen sender sends a one-to-one SDS to <who>\nExamples:\n| who |\n| recipient |";
    let planned = Spec::without_features().unwrap().read_feature_for_runner("f.feature", text).unwrap();
    let [mixed, wrong, row] = &planned[..] else { panic!("{planned:?}") };
    let mixed = mixed.scenario.as_ref().unwrap();
    assert!(matches!(mixed.steps[0].action, Action::Foreign) && mixed.systems == System::ALL);
    assert!(wrong.scenario.as_ref().unwrap_err().to_string().starts_with("f.feature:6: no earlier step gives"));
    assert_eq!((row.heading_line, row.example_line), (7, Some(11)));
    assert_eq!(row.scenario.as_ref().unwrap().written_steps().count(), 1);
}

#[test]
fn a_step_in_no_file_obeys_the_rule_of_citation() {
    let (spec, scenario) =
        (Spec::without_features().unwrap(), Scenario::unplanned("One", &["@server".into()]).unwrap());
    let read = |keyword, text| spec.read_step(&scenario, keyword, text, &[], None).unwrap();
    assert_eq!(cited(&read(Keyword::Then, "the answer is 202")), ["own/one"]);
    assert_eq!(cited(&read(Keyword::Given, "the answer is 202")), [""]);
    let sent = read(Keyword::When, "sender sends a group SDS to team");
    assert_eq!(sent[0].members, ["sender".to_owned(), "team".to_owned()].into());
    let ragged = [vec!["field".to_owned(), "expected".to_owned()], vec!["status".to_owned()]];
    assert!(spec.read_step(&scenario, Keyword::Then, "the answer has:", &ragged, None).is_err());
}

#[test]
fn each_step_of_the_suite_fits_one_pattern_and_no_other_step_fits_any() {
    let mut spec = Spec::embedded().unwrap();
    spec.extend_for_runner(&crate::input::embedded::files("features/")).unwrap();
    let patterns = spec.patterns();
    assert!(patterns.iter().all(|pattern| Regex::new(pattern).unwrap().captures_len() == 1));
    let set = RegexSet::new(patterns).unwrap();
    let texts: HashSet<_> = spec.scenarios.iter().flat_map(|it| &it.steps).map(|step| step.text.as_str()).collect();
    let examples = steps::VOCABULARY.iter().flat_map(|(_, phrases)| *phrases).map(|phrase| phrase.example);
    for text in texts.into_iter().chain(examples) {
        assert_eq!(set.matches(text).iter().count(), 1, "{text}");
    }
    for text in [
        "Alice sends an email",
        "sender sends an email",
        "customer receives a REFUND",
        "recipient receives a REFUND",
        "the answer is yes",
        "the answer is 100 apples",
        "the basket has:",
        "the user asks to pay",
        "the user is told that all is well",
    ] {
        assert!(!set.is_match(text), "{text}");
    }
}

const ADDITIONS: &str = "\
messages:
  - name: red SDS
    like: one-to-one SDS
    fields:
      header Subject: red
tables:
  redness: |
    | field          | expected |
    | header Subject | red      |
steps:
  - phrase: <who> reaches <whom>
    steps: |
      When <who> sends a red SDS to <whom>
      And the answer is 202
      Then <whom> receives a MESSAGE
        | table | redness |
";

fn using(steps: &str) -> String {
    format!("@clause-9.2.2.4.2\nFeature: F\nScenario: One\n{steps}")
}

#[test]
fn a_composite_step_asserts_only_where_its_use_does() {
    let steps = "Given sender reaches recipient\nAnd sender reaches recipient (step 7)\nThen recipient reaches sender";
    let spec = read_with(ADDITIONS, &using(steps)).unwrap();
    let written: Vec<_> = spec.scenarios[0].written_steps().collect();
    assert_eq!(cited(written[0]), ["", "", ""]);
    assert_eq!(cited(written[1]), ["", "", "9.2.2.4.2/7,9.2.2.4.2/7"]);
    assert_eq!(cited(written[2])[2], "9.2.2.4.2/one,9.2.2.4.2/one");
    assert_eq!((written[2][0].written_text(), written[2][2].checks[0].line), ("recipient reaches sender", 6));
    let Action::Stimulus(Stimulus::Send { template, .. }) = &written[0][0].action else { panic!("no message") };
    assert_eq!(template.edits.last().unwrap().to_string(), "set header Subject = red");
    assert!(Regex::new(spec.patterns().last().unwrap()).unwrap().is_match("sender reaches recipient (step 7)"));
}

#[test]
fn a_named_table_joins_the_rows_around_it() {
    let table = "| step | field | expected |\n| 7 | table | redness |\n| 6.b | status | 202 |";
    let spec = read_with(ADDITIONS, &using(&format!("{SEND}\nThen the answer is 202\n{table}"))).unwrap();
    let rows: Vec<_> = spec.scenarios[0].steps[1].checks.iter().map(|check| (check.line, &*check.text)).collect();
    assert_eq!(rows, [(7, "| 7 | header Subject | red |"), (8, "| 6.b | status | 202 |")]);
}

#[test]
fn a_mistake_in_an_addition_is_given_its_file_and_line() {
    for (right, wrong, expected) in [
        ("tables:", "tabels:", "own.mcdata.yaml:6: unknown key \"tabels\""),
        ("like: one-to-one", "like: one-to-on", "own.mcdata.yaml:3: the lab knows no message"),
        ("like: one-to-one", "like: red", "own.mcdata.yaml:2: following \"like\""),
        ("name: red SDS", "name: group SDS", "own.mcdata.yaml:2: group SDS: another message"),
        ("header Subject: red", "heder Subject: red", "own.mcdata.yaml:5: "),
        ("| red      |", "| red | x |", "own.mcdata.yaml:9: this row has 3 cells"),
        ("| header Subject |", "| heder Subject |", "own.feature:4: in own.mcdata.yaml:16: in own.mcdata.yaml:9: "),
        ("| redness |", "| rednes |", "own.feature:4: in own.mcdata.yaml:16: there is no table \"rednes\""),
        ("When <who>", "Wehn <who>", "own.mcdata.yaml:13: \"Wehn\" is not a keyword"),
        ("When <who>", "When sender", "own.mcdata.yaml:11: none of its steps uses <who>"),
        (
            "the answer is 202",
            "<whom> reaches <who>",
            "own.feature:4: in own.mcdata.yaml:14: \"<who> reaches <whom>\" is made",
        ),
    ] {
        let error = refusal(&ADDITIONS.replace(right, wrong), &using("Then sender reaches recipient"));
        assert!(error.starts_with(expected), "{wrong}: {error}");
    }
    let hiding = "steps:\n- phrase: <who> receives nothing\n  steps: Given <who> is on line";
    assert!(refusal(hiding, &using("Then sender receives nothing")).contains("fits both"));
}

#[test]
fn steps_that_multiply_are_refused() {
    let level =
        |n: usize| format!("- phrase: level {n} of <x>\n  steps: |\n    * level {} of {}\n", n + 1, "<x>".repeat(200));
    let additions = format!("steps:\n{}", (0..10).map(level).collect::<String>());
    assert!(refusal(&additions, &using("Then level 0 of a")).contains("over the limit"));
}

#[test]
fn the_catalogue_and_the_upper_tester_can_be_extended() {
    let additions =
        "requirements: {acme/1: should}\nupper-tester:\n  events:\n    beep: {phrase: it beeps, about: A tone.}";
    let spec = read_with(additions, &using("Then the user is told that it beeps (step acme/1)")).unwrap();
    assert_eq!(spec.scenarios[0].steps[0].cites[0].severity, crate::report::model::Severity::Warning);
    assert!(refusal("requirements: {9.2.2.4.2/7: may}", &using("")).contains("can be cited already"));
}
