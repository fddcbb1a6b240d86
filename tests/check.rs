//! `check` on small captures that are made here.

mod support;
#[path = "support/traffic.rs"]
mod traffic;

use std::collections::BTreeSet;
use std::io::Write;
use std::time::Duration;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};
use support::{Lab, finish};
use traffic::{ALICE, BOB, Pcap, Request, SERVER, info, list, named};

const LONG: Duration = Duration::from_secs(40);

fn lab_with(build: impl FnOnce(&mut Pcap<Vec<u8>>)) -> Lab {
    let (lab, mut pcap) = (Lab::new(), Pcap::new(Vec::new()));
    build(&mut pcap);
    lab.write("a.pcap", pcap.file);
    lab
}

/// The failures of the latest report: requirement, party and frames.
fn failures(lab: &Lab) -> Value {
    let report = lab.report();
    let failures = report["findings"].as_array().unwrap().iter().filter(|finding| finding["severity"] == "fail");
    failures.map(|finding| json!([finding["requirement"], finding["party"], finding["frames"]])).collect()
}

fn without_payload(number: u64, time: u64) -> Request {
    let mut sds = Request::sds(number, time);
    sds.parts.pop();
    sds
}

fn warned(status: &str, warning: &str) -> String {
    format!("{status}\r\nWarning: 399 example.org \"{warning}\"")
}

#[test]
fn conforming_traffic_passes_gzipped_on_standard_input_and_a_retransmission_is_judged_once() {
    let lab = lab_with(|pcap| {
        let (sds, report) = (Request::sds(1, pcap.now()), Request::notification(1, 1, pcap.now()));
        pcap.send(ALICE, SERVER, &sds.encode()).delivery(1).exchange(BOB, SERVER, &report, "202 Accepted");
    });
    let mut zipped = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    zipped.write_all(&std::fs::read(lab.path("a.pcap")).unwrap()).unwrap();
    lab.write("a.gz", zipped.finish().unwrap());
    finish(lab.command("check -").stdin(std::fs::File::open(lab.path("a.gz")).unwrap())).exits(0);
    let report = lab.report();
    assert_eq!((&report["messages"], &report["captures"][0]["judged_messages"]), (&json!(7), &json!(6)));
    assert_eq!(report["findings"], json!([]));
    for requirement in ["9.2.2.2.1/1", "9.2.2.4.2/5.b.iii", "9.2.2.4.2/7", "12.2.1.1/3"] {
        assert!(
            report["judged"].as_array().unwrap().iter().any(|it| it["requirement"] == requirement),
            "{requirement}"
        );
    }
    assert_eq!(report["trace"][2]["to"], format!("client at {BOB}"));
}

#[test]
fn repeats_are_grouped_and_filters_and_waivers_apply() {
    let lab = lab_with(|pcap| {
        for number in 1..=3 {
            let sds = Request::sds(number, pcap.now());
            let mut relayed = sds.relayed();
            *relayed.parts[2].1.last_mut().unwrap() = b'!';
            pcap.exchange(ALICE, SERVER, &sds, "202 Accepted").exchange(SERVER, BOB, &relayed, "200 OK");
        }
    });
    lab.run("check a.pcap").exits(1).says("3 times, in frames 3, 7, 11").says("features/controlling/9.2.2.4.2-");
    assert_eq!(failures(&lab), json!([["9.2.2.4.2/5.b.iii", format!("server at {SERVER}"), [3, 7, 11]]]));
    assert!(lab.read("reports/junit.xml").contains("9.2.2.4.2/5.b.iii"));
    lab.run("check a.pcap --call-id alice-2").exits(1).says("in frame 7");
    lab.run("check a.pcap --address 192.0.2.1").exits(0);
    lab.run("check a.pcap --sender 192.0.2.2:5060").exits(0);
    lab.run("check a.pcap --sender 192.0.2.77").exits(3).says("the filter leaves none");
    lab.run("check a.pcap --clause 9.2.2.2.1").exits(0);
    lab.run("check a.pcap --clause 20").exits(3).says("nothing of --clause 20");
    lab.write("waivers.yaml", "waivers:\n- requirement: 9.2.2.4.2/5.b.iii\n  reason: known\n");
    lab.run("check a.pcap --waivers waivers.yaml").exits(0).says("known");
}

#[test]
fn a_faulty_request_is_its_senders_and_must_get_its_refusal() {
    let lab = lab_with(|pcap| {
        let answers = [
            warned("403 Forbidden", "199 expected MIME bodies not in the request"),
            warned("404 Not Found", "141 user unknown to the participating function"),
            "500 Server Internal Error".to_owned(),
            warned("403 Forbidden", "204 unable to determine targeted user for one-to-one SDS"),
            "202 Accepted".to_owned(),
        ];
        for (number, answer) in (1..).zip(answers) {
            pcap.exchange(ALICE, SERVER, &without_payload(number, pcap.now()), &answer);
        }
        // Two reasons to refuse: either answer will do.
        let mut sds = without_payload(9, pcap.now());
        sds.parts.remove(1);
        pcap.exchange(
            ALICE,
            SERVER,
            &sds,
            &warned("403 Forbidden", "204 unable to determine targeted user for one-to-one SDS"),
        );
    });
    lab.run("check a.pcap --sender 192.0.2.9").exits(1);
    assert_eq!(failures(&lab), json!([["9.2.2.4.2/2.c", format!("server at {SERVER}"), [8, 10]]]));
    lab.run("check a.pcap --sender 192.0.2.1").exits(1);
    assert_eq!(lab.failures(), ["9.2.2.2.1/2.a", "9.2.2.2.1/4"]);
}

#[test]
fn a_fault_is_found_among_messages_that_are_nearly_the_same() {
    let mistakes: [fn(&mut Request); 6] = [
        |sds| sds.headers[1] = sds.headers[1].replace(";explicit", ""),
        |sds| _ = sds.headers.remove(1),
        |sds| sds.headers[0] = "Max-Forwards: 700".into(),
        |sds| sds.headers.push(sds.headers[0].clone()),
        |sds| sds.parts[0] = info("<request-type>one-to-one-sds</request-type"),
        // The same octets were sound as a part of another type.
        |sds| sds.parts[1].1 = sds.parts[0].1.clone(),
    ];
    let lab = lab_with(|pcap| {
        pcap.delivery(0);
        for (number, mistake) in (1..).zip(mistakes.iter().chain(&mistakes)) {
            let mut sds = Request::sds(number, pcap.now());
            mistake(&mut sds);
            pcap.exchange(ALICE, SERVER, &sds, "500 Server Internal Error");
        }
        pcap.delivery(99);
    });
    lab.run("check a.pcap").exits(1);
    let failures = failures(&lab);
    let frames = failures.as_array().unwrap().iter().flat_map(|failure| failure[2].as_array().unwrap());
    let frames: BTreeSet<_> = frames.filter_map(Value::as_u64).collect();
    assert_eq!(frames, (5..29).step_by(2).collect());
    lab.run("check a.pcap --call-id alice-6").exits(1).says("the root element is <mcdatainfo>");
}

#[test]
fn a_server_may_not_answer_with_the_200_of_the_recipient() {
    let lab = lab_with(|pcap| {
        let sds = Request::sds(1, pcap.now());
        pcap.send(ALICE, SERVER, &sds.encode()).exchange(SERVER, BOB, &sds.relayed(), "200 OK");
        pcap.send(SERVER, ALICE, &sds.answer("200 OK"));
    });
    lab.run("check a.pcap").exits(1);
    assert!(lab.failures().contains(&"9.2.2.4.2/7".to_owned()));
}

#[test]
fn a_relay_is_not_blamed_for_a_fault_that_it_only_passes_on() {
    let lab = lab_with(|pcap| {
        let mut sds = Request::sds(1, pcap.now());
        sds.parts[3].1.truncate(8);
        pcap.exchange(ALICE, SERVER, &sds, "202 Accepted").exchange(SERVER, BOB, &sds.relayed(), "200 OK");
    });
    lab.run("check a.pcap").exits(1);
    assert!(failures(&lab).as_array().unwrap().iter().all(|failure| failure[1] == format!("client at {ALICE}")));
}

#[test]
fn what_a_proxy_changes_is_not_held_against_the_client() {
    let proxy = "192.0.2.5:5060";
    let lab = lab_with(|pcap| {
        for number in [1, 2] {
            let sds = Request::sds(number, pcap.now());
            let mut copy = sds.clone();
            copy.transaction.insert(0, format!("Via: SIP/2.0/UDP {proxy};branch=z9hG4bKp{number}"));
            copy.headers[3] = copy.headers[3].replace("Preferred", "Asserted");
            if number == 1 {
                pcap.send(ALICE, proxy, &sds.encode());
            }
            pcap.exchange(proxy, SERVER, &copy, "202 Accepted").exchange(SERVER, BOB, &sds.relayed(), "200 OK");
        }
    });
    lab.run("check a.pcap").exits(0);
    assert_eq!(lab.report()["captures"][0]["repeats"], 1);
}

#[test]
fn a_redirection_must_be_followed_as_specified() {
    let try_with = |target: &str| {
        let lab = lab_with(|pcap| {
            let (mut first, mut second) = (Request::sds(1, pcap.now()), Request::sds(2, pcap.now()));
            let with = |extension: &str| {
                info(&format!("<request-type>one-to-one-sds</request-type><anyExt>{extension}</anyExt>"))
            };
            first.parts[0] = with("<call-to-functional-alias-ind>true</call-to-functional-alias-ind>");
            first.parts[1] = list("driver");
            (second.parts[0], second.parts[1]) = (with(&named("called-functional-alias-URI", "driver")), list(target));
            let redirection =
                first.answer_with("300 Multiple Choices", Some(info(&named("mcdata-request-uri", "bob"))));
            pcap.send(ALICE, SERVER, &first.encode()).send(SERVER, ALICE, &redirection);
            pcap.exchange(ALICE, SERVER, &second, "202 Accepted");
        });
        lab.run("check a.pcap");
        lab.failures()
    };
    assert_eq!(try_with("bob"), [""; 0]);
    assert_eq!(try_with("carol"), ["9.2.2.2.1/on-300.1"]);
}

#[test]
fn a_notification_must_match_its_message_and_one_without_a_message_is_inconclusive() {
    let reporting = |number, conversation, answer: &str| {
        lab_with(|pcap| {
            let report = Request::notification(number, conversation, pcap.now());
            pcap.delivery(1).exchange(BOB, SERVER, &report, answer);
        })
    };
    let lab = reporting(1, 2, "202 Accepted");
    lab.run("check a.pcap").exits(1);
    assert_eq!(lab.failures(), ["12.2.1.1/6", "12.2.3/4", "12.2.3/5"]);
    reporting(2, 2, "202 Accepted")
        .run("check a.pcap")
        .exits(3)
        .says("lacks the message that these answer or report on: frame 5");
}

#[test]
fn silence_fails_only_where_the_capture_would_have_shown_the_answer() {
    let unanswered = |then: fn(&mut Pcap<Vec<u8>>, &Request)| {
        lab_with(|pcap| {
            let sds = Request::sds(1, pcap.now());
            then(pcap.send(ALICE, SERVER, &sds.encode()), &sds);
        })
    };
    let lab = unanswered(|pcap, _| _ = pcap.wait(LONG).delivery(2));
    lab.run("check a.pcap").exits(1).says("no final answer followed");
    assert!(lab.failures().contains(&"9.2.2.4.2/8".to_owned()));
    unanswered(|pcap, _| _ = pcap.delivery(2)).run("check a.pcap").exits(3).says("too little of what came after");
    let lab =
        unanswered(|pcap, sds| _ = pcap.snapped(SERVER, ALICE, &sds.answer("202 Accepted"), 60).wait(LONG).delivery(2));
    lab.run("check a.pcap").exits(3).says("packets were lost").says("snap length");
}

#[test]
fn a_capture_that_starts_late_is_inconclusive_and_one_that_is_cut_is_judged_up_to_the_cut() {
    let lab = lab_with(|pcap| _ = pcap.send(SERVER, ALICE, &Request::sds(1, 0).answer("202 Accepted")).delivery(2));
    lab.run("check a.pcap").exits(3).says("frame 1");
    let lab = lab_with(|pcap| _ = pcap.delivery(1).send(ALICE, SERVER, &Request::sds(2, 0).encode()));
    let whole = std::fs::read(lab.path("a.pcap")).unwrap();
    lab.write("a.pcap", &whole[..whole.len() - 100])
        .run("check a.pcap")
        .exits(0)
        .says("after frame 4, and was read up to there");
}

#[test]
fn a_testbed_adds_the_rules_of_its_cast() {
    let lab = lab_with(|pcap| _ = pcap.delivery(1));
    let cast = |user: &str| {
        let [alice, bob] = ["alice", "bob"]
            .map(|name| format!("{{id: 'sip:{name}@example.org', identity: 'sip:{name}@example.org'}}"));
        format!(
            "system: server\naddress: {SERVER}\nparticipating-psi: sip:mcdata@example.org\ncast:\n  {user}: {alice}\n  recipient: {bob}\n"
        )
    };
    lab.write("testbed.yaml", cast("sender")).run("check a.pcap --testbed testbed.yaml").exits(0);
    lab.write("testbed.yaml", cast("muted-user"))
        .run("check a.pcap --testbed testbed.yaml --sender 192.0.2.9")
        .exits(1)
        .says("server under test");
    assert_eq!(lab.failures(), ["11.1/1"]);
}

#[test]
fn input_without_mcdata_says_what_it_holds_and_bad_input_is_named() {
    let mut chat = Request::sds(1, 0);
    (chat.headers, chat.parts) = (vec!["Max-Forwards: 70".into()], vec![("json", b"{}".to_vec())]);
    let lab = lab_with(|pcap| _ = pcap.exchange(ALICE, BOB, &chat, "200 OK"));
    lab.run("check a.pcap").exits(3).says("no MCData in it; it holds 2 SIP messages in 2 packets");
    lab.write("notes.txt", "hello").run("check notes.txt").exits(2).says("notes.txt").says("is not pcap");
    lab.run("check a.pcap --address example.org").exits(2).says("write an IP address");
}

#[test]
fn a_pasted_message_is_read_with_a_note() {
    let answer = String::from_utf8(Request::sds(1, 0).answer("202 Accepted")).unwrap();
    let lab = Lab::new();
    lab.write("pasted.sip", format!("\u{feff}{}", answer.replace("\r\n", "\n")));
    lab.run("check pasted.sip").exits(0).says("byte-order mark").says("lines end in LF");
}

#[test]
fn mutated_traffic_causes_no_panic() {
    let mut random = StdRng::seed_from_u64(7);
    let lab = lab_with(|pcap| {
        for number in 0..400 {
            let (sds, report) = (Request::sds(number % 150, pcap.now()), Request::notification(number % 150, 1, 0));
            let messages =
                [sds.encode(), sds.answer("300 X"), sds.relayed().encode(), report.encode(), report.answer("200 OK")];
            for mut message in messages {
                if let Some(method) = ["INVITE ", "REFER  ", "BYE    ", "ACK    "].get(random.random_range(0..8)) {
                    message.splice(..7, method.bytes());
                }
                for _ in 0..random.random_range(0..3) {
                    let at = random.random_range(0..message.len());
                    message[at] = random.random();
                }
                let ends = [ALICE, BOB, SERVER];
                pcap.send(ends[random.random_range(0..3)], ends[random.random_range(0..3)], &message);
            }
        }
    });
    lab.run("check a.pcap").exits(1);
    assert!(lab.report()["captures"][0]["judged_messages"].as_u64().unwrap() > 500);
}

#[test]
fn a_story_or_a_capture_beyond_the_limits_is_still_judged_whole() {
    let lab = lab_with(|pcap| {
        pcap.delivery(1);
        for number in 0..600 {
            let mut report = Request::notification(1, 1, pcap.now());
            report.transaction[3] = format!("Call-ID: report-{number}");
            pcap.exchange(BOB, SERVER, &report, "202 Accepted");
        }
        (2..1600).for_each(|number| _ = pcap.delivery(number));
    });
    lab.run("check a.pcap").exits(0);
    assert_eq!(lab.report()["captures"][0]["judged_messages"], 1200 + 4 * 1599);
}
