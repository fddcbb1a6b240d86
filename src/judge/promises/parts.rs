//! What a request or an MSRP message holds, and what kind of request that makes it.

use bytes::Bytes;
use uuid::Uuid;

use crate::wire::binary::{self, Ie, MessageType};
use crate::wire::mime::{Body, EntryUri, MediaType};
use crate::wire::sdp::Sdp;
use crate::wire::sip::{Message, Method, Uri};
use crate::wire::xml::{CommunicationState, InfoElement, McdataInfo, RequestType, ResourceList};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Sds,
    /// The offer of a file over HTTP.
    Fd,
    /// A report on an SDS or a file.
    Notification,
    /// Word from the network that a file has expired or was deleted.
    FileNotice,
    Termination,
    /// Any other MESSAGE, such as an alias binding.
    OtherMessage,
    /// An INVITE or a REFER that starts a communication, or a re-INVITE that offers one in a pre-established session.
    Invitation,
    PreEstablishment,
    /// A REFER that leaves the communication in a pre-established session.
    Leave,
    ReInvite,
    Info,
    Bye,
    Cancel,
    Ack,
    Other,
}

impl Kind {
    pub fn of(request: &Message, parts: &Parts) -> Self {
        let is_in_dialog = request.to().is_some_and(|to| to.tag().is_some());
        let refers_to_bye = || request.header("Refer-To").is_some_and(|to| to.to_lowercase().contains("method=bye"));
        match request.method() {
            Some(Method::Message) => Self::of_message(parts),
            Some(Method::Invite) if parts.state() == Some(CommunicationState::EstablishRequest) => Self::Invitation,
            Some(Method::Invite) if is_in_dialog => Self::ReInvite,
            Some(Method::Invite) if parts.is_set(InfoElement::PreEstablishedSessionInd) => Self::PreEstablishment,
            Some(Method::Refer) if refers_to_bye() => Self::Leave,
            Some(Method::Invite | Method::Refer) => Self::Invitation,
            Some(Method::Info) => Self::Info,
            Some(Method::Bye) => Self::Bye,
            Some(Method::Cancel) => Self::Cancel,
            Some(Method::Ack) => Self::Ack,
            _ => Self::Other,
        }
    }

    fn of_message(parts: &Parts) -> Self {
        match (parts.signalling.first().and_then(Binary::message_type), parts.request_type()) {
            (Some(MessageType::SdsSignalling), _) => Self::Sds,
            (Some(MessageType::FdSignalling), _) => Self::Fd,
            (Some(MessageType::SdsNotification | MessageType::FdNotification), _) => Self::Notification,
            (Some(MessageType::FdNetworkNotification), _) => Self::FileNotice,
            (Some(MessageType::FdHttpTermination), _) => Self::Termination,
            (_, Some(RequestType::OneToOneSds | RequestType::GroupSds)) => Self::Sds,
            (_, Some(RequestType::OneToOneFd | RequestType::GroupFd)) => Self::Fd,
            _ if !parts.payloads.is_empty() => Self::Sds,
            _ => Self::OtherMessage,
        }
    }

    pub fn is_message(self) -> bool {
        matches!(
            self,
            Self::Sds | Self::Fd | Self::Notification | Self::FileNotice | Self::Termination | Self::OtherMessage
        )
    }
}

/// A signalling part or a payload part.
pub(super) struct Binary {
    pub octets: Bytes,
    pub message: Option<binary::Message>,
    pub is_whole: bool,
}

impl Binary {
    fn read(octets: &Bytes) -> Self {
        let decoded = binary::decode(octets);
        let is_whole = decoded.complete && decoded.faults.iter().all(|fault| fault.advisory);
        Self { octets: octets.clone(), message: decoded.message, is_whole }
    }

    pub fn message_type(&self) -> Option<MessageType> {
        self.message.as_ref().map(|message| message.message_type)
    }

    pub fn id(&self) -> Option<Uuid> {
        self.message.as_ref()?.message_id()
    }

    pub fn value(&self, ie: Ie) -> Option<&Bytes> {
        self.message.as_ref()?.value(ie)
    }

    pub fn get<T: binary::Enumerated>(&self) -> Option<T> {
        self.message.as_ref()?.get()
    }

    /// What a notification reports, such as DELIVERED.
    pub fn report(&self) -> Option<&Bytes> {
        [Ie::SdsNotificationType, Ie::FdNotificationType, Ie::NetworkNotificationType, Ie::TerminationType]
            .into_iter()
            .find_map(|ie| self.value(ie))
    }

    /// Whether the two are the same SDS, file offer or report, whatever else was changed.
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.id() == other.id() && self.message_type() == other.message_type() && self.report() == other.report()
    }
}

#[derive(Default)]
pub(super) struct Parts {
    pub info: Option<McdataInfo>,
    /// The entries of the resource list.
    pub listed: Vec<Uri>,
    pub signalling: Vec<Binary>,
    pub payloads: Vec<Binary>,
    pub mikey: Option<Bytes>,
    pub location: Option<Bytes>,
    pub sdp: Option<Sdp>,
    /// The values of Resource-Priority, in lower case.
    pub priorities: Vec<String>,
    pub media_types: Vec<MediaType>,
}

impl Parts {
    pub fn of_body(body: &Body) -> Self {
        let binaries = |media_type| body.all(media_type).map(|part| Binary::read(&part.content)).collect();
        let list = body.content(&MediaType::ResourceList).and_then(|list| ResourceList::parse(list).ok());
        Self {
            info: body.content(&MediaType::Info).and_then(|info| McdataInfo::parse(info).ok()),
            listed: list.iter().flat_map(ResourceList::targets).filter_map(|uri| Uri::parse(uri).ok()).collect(),
            signalling: binaries(&MediaType::Signalling),
            payloads: binaries(&MediaType::Payload),
            mikey: body.content(&MediaType::Mikey).cloned(),
            location: body.content(&MediaType::Location).cloned(),
            sdp: body.content(&MediaType::Sdp).map(|sdp| Sdp::parse(sdp)),
            priorities: Vec::new(),
            media_types: body.parts.iter().map(|part| part.media_type().clone()).collect(),
        }
    }

    /// For a REFER, the parts of the request that its list entry describes.
    pub fn of_request(request: &Message) -> Self {
        let body = Body::of(request);
        let mut parts = Self::of_body(&body);
        parts.priorities = priorities(&request.values("Resource-Priority").join(","));
        if request.method() != Some(Method::Refer) {
            return parts;
        }
        let list = body.content(&MediaType::ResourceList).and_then(|list| ResourceList::parse(list).ok());
        let Some(entry) = list.and_then(|list| list.entries.first().map(|entry| EntryUri::parse(entry))) else {
            return parts;
        };
        let mut inner = Self::of_body(&entry.body());
        inner.listed.splice(..0, parts.listed);
        let priority = entry.header("Resource-Priority");
        inner.priorities = priority.map(|value| priorities(&String::from_utf8_lossy(value))).unwrap_or_default();
        inner
    }

    pub fn text(&self, element: InfoElement) -> Option<&str> {
        self.info.as_ref()?.get(element)
    }

    pub fn uri(&self, element: InfoElement) -> Option<Uri> {
        Uri::parse(self.text(element)?).ok()
    }

    pub fn flag(&self, element: InfoElement) -> Option<bool> {
        self.info.as_ref()?.flag(element)
    }

    pub fn is_set(&self, element: InfoElement) -> bool {
        self.flag(element) == Some(true)
    }

    pub fn request_type(&self) -> Option<RequestType> {
        self.info.as_ref()?.request_type()
    }

    pub fn state(&self) -> Option<CommunicationState> {
        CommunicationState::from_name(self.text(InfoElement::CommunicationState)?)
    }

    pub fn is_for_group(&self) -> bool {
        matches!(self.request_type(), Some(RequestType::GroupSds | RequestType::GroupSdsSession | RequestType::GroupFd))
    }

    pub fn id(&self) -> Option<Uuid> {
        self.signalling.first()?.id()
    }

    pub fn has_id(&self, id: Uuid) -> bool {
        self.signalling.iter().any(|part| part.id() == Some(id))
    }

    /// The data of each Payload IE in the payload parts.
    pub fn data(&self) -> impl Iterator<Item = (Option<binary::PayloadType>, Bytes)> {
        let messages = self.payloads.iter().filter_map(|part| part.message.as_ref());
        messages.flat_map(|message| message.payloads()).map(|payload| (payload.content_type, payload.data))
    }
}

fn priorities(header: &str) -> Vec<String> {
    header.split(',').map(|value| value.trim().to_ascii_lowercase()).filter(|value| !value.is_empty()).collect()
}
