//! Each promise on small made-up exchanges: once broken, and once in a legal form that looks like it.

mod client;
mod server;

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use super::*;
use crate::wire::binary::{self, MessageType, PayloadType};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Message, Method, Status};
use crate::wire::xml::{InfoElement, McdataInfo, ResourceList};

const NOTHING: [&str; 0] = [];

struct Traffic {
    testbed: Testbed,
    log: Log,
    roster: Arc<Roster>,
    since: SystemTime,
    now: SystemTime,
    count: u32,
}

/// A request that has been observed.
#[derive(Clone)]
struct Request {
    peer: Peer,
    direction: Direction,
    message: Message,
}

fn id(name: &str) -> String {
    format!("sip:{name}@mcdata.test")
}

fn peer(name: &str) -> Peer {
    if name == "network" { Peer::Network } else { Peer::User(name.into()) }
}

fn signalling(message_type: MessageType) -> binary::Message {
    binary::Message::new(message_type)
}

fn content(signalling: &binary::Message, text: &str) -> Body {
    let payload = binary::Message::data_payload(PayloadType::Text, text.as_bytes()).unwrap();
    Body::new().with(MediaType::Signalling, signalling.encode()).with(MediaType::Payload, payload.encode())
}

fn with_info(body: &Body, elements: &[(InfoElement, &str)]) -> Body {
    let mut info = body.content(&MediaType::Info).map_or_else(McdataInfo::new, |info| McdataInfo::parse(info).unwrap());
    elements.iter().for_each(|(element, value)| info.set(*element, value));
    let mut body = body.clone();
    body.set(MediaType::Info, info.encode());
    body
}

/// As its sender addresses it.
fn addressed(body: &Body, request_type: &str, target: &str) -> Body {
    let body = with_info(body, &[(InfoElement::RequestType, request_type)]);
    match request_type.starts_with("group") {
        true => with_info(&body, &[(InfoElement::RequestUri, &id(target))]),
        false => listing(&body, target),
    }
}

fn listing(body: &Body, target: &str) -> Body {
    body.clone().with(MediaType::ResourceList, ResourceList::new([id(target)]).encode())
}

/// As a server passes it on from `sender`.
fn relayed(body: &Body, sender: &str, recipient: &str) -> Body {
    let info = body.content(&MediaType::Info).map(|info| McdataInfo::parse(info).unwrap());
    let group = info.as_ref().and_then(|info| info.get(InfoElement::RequestUri));
    let body = with_info(body, &[(InfoElement::CallingUserId, &id(sender)), (InfoElement::RequestUri, &id(recipient))]);
    group.map_or_else(|| body.clone(), |group| with_info(&body, &[(InfoElement::CallingGroupId, group)]))
}

impl Traffic {
    /// Sender, recipient and second-recipient are authorised, and affiliated to team.
    fn at(system: System) -> Self {
        let (testbed, mut roster) = (Testbed::built_in(system), Roster::default());
        for user in ["sender", "recipient", "second-recipient"].map(|name| testbed.cast.user_named(name).unwrap()) {
            roster.presume_authorised(user);
            roster.presume_joined(user, &id("team").parse().unwrap());
        }
        let now = SystemTime::now() - Duration::from_secs(1);
        Self { testbed, log: Log::default(), roster: roster.into(), since: now, now, count: 0 }
    }

    fn observe(&mut self, peer: Peer, direction: Direction, what: Observed) {
        self.now += Duration::from_millis(1);
        let observation = Observation { time: self.now, peer, direction, what };
        Arc::make_mut(&mut self.roster).observe(&observation, &self.testbed);
        self.log.push(observation, &self.roster);
    }

    fn request(&mut self, name: &str, direction: Direction, method: Method, body: &Body) -> Request {
        self.count += 1;
        let mut message = Message::request(method.clone(), &id("psi"))
            .with_header("Via", format_args!("SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK{}", self.count))
            .with_header("Max-Forwards", 70)
            .with_header("From", format_args!("<{}>;tag=from", id(name)))
            .with_header("To", format_args!("<{}>", id("psi")))
            .with_header("Contact", "<sip:127.0.0.1>")
            .with_header("Call-ID", format_args!("call-{}", self.count))
            .with_header("CSeq", format_args!("1 {method}"));
        body.put_on(&mut message);
        Request { peer: peer(name), direction, message }
    }

    fn pass(&mut self, request: Request) -> Request {
        self.observe(request.peer.clone(), request.direction, Observed::Sip(request.message.clone()));
        request
    }

    fn send(&mut self, name: &str, method: Method, body: &Body) -> Request {
        let request = self.request(name, Direction::In, method, body);
        self.pass(request)
    }

    fn receive(&mut self, name: &str, method: Method, body: &Body) -> Request {
        let request = self.request(name, Direction::Out, method, body);
        self.pass(request)
    }

    /// A 2xx to an INVITE is acknowledged too.
    fn answer(&mut self, request: &Request, status: u16) {
        let back = if request.direction == Direction::In { Direction::Out } else { Direction::In };
        self.observe(request.peer.clone(), back, Observed::Sip(Message::response_to(&request.message, Status(status))));
        if request.message.method() == Some(Method::Invite) && status == 200 {
            self.in_dialog(request, request.direction, Method::Ack, &Body::new());
        }
    }

    fn in_dialog(&mut self, invite: &Request, direction: Direction, method: Method, body: &Body) -> Request {
        let mut request = self.request("anyone", direction, method, body);
        request.peer = invite.peer.clone();
        request.message.set_header("Call-ID", invite.message.call_id().unwrap());
        request.message.set_header("To", format_args!("<{}>;tag=to", id("psi")));
        self.pass(request)
    }

    fn accepted(&mut self, name: &str, body: &Body) {
        let request = self.send(name, Method::Message, body);
        self.answer(&request, 202);
    }

    fn delivered(&mut self, name: &str, body: &Body) {
        let request = self.receive(name, Method::Message, body);
        self.answer(&request, 200);
    }

    fn media(&mut self, dialog: &Request, direction: Direction, body: &Body) {
        let (content_type, octets) = body.encode();
        let (call_id, digest) = (dialog.message.call_id().unwrap().to_owned(), Digest::of(&octets));
        let media = Media { call_id, content_type, digest, octets, is_accepted: true };
        self.observe(dialog.peer.clone(), direction, Observed::Media(media));
    }

    fn breaches(&self) -> Vec<Breach> {
        judge(&self.log, &Facts { testbed: &self.testbed, user: Some("sender"), is_loaded: false, since: self.since })
    }

    /// Each breach as its id and its text.
    fn broken(&self) -> Vec<String> {
        self.breaches().iter().map(|breach| format!("{}: {}", breach.requirement(), breach.text)).collect()
    }

    #[track_caller]
    fn breaks(&self, requirement: &str, text: &str) {
        let broken = self.broken();
        let is_it = |breach: &String| breach.starts_with(requirement) && breach.contains(text);
        assert!(matches!(&broken[..], [only] if is_it(only)), "{broken:#?}");
    }
}
