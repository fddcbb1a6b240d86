use super::*;
use crate::reference::headers;
use crate::reference::presence::{self, FOREVER};
use crate::runner::SystemUnderTest;
use crate::testbed::SystemLoad;
use crate::wire::binary::{self, MessageType, PayloadType, SdsDispositionRequest, SdsNotification};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Method, Service, Status};
use crate::wire::xml::{InfoElement, McdataInfo, Presence, PresenceKind, RequestType, ResourceList};

fn provisioned(testbed: &mut Testbed) {
    let preamble = &mut testbed.preamble;
    (preamble.register, preamble.authorise, preamble.affiliate, preamble.activate_aliases) =
        (false, false, false, false);
}

fn request(testbed: &Testbed, method: Method, from: &str, body: Body) -> Message {
    let mut request = headers::new_request(method, &user(testbed, from).identity, &testbed.participating_psi);
    headers::ask_for(&mut request, Service::Sds);
    body.put_on(&mut request);
    request
}

fn sds(testbed: &Testbed, from: &str, to: &str, size: usize) -> Message {
    let (info, body) = match testbed.cast.group_named(to) {
        Some(group) => (
            McdataInfo::new()
                .with(InfoElement::RequestType, RequestType::GroupSds)
                .with(InfoElement::RequestUri, &group.id),
            Body::new(),
        ),
        None => (
            McdataInfo::new().with(InfoElement::RequestType, RequestType::OneToOneSds),
            Body::new().with(MediaType::ResourceList, ResourceList::new([&user(testbed, to).id]).encode()),
        ),
    };
    let signalling = binary::Message::new(MessageType::SdsSignalling).with(SdsDispositionRequest::Delivery);
    let payload = binary::Message::data_payload(PayloadType::Text, &vec![b'x'; size]).unwrap();
    let body = body.with(MediaType::Info, info.encode()).with(MediaType::Signalling, signalling.encode());
    request(testbed, Method::Message, from, body.with(MediaType::Payload, payload.encode()))
}

fn outcome(response: &Message) -> (u16, Option<u16>) {
    (response.status().unwrap().0, response.warnings().first().and_then(|warning| warning.mcdata_code()))
}

#[tokio::test]
async fn each_broken_rule_draws_its_own_refusal() {
    let testbed = testbed(System::Server, provisioned);
    let (server, peer) = (start(&testbed, "[]").await, Peer::new().await);
    for (from, to, size, expected) in [
        ("sender", "recipient", 1000, (202, None)),
        ("sender", "recipient", 1001, (403, Some(203))),
        ("stranger", "recipient", 1, (404, Some(141))),
        ("unrouted-user", "recipient", 1, (404, Some(142))),
        ("muted-user", "recipient", 1, (403, Some(200))),
        ("restricted-user", "sender", 1, (403, Some(229))),
        ("limited-user", "recipient", 401, (403, Some(202))),
        ("sender", "unrouted-group", 1, (404, Some(142))),
        ("sender", "unknown-group", 1, (404, Some(113))),
        ("sender", "preconfigured-group", 1, (403, Some(167))),
        ("sender", "disabled-group", 1, (403, Some(115))),
        ("outsider", "team", 1, (403, Some(116))),
        ("sender", "no-sds-group", 1, (403, Some(206))),
        ("sender", "fd-only-group", 1, (488, Some(207))),
        ("sender", "listen-only-group", 1, (403, Some(201))),
        ("sender", "small-request-group", 201, (403, Some(208))),
        ("sender", "small-sds-group", 300, (202, None)),
        ("sender", "small-sds-group", 301, (403, Some(217))),
        ("unaffiliated-member", "team", 1, (403, Some(120))),
        ("sender", "lonely-group", 1, (403, Some(198))),
    ] {
        assert_eq!(outcome(&peer.ask(sds(&testbed, from, to, size), server.address).await), expected, "{from} to {to}");
    }
    server.set_load(SystemLoad::Congested).await.unwrap();
    assert_eq!(outcome(&peer.ask(sds(&testbed, "sender", "team", 1), server.address).await), (500, None));
}

#[tokio::test]
async fn a_fault_skips_its_step_or_edits_what_is_sent() {
    let testbed = testbed(System::Server, provisioned);
    let faults = "
- {requirement: 9.2.2.4.2/6.b, by: controlling, mistake: m, skip: 9.2.2.4.2/6.b}
- {requirement: 9.2.2.4.2/6.d, by: controlling, mistake: m, on: 4xx to MESSAGE, when: {warning code: 206}, set: {warning code: 207}}
- requirement: 9.2.2.4.1/1
  by: controlling
  mistake: m
  on: MESSAGE
  set: {info mcdata-calling-user-id: '{outsider}'}
  remove: [header Accept-Contact]";
    let (server, mut peer) = (start(&testbed, faults).await, Peer::new().await);
    for (group, expected) in
        [("no-sds-group", (403, Some(207))), ("lonely-group", (403, Some(198))), ("disabled-group", (202, None))]
    {
        assert_eq!(outcome(&peer.ask(sds(&testbed, "sender", group, 1), server.address).await), expected);
    }
    let delivered = peer.next().await;
    assert_eq!(delivered.info_uri(InfoElement::CallingUserId).as_ref(), Some(&user(&testbed, "outsider").id));
    assert!(!delivered.accepts_icsi(Service::Sds));
}

#[tokio::test]
async fn an_undelivered_sds_comes_again() {
    let testbed = testbed(System::Server, provisioned);
    let (server, mut peer) = (start(&testbed, "[]").await, Peer::new().await);
    peer.ask(sds(&testbed, "sender", "recipient", 5), server.address).await;
    let first = peer.next().await;
    first.reply(Status::OK);
    assert_eq!(first.message().request_uri(), Some(user(&testbed, "recipient").identity.as_str()));

    let report = binary::Message::about(MessageType::SdsNotification, first.signalling.as_ref().unwrap())
        .with(SdsNotification::Undelivered);
    let report =
        request(&testbed, Method::Message, "recipient", Body::new().with(MediaType::Signalling, report.encode()));
    assert_eq!(outcome(&peer.ask(report, server.address).await), (200, None));
    let second = peer.next().await;
    assert_eq!(second.message().body(), first.message().body());
    assert_ne!(second.message().call_id(), first.message().call_id());
}

#[tokio::test]
async fn only_what_the_owner_accepts_is_notified_as_affiliated() {
    let testbed = testbed(System::Server, |testbed| testbed.preamble.authorise = false);
    let (server, mut peer, recipient) = (start(&testbed, "[]").await, Peer::new().await, user(&testbed, "recipient"));
    let groups = ["team", "lonely-group"].map(|name| testbed.cast.group_named(name).unwrap().id.to_string());
    let wanted = Presence::of_client(PresenceKind::Affiliation, &recipient.id, &recipient.client_id, &groups);
    let about_presence = |method, body, expires: u64| {
        request(&testbed, method, "recipient", body).with_header("Event", "presence").with_header("Expires", expires)
    };
    let subscribe =
        about_presence(Method::Subscribe, Body::new(), FOREVER).with_header("Contact", peer.endpoint.contact(""));
    assert_eq!(outcome(&peer.ask(subscribe, server.address).await).0, 200);
    for (expires, status) in [(3600, 423), (FOREVER, 200)] {
        let publish = about_presence(Method::Publish, Body::new().with(MediaType::Pidf, wanted.encode()), expires);
        assert_eq!(outcome(&peer.ask(publish, server.address).await).0, status);
    }
    loop {
        let notify = peer.next().await;
        notify.reply(Status::OK);
        assert!(notify.message().faults().is_empty(), "{:?}", notify.message().faults());
        let entries: Vec<_> =
            presence::published(&notify).unwrap().tuples.into_iter().flat_map(|tuple| tuple.entries).collect();
        if entries.iter().any(|entry| entry.status.as_deref() == Some("affiliated")) {
            break assert_eq!(entries.into_iter().map(|entry| entry.target.unwrap()).collect::<Vec<_>>(), groups[..1]);
        }
    }
}

#[tokio::test]
async fn dropping_a_system_ends_its_tasks() {
    for system in System::ALL {
        drop(start(&testbed(system, |_| {}), "[]").await);
    }
    let metrics = tokio::runtime::Handle::current().metrics();
    soon(async {
        while metrics.num_alive_tasks() > 0 {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    })
    .await;
}
