//! `check` on what only a sequence of messages shows. Each fault stands beside the legal traffic that is most like it.

mod carried_states;
mod reports;
#[path = "../support/mod.rs"]
mod support;
#[path = "../support/traffic.rs"]
mod traffic;

use std::time::Duration;

use support::Lab;
use traffic::{ALICE, BOB, Pcap, Request, SERVER, info, list, named};

type Capture = Pcap<Vec<u8>>;

const REFER_HEADERS: [&str; 3] =
    ["Target-Dialog: alice-1", "Refer-To: <cid:list@example.org>", "Contact: <sip:192.0.2.1>"];
const TESTBED: &str = "system: server
address: 192.0.2.9:5060
participating-psi: sip:mcdata@example.org
capabilities: {pre-established: true, emergency: true, aggregation: true, functional-aliases: true, alias-binding: true}
cast:
  sender: {id: 'sip:alice@example.org', identity: 'sip:alice@example.org'}
  recipient: {id: 'sip:bob@example.org', identity: 'sip:bob@example.org'}
  restricted-user: {id: 'sip:rita@example.org', identity: 'sip:rita@example.org'}
  no-emergency-user: {id: 'sip:noel@example.org', identity: 'sip:noel@example.org'}
  team: {id: 'sip:team@example.org'}
";
const SDP: &str = "v=0\r\no=- 1 1 IN IP4 192.0.2.9\r\ns=-\r\nc=IN IP4 192.0.2.9\r\nt=0 0\r\n\
    m=message 7000 TCP/MSRP *\r\na=path:msrp://192.0.2.9:7000/s;tcp\r\na=accept-types:*\r\n";

/// Whether `check` names the requirement in this capture.
fn breaks(requirement: &str, build: impl FnOnce(&mut Capture)) -> bool {
    breaks_with(TESTBED, requirement, build)
}

fn breaks_with(testbed: &str, requirement: &str, build: impl FnOnce(&mut Capture)) -> bool {
    let (lab, mut pcap) = (Lab::new(), Pcap::new(Vec::new()));
    build(&mut pcap);
    lab.write("a.pcap", pcap.file).write("testbed.yaml", testbed).run("check a.pcap --testbed testbed.yaml");
    let report = lab.report();
    report["findings"].as_array().unwrap().iter().any(|it| it["requirement"] == requirement && it["severity"] != "note")
}

fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

/// The request under another method.
fn sent_as(method: &str, mut request: Request, sequence: u32) -> (Request, Vec<u8>) {
    request.transaction[4] = format!("CSeq: {sequence} {method}");
    let octets = [method.as_bytes(), &request.encode()["MESSAGE".len()..]].concat();
    (request, octets)
}

fn exchange_as(pcap: &mut Capture, [from, to]: [&str; 2], method: &str, request: Request, status: &str) -> Request {
    let (request, octets) = sent_as(method, request, 1);
    pcap.send(from, to, &octets).send(to, from, &request.answer(status));
    request
}

fn warning(code: u16) -> String {
    format!("\r\nWarning: 399 example.org \"{code} as it says\"")
}

fn flag(element: &str, value: bool) -> String {
    format!(r#"<{element} type="Normal"><mcdataBoolean>{value}</mcdataBoolean></{element}>"#)
}

/// A request with no body in the dialog of `invite`.
fn in_dialog(method: &str, invite: &Request, sequence: u32) -> Vec<u8> {
    let [via, from, to, call, _] = &invite.transaction[..] else { unreachable!() };
    let head = format!("{via}{method}\r\n{from}\r\n{to};tag=answer\r\n{call}\r\nCSeq: {sequence} {method}");
    format!("{method} {} SIP/2.0\r\n{head}\r\nMax-Forwards: 70\r\nContent-Length: 0\r\n\r\n", invite.uri).into_bytes()
}

/// Alice invites Bob to a session, and he accepts after ringing for that long. Gives her INVITE, still unanswered.
fn invite_bob(pcap: &mut Capture, ringing: Duration) -> Request {
    let kind = "<request-type>one-to-one-sds-session</request-type>";
    let names = named("mcdata-request-uri", "bob") + &named("mcdata-calling-user-id", "alice");
    let mut first = Request::sds(100, pcap.now());
    let mut onward = first.relayed();
    first.headers.push("Supported: timer".into());
    first.parts = vec![("sdp", SDP.into()), info(kind), list("bob")];
    onward.parts = vec![("sdp", SDP.into()), info(&format!("{kind}{names}"))];
    let [(first, invitation), (onward, relay)] = [first, onward].map(|request| sent_as("INVITE", request, 1));
    pcap.send(ALICE, SERVER, &invitation).send(SERVER, BOB, &relay).wait(ringing);
    pcap.send(BOB, SERVER, &onward.answer_with("200 OK\r\nContact: <sip:bob@192.0.2.2>", Some(("sdp", SDP.into()))));
    first
}

fn register_alice(pcap: &mut Capture, number: u64) {
    let mut request = Request::sds(number, 0);
    request.parts = vec![info("")];
    exchange_as(pcap, [ALICE, SERVER], "REGISTER", request, "200 OK");
}

fn register_bob(pcap: &mut Capture, expiry: u32) {
    let mut request = Request::notification(200 + u64::from(expiry), 0, 0);
    request.headers.push(format!("Expires: {expiry}"));
    let (request, octets) = sent_as("REGISTER", request, 1);
    pcap.send(BOB, SERVER, &octets).send(SERVER, BOB, &request.answer("200 OK"));
}

/// An SDS that asks for a report of its delivery, and its relay.
fn deliver_with_report_wanted(pcap: &mut Capture) {
    let mut sds = Request::sds(1, pcap.now());
    sds.parts[2].1.push(0x81);
    pcap.exchange(ALICE, SERVER, &sds, "202 Accepted").exchange(SERVER, BOB, &sds.relayed(), "200 OK");
}

#[test]
fn a_session_must_not_outlive_its_interval_unrefreshed() {
    let outlives = |later: &[(&str, u32)], time| {
        breaks("9.2.4.2.3/on-2xx.3", |pcap| {
            let invite = invite_bob(pcap, Duration::ZERO);
            pcap.send(SERVER, ALICE, &invite.answer("200 OK\r\nSession-Expires: 90;refresher=uac"));
            for &(method, sequence) in later {
                pcap.send(ALICE, SERVER, &in_dialog(method, &invite, sequence));
            }
            pcap.wait(seconds(time)).delivery(1);
        })
    };
    assert!(outlives(&[("ACK", 1)], 200));
    assert!(!outlives(&[("ACK", 1)], 80));
    assert!(!outlives(&[("ACK", 1), ("UPDATE", 2)], 200));
    assert!(!outlives(&[("ACK", 1), ("BYE", 2)], 200));
    // With no ACK in sight, the dialog may bypass the point of capture.
    assert!(!outlives(&[], 200));
}

#[test]
fn a_caller_is_not_refused_once_the_target_has_accepted() {
    let is_wrong = |ringing, status: &str| {
        breaks("9.2.4.4.4/on-2xx.4", |pcap| {
            let invite = invite_bob(pcap, seconds(ringing));
            pcap.send(SERVER, ALICE, &invite.answer(status));
        })
    };
    assert!(is_wrong(1, "480 Temporarily Unavailable"));
    assert!(!is_wrong(1, "488 Not Acceptable Here"));
    // The server may have given up just as the acceptance was on its way.
    assert!(!is_wrong(30, "480 Temporarily Unavailable"));
}

#[test]
fn a_relay_is_owed_only_to_a_user_who_was_on_line_at_the_time() {
    let is_owed = |before: &[u32], after: &[u32]| {
        breaks("9.2.2.4.2/5.b.iii", |pcap| {
            before.iter().for_each(|&expiry| register_bob(pcap, expiry));
            pcap.exchange(ALICE, SERVER, &Request::sds(1, pcap.now()), "202 Accepted").wait(seconds(40));
            after.iter().for_each(|&expiry| register_bob(pcap, expiry));
        })
    };
    assert!(is_owed(&[600], &[0]));
    assert!(!is_owed(&[], &[600]));
    assert!(!is_owed(&[600, 0], &[300]));
}

#[test]
fn a_reply_stays_in_the_conversation_of_a_message_that_was_seen() {
    let strays = |replied_to: u64, keeps_conversation: bool| {
        breaks("9.2.2.2.1/4", |pcap| {
            let (earlier, mut reply) = (Request::sds(replied_to, 0).parts.remove(2).1, Request::sds(3, pcap.now()));
            let signalling = &mut reply.parts[2].1;
            signalling.extend([&[0x21], &earlier[22..38]].concat());
            if keeps_conversation {
                signalling[6..22].copy_from_slice(&earlier[6..22]);
            }
            pcap.delivery(1).exchange(ALICE, SERVER, &reply, "202 Accepted");
        })
    };
    assert!(strays(1, false));
    assert!(!strays(1, true));
    assert!(!strays(2, false));
}

#[test]
fn a_report_on_a_message_that_was_just_taken_must_be_recognised() {
    let is_wrong = |before: fn(&mut Capture)| {
        breaks("12.2.3/4", |pcap| {
            before(pcap);
            let refusal = "403 Forbidden\r\nWarning: 399 example.org \"216 unable to correlate\"";
            pcap.exchange(BOB, SERVER, &Request::notification(1, 1, pcap.now()), refusal);
        })
    };
    assert!(is_wrong(deliver_with_report_wanted));
    assert!(!is_wrong(|pcap| _ = pcap.delivery(1)));
    assert!(!is_wrong(|pcap| {
        deliver_with_report_wanted(pcap);
        pcap.wait(seconds(600));
    }));
}

#[test]
fn a_report_that_loses_its_body_is_told_from_another_message_to_the_same_user() {
    let is_emptied = |caller: &str| {
        breaks("12.2.3/16", |pcap| {
            deliver_with_report_wanted(pcap);
            let mut relay = Request::sds(2, 0).relayed();
            relay.transaction[1] = format!("From: <sip:{caller}@example.org>;tag=2");
            relay.parts = vec![info(&named("mcdata-request-uri", "alice"))];
            pcap.exchange(BOB, SERVER, &Request::notification(1, 1, pcap.now()), "202 Accepted");
            pcap.exchange(SERVER, ALICE, &relay, "200 OK");
        })
    };
    assert!(is_emptied("bob"));
    assert!(!is_emptied("mcdata"));
}

#[test]
fn a_refer_may_be_reported_as_failed_unless_its_invitation_is_seen_accepted() {
    let is_wrong = |is_accepted: bool| {
        breaks("9.2.5.2.2.1/on-2xx.2.a", |pcap| {
            let kind = "<request-type>one-to-one-sds-session</request-type>";
            let [mut session, mut refer] = [1, 2].map(|number| Request::sds(number, 0));
            let (mut onward, mut outcome) = (refer.relayed(), session.relayed());
            let indication = "<anyExt><pre-established-session-ind>true</pre-established-session-ind></anyExt>";
            session.parts = vec![("sdp", SDP.into()), info(indication)];
            refer.parts = vec![info(kind), list("bob")];
            refer.headers.extend(REFER_HEADERS.map(String::from));
            onward.parts = vec![info(&format!("{kind}{}", named("mcdata-request-uri", "bob")))];
            onward.transaction[1] = refer.transaction[1].clone();
            outcome.parts =
                vec![info("<anyExt><mcdata-communication-state>establish-fail</mcdata-communication-state></anyExt>")];
            outcome.transaction[2] = "To: <sip:alice@example.org>;tag=1".into();
            outcome.transaction[1] = "From: <sip:mcdata@example.org>;tag=answer".into();
            outcome.transaction[3] = session.transaction[3].clone();
            let mut exchange = |from, to, method, request| {
                let (request, octets) = sent_as(method, request, 1);
                pcap.send(from, to, &octets).send(to, from, &request.answer("200 OK"));
            };
            exchange(ALICE, SERVER, "INVITE", session);
            exchange(ALICE, SERVER, "REFER", refer);
            if is_accepted {
                exchange(SERVER, BOB, "INVITE", onward);
            }
            exchange(SERVER, ALICE, "INVITE", outcome);
        })
    };
    assert!(is_wrong(true));
    assert!(!is_wrong(false));
}

/// The user's REFER for Bob or for the team, in a session that has just been pre-established.
fn refer_from(pcap: &mut Capture, user: &str, target: &str, indications: &str, status: &str) -> Request {
    let [mut session, mut refer] = [1, 2].map(|number| Request::sds(number, 0));
    for request in [&mut session, &mut refer] {
        request.transaction[1] = request.transaction[1].replace("alice", user);
    }
    let indication = "<anyExt><pre-established-session-ind>true</pre-established-session-ind></anyExt>";
    session.parts = vec![("sdp", SDP.into()), info(indication)];
    let scope = if target == "team" { "group" } else { "one-to-one" };
    refer.parts = vec![info(&format!("<request-type>{scope}-sds-session</request-type>{indications}")), list(target)];
    refer.headers.extend(REFER_HEADERS.map(String::from));
    refer.headers.extend((!indications.is_empty()).then(|| "Resource-Priority: mcpttp.15".into()));
    let session = exchange_as(pcap, [ALICE, SERVER], "INVITE", session, "200 OK");
    exchange_as(pcap, [ALICE, SERVER], "REFER", refer, status);
    session
}

#[test]
fn a_missing_right_is_no_reason_to_refuse_what_does_not_need_it() {
    let is_wrong = |indications: &str| {
        breaks("9.2.5.2.2.1/4.ii", |pcap| {
            refer_from(pcap, "noel", "bob", indications, &format!("403 Forbidden{}", warning(233)));
        })
    };
    assert!(is_wrong(""));
    assert!(!is_wrong(&(flag("emergency-ind", true) + &flag("alert-ind", false))));
}

#[test]
fn a_request_that_may_be_refused_must_not_be_for_an_excluded_reason() {
    let is_wrong = |user, code| {
        breaks_with(&TESTBED.replace("server", "participating"), "9.2.5.3.2.1/4.i", |pcap| {
            refer_from(pcap, user, "team", "", &format!("403 Forbidden{}", warning(code)));
        })
    };
    assert!(is_wrong("rita", 229));
    assert!(!is_wrong("rita", 116));
    assert!(!is_wrong("somebody-unknown", 229));
}

#[test]
fn an_outcome_waits_for_the_info_that_was_announced() {
    const CONTROLLING: &str = "192.0.2.10:5060";
    let is_early = |code: u16, between: fn(&mut Capture, &Request)| {
        breaks_with(&TESTBED.replace("server", "participating"), "9.2.5.2.2.1/on-2xx.3.a.i", |pcap| {
            let indications = flag("emergency-ind", true) + &flag("alert-ind", true);
            let session = refer_from(pcap, "alice", "bob", &indications, "200 OK");
            let [mut onward, mut outcome] = [3, 4].map(|number| Request::sds(number, 0).relayed());
            let caller = named("mcdata-calling-user-id", "alice");
            onward.parts =
                vec![info(&format!("<request-type>one-to-one-sds-session</request-type>{caller}")), list("bob")];
            onward.transaction[1] = "From: <sip:alice@example.org>;tag=3".into();
            onward.headers.push("Resource-Priority: mcpttp.15".into());
            let onward =
                exchange_as(pcap, [SERVER, CONTROLLING], "INVITE", onward, &format!("200 OK{}", warning(code)));
            pcap.send(SERVER, CONTROLLING, &in_dialog("ACK", &onward, 1));
            between(pcap, &onward);
            outcome.parts = vec![("sdp", SDP.into())];
            exchange_as(pcap, [SERVER, ALICE], "INVITE", sent_back_in(&session, outcome), "200 OK");
        })
    };
    assert!(is_early(149, |_, _| {}));
    assert!(!is_early(232, |_, _| {}));
    assert!(!is_early(149, |pcap, _| _ = pcap.wait(seconds(5))));
    assert!(!is_early(149, |pcap, invite| {
        exchange_as(pcap, [CONTROLLING, SERVER], "INFO", sent_back_in(invite, Request::sds(5, 0)), "200 OK");
    }));
}

/// The request, as the party that answered `invite` sends it in that dialog.
fn sent_back_in(invite: &Request, mut request: Request) -> Request {
    request.transaction[1] = invite.transaction[2].replace("To:", "From:") + ";tag=answer";
    request.transaction[2] = invite.transaction[1].replace("From:", "To:");
    request.transaction[3] = invite.transaction[3].clone();
    request
}

#[test]
fn a_message_id_is_used_again_only_for_a_second_try() {
    let is_reused = |first_answer: &str, conversation: u8| {
        breaks("9.2.2.2.1/4", |pcap| {
            let [first, mut second] = [1, 2].map(|number| Request::sds(number, pcap.now()));
            second.parts[2] = first.parts[2].clone();
            second.parts[2].1[21] = conversation;
            pcap.exchange(ALICE, SERVER, &first, first_answer).exchange(ALICE, SERVER, &second, "202 Accepted");
        })
    };
    assert!(is_reused("202 Accepted", 2));
    assert!(!is_reused("202 Accepted", 1));
    assert!(!is_reused("503 Service Unavailable", 2));
}
