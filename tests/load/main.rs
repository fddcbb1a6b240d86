//! `mcdata-lab load` and `merge`: counts, bounds and verdicts. Timed facts are in `benches/load`.

mod far_end;
mod shards;
#[path = "../support/mod.rs"]
mod support;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Stdio;
use std::sync::mpsc;
use std::time::Duration;

use far_end::{DeliveryAction, FarEnd, header};
use nix::sys::signal::Signal;
use serde_json::{Value, json};
use support::{Lab, Process, Ran, whole_machine};

const FOLLOWED: &str = "traffic: [{procedure: sds}]\nstages: [{hold: 1s, rate: 100}]\ndelivery-timeout: 500ms\n";
const UNFOLLOWED: &str = "recipients: false\ntraffic: [{procedure: sds}]\nstages: [{hold: 1s, rate: 100}]\n";
const LOAD: &str = "load m.yaml --testbed t.yaml";

/// Gives how it ended, the report's `load`, and the requests that the far end saw.
fn against(mix: &str, fate: impl FnMut(usize, &[u8]) -> DeliveryAction + Send + 'static) -> (Ran, Value, Vec<Vec<u8>>) {
    let (_machine, lab, far_end) = (whole_machine(), Lab::new(), FarEnd::start(fate));
    let ran = lab.write("m.yaml", mix).write("t.yaml", far_end.testbed() + "password: open-sesame\n").run(LOAD);
    (ran, lab.report()["load"].clone(), far_end.finish())
}

fn counts<const N: usize>(value: &Value, names: [&str; N]) -> [u64; N] {
    names.map(|name| value[name].as_u64().unwrap())
}

#[test]
fn a_built_in_mix_sends_what_it_reports_and_each_request_is_unique() {
    let (_machine, lab, far_end) = (whole_machine(), Lab::new(), FarEnd::start(|_, _| DeliveryAction::Accept));
    lab.write("t.yaml", far_end.testbed())
        .run("load scenarios/sds.yaml --testbed t.yaml --rate 300 --duration 1s --threads 3")
        .exits(0);
    assert_eq!(counts(&lab.report()["load"], ["offered", "completed", "failed", "threads"]), [300, 300, 0, 3]);
    let requests = far_end.finish();
    for name in ["Via", "Call-ID", "From"] {
        assert_eq!(
            requests.iter().map(|request| header(request, name)).collect::<std::collections::HashSet<_>>().len(),
            300
        );
    }
    assert!(requests.iter().all(|request| (1200..1472).contains(&request.len())));
    assert!(
        lab.read("reports/report.html").contains("<polyline") && lab.read("reports/junit.xml").contains("load/p99")
    );
}

#[test]
fn a_train_of_datagrams_arrives_as_separate_requests() {
    let mix = "recipients: false\ntraffic: [{procedure: sds}]\nstages: [{burst: 1ms, rate: 100000}]\n";
    let (ran, load, requests) = against(mix, |_, _| DeliveryAction::Accept);
    ran.exits(0);
    assert!(
        load["completed"] == 100
            && requests.iter().all(|request| request.starts_with(b"MESSAGE ") && request.ends_with(b"--\r\n"))
    );
}

#[test]
fn loss_duplication_and_corruption_are_each_counted_and_a_retransmission_is_none_of_them() {
    let (ran, load, _) = against(FOLLOWED, |number, _| match number {
        7 => DeliveryAction::Accept,
        10 | 11 => DeliveryAction::Duplicate,
        20..23 => DeliveryAction::Corrupt,
        30..40 => DeliveryAction::Retransmit,
        _ => DeliveryAction::Deliver,
    });
    ran.exits(1).says("1 of 100 deliveries were lost (1.00%)").says("load/duplicates").says("load/corruption");
    assert_eq!(counts(&load["deliveries"], ["delivered", "lost", "duplicated", "corrupted"]), [96, 1, 2, 3]);
}

#[test]
fn a_threshold_is_met_at_its_value_and_missed_just_over_it() {
    for (lost, exit) in [(2, 0), (3, 1)] {
        let fate = move |number, _: &[u8]| if number < lost { DeliveryAction::Accept } else { DeliveryAction::Deliver };
        against(&format!("{FOLLOWED}thresholds: {{loss: 2%}}"), fate).0.exits(exit);
    }
}

#[test]
fn each_answer_is_judged_and_listed_by_status_and_warning() {
    let (ran, load, _) = against(&format!("{UNFOLLOWED}timeout: 1s"), |number, _| match number {
        0..3 => DeliveryAction::Answer("403 Forbidden\r\nWarning: 399 far \"218 too large\""),
        3 | 4 => DeliveryAction::Garble,
        5 => DeliveryAction::Ignore,
        _ => DeliveryAction::Accept,
    });
    ran.exits(1).says("6 of 100 procedures failed").says("403 warning 218");
    let results = load["procedures"][0]["results"].as_array().unwrap();
    for expected in [
        json!({"status": 202, "count": 94}),
        json!({"status": 403, "warning": 218, "count": 3}),
        json!({"status": 202, "trouble": "wrong-answer", "count": 2}),
        json!({"trouble": "no-answer", "count": 1}),
    ] {
        assert!(results.contains(&expected), "no {expected} in {results:?}");
    }
}

#[test]
fn a_dropped_request_is_sent_again_unchanged() {
    let (ran, load, requests) =
        against(UNFOLLOWED, |number, _| if number == 0 { DeliveryAction::Drop } else { DeliveryAction::Accept });
    ran.exits(0);
    assert!(requests[1..].contains(&requests[0]));
    assert_eq!(requests.len() as u64, 100 + load["retransmissions"].as_u64().unwrap());
}

#[test]
fn a_stall_is_charged_to_every_request_that_was_due_during_it() {
    let fate = |number, _: &[u8]| {
        if number == 0 { DeliveryAction::Stall(Duration::from_secs(2)) } else { DeliveryAction::Accept }
    };
    let (ran, load, _) = against(&format!("{UNFOLLOWED}thresholds: {{p99: 200ms}}"), fate);
    ran.exits(1).says("load/p99");
    // A generator that waited for each answer would show one slow request. The sleep makes this a lower bound.
    assert!(load["completed"] == 100 && load["p50_ms"].as_f64().unwrap() > 1000.0);
}

#[test]
fn a_challenge_is_answered_once() {
    const CHALLENGE: &str =
        "407 Proxy Authentication Required\r\nProxy-Authenticate: Digest realm=\"far\", nonce=\"n\", qop=\"auth\"";
    let mut answered = 0;
    let (ran, load, _) = against(UNFOLLOWED, move |_, request| {
        let has_answer = header(request, "Proxy-Authorization").contains("username=\"user0")
            && header(request, "CSeq") == "2 MESSAGE";
        answered += usize::from(has_answer);
        if has_answer && answered > 10 { DeliveryAction::Accept } else { DeliveryAction::Answer(CHALLENGE) }
    });
    ran.exits(1);
    assert_eq!(counts(&load, ["completed", "failed"]), [90, 10]);
}

#[test]
fn a_server_that_dies_fails_and_one_that_was_never_there_is_inconclusive() {
    let mix = format!("{FOLLOWED}timeout: 700ms");
    let (ran, load, _) =
        against(&mix, |number, _| if number < 40 { DeliveryAction::Deliver } else { DeliveryAction::Ignore });
    ran.exits(1);
    assert_eq!(counts(&load, ["offered", "completed", "failed", "lost"]), [100, 40, 60, 0]);
    against(&mix, |_, _| DeliveryAction::Ignore).0.exits(3).says("no request was answered");
}

#[test]
fn a_rate_beyond_the_generator_is_inconclusive_whatever_the_server_does() {
    let mix =
        "recipients: false\ntraffic: [{procedure: sds}]\nstages: [{hold: 10ms, rate: 100000000}]\ntimeout: 200ms\n";
    let (_machine, lab, far_end) =
        (whole_machine(), Lab::new(), FarEnd::start(|_, _| DeliveryAction::Answer("503 Busy")));
    lab.write("m.yaml", mix)
        .write("t.yaml", far_end.testbed())
        .run(&format!("{LOAD} --threads 1"))
        .exits(3)
        .says("the generator was the limit");
    far_end.finish();
    let load = &lab.report()["load"];
    assert!(
        lab.failures().is_empty() && load["offered"] == 1_000_000 && load["peak_memory_mb"].as_f64().unwrap() < 150.0
    );
}

#[test]
fn a_faulty_input_is_refused_before_anything_is_sent() {
    let (lab, far_end) = (Lab::new(), FarEnd::start(|_, _| DeliveryAction::Accept));
    lab.write("t.yaml", far_end.testbed()).write("u.csv", "id\nsip:a@x\nb\n");
    for (mix, flags, message) in [
        (FOLLOWED.replace("stages", "stage"), "", "m.yaml:2: unknown key \"stage\""),
        (format!("{FOLLOWED}population: {{csv: u.csv}}"), "", "u.csv:3: "),
        (FOLLOWED.replace("sds", "fd-http"), "", "storage.url"),
        (FOLLOWED.replace("sds}", "sds}, {procedure: media-sds}"), "", "needs a testbed that registers"),
        (FOLLOWED.into(), "--shard 0/2", "I from 1 to N"),
        (FOLLOWED.into(), "--rate 0", "above 0"),
        (FOLLOWED.into(), "--start-at 2020-01-01T00:00:00Z", "has passed"),
        (FOLLOWED.into(), "--metrics 0.0.0.0:0", "loopback only"),
    ] {
        lab.write("m.yaml", mix).run(&format!("{LOAD} {flags}")).exits(2).says(message);
    }
    lab.run("load sds-delivry").exits(2).says("did you mean \"sds-delivery\"");
    assert!(far_end.finish().is_empty());
}

#[test]
fn metrics_can_be_scraped_and_an_interrupted_run_still_reports() {
    let (sender, arrivals) = mpsc::channel();
    let (_machine, lab) = (whole_machine(), Lab::new());
    let far_end =
        FarEnd::start(move |_, _| sender.send(()).map_or(DeliveryAction::Accept, |()| DeliveryAction::Accept));
    lab.write("m.yaml", UNFOLLOWED).write("t.yaml", far_end.testbed());
    let mut command = lab.command(&format!("{LOAD} --duration 60s --metrics 127.0.0.1:0"));
    let mut process = Process(command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap());
    let mut line = String::new();
    BufReader::new(process.0.stderr.as_mut().unwrap()).read_line(&mut line).unwrap();
    let scrape = |()| {
        let (mut socket, mut text) = (TcpStream::connect(line.split('/').nth(2).unwrap()).unwrap(), String::new());
        socket.write_all(b"GET /metrics HTTP/1.1\r\nHost: lab\r\n\r\n").unwrap();
        socket.read_to_string(&mut text).unwrap();
        text
    };
    let mut scrapes = std::iter::from_fn(|| arrivals.recv_timeout(Duration::from_secs(20)).ok()).map(scrape);
    assert!(
        scrapes.any(|text| text.contains("mcdata_load_results_total{procedure=\"one-to-one sds\",result=\"202\"}"))
    );
    process.signal(Signal::SIGINT);
    assert_eq!(process.0.wait().unwrap().code(), Some(3));
    assert!(lab.report()["interrupted"] == true && lab.report()["load"]["completed"].as_u64().unwrap() > 0);
}

/// Every procedure, to a user and to a group, with a report from each recipient.
fn everything() -> String {
    let procedures = ["sds", "media-sds", "sds-session", "fd-http", "fd-msrp"];
    let entry = |procedure| {
        ["user", "group"].map(|to| format!("  - {{procedure: {procedure}, to: {to}, disposition: delivery}}\n"))
    };
    let traffic = procedures.map(entry).concat().concat() + "  - {procedure: emergency-upgrade, disposition: read}\n";
    format!("population: {{users: 36, group-size: 3}}\nstages: [{{hold: 8s, rate: 6}}]\nseed: 4\ntraffic:\n{traffic}")
}

#[test]
fn every_procedure_reaches_its_recipients_through_the_built_in_server() {
    let (_machine, lab) = (whole_machine(), Lab::new());
    lab.write("m.yaml", everything()).run("load m.yaml --threads 1").exits(0);
    let load = &lab.report()["load"];
    let expected = load["procedures"].as_array().unwrap().iter().map(|procedure| {
        let (name, completed) = (procedure["name"].as_str().unwrap(), procedure["completed"].as_u64().unwrap());
        assert!(completed > 0, "no {name}");
        completed * if name.starts_with("group") { 2 } else { 1 } * if name.contains("sds-session") { 3 } else { 1 }
    });
    let expected: u64 = expected.sum();
    assert_eq!(
        [&load["deliveries"], &load["notifications"]].map(|all| counts(all, ["delivered", "lost"])),
        [[expected, 0]; 2]
    );
}

#[test]
fn the_shipped_mixes_are_valid() {
    let lab = Lab::new();
    lab.write("t.yaml", "system: server\naddress: 127.0.0.1\nstorage: {url: 'http://127.0.0.1/'}\n");
    for mix in ["sds", "sds-delivery", "group-fanout", "major-incident"] {
        // Too many shards is the last thing that is refused before sending.
        lab.run(&format!("load {mix} --testbed t.yaml --shard 1/9999")).exits(2).says("groups or pairs of users");
    }
}

#[test]
fn listed_users_log_in_and_are_served_over_each_transport() {
    let (_machine, lab) = (whole_machine(), Lab::new());
    let certified = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    lab.write("own.pem", certified.cert.pem()).write("own.key", certified.signing_key.serialize_pem());
    let rows: String = (0..6)
        .map(|user| format!("sip:crew{user}@x.test,tel:+1555000{user},token-{user},sip:g{}@x.test\n", user / 3))
        .collect();
    lab.write("u.csv", format!("id,identity,token,group\n{rows}"));
    let traffic = "[{procedure: sds, to: group, size: 500, disposition: read}, {procedure: media-sds, weight: 0.25}]";
    lab.write("m.yaml", format!("population: {{csv: u.csv}}\ntraffic: {traffic}\nstages: [{{hold: 1s, rate: 10}}]\n"));
    for transport in ["udp", "auto", "tcp", "tls"] {
        let tls = "tls: {ca: own.pem, certificate: own.pem, key: own.key}";
        lab.write(
            "s.yaml",
            format!("system: server\naddress: 127.0.0.1\ntransport: {transport}\nquiet: 50ms\n{tls}\n"),
        );
        let _server = lab.serve("--testbed s.yaml --population m.yaml --write-testbed t.yaml");
        lab.run(LOAD).exits(0);
        let load = &lab.report()["load"];
        assert_eq!(
            [&load["deliveries"]["delivered"], &load["notifications"]["delivered"], &load["examples"]],
            [&json!(18), &json!(16), &json!([])],
            "{transport}"
        );
    }
    let _server = lab.serve("--write-testbed t.yaml");
    lab.run(LOAD).exits(3).says("ended in 404").says("--population");
}

#[test]
#[ignore = "needs kubernetes-validate, from PyPI"]
fn the_job_manifest_fits_the_kubernetes_schema() {
    let (lab, manifest) = (Lab::new(), include_str!("../../deploy/load-job.yaml"));
    let validate = |text: &str| {
        support::finish(lab.write("job.yaml", text).program("kubernetes-validate").args(["--strict", "job.yaml"]))
    };
    validate(manifest).exits(0).says("job/mcdata-load");
    assert_ne!(validate(&manifest.replace("completionMode", "completionMood")).exit, Some(0));
}
