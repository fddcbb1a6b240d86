use super::*;
use crate::wire::binary::{Ie, MandatoryDownload, SdsNotification};

fn sds(request_type: &str, target: &str) -> (binary::Message, Body) {
    let signalling = signalling(MessageType::SdsSignalling);
    let body = addressed(&content(&signalling, "Road is clear"), request_type, target);
    (signalling, body)
}

fn report(about: &binary::Message, notification: SdsNotification) -> Body {
    let report = binary::Message::about(MessageType::SdsNotification, about).with(notification);
    listing(&Body::new().with(MediaType::Signalling, report.encode()), "sender")
}

/// A group SDS that has reached both other members.
fn group_sds() -> (Traffic, binary::Message, Body) {
    let (mut traffic, (signalling, body)) = (Traffic::at(System::Server), sds("group-sds", "team"));
    traffic.accepted("sender", &body);
    for member in ["recipient", "second-recipient"] {
        traffic.delivered(member, &relayed(&body, "sender", member));
    }
    (traffic, signalling, body)
}

/// A session of sender's, with each party's INVITE. The caller's is first.
fn session(request_type: &str, target: &str, callees: &[&str]) -> (Traffic, Vec<Request>) {
    let (mut traffic, body) = (Traffic::at(System::Server), addressed(&Body::new(), request_type, target));
    let mut legs = vec![traffic.send("sender", Method::Invite, &body)];
    legs.extend(
        callees.iter().map(|callee| traffic.receive(callee, Method::Invite, &relayed(&body, "sender", callee))),
    );
    for leg in legs.iter().rev() {
        traffic.answer(leg, 200);
        traffic.observe(leg.peer.clone(), Direction::In, Observed::MediaOpened(leg.message.call_id().unwrap().into()));
    }
    (traffic, legs)
}

#[test]
fn a_group_sds_may_return_to_its_sender_and_reach_no_one_else() {
    for (user, reason) in
        [("outsider", "is not a member of team"), ("unaffiliated-member", "is not affiliated to team")]
    {
        let (mut traffic, _, body) = group_sds();
        traffic.delivered("sender", &relayed(&body, "sender", "sender"));
        assert_eq!(traffic.broken(), NOTHING);
        traffic.delivered(user, &relayed(&body, "sender", user));
        traffic.breaks("9.2.2.4.2/6.h", reason);
    }
}

#[test]
fn a_copy_is_owed_only_to_a_member_who_is_known_to_be_affiliated() {
    let mut traffic = Traffic::at(System::Server);
    traffic.accepted("sender", &sds("group-sds", "second-team").1);
    assert_eq!(traffic.broken(), NOTHING);
    let body = sds("group-sds", "team").1;
    traffic.accepted("sender", &body);
    let due = traffic.now + traffic.testbed.timeout;
    traffic.delivered("recipient", &relayed(&body, "sender", "recipient"));
    traffic.breaks("9.2.2.4.2/6.j", "never reached second-recipient");
    assert_eq!(traffic.breaches()[0].missing.as_ref().map(|missing| missing.due), Some(due));
}

#[test]
fn the_terminating_side_may_refuse_after_a_202() {
    for (target, requirement) in [("stranger", "promise/authorised"), ("guarded-user", "promise/recipients")] {
        let (mut traffic, body) = (Traffic::at(System::Server), sds("one-to-one-sds", target).1);
        traffic.accepted("sender", &body);
        assert_eq!(traffic.broken(), NOTHING);
        traffic.delivered(target, &relayed(&body, "sender", target));
        traffic.breaks(requirement, target);
    }
}

#[test]
fn a_request_that_is_sent_again_after_a_challenge_may_be_delivered() {
    let (mut traffic, body) = (Traffic::at(System::Server), sds("one-to-one-sds", "recipient").1);
    let challenged = traffic.send("sender", Method::Message, &body);
    traffic.answer(&challenged, 407);
    traffic.accepted("sender", &body);
    traffic.delivered("recipient", &relayed(&body, "sender", "recipient"));
    assert_eq!(traffic.broken(), NOTHING);
}

#[test]
fn a_retransmission_and_a_redelivery_are_no_second_time() {
    let (mut traffic, (signalling, body)) = (Traffic::at(System::Server), sds("one-to-one-sds", "recipient"));
    let copy = relayed(&body, "sender", "recipient");
    traffic.accepted("sender", &body);
    let first = traffic.receive("recipient", Method::Message, &copy);
    traffic.pass(first.clone());
    traffic.answer(&first, 200);
    traffic.accepted("recipient", &report(&signalling, SdsNotification::Undelivered));
    traffic.delivered("recipient", &copy);
    assert_eq!(traffic.broken(), NOTHING);
    traffic.delivered("recipient", &copy);
    traffic.breaks("promise/once", "a second time");
}

#[test]
fn notifications_may_come_together_and_each_comes_once() {
    let (mut traffic, signalling, _) = group_sds();
    let one =
        with_info(&report(&signalling, SdsNotification::Delivered), &[(InfoElement::CallingGroupId, &id("team"))]);
    traffic.accepted("recipient", &one);
    traffic.accepted("second-recipient", &one);
    assert!(traffic.breaches().iter().all(|breach| breach.missing.as_ref().is_some_and(|it| it.waits_for_a_timer)));
    let mut both = relayed(&one, "recipient", "sender");
    both.push(one.find(&MediaType::Signalling).unwrap().clone());
    traffic.delivered("sender", &both);
    assert_eq!(traffic.broken(), NOTHING);
    traffic.delivered("sender", &relayed(&one, "recipient", "sender"));
    traffic.breaks("promise/once", "the notification from recipient");
}

#[test]
fn an_aggregate_holds_the_first_of_two_reports_that_are_alike() {
    let (mut traffic, signalling, _) = group_sds();
    let [delivered, read] = [SdsNotification::Delivered, SdsNotification::Read]
        .map(|kind| with_info(&report(&signalling, kind), &[(InfoElement::CallingGroupId, &id("team"))]));
    for (name, report) in [("recipient", &delivered), ("second-recipient", &read), ("sender", &read)] {
        traffic.accepted(name, report);
    }
    let mut both = relayed(&delivered, "recipient", "sender");
    both.push(read.find(&MediaType::Signalling).unwrap().clone());
    traffic.delivered("sender", &both);
    traffic.delivered("sender", &relayed(&read, "sender", "sender"));
    assert_eq!(traffic.broken(), NOTHING);
}

#[test]
fn a_late_invite_belongs_to_the_call_that_goes_on_and_not_to_one_that_is_then_refused() {
    let (mut traffic, body) =
        (Traffic::at(System::Server), addressed(&Body::new(), "one-to-one-sds-session", "recipient"));
    traffic.send("sender", Method::Invite, &body);
    let second = traffic.send("sender", Method::Invite, &body);
    traffic.receive("recipient", Method::Invite, &relayed(&body, "sender", "recipient"));
    traffic.answer(&second, 403);
    assert_eq!(traffic.broken(), NOTHING);
}

#[test]
fn a_server_may_make_a_download_mandatory_and_lower_a_priority_and_no_more() {
    let mut offer = signalling(MessageType::FdSignalling);
    offer.add_payload(PayloadType::FileUrl, b"http://127.0.0.1/1").unwrap();
    let body = |offer: &binary::Message, priority| {
        let body = addressed(&Body::new().with(MediaType::Signalling, offer.encode()), "one-to-one-fd", "recipient");
        with_info(&body, &[(InfoElement::UserRequestedPriority, priority)])
    };
    let passed_on = |onward: &binary::Message, priority| {
        let mut traffic = Traffic::at(System::Server);
        traffic.accepted("sender", &body(&offer, "7"));
        traffic.delivered("recipient", &relayed(&body(onward, priority), "sender", "recipient"));
        traffic
    };
    assert_eq!(passed_on(&offer.clone().with(MandatoryDownload::Mandatory), "5").broken(), NOTHING);
    passed_on(&offer, "9").breaks("promise/content", "the application priority 9 in place of 7");
    let mut other = offer.clone();
    other.set(Ie::ApplicationId, vec![3]).unwrap();
    passed_on(&other, "7").breaks("10.2.4.4.2/10.c", "with the Application ID IE \"3\", which does not belong");
}

#[test]
fn only_a_controlling_function_believes_the_caller_and_the_alias_that_are_named() {
    for (element, name) in
        [(InfoElement::CallingUserId, "second-recipient"), (InfoElement::FunctionalAliasUri, "idle-alias")]
    {
        for (system, breaches) in [(System::Controlling, 0), (System::Server, 1)] {
            let (mut traffic, body) = (Traffic::at(system), sds("one-to-one-sds", "recipient").1);
            let claim = [(InfoElement::CallingUserId, &*id("sender")), (element, &*id(name))];
            traffic.accepted("sender", &with_info(&body, &claim));
            traffic.delivered("recipient", &with_info(&relayed(&body, "sender", "recipient"), &claim));
            let promises: Vec<Promise> = traffic.breaches().iter().map(|breach| breach.promise).collect();
            assert_eq!(promises, [Promise::Sender].repeat(breaches), "{system} {element}");
        }
    }
}

#[test]
fn a_user_who_has_logged_off_gets_no_service() {
    let mut traffic = Traffic::at(System::Server);
    let mut log_off = traffic.request("sender", Direction::In, Method::Publish, &Body::new());
    log_off.message = log_off.message.with_header("Event", "poc-settings").with_header("Expires", 0);
    let log_off = traffic.pass(log_off);
    traffic.answer(&log_off, 200);
    traffic.accepted("sender", &sds("one-to-one-sds", "recipient").1);
    traffic.breaks("promise/authorised", "sender is not authorised");
}

#[test]
fn a_message_from_before_the_watch_is_left_alone_and_any_other_needs_a_cause() {
    let (mut traffic, mut old) = (Traffic::at(System::Server), signalling(MessageType::SdsSignalling));
    old.set(Ie::DateAndTime, vec![0, 0, 0, 0, 1]).unwrap();
    traffic.delivered("recipient", &content(&old, "stored by an earlier run"));
    assert_eq!(traffic.broken(), NOTHING);
    traffic.delivered("recipient", &content(&signalling(MessageType::SdsSignalling), "made up"));
    traffic.breaks("promise/recipients", "nothing that was sent to the system explains it");
    traffic.observe(Peer::Unknown, Direction::In, Observed::UnseenInput);
    assert_eq!(traffic.broken(), NOTHING);
}

#[test]
fn an_invite_that_is_declined_has_reached_its_callee_and_is_then_owed_an_answer() {
    let (mut traffic, body) =
        (Traffic::at(System::Server), addressed(&Body::new(), "one-to-one-sds-session", "recipient"));
    let invite = traffic.send("sender", Method::Invite, &body);
    let onward = traffic.receive("recipient", Method::Invite, &relayed(&body, "sender", "recipient"));
    assert_eq!(traffic.broken(), NOTHING);
    traffic.answer(&onward, 486);
    traffic.breaks("promise/answered", "got no final response");
    traffic.answer(&invite, 403);
    assert_eq!(traffic.broken(), NOTHING);
}

#[test]
fn a_group_session_may_go_on_until_one_party_is_left() {
    let (mut traffic, legs) = session("group-sds-session", "team", &["recipient", "second-recipient"]);
    for leg in &legs[..2] {
        assert_eq!(traffic.broken(), NOTHING);
        let bye = traffic.in_dialog(leg, Direction::In, Method::Bye, &Body::new());
        traffic.answer(&bye, 200);
    }
    traffic.breaks("promise/answered", "second-recipient, the last party, was never released");
    traffic.in_dialog(&legs[2], Direction::Out, Method::Bye, &Body::new());
    assert_eq!(traffic.broken(), NOTHING);
}

#[test]
fn msrp_content_reaches_each_other_party_once_and_unchanged() {
    let signalling = signalling(MessageType::SdsSignalling);
    let after = |texts: &[&str]| {
        let (mut traffic, legs) = session("group-sds-session", "team", &["recipient", "second-recipient"]);
        traffic.media(&legs[0], Direction::In, &content(&signalling, "Go"));
        traffic.media(&legs[1], Direction::Out, &content(&signalling, "Go"));
        texts.iter().for_each(|text| traffic.media(&legs[2], Direction::Out, &content(&signalling, text)));
        traffic
    };
    assert_eq!(after(&["Go"]).broken(), NOTHING);
    after(&[]).breaks("9.2.4.4.4/8.k", "never reached second-recipient");
    after(&["Go", "Go"]).breaks("promise/once", "reached second-recipient a second time");
    after(&["No"]).breaks("9.2.4.4.4/8.k", "\"TEXT No\" in place of \"TEXT Go\"");
}

#[test]
fn an_upgrade_that_is_accepted_reaches_the_other_party() {
    let upgrade = with_info(&Body::new(), &[(InfoElement::EmergencyInd, "true")]);
    let after = |onward: Option<&Body>| {
        let (mut traffic, legs) = session("one-to-one-sds-session", "recipient", &["recipient"]);
        let reinvite = traffic.in_dialog(&legs[0], Direction::In, Method::Invite, &upgrade);
        onward.map(|body| traffic.in_dialog(&legs[1], Direction::Out, Method::Invite, body));
        traffic.answer(&reinvite, 200);
        traffic
    };
    assert_eq!(after(Some(&upgrade)).broken(), NOTHING);
    after(Some(&Body::new())).breaks("promise/content", "without the emergency indication");
    after(None).breaks("6.3.7.1.19/6", "never reached recipient");
}

#[test]
fn a_file_that_is_fetched_is_the_one_that_was_stored() {
    let mut traffic = Traffic::at(System::Server);
    let file = |content: &[u8]| Observed::File { url: "http://127.0.0.1/1".into(), digest: Digest::of(content) };
    traffic.observe(peer("sender"), Direction::In, file(b"plan"));
    traffic.observe(peer("recipient"), Direction::Out, file(b"plan"));
    assert_eq!(traffic.broken(), NOTHING);
    traffic.observe(peer("recipient"), Direction::Out, file(b"pla"));
    traffic.breaks("promise/content", "3 octets");
}
