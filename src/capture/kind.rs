//! What a message is about, read from the message alone. A faulty one is taken for what it most resembles.

use std::fmt;
use std::sync::LazyLock;

use uuid::Uuid;

use crate::judge::{Field, MessageView, Value};
use crate::wire::sip::{HeaderValue, Message, Method, Service, Uri, parameter_of};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ObservedKind {
    pub shape: Shape,
    pub topic: Topic,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Request(Method),
    /// ACK and CANCEL count as such too.
    InDialog(Method),
    Response,
    /// A whole MSRP message.
    Media,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Topic {
    pub service: Option<Service>,
    pub form: Form,
    pub group: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Form {
    #[default]
    Unknown,
    Standalone,
    Session,
    PreEstablished,
    /// A message about an earlier one, by its signalling message type.
    Report(String),
    /// Any other request-type.
    Other(String),
}

/// Who and what a request names.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    /// The sender's public identity.
    pub identity: Option<Uri>,
    pub calling_user: Option<Uri>,
    pub calling_group: Option<Uri>,
    pub request_uri: Option<Uri>,
    /// The first entry of the resource list.
    pub listed: Option<Uri>,
    pub message_id: Option<Uuid>,
    pub conversation_id: Option<Uuid>,
    /// It has a P-Preferred header, as a client's request does.
    pub prefers: bool,
    /// It is on its way from the controlling function to one user.
    pub terminating: bool,
    pub size: Option<u64>,
}

/// What tells one end-to-end security context from another.
#[derive(Clone)]
pub struct SecurityContext {
    pub id: Value,
    pub encrypted_key: Value,
}

pub fn field(name: &str) -> Field {
    name.parse().unwrap_or_else(|cause| panic!("{cause}"))
}

/// A field that a REFER may also carry inside its list entry.
#[derive(Clone, Debug)]
pub struct FieldReader {
    pub field: Field,
    in_entry: Option<Field>,
}

impl FieldReader {
    pub fn new(field: Field) -> Self {
        let name = field.to_string();
        let may_be_inside = name.starts_with("info ") || name.starts_with("sdp ") || name == "part mikey";
        Self { in_entry: may_be_inside.then(|| format!("entry {name}").parse().ok()).flatten(), field }
    }

    /// `None` if the part that holds it is broken.
    pub fn read(&self, view: &MessageView) -> Option<impl ExactSizeIterator<Item = Value> + use<>> {
        let values = self.field.values(view).ok()?;
        match &self.in_entry {
            Some(inside) if values.len() == 0 && view.is_refer() => inside.values(view).ok(),
            _ => Some(values),
        }
    }

    pub fn first(&self, view: &MessageView) -> Option<Value> {
        self.read(view)?.next()
    }

    pub fn uri(&self, view: &MessageView) -> Option<Uri> {
        match self.first(view)? {
            Value::Uri(uri) => Some(uri),
            other => Uri::parse(&other.text()).ok(),
        }
    }
}

macro_rules! fields {
    ($($name:ident $text:literal)*) => {
        $(pub static $name: LazyLock<FieldReader> = LazyLock::new(|| FieldReader::new(field($text)));)*
    };
}

fields! {
    REQUEST_TYPE "info request-type"
    REQUEST_URI "info mcdata-request-uri"
    CALLING_USER "info mcdata-calling-user-id"
    CALLING_GROUP "info mcdata-calling-group-id"
    PRE_ESTABLISHED "info pre-established-session-ind"
    SENDING_ALIAS "info functional-alias-URI"
    BINDING_ALIAS "info binding-fa-uri"
    UNBINDING_ALIAS "info unbinding-fa-uri"
    BINDS "info binding-ind"
    CLIENT_ID "info mcdata-client-id"
    EMERGENCY "info emergency-ind"
    IMMINENT_PERIL "info imminentperil-ind"
    COMMUNICATION_STATE "info mcdata-communication-state"
    BODY "body"
    LIST "resource list"
    SIGNALLING "part signalling"
    MESSAGE_TYPE "signalling message type"
    MESSAGE_ID "signalling Message ID"
    CONVERSATION_ID "signalling Conversation ID"
    PAYLOAD "part payload"
    PAYLOAD_SIZE "payload size"
    STORED_SIZE "signalling file size"
    OFFERED_SIZE "sdp file size"
    DIRECTION "sdp direction"
    OFFERED_HASH "sdp file hash"
    PATH "sdp attribute path"
    PORT "sdp port"
    IN_REPLY_TO "signalling InReplyTo message ID"
    DISPOSITION_REQUEST "signalling disposition request"
    SESSION_INTERVAL "header Session-Expires value"
    KEY_MESSAGE "mikey message"
    KEY_ID "mikey PCK-ID"
    ENCRYPTED_KEY "mikey SAKKE data"
}

impl Topic {
    /// Reads a request-type, with or without its `one-to-one-` or `group-`, or a signalling message type.
    pub fn named(name: &str) -> Self {
        let (group, rest) = match name.strip_prefix("group-") {
            Some(rest) => (true, rest),
            None => (false, name.strip_prefix("one-to-one-").unwrap_or(name)),
        };
        let (service, form) = match rest {
            "sds" | "SDS SIGNALLING PAYLOAD" => (Service::Sds, Form::Standalone),
            "sds-session" => (Service::Sds, Form::Session),
            "fd" | "FD SIGNALLING PAYLOAD" => (Service::Fd, Form::Standalone),
            "ipconn" => (Service::IpConn, Form::Session),
            "pre-established" => (Service::Sds, Form::PreEstablished),
            _ if name.starts_with("SDS ") => (Service::Sds, Form::Report(name.to_owned())),
            _ if name.starts_with("FD ") => (Service::Fd, Form::Report(name.to_owned())),
            _ => return Self { form: Form::Other(name.to_owned()), ..Self::default() },
        };
        Self { service: Some(service), form, group }
    }

    pub fn is_report(&self) -> bool {
        matches!(self.form, Form::Report(_))
    }

    /// The topic that the signalling part gives, if it gives a service.
    pub fn signalled(view: &MessageView) -> Option<Self> {
        MESSAGE_TYPE.first(view).map(|name| Self::named(&name.text())).filter(|topic| topic.service.is_some())
    }

    fn of(view: &MessageView, message: &Message, method: &Method, facts: &Facts) -> Self {
        let stated = REQUEST_TYPE.first(view).map(|name| Self::named(&name.text()));
        let signalled = Self::signalled(view);
        let is_message = *method == Method::Message;
        if let Some(report) = signalled.clone().filter(|topic| is_message && topic.is_report()) {
            let unlisted = facts.prefers && facts.listed.is_none() && facts.request_uri.is_some();
            return Self { group: facts.calling_group.is_some() || stated.map_or(unlisted, |it| it.group), ..report };
        }
        if !is_message && matches!(PRE_ESTABLISHED.first(view), Some(Value::Boolean(true))) {
            return Self::named("pre-established");
        }
        match stated {
            Some(topic) if topic.service.is_some() && is_message => return Self { form: Form::Standalone, ..topic },
            Some(topic) if topic.service.is_some() || (is_message && signalled.is_none()) => return topic,
            _ => {}
        }
        if BINDING_ALIAS.first(view).or_else(|| UNBINDING_ALIAS.first(view)).is_some() {
            return Self::named("fa-group-binding-req");
        }
        let names_someone = facts.listed.is_some() || facts.request_uri.is_some();
        let has_content = if is_message { PAYLOAD.first(view).is_some() } else { names_someone };
        let service = signalled.and_then(|it| it.service).or_else(|| service_of(message).filter(|_| has_content));
        let both_ways = || DIRECTION.first(view).is_none_or(|direction| direction.text() != "sendonly");
        let form = match service {
            None => return Self::default(),
            Some(Service::IpConn) => Form::Session,
            Some(Service::Sds) if !is_message && both_ways() => Form::Session,
            Some(_) => Form::Standalone,
        };
        let unlisted = facts.listed.is_none() && facts.request_uri.is_some();
        // An IWF names its user as a server does. Its request for a group has a client ID too.
        let is_no_relay = || facts.calling_user.is_none() || (!is_message && CLIENT_ID.first(view).is_some());
        let originates = *method == Method::Refer || (facts.prefers && is_no_relay());
        let entry_is_group = *method == Method::Refer && facts.request_uri.is_some();
        Self { service, form, group: facts.calling_group.is_some() || (unlisted && originates) || entry_is_group }
    }
}

pub fn service_of(message: &Message) -> Option<Service> {
    let named = |name| Service::from_icsi(message.header(name)?.trim()).filter(|service| *service != Service::Base);
    named("P-Asserted-Service").or_else(|| named("P-Preferred-Service")).or_else(|| {
        let asked: Vec<_> = message.values("Accept-Contact").iter().map(|value| HeaderValue::parse(value)).collect();
        [Service::Sds, Service::Fd, Service::IpConn].into_iter().find(|service| {
            asked.iter().any(|value| service.is_tagged_in(&value.params) || service.is_referenced_in(&value.params))
        })
    })
}

/// Stands for a file as the body of its message, so that the file need not be kept.
pub fn file_summary(length: u64, sha1: &str) -> String {
    format!("{length} octets with SHA-1 {sha1}")
}

impl Facts {
    pub fn ids_of(view: &MessageView) -> Self {
        let id = |field: &FieldReader| if let Some(Value::Uuid(id)) = field.first(view) { Some(id) } else { None };
        let message_id = id(&MESSAGE_ID).filter(|id| !id.is_nil());
        Self { message_id, conversation_id: id(&CONVERSATION_ID), ..Self::default() }
    }

    /// The user, group or alias that the request is for.
    pub fn target(&self) -> Option<&Uri> {
        if self.terminating { self.request_uri.as_ref() } else { self.listed.as_ref().or(self.request_uri.as_ref()) }
    }

    /// The group that a request on a group topic is about.
    pub fn group(&self) -> Option<&Uri> {
        self.calling_group.as_ref().or(if self.terminating { None } else { self.target() })
    }
}

pub fn classify(view: &MessageView, message: &Message) -> (ObservedKind, Facts) {
    let plain = |shape| (ObservedKind { shape, topic: Topic::default() }, Facts::default());
    let Some(method) = message.method() else { return plain(Shape::Response) };
    let is_tagged = || message.header("To").is_some_and(|to| parameter_of(&to, "tag").is_some());
    match method {
        Method::Ack | Method::Cancel => return plain(Shape::InDialog(method)),
        // A REFER that is wrongly sent inside its dialog is still judged as a REFER.
        Method::Refer => {}
        _ if is_tagged() => return plain(Shape::InDialog(method)),
        _ => {}
    }
    let address = |name| message.first_address(name).map(|address| address.uri);
    let mut facts = Facts {
        identity: ["P-Asserted-Identity", "P-Preferred-Identity", "From"].into_iter().find_map(address),
        calling_user: CALLING_USER.uri(view),
        calling_group: CALLING_GROUP.uri(view),
        request_uri: REQUEST_URI.uri(view),
        listed: LIST.uri(view),
        prefers: ["P-Preferred-Service", "P-Preferred-Identity"].iter().any(|name| message.has_header(name)),
        ..Facts::ids_of(view)
    };
    let topic = match method {
        Method::Message | Method::Invite | Method::Refer => Topic::of(view, message, &method, &facts),
        _ => Topic::default(),
    };
    let is_focus = || message.addresses("Contact").iter().any(|contact| contact.params.contains("isfocus"));
    let names_a_user = facts.request_uri.is_some() && (!topic.group || facts.calling_group.is_some());
    facts.terminating = topic.service.is_some() && method != Method::Refer && (names_a_user || is_focus());
    let size = match (&method, topic.service, &topic.form) {
        (Method::Message, Some(Service::Sds), Form::Standalone) => PAYLOAD_SIZE.first(view),
        (Method::Message, Some(Service::Fd), Form::Standalone) => STORED_SIZE.first(view),
        (_, Some(Service::Fd), Form::Standalone) => OFFERED_SIZE.first(view),
        _ => None,
    };
    facts.size = if let Some(Value::Number(size)) = size { Some(size) } else { None };
    (ObservedKind { shape: Shape::Request(method), topic }, facts)
}

impl fmt::Display for ObservedKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scope = if self.topic.group { "group" } else { "one-to-one" };
        let service = match self.topic.service {
            Some(Service::Fd) => "file distribution",
            Some(Service::IpConn) => "IP connectivity",
            _ => "SDS",
        };
        let carrier = match &self.shape {
            Shape::InDialog(Method::Invite) => "re-INVITE",
            Shape::Request(method) | Shape::InDialog(method) => method.as_str(),
            Shape::Response => "final answer",
            Shape::Media => "MSRP message",
        };
        match &self.topic.form {
            Form::Unknown => f.write_str(carrier),
            Form::Standalone => write!(f, "{carrier} for {scope} {service}"),
            Form::Session => write!(f, "{carrier} for {scope} {service} session"),
            Form::PreEstablished => write!(f, "{carrier} for a pre-established session"),
            Form::Report(name) | Form::Other(name) => write!(f, "{carrier} with {name}"),
        }
    }
}
