//! Tells protocols apart by their first octets.

use super::event::{Flow, OtherProtocol};
use crate::wire::sniff;

/// Whether octets that were cut short could be the start of a SIP message or an MSRP chunk.
pub fn may_open_sip(start: &[u8]) -> bool {
    const ENOUGH_TO_TELL: usize = 24;
    let too_short = start.len() < ENOUGH_TO_TELL && start.iter().all(|octet| (b' '..=b'~').contains(octet));
    too_short || start.starts_with(b"MSRP ") || sniff::looks_like_sip(start)
}

/// The transaction identifier, if `line` opens an MSRP chunk.
pub fn msrp_transaction(line: &[u8]) -> Option<&[u8]> {
    let mut words = line.strip_prefix(b"MSRP ")?.trim_ascii_end().split(|&octet| octet == b' ');
    let (id, method_or_status) = (words.next()?, words.next()?);
    let is_word = |word: &[u8]| !word.is_empty() && word.iter().all(u8::is_ascii_graphic);
    (is_word(id) && is_word(method_or_status)).then_some(id)
}

/// What a UDP datagram that is not SIP seems to hold.
pub fn datagram(flow: Flow, data: &[u8]) -> OtherProtocol {
    let uses = |ports: [u16; 2]| ports.contains(&flow.source.port()) || ports.contains(&flow.destination.port());
    match data {
        _ if data.iter().all(|octet| b"\r\n \0".contains(octet)) => OtherProtocol::KeepAlive,
        _ if uses([53, 5353]) => OtherProtocol::Dns,
        _ if uses([2123, 2152]) => OtherProtocol::GtpSignalling,
        [0..=3, _, _, _, 0x21, 0x12, 0xA4, 0x42, ..] => OtherProtocol::Stun,
        [20..=23, 0xFE, 0xFD | 0xFF, ..] => OtherProtocol::Dtls,
        [0x80..=0xBF, ..] if data.len() >= 8 => OtherProtocol::Rtp,
        _ => OtherProtocol::Udp,
    }
}

/// The protocol of a TCP connection that is not worth searching, if this segment shows one.
pub fn foreign_stream(data: &[u8]) -> Option<OtherProtocol> {
    const HTTP: [&str; 7] = ["HTTP/1.", "GET /", "POST /", "PUT /", "HEAD /", "DELETE /", "PRI * HTTP/2"];
    match data {
        [20..=23, 3, 0..=4, 0..=0x48, _, ..] => Some(OtherProtocol::Tls),
        _ => HTTP.iter().any(|start| data.starts_with(start.as_bytes())).then_some(OtherProtocol::Http),
    }
}
