//! `mcdata-lab compare`, on reports as users store them.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};

/// A run in which `a` passed, and `b` has `state`: a verdict followed by the requirements that it broke.
fn run(state: &str) -> Value {
    let mut words = state.split(' ');
    let verdict = words.next().unwrap();
    let findings: Vec<_> = words.map(|id| json!({"requirement": id, "severity": "fail", "scenario": "b"})).collect();
    let mut scenarios = vec![json!({"id": "a", "verdict": "pass"})];
    scenarios.extend((verdict != "missing").then(|| json!({"id": "b", "verdict": verdict})));
    let overall = if ["fail", "inconclusive"].contains(&verdict) { verdict } else { "pass" };
    json!({"format": 1, "verdict": overall, "scenarios": scenarios, "findings": findings, "added_later": [1]})
}

/// Gives the old report as a file and the new one as its folder.
fn compare(old: impl ToString, new: impl ToString) -> (i32, String) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("old.json"), old.to_string()).unwrap();
    fs::write(folder.path().join("report.json"), new.to_string()).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_mcdata-lab"));
    let output = command.current_dir(&folder).args(["compare", "old.json", "."]).output().unwrap();
    (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn each_change_of_a_scenario_is_classed() {
    let cases = [
        ("pass", "pass", 0, "PASS  0 regressions, 0 fixed"),
        ("fail 1/1", "fail 1/1", 0, "PASS  0 regressions, 0 fixed"),
        ("pass", "fail 1/1", 1, "Regressions\n  b: passed, now failed; newly breaks 1/1"),
        ("pass", "waived 1/1", 1, "Regressions\n  b: passed, now waived"),
        ("pass", "skipped", 1, "Regressions\n  b: passed, now skipped"),
        ("pass", "inconclusive", 1, "Regressions\n  b: passed, now inconclusive"),
        ("pass", "missing", 1, "Regressions\n  b: passed, now missing"),
        ("missing", "fail 1/1", 1, "Regressions\n  b: missing, now failed"),
        ("fail 1/1", "fail 1/1 1/2", 1, "Regressions\n  b: still failed; newly breaks 1/2"),
        ("skipped", "inconclusive", 1, "Regressions\n  the run as a whole: passed, now inconclusive"),
        ("fail 1/1", "pass", 0, "Fixes\n  b: failed, now passed"),
        ("waived 1/1", "pass", 0, "Fixes\n  b: waived, now passed"),
        ("fail 1/1", "skipped", 0, "Other changes\n  b: failed, now skipped\n"),
        ("fail 1/1", "waived 1/1", 0, "Other changes\n  b: failed, now waived\n"),
    ];
    for (old, new, code, start) in cases {
        let (exit, output) = compare(run(old), run(new));
        assert!(exit == code && output.starts_with(start), "{old} to {new} gave {exit}: {output}");
    }
}

#[test]
fn reports_without_scenarios_are_compared_by_requirement() {
    let check = |findings: Value| {
        let judged = json!([{"requirement": "1/1", "count": 2}]);
        json!({"format": 1, "command": "check", "verdict": "fail", "judged": judged, "findings": findings})
    };
    let (exit, output) = compare(check(json!([{"requirement": "1/2"}])), check(json!([{"requirement": "1/1"}])));
    assert!(exit == 1 && output.contains("1/1: passed, now failed"), "{output}");
}

#[test]
fn two_runs_that_judged_nothing_do_not_pass() {
    let empty = json!({"format": 1, "verdict": "inconclusive"});
    assert_eq!(compare(&empty, &empty).0, 3);
}

#[test]
fn what_cannot_be_compared_is_refused_by_name() {
    let cases = [
        (r#"{"format": 2, "verdict": {}}"#, "old.json: has format 2, and this release reads up to format 1"),
        (r#"{"format": 1}"#, "old.json:1: is not a report.json of mcdata-lab: missing field `verdict`"),
        ("{\n\"format\": 1,\n\"ver", "old.json:3: is not a report.json"),
        (r#"{"format": 1, "verdict": "pass", "command": "load"}"#, "with old.json, a report of `load`"),
    ];
    for (old, message) in cases {
        let (exit, output) = compare(old, run("pass"));
        assert!(exit == 2 && output.contains(message), "{output}");
    }
}
