//! The requests that log a user in and off, and what their answers say. Nothing here sends or waits.

use std::collections::HashMap;

use super::envelope::{Envelope, Side};
use crate::testbed::{Testbed, User};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{HeaderValue, Message, Method, Service, Uri, quote};
use crate::wire::xml::{self, InfoElement, McdataInfo, Presence, PresenceKind};

/// The only lifetime that an MCData publication may have.
pub const FOREVER: u32 = u32::MAX;
pub const REGISTRATION_SECONDS: u32 = 3600;
pub const AUTHORISATION_EVENT: &str = "poc-settings";
pub const PRESENCE_EVENT: &str = "presence";

/// Builds one user's requests. A lifetime of 0 undoes what a request does, and `tag` names the earlier publication.
pub struct Login<'a> {
    envelope: Envelope<'a>,
    user: &'a User,
}

impl<'a> Login<'a> {
    pub fn new(testbed: &'a Testbed, side: Side, user: &'a User) -> Self {
        Self { envelope: Envelope { side, ..Envelope::of_client(testbed, user.identity.as_str()) }, user }
    }

    /// `contact` has no feature tags yet. The caller keeps Call-ID and CSeq from one REGISTER to the next.
    pub fn register(&self, contact: &str, seconds: u32) -> Message {
        let (testbed, user) = (self.envelope.testbed, self.user);
        let realm = user.identity.host().unwrap_or(&testbed.domain);
        let services = Service::contact_params_of(&Service::ALL);
        let extra: String =
            testbed.preamble.contact_tags.iter().map(|tag| format!(";{}", tag.trim_start_matches(';'))).collect();
        let mut request = Message::request(Method::Register, &format!("sip:{realm}"))
            .with_header("From", format_args!("<{}>", user.identity))
            .with_header("To", format_args!("<{}>", user.identity))
            .with_header("Contact", format_args!("{contact}{services}{extra}"))
            .with_header("Expires", seconds)
            .with_header("Supported", "path");
        if user.aka.is_some() {
            // An IMS core finds the subscriber by the private identity in a first, empty answer (TS 24.229 5.1.1.2.2).
            let name = quote(&user.username);
            let empty =
                format!("Digest username={name}, realm=\"{realm}\", uri=\"sip:{realm}\", nonce=\"\", response=\"\"");
            request.set_header("Authorization", empty);
        }
        request
    }

    pub fn authorise(&self, seconds: u32, tag: Option<&str>) -> Message {
        let info = McdataInfo::new()
            .with(InfoElement::AccessToken, self.user.token.reveal())
            .with(InfoElement::ClientId, &self.user.client_id);
        let settings = xml::poc_settings(&self.user.client_id, 0);
        let body = Body::new().with(MediaType::Info, info.encode()).with(MediaType::PocSettings, settings);
        self.publish(AUTHORISATION_EVENT, seconds, tag, &body)
    }

    /// A client publishes all the groups, or all the aliases, that it wants. With none it ends its publication.
    pub fn publish_all(&self, kind: PresenceKind, targets: &[&str], tag: Option<&str>) -> Message {
        let user = self.user;
        let info = McdataInfo::new().with(InfoElement::RequestUri, &user.id);
        let presence = Presence::of_client(kind, &user.id, &user.client_id, targets);
        let body = Body::new().with(MediaType::Info, info.encode()).with(MediaType::Pidf, presence.encode());
        self.publish(PRESENCE_EVENT, if targets.is_empty() { 0 } else { FOREVER }, tag, &body)
    }

    /// A participating function publishes to the owner of one group or alias.
    pub fn publish_to_owner(&self, kind: PresenceKind, target: &Uri, is_joining: bool) -> Message {
        let user = self.user;
        let holder = if kind == PresenceKind::Affiliation { user.client_id.as_str() } else { user.id.as_str() };
        let presence = Presence::for_owner(kind, target, &user.id, is_joining.then_some(holder));
        let body = Body::new().with(MediaType::Info, self.about(target).encode());
        let body = body.with(MediaType::Pidf, presence.encode());
        self.publish(PRESENCE_EVENT, if is_joining { FOREVER } else { 0 }, None, &body)
    }

    /// A client subscribes to its user's status, and a participating function to that of a group or an alias.
    pub fn subscribe(&self, kind: PresenceKind, target: &Uri, contact: &str, seconds: u32) -> Message {
        let mut info = self.about(target);
        if kind == PresenceKind::FunctionalAlias {
            info.set(InfoElement::RequestType, "functional-alias-status-determination");
        }
        let mut request = (self.envelope.request(Method::Subscribe, Some(Service::Base)))
            .with_header("Contact", contact)
            .with_header("Event", PRESENCE_EVENT)
            .with_header("Expires", seconds)
            .with_header("Accept", MediaType::Pidf);
        Body::new().with(MediaType::Info, info.encode()).put_on(&mut request);
        request
    }

    fn about(&self, target: &Uri) -> McdataInfo {
        let info = McdataInfo::new().with(InfoElement::RequestUri, target);
        match self.envelope.side {
            Side::Participating => info.with(InfoElement::CallingUserId, &self.user.id),
            _ => info,
        }
    }

    fn publish(&self, event: &str, seconds: u32, tag: Option<&str>, body: &Body) -> Message {
        let mut request = (self.envelope.request(Method::Publish, Some(Service::Base)))
            .with_header("Event", event)
            .with_header("Expires", seconds);
        if let Some(tag) = tag.filter(|tag| !tag.is_empty()) {
            request.set_header("SIP-If-Match", tag);
        }
        body.put_on(&mut request);
        request
    }
}

/// The lifetime that a request asks for, or that a response grants.
pub fn lifetime(message: &Message) -> Option<u64> {
    let contacts = message.values("Contact");
    let in_contact = contacts.iter().filter_map(|value| HeaderValue::parse(value).params.get("expires")?.parse().ok());
    in_contact.min().or_else(|| message.header("Expires")?.trim().parse().ok())
}

/// Whether a REGISTER, PUBLISH or SUBSCRIBE ends what an earlier one began.
pub fn is_ending(request: &Message) -> bool {
    lifetime(request) == Some(0)
}

pub fn presence_in(body: &Body) -> Option<Presence> {
    Presence::parse(body.content(&MediaType::Pidf)?).ok()
}

/// Each group or alias that a user's document lists, and whether it has been granted.
pub fn listed_in(presence: &Presence) -> HashMap<Uri, bool> {
    let entries = presence.tuples.iter().flat_map(|tuple| &tuple.entries);
    let listed = entries.filter_map(|entry| {
        let is_granted = matches!(entry.status.as_deref(), Some("affiliated" | "activated"));
        Some((Uri::parse(entry.target.as_ref()?).ok()?, is_granted))
    });
    let mut targets = HashMap::new();
    for (target, is_granted) in listed {
        *targets.entry(target).or_default() |= is_granted;
    }
    targets
}
