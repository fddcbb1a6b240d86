//! The lexical rules that all header values share (RFC 3261 25.1).

use std::borrow::Cow;
use std::net::{Ipv4Addr, Ipv6Addr};
use std::str::FromStr;

/// Why a piece of text is not the value that it should be.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SyntaxError(pub String);

pub(super) fn refuse<T>(cause: impl Into<String>) -> Result<T, SyntaxError> {
    Err(SyntaxError(cause.into()))
}

/// The start of a peer's text, in backticks, fit to stand in a one-line message.
pub(super) fn cite(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut cited = String::from('`');
    for character in text.chars().take(LONGEST) {
        if character.is_control() { cited.extend(character.escape_default()) } else { cited.push(character) }
    }
    if text.chars().nth(LONGEST).is_some() {
        cited.push_str("...");
    }
    cited + "`"
}

pub(super) const BLANKS: [char; 2] = [' ', '\t'];

pub(super) fn trim(text: &str) -> &str {
    text.trim_matches(BLANKS)
}

pub fn is_token(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|octet| octet.is_ascii_alphanumeric() || b"-.!%*_+`'~".contains(&octet))
}

pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|octet| octet.is_ascii_digit())
}

/// Digits only: `str::parse` would also take a sign.
pub(super) fn decimal<T: FromStr>(text: &str) -> Option<T> {
    is_digits(text).then(|| text.parse().ok())?
}

/// The length of the quoted string that `text` begins with, both quotes included.
pub(super) fn quoted_length(text: &str) -> Option<usize> {
    let mut octets = text.strip_prefix('"')?.bytes().enumerate();
    while let Some((index, octet)) = octets.next() {
        match octet {
            b'"' => return Some(index + 2),
            b'\\' => _ = octets.next(),
            _ => {}
        }
    }
    None
}

pub(super) fn is_quoted(text: &str) -> bool {
    quoted_length(text) == Some(text.len())
}

pub fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// What a quoted string stands for. Any other text comes back as it is.
pub fn unquote(text: &str) -> Cow<'_, str> {
    if !is_quoted(text) {
        return text.into();
    }
    let inner = &text[1..text.len() - 1];
    if !inner.contains('\\') {
        return inner.into();
    }
    let mut characters = inner.chars();
    std::iter::from_fn(|| characters.next().and_then(|next| if next == '\\' { characters.next() } else { Some(next) }))
        .collect()
}

/// The first `separator` that is neither in a quoted string nor between angle brackets.
pub(super) fn find_outside(text: &str, separator: u8) -> Option<usize> {
    let mut index = 0;
    while let Some(&octet) = text.as_bytes().get(index) {
        index += match octet {
            _ if octet == separator => return Some(index),
            b'"' => quoted_length(&text[index..])?,
            b'<' => text[index..].find('>')?,
            _ => 1,
        };
    }
    None
}

/// The trimmed pieces between top-level separators, empty ones included.
pub(super) fn split_outside(text: &str, separator: u8) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest?;
        let end = find_outside(text, separator);
        rest = end.map(|end| &text[end + 1..]);
        Some(trim(&text[..end.unwrap_or(text.len())]))
    })
}

/// The values of a comma-separated header line.
pub fn split_list(text: &str) -> impl Iterator<Item = &str> {
    split_outside(text, b',').filter(|value| !value.is_empty())
}

pub(super) fn ipv6_reference(host: &str) -> Option<Ipv6Addr> {
    host.strip_prefix('[')?.strip_suffix(']')?.parse().ok()
}

/// Whether `host` follows the grammar to the letter. Readers also take names such as `my_host`.
pub(super) fn is_strict_host(host: &str) -> bool {
    let is_label = |label: &str| {
        !label.is_empty()
            && label.trim_matches('-') == label
            && label.bytes().all(|octet| octet.is_ascii_alphanumeric() || octet == b'-')
    };
    let name = host.strip_suffix('.').unwrap_or(host);
    let top_label = name.rsplit('.').next().unwrap_or(name);
    host.parse::<Ipv4Addr>().is_ok()
        || ipv6_reference(host).is_some()
        || (name.split('.').all(is_label) && top_label.starts_with(|first: char| first.is_ascii_alphabetic()))
}

/// Splits `host[:port]`. An IPv6 host keeps its brackets.
pub(super) fn host_and_port(text: &str) -> Result<(&str, Option<u16>), SyntaxError> {
    let after_brackets = text.find(']').unwrap_or(0);
    let (host, port) = match text[after_brackets..].find(':').map(|colon| after_brackets + colon) {
        Some(colon) => (trim(&text[..colon]), Some(trim(&text[colon + 1..]))),
        None => (text, None),
    };
    let is_name =
        !host.is_empty() && host.bytes().all(|octet| octet.is_ascii_alphanumeric() || b"-._".contains(&octet));
    if !is_name && ipv6_reference(host).is_none() {
        return refuse(format!("{} is not a host name, an IPv4 address or an IPv6 address in brackets", cite(text)));
    }
    match port.map(|port| decimal(port).ok_or(port)).transpose() {
        Ok(port) => Ok((host, port)),
        Err(port) => refuse(format!("the port {} is not a number from 0 to 65535", cite(port))),
    }
}

pub(super) fn host_address(host: &str) -> Option<std::net::IpAddr> {
    host.parse().ok().or_else(|| ipv6_reference(host).map(Into::into))
}
