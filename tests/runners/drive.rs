//! `drive`, as a step pack uses it.

use std::io::{BufRead, BufReader, Write};
use std::process::{ChildStdout, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

use crate::relay::{Relay, Sip};
use crate::support::{Lab, Process, free_address};
use crate::{text, verdicts};

const SEND: &str = "sender sends a one-to-one SDS to recipient";
const FEATURE: &str = "\
@server
Feature: Own
  Scenario: Accepted
    When sender sends a one-to-one SDS to recipient
    Then the answer is 202

  Scenario: Refused
    When sender sends a group SDS to disabled-group
    Then the answer is 403 with warning 115 (step 9.2.2.4.2/6.b)

  Scenario: Precondition
    When sender sends a one-to-one SDS to recipient
    And the answer is 404
    Then recipient receives a MESSAGE

  @needs-sds @without-sds-media
  Scenario: For another product
    When sender sends a one-to-one SDS to recipient
    Then the answer is 202
";
const MIXED: &str = "\
Feature: Mixed
  Scenario: Theirs
    Given a basket
  Scenario: Both
    When sender sends a one-to-one SDS to recipient
    Then the answer is 202
    And the invoice is printed
";

struct Drive {
    process: Process,
    replies: BufReader<ChildStdout>,
}

impl Drive {
    fn start(lab: &Lab, arguments: &str) -> Self {
        let mut command = lab.command(&format!("drive {arguments}"));
        let mut process = Process(command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap());
        Self { replies: BufReader::new(process.0.stdout.take().unwrap()), process }
    }

    fn line(&mut self, line: &[u8]) -> Value {
        self.process.0.stdin.as_ref().unwrap().write_all(&[line, b"\n"].concat()).unwrap();
        let mut reply = String::new();
        self.replies.read_line(&mut reply).unwrap();
        serde_json::from_str(&reply).unwrap()
    }

    fn ask(&mut self, request: Value) -> Value {
        self.line(request.to_string().as_bytes())
    }

    fn verdict(&mut self, request: Value) -> String {
        let reply = self.ask(request);
        text(reply.get("verdict").unwrap_or_else(|| panic!("{reply}")))
    }

    fn begin(&mut self, line: usize) -> String {
        self.verdict(json!({"command": "begin", "file": "own.feature", "line": line}))
    }

    fn step(&mut self, text: &str) -> String {
        self.verdict(json!({"command": "step", "text": text}))
    }

    fn end(&mut self, own: &str) -> String {
        self.verdict(json!({"command": "end", "verdict": own, "text": "the printer is off"}))
    }

    /// Sends the steps under the heading on `line` of `FEATURE` as a JVM pack would, without their keywords.
    fn play(&mut self, line: usize) -> String {
        let mut verdict = self.begin(line);
        for step in FEATURE.lines().skip(line).take_while(|step| !step.is_empty()) {
            if verdict == "pass" || verdict == "waived" {
                verdict = self.step(step.trim().split_once(' ').unwrap().1);
            }
        }
        self.end(match verdict.as_str() {
            "pass" | "waived" => "pass",
            "skipped" => "skipped",
            _ => "fail",
        })
    }

    /// The verdict on the run, and the exit code.
    fn close(mut self) -> (String, i32) {
        (self.verdict(json!({"command": "close"})), self.process.0.wait().unwrap().code().unwrap())
    }
}

#[test]
fn the_example_in_the_docs_is_true() {
    let lab = Lab::new();
    let mut drive = Drive::start(&lab, "");
    let example = include_str!("../../docs/drive.md").split("```").nth(1).unwrap();
    let lines: Vec<_> = example.lines().skip(1).map(|line| &line[2..]).collect();
    for exchange in lines.chunks(2) {
        let mut reply = drive.line(exchange[0].as_bytes());
        if exchange[1].contains("...") {
            reply["text"] = "...".into();
        }
        assert_eq!(reply, serde_json::from_str::<Value>(exchange[1]).unwrap());
    }
    assert_eq!(lab.count("pass"), 1);
}

#[test]
fn each_scenario_gets_the_verdict_and_each_report_the_files_of_run() {
    let lab = Lab::new();
    let _broken = lab.serve("--system server --break 9.2.2.4.2/6.b --write-testbed t.yaml");
    lab.write("own.feature", FEATURE).write("w.yaml", "waivers:\n  - {scenario: own/refused, reason: Known}\n");
    let files = || std::fs::read_dir(lab.path("reports")).unwrap().count();
    for (options, refused, exit) in [("", "fail", 1), ("--waivers w.yaml", "waived", 3)] {
        lab.run(&format!("run own.feature --own-only --testbed t.yaml {options}")).exits(exit);
        let (of_run, files_of_run) = (verdicts(&lab.report()), files());

        let mut drive = Drive::start(&lab, &format!("own.feature --testbed t.yaml {options}"));
        assert_eq!([3, 7, 11, 17].map(|line| drive.play(line)), ["pass", refused, "inconclusive", "skipped"]);
        assert_eq!(drive.close().1, exit);
        assert_eq!((verdicts(&lab.report()), files()), (of_run, files_of_run));
    }
}

#[test]
fn a_teams_own_steps_count_and_so_do_steps_that_never_came() {
    let lab = Lab::new();
    let mut drive = Drive::start(lab.write("own.feature", MIXED), "");
    for own in ["pass", "fail", "inconclusive", "skipped"] {
        assert_eq!([drive.begin(4), drive.step(SEND), drive.step("the answer is 202")], ["pass"; 3]);
        assert_eq!(drive.end(own), own);
    }
    assert_eq!([drive.begin(4), drive.step(SEND), drive.end("pass")], ["pass", "pass", "inconclusive"]);
    assert_eq!(drive.close(), ("fail".into(), 1));
    assert_eq!(verdicts(&lab.report())["own/both-try-2@server"], "fail");
    assert!(text(&lab.report()["findings"][0]["message"]).contains("the printer is off"));
}

#[test]
fn silence_after_a_teams_own_step_is_waited_out_in_full() {
    let lab = Lab::new();
    let silence = "nothing is passed on for 300ms";
    let feature = format!("Feature: F\nScenario: S\nGiven the lab waits 300ms\nWhen we call our API\nThen {silence}\n");
    let mut drive = Drive::start(lab.write("own.feature", feature), "");
    assert_eq!(
        [drive.begin(2), drive.step("the lab waits 300ms"), drive.step(silence), drive.end("pass")],
        ["pass"; 4]
    );
    drive.close();
    assert!(lab.report()["scenarios"][0]["duration_ms"].as_f64().unwrap() >= 600.0);
}

#[test]
fn a_message_that_comes_after_its_scenario_has_passed_fails_the_run_at_close() {
    let lab = Lab::new();
    let settings = "system: server\ntransport: udp\nlossy: false\nquiet: 60ms\n";
    let served = lab.write("served.yaml", format!("{settings}address: 127.0.0.1\n")).serve("--testbed served.yaml");
    let delivers_again = |sip: Sip| match sip.is_out("MESSAGE") {
        true => vec![sip.again().after(Duration::from_millis(2500)), sip],
        false => vec![sip],
    };
    let listen = free_address();
    let relay = Relay::start(served.address, &[(listen, ([127, 0, 0, 1], 0).into())], Box::new(delivers_again));
    lab.write("t.yaml", format!("{settings}address: {}\nlisten: {listen}\n", relay.address()));

    let mut drive = Drive::start(lab.write("own.feature", FEATURE), "--testbed t.yaml");
    assert_eq!(drive.play(3), "pass");
    assert_eq!(drive.close(), ("fail".into(), 1));
    assert_eq!((lab.count("fail"), lab.failures()), (1, vec!["promise/once".to_owned()]));
}

#[test]
fn a_scenario_without_our_steps_leaves_the_lab_alone_and_judges_nothing() {
    let lab = Lab::new();
    let testbed = format!("system: server\naddress: {}\nhooks: {{before-run: [touch, started]}}\n", free_address());
    let mut drive = Drive::start(lab.write("own.feature", MIXED).write("t.yaml", testbed), "--testbed t.yaml");
    assert_eq!([drive.begin(2), drive.end("pass")], ["pass"; 2]);
    assert_eq!(drive.close(), ("inconclusive".into(), 3));
    assert!(verdicts(&lab.report()).is_empty() && !lab.path("started").exists());
}

#[test]
fn a_step_that_is_in_no_file_is_skipped_where_run_would_skip_it() {
    let lab = Lab::new();
    let mut drive = Drive::start(&lab, "");
    assert_eq!(drive.verdict(json!({"command": "begin", "name": "A client's"})), "pass");
    assert_eq!([drive.step("the user asks to send an SDS to recipient"), drive.end("skipped")], ["skipped"; 2]);
    assert_eq!(drive.verdict(json!({"command": "begin", "name": "No assertion"})), "pass");
    assert_eq!([drive.step(SEND), drive.end("pass")], ["pass", "inconclusive"]);
}

#[test]
fn a_bad_line_gets_an_error_and_keeps_the_run_from_passing() {
    let lab = Lab::new();
    let mut drive = Drive::start(lab.write("own.feature", FEATURE), "");
    let too_long = vec![b' '; 9 << 20];
    let bad: [(&[u8], &str); 8] = [
        (b"", "not a request"),
        (b"\xff{", "not a request"),
        (&too_long, "longer than"),
        (br#"{"command": "dance"}"#, "unknown variant"),
        (br#"{"command": "step", "text": "the answer is 202", "tabel": []}"#, "tabel"),
        (br#"{"command": "step", "text": "the answer is 202"}"#, "no scenario has begun"),
        (br#"{"command": "begin", "file": "own.feature"}"#, "a file and a line"),
        (br#"{"command": "begin", "file": "own.feature", "line": 5}"#, "own.feature:5: no scenario"),
    ];
    for (line, cause) in bad {
        let reply = drive.line(line);
        assert!(text(&reply["error"]).contains(cause), "{reply}");
    }
    assert_eq!(drive.play(3), "pass");

    let ragged = json!([["change", "field", "value"], ["set"]]);
    for (step, table, cause) in [("the anser is 202", json!(null), "undefined step"), (SEND, ragged, "cells")] {
        assert_eq!([drive.begin(3), drive.step(SEND), drive.step("the answer is 202")], ["pass"; 3]);
        let reply = drive.ask(json!({"command": "step", "text": step, "table": table}));
        assert!(text(&reply["error"]).contains(cause), "{reply}");
        assert_eq!(drive.end("pass"), "inconclusive");
    }
    assert_eq!(drive.close(), ("inconclusive".into(), 3));
}

#[test]
fn the_reports_are_written_and_do_not_pass_when_the_input_ends_or_a_signal_comes() {
    for is_signalled in [false, true] {
        let lab = Lab::new();
        let mut drive = Drive::start(lab.write("own.feature", FEATURE), "");
        assert_eq!(drive.play(3), "pass");
        let input = drive.process.0.stdin.take().filter(|_| is_signalled);
        if is_signalled {
            drive.process.signal(nix::sys::signal::Signal::SIGTERM);
        }
        assert_eq!(drive.process.0.wait().unwrap().code(), Some(3));
        drop(input);
        assert_eq!((lab.count("pass"), &lab.report()["interrupted"]), (1, &true.into()));
    }
}

#[test]
fn a_secret_is_masked_in_replies_and_reports() {
    let lab = Lab::new();
    lab.write("served.yaml", "system: server\naddress: 127.0.0.1:1\ncast: {sender: {token: {file: token.txt}}}\n");
    let _served = lab.write("token.txt", "swordfish-77").serve("--testbed served.yaml --write-testbed t.yaml");
    let mut drive = Drive::start(&lab, "--testbed t.yaml");
    assert_eq!(drive.verdict(json!({"command": "begin", "name": "Token"})), "pass");
    assert_eq!(drive.step(SEND), "pass");
    let table = [["field", "expected"], ["reason phrase", "{sender.token}"]];
    let failed = drive.ask(json!({"command": "step", "text": "the answer is 202", "table": table}));
    let ended = drive.ask(json!({"command": "end", "verdict": "fail"}));
    let closed = drive.ask(json!({"command": "close"}));
    for shown in [failed, ended, closed, lab.report()].map(|shown| shown.to_string()) {
        assert!(shown.contains("************") && !shown.contains("swordfish"), "{shown}");
    }
}
