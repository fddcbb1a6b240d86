//! `check` on the lab's own traces, and on other people's samples.

mod support;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::Value;
use support::{Lab, finish, sweep, whole_machine};

fn findings(report: &Value) -> impl Iterator<Item = &Value> {
    report["findings"].as_array().unwrap().iter().filter(|finding| finding["severity"] != "note")
}

/// The addresses from which the systems of the latest run sent, unless the lab came to use the same port.
fn systems(lab: &Lab) -> String {
    let report = lab.report();
    let messages =
        || report["scenarios"].as_array().unwrap().iter().flat_map(|scenario| scenario["trace"].as_array().unwrap());
    let sources = |of_system: bool| -> BTreeSet<&str> {
        let sent = messages()
            .filter(|it| it["kind"] == "sip" && it["from"].as_str().unwrap().ends_with("under test") == of_system);
        sent.filter_map(|message| message["source"].as_str()).collect()
    };
    // Over TCP the lab sends from another port than the one that it listens on, which only its Via shows.
    let via = regex::bytes::Regex::new(r"SIP/2\.0/[A-Z]+ ([0-9.:]+)").unwrap();
    let own_requests =
        messages().filter(|it| it["kind"] == "sip" && it["to"].as_str().unwrap().ends_with("under test"));
    let listened_on: BTreeSet<Vec<u8>> = own_requests
        .map(|message| STANDARD.decode(message["base64"].as_str().unwrap()).unwrap())
        .filter(|octets| !octets.starts_with(b"SIP/"))
        .filter_map(|octets| Some(via.captures(&octets)?[1].to_vec()))
        .collect();
    let (of_systems, of_the_lab) = (sources(true), sources(false));
    let only_theirs = of_systems.difference(&of_the_lab).filter(|address| !listened_on.contains(address.as_bytes()));
    only_theirs.map(|address| format!(" --sender {address}")).collect()
}

fn assert_blameless(lab: &Lab, arguments: &str) {
    let ran = lab.run(&format!("check reports/trace.pcapng --out checked {arguments}"));
    let report: Value = serde_json::from_str(&lab.read("checked/report.json")).unwrap();
    assert!(findings(&report).next().is_none() && report["judged"].as_array().unwrap().len() > 3, "{}", ran.text);
}

/// `select` gives the flags that choose the scenarios, once the testbed is there.
fn a_passing_run_of(system: &str, select: impl Fn(&Lab) -> String) -> Lab {
    let lab = Lab::new();
    let _served = lab.serve(&format!("--system {system} --write-testbed testbed.yaml"));
    lab.run(&format!("run --testbed testbed.yaml {}", select(&lab))).exits(0);
    let senders = systems(&lab);
    assert_blameless(&lab, &senders);
    assert_blameless(&lab, &format!("{senders} --testbed testbed.yaml"));
    lab
}

#[test]
fn the_labs_wrong_requests_are_put_down_to_the_lab() {
    let _machine = whole_machine();
    let lab = a_passing_run_of("server", |_| "--clause 9.2.2.4.2".into());
    lab.run("check reports/trace.pcapng --testbed testbed.yaml").exits(1);
    assert!(findings(&lab.report()).all(|finding| finding["party"].as_str().unwrap().starts_with("client at")));
    assert!(lab.failures().contains(&"9.2.2.2.1/2.a".to_owned()));
}

#[test]
fn a_seeded_fault_is_found_again() {
    let (lab, _machine) = (Lab::new(), whole_machine());
    lab.run(
        "selftest --captures --clause 9.2.3.2.3/on-media-success.1.b --clause 9.2.3.4.4/6.c --clause 9.2.2.4.2/6.b",
    )
    .exits(0);
    let found: Vec<_> = lab.report()["rechecks"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| (it["alone"] == true, it["with_testbed"] == true))
        .collect();
    assert_eq!(found, [(true, true), (false, true), (true, true)]);
}

#[test]
fn a_fault_is_not_put_under_the_steps_of_another_procedure() {
    let (lab, _machine) = (Lab::new(), whole_machine());
    let faults =
        ["10.2.4.4.2/17.b.vi", "10.2.4.4.2/17.b.ix", "29.582-9.2.3.2.3/8.a.i", "12.2.2.3/1", "9.2.5.3.2.1/4.i"];
    lab.run(&format!("selftest --captures --clause {}", faults.join(" --clause "))).exits(0);
    let report = lab.report();
    assert!(report["rechecks"].as_array().unwrap().len() >= faults.len());
    for fault in report["rechecks"].as_array().unwrap() {
        let mut others = fault["also_named"].as_array().unwrap().iter().map(|it| it.as_str().unwrap());
        assert!(fault["with_testbed"] == true && others.all(|it| it.starts_with("10.2.4.4.2/17.b.")), "{fault}");
    }
}

#[test]
fn a_fault_that_is_not_found_is_shown_with_its_reason() {
    let (lab, _machine) = (Lab::new(), whole_machine());
    lab.run("selftest --captures --clause 21.3.3.2/5.a").says("inner-state");
    assert_eq!(lab.report()["rechecks"][0]["reason"], "inner-state");
}

#[test]
#[ignore = "a long sweep"]
fn no_passing_run_shows_a_fault_of_its_system() {
    let _machine = whole_machine();
    std::thread::scope(|threads| {
        for system in ["server", "controlling", "participating", "client", "iwf"] {
            threads.spawn(|| a_passing_run_of(system, |lab| sweep::scenarios(lab, "--testbed testbed.yaml", 40)));
        }
    });
    let lab = Lab::new();
    lab.run(&format!("run {}", sweep::scenarios(&lab, "", 150))).exits(0);
    assert_blameless(&lab, &systems(&lab));
}

#[test]
#[ignore = "a long sweep"]
fn each_seeded_fault_is_found_again_or_listed_with_its_reason() {
    let (lab, _machine) = (Lab::new(), whole_machine());
    lab.run(&format!("selftest --captures {}", sweep::requirements(&lab, 50))).exits(0);
    let report = lab.report();
    let faults = report["rechecks"].as_array().unwrap();
    let found = faults.iter().filter(|fault| fault["with_testbed"] == true).count();
    assert!(2 * found >= faults.len(), "{found} of {}", faults.len());
    // On a busy machine a trace can end a moment before a silence counts, so a miss gets two more tries.
    let mut missed = unexplained(&report);
    for _ in 0..2 {
        if missed.is_empty() {
            break;
        }
        let clauses: String = missed.iter().map(|(requirement, _)| format!(" --clause {requirement}")).collect();
        lab.run(&format!("selftest --captures{clauses}"));
        missed = &missed & &unexplained(&lab.report());
    }
    assert!(missed.is_empty(), "neither found nor in fixtures/unfound.yaml: {missed:#?}");
}

/// The requirement and the mistake of each fault that was not found and has no reason.
fn unexplained(report: &Value) -> BTreeSet<(String, String)> {
    let faults = report["rechecks"].as_array().unwrap().iter();
    let missed = faults.filter(|fault| fault["with_testbed"] != true && fault["reason"].is_null());
    missed.map(|fault| ["requirement", "mistake"].map(|key| fault[key].as_str().unwrap().to_owned()).into()).collect()
}

fn samples(folder: &str, extension: &str) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/samples").join(folder);
    let files = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    files.filter(|file| file.extension().is_some_and(|it| it.to_string_lossy().starts_with(extension))).collect()
}

/// The findings against each of `files`, one a line, by a part of the file's name.
fn check_all(lab: &Lab, files: &[PathBuf]) -> impl Fn(&str) -> String + use<> {
    finish(lab.command("check").args(files));
    let report = lab.report();
    move |name| {
        let own = findings(&report).filter(|finding| finding["place"].as_str().unwrap().contains(name));
        own.map(|finding| format!("{}\n", finding["message"].as_str().unwrap())).collect()
    }
}

#[test]
#[ignore = "needs ../shared"]
fn shared_captures_have_their_message_counts_and_no_mcdata() {
    let (lab, mut files) = (Lab::new(), samples("captures", "pcap"));
    files.sort();
    finish(lab.command("check").args(files)).exits(3).says("no MCData in it");
    let counts: Vec<_> =
        lab.report()["captures"].as_array().unwrap().iter().map(|it| it["sip_messages"].as_u64().unwrap()).collect();
    assert_eq!(counts, [2, 2, 101, 41, 32]);
}

#[test]
#[ignore = "needs ../shared"]
fn shared_messages_are_read_rightly() {
    let against = check_all(&Lab::new(), &samples("messages", "sip"));
    for name in ["sds-request", "client-c", "server-a-202", "server-a-403"] {
        assert_eq!(against(name), "", "{name}");
    }
    for fault in ["mcdata-signalling: ", "mcdata-payload: ", "namespace", "mcdataresource", "lacks its leading +"] {
        assert!(against("client-b").contains(fault), "{fault}");
    }
    for name in ["relayed-sds", "relayed-group-sds", "relayed-all-octets", "relayed-undeclared-base64"] {
        assert!(against(name).contains("mcdata-calling-user-id") && against(name).contains("order"), "{name}");
    }
    assert!(against("relayed-notification").contains("mcdata-calling-user-id"));
    assert!(against("undeclared-base64").contains("Content-Transfer-Encoding"));
    assert!(!against("server-a").contains("P-Asserted-Identity"));
}

#[test]
#[ignore = "needs ../shared"]
fn shared_torture_messages_are_told_apart() {
    let lab = Lab::new();
    finish(lab.command("check").args(samples("rfc4475/valid", "dat")));
    // What trails the request in dblreq is noise in a datagram, and a second message in a file.
    assert_eq!(lab.report()["captures"].as_array().unwrap().len(), 13);
    assert!(findings(&lab.report()).all(|finding| finding["frames"][0] == 2));
    let invalid = samples("rfc4475/invalid", "dat");
    let against = check_all(&lab, &invalid);
    let missed: Vec<_> = invalid.iter().filter(|file| against(file.to_str().unwrap()).is_empty()).collect();
    assert!(invalid.len() == 19 && missed.is_empty(), "{missed:?}");
}
