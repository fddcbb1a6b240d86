//! The headers of link layers, IP and tunnels. Each function takes one off, and gives `None` if it does not fit.

use std::net::IpAddr;

pub const IPV4: u16 = 0x0800;
pub const IPV6: u16 = 0x86DD;
pub const ARP: u16 = 0x0806;
const VLAN_TAGS: [u16; 3] = [0x8100, 0x88A8, 0x9100];
const BRIDGED_ETHERNET: u16 = 0x6558;

/// IP protocol numbers.
pub mod number {
    pub const HOP_BY_HOP: u8 = 0;
    pub const ICMP: u8 = 1;
    pub const IPV4: u8 = 4;
    pub const TCP: u8 = 6;
    pub const UDP: u8 = 17;
    pub const IPV6: u8 = 41;
    pub const ROUTING: u8 = 43;
    pub const FRAGMENT: u8 = 44;
    pub const GRE: u8 = 47;
    pub const ESP: u8 = 50;
    pub const AUTHENTICATION: u8 = 51;
    pub const ICMPV6: u8 = 58;
    pub const DESTINATION_OPTIONS: u8 = 60;
    pub const SCTP: u8 = 132;
}

pub fn u16_at(bytes: &[u8], at: usize) -> Option<u16> {
    bytes.get(at..)?.first_chunk().copied().map(u16::from_be_bytes)
}

pub fn u32_at(bytes: &[u8], at: usize) -> Option<u32> {
    bytes.get(at..)?.first_chunk().copied().map(u32::from_be_bytes)
}

#[derive(Clone, Copy)]
pub enum LinkLayer {
    Ethernet,
    Sll,
    Sll2,
    RawIp,
    Loopback,
}

impl LinkLayer {
    pub fn of(link_type: u16) -> Option<Self> {
        match link_type {
            0 | 108 => Some(Self::Loopback),
            1 => Some(Self::Ethernet),
            12 | 14 | 101 | 228 | 229 => Some(Self::RawIp),
            113 => Some(Self::Sll),
            276 => Some(Self::Sll2),
            _ => None,
        }
    }

    /// The EtherType and what it describes.
    pub fn payload(self, frame: &[u8]) -> Option<(u16, &[u8])> {
        let (mut ether_type, mut payload) = match self {
            Self::Ethernet => (u16_at(frame, 12)?, frame.get(14..)?),
            Self::Sll => (u16_at(frame, 14)?, frame.get(16..)?),
            Self::Sll2 => (u16_at(frame, 0)?, frame.get(20..)?),
            Self::RawIp => return by_version(frame),
            // The address family differs between systems, in value and in byte order.
            Self::Loopback => return by_version(frame.get(4..)?),
        };
        while VLAN_TAGS.contains(&ether_type) {
            (ether_type, payload) = (u16_at(payload, 2)?, payload.get(4..)?);
        }
        Some((ether_type, payload))
    }
}

pub fn by_version(packet: &[u8]) -> Option<(u16, &[u8])> {
    let ether_type = match packet.first()? >> 4 {
        4 => IPV4,
        6 => IPV6,
        _ => 0,
    };
    Some((ether_type, packet))
}

#[derive(Clone, Copy)]
pub struct Ip<'a> {
    pub source: IpAddr,
    pub destination: IpAddr,
    pub protocol: u8,
    pub payload: &'a [u8],
    /// How many octets of the payload were sent and not captured.
    pub missing: usize,
    pub fragment: Option<Fragment>,
}

#[derive(Clone, Copy)]
pub struct Fragment {
    pub id: u32,
    pub offset: usize,
    pub more: bool,
}

/// The captured payload and the count of octets beyond it. Segmentation offload leaves a length of zero.
fn sized(packet: &[u8], header: usize, total: Option<usize>) -> Option<(&[u8], usize)> {
    let total = total.unwrap_or(packet.len());
    Some((packet.get(header..total.min(packet.len()))?, total.saturating_sub(packet.len())))
}

pub fn ipv4(packet: &[u8]) -> Option<Ip<'_>> {
    let header = packet.first_chunk::<20>().filter(|header| (0x45..=0x4F).contains(&header[0]))?;
    let total = Some(usize::from(u16_at(header, 2)?)).filter(|&total| total > 0);
    let (payload, missing) = sized(packet, usize::from(header[0] & 0x0F) * 4, total)?;
    let place = u16_at(header, 6)?;
    let fragment =
        Fragment { id: u16_at(header, 4)?.into(), offset: usize::from(place & 0x1FFF) * 8, more: place & 0x2000 != 0 };
    let address = |at| u32_at(header, at).map(|address| IpAddr::V4(address.into()));
    let fragment = (fragment.more || fragment.offset > 0).then_some(fragment);
    Some(Ip { source: address(12)?, destination: address(16)?, protocol: header[9], payload, missing, fragment })
}

pub fn ipv6(packet: &[u8]) -> Option<Ip<'_>> {
    let header = packet.first_chunk::<40>().filter(|header| header[0] >> 4 == 6)?;
    let total = Some(40 + usize::from(u16_at(header, 4)?)).filter(|&total| total > 40);
    let (payload, missing) = sized(packet, 40, total)?;
    let address = |at: usize| header[at..].first_chunk::<16>().copied().map(IpAddr::from);
    Some(Ip { source: address(8)?, destination: address(24)?, protocol: header[6], payload, missing, fragment: None })
}

/// Passes extension headers, as far as the transport or the data of a fragment.
pub fn skip_extensions(mut ip: Ip<'_>) -> Option<Ip<'_>> {
    while ip.fragment.is_none() {
        let length = match ip.protocol {
            number::HOP_BY_HOP | number::ROUTING | number::DESTINATION_OPTIONS => {
                (usize::from(*ip.payload.get(1)?) + 1) * 8
            }
            number::AUTHENTICATION => (usize::from(*ip.payload.get(1)?) + 2) * 4,
            number::FRAGMENT => {
                let place = u16_at(ip.payload, 2)?;
                let fragment =
                    Fragment { id: u32_at(ip.payload, 4)?, offset: usize::from(place & !7), more: place & 1 != 0 };
                ip.fragment = (fragment.more || fragment.offset > 0).then_some(fragment);
                8
            }
            _ => break,
        };
        (ip.protocol, ip.payload) = (ip.payload[0], ip.payload.get(length..)?);
    }
    Some(ip)
}

pub fn gre(packet: &[u8]) -> Option<(u16, &[u8])> {
    const CHECKSUM_KEY_SEQUENCE: u16 = 0xB000;
    let optional_words = (u16_at(packet, 0)? & CHECKSUM_KEY_SEQUENCE).count_ones() as usize;
    let payload = packet.get(4 + 4 * optional_words..)?;
    match u16_at(packet, 2)? {
        BRIDGED_ETHERNET => LinkLayer::Ethernet.payload(payload),
        ether_type => Some((ether_type, payload)),
    }
}

/// The user's packet in a GTP-U G-PDU.
pub fn gtp_user_data(packet: &[u8]) -> Option<(u16, &[u8])> {
    const ANY_OPTIONAL_FIELD: u8 = 0x07;
    const EXTENSION: u8 = 0x04;
    let flags = *packet.first()?;
    let mut at = if flags & ANY_OPTIONAL_FIELD == 0 { 8 } else { 12 };
    while flags & EXTENSION != 0 && *packet.get(at - 1)? != 0 {
        at += 4 * usize::from(*packet.get(at).filter(|&&words| words > 0)?);
    }
    by_version(packet.get(at..)?)
}

/// The protocol and payload of an ESP packet, if its trailer and inner header make sense as clear text.
pub fn esp_null(packet: &[u8]) -> Option<(u8, &[u8])> {
    const CHECK_VALUE_LENGTHS: [usize; 4] = [12, 16, 24, 32];
    CHECK_VALUE_LENGTHS.into_iter().find_map(|check_value| {
        let (padded, &[padding, protocol]) =
            packet.get(8..packet.len().checked_sub(check_value)?)?.split_last_chunk()?;
        let (payload, padding) = padded.split_at(padded.len().checked_sub(padding.into())?);
        let plausible = match protocol {
            number::UDP => usize::from(u16_at(payload, 4)?) == payload.len(),
            number::TCP => {
                let (offset, urgent_pointer) = (*payload.get(12)?, u16_at(payload, 18)?);
                offset & 0x0E == 0
                    && (20..=payload.len()).contains(&usize::from(offset >> 4 << 2))
                    && urgent_pointer == 0
            }
            number::IPV4 => ipv4(payload)?.missing == 0,
            number::IPV6 => ipv6(payload)?.missing == 0,
            _ => false,
        };
        (plausible && padding.iter().zip(1..=u8::MAX).all(|(&octet, count)| octet == count))
            .then_some((protocol, payload))
    })
}
