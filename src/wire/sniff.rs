//! Finds SIP among other octets. Looser than the parser, because a malformed message must be found to be reported.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memmem};

/// How far into a message its first line and tell-tale headers are looked for.
const LOOK_AHEAD: usize = 8 << 10;

/// The registered SIP methods.
pub const METHODS: [&str; 14] = [
    "ACK",
    "BYE",
    "CANCEL",
    "INFO",
    "INVITE",
    "MESSAGE",
    "NOTIFY",
    "OPTIONS",
    "PRACK",
    "PUBLISH",
    "REFER",
    "REGISTER",
    "SUBSCRIBE",
    "UPDATE",
];

fn is_token(word: &[u8]) -> bool {
    !word.is_empty() && word.iter().all(|octet| octet.is_ascii_alphanumeric() || b"-.!%*_+`'~".contains(octet))
}

fn begins_with(text: &[u8], prefix: &str) -> bool {
    text.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix.as_bytes()))
}

/// `text` without the keep-alives or empty lines before it.
pub fn after_line_ends(text: &[u8]) -> &[u8] {
    &text[text.iter().take_while(|octet| matches!(octet, b'\r' | b'\n')).count()..]
}

/// Whether `start`, which may be cut short, was meant to open a SIP message.
pub fn looks_like_sip(start: &[u8]) -> bool {
    let start = &start[..start.len().min(LOOK_AHEAD)];
    let line = &start[..memchr(b'\n', start).unwrap_or(start.len())];
    let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let Some(first) = words.next() else { return false };
    if begins_with(first, "SIP/") {
        return true;
    }
    is_token(first)
        && (words
            .clone()
            .next()
            .is_some_and(|uri| ["sip:", "sips:", "tel:"].iter().any(|scheme| begins_with(uri, scheme)))
            || words.next_back().is_some_and(|version| begins_with(version, "SIP/"))
            || (header(start, "cseq", "").is_some() && header(start, "call-id", "i").is_some()))
}

/// Where a status line, or a request line with a registered method, begins in `line`. The end of a body may stand before it.
pub fn start_line_within(line: &[u8]) -> Option<usize> {
    let line = line.strip_suffix(b"\r").unwrap_or(line);
    if let Some(request) = line.strip_suffix(b" SIP/2.0") {
        let before_uri = &request[..memchr::memrchr(b' ', request)?];
        return METHODS.iter().filter_map(|method| before_uri.strip_suffix(method.as_bytes())).map(<[u8]>::len).min();
    }
    let at = memmem::rfind(line, b"SIP/2.0 ")?;
    matches!(line[at + 8..], [b'1'..=b'6', b'0'..=b'9', b'0'..=b'9', b' ', ..]).then_some(at)
}

pub fn is_header_line(line: &[u8]) -> bool {
    memchr(b':', line).is_some_and(|colon| is_token(line[..colon].trim_ascii_end()))
}

/// The length of the start line, headers and empty line. The first `searched` octets are known not to hold it all.
pub fn head_length(message: &[u8], searched: usize) -> Option<usize> {
    memchr_iter(b'\n', &message[searched..])
        .map(|at| searched + at)
        .find(|&at| matches!(message[..at], [.., b'\n'] | [.., b'\n', b'\r']))
        .map(|at| at + 1)
}

/// Where the value of the first header called `name` or `compact` stands, folded lines included.
pub fn header_range(head: &[u8], name: &str, compact: &str) -> Option<Range<usize>> {
    let start = memchr_iter(b'\n', head).find_map(|end| {
        [name, compact].into_iter().filter(|name| !name.is_empty() && begins_with(&head[end + 1..], name)).find_map(
            |name| {
                let value = head[end + 1 + name.len()..].trim_ascii_start().strip_prefix(b":")?;
                Some(head.len() - value.len())
            },
        )
    })?;
    let rest = &head[start..];
    let end =
        memchr_iter(b'\n', rest).find(|&end| !matches!(rest.get(end + 1), Some(b' ' | b'\t'))).unwrap_or(rest.len());
    let value = rest[..end].trim_ascii_start();
    let start = start + end - value.len();
    Some(start..start + value.trim_ascii_end().len())
}

pub fn header<'a>(head: &'a [u8], name: &str, compact: &str) -> Option<&'a [u8]> {
    header_range(head, name, compact).map(|range| &head[range])
}

pub fn content_length(head: &[u8]) -> Option<usize> {
    std::str::from_utf8(header(head, "content-length", "l")?).ok()?.parse().ok()
}
