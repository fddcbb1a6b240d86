use serde_json::{Value, json};

use super::*;
use crate::wire::binary::{SdsDispositionRequest, SdsNotification};

fn object(value: Value) -> serde_json::Map<String, Value> {
    value.as_object().unwrap().clone()
}

fn asked_to_send(options: Value) -> Traffic {
    let mut traffic = Traffic::at(System::Client);
    let command = Observed::Command { name: "send-sds".into(), options: object(options), file: None };
    traffic.observe(Peer::Unknown, Direction::In, command);
    traffic
}

fn sds(text: &str, target: &str) -> Body {
    addressed(&content(&signalling(MessageType::SdsSignalling), text), "one-to-one-sds", target)
}

#[test]
fn a_client_sends_what_was_asked_for_once() {
    let after = |bodies: &[Body]| {
        let mut traffic = asked_to_send(json!({"to": id("recipient"), "text": "Go"}));
        bodies.iter().for_each(|body| traffic.delivered("network", body));
        traffic
    };
    assert_eq!(after(&[sds("Go", "recipient")]).broken(), NOTHING);
    after(&[sds("Go", "recipient"), sds("Go", "recipient")]).breaks("promise/asked", "sent the SDS twice");
    after(&[sds("No", "recipient")]).breaks("promise/asked", "the text No in place of Go");
    after(&[sds("Go", "outsider")]).breaks("promise/asked", "the target sip:outsider@");
    let forged = with_info(&sds("Go", "recipient"), &[(InfoElement::CallingUserId, &id("outsider"))]);
    after(&[forged]).breaks("promise/sender", "in the name of outsider");
}

#[test]
fn a_client_may_follow_a_redirection() {
    let mut traffic = asked_to_send(json!({"to-alias": id("recipient-alias"), "text": "Go"}));
    let first = traffic.receive("network", Method::Message, &sds("Go", "recipient-alias"));
    traffic.answer(&first, 300);
    traffic.delivered("network", &sds("Go", "recipient"));
    assert_eq!(traffic.broken(), NOTHING);
}

#[test]
fn a_client_may_pre_establish_a_session_by_itself_and_starts_no_call() {
    let mut traffic = Traffic::at(System::Client);
    let pre_established = with_info(&Body::new(), &[(InfoElement::PreEstablishedSessionInd, "true")]);
    traffic.receive("network", Method::Invite, &pre_established);
    assert_eq!(traffic.broken(), NOTHING);
    traffic.receive("network", Method::Invite, &addressed(&Body::new(), "group-sds-session", "team"));
    traffic.breaks("promise/asked", "that its user had not asked for");
}

#[test]
fn a_client_reports_once_and_only_when_the_sender_wants_it() {
    let after = |signalling: binary::Message, reports: usize| {
        let mut traffic = Traffic::at(System::Client);
        traffic.accepted("network", &relayed(&content(&signalling, "Go"), "recipient", "sender"));
        let report = binary::Message::about(MessageType::SdsNotification, &signalling).with(SdsNotification::Delivered);
        let report = listing(&Body::new().with(MediaType::Signalling, report.encode()), "recipient");
        (0..reports).for_each(|_| traffic.delivered("network", &report));
        traffic
    };
    let plain = signalling(MessageType::SdsSignalling);
    let wanting = plain.clone().with(SdsDispositionRequest::Delivery);
    assert_eq!(after(wanting.clone(), 1).broken(), NOTHING);
    after(wanting, 2).breaks("promise/asked", "the same notification twice");
    after(plain, 1).breaks("promise/asked", "asked for no report");
}

#[test]
fn a_client_shows_its_user_each_sds_once_and_as_it_came() {
    let after = |events: &[(&str, &str)]| {
        let mut traffic = Traffic::at(System::Client);
        let body = content(&signalling(MessageType::SdsSignalling), "Go");
        traffic.accepted("network", &relayed(&body, "recipient", "sender"));
        for (from, text) in events {
            let event = json!({"event": "sds-received", "from": id(from), "text": text});
            traffic.observe(Peer::Unknown, Direction::Out, Observed::Event(object(event)));
        }
        traffic
    };
    assert_eq!(after(&[("recipient", "Go")]).broken(), NOTHING);
    after(&[("recipient", "Go"), ("recipient", "Go")]).breaks("promise/once", "twice");
    after(&[("outsider", "Go")]).breaks("promise/sender", "the sender sip:outsider@");
    after(&[("recipient", "G")]).breaks("promise/content", "the text G in place of Go");
}
