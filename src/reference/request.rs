//! A received request, with each body read at most once.

use std::sync::OnceLock;

use crate::net::ServerTransaction;
use crate::wire::binary::{self, MessageType};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{HeaderValue, Message, Method, Service, Status, Uri};
use crate::wire::xml::{InfoElement, McdataInfo, RequestType, ResourceList};

pub struct Request {
    pub transaction: ServerTransaction,
    pub method: Method,
    pub body: Body,
    /// `None` if it is missing or is not XML.
    pub info: Option<McdataInfo>,
    /// The first signalling part; `None` if it is missing or cannot be decoded.
    pub signalling: Option<binary::Message>,
    targets: OnceLock<Vec<Uri>>,
}

/// What tells one kind of request from another (clause 6.3.1).
pub type RequestKind<'a> = (&'a Method, Option<Service>, Option<RequestType>, Option<MessageType>);

impl Request {
    pub fn new(transaction: ServerTransaction) -> Self {
        let body = Body::of(transaction.request());
        Self {
            method: transaction.request().method().unwrap_or_else(|| "".into()),
            info: info_in(&body),
            signalling: body.content(&MediaType::Signalling).and_then(|octets| binary::Message::parse(octets).ok()),
            targets: OnceLock::new(),
            body,
            transaction,
        }
    }

    /// This request as the next function in the same server gets it, with another mcdata-info and these parts.
    pub fn passed_on(&self, info: Option<McdataInfo>, body: Body) -> Self {
        Self {
            transaction: self.transaction.clone(),
            method: self.method.clone(),
            body,
            info,
            signalling: self.signalling.clone(),
            targets: OnceLock::new(),
        }
    }

    pub fn message(&self) -> &Message {
        self.transaction.request()
    }

    pub fn kind(&self) -> RequestKind<'_> {
        (
            &self.method,
            self.service(),
            self.request_type(),
            self.signalling.as_ref().map(|message| message.message_type),
        )
    }

    /// The asserted service. Where no SIP core has asserted one, what the sender asks for is believed.
    pub fn service(&self) -> Option<Service> {
        let named =
            ["P-Asserted-Service", "P-Preferred-Service"].into_iter().find_map(|name| self.message().header(name));
        match named {
            Some(icsi) => Service::from_icsi(&icsi),
            None => Service::ALL.into_iter().rev().find(|&service| self.accepts_icsi(service)),
        }
    }

    /// The sender's public user identities, asserted or else claimed.
    pub fn identities(&self) -> Vec<Uri> {
        let mut lists = ["P-Asserted-Identity", "P-Preferred-Identity", "From"]
            .into_iter()
            .map(|name| self.message().addresses(name));
        lists.find(|list| !list.is_empty()).unwrap_or_default().into_iter().map(|address| address.uri).collect()
    }

    /// Whether an Accept-Contact lists the service's ICSI.
    pub fn accepts_icsi(&self, service: Service) -> bool {
        self.message()
            .values("Accept-Contact")
            .iter()
            .any(|value| service.is_referenced_in(&HeaderValue::parse(value).params))
    }

    /// The event package of a PUBLISH or SUBSCRIBE, in lower case.
    pub fn event(&self) -> String {
        self.message()
            .header("Event")
            .map(|event| HeaderValue::parse(&event).main.to_ascii_lowercase())
            .unwrap_or_default()
    }

    pub fn expires(&self) -> Option<u64> {
        self.message().header("Expires")?.parse().ok()
    }

    pub fn request_type(&self) -> Option<RequestType> {
        self.info.as_ref()?.request_type()
    }

    pub fn info_text(&self, element: InfoElement) -> Option<&str> {
        self.info.as_ref()?.get(element)
    }

    pub fn info_uri(&self, element: InfoElement) -> Option<Uri> {
        self.info_text(element)?.parse().ok()
    }

    pub fn info_flag(&self, element: InfoElement) -> Option<bool> {
        self.info.as_ref()?.flag(element)
    }

    pub fn has_part(&self, media_type: &MediaType) -> bool {
        self.body.find(media_type).is_some()
    }

    /// The entries of the resource list. There are none if any cannot be read.
    pub fn targets(&self) -> &[Uri] {
        self.targets.get_or_init(|| {
            let list = self.body.content(&MediaType::ResourceList).and_then(|octets| ResourceList::parse(octets).ok());
            list.and_then(|list| list.targets().map(|target| target.parse().ok()).collect()).unwrap_or_default()
        })
    }

    pub fn payload_size(&self) -> u64 {
        payload_size_in(&self.body)
    }

    /// A body for an onward request: `info`, and this request's parts of the given types.
    pub fn onward_body(&self, info: &McdataInfo, copied: &[MediaType]) -> Body {
        let mut body = Body::new().with(MediaType::Info, info.encode());
        body.parts.extend(self.body.parts.iter().filter(|part| copied.contains(part.media_type())).cloned());
        body
    }

    pub fn response(&self, status: Status) -> Message {
        self.transaction.response(status)
    }

    pub fn respond(&self, response: Message) {
        self.transaction.respond(response);
    }

    pub fn reply(&self, status: Status) {
        self.transaction.reply(status);
    }
}

pub fn info_in(body: &Body) -> Option<McdataInfo> {
    McdataInfo::parse(body.content(&MediaType::Info)?).ok()
}

/// The octets of data in the payload parts. A part whose data cannot be seen counts whole.
pub fn payload_size_in(body: &Body) -> u64 {
    let sizes = body.all(&MediaType::Payload).map(|part| match binary::Message::parse(&part.content) {
        Ok(payload) if !payload.protected => payload.payload_size(),
        _ => part.content.len(),
    });
    sizes.sum::<usize>() as u64
}
