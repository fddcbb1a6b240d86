//! Sorts what a system sends into kinds, and tells the first recipient of a kind from the later ones.

use std::collections::HashMap;

use crate::testbed::{Cast, Role, System};
use crate::wire::binary;
use crate::wire::mime::{Body, MediaType};
use crate::wire::msrp::{Frame, Start, header};
use crate::wire::sip::{Message, Method, Status};
use crate::wire::xml::{InfoElement, McdataInfo};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Kind {
    /// Such as `MESSAGE (group-sds, SDS SIGNALLING PAYLOAD)` or `4xx to INVITE`.
    pub name: String,
    /// Such as `request in a dialog`.
    pub class: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Recipient {
    /// Or the only one.
    First,
    Later,
}

/// Follows one system through one scenario.
pub struct Sorter {
    system: System,
    /// By the name of a kind.
    first_recipients: HashMap<String, String>,
}

impl Sorter {
    pub fn new(system: System) -> Self {
        Self { system, first_recipients: HashMap::new() }
    }

    pub fn sip(&mut self, message: &Message, cast: &Cast) -> Option<(Kind, Recipient)> {
        let method = message.cseq()?.method;
        if let Some(status) = message.status() {
            return Some((response_kind(message, status, &method), Recipient::First));
        }
        let (to, body) = (message.to()?, Body::of(message));
        let info = body.content(&MediaType::Info).and_then(|content| McdataInfo::parse(content).ok());
        let element = |element| info.as_ref().and_then(|info| info.get(element));
        let is_in_dialog = to.tag().is_some();

        let mut details = Vec::new();
        match method {
            Method::Publish | Method::Subscribe | Method::Notify => {
                details.extend(message.header("Event").map(String::from));
            }
            _ if is_in_dialog => {}
            _ => details.extend(element(InfoElement::RequestType).map(String::from).or_else(|| referred_type(&body))),
        }
        details.extend(signalling_type(&body));
        let mut name =
            named(if is_in_dialog && method == Method::Invite { "re-INVITE" } else { method.as_str() }, &details);
        if self.system == System::Participating && cast.user_with_identity(&to.uri).is_none() {
            name += " to the controlling function";
        }
        let class = match method {
            _ if is_log_in(&method) => "log-in request",
            Method::Ack => "any ACK",
            Method::Cancel => "any CANCEL",
            _ if is_in_dialog => "request in a dialog",
            _ => "request outside a dialog",
        };

        let is_for_group = element(InfoElement::CallingGroupId).is_some();
        let addressee = match is_in_dialog {
            _ if is_log_in(&method) => None,
            true => message.call_id(),
            false => element(InfoElement::RequestUri).filter(|_| is_for_group),
        };
        let recipient = self.recipient(&name, addressee);
        Some((Kind { name, class }, recipient))
    }

    /// Only a SEND with content has a kind.
    pub fn msrp(&mut self, frame: &Frame) -> Option<(Kind, Recipient)> {
        let content = frame.content.clone().filter(|content| frame.head.start == Start::Send && !content.is_empty())?;
        let body = Body::parse(frame.head.header(header::CONTENT_TYPE)?, content);
        let detail = signalling_type(&body).unwrap_or_else(|| "file".to_owned());
        let name = named("MSRP SEND", &[detail]);
        let recipient = self.recipient(&name, frame.head.header(header::TO_PATH));
        Some((Kind { name, class: "any MSRP SEND" }, recipient))
    }

    /// Only a controlling function sends one thing to several.
    fn recipient(&mut self, kind: &str, addressee: Option<&str>) -> Recipient {
        let Some(addressee) = addressee.filter(|_| self.system.contains(Role::Controlling)) else {
            return Recipient::First;
        };
        let first = self.first_recipients.entry(kind.to_owned()).or_insert_with(|| addressee.to_owned());
        if first == addressee { Recipient::First } else { Recipient::Later }
    }
}

fn is_log_in(method: &Method) -> bool {
    matches!(method, Method::Register | Method::Publish | Method::Subscribe | Method::Notify)
}

fn response_kind(response: &Message, status: Status, method: &Method) -> Kind {
    let code = if status.0 < 400 { status.0.to_string() } else { format!("{}xx", status.0 / 100) };
    let contact = response.header("Contact").filter(|_| *method == Method::Invite && status.is_success());
    let is_offered = |service: &&str| contact.as_ref().is_some_and(|it| it.contains(&format!("mcdata.{service}")));
    let services: Vec<String> = ["sds", "fd", "ipconn"].into_iter().filter(is_offered).map(String::from).collect();
    let class = match method {
        _ if is_log_in(method) => "log-in response",
        _ if status.is_provisional() => "provisional response",
        _ => "final response",
    };
    Kind { name: named(&format!("{code} to {method}"), &services), class }
}

fn named(name: &str, details: &[String]) -> String {
    if details.is_empty() { name.to_owned() } else { format!("{name} ({})", details.join(", ")) }
}

fn signalling_type(body: &Body) -> Option<String> {
    Some(binary::Message::parse(body.content(&MediaType::Signalling)?).ok()?.message_type.to_string())
}

/// A REFER has its request type inside a list entry, where letters and hyphens are not escaped.
fn referred_type(body: &Body) -> Option<String> {
    let list = str::from_utf8(body.content(&MediaType::ResourceList)?).ok()?;
    Some(list.split_once("request-type%3E")?.1.split_once('%')?.0.to_owned())
}
