//! What reading a capture yields.

use std::collections::BTreeMap;
use std::fmt;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use crate::wire::pasted::Note;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    Message(Message),
    Loss(Loss),
}

/// A place in a capture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stamp {
    /// Wireshark's frame number. In a file of raw SIP, the number of the message.
    pub frame: u64,
    /// Since the Unix epoch. Zero in a file of raw SIP.
    pub time: Duration,
}

/// One message as it was sent. It has not been parsed, and may be malformed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub kind: MessageProtocol,
    pub bytes: Vec<u8>,
    /// The frame that completed it.
    pub at: Stamp,
    /// The innermost addresses. A file of raw SIP has none.
    pub flow: Option<Flow>,
    /// Whether a [`Loss`] named this flow, or its two hosts, since the previous message in this direction.
    pub after_loss: bool,
    pub notes: Vec<Note>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MessageProtocol {
    Sip,
    Msrp,
}

/// One direction of traffic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Flow {
    pub source: SocketAddr,
    pub destination: SocketAddr,
    pub transport: TransportProtocol,
}

impl Flow {
    pub fn reversed(self) -> Self {
        Self { source: self.destination, destination: self.source, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TransportProtocol {
    Udp,
    Tcp,
}

/// A sign that a message may have been sent which the capture does not show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Loss {
    pub cause: Cause,
    pub scope: Scope,
    /// The earliest time at which the lost octets can have been sent.
    pub since: Duration,
    /// The frame that shows the loss.
    pub at: Stamp,
}

/// As much as is known of where lost octets travelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    Flow(Flow),
    Hosts { source: IpAddr, destination: IpAddr },
    Anywhere,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    SnapLength,
    MissingSegment,
    MissingFragment,
    /// The capturing program reports this many dropped packets.
    Dropped(u64),
    JoinedMidMessage,
    Unfinished,
    StrayOctets,
    OverLimit,
    MalformedPacket,
    LinkType(u16),
    FileCut,
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::SnapLength => "packet captured only in part (snap length)",
            Self::MissingSegment => "TCP segment not captured",
            Self::MissingFragment => "IP fragment not captured",
            Self::Dropped(count) => return write!(f, "{count} dropped while capturing"),
            Self::JoinedMidMessage => "TCP connection captured from the middle of a message",
            Self::Unfinished => "TCP data ends in the middle of a message",
            Self::StrayOctets => "TCP data between messages that belongs to none",
            Self::OverLimit => "reassembly limit reached",
            Self::MalformedPacket => "malformed packet header",
            Self::LinkType(number) => return write!(f, "link type {number} is not supported"),
            Self::FileCut => "the file is cut off or damaged",
        })
    }
}

/// Traffic that holds no readable SIP or MSRP.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum OtherProtocol {
    Tls,
    Dtls,
    Esp,
    Arp,
    Icmp,
    Sctp,
    Dns,
    Http,
    Rtp,
    Stun,
    KeepAlive,
    GtpSignalling,
    Udp,
    Tcp,
    OtherIp,
    NotIp,
}

impl OtherProtocol {
    pub fn is_encrypted(self) -> bool {
        matches!(self, Self::Tls | Self::Dtls | Self::Esp)
    }
}

impl fmt::Display for OtherProtocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Tls => "TLS",
            Self::Dtls => "DTLS",
            Self::Esp => "ESP",
            Self::Arp => "ARP",
            Self::Icmp => "ICMP",
            Self::Sctp => "SCTP",
            Self::Dns => "DNS",
            Self::Http => "HTTP",
            Self::Rtp => "RTP or RTCP",
            Self::Stun => "STUN",
            Self::KeepAlive => "keep-alives",
            Self::GtpSignalling => "GTP signalling",
            Self::Udp => "other UDP",
            Self::Tcp => "other TCP",
            Self::OtherIp => "other IP",
            Self::NotIp => "not IP",
        })
    }
}

/// What an input held. It is complete once the last event has been taken.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    pub packets: u64,
    /// Retransmissions over UDP are counted; a TCP segment that was sent twice is not.
    pub sip_messages: u64,
    pub msrp_messages: u64,
    /// Packets that the capturing program says it dropped.
    pub dropped: u64,
    /// Packets, or runs of TCP data, that could not be read.
    pub unreadable: BTreeMap<Cause, u64>,
    /// Packets by protocol. TCP segments with no data are not counted.
    pub encrypted: BTreeMap<OtherProtocol, u64>,
    pub other: BTreeMap<OtherProtocol, u64>,
    /// The earliest and latest packet times.
    pub span: Option<(Duration, Duration)>,
    /// Why reading stopped before the end of the file.
    pub warning: Option<String>,
}
