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

fn is_blank(octet: &u8) -> bool {
    matches!(octet, b' ' | b'\t')
}

#[inline]
pub(super) fn trim(text: &str) -> &str {
    let text = &text[text.bytes().take_while(is_blank).count()..];
    &text[..text.len() - text.bytes().rev().take_while(is_blank).count()]
}

/// The first of these marks, sought eight octets at a time. On a text as short as a header, `memchr` costs more to call.
#[inline]
pub fn find_any<const N: usize>(octets: &[u8], marks: [u8; N]) -> Option<usize> {
    const ONES: u64 = u64::from_ne_bytes([1; 8]);
    let (words, rest) = octets.as_chunks::<8>();
    for (index, word) in words.iter().enumerate() {
        // The lowest octet that is zero in a difference is the lowest whose top bit ends up set.
        let mut hits = 0;
        for &mark in &marks {
            let difference = u64::from_le_bytes(*word) ^ (ONES * u64::from(mark));
            hits |= difference.wrapping_sub(ONES) & !difference & (ONES << 7);
        }
        if hits != 0 {
            return Some(8 * index + hits.trailing_zeros() as usize / 8);
        }
    }
    rest.iter().position(|octet| marks.iter().any(|mark| mark == octet)).map(|at| 8 * words.len() + at)
}

/// `str::split_once` at an ASCII mark, in a fraction of its time.
#[inline]
pub fn cut(text: &str, mark: u8) -> Option<(&str, &str)> {
    find_any(text.as_bytes(), [mark]).map(|at| (&text[..at], &text[at + 1..]))
}

/// The first word, and what follows the blank after it.
pub(super) fn cut_word(text: &str) -> Option<(&str, &str)> {
    text.bytes().position(|octet| is_blank(&octet)).map(|at| (&text[..at], &text[at + 1..]))
}

/// A set of octets, as a table that is made at compile time.
pub struct Class([bool; 256]);

impl Class {
    /// The ASCII letters and digits, and these marks.
    pub const fn alphanumeric_and(mut marks: &[u8]) -> Self {
        let (mut table, mut index) = ([false; 256], 0);
        while index < table.len() {
            table[index] = (index as u8).is_ascii_alphanumeric();
            index += 1;
        }
        while let [mark, later @ ..] = marks {
            (table[*mark as usize], marks) = (true, later);
        }
        Self(table)
    }

    #[inline]
    pub fn has(&self, octet: u8) -> bool {
        self.0[usize::from(octet)]
    }

    #[inline]
    pub fn has_all(&self, text: &str) -> bool {
        all_octets(text, |octet| self.has(octet))
    }
}

/// `Iterator::all` without the early exit, so that the compiler can test many octets at once.
#[inline]
pub fn all_octets(text: &str, test: impl Fn(u8) -> bool) -> bool {
    text.bytes().fold(true, |all, octet| all & test(octet))
}

pub fn is_token(text: &str) -> bool {
    static TOKEN: Class = Class::alphanumeric_and(b"-.!%*_+`'~");
    !text.is_empty() && TOKEN.has_all(text)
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
    let (octets, mut index) = (text.as_bytes(), 0);
    loop {
        index += find_any(&octets[index..], [separator, b'"', b'<'])?;
        index += match octets[index] {
            octet if octet == separator => return Some(index),
            b'"' => quoted_length(&text[index..])?,
            _ => find_any(&octets[index..], [b'>'])?,
        };
    }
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
    let is_label = |label: &[u8]| !matches!(label, [] | [b'-', ..] | [.., b'-']);
    static NAME: Class = Class::alphanumeric_and(b"-.");
    let name = host.strip_suffix('.').unwrap_or(host);
    let mut labels = name.as_bytes().rsplit(|&octet| octet == b'.');
    let is_top_label = |label: &[u8]| label.first().is_some_and(u8::is_ascii_alphabetic) && is_label(label);
    (labels.next().is_some_and(is_top_label) && labels.all(is_label) && NAME.has_all(name))
        || host.parse::<Ipv4Addr>().is_ok()
        || ipv6_reference(host).is_some()
}

/// Splits `host[:port]`. An IPv6 host keeps its brackets.
pub(super) fn host_and_port(text: &str) -> Result<(&str, Option<u16>), SyntaxError> {
    let after_brackets = if text.starts_with('[') { text.find(']').unwrap_or(0) } else { 0 };
    let (host, port) = match cut(&text[after_brackets..], b':') {
        Some((before, port)) => (trim(&text[..after_brackets + before.len()]), Some(trim(port))),
        None => (text, None),
    };
    static HOST: Class = Class::alphanumeric_and(b"-._");
    let is_name = !host.is_empty() && HOST.has_all(host);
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
