//! `coverage` and `selftest`: every requirement is accounted for, and every check can fail.

mod support;

use serde_json::Value;
use support::{Lab, sweep, whole_machine};

fn entries() -> Vec<Value> {
    serde_json::from_str(&Lab::new().run("coverage --json").exits(0).text).unwrap()
}

#[test]
fn no_requirement_is_missing_and_each_excuse_has_a_reason() {
    let entries = entries();
    assert_eq!(entries.len(), 810);
    for entry in entries {
        assert_ne!(entry["status"], "missing", "{entry}");
        assert_eq!(entry["status"] == "excused", entry["reason"] != "", "{entry}");
    }
}

#[test]
fn each_requirement_of_a_server_can_fail_one_or_has_a_reason() {
    let mut can_fail = 0;
    for entry in entries() {
        let is_of_a_server = entry["status"] == "checked" && entry["role"] != "client" && entry["role"] != "iwf";
        let fails = entry["can_fail"].as_array().unwrap().contains(&"server".into());
        assert_eq!(entry["not_at_a_server"].is_string(), is_of_a_server && !fails, "{}", entry["id"]);
        can_fail += usize::from(fails);
    }
    assert!(can_fail >= 300, "{can_fail}");
}

#[test]
fn a_report_says_what_could_fail_and_why_the_rest_could_not() {
    let lab = Lab::new();
    let _served = lab.serve("--system server --write-testbed testbed.yaml");
    lab.write("testbed.yaml", lab.read("testbed.yaml").replace("emergency: true", "emergency: false"));
    let run = "run --testbed testbed.yaml --clause 9.2.2.4.2/6.b --clause 6.3.7.1.9/invalid";
    let summary = "1 of 810 requirements could fail this system";
    lab.run(run).exits(0).says(summary);
    assert!(lab.read("reports/summary.md").contains(summary) && lab.read("reports/report.html").contains(summary));

    let report = lab.report();
    let gaps = report["coverage"]["cannot_fail"].as_array().unwrap();
    let listed = |gap: &Value| gap["requirements"].as_array().unwrap().clone();
    assert_eq!(gaps.iter().flat_map(listed).count(), 809);
    for (id, reason) in [
        ("9.2.2.2.1/1", "another role"),
        ("9.2.2.4.2/1", "may"),
        ("9.2.3.4.4/4", "excused"),
        ("12.2.3/10", "from outside a whole server"),
        ("12.2.2.3/7", "only warns"),
        ("9.2.2.4.2/6.c", "not selected"),
        ("6.3.7.1.9/invalid", "capability emergency"),
    ] {
        let gap = gaps.iter().find(|gap| listed(gap).contains(&id.into())).unwrap();
        assert!(gap["reason"].as_str().unwrap().contains(reason), "{id}: {}", gap["reason"]);
    }
}

#[test]
#[ignore = "a long sweep"]
fn each_requirement_that_can_fail_a_server_has_a_fault_that_is_caught_there() {
    let (_machine, lab) = (whole_machine(), Lab::new());
    lab.run(&format!("selftest --system server {}", sweep::requirements(&lab, 60))).exits(0);
}

#[test]
fn the_docs_hold_the_current_coverage() {
    let current = Lab::new().run("coverage --markdown").exits(0).text;
    assert!(current == include_str!("../docs/coverage.md"), "run: cargo run -- coverage --markdown > docs/coverage.md");
}

#[test]
fn selftest_catches_every_seeded_fault_of_standalone_sds() {
    let (_machine, lab) = (whole_machine(), Lab::new());
    lab.run("selftest --clause 9.2.2 --styles 0 --networks 0").exits(0);
    let report = lab.report();
    let faults = report["faults"].as_array().unwrap();
    assert!(faults.iter().all(|fault| fault["caught"] == true));
    for entry in entries()
        .iter()
        .filter(|entry| entry["status"] == "checked" && entry["id"].as_str().unwrap().starts_with("9.2.2."))
    {
        assert!(faults.iter().any(|fault| fault["requirement"] == entry["id"]), "{} was not tried", entry["id"]);
    }
}

#[test]
#[ignore = "a long sweep"]
fn selftest_passes_in_two_styles_and_on_a_lossy_network_and_catches_each_fault() {
    let (_machine, lab) = (whole_machine(), Lab::new());
    lab.run(&format!("selftest {}", sweep::requirements(&lab, 60))).exits(0).says("network 1:").says("style 2:");
    assert!(lab.report()["faults"].as_array().unwrap().len() >= if sweep::is_whole() { 880 } else { 60 });
}

#[test]
#[ignore = "needs ../shared"]
fn shared_requirements_and_warning_codes_are_all_covered() {
    let spec = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/spec");
    let table = std::fs::read_to_string(spec.join("requirements.tsv")).unwrap();
    let listed: Vec<&str> = table.lines().skip(1).map(|row| row.rsplit_once('\t').unwrap().0).collect();
    assert_eq!(listed, include_str!("../fixtures/requirements.tsv").lines().skip(1).collect::<Vec<_>>());

    let quoted_code = regex::Regex::new("\" ?([12][0-9]{2}) [A-Za-z]").unwrap();
    let mut codes = std::collections::BTreeSet::new();
    for clause in std::fs::read_dir(spec.join("clauses")).unwrap() {
        let text = std::fs::read_to_string(clause.unwrap().path()).unwrap();
        codes.extend(quoted_code.captures_iter(&text).map(|found| found[1].to_owned()));
    }
    assert_eq!(codes.len(), 41);

    let (_machine, lab) = (whole_machine(), Lab::new());
    support::finish(lab.command("run --tags").arg("not (@client or @iwf or @live-only)")).exits(0);
    let report = lab.report();
    for code in codes {
        let drawn_and_asserted = |scenario: &Value| {
            let steps = scenario["steps"].to_string();
            let is_drawn = |message: &Value| {
                let octets = base64::Engine::decode(
                    &base64::engine::general_purpose::STANDARD,
                    message["base64"].as_str().unwrap(),
                )
                .unwrap();
                message["from"].as_str().unwrap().ends_with("under test")
                    && String::from_utf8_lossy(&octets).contains(&format!("\"{code} "))
            };
            (steps.contains(&format!("warning {code}")) || steps.contains(&format!("includes {code}")))
                && scenario["trace"].as_array().unwrap().iter().any(is_drawn)
        };
        assert!(report["scenarios"].as_array().unwrap().iter().any(drawn_and_asserted), "warning {code}");
    }
}

#[test]
fn a_mutant_is_killed_by_a_failure_and_may_survive_only_under_a_rule() {
    let (_machine, lab) = (whole_machine(), Lab::new());
    let outcomes = |names: &str, exit| {
        let mut command = lab.command("selftest --mutants --system controlling --clause 9.2.2.4.2/5.b.iii");
        support::finish(command.args(names.split('|').flat_map(|name| ["--mutant", name]))).exits(exit);
        let mutants = lab.report()["mutants"].as_array().cloned().unwrap_or_default();
        Vec::from_iter(mutants.iter().map(|it| format!("{} {}", it["outcome"], it["rule"]).replace('"', "")))
    };
    let sds = "(one-to-one-sds, SDS SIGNALLING PAYLOAD): alter IE Message ID";
    let hops = "outside a dialog: alter header Max-Forwards";
    assert_eq!(outcomes(&format!("{sds}|{hops}"), 0), ["killed null", "unnoticed changed-on-the-way"]);
    assert_eq!(outcomes("200 to PUBLISH: remove header Expires|no such mutant", 0), ["warned log-in-headers"]);
    assert_eq!(outcomes("no such mutant", 3), [""; 0]);
}
