//! The settings of an endpoint.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;

use super::Timers;
use super::tls::{TlsClient, TlsServer};
use super::transport::TransportQuirks;
use crate::report::recorder::{Protocol, Recorder};
use crate::testbed::Transport;
use crate::wire::sip::{Message, Uri};

/// Edits a message on its way out, or drops it by giving `None`.
pub type OutboundHook = Arc<dyn Fn(Message) -> Option<Message> + Send + Sync>;
/// Takes the octets of each message as they leave, retransmissions included. Gives what is sent instead, and how late.
pub type WireHook = Arc<dyn Fn(Bytes) -> Vec<(Duration, Bytes)> + Send + Sync>;
/// Writes a message in place of [`Message::to_bytes`].
pub type Encoder = Arc<dyn Fn(&Message) -> Bytes + Send + Sync>;

/// A named protocol is obeyed at any size, whatever a URI asks for. `Auto` takes what the URI asks for.
impl Transport {
    /// The protocol of a small request.
    pub fn protocol(self) -> Protocol {
        match self {
            Self::Auto | Self::Udp => Protocol::Udp,
            Self::Tcp => Protocol::Tcp,
            Self::Tls => Protocol::Tls,
        }
    }
}

impl From<Protocol> for Transport {
    fn from(protocol: Protocol) -> Self {
        match protocol {
            Protocol::Udp => Self::Udp,
            Protocol::Tcp => Self::Tcp,
            Protocol::Tls => Self::Tls,
        }
    }
}

/// Ways to break RFC 3261 17 on purpose, for seeded faults.
#[derive(Clone, Copy, Debug, Default)]
pub struct TransactionFaults {
    pub never_retransmits: bool,
    /// A request goes on being retransmitted after its final response, for as long as it would without one.
    pub retransmits_after_the_answer: bool,
    /// A request that comes again after its answer is taken for a new one.
    pub forgets_answered_requests: bool,
}

#[derive(Clone)]
pub struct EndpointConfig {
    /// For both UDP and TCP. With port 0 the system picks one.
    pub listen: SocketAddr,
    pub transport: Transport,
    /// Where a request outside a dialog goes if it has no Route, and any request whose own next hop is out of reach.
    pub next_hop: Option<SocketAddr>,
    /// Send every routed request to `next_hop`, those in dialogs too.
    pub pin_next_hop: bool,
    /// The Route of a request outside a dialog that has none.
    pub outbound_proxy: Option<Uri>,
    /// The hosts to which it will send, beside the next hop, loopback, and those that have sent to it.
    pub reach: Vec<IpAddr>,
    pub timers: Timers,
    /// How often to send a keep-alive on an idle connection that this endpoint opened.
    pub keep_alive: Option<Duration>,
    /// Needed to open TLS connections.
    pub tls_client: Option<TlsClient>,
    /// Listens for TLS on `tls_port`.
    pub tls_server: Option<TlsServer>,
    pub tls_port: u16,
    pub recorder: Recorder,
    /// Sees each complete new request, response and ACK once, before it is first sent.
    pub outbound: Option<OutboundHook>,
    pub encoder: Option<Encoder>,
    pub wire: Option<WireHook>,
    pub quirks: TransportQuirks,
    pub faults: TransactionFaults,
    /// Tells a retransmission from another request with the same branch, Call-ID and CSeq, by its target and body.
    pub compares_retransmissions: bool,
    /// Under load, what a burst of datagrams leads to leaves together, responses first.
    pub gathers_bursts: bool,
}

impl Default for EndpointConfig {
    fn default() -> Self {
        Self {
            listen: (Ipv4Addr::LOCALHOST, 0).into(),
            transport: Transport::Auto,
            next_hop: None,
            pin_next_hop: false,
            outbound_proxy: None,
            reach: Vec::new(),
            timers: Timers::default(),
            keep_alive: None,
            tls_client: None,
            tls_server: None,
            tls_port: 0,
            recorder: Recorder::off(),
            outbound: None,
            encoder: None,
            wire: None,
            quirks: TransportQuirks::default(),
            faults: TransactionFaults::default(),
            compares_retransmissions: false,
            gathers_bursts: false,
        }
    }
}
