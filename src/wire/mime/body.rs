//! A body as an ordered list of parts.

use bytes::Bytes;
use percent_encoding::percent_decode_str;

use super::multipart::{self, Splitter};
use super::part::{CONTENT_TYPE, Header, header};
use super::{MediaType, Part};
use crate::wire::Fault;

/// The parts of a body in order, duplicates kept. Nested multiparts are flattened.
#[derive(Clone, Debug, Default)]
pub struct Body {
    pub parts: Vec<Part>,
    /// The body arrived as a multipart.
    pub was_multipart: bool,
    /// What was wrong with the framing, at offsets into the body.
    pub faults: Vec<Fault>,
}

impl Body {
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads a body whose Content-Type value is `content_type`.
    pub fn parse(content_type: &str, bytes: Bytes) -> Self {
        Self::with_headers(vec![header(CONTENT_TYPE, content_type)], bytes)
    }

    /// Reads a body under the MIME headers of the message that carries it.
    pub(super) fn with_headers(headers: Vec<Header>, bytes: Bytes) -> Self {
        if bytes.is_empty() {
            return Self::new();
        }
        let mut faults = Vec::new();
        let whole = Part::received(headers, bytes.clone(), 0..bytes.len(), &mut faults);
        if !whole.media_type().is_multipart() {
            return Self { parts: vec![whole], was_multipart: false, faults };
        }
        Self::split(whole.header(CONTENT_TYPE).unwrap_or_default(), &bytes, faults)
    }

    pub(super) fn split(content_type: &str, body: &Bytes, faults: Vec<Fault>) -> Self {
        let mut splitter = Splitter { body, parts: Vec::with_capacity(4), faults };
        splitter.split(content_type, 0..body.len(), 1);
        Self { parts: splitter.parts, was_multipart: true, faults: splitter.faults }
    }

    /// The first part of a type.
    pub fn find(&self, media_type: &MediaType) -> Option<&Part> {
        self.parts.iter().find(|part| part.media_type() == media_type)
    }

    pub fn find_mut(&mut self, media_type: &MediaType) -> Option<&mut Part> {
        self.parts.iter_mut().find(|part| part.media_type() == media_type)
    }

    /// The content of the first part of a type.
    pub fn content(&self, media_type: &MediaType) -> Option<&Bytes> {
        self.find(media_type).map(|part| &part.content)
    }

    pub fn all<'a>(&'a self, media_type: &'a MediaType) -> impl Iterator<Item = &'a Part> {
        self.parts.iter().filter(move |part| part.media_type() == media_type)
    }

    /// The part that a `cid:` URL names (RFC 2392).
    pub fn by_cid(&self, url: &str) -> Option<&Part> {
        let (_, id) = url.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("cid"))?;
        let id = percent_decode_str(id).decode_utf8().ok()?;
        self.parts.iter().find(|part| part.content_id() == Some(&id))
    }

    /// Replaces the content of the first part of a type, which keeps its place and headers, or adds such a part.
    pub fn set(&mut self, media_type: MediaType, content: impl Into<Bytes>) {
        match self.find_mut(&media_type) {
            Some(part) => {
                part.content = content.into();
                part.remove_header("Content-Length");
            }
            None => self.push(Part::new(media_type, content)),
        }
    }

    /// Adds a part: SDP at the front, as clause 6.4 asks, and any other at the end.
    pub fn push(&mut self, part: Part) {
        let at = match part.media_type() {
            MediaType::Sdp => self.parts.iter().take_while(|part| *part.media_type() == MediaType::Sdp).count(),
            _ => self.parts.len(),
        };
        self.parts.insert(at, part);
    }

    /// The body with one more part.
    pub fn with(mut self, media_type: MediaType, content: impl Into<Bytes>) -> Self {
        self.push(Part::new(media_type, content));
        self
    }

    /// Removes every part of a type.
    pub fn remove(&mut self, media_type: &MediaType) {
        self.parts.retain(|part| part.media_type() != media_type);
    }

    /// The Content-Type value and the octets: one part travels bare, several in `multipart/mixed`, and none gives
    /// two empty values. A bare part's other headers are the carrier's to send.
    pub fn encode(&self) -> (String, Bytes) {
        match self.parts.as_slice() {
            [] => Default::default(),
            [only] => (only.header(CONTENT_TYPE).unwrap_or_default().to_owned(), only.encoded_content()),
            _ => self.encode_multipart(),
        }
    }

    /// As [`Self::encode`], but in `multipart/mixed` however many parts there are.
    pub fn encode_multipart(&self) -> (String, Bytes) {
        multipart::join(&self.parts)
    }
}
