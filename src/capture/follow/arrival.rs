//! What can be learned from one message alone. Several threads do this at once.

use std::net::SocketAddr;
use std::sync::LazyLock;

use bytes::Bytes;
use memchr::memmem::Finder;
use regex::bytes::Regex;

use crate::capture::kind::{Facts, ObservedKind, Shape, Topic};
use crate::capture::observed::{ObservedMessage, digest};
use crate::capture::read::{self, Event, Loss};
use crate::judge::{MessageView, ParseCache};
use crate::wire::Fault;
use crate::wire::pasted::Note;
use crate::wire::sip::{Message, Method, Via, parameter_of, split_list};

/// In every MCData feature tag, ICSI and media type.
static MARK: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?i-u)3gpp\.mcdata|icsi\.mcdata").expect("a valid pattern"));

pub enum Arrival {
    Sip(Box<Sip>),
    Msrp(read::Message),
    Loss(Loss),
}

pub struct Sip {
    pub observed: ObservedMessage,
    /// From CSeq.
    pub method: Option<Method>,
    /// For a request, the address in its top Via.
    pub sent_by: Option<SocketAddr>,
    pub notes: Vec<Note>,
}

impl Arrival {
    pub fn new(event: Event, cache: &mut ParseCache) -> Self {
        match event {
            Event::Loss(loss) => Self::Loss(loss),
            Event::Message(message) if message.kind == read::MessageProtocol::Msrp => Self::Msrp(message),
            Event::Message(message) => Self::Sip(Box::new(Sip::new(message, cache))),
        }
    }
}

pub fn is_mcdata(observed: &ObservedMessage) -> bool {
    static USUAL_MARK: LazyLock<Finder<'_>> = LazyLock::new(|| Finder::new("3gpp.mcdata"));
    USUAL_MARK.find(&observed.bytes).is_some() || MARK.is_match(&observed.bytes)
}

pub fn from_tag(message: &Message) -> Option<String> {
    parameter_of(&message.header("From")?, "tag").map(str::to_owned)
}

/// A message that has nothing to judge but these faults.
pub fn broken(bytes: Bytes, faults: Vec<Fault>) -> ObservedMessage {
    let kind = ObservedKind { shape: Shape::Media, topic: Topic::default() };
    ObservedMessage {
        faults,
        ..ObservedMessage::new(MessageView::entity("", Bytes::new()), bytes, kind, Facts::default())
    }
}

impl Sip {
    fn new(read::Message { bytes, at, flow, notes, .. }: read::Message, cache: &mut ParseCache) -> Self {
        let bytes = Bytes::from(bytes);
        let message = match Message::parse(bytes.clone()) {
            Ok(message) => message,
            Err(fault) => {
                let observed = ObservedMessage { at, flow, ..broken(bytes, vec![fault]) };
                return Self { observed, method: None, sent_by: None, notes };
            }
        };
        let (view, faults) = cache.open(&message);
        let (mut observed, cseq) = (ObservedMessage::opened(&message, view), message.cseq());
        (observed.at, observed.flow, observed.faults) = (at, flow, faults);
        observed.call = digest(message.call_id());
        let from = message.header("From");
        let from_tag = from.as_ref().and_then(|from| parameter_of(from, "tag"));
        observed.transaction = digest((observed.call, from_tag, cseq.as_ref().map(|cseq| cseq.number)));
        observed.is_doubtful = notes.iter().any(|note| matches!(note, Note::LengthUnexplained { .. } | Note::Utf16));
        let mut sent_by = None;
        if message.is_request() {
            observed.proxied = message.values("Via").len() > 1;
            let top = message.header("Via").and_then(|vias| Via::sent_by(split_list(&vias).next()?));
            sent_by = top.map(|(ip, port)| SocketAddr::new(ip, port.unwrap_or(5060)));
        }
        Self { observed, method: cseq.map(|cseq| cseq.method), sent_by, notes }
    }
}
