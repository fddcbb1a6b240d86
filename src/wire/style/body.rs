//! The body of a message, in a style.

use bytes::Bytes;
use memchr::memmem;

use super::Style;
use super::Variation::*;
use crate::wire::binary::{self, Ie, MessageType, PayloadType};
use crate::wire::mime::{Body, EntryUri, MediaType, Part};
use crate::wire::sip::Message;

const CONTENT_TYPE: &str = "Content-Type";
const AWKWARD_BOUNDARY: &str = "=_next part: (1/2), 'a'?";
const PLAIN_BOUNDARY: &str = "next-part";

impl Style {
    /// Changes the form of the body, and nothing that it says.
    pub fn restyle_body(self, message: &mut Message) {
        let Some(content_type) = message.content_type().filter(|_| !self.is_plain()) else { return };
        if let Some((content_type, bytes)) = self.body(&content_type, Body::of(message))
            && message.faults().is_empty()
        {
            message.set_body(&content_type, bytes);
        }
    }

    /// The same for the body inside the URI of a list entry.
    pub(super) fn entry(self, uri: &str) -> Option<String> {
        let mut entry = EntryUri::parse(uri);
        let body = entry.body();
        let declared = entry.header(CONTENT_TYPE).map(|declared| String::from_utf8_lossy(declared).into_owned());
        let evident = if body.was_multipart { &MediaType::MultipartMixed } else { body.parts.first()?.media_type() };
        let (content_type, bytes) = self.body(declared.as_deref().unwrap_or(evident.name()), body.clone())?;
        for (name, value) in &mut entry.headers {
            match name.to_ascii_lowercase().as_str() {
                "body" => *value = bytes.clone(),
                "content-type" | "c" => *value = content_type.clone().into(),
                _ => {}
            }
        }
        Some(entry.to_string())
    }

    /// The new Content-Type value and octets; `None` if they stay as they are.
    fn body(self, content_type: &str, mut body: Body) -> Option<(String, Bytes)> {
        if !body.faults.is_empty() || body.parts.is_empty() {
            return None;
        }
        let mut is_changed = false;
        for part in &mut body.parts {
            if let Some(document) = self.xml(part.media_type(), &part.content) {
                (part.content, is_changed) = (document, true);
            }
        }
        if !body.was_multipart {
            return is_changed.then(|| (content_type.to_owned(), body.encode().1));
        }
        let is_reframed =
            [PartOrder, QuotedBoundary, Preamble, PartLengths, NameCase, TokenCase].iter().any(|&one| self.has(one));
        if self.has(PartOrder) {
            reverse_types(&mut body.parts);
        }
        (is_changed || is_reframed).then(|| self.multipart(&MediaType::of(content_type), &body.parts))?
    }

    fn multipart(self, media_type: &MediaType, parts: &[Part]) -> Option<(String, Bytes)> {
        let (boundary, quote) = if self.has(QuotedBoundary) { (AWKWARD_BOUNDARY, "\"") } else { (PLAIN_BOUNDARY, "") };
        let mut octets = Vec::new();
        if self.has(Preamble) {
            octets.extend(b"This text comes before the first part, and means nothing.\r\n\r\n");
        }
        for part in parts {
            let content = part.encoded_content();
            // Only the start of a line counts, so the same boundary may stand escaped inside a list entry.
            let delimiter = format!("\n--{boundary}");
            if content.starts_with(&delimiter.as_bytes()[1..]) || memmem::find(&content, delimiter.as_bytes()).is_some()
            {
                return None;
            }
            octets.extend(format!("--{boundary}\r\n{}\r\n", self.part_headers(part, content.len())).bytes());
            octets.extend_from_slice(&content);
            octets.extend(b"\r\n");
        }
        octets.extend(format!("--{boundary}--\r\n").bytes());
        if self.has(Preamble) {
            octets.extend(b"Nor does this.\r\n");
        }
        Some((format!("{media_type};boundary={quote}{boundary}{quote}"), octets.into()))
    }

    fn part_headers(self, part: &Part, length: usize) -> String {
        const LENGTH: &str = "Content-Length";
        let length = (self.has(PartLengths) || part.header(LENGTH).is_some()).then(|| length.to_string());
        let others = part.headers().filter(|(name, _)| !name.eq_ignore_ascii_case(LENGTH));
        let line = |(name, value): (&str, &str)| {
            let is_type = name.eq_ignore_ascii_case(CONTENT_TYPE) && !value.contains(';');
            let value = if is_type && self.has(TokenCase) { value.to_ascii_uppercase() } else { value.to_owned() };
            format!("{}: {value}\r\n", if self.has(NameCase) { name.to_ascii_uppercase() } else { name.to_owned() })
        };
        length.as_deref().map(|length| (LENGTH, length)).into_iter().chain(others).map(line).collect()
    }
}

/// Parts of one type keep their order, since the first of them may be the one that counts.
fn reverse_types(parts: &mut [Part]) {
    let after_sdp = parts.iter().rposition(|part| *part.media_type() == MediaType::Sdp).map_or(0, |sdp| sdp + 1);
    let types: Vec<MediaType> = parts.iter().map(|part| part.media_type().clone()).collect();
    parts[after_sdp..].sort_by_key(|part| std::cmp::Reverse(types.iter().position(|first| first == part.media_type())));
}

/// Makes a new message end in CR and LF, by the last two octets of what is its sender's to choose: the Message ID, or
/// a text. Its size stays the same.
pub fn end_in_line_break(message: &mut binary::Message) {
    let ie = match message.message_type {
        MessageType::SdsSignalling | MessageType::FdSignalling => Ie::MessageId,
        MessageType::DataPayload
            if message.payloads().map(|payload| payload.content_type).eq([Some(PayloadType::Text)]) =>
        {
            Ie::Payload
        }
        _ => return,
    };
    if let Some(value) = message.value(ie).filter(|value| value.len() > 2) {
        let ended = [&value[..value.len() - 2], b"\r\n"].concat();
        _ = message.set(ie, ended);
    }
}

/// The same for each binary part of a request that is still being built.
pub fn end_parts_in_line_breaks(request: &mut Message) {
    let mut body = Body::of(request);
    for part in &mut body.parts {
        if matches!(part.media_type(), MediaType::Signalling | MediaType::Payload)
            && let Ok(mut message) = binary::Message::parse(&part.content)
        {
            end_in_line_break(&mut message);
            part.content = message.encode();
        }
    }
    body.put_on(request);
}
