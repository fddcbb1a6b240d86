//! `mcdata-lab decode`, as a user runs it.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

struct Run {
    code: i32,
    /// Standard output, then standard error.
    text: String,
}

impl Run {
    #[track_caller]
    fn expect(&self, code: i32, phrases: &[&str]) {
        assert_eq!(self.code, code, "{}", self.text);
        for phrase in phrases {
            assert!(self.text.contains(phrase), "no {phrase:?} in:\n{}", self.text);
        }
    }

    fn faults(&self) -> Vec<&str> {
        self.text.lines().filter(|line| line.starts_with("fault: ")).collect()
    }
}

fn decode(arguments: &[&str], input: &[u8]) -> Run {
    let mut command = Command::new(env!("CARGO_BIN_EXE_mcdata-lab"));
    command.arg("decode").args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    let output = child.wait_with_output().unwrap();
    Run {
        code: output.status.code().unwrap(),
        text: String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    }
}

fn piped(input: impl AsRef<[u8]>) -> Run {
    decode(&["-"], input.as_ref())
}

const DATA_PAYLOAD: &str = "\x03\x01\x78\x00\x03\x01Hi";

fn request(line_end: &str) -> String {
    let head = "MESSAGE sip:b@example.org SIP/2.0|Via: SIP/2.0/UDP a.example.org;branch=z9hG4bK1|Max-Forwards: 70|\
        From: <sip:a@example.org>;tag=1|To: <sip:b@example.org>|Call-ID: 1|CSeq: 1 MESSAGE|\
        Content-Type: application/vnd.3gpp.mcdata-payload|Content-Length: 8||";
    head.replace('|', line_end) + DATA_PAYLOAD
}

#[test]
fn a_sip_message_is_shown_down_to_its_binary_fields() {
    piped(request("\r\n")).expect(0, &["SIP request", "CSeq: 1 MESSAGE", "DATA PAYLOAD", "Data: Hi", "No faults."]);
    let pasted = format!("\u{feff}{}", request("\n"));
    piped(pasted).expect(0, &["Data: Hi", "note: the byte-order mark", "note: lines end in LF"]);
}

#[test]
fn each_kind_of_file_is_told_by_its_content() {
    let msrp =
        "MSRP t001 SEND\nTo-Path: msrp://b:2/s;tcp\nFrom-Path: msrp://a:1/s;tcp\nMessage-ID: m001\n-------t001$\n";
    for (input, code, phrase) in [
        (DATA_PAYLOAD, 0, "Data: Hi"),
        ("03 01 78 00 03 01 48 69\n", 0, "read as hexadecimal"),
        ("AwF4AAMBSGk=\n", 0, "read as base64"),
        ("0A01B1", 0, "COMMUNICATION RELEASE"),
        ("ARoAAQAAAAEAAQ==", 0, "application/mikey"),
        ("011A0501", 1, "fault: application/mikey"),
        (msrp, 0, "End flag: $"),
        (&msrp.replace("t001$", "t002$"), 1, "end line"),
        ("v=0\ns=-\n", 1, "the SDP has no o= line"),
        ("<mcdatainfo/>", 1, "has no XML namespace"),
        ("<a><b></a>", 1, "not well formed"),
        ("03 02 78 00 01 01", 0, "DATA PAYLOAD gives Number of payloads as 2"),
    ] {
        piped(input).expect(code, &[phrase]);
    }
}

#[test]
fn later_messages_are_announced_and_shown_on_request() {
    let two = request("\r\n") + &request("\r\n").replace("Max-Forwards: 70", "Max-Forwards: many");
    piped(&two).expect(0, &["the first of 2 messages"]);
    decode(&["-", "--all"], two.as_bytes()).expect(1, &["No faults.", "Max-Forwards: many"]);
}

#[test]
fn json_places_each_fault_in_the_message() {
    let message = request("\r\n").replace("\x00\x03", "\x00\x09");
    let run = decode(&["-", "--json"], message.as_bytes());
    let json: serde_json::Value = serde_json::from_str(&run.text).unwrap();
    let decoded = &json["messages"][0];
    assert_eq!((run.code, decoded["faults"][0]["severity"].as_str()), (1, Some("fail")));
    assert_eq!(decoded["faults"][0]["offset"], message.len() - 6);
    assert_eq!(decoded["tree"]["span"]["end"], message.len());
}

#[test]
fn what_cannot_be_read_exits_2_with_the_cause() {
    piped("").expect(2, &["standard input: is empty"]);
    piped("A shopping list\n").expect(2, &["is not SIP, MSRP"]);
    piped(b"\xD4\xC3\xB2\xA1\x02\x00").expect(2, &["packet capture", "check"]);
    decode(&["no-such-file.sip"], b"").expect(2, &["no-such-file.sip: cannot be read"]);
}

#[test]
fn a_message_cannot_steer_the_terminal() {
    let run = piped(request("\r\n").replace("Call-ID: 1", "Call-ID: \x1b[2J"));
    assert!(run.text.contains("\\u{1b}[2J") && !run.text.contains('\x1b'), "{}", run.text);
}

fn samples(folder: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/samples").join(folder)
}

fn decode_file(path: &Path) -> Run {
    decode(&[path.to_str().unwrap()], b"")
}

#[test]
#[ignore = "needs ../shared"]
fn shared_messages_from_other_software_read_rightly() {
    let sample = |name: &str| decode_file(&samples("messages").join(format!("{name}.sip")));
    sample("sds-request").expect(0, &["one-to-one-sds", "DELIVERY AND READ", "Data: Hello Bob", "No faults."]);
    sample("client-c-group-sds")
        .expect(0, &["group-sds", "type: DELIVERY\n", "All units: stage at north gate", "No faults."]);
    sample("server-a-202").expect(0, &["No faults."]);
    sample("server-a-403-116").expect(0, &["116", "No faults."]);
    sample("server-a-relayed-notification").expect(0, &["SDS NOTIFICATION", "type: DELIVERED\n"]);
    let every_octet: String = (0..=255).map(|octet| format!("{octet:02x}")).collect();
    sample("server-a-relayed-all-octets").expect(1, &["out of schema order", &every_octet]);
    sample("server-a-relayed-undeclared-base64").expect(1, &["out of schema order", "no Content-Transfer-Encoding"]);
    for name in ["server-a-relayed-sds", "server-a-relayed-group-sds"] {
        let run = sample(name);
        run.expect(1, &[]);
        assert!(run.faults().iter().all(|fault| fault.contains("out of schema order")), "{}", run.text);
    }
    let findings = [
        "XML stands in place",
        "<mcdatainfo> has no XML namespace",
        "<resource-lists> has no XML namespace",
        "root element is <mcdataresource>",
        "g.3gpp.mcdata.sds lacks its leading +",
    ];
    let run = sample("client-b-sds");
    run.expect(1, &findings);
    assert_eq!(run.faults().iter().filter(|fault| fault.contains("XML stands in place")).count(), 2);
}

#[test]
#[ignore = "needs ../shared"]
fn shared_torture_messages_are_told_valid_from_invalid() {
    for (folder, count, code) in [("rfc4475/valid", 13, 0), ("rfc4475/invalid", 19, 1)] {
        let files: Vec<_> = samples(folder).read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
        assert_eq!(files.len(), count);
        for file in files {
            let run = decode_file(&file);
            assert_eq!((run.code, run.faults().is_empty()), (code, code == 0), "{}:\n{}", file.display(), run.text);
        }
    }
}
