//! Reports for the renderers to work on.

use std::time::{Duration, SystemTime};

use crate::report::model::{Severity, Verdict, *};

pub const HOSTILE: &str = "</script><script>document.title='owned'</script>]]>\0\u{1b}[2J\u{ffff}|`";
pub const FAILING: &str = "9.2.2.4.2/refused-6.b@controlling";

const REFUSAL: &str = "SIP/2.0 403 Forbidden\r\nVia: SIP/2.0/UDP 127.0.0.1:40001;branch=z9hG4bK1\r\nCSeq: 1 MESSAGE\r\n\
    Warning: 399 cf.example.org \"116 user is not part of the MCData group\"\r\nContent-Length: 0\r\n\r\n";

pub fn request(call: usize, subject: &str, payload: &[u8]) -> Vec<u8> {
    let info = "<mcdatainfo xmlns=\"urn:3gpp:ns:mcdataInfo:1.0\"><mcdata-Params>\r\n\
        <request-type>group-sds</request-type>\r\n</mcdata-Params></mcdatainfo>";
    let part = |kind: &str| format!("--b\r\nContent-Type: application/vnd.3gpp.mcdata-{kind}\r\n\r\n").into_bytes();
    let signalling =
        [&[1, 0, 0x6b, 0x27, 0x7a, 0x10][..], &(call as u128 * 0x9e37_79b9).to_be_bytes(), &[0xa7; 16]].concat();
    let data = [&[3, 1, 0x78, 0, payload.len() as u8 + 1, 1][..], payload].concat();
    let parts = [part("info+xml"), info.into(), b"\r\n".into(), part("signalling"), signalling, b"\r\n".into()];
    let body = [parts.concat(), part("payload"), data, b"\r\n--b--\r\n".into()].concat();
    let head = format!(
        "MESSAGE sip:cf@example.org SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1:40001;branch=z9hG4bK{call}\r\n\
        Max-Forwards: 70\r\nFrom: <sip:sender@example.org>;tag={call}\r\nTo: <sip:cf@example.org>\r\n\
        Call-ID: call-{call}@lab\r\nCSeq: 1 MESSAGE\r\nSubject: {subject}\r\n\
        Content-Type: multipart/mixed;boundary=b\r\nContent-Length: {}\r\n\r\n",
        body.len()
    );
    [head.into_bytes(), body].concat()
}

pub fn message(from: &str, to: &str, milliseconds: u64, bytes: impl Into<Vec<u8>>) -> TraceMessage {
    let time = SystemTime::UNIX_EPOCH + Duration::from_millis(1_800_000_000_000 + milliseconds);
    let (source, destination) = ("127.0.0.1:40001".into(), "127.0.0.1:5060".into());
    let message = TraceMessage::new(time, MessageKind::Sip, from, to, bytes.into().into());
    TraceMessage { source, destination, transport: "UDP".into(), ..message }
}

pub fn scenario(id: &str, verdict: Verdict) -> ScenarioResult {
    let step = |keyword: &str, text: &str, line, status| StepResult {
        keyword: keyword.into(),
        text: text.into(),
        line,
        status,
        ..StepResult::default()
    };
    let status = if verdict == Verdict::Fail { StepStatus::Failed } else { StepStatus::Passed };
    ScenarioResult {
        id: id.into(),
        name: "A group SDS is refused when the group is disabled".into(),
        feature: "Standalone SDS at the controlling function".into(),
        file: "features/controlling/9.2.2.4.2.feature".into(),
        line: 10,
        clause: id.split('/').next().unwrap().into(),
        system: id.split('@').nth(1).unwrap_or("server").into(),
        verdict,
        reason: (!verdict.is_judged()).then(|| "the group is absent".into()),
        requirements: vec!["9.2.2.4.2/6.b".into()],
        steps: vec![
            step("When", "sender sends a group SDS to disabled-group", 11, StepStatus::Passed),
            step("Then", "the answer is 403 with warning 115 (step 6.b)", 12, status),
        ],
        trace: vec![
            message("sender", "controlling", 0, request(0, "hello", b"hello")),
            message("controlling", "sender", 2, REFUSAL),
        ],
        ..ScenarioResult::default()
    }
}

pub fn wrong_warning() -> Finding {
    let start = REFUSAL.find("116").unwrap();
    Finding {
        scenario: Some(FAILING.into()),
        file: Some("features/controlling/9.2.2.4.2.feature".into()),
        line: Some(12),
        expected: Some("403 with warning 115".into()),
        received: Some("403 with warning 116".into()),
        trace_index: Some(1),
        span: Some((start..start + 3).into()),
        ..Finding::new("9.2.2.4.2/6.b", Severity::Fail, "the warning code is wrong")
    }
}

pub fn settled(scenarios: Vec<ScenarioResult>, findings: Vec<Finding>) -> Report {
    let mut report = Report { scenarios, findings, ..Report::new(Command::Run, "server at 127.0.0.1:5060") };
    report.settle();
    report
}

/// One failure among `passes` scenarios of eight messages each.
pub fn failing(passes: usize) -> Report {
    let passing = (0..passes).map(|number| {
        let role = ["controlling", "server", "client"][number % 3];
        let mut scenario = scenario(&format!("10.2.{}/case-{number}@{role}", number / 25), Verdict::Pass);
        scenario.name = format!("Case {number} is delivered");
        let hop = |hop: usize| {
            let parties = ["sender", "controlling", "recipient"];
            message(
                parties[hop % 3],
                parties[(hop + 1) % 3],
                hop as u64,
                request(8 * number + hop + 1, "hello", b"hello"),
            )
        };
        ScenarioResult { trace: (0..8).map(hop).collect(), ..scenario }
    });
    settled(passing.chain([scenario(FAILING, Verdict::Fail)]).collect(), vec![wrong_warning()])
}

/// [`HOSTILE`] in every place that other people's text can reach.
pub fn hostile() -> Report {
    let text = || HOSTILE.to_owned();
    let mut scenario =
        ScenarioResult { name: text(), feature: text(), reason: Some(text()), ..scenario(FAILING, Verdict::Fail) };
    scenario.steps[1].text = text();
    scenario.trace[1] = message(HOSTILE, "sender", 2, request(1, HOSTILE, HOSTILE.as_bytes()));
    let finding = Finding { message: text(), received: Some(text()), span: None, ..wrong_warning() };
    let mut report = settled(vec![scenario], vec![finding]);
    report.system = text();
    report.notices.push(Notice::inconclusive(HOSTILE));
    report.faults.push(FaultResult { mistake: text(), ..FaultResult::default() });
    report
}

/// What `check` gives: findings and no scenarios.
pub fn findings_only() -> Report {
    let mut report = Report::new(Command::Check, "field-trial.pcap");
    report.judged = ["9.2.2.4.2/6.b", "9.2.2.4.2/6.c"].map(|id| Judged { requirement: id.into(), count: 3 }).into();
    report.findings = vec![Finding { scenario: None, count: Some(3), frames: vec![4, 9], ..wrong_warning() }];
    report.trace = scenario(FAILING, Verdict::Fail).trace;
    report.settle();
    report
}
