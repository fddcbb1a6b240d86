//! The requests of a simulated client, less what a transport adds.

use std::net::SocketAddr;

use super::mix::{Disposition, Procedure, Traffic};
use super::plan::{Plan, PlannedSend};
use crate::report::model::load::Outcome;
use crate::report::recorder::Protocol;
use crate::runner::envelope::{Envelope, encode_binary_parts};
use crate::testbed::Testbed;
use crate::wire::binary::{self, FdDispositionRequest, MessageType, SdsNotification};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Message, Method, Service, Warning};
use crate::wire::xml::{InfoElement, McdataInfo, RequestType, ResourceList};

const CONTACT_PREFIX: &str = "sip:load-";

/// The names in a request about a planned send.
#[derive(Clone, Copy)]
pub struct Parties<'a> {
    /// The public identity of whoever sends this request.
    pub identity: &'a str,
    pub client_id: &'a str,
    /// The MCData ID that a one-to-one request, or a notification, is for.
    pub target: &'a str,
    pub group: &'a str,
}

impl<'a> Parties<'a> {
    pub fn of(plan: &'a Plan, planned: PlannedSend) -> Self {
        let (population, sender) = (&plan.population, plan.population.member(planned.sender));
        Self {
            identity: &sender.identity,
            client_id: &sender.client_id,
            target: &population.member(planned.recipient).id,
            group: population.group_of(planned.sender),
        }
    }
}

/// A planned send turned round, for the notification that `recipient` sends about it.
pub fn reversed_send(planned: PlannedSend, recipient: u32) -> PlannedSend {
    PlannedSend { sender: recipient, recipient: planned.sender, ..planned }
}

/// A request for the participating function.
pub fn envelope(testbed: &Testbed, method: Method, service: Service, identity: &str) -> Message {
    let mut request = Envelope::of_client(testbed, identity).request(method, Some(service));
    if !testbed.sip_core {
        // Only a core reads it, and without it an SDS fits in one Ethernet frame.
        request.remove_header("P-Preferred-Identity");
    }
    request
}

pub fn service_of(traffic: &Traffic) -> Service {
    if traffic.procedure.is_file() { Service::Fd } else { Service::Sds }
}

/// The parts that say what a request is and whom it is for.
pub fn addressed_body(traffic: &Traffic, parties: Parties<'_>) -> Body {
    let [one_to_one, group] = match traffic.procedure {
        Procedure::Sds | Procedure::MediaSds => [RequestType::OneToOneSds, RequestType::GroupSds],
        Procedure::FdHttp | Procedure::FdMsrp => [RequestType::OneToOneFd, RequestType::GroupFd],
        Procedure::SdsSession | Procedure::EmergencyUpgrade => {
            [RequestType::OneToOneSdsSession, RequestType::GroupSdsSession]
        }
    };
    if !traffic.is_group() {
        let info = McdataInfo::new().with(InfoElement::RequestType, one_to_one);
        return with_list(Body::new().with(MediaType::Info, info.encode()), parties.target);
    }
    let info = McdataInfo::new()
        .with(InfoElement::RequestType, group)
        .with(InfoElement::RequestUri, parties.group)
        .with(InfoElement::ClientId, parties.client_id);
    Body::new().with(MediaType::Info, info.encode())
}

/// The same for a notification about `traffic`.
pub fn notification_body(traffic: &Traffic, parties: Parties<'_>) -> Body {
    let mut body = Body::new();
    if traffic.is_group() {
        body.set(MediaType::Info, McdataInfo::new().with(InfoElement::CallingGroupId, parties.group).encode());
    }
    with_list(body, parties.target)
}

fn with_list(body: Body, target: &str) -> Body {
    body.with(MediaType::ResourceList, ResourceList::new([target]).encode())
}

/// Puts `body` on `request`, with its binary parts encoded as the testbed says.
pub fn attach(testbed: &Testbed, mut body: Body, mut request: Message) -> Message {
    encode_binary_parts(testbed, &mut body);
    body.put_on(&mut request);
    request
}

pub fn signalling(traffic: &Traffic) -> binary::Message {
    match (traffic.procedure.is_file(), traffic.disposition) {
        (true, None) => binary::Message::new(MessageType::FdSignalling),
        (true, Some(_)) => binary::Message::new(MessageType::FdSignalling).with(FdDispositionRequest::CompletedUpdate),
        (false, None) => binary::Message::new(MessageType::SdsSignalling),
        (false, Some(asked)) => binary::Message::new(MessageType::SdsSignalling).with(asked.request()),
    }
}

/// A simulated user reads each message at once.
pub fn answer_to(asked: Disposition) -> SdsNotification {
    match asked {
        Disposition::Delivery => SdsNotification::Delivered,
        Disposition::Read => SdsNotification::Read,
        Disposition::DeliveryAndRead => SdsNotification::DeliveredAndRead,
    }
}

/// A Contact value without feature tags.
pub fn contact(user: u32, address: SocketAddr, protocol: Protocol) -> String {
    let transport =
        if protocol.is_reliable() { format!(";transport={}", protocol.name().to_lowercase()) } else { String::new() };
    format!("<{CONTACT_PREFIX}{user}@{address}{transport}>")
}

pub fn user_of_contact(uri: &str) -> Option<u32> {
    uri.strip_prefix(CONTACT_PREFIX)?.split_once('@')?.0.parse().ok()
}

pub fn outcome_of(response: &Message) -> Outcome {
    let warning = response.warnings().iter().find_map(Warning::mcdata_code);
    Outcome { status: response.status().map(|status| status.0), warning, trouble: None }
}
