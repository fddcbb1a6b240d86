//! The GRE header (RFC 2784, RFC 2890) in front of each IP packet of a GRE-in-UDP tunnel (RFC 8086).

use bytes::Bytes;

use crate::wire::Fault;

const IPV4: u16 = 0x0800;
const IPV6: u16 = 0x86DD;
/// The checksum, key and sequence number flags. Each adds four octets to the header.
const OPTIONS: u16 = 0xB000;
/// The bits of the older GRE, and the version.
const MUST_BE_ZERO: u16 = 0x4C07;

/// An IP packet behind a header with no checksum, key or sequence number.
pub fn encapsulate(packet: &[u8]) -> Bytes {
    let protocol = if packet.first().is_some_and(|first| first >> 4 == 6) { IPV6 } else { IPV4 };
    [&[0, 0], &protocol.to_be_bytes(), packet].concat().into()
}

/// The IP packet inside a datagram.
pub fn decapsulate(datagram: &Bytes) -> Result<Bytes, Fault> {
    let fault = |offset, problem: String| Err(Fault::new(offset, "RFC2784/2", problem));
    let [a, b, c, d, ..] = datagram[..] else { return fault(0, "the datagram is shorter than a GRE header".into()) };
    let (flags, protocol) = (u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d]));
    if flags & MUST_BE_ZERO != 0 {
        return fault(0, format!("the GRE header starts 0x{flags:04X}: its version or a reserved bit is not 0"));
    }
    let start = 4 + 4 * (flags & OPTIONS).count_ones() as usize;
    match (protocol, datagram.get(start).map(|first| first >> 4)) {
        (IPV4, Some(4)) | (IPV6, Some(6)) => Ok(datagram.slice(start..)),
        (_, None) => fault(datagram.len(), "no packet follows the GRE header".into()),
        (_, Some(version)) => {
            fault(2, format!("GRE protocol type 0x{protocol:04X} is not that of IP version {version}"))
        }
    }
}
