use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::cr::read::parse;
use crate::input::embedded;
use crate::spec::ExpectedAnswer;

fn example(name: &str) -> String {
    embedded::text(&format!("fixtures/change-requests/{name}.txt")).unwrap()
}

fn scenario(step: &str, status: u16, warning: u16) -> SuiteScenario {
    let requirement = format!("9.2.2.4.2/{step}");
    let answers = vec![ExpectedAnswer {
        requirement: requirement.clone(),
        alternatives: vec![(status, Some(warning)), (202, None)],
        line: 1,
    }];
    SuiteScenario { id: step.into(), requirements: vec![requirement], answers, ..SuiteScenario::default() }
}

fn reviewed(old: &[u8], new: &[u8]) -> Option<Report> {
    let request = Request { file: Path::new("new.txt"), against: None, clauses: &[], specification: None };
    let scenarios = [scenario("6.b", 403, 115), scenario("6.c", 403, 116)];
    review_documents(&request, &parse("new.txt", new).ok()?, Some(&parse("old.txt", old).ok()?), &scenarios).ok()
}

/// The contradictions after one edit to the example, and the scenarios that it touches.
fn impact_of(from: &str, to: &str) -> (Vec<String>, Vec<String>) {
    let old = example("before");
    assert!(old.contains(from));
    let report = reviewed(old.as_bytes(), old.replace(from, to).as_bytes()).unwrap();
    let contradictions = report.findings.into_iter().filter(|finding| finding.requirement == Rule::Contradiction.id());
    let touched = report.change_request.unwrap().scenarios.into_iter().map(|scenario| scenario.id);
    (
        contradictions.map(|finding| finding.message.split_once("expects ").unwrap().1.to_owned()).collect(),
        touched.collect(),
    )
}

#[test]
fn a_changed_answer_contradicts_its_scenario() {
    assert_eq!(impact_of("\"115 group", "\"301 group").0, ["warning 115, but the new text has 301"]);
    assert_eq!(
        impact_of(" and the warning \"115 group is disabled\"", "").0,
        ["warning 115, but the new text has none"]
    );
    let line = example("before").lines().find(|line| line.starts_with("c)")).unwrap().to_owned();
    assert_eq!(impact_of(&line, ""), (vec!["a refusal by a step that is removed".into()], vec!["6.c".into()]));
}

#[test]
fn a_renumbered_step_keeps_its_scenario_and_an_added_one_takes_none() {
    let (contradictions, touched) =
        impact_of("c)\twhere the sender", "c)\tat night, may send a SIP 480 response;\nc1)\twhere the sender");
    assert_eq!((contradictions.len(), touched), (0, vec!["6.c".into()]));
}

#[test]
fn a_changed_condition_touches_every_step_under_it() {
    assert_eq!(impact_of("for a group:", "for a large group:").1, ["6.b", "6.c"]);
    assert_eq!(impact_of("should remember", "shall remember").1, [""; 0]);
}

#[test]
fn mutated_text_never_panics() {
    const SPLINTERS: [&str; 20] = [
        "\n",
        "\t",
        "\"",
        "é",
        "“",
        ")",
        ":",
        "\ni)\t",
        "\n1)\t",
        "\n7a.\t",
        "\nthen:\n",
        "\n[...] ",
        "\n9.1\tTitle\n",
        "\nNOTE 2:\t",
        " step ",
        "<",
        " ",
        "\n*** Next change ***\n",
        " clause 6.7.3.2.6 ",
        "\n115\t",
    ];
    let mut random = StdRng::seed_from_u64(8);
    let mut mutated = |name| {
        let mut bytes = example(name).into_bytes();
        for _ in 0..random.random_range(1..25) {
            let start = random.random_range(0..bytes.len());
            let end = bytes.len().min(start + random.random_range(0..12));
            bytes.splice(start..end, SPLINTERS[random.random_range(0..SPLINTERS.len())].bytes());
        }
        bytes
    };
    let read = (0..150).filter_map(|_| reviewed(&mutated("before"), &mutated("after")));
    // A few are refused, for a character cut in half.
    assert!(read.filter(|report| !report.findings.is_empty()).count() > 130);
}
