//! Input past a limit is refused by name, and a report that does not fit is an error.

mod support;

use support::{BINARY, Lab, Ran, finish};

const INFO: &str = "application/vnd.3gpp.mcdata-info+xml";
const FEATURE: &str = "@server
Feature: One message
  Scenario: It is accepted
    When sender sends a one-to-one SDS to recipient
    Then the answer is 202
";

/// Runs the command in 1 GB of address space and 30 s of processor time.
fn run_capped(lab: &Lab, arguments: &str) -> Ran {
    let script = "ulimit -v 1000000; ulimit -t 30; exec \"$0\" \"$@\"";
    finish(lab.program("sh").args(["-c", script, BINARY]).args(arguments.split(' ')))
}

fn decode(content_type: &str, body: &str) -> Ran {
    let message = format!(
        "MESSAGE sip:a@example.invalid SIP/2.0\r\nVia: SIP/2.0/TCP 127.0.0.1;branch=z9hG4bK1\r\nMax-Forwards: 70\r\n\
         From: <sip:b@example.invalid>;tag=1\r\nTo: <sip:a@example.invalid>\r\nCall-ID: 1\r\nCSeq: 1 MESSAGE\r\n\
         Content-Type: {content_type}\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    );
    run_capped(Lab::new().write("message.sip", message), "decode message.sip")
}

#[test]
fn an_endless_file_is_refused() {
    for arguments in ["decode /dev/zero", "cr /dev/zero", "provision --testbed /dev/zero", "run /dev/zero --own-only"] {
        run_capped(&Lab::new(), arguments).exits(2).says("/dev/zero: is larger than the limit");
    }
}

#[test]
fn deep_xml_is_a_fault() {
    let body = format!("{}{}", "<a>".repeat(90_000), "</a>".repeat(90_000));
    decode(INFO, &body).exits(1).says("nests more than 64 elements deep");
}

#[test]
fn too_many_parts_are_a_fault() {
    let body = format!("{}--b--\r\n", "--b\r\nContent-Type: text/plain\r\n\r\nx\r\n".repeat(5000));
    decode("multipart/mixed;boundary=b", &body).exits(1).says("more than 4096 parts");
}

#[test]
fn a_report_that_does_not_fit_is_an_error_and_leaves_no_part_behind() {
    let lab = Lab::new();
    lab.write("one.feature", FEATURE);
    // With the signal ignored, a write past the limit fails as it would on a full disk.
    let script = "trap '' XFSZ; ulimit -f 1; exec \"$0\" run one.feature --own-only";
    finish(lab.program("sh").args(["-c", script, BINARY])).exits(2).says("report.json: cannot be written");
    assert_eq!(std::fs::read_dir(lab.path("reports")).unwrap().count(), 0);
}
