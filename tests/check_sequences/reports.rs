//! What a server does with the reports on a message.

use super::*;

/// Alice's SDS for the team reaches these members, and Bob's report is accepted. Gives that report's relay, unsent.
fn report_to_the_team(pcap: &mut Capture, members: &[&str]) -> Request {
    let (kind, team) = ("<request-type>group-sds</request-type>", named("mcdata-calling-group-id", "team"));
    let names = |to: &str, from| named("mcdata-request-uri", to) + &named("mcdata-calling-user-id", from) + &team;
    let mut sds = Request::sds(1, pcap.now());
    sds.parts[2].1.push(0x81);
    let mut copy = sds.relayed();
    sds.parts.splice(..2, [info(&format!("{kind}{}", named("mcdata-request-uri", "team")))]);
    register_alice(pcap, 9);
    pcap.exchange(ALICE, SERVER, &sds, "202 Accepted");
    for member in members {
        copy.transaction[3] = format!("Call-ID: for-{member}");
        copy.parts[0] = info(&format!("{kind}{}", names(member, "alice")));
        pcap.exchange(SERVER, BOB, &copy, "200 OK");
    }
    let (mut report, mut relay) = (Request::notification(1, 1, pcap.now()), Request::sds(2, 0).relayed());
    relay.parts = vec![info(&names("alice", "bob")), report.parts[1].clone()];
    report.parts.push(info(&team));
    pcap.exchange(BOB, SERVER, &report, "202 Accepted");
    relay
}

fn with_tdc1() -> String {
    format!("{TESTBED}timers: {{tdc1: 10s}}\n")
}

#[test]
fn a_first_report_waits_for_the_other_members() {
    let is_early = |testbed: &str, members: &[&str], wait| {
        breaks_with(testbed, "12.2.3/15.c.i", |pcap| {
            let relay = report_to_the_team(pcap, members);
            pcap.wait(seconds(wait)).exchange(SERVER, ALICE, &relay, "200 OK");
        })
    };
    assert!(is_early(&with_tdc1(), &["bob", "carol"], 0));
    assert!(!is_early(&with_tdc1(), &["bob", "carol"], 10));
    assert!(!is_early(&with_tdc1(), &["bob"], 0));
    assert!(!is_early(TESTBED, &["bob", "carol"], 0));
}

#[test]
fn a_gathered_report_is_passed_on_in_the_end() {
    let is_lost = |is_relayed: bool, wait| {
        breaks_with(&with_tdc1(), "12.2.3/15.c.iii", |pcap| {
            let relay = report_to_the_team(pcap, &["bob", "carol"]);
            pcap.wait(seconds(wait)).delivery(3);
            if is_relayed {
                pcap.exchange(SERVER, ALICE, &relay, "200 OK");
            }
        })
    };
    assert!(is_lost(false, 60));
    assert!(!is_lost(true, 60));
    assert!(!is_lost(false, 9));
}

#[test]
fn the_step_that_keeps_a_message_is_named_only_if_that_is_called_unknown() {
    let is_named = |status: &str| {
        breaks("9.2.2.4.2/4", |pcap| {
            deliver_with_report_wanted(pcap);
            pcap.exchange(BOB, SERVER, &Request::notification(1, 1, pcap.now()), status);
        })
    };
    assert!(is_named(&format!("403 Forbidden{}", warning(216))));
    assert!(!is_named("403 Forbidden"));
}
