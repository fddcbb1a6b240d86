//! A message opened for reading.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use bytes::Bytes;

use super::document::Document;
use super::reading::Unreadable;
use crate::wire::Fault;
use crate::wire::binary::{self, Decoded};
use crate::wire::mime::{Body, EntryUri, MediaType, Part};
use crate::wire::sdp::Sdp;
use crate::wire::sip::{Message, Method};
use crate::wire::xml::{Element, McdataInfo};

/// A SIP message or a bare MIME entity. Each part is decoded once, when a field first asks for it.
#[derive(Clone, Debug)]
pub struct MessageView {
    pub(super) is_sip: bool,
    /// All that is kept while it is closed.
    octets: Bytes,
    opened: OnceLock<Box<Opened>>,
}

#[derive(Clone, Debug)]
struct Opened {
    message: Message,
    body: Body,
    decoded: Vec<Decodings>,
    hidden_parts: OnceLock<Option<Unreadable>>,
}

#[derive(Clone, Debug, Default)]
struct Decodings {
    xml: OnceLock<Arc<Document>>,
    binary: OnceLock<Decoded>,
    sdp: OnceLock<Box<Sdp>>,
}

impl Opened {
    fn new(message: Message, body: Body) -> Box<Self> {
        let decoded = body.parts.iter().map(|_| Decodings::default()).collect();
        Box::new(Self { message, body, decoded, hidden_parts: OnceLock::new() })
    }
}

impl MessageView {
    pub fn new(message: &Message) -> Self {
        Self::with_body(message.clone(), true, Body::of(message))
    }

    /// An MSRP message or an HTTP body. Offsets count from the start of `bytes`.
    pub fn entity(content_type: &str, bytes: Bytes) -> Self {
        let mut stand_in = Message::request(Method::Message, "").with_body(content_type, bytes);
        stand_in.remove_header("Content-Length");
        let body = Body::of(&stand_in);
        Self::with_body(stand_in, false, body)
    }

    /// The headers and body that the URI of a list entry carries.
    pub(super) fn of_entry(uri: &EntryUri) -> Self {
        let mut stand_in =
            Message::request(Method::Invite, "").with_body("", uri.header("body").cloned().unwrap_or_default());
        stand_in.remove_header("Content-Length");
        for (name, value) in uri.headers.iter().filter(|(name, _)| !name.eq_ignore_ascii_case("body")) {
            stand_in.add_header(name, String::from_utf8_lossy(value));
        }
        Self::with_body(stand_in, false, uri.body())
    }

    fn with_body(message: Message, is_sip: bool, body: Body) -> Self {
        Self { is_sip, octets: Bytes::new(), opened: Opened::new(message, body).into() }
    }

    /// Frees all that was decoded from a SIP message. Whatever is asked for later is decoded again.
    pub fn close(&mut self) {
        if let Some(opened) = self.is_sip.then(|| self.opened.take()).flatten() {
            self.octets = opened.message.to_bytes();
        }
    }

    #[inline]
    fn opened(&self) -> &Opened {
        self.opened.get_or_init(|| {
            let message = Message::parse(self.octets.clone()).expect("these octets are those of a message");
            Opened::new(message.clone(), Body::of(&message))
        })
    }

    /// The SIP message, unless this is a bare entity.
    pub fn message(&self) -> Option<&Message> {
        self.is_sip.then(|| self.carrier())
    }

    /// The SIP message. For an entity, a stand-in that carries its headers and octets.
    pub(super) fn carrier(&self) -> &Message {
        &self.opened().message
    }

    pub(super) fn body(&self) -> &Body {
        &self.opened().body
    }

    pub fn is_refer(&self) -> bool {
        self.message().is_some_and(|message| message.start_line().starts_with("REFER "))
    }

    /// Where a range of the body lies in the message's octets.
    pub(super) fn in_body(&self, range: Range<usize>) -> Range<usize> {
        let start = if self.is_sip { self.carrier().body_offset() } else { 0 };
        start + range.start..start + range.end
    }

    pub(super) fn all_parts(&self) -> impl Iterator<Item = OpenPart<'_>> + Clone {
        let Opened { body, decoded, .. } = self.opened();
        body.parts.iter().zip(decoded).map(|(part, decoded)| OpenPart { view: self, part, decoded })
    }

    /// Why the list of parts may be incomplete, if it may.
    pub(super) fn hidden_parts(&self) -> Option<&Unreadable> {
        self.opened().hidden_parts.get_or_init(|| self.find_hidden_parts()).as_ref()
    }

    fn find_hidden_parts(&self) -> Option<Unreadable> {
        let whole = self.in_body(0..self.carrier().body().len());
        let cause = if let Some(fault) = self.body().faults.iter().find(|fault| !fault.advisory) {
            return Some(Unreadable::new(&fault.message, self.in_body(fault.offset..whole.len())));
        } else if self.is_sip && self.is_cut_short() {
            "the body is shorter than Content-Length says"
        } else if whole.is_empty() {
            return None;
        } else if self.body().parts.iter().any(|part| !part.states_its_type()) {
            "the body has no Content-Type"
        } else if self
            .carrier()
            .values("Content-Encoding")
            .iter()
            .any(|coding| !coding.eq_ignore_ascii_case("identity"))
        {
            "the body is under a Content-Encoding"
        } else {
            return None;
        };
        Some(Unreadable::new(cause, whole))
    }

    fn is_cut_short(&self) -> bool {
        let stated = self.carrier().header("Content-Length").and_then(|length| length.parse::<usize>().ok());
        stated.is_some_and(|stated| stated > self.carrier().body().len())
    }

    /// The parts of one type. Finding none counts only if the body could be taken apart.
    #[inline]
    pub(super) fn parts<'a>(
        &'a self,
        media_type: &'a MediaType,
    ) -> Result<impl Iterator<Item = OpenPart<'a>>, Unreadable> {
        let parts = self.all_parts().filter(move |open| open.part.media_type() == media_type);
        if !self.body().faults.is_empty()
            && let Some((open, fault)) = parts.clone().find_map(|open| Some((open, open.encoding_fault()?)))
        {
            return Err(open.unreadable(&fault.message));
        }
        match self.hidden_parts() {
            Some(unreadable) if parts.clone().next().is_none() => Err(unreadable.clone()),
            _ => Ok(parts),
        }
    }
}

impl From<&Message> for MessageView {
    fn from(message: &Message) -> Self {
        Self::new(message)
    }
}

/// One part of a message.
#[derive(Clone, Copy)]
pub(super) struct OpenPart<'a> {
    view: &'a MessageView,
    pub part: &'a Part,
    decoded: &'a Decodings,
}

impl<'a> OpenPart<'a> {
    /// Where a range of the content lies in the message's octets.
    pub fn locate(&self, range: Range<usize>) -> Range<usize> {
        self.view.in_body(self.part.locate(range))
    }

    pub fn content_span(&self) -> Range<usize> {
        self.view.in_body(self.part.content_span.clone())
    }

    pub fn unreadable(&self, cause: impl ToString) -> Unreadable {
        Unreadable::new(cause, self.content_span())
    }

    /// The fault of a part whose declared base64 could not be undone.
    pub fn encoding_fault(&self) -> Option<&'a Fault> {
        let mut faults = self.view.body().faults.iter();
        let is_undecoded =
            faults.len() > 0 && self.part.is_base64() && self.part.content.len() == self.part.content_span.len();
        is_undecoded.then(|| faults.find(|fault| fault.offset == self.part.content_span.start))?
    }

    pub fn shared(&self) -> &'a Arc<Document> {
        self.decoded.xml.get_or_init(|| Arc::new(Document::of(self.part)))
    }

    /// Takes over what was read from an earlier part of the same type and content.
    pub fn share(&self, document: &Arc<Document>) {
        self.decoded.xml.get_or_init(|| document.clone());
    }

    /// A cause whose place counts from the start of the content, as a place in the message's octets.
    pub fn placed(&self, unreadable: &Unreadable) -> Unreadable {
        Unreadable::new(&unreadable.cause, unreadable.span.clone().map(|span| self.locate(span)))
    }

    pub fn info(&self) -> Result<&'a McdataInfo, Unreadable> {
        self.shared().xml.as_ref().map_err(|fault| self.unreadable(&fault.message))
    }

    pub fn document(&self) -> Result<&'a Element, Unreadable> {
        self.info().map(|info| &info.document)
    }

    pub fn binary(&self) -> &'a Decoded {
        self.decoded.binary.get_or_init(|| binary::decode(&self.part.content))
    }

    pub fn sdp(&self) -> &'a Sdp {
        self.decoded.sdp.get_or_init(|| Box::new(Sdp::parse(&self.part.content)))
    }
}
