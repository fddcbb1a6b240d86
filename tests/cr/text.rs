//! Change requests in plain text.

use crate::{Desk, Outcome, list, project_file, word};

fn example(name: &str) -> String {
    std::fs::read_to_string(project_file(&format!("fixtures/change-requests/{name}.txt"))).unwrap()
}

fn review_example(desk: &Desk) -> Outcome {
    let [new, old] = ["after", "before"].map(|name| project_file(&format!("fixtures/change-requests/{name}.txt")));
    desk.run(&["cr", &new, "--against", &old])
}

#[test]
fn changes_and_faults_are_reported_in_every_format() {
    let desk = Desk::new();
    let outcome = review_example(&desk);
    assert_eq!(outcome.exit, 1);
    assert_eq!(
        outcome.changes(),
        ["reworded 4>4", "reworded 6.b>6.b", "added >6.d", "renumbered 6.d>6.e", "renumbered 6.e>6.f"]
    );
    outcome.assert_finds(&[
        "fail 9.2.2.4.2 step 6.b: warning 115 is sent with status 404",
        "fail 9.2.2.4.2 step 6.d: the placeholder 6.3.x",
        "fail 9.2.2.4.2 step 6.f: step d) is still cited, but the step that had this number is now step 6.e",
    ]);
    for shown in ["[-should-]{+shall+}", "status 403 → 404", "after.txt:15"] {
        assert!(outcome.stdout.contains(shown), "{shown} is not in {}", outcome.stdout);
    }
    assert!(desk.read("reports/junit.xml").contains("cr/placeholder"));
    assert!(desk.read("reports/report.html").contains("Before and after"));
}

#[test]
fn legacy_encodings_read_like_clean_text() {
    let typeset =
        example("after").replace("clause ", "clause\u{a0}").replace("SIP ", "SIP\u{a0}").replace('\n', "\r\n");
    let utf16: Vec<u8> = format!("\u{feff}{typeset}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let clean = review_example(&Desk::new());
    for bytes in [utf16, encoding_rs::WINDOWS_1252.encode(&typeset).0.into_owned()] {
        let outcome = Desk::new().with("new.txt", bytes).with("old.txt", example("before")).run(&[
            "cr",
            "new.txt",
            "--against",
            "old.txt",
        ]);
        assert_eq!(
            (outcome.findings(), &outcome.request()["clauses"]),
            (clean.findings(), &clean.request()["clauses"])
        );
    }
}

#[test]
fn a_passage_without_its_heading_is_checked_and_can_be_named() {
    let desk = Desk::new()
        .with("cr.txt", "[...] The MCData client:\n1)\tshall knock;\n3)\tshall enter.\n[...] It:\n1)\tshall leave.");
    let outcome = desk.run(&["cr", "cr.txt"]);
    outcome.assert_finds(&["fail the passage at 1 step 3: step 2) is missing"]);
    assert_eq!(outcome.request()["requirements"], serde_json::json!([]));

    let outcome = desk.run(&["cr", "cr.txt", "--clause", "30.1", "--clause", "2=12.2.2.3"]);
    assert_eq!(outcome.clauses(), ["12.2.2.3", "30.1"]);
    assert!(list(&outcome.request()["requirements"]).contains(&"12.2.2.3/3".into()));

    let outcome = desk.run(&["cr", "cr.txt", "--clause", "9=30.1"]);
    assert_eq!(
        (outcome.exit, outcome.stderr.as_str()),
        (2, "error: --clause 30.1: no passage at line 9 is left without a heading\n")
    );
}

#[test]
fn text_that_is_no_change_request_cannot_pass() {
    assert_eq!(Desk::new().with("cr.txt", "Milk, eggs and bread.").run(&["cr", "cr.txt"]).exit, 3);
}

#[test]
fn strict_fails_a_warning() {
    let desk = Desk::new().with("cr.txt", "30.1\tVisits\nThe MCData client shall shall knock.");
    assert_eq!([desk.run(&["cr", "cr.txt"]).exit, desk.run(&["cr", "cr.txt", "--strict"]).exit], [0, 1]);
}

#[test]
fn markup_and_escape_codes_stay_text() {
    let new = example("before").replace("shall fetch", "shall <script>alert(1)</script> \u{1b}[2J fetch");
    let desk = Desk::new().with("new.txt", new).with("old.txt", example("before"));
    let outcome = desk.run(&["cr", "new.txt", "--against", "old.txt"]);
    assert!(outcome.stdout.contains("alert(1)") && !outcome.stdout.contains('\u{1b}'));
    assert!(!desk.read("reports/report.html").contains("<script>alert"));
    assert!(!desk.read("reports/drafts/9.2.2.4.2.feature").contains('\u{1b}'));
}

#[test]
fn an_edited_draft_is_kept_and_a_stale_one_is_not() {
    const DRAFT: &str = "reports/drafts/9.2.2.4.2.feature";
    let desk = Desk::new().with("same.txt", example("before"));
    review_example(&desk);
    let edited = desk.read(DRAFT) + "# mine\n";
    desk.run(&["cr", "same.txt", "--against", "same.txt"]);
    assert!(!desk.path(DRAFT).exists());

    let desk = desk.with(DRAFT, &edited);
    assert!(review_example(&desk).stdout.contains("has been edited, so it is kept"));
    assert_eq!(desk.read(DRAFT), edited);
}

#[test]
fn a_scenario_of_the_suite_that_the_new_text_contradicts_is_named() {
    let outcome = review_example(&Desk::new());
    outcome.assert_finds(&["expects status 403, but the new text has 404"]);
    let contradicted = list(&outcome.request()["scenarios"]).iter().filter(|scenario| scenario["contradicted"] == true);
    let mut steps: Vec<&str> = contradicted.map(|scenario| word(&scenario["requirements"][0])).collect();
    steps.dedup();
    assert_eq!(steps, ["9.2.2.4.2/6.b"]);
}

#[test]
fn drafts_run_and_give_a_verdict_only_once_they_are_completed() {
    const DRAFT: &str = "reports/drafts/9.2.2.4.2.feature";
    let desk = Desk::new();
    review_example(&desk);
    let draft = desk.read(DRAFT);
    assert!(
        draft.contains("When sender sends a group SDS to team\n    Then the answer is 480 with warning 301 (step 6.d)"),
        "{draft}"
    );
    let outcome = desk.run(&["run", "--own-only", DRAFT]);
    assert_eq!(outcome.exit, 3, "{}{}", outcome.stdout, outcome.stderr);
    let verdicts: Vec<&str> =
        list(&outcome.report["scenarios"]).iter().map(|scenario| word(&scenario["verdict"])).collect();
    assert_eq!(verdicts, ["inconclusive"; 6], "three drafts, in two arrangements");

    let completed =
        draft.replace("Given a person must complete: make the next line meet the condition of step 6.d", "");
    let outcome = desk.with(DRAFT, completed).run(&["run", "--own-only", DRAFT, "--scenario", "6.d"]);
    assert_eq!(outcome.exit, 1, "the built-in system has no quiet hours");
    assert_eq!(outcome.report["findings"][0]["requirement"], "9.2.2.4.2/6.d");
}
