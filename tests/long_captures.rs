//! In a long capture, `check` examines a call flow soon after it ends. What comes later must still count.

mod support;
#[path = "support/traffic.rs"]
mod traffic;

use serde_json::{Value, json};
use support::Lab;
use traffic::{Pcap, Request, SERVER, info, named};

const DELIVERIES: u64 = 600;

/// The report on some deliveries, followed by whatever `end` adds.
fn checked(deliveries: u64, exit: i32, end: impl FnOnce(&mut Pcap<Vec<u8>>)) -> Value {
    let (lab, mut pcap) = (Lab::new(), Pcap::new(Vec::new()));
    (0..deliveries).for_each(|number| _ = pcap.delivery(number));
    end(&mut pcap);
    lab.write("a.pcap", pcap.file);
    lab.run("check a.pcap").exits(exit);
    lab.report()
}

fn counts(list: &Value) -> Vec<u64> {
    list.as_array().unwrap().iter().map(|it| it["count"].as_u64().unwrap()).collect()
}

#[test]
fn each_story_is_counted_once() {
    let [one, many] = [1, DELIVERIES].map(|deliveries| checked(deliveries, 0, |_| {}));
    for list in ["/judged", "/captures/0/parties", "/captures/0/procedures"] {
        let [one, many] = [&one, &many].map(|report| counts(report.pointer(list).unwrap()));
        assert!(!one.is_empty());
        assert_eq!(many, one.iter().map(|count| count * DELIVERIES).collect::<Vec<_>>(), "{list}");
    }
    assert_eq!(many["trace"][0]["frame"], 1);
}

#[test]
fn a_late_copy_is_held_against_the_request_that_it_repeats() {
    let report = checked(DELIVERIES, 1, |pcap| {
        let mut copy = Request::sds(100, 1_700_000_000).relayed();
        copy.transaction[3] = "Call-ID: another".to_owned();
        *copy.parts[2].1.last_mut().unwrap() = b'!';
        pcap.exchange(SERVER, traffic::BOB, &copy, "200 OK");
    });
    let finding = &report["findings"][0];
    assert_eq!(
        (&finding["requirement"], &finding["frames"]),
        (&json!("9.2.2.4.2/5.b.iii"), &json!([4 * DELIVERIES + 1]))
    );
}

#[test]
fn a_role_that_shows_only_at_the_end_holds_for_all_that_came_before() {
    let (lab, mut pcap) = (Lab::new(), Pcap::new(Vec::new()));
    (0..DELIVERIES).for_each(|number| _ = pcap.delivery(number));
    let sds = Request::sds(DELIVERIES, pcap.now());
    let mut inward = sds.relayed();
    inward.parts = sds.parts.clone();
    inward.parts[0] =
        info(&format!("<request-type>one-to-one-sds</request-type>{}", named("mcdata-calling-user-id", "alice")));
    pcap.send(traffic::ALICE, SERVER, &sds.encode()).exchange(SERVER, "192.0.2.10:5060", &inward, "202 Accepted");
    pcap.send(SERVER, traffic::ALICE, &sds.answer("202 Accepted"));
    lab.write("a.pcap", pcap.file);
    lab.run("check a.pcap");
    let most = &lab.report()["captures"][0]["parties"][0];
    assert_eq!(*most, json!({"name": format!("participating function at {SERVER}"), "count": 2 * DELIVERIES + 2}));
}
