//! Real change requests, which are kept outside the project.

use crate::{Desk, Outcome, list, project_file, word};

fn review(file: &str, against: Option<&str>) -> Outcome {
    let [file, against] = [Some(file), against].map(|path| path.map(|path| project_file(&format!("../shared/{path}"))));
    let mut arguments = vec!["cr"];
    arguments.extend(file.as_deref());
    arguments.extend(against.iter().flat_map(|path| ["--against", path]));
    let outcome = Desk::new().run(&arguments);
    assert_eq!(outcome.stderr, "");
    outcome
}

fn emergency_additions() -> Outcome {
    review("spec/clauses/10.2.5.2.3.txt", Some("spec/excerpts/000.txt"))
}

const ADDED: [&str; 13] = [
    "8.a0.i",
    "8.a0.ii",
    "8.d",
    "9.c",
    "9.d",
    "9.e",
    "9.f",
    "on-2xx.0",
    "on-2xx.1",
    "on-error.0",
    "on-300.1",
    "on-300.2",
    "on-300.3",
];

#[test]
#[ignore = "needs ../shared"]
fn shared_published_text_has_its_faults_found() {
    let outcome = review("spec/excerpts/001.txt", None);
    outcome.assert_finds(&[
        "6.3.7.1.20 step 4: step 3) is missing",
        "10.2.4.4.2 step 12.j: step j) cites itself",
        "10.2.5.4.4 step 9.f.ii: warning 208 has two texts",
        "9.2.5.1.1 step 10: the MIME type \"application/resources-lists+xml\"",
        "6.3.7.1.19 step 4.a: step 2 is cited for what it determines",
        "9.2.4.4.4 step 8.j: step g) is cited for what it determines",
        "6.3.7.1.20: \"MCPTT function\"",
        "6.3.7.1.20 step 2.c: a quotation mark",
        "9.2.3.4.4 step 6.a1.i.B: RFC 3261 is [24] here, but [4]",
        "9.2.4.2.3 NOTE 0: NOTE 0 appears twice",
        "9.2.5.2.2.1 step 4.ii: clause 6.7.3.2.6 looks like a slip for 6.3.7.2.6",
        "9.2.5.3.1.1 step 5: \"the SIP INVITE request\" does not fit",
        "10.2.5.2.3: \"SIP MCData request\"",
        "10.2.5.4.4 step on-2xx.2A: step 2) is missing",
        "11.1 step 10: a stray space in the element name",
        "20.2.1 step 1: a stray space inside the quotes",
        "21.3.3.2 step 4.a: the text of warning 234 differs",
    ]);
    // Each of them has been read against the text. Read any new one before changing this number.
    assert_eq!((outcome.exit, outcome.findings().len()), (1, 79));
}

#[test]
#[ignore = "needs ../shared"]
fn shared_emergency_steps_and_redirection_are_added() {
    let changes = emergency_additions().changes();
    for change in ADDED.map(|id| format!("added >{id}")).into_iter().chain(["renumbered on-2xx.1>on-2xx.2".into()]) {
        assert!(changes.contains(&change), "{change} is not among {changes:#?}");
    }
    assert!(!changes.iter().any(|change| change.starts_with("removed")));
}

#[test]
#[ignore = "needs ../shared"]
fn shared_added_steps_name_the_scenarios_that_cover_them() {
    let outcome = emergency_additions();
    for id in ADDED {
        let added =
            outcome.changed().into_iter().find(|row| row["change"] == "added" && row["new"]["id"] == id).unwrap();
        assert_eq!(added["requirements"][0], format!("10.2.5.2.3/{id}"));
        let scenario = word(&added["scenarios"][0]);
        assert!(!scenario.is_empty() && outcome.stdout.contains(scenario), "no scenario is named for {id}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn shared_tested_text_contradicts_no_scenario() {
    for entry in std::fs::read_dir(project_file("../shared/spec/clauses")).unwrap() {
        let findings = review(&format!("spec/clauses/{}", entry.unwrap().file_name().display()), None).findings();
        assert!(!findings.iter().any(|finding| finding.contains(") expects ")), "{findings:#?}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn shared_drafts_of_every_step_load() {
    let desk = Desk::new().with("none.txt", "99.1\tAnother clause\nText.");
    desk.run(&["cr", &project_file("../shared/spec/excerpts/001.txt"), "--against", "none.txt"]);
    let outcome = desk.run(&["run", "--own-only", "--list", "reports/drafts"]);
    assert_eq!((outcome.exit, outcome.stderr.as_str()), (0, ""));
    assert!(outcome.stdout.lines().filter(|line| line.contains("/step-")).count() > 600, "{}", outcome.stdout);
}

#[test]
#[ignore = "needs ../shared"]
fn shared_word_file_with_an_edit_inside_a_word() {
    let outcome = review("samples/change-requests/S2-2209002.docx", None);
    assert_eq!([outcome.cover("Specification"), outcome.cover("Current version")], ["23.501", "17.6.0"]);
    assert_eq!((outcome.clauses(), outcome.findings().len()), (vec!["5.41"], 1));
    outcome.assert_finds(&["the CR number is \"XXX\""]);
    let [edit] = outcome.changed()[..] else { panic!("{:?}", outcome.changes()) };
    assert_eq!(word(&edit["old"]["text"]).replace("331 [28]", "300 [27]"), word(&edit["new"]["text"]));
}

#[test]
#[ignore = "needs ../shared"]
fn shared_word_file_with_deletions_in_insertions() {
    let outcome = review("samples/change-requests/S2-2209667.docx", None);
    assert_eq!(
        ["Specification", "Current version", "CR", "rev"].map(|label| outcome.cover(label)),
        ["23.502", "17.6.0", "3598", "1"]
    );
    assert_eq!(outcome.clauses(), ["4.2.2.2.1", "4.2.2.2.2", "4.2.2.3.2", "4.15.3.1", "4.15.3.2.3b"]);
    assert!(outcome.changed().iter().any(|row| word(&row["new"]["text"]).contains("Period and an event")));
    assert!(outcome.changed().iter().all(|row| row["change"] != "removed"));
    assert!(!list(&outcome.report["findings"]).iter().any(|finding| finding["requirement"] == "cr/cover-sheet"));
}

#[test]
#[ignore = "needs ../shared"]
fn shared_pseudo_cr_without_cover_tables() {
    let outcome = review("samples/change-requests/S2-1812372.docx", None);
    assert_eq!((outcome.exit, word(&outcome.request()["specification"])), (0, "23.742"));
    assert_eq!(outcome.clauses(), ["6.1.1.5", "6.1.2.5"]);
    assert_eq!(outcome.changed().iter().filter(|row| row["change"] == "removed").count(), 2);
}
