//! A real failing run's reports, when the peer and the scenario's author write markup and control codes.

mod support;

use support::{Lab, Ran, finish, scripted_peer};

const HOSTILE: &str = "<script>document.title='owned'</script> ]]> \u{1b}[2J\0";

fn hostile_run() -> (Lab, Ran) {
    let lab = Lab::new();
    let address = scripted_peer(|_| Some(format!("403 Forbidden\r\nSubject: {HOSTILE}")));
    lab.write("t.yaml", format!("system: controlling\naddress: {address}\ntransport: udp\nregister: false\n"));
    let scenario = |name: &str, subject: &str| {
        format!(
            " Scenario: {name}\n When sender sends a one-to-one SDS to recipient\n | change | field | value |\n | set | payload data | 0x{} |\n\
             \x20Then the answer is 403\n | field | expected |\n | header Subject | {subject} |\n",
            hex::encode(HOSTILE)
        )
    };
    lab.write(
        "own.feature",
        format!("Feature: F\n{}{}", scenario(&format!("First {HOSTILE}"), "calm"), scenario("Second", "quiet")),
    );
    let ran = lab.run("run own.feature --own-only --testbed t.yaml").exits(1);
    (lab, ran)
}

#[test]
fn the_terminal_and_the_files_get_no_markup_or_control_code() {
    let (lab, ran) = hostile_run();
    assert!(ran.text.contains("<script>") && !ran.text.contains(['\u{1b}', '\0']), "{:?}", ran.text);
    for name in ["report.html", "junit.xml"] {
        let text = lab.read(&format!("reports/{name}"));
        assert!(!text.contains("<script>document") && !text.contains(['\u{1b}', '\0']), "{name}");
    }
    roxmltree::Document::parse(&lab.read("reports/junit.xml")).unwrap();
    let summary = lab.read("reports/summary.md");
    let outside_code_spans: String = summary.split('`').step_by(2).collect();
    assert!(
        summary.contains("<script>") && !outside_code_spans.contains("<script>") && !summary.contains(['\u{1b}', '\0'])
    );
}

#[test]
#[ignore = "needs xmllint"]
fn xmllint_accepts_the_junit_file() {
    finish(hostile_run().0.program("xmllint").args(["--noout", "reports/junit.xml"])).exits(0);
}
