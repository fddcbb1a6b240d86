//! What one call flow leaves behind for the next.

use super::*;

type Interlude = fn(&mut Capture);

const NOTHING: Interlude = |_| {};
/// Each leaves it open whether an earlier state still holds.
const DOUBTS: [Interlude; 3] = [
    |pcap| _ = pcap.wait(seconds(60)),
    |pcap| register_alice(pcap, 90),
    |pcap| _ = pcap.snapped(ALICE, SERVER, &Request::sds(91, 0).encode(), 200),
];

/// Alice binds the alias to the team, or with `binds` unset removes that binding.
fn bind(pcap: &mut Capture, number: u64, binds: bool, alias: &str, status: &str) {
    let (mut request, base) = (Request::sds(number, 0), "urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata");
    let element = if binds { "binding-fa-uri" } else { "unbinding-fa-uri" };
    let uri = format!("<{element}>sip:{alias}@example.org</{element}>");
    let extension = format!("<anyExt><binding-ind>{binds}</binding-ind>{uri}</anyExt>");
    request.parts = vec![info(&format!("<request-type>fa-group-binding-req</request-type>{extension}")), list("team")];
    request.headers[1] = "Accept-Contact: *;+g.3gpp.mcdata;require;explicit".into();
    request.headers[2] = format!("Accept-Contact: *;+g.3gpp.icsi-ref=\"{base}\";require;explicit");
    pcap.exchange(ALICE, SERVER, &request, status);
}

#[test]
fn a_bound_group_takes_no_other_alias() {
    let is_wrong = |first_answer: &str, between: Interlude, alias: &str| {
        breaks("22.4.2.3.2/5", |pcap| {
            bind(pcap, 1, true, "pump", first_answer);
            between(pcap);
            bind(pcap, 2, true, alias, "200 OK");
        })
    };
    assert!(is_wrong("200 OK", NOTHING, "ladder"));
    assert!(!is_wrong("200 OK", NOTHING, "pump"));
    assert!(!is_wrong("403 Forbidden", NOTHING, "ladder"));
    assert!(!is_wrong("200 OK", |pcap| bind(pcap, 3, false, "pump", "408 Request Timeout"), "ladder"));
    assert!(DOUBTS.iter().all(|&doubt| !is_wrong("200 OK", doubt, "ladder")));
}

#[test]
fn a_freed_group_is_not_called_bound() {
    let is_wrong = |unbound: &str, code| {
        breaks("22.4.2.3.2/6.b", |pcap| {
            bind(pcap, 1, true, "pump", "200 OK");
            bind(pcap, 2, false, unbound, "200 OK");
            bind(pcap, 3, true, "ladder", &format!("403 Forbidden{}", warning(code)));
        })
    };
    assert!(is_wrong("pump", 178));
    assert!(!is_wrong("ladder", 178));
    assert!(!is_wrong("pump", 176));
}

/// Alice's INVITE for a session of the team, and its answer.
fn call_team(pcap: &mut Capture, number: u64, indications: &str, priority: Option<&str>, status: &str) -> Request {
    let mut invite = Request::sds(number, 0);
    let head = format!("<request-type>group-sds-session</request-type>{}", named("mcdata-request-uri", "team"));
    invite.parts = vec![("sdp", SDP.into()), info(&(head + indications))];
    invite.headers.extend(priority.map(|it| format!("Resource-Priority: {it}")));
    exchange_as(pcap, [ALICE, SERVER], "INVITE", invite, status)
}

#[test]
fn a_group_is_in_emergency_while_the_call_that_began_it_lasts() {
    let is_wrong = |between: &dyn Fn(&mut Capture, &Request), status: &str| {
        breaks("9.2.4.4.4/on-2xx.3", |pcap| {
            let indications = flag("emergency-ind", true) + &flag("alert-ind", false);
            let emergency = call_team(pcap, 1, &indications, Some("mcpttp.15"), "200 OK");
            between(pcap, &emergency);
            call_team(pcap, 2, &flag("imminentperil-ind", true), Some("mcpttp.12"), status);
        })
    };
    let ack = |pcap: &mut Capture, call: &Request| _ = pcap.send(ALICE, SERVER, &in_dialog("ACK", call, 1));
    let release = |pcap: &mut Capture, call: &Request| {
        ack(pcap, call);
        pcap.send(ALICE, SERVER, &in_dialog("BYE", call, 2));
    };
    assert!(is_wrong(&ack, "200 OK"));
    assert!(!is_wrong(&ack, &format!("200 OK{}", warning(149))));
    assert!(!is_wrong(&release, "200 OK"));
    assert!(!is_wrong(&|_, _| {}, "200 OK"));
    for doubt in DOUBTS {
        let between = |pcap: &mut Capture, call: &Request| {
            ack(pcap, call);
            doubt(pcap);
        };
        assert!(!is_wrong(&between, "200 OK"));
    }
}

#[test]
fn a_client_keeps_the_priority_that_it_knows_it_was_granted() {
    let is_wrong = |is_seen_logging_in: bool, acknowledges: bool, between: Interlude, priority| {
        breaks("9.2.4.2.3/on-2xx.0", |pcap| {
            if is_seen_logging_in {
                register_alice(pcap, 9);
            }
            let first = call_team(pcap, 1, &flag("imminentperil-ind", true), Some("mcpttp.12"), "200 OK");
            if acknowledges {
                pcap.send(ALICE, SERVER, &in_dialog("ACK", &first, 1));
            }
            between(pcap);
            call_team(pcap, 2, "", priority, "200 OK");
        })
    };
    let all_clear: Interlude = |pcap| {
        let mut notice = Request::sds(3, 0).relayed();
        notice.parts = vec![info(&flag("imminentperil-ind", false))];
        pcap.exchange(SERVER, ALICE, &notice, "200 OK");
    };
    assert!(is_wrong(true, true, NOTHING, None));
    assert!(!is_wrong(true, true, NOTHING, Some("mcpttp.12")));
    assert!(!is_wrong(false, true, NOTHING, None));
    assert!(!is_wrong(true, false, NOTHING, None));
    assert!(DOUBTS.into_iter().chain([all_clear]).all(|doubt| !is_wrong(true, true, doubt, None)));
}
