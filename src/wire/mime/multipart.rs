//! The multipart framing of RFC 2046 section 5.1.

use std::ops::Range;

use bytes::Bytes;
use memchr::{memchr, memmem};

use super::Part;
use super::media_type::parameter;
use super::part::CONTENT_TYPE;
use crate::wire::Fault;

const SOURCE: &str = "RFC2046/5.1.1";
const DEEPEST_NESTING: usize = 4;
const MOST_PARTS: usize = 4096;
const MOST_HEADERS: usize = 64;
const LONGEST_BOUNDARY: usize = 70;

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
        let marker = format!("--{boundary}");
        let bytes = &self.body[..within.end];
        let mut open: Option<usize> = None;
        let mut bare_line_feed_seen = false;
        for found in memmem::find_iter(&bytes[within.start..], &marker) {
            let at = within.start + found;
            let Some(delimiter) = delimiter_at(bytes, within.start, at..at + marker.len()) else { continue };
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
                self.fault(within.end, format!("the multipart body lacks its closing delimiter {marker}--"));
            }
            None => self.fault(within.start, format!("the multipart body holds no delimiter line {marker}")),
        }
    }

    fn read_part(&mut self, span: Range<usize>, depth: usize) {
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
    fn read_headers(&mut self, span: Range<usize>) -> (Vec<(String, String)>, usize) {
        let mut headers: Vec<(String, String)> = Vec::new();
        let mut at = span.start;
        let mut bare_line_feed_seen = false;
        while at < span.end {
            let rest = &self.body[at..span.end];
            let length = memchr(b'\n', rest).map_or(rest.len(), |end| end + 1);
            let line = &rest[..length];
            if line.ends_with(b"\n") && !line.ends_with(b"\r\n") && !std::mem::replace(&mut bare_line_feed_seen, true) {
                self.fault(at + length - 1, "a header line of a body part ends in a bare LF");
            }
            if matches!(line, b"\r\n" | b"\n") {
                return (headers, at + length);
            }
            let text = String::from_utf8_lossy(line);
            let header = text.split_once(':').filter(|(name, _)| is_header_name(name.trim_end()));
            let has_room = headers.len() < MOST_HEADERS;
            match (headers.last_mut(), header) {
                (Some((_, value)), _) if text.starts_with([' ', '\t']) => {
                    if !value.is_empty() {
                        value.push(' ');
                    }
                    value.push_str(text.trim());
                }
                (_, Some((name, value))) if has_room => headers.push((name.trim_end().into(), value.trim().into())),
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

fn is_header_name(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(|octet| octet.is_ascii_alphanumeric() || b"-_.!%*+`'~".contains(&octet))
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
    let contents: Vec<Bytes> = parts.iter().map(Part::encoded_content).collect();
    let mut boundary = String::from("mcdata");
    while contents.iter().any(|content| memmem::find(content, format!("--{boundary}").as_bytes()).is_some()) {
        boundary = format!("mcdata-{:016x}", rand::random::<u64>());
    }
    let mut body = Vec::with_capacity(contents.iter().map(|content| content.len() + 128).sum());
    for (part, content) in parts.iter().zip(&contents) {
        let headers = part.headers().flat_map(|(name, value)| [name, ": ", value, "\r\n"]);
        for text in ["--", &boundary, "\r\n"].into_iter().chain(headers).chain(["\r\n"]) {
            body.extend_from_slice(text.as_bytes());
        }
        body.extend_from_slice(content);
        body.extend_from_slice(b"\r\n");
    }
    body.extend_from_slice(format!("--{boundary}--\r\n").as_bytes());
    (format!("multipart/mixed;boundary={boundary}"), body.into())
}
