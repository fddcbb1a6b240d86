//! Legal styles and lossy networks change no verdict, and a system that refuses a style is told which part of it.

mod support;

use std::net::{SocketAddr, UdpSocket};
use std::process::Stdio;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use support::{Lab, finish, scripted_peer, whole_machine};

/// The target is not authorised, so a peer that passes nothing on breaks no promise.
const ACCEPTED: &str = "@server\nFeature: Own\n  Scenario: Accepted\n    When sender sends a one-to-one SDS to stranger\n    Then the answer is 202\n";

fn lab_facing(peer: SocketAddr, settings: &str) -> Lab {
    let lab = Lab::new();
    let testbed =
        format!("system: server\naddress: {peer}\ntransport: udp\ntimeout: 1s\nquiet: 20ms\nlinger: 20ms\n{settings}");
    lab.write("t.yaml", testbed).write("own.feature", ACCEPTED);
    lab
}

/// Accepts whatever `refuses` does not. It reads only the plain forms of the headers that it echoes.
fn picky_peer(refuses: fn(&str) -> bool) -> SocketAddr {
    scripted_peer(move |request| Some(if refuses(request) { "400 Bad Request" } else { "202 Accepted" }.to_owned()))
}

const NO_PREAMBLE: &str = "register: false\npreamble: {authorise: false, affiliate: false}\n";
const IN_STYLE: &str = "run own.feature --own-only --testbed t.yaml --style xml-prefixes,display-names,xml-comments,part-order,extra-headers";

#[test]
fn a_system_that_refuses_prefixed_xml_is_told_so() {
    let lab = lab_facing(picky_peer(|request| request.contains(":mcdatainfo ")), NO_PREAMBLE);
    lab.run("run own.feature --own-only --testbed t.yaml").exits(0);
    lab.run(IN_STYLE).exits(1).says("xml-prefixes");
    assert_eq!(lab.failures(), ["XMLNS1.0/4"]);
}

#[test]
fn a_preamble_that_is_refused_for_a_display_name_is_put_down_to_that() {
    let peer = picky_peer(|request| request.starts_with("REGISTER") && request.contains("\nFrom: \""));
    let lab = lab_facing(peer, "preamble: {authorise: false, affiliate: false}\n");
    lab.run(IN_STYLE).exits(1).says("display-names");
    assert_eq!(lab.failures(), ["RFC3261/20.10"]);
}

#[test]
fn two_refused_variations_are_both_named() {
    let peer = picky_peer(|request| request.contains(":mcdatainfo ") || request.contains("\nFrom: \""));
    let lab = lab_facing(peer, NO_PREAMBLE);
    lab.run(IN_STYLE).exits(1);
    assert_eq!(lab.failures(), ["RFC3261/20.10", "XMLNS1.0/4"]);
}

#[test]
fn a_failure_that_is_there_without_the_style_is_not_blamed_on_it() {
    let lab = lab_facing(picky_peer(|_| true), NO_PREAMBLE);
    lab.run(IN_STYLE).exits(1);
    assert_eq!(lab.failures(), ["own/accepted"]);
}

#[test]
fn an_unknown_variation_is_refused() {
    Lab::new().run("run --style xml-prefix").exits(2).says("xml-prefixes");
    Lab::new().run("run --style no-retry-after").exits(2).says("only the built-in system");
}

#[test]
fn a_served_system_passes_in_a_style_while_the_lab_sends_in_another() {
    let (_machine, lab) = (whole_machine(), Lab::new());
    for (served, sent) in [(1, 2), (2, 1)] {
        let _served = lab.serve(&format!("--system controlling --style {served} --write-testbed t.yaml"));
        lab.run(&format!("run --testbed t.yaml --clause 9.2.2.4.2/6.j --style {sent}")).exits(0);
    }
}

#[test]
fn selftest_says_what_passed_under_each_seed_and_keeps_none_of_it() {
    let (_machine, lab) = (whole_machine(), Lab::new());
    let ran = lab.run("selftest --clause 9.2.2.4.2/6.b --style 7 --network 3").exits(0);
    ran.says("style 7: 4 of 4 scenarios passed").says("network 3: 4 of 4").says("sampled faults were still caught");
    assert_eq!(lab.count("pass"), 4);
}

#[test]
fn an_answer_that_needs_more_retransmissions_than_the_timeout_allows_is_waited_for() {
    // The sixth copy leaves after 1.15 s. Every other OPTIONS is lost too, which shows the link to be lossy.
    let lossy_peer = || {
        let (messages, probes) = (AtomicUsize::new(0), AtomicUsize::new(0));
        scripted_peer(move |request| {
            let gets_through = match request.starts_with("MESSAGE") {
                true => messages.fetch_add(1, Ordering::Relaxed) >= 6,
                false => probes.fetch_add(1, Ordering::Relaxed) % 2 == 1,
            };
            gets_through.then(|| "202 Accepted".to_owned())
        })
    };
    for (lossy, exit) in [("", 0), ("lossy: false\n", 1)] {
        let lab = lab_facing(lossy_peer(), &format!("{NO_PREAMBLE}timers: {{t1: 50ms}}\n{lossy}"));
        lab.run("run own.feature --own-only --testbed t.yaml").exits(exit);
    }
}

#[test]
fn a_wrong_relay_whose_first_copy_is_lost_is_still_seen() {
    let lab_address = support::free_address();
    let peer = scripted_peer(move |_| {
        std::thread::spawn(move || {
            std::thread::sleep(Duration::from_millis(200));
            let relay = "MESSAGE sip:recipient@127.0.0.1 SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK1;rport\r\n\
                Max-Forwards: 70\r\nFrom: <sip:a@h>;tag=1\r\nTo: <sip:b@h>\r\nCall-ID: 1\r\nCSeq: 1 MESSAGE\r\n\r\n";
            UdpSocket::bind("127.0.0.1:0").unwrap().send_to(relay.as_bytes(), lab_address).unwrap();
        });
        Some("202 Accepted".to_owned())
    });
    let lab = lab_facing(peer, &format!("{NO_PREAMBLE}listen: {lab_address}\nlossy: true\ntimers: {{t1: 200ms}}\n"));
    lab.append("own.feature", "    And nothing is passed on\n");
    lab.run("run own.feature --own-only --testbed t.yaml").exits(1).says("the system sent a MESSAGE");
}

/// Each value that tshark reads for `field`, in lower case and sorted.
fn tshark(lab: &Lab, filter: &str, field: &str) -> Vec<String> {
    let arguments =
        ["-n", "-r", "reports/trace.pcapng", "-Y", filter, "-T", "fields", "-E", "aggregator=|", "-e", field];
    let ran = finish(lab.program("tshark").args(arguments).stderr(Stdio::null())).exits(0);
    let mut values: Vec<String> = ran
        .text
        .split(['\n', '|'])
        .filter(|value| !value.is_empty())
        .map(|value| value.trim().to_lowercase())
        .collect();
    values.sort();
    values
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_the_same_messages_in_every_style() {
    let (_machine, lab) = (whole_machine(), Lab::new());
    let read = |style: &str| {
        lab.run(&format!("run --clause 9.2.2.4.2/5.b.iii --clause 9.2.3.4.4/on-2xx.1 {style}")).exits(0);
        assert_eq!(tshark(&lab, "_ws.malformed", "frame.number"), [""; 0], "{style}");
        assert_eq!(Some(tshark(&lab, "sip", "sip.CSeq").len() as u64), lab.report()["messages"].as_u64(), "{style}");
        ["sip.Method", "sip.from.user", "sip.to.user", "mime_multipart.header.content-type", "sdp.media.proto"].map(
            |field| {
                let mut values = tshark(&lab, "sip", field);
                values.dedup();
                values
            },
        )
    };
    let plain = read("");
    assert!(plain.iter().all(|values| !values.is_empty()));
    for seed in 1..=4 {
        lab.run(&format!("run --clause 9.2.2.4.2/6.b --style {seed}")).exits(0);
        let notice = lab.report()["notices"][0]["text"].as_str().unwrap().to_owned();
        // tshark knows no header with a blank before its colon, though RFC 3261 25.1 allows one.
        let names: Vec<&str> =
            notice.rsplit(' ').next().unwrap().split(',').filter(|name| *name != "spaced-headers").collect();
        assert_eq!(read(&format!("--style {}", names.join(","))), plain, "style {seed}");
    }
}
