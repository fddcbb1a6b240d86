//! The multipart framing of RFC 2046 section 5.1.

use std::ops::Range;
use std::sync::LazyLock;

use bytes::Bytes;
use memchr::{memchr, memmem};

use super::Part;
use super::media_type::parameter;
use super::part::{CONTENT_TYPE, Header, header};
use crate::wire::Fault;
use crate::wire::sip::{cut, is_token};

const SOURCE: &str = "RFC2046/5.1.1";
const DEEPEST_NESTING: usize = 4;
const MOST_PARTS: usize = 4096;
const MOST_HEADERS: usize = 64;
const LONGEST_BOUNDARY: usize = 70;
const USUAL_BOUNDARY: &str = "mcdata";

/// Collects the innermost parts of a multipart body, in order.
pub(super) struct Splitter<'a> {
    pub body: &'a Bytes,
    pub parts: Vec<Part>,
    pub faults: Vec<Fault>,
}

/// A delimiter line, with the line break before it.
struct Delimiter {
    span: Range<usize>,
    closing: bool,
    bare_line_feed: bool,
}

impl Splitter<'_> {
    pub fn split(&mut self, content_type: &str, within: Range<usize>, depth: usize) {
        let Some(boundary) = parameter(content_type, "boundary").filter(|boundary| !boundary.is_empty()) else {
            return self.fault(within.start, "the multipart Content-Type has no boundary parameter");
        };
        if boundary.len() > LONGEST_BOUNDARY {
            return self.fault(within.start, format!("the boundary is longer than {LONGEST_BOUNDARY} characters"));
        }
        let bytes = &self.body[..within.end];
        let mut open: Option<usize> = None;
        let mut bare_line_feed_seen = false;
        static DASHED_LINE: LazyLock<memmem::Finder<'_>> = LazyLock::new(|| memmem::Finder::new("\n--"));
        let later_lines = DASHED_LINE.find_iter(&bytes[within.start..]).map(|end| within.start + end + 1);
        for at in std::iter::once(within.start).chain(later_lines) {
            if !bytes[at..].strip_prefix(b"--").is_some_and(|rest| rest.starts_with(boundary.as_bytes())) {
                continue;
            }
            let Some(delimiter) = delimiter_at(bytes, within.start, at..at + 2 + boundary.len()) else { continue };
            if delimiter.bare_line_feed && !std::mem::replace(&mut bare_line_feed_seen, true) {
                self.fault(at, "a multipart delimiter has a bare LF in place of CRLF");
            }
            match open {
                Some(_) if self.parts.len() >= MOST_PARTS => {
                    return self.fault(at, format!("the body has more than {MOST_PARTS} parts; the rest is not read"));
                }
                Some(start) => self.read_part(start..delimiter.span.start.max(start), depth),
                None if delimiter.closing => self.fault(at, "the multipart body closes before its first part"),
                None => {}
            }
            if delimiter.closing {
                return;
            }
            open = Some(delimiter.span.end);
        }
        match open {
            Some(start) => {
                if start < within.end {
                    self.read_part(start..within.end, depth);
                }
                self.fault(within.end, format!("the multipart body lacks its closing delimiter --{boundary}--"));
            }
            None => self.fault(within.start, format!("the multipart body holds no delimiter line --{boundary}")),
        }
    }

    fn read_part(&mut self, span: Range<usize>, depth: usize) {
        if let Some(part) = Part::usual(self.body, span.clone()) {
            return self.parts.push(part);
        }
        let (headers, content_start) = self.read_headers(span.clone());
        let part = Part::received(headers, self.body.slice(content_start..span.end), span, &mut self.faults);
        match part.header(CONTENT_TYPE) {
            None => self.faults.push(Fault::new(part.span.start, "6.4", "a body part has no Content-Type")),
            Some(content_type) if part.media_type().is_multipart() => {
                if depth < DEEPEST_NESTING {
                    return self.split(content_type, part.content_span.clone(), depth + 1);
                }
                self.fault(part.span.start, format!("multipart bodies nest more than {DEEPEST_NESTING} deep"));
            }
            Some(_) => {}
        }
        self.parts.push(part);
    }

    /// The headers of a part, and where its content starts.
    fn read_headers(&mut self, span: Range<usize>) -> (Vec<Header>, usize) {
        let mut headers: Vec<Header> = Vec::new();
        let mut at = span.start;
        let mut bare_line_feed_seen = false;
        while at < span.end {
            let rest = &self.body[at..span.end];
            if rest.starts_with(b"\r\n") {
                return (headers, at + 2);
            }
            let length = memchr(b'\n', rest).map_or(rest.len(), |end| end + 1);
            let line = &rest[..length];
            if line.ends_with(b"\n") && !line.ends_with(b"\r\n") && !std::mem::replace(&mut bare_line_feed_seen, true) {
                self.fault(at + length - 1, "a header line of a body part ends in a bare LF");
            }
            if line == b"\n" {
                return (headers, at + length);
            }
            let text = str::from_utf8(line).map_or_else(|_| String::from_utf8_lossy(line), Into::into);
            let field = cut(&text, b':').filter(|(name, _)| *name == CONTENT_TYPE || is_token(name.trim_end()));
            let has_room = headers.len() < MOST_HEADERS;
            match (headers.last_mut(), field) {
                (Some((_, value)), _) if text.starts_with([' ', '\t']) => {
                    if !value.is_empty() {
                        value.to_mut().push(' ');
                    }
                    value.to_mut().push_str(text.trim());
                }
                (_, Some((name, value))) if has_room => headers.push(header(name.trim_end(), value.trim())),
                _ => {
                    self.fault(at, "no empty line ends the headers of a body part");
                    break;
                }
            }
            at += length;
        }
        (headers, at)
    }

    fn fault(&mut self, offset: usize, message: impl Into<String>) {
        self.faults.push(Fault::new(offset, SOURCE, message));
    }
}

/// Reads `marker` as a delimiter, if it fills a line of the multipart body that begins at `first`.
fn delimiter_at(bytes: &[u8], first: usize, marker: Range<usize>) -> Option<Delimiter> {
    let line_break = match &bytes[first..marker.start] {
        [] => 0,
        [.., b'\r', b'\n'] => 2,
        [.., b'\n'] => 1,
        _ => return None,
    };
    let closing = bytes[marker.end..].starts_with(b"--");
    let mut end = marker.end + if closing { 2 } else { 0 };
    end += bytes[end..].iter().take_while(|octet| matches!(octet, b' ' | b'\t')).count();
    let line_end = match &bytes[end..] {
        [b'\r', b'\n', ..] => 2,
        [b'\n', ..] => 1,
        [] => 0,
        _ => return None,
    };
    let bare_line_feed = line_break == 1 || (line_end == 1 && !closing);
    Some(Delimiter { span: marker.start - line_break..end + line_end, closing, bare_line_feed })
}

/// Joins parts under a boundary that none of them holds. Gives the Content-Type value and the body.
pub(super) fn join(parts: &[Part]) -> (String, Bytes) {
    static USUAL_DELIMITER: LazyLock<memmem::Finder<'_>> =
        LazyLock::new(|| memmem::Finder::new(&format!("--{USUAL_BOUNDARY}")).into_owned());
    let contents: Vec<Bytes> = parts.iter().map(Part::encoded_content).collect();
    let boundary = match contents.iter().any(|content| USUAL_DELIMITER.find(content).is_some()) {
        true => format!("{USUAL_BOUNDARY}-{:016x}", rand::random::<u64>()),
        false => USUAL_BOUNDARY.to_owned(),
    };
    let mut body = Vec::with_capacity(contents.iter().map(|content| content.len() + 128).sum());
    let mut write = |pieces: &[&[u8]]| pieces.iter().for_each(|piece| body.extend_from_slice(piece));
    for (part, content) in parts.iter().zip(&contents) {
        write(&[b"--", boundary.as_bytes(), b"\r\n"]);
        part.headers().for_each(|(name, value)| write(&[name.as_bytes(), b": ", value.as_bytes(), b"\r\n"]));
        write(&[b"\r\n", content, b"\r\n"]);
    }
    write(&[b"--", boundary.as_bytes(), b"--\r\n"]);
    (["multipart/mixed;boundary=", &boundary].concat(), body.into())
}
