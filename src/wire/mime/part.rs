//! One MIME part.

use std::borrow::Cow;
use std::ops::Range;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use bytes::Bytes;

use super::MediaType;
use crate::wire::Fault;
use crate::wire::sip::find_any;

pub(super) const CONTENT_TYPE: &str = "Content-Type";
pub(super) const TRANSFER_ENCODING: &str = "Content-Transfer-Encoding";
pub(super) const DISPOSITION: &str = "Content-Disposition";
const RECIPIENT_LIST: &str = "recipient-list";
const BASE64_LINE: usize = 76;

/// A name and a value.
pub(super) type Header = (Cow<'static, str>, Cow<'static, str>);

static LIST_HEADERS: [Header; 2] = [
    (Cow::Borrowed(CONTENT_TYPE), Cow::Borrowed("application/resource-lists+xml")),
    (Cow::Borrowed(DISPOSITION), Cow::Borrowed(RECIPIENT_LIST)),
];

/// The usual names and values cost no allocation.
pub(super) fn header(name: &str, value: &str) -> Header {
    let usual = |text: &str| match text {
        CONTENT_TYPE => CONTENT_TYPE.into(),
        DISPOSITION => DISPOSITION.into(),
        RECIPIENT_LIST => RECIPIENT_LIST.into(),
        _ => MediaType::spelt(text).map_or_else(|| text.to_owned().into(), |known| known.name().into()),
    };
    (usual(name), usual(value))
}

/// One part of a body. Its spans count from the start of the body, and are empty in a part that was built.
#[derive(Clone, Debug)]
pub struct Part {
    media_type: MediaType,
    headers: Cow<'static, [Header]>,
    /// The content, after any base64 that the part declares has been undone.
    pub content: Bytes,
    /// The headers and the content.
    pub span: Range<usize>,
    /// The content as it travelled.
    pub content_span: Range<usize>,
}

impl Part {
    /// A part with its Content-Type. A resource list is also marked as a `recipient-list` (RFC 5366).
    pub fn new(media_type: MediaType, content: impl Into<Bytes>) -> Self {
        let usual =
            if media_type == MediaType::ResourceList { Some(&LIST_HEADERS[..]) } else { media_type.as_headers() };
        let headers = usual.map_or_else(|| vec![header(CONTENT_TYPE, media_type.name())].into(), Cow::from);
        Self { media_type, headers, content: content.into(), span: 0..0, content_span: 0..0 }
    }

    /// The part at `span` of a body, if its headers are octet for octet those that nearly every part has.
    pub(super) fn usual(body: &Bytes, span: Range<usize>) -> Option<Self> {
        let line = body[span.clone()].strip_prefix(b"Content-Type: ")?;
        let (name, rest) = line.split_at(find_any(line, [b'\r'])?);
        let media_type = MediaType::spelt(name).filter(|known| **known != MediaType::MultipartMixed)?.clone();
        let (headers, content) = match rest.strip_prefix(b"\r\n\r\n") {
            Some(content) => (media_type.as_headers()?, content),
            None if media_type == MediaType::ResourceList => {
                (&LIST_HEADERS[..], rest.strip_prefix(b"\r\nContent-Disposition: recipient-list\r\n\r\n")?)
            }
            None => return None,
        };
        let content_span = span.end - content.len()..span.end;
        Some(Self {
            media_type,
            headers: headers.into(),
            content: body.slice(content_span.clone()),
            span,
            content_span,
        })
    }

    pub(super) fn received(headers: Vec<Header>, content: Bytes, span: Range<usize>, faults: &mut Vec<Fault>) -> Self {
        let content_span = span.end - content.len()..span.end;
        let mut part = Self { media_type: type_in(&headers), headers: headers.into(), content, span, content_span };
        if part.is_base64() {
            match decode_base64(&part.content) {
                Some(decoded) => part.content = decoded.into(),
                None => {
                    let message = format!("the {} part declares base64, but is not valid base64", part.media_type);
                    faults.push(Fault::new(part.content_span.start, "RFC2045/6.8", message));
                }
            }
        }
        if part.media_type.name() == "application/vnd.3gpp.mcdata-info" {
            let message = "the media type application/vnd.3gpp.mcdata-info lacks its +xml ending";
            faults.push(Fault::new(part.span.start, "D.1", message));
        }
        part
    }

    pub fn media_type(&self) -> &MediaType {
        &self.media_type
    }

    /// Every header in order, Content-Type included.
    pub fn headers(&self) -> impl Iterator<Item = (&str, &str)> {
        self.headers.iter().map(|(name, value)| (&**name, &**value))
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers().find(|(own, _)| *own == name || own.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }

    pub fn states_its_type(&self) -> bool {
        matches!(self.headers, Cow::Borrowed(_)) || self.header(CONTENT_TYPE).is_some()
    }

    pub fn set_header(&mut self, name: &str, value: impl Into<String>) {
        self.remove_header(name);
        self.add_header(name, value);
    }

    /// Appends a header. Line breaks become spaces, so that a value cannot start another header.
    pub fn add_header(&mut self, name: &str, value: impl Into<String>) {
        let one_line = |text: &str| text.replace(['\r', '\n'], " ");
        self.headers.to_mut().push(header(&one_line(name), &one_line(&value.into())));
        self.media_type = type_in(&self.headers);
    }

    pub fn remove_header(&mut self, name: &str) {
        self.headers.to_mut().retain(|(own, _)| !own.eq_ignore_ascii_case(name));
        self.media_type = type_in(&self.headers);
    }

    pub fn with_header(mut self, name: &str, value: impl Into<String>) -> Self {
        self.set_header(name, value);
        self
    }

    /// The Content-ID, without its angle brackets.
    pub fn content_id(&self) -> Option<&str> {
        self.header("Content-ID").map(|id| id.trim_start_matches('<').trim_end_matches('>'))
    }

    /// Whether the part travels as declared base64. Offsets into `content` are then not offsets into the body.
    pub fn is_base64(&self) -> bool {
        // The usual headers declare no encoding.
        matches!(self.headers, Cow::Owned(_))
            && self.header(TRANSFER_ENCODING).is_some_and(|encoding| encoding.eq_ignore_ascii_case("base64"))
    }

    /// Makes the part travel as declared base64.
    pub fn declare_base64(&mut self) {
        self.set_header(TRANSFER_ENCODING, "base64");
    }

    /// Where some octets of `content` lie in the body: the whole content, if it travelled as base64.
    pub fn locate(&self, inner: Range<usize>) -> Range<usize> {
        let Range { start, end } = self.content_span;
        if self.is_base64() { start..end } else { (start + inner.start).min(end)..(start + inner.end).min(end) }
    }

    /// The content as it travels.
    pub(in crate::wire) fn encoded_content(&self) -> Bytes {
        if !self.is_base64() {
            return self.content.clone();
        }
        STANDARD.encode(&self.content).as_bytes().chunks(BASE64_LINE).collect::<Vec<_>>().join(&b"\r\n"[..]).into()
    }
}

/// A part that names no type is plain text (RFC 2045 section 5.2).
fn type_in(headers: &[Header]) -> MediaType {
    let header = headers.iter().find(|(name, _)| name == CONTENT_TYPE || name.eq_ignore_ascii_case(CONTENT_TYPE));
    MediaType::of(header.map_or("text/plain", |(_, value)| value))
}

/// Decodes base64 that may be broken into lines.
pub fn decode_base64(text: &[u8]) -> Option<Vec<u8>> {
    STANDARD.decode(text.iter().copied().filter(|octet| !octet.is_ascii_whitespace()).collect::<Vec<_>>()).ok()
}
