//! Files of raw SIP: one message or several, as saved from the wire or pasted through an editor.
//!
//! Only what an editor does is undone, and each such change is noted. A message with CRLF line ends is kept as it is.

use std::borrow::Cow;
use std::fmt;

use encoding_rs::{Encoding, UTF_8};
use memchr::{memchr, memchr_iter, memmem};

use super::sniff::{self, content_length, header};

/// One message of a file, in its wire form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pasted {
    pub bytes: Vec<u8>,
    pub notes: Vec<Note>,
}

/// How a message in a file differed from its wire form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Note {
    ByteOrderMark,
    Utf16,
    LineFeeds,
    EmptyLineAdded,
    /// Content-Length was right for the body with LF line ends, and was changed along with them.
    LengthRecounted {
        declared: usize,
        restored: usize,
    },
    /// No choice of line ends fits Content-Length, which is left as it is. Sender or editor may be at fault.
    LengthUnexplained {
        declared: usize,
        restored: usize,
    },
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ByteOrderMark => f.write_str("the byte-order mark at the start of the file was ignored"),
            Self::Utf16 => f.write_str("the file is UTF-16 and was read as UTF-8; a binary body does not survive that"),
            Self::LineFeeds => f.write_str("lines end in LF and were read as CRLF; binary content was left as it is"),
            Self::EmptyLineAdded => f.write_str("the empty line after the headers is missing and was assumed"),
            Self::LengthRecounted { declared, restored } => {
                write!(f, "Content-Length {declared} counts LF line ends and was read as {restored}")
            }
            Self::LengthUnexplained { declared, restored } => write!(
                f,
                "Content-Length is {declared} but the body has {restored} octets with CRLF line ends; pasting may have changed it"
            ),
        }
    }
}

/// The messages in `file`; none if it does not begin like SIP.
pub fn messages(file: &[u8]) -> Vec<Pasted> {
    let (text, mut mark) = without_mark(file);
    let mut rest = sniff::after_line_ends(&text);
    let mut messages = Vec::new();
    if !sniff::looks_like_sip(rest) {
        return messages;
    }
    while !rest.is_empty() {
        let (mut message, used) = first_message(rest);
        message.notes.splice(0..0, mark.take());
        messages.push(message);
        rest = rest[used..].trim_ascii_start();
    }
    messages
}

/// Whether a file that opens with `start` is one for [`messages`].
pub fn begins_like_sip(start: &[u8]) -> bool {
    sniff::looks_like_sip(sniff::after_line_ends(&without_mark(start).0))
}

fn without_mark(file: &[u8]) -> (Cow<'_, [u8]>, Option<Note>) {
    match Encoding::for_bom(file) {
        None => (file.into(), None),
        Some((encoding, mark)) if encoding == UTF_8 => (file[mark..].into(), Some(Note::ByteOrderMark)),
        Some((encoding, _)) => (encoding.decode(file).0.into_owned().into_bytes().into(), Some(Note::Utf16)),
    }
}

fn first_message(text: &[u8]) -> (Pasted, usize) {
    let head_length = sniff::head_length(text, 0);
    let (head, rest) = text.split_at(head_length.unwrap_or(text.len()));
    let declared = content_length(head);
    let exact = declared.filter(|&length| rest.get(length..).is_some_and(is_between_messages));
    if memmem::find(head, b"\r\n").is_some() {
        let used = head.len() + exact.unwrap_or_else(|| next_message(rest));
        let blank = declared.is_none() && text[head.len()..used].trim_ascii().is_empty();
        return (Pasted { bytes: text[..if blank { head.len() } else { used }].to_vec(), notes: Vec::new() }, used);
    }

    let mut notes = vec![Note::LineFeeds];
    let mut bytes = with_crlf(head.strip_suffix(b"\n").unwrap_or(head));
    if head_length.is_none() {
        notes.push(Note::EmptyLineAdded);
        bytes.extend(b"\r\n");
    }
    bytes.extend(b"\r\n");
    let content = Content::of(head);
    let extent = exact.filter(|_| content == Content::Binary).unwrap_or_else(|| next_message(rest));
    let (body, note) = restore_body(&content, &rest[..extent], declared);
    if let Some(Note::LengthRecounted { restored, .. }) = note
        && let Some(value) = sniff::header_range(&bytes, "content-length", "l")
    {
        bytes.splice(value, restored.to_string().into_bytes());
    }
    notes.extend(note);
    bytes.extend(body);
    (Pasted { bytes, notes }, head.len() + extent)
}

fn is_between_messages(rest: &[u8]) -> bool {
    let rest = rest[..rest.len().min(4096)].trim_ascii_start();
    rest.is_empty() || sniff::looks_like_sip(rest)
}

/// Where the next line that opens a message begins, or the end of `text`.
fn next_message(text: &[u8]) -> usize {
    let mut line_starts = std::iter::once(0).chain(memchr_iter(b'\n', text).map(|end| end + 1));
    line_starts
        .find(|&start| {
            let mut lines = text[start..].split(|&octet| octet == b'\n');
            lines.next().and_then(sniff::start_line_within) == Some(0)
                && lines.next().is_some_and(sniff::is_header_line)
        })
        .unwrap_or(text.len())
}

/// The body whose length Content-Length confirms. Editors add and drop final line ends, so each ending is tried.
fn restore_body(content: &Content, pasted: &[u8], declared: Option<usize>) -> (Vec<u8>, Option<Note>) {
    let shortest = pasted.iter().rposition(|octet| !b"\r\n".contains(octet)).map_or(0, |last| last + 1);
    let likeliest = if shortest == 0 { &[] } else { &pasted[..pasted.len().min(shortest + 1)] };
    let Some(declared) = declared else { return (content.restore(likeliest, true), None) };
    let completed = [&pasted[..shortest], b"\n"].concat();
    let mut endings: Vec<&[u8]> = (shortest..=pasted.len().min(shortest + 4)).map(|end| &pasted[..end]).collect();
    if shortest > 0 && *content != Content::Binary {
        endings.push(&completed);
    }
    // Two lines counted with LF are as long as the same two with CRLF between them and none after.
    if *content == Content::Lines && shortest > 0 && completed.len() == declared {
        endings = vec![&completed];
    }
    let mut readings =
        [true, false].into_iter().flat_map(|text| endings.iter().map(move |body| content.restore(body, text)));
    if let Some(body) = readings.find(|body| body.len() == declared) {
        return (body, None);
    }
    let counted = endings.iter().find(|body| body.len() == declared);
    let body = content.restore(counted.unwrap_or(&likeliest), counted.is_none());
    let restored = body.len();
    let note = match counted {
        Some(_) => Note::LengthRecounted { declared, restored },
        None => Note::LengthUnexplained { declared, restored },
    };
    (body, Some(note))
}

#[derive(PartialEq)]
enum Content {
    /// Text whose grammar asks for CRLF.
    Lines,
    /// Text that may have had either line end on the wire.
    Text,
    Multipart {
        delimiter: Vec<u8>,
    },
    Binary,
}

impl Content {
    fn of(head: &[u8]) -> Self {
        let value = String::from_utf8_lossy(header(head, "content-type", "c").unwrap_or(b"text/plain"));
        let mut pieces = value.split(';').map(str::trim);
        let media = pieces.next().unwrap_or_default().to_ascii_lowercase();
        let boundary = pieces
            .filter_map(|piece| piece.split_once('='))
            .find(|(name, _)| name.trim().eq_ignore_ascii_case("boundary"));
        let base64 =
            header(head, "content-transfer-encoding", "").is_some_and(|name| name.eq_ignore_ascii_case(b"base64"));
        match boundary {
            Some((_, boundary)) if media.starts_with("multipart/") => {
                Self::Multipart { delimiter: format!("--{}", boundary.trim().trim_matches('"')).into_bytes() }
            }
            _ if base64 || media == "application/sdp" || media.starts_with("message/") => Self::Lines,
            _ if media.starts_with("text/") || media.ends_with("xml") || media.ends_with("json") => Self::Text,
            _ => Self::Binary,
        }
    }

    fn restore(&self, body: &[u8], text_too: bool) -> Vec<u8> {
        match self {
            Self::Multipart { delimiter } => restore_multipart(body, delimiter, text_too),
            Self::Lines => with_crlf(body),
            Self::Text if text_too => with_crlf(body),
            Self::Text | Self::Binary => body.to_vec(),
        }
    }
}

fn restore_multipart(body: &[u8], delimiter: &[u8], text_too: bool) -> Vec<u8> {
    let starts: Vec<usize> =
        memmem::find_iter(body, delimiter).filter(|&at| at == 0 || body[at - 1] == b'\n').collect();
    let (Some(&first), Some(&last)) = (starts.first(), starts.last()) else { return body.to_vec() };
    if memchr(b'\n', &body[first..]).is_some_and(|end| body[first..first + end].ends_with(b"\r")) {
        return body.to_vec();
    }
    let mut restored = with_crlf(&body[..first]);
    for pair in starts.windows(2) {
        let part = &body[pair[0]..pair[1] - 1];
        let (head, content) = part.split_at(sniff::head_length(part, 0).unwrap_or(part.len()));
        restored.extend(with_crlf(head));
        restored.extend(match Content::of(head) {
            // Nested parts are left alone, so that the depth of a file cannot exhaust the stack.
            Content::Multipart { .. } => content.to_vec(),
            kind => kind.restore(content, text_too),
        });
        restored.extend(b"\r\n");
    }
    restored.extend(with_crlf(&body[last..]));
    restored
}

fn with_crlf(text: &[u8]) -> Vec<u8> {
    let mut restored = Vec::with_capacity(text.len() + text.len() / 16);
    for &octet in text {
        if octet == b'\n' && restored.last() != Some(&b'\r') {
            restored.push(b'\r');
        }
        restored.push(octet);
    }
    restored
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng, rngs::StdRng};

    use super::*;

    /// A message in which `|` is a line end and `~` an LF that was one on the wire too.
    fn message(line_end: &str, length: usize, media: &str, body: &str) -> Vec<u8> {
        let text = format!("MESSAGE sip:b@x SIP/2.0|c: {media}|Content-Length: {length}||{body}");
        text.replace('|', line_end).replace('~', "\n").into_bytes()
    }

    fn wire_length(body: &str) -> usize {
        body.len() + body.matches('|').count()
    }

    const MIXED: &str = "multipart/mixed;boundary=\"b\"";
    const PARTS: &str = "--b|Content-Type: a/b+xml||<a>|</a>|--b|Content-Type: a/binary||\x01~\x02\r|--b--|";

    #[test]
    fn wire_messages_are_split_and_kept_as_they_are() {
        let first = message("\r\n", 3, "a/binary", "~\0~");
        let wrong_length = message("\r\n", 2, "text/plain", "longer|");
        let read = messages(&[&first[..], &wrong_length, &first, b"\r\n"].concat());
        assert!(read.iter().all(|message| message.notes.is_empty()));
        assert_eq!(
            read.into_iter().map(|message| message.bytes).collect::<Vec<_>>(),
            [first.clone(), wrong_length, first]
        );
    }

    #[test]
    fn line_feeds_are_restored_around_binary_content_and_not_in_it() {
        let xml_with_line_feeds = PARTS.replace("<a>|", "<a>~");
        for (media, body) in
            [(MIXED, PARTS), (MIXED, &xml_with_line_feeds), ("a/binary", "~a~"), ("application/sdp", "v=0|s=-|")]
        {
            let pasted = message("\n", wire_length(body), media, body);
            let wire = Pasted { bytes: message("\r\n", wire_length(body), media, body), notes: vec![Note::LineFeeds] };
            assert_eq!(messages(&[&pasted[..], b"\n\n", &pasted].concat()), [wire.clone(), wire], "{body}");
        }
    }

    #[test]
    fn a_length_that_counts_line_feeds_is_recounted() {
        let read = messages(&message("\n", 8, "application/sdp", "v=0|s=-|"));
        assert_eq!(read[0].bytes, message("\r\n", 10, "application/sdp", "v=0|s=-|"));
        assert_eq!(read[0].notes[1], Note::LengthRecounted { declared: 8, restored: 10 });
    }

    #[test]
    fn a_wrong_length_stays_wrong() {
        let read = messages(&message("\n", 50, "application/sdp", "v=0|"));
        assert_eq!(read[0].bytes, message("\r\n", 50, "application/sdp", "v=0|"));
        assert_eq!(read[0].notes[1], Note::LengthUnexplained { declared: 50, restored: 5 });
    }

    #[test]
    fn marks_and_a_missing_empty_line_are_noted() {
        let text = "\u{feff}SIP/2.0 200 OK\nl: 0\n";
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for (file, mark) in [(text.as_bytes(), Note::ByteOrderMark), (&utf16, Note::Utf16)] {
            let notes = vec![mark, Note::LineFeeds, Note::EmptyLineAdded];
            assert_eq!(messages(file), [Pasted { bytes: b"SIP/2.0 200 OK\r\nl: 0\r\n\r\n".to_vec(), notes }]);
        }
        assert_eq!(messages(b"GET / HTTP/1.1\r\n\r\n"), []);
    }

    #[test]
    fn mutated_files_are_read_without_a_panic() {
        let mut random = StdRng::seed_from_u64(7);
        for _ in 0..2000 {
            let mut file = message("\n", wire_length(PARTS), MIXED, PARTS).repeat(2);
            for _ in 0..4 {
                let at = random.random_range(0..file.len());
                file[at] = b"\n\r-b: 9\xff"[random.random_range(0..8)];
            }
            file.truncate(random.random_range(0..=file.len()));
            assert_eq!(messages(&file).is_empty(), !begins_like_sip(&file));
        }
    }
}
