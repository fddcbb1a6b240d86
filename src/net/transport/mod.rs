//! The sockets of one endpoint (RFC 3261 18). Octets go down, and whole messages come up, still as octets.

mod connection;
mod outbox;
mod quirks;
mod stream;
mod tap;
mod udp;

use std::collections::{HashMap, VecDeque};
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;
use std::{fmt, io};

use bytes::Bytes;
use socket2::{Domain, Socket, Type};
use tokio::net::{TcpListener, UdpSocket};
use tokio::task::JoinSet;

use super::sync::{Budget, lock};
use super::tls::{TlsClient, TlsError};
use super::{EndpointConfig, WireHook};
use crate::report::recorder::Protocol;
use crate::testbed::{local_ip_towards, loopback_like};
use crate::wire::Fault;
pub(super) use connection::ConnectWait;
use connection::Connection;
pub use outbox::Outbox;
use quirks::ImpairmentSource;
pub use quirks::{DelayedMessages, Impairment, TcpWrites, TransportQuirks};
use tap::Tap;
pub(super) use tap::first_line;

/// Octets of incomplete messages that all connections together may hold.
const MAX_PARTIAL: usize = 128 << 20;
const MAX_QUEUED: usize = 256 << 20;
/// The kernel lowers this to its own limit.
const UDP_RECEIVE_BUFFER: usize = 16 << 20;
const PORT_ATTEMPTS: usize = 64;
const MAX_CACHED_ROUTES: usize = 1024;

/// The far end of a connection, or of a UDP exchange.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Flow {
    pub protocol: Protocol,
    pub remote: SocketAddr,
}

impl fmt::Display for Flow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} over {}", self.remote, self.protocol)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TransportError {
    #[error("nothing listens at {0}")]
    Refused(Flow),
    /// A fault in the set-up, not in the system under test.
    #[error("cannot use {0}: {1}")]
    Certificate(Flow, String),
    #[error("cannot reach {0}: {1}")]
    Failed(Flow, String),
    #[error("{0} is not an address that this endpoint may send to, and there is no next hop")]
    OutOfReach(String),
    #[error("the endpoint is closed")]
    Closed,
}

impl TransportError {
    fn from_io(flow: Flow, error: &io::Error) -> Self {
        match (error.kind(), TlsError::from_io(error)) {
            (io::ErrorKind::ConnectionRefused, _) => Self::Refused(flow),
            (_, TlsError::Certificate(cause)) => Self::Certificate(flow, cause),
            (_, TlsError::Other(cause)) => Self::Failed(flow, cause),
        }
    }

    fn from_tls(flow: Flow, error: TlsError) -> Self {
        match error {
            TlsError::Certificate(cause) => Self::Certificate(flow, cause),
            other => Self::Failed(flow, other.to_string()),
        }
    }
}

/// The layer above.
pub(super) trait TransportUser: Send + Sync {
    fn handle_bytes(self: Arc<Self>, bytes: Bytes, source: Flow);
    /// A stream held something that is no message, and is being closed.
    fn handle_unframed(self: Arc<Self>, bytes: Bytes, source: Flow, fault: Fault);
    /// What was sent on `flow` may not have arrived. Unless `connected`, it certainly did not.
    fn handle_failure(self: Arc<Self>, flow: Flow, error: TransportError, connected: bool);
}

/// Bound sockets that nothing reads yet.
pub(super) struct Listeners {
    udp: UdpSocket,
    tcp: TcpListener,
    tls: Option<TcpListener>,
    local: SocketAddr,
    tls_port: Option<u16>,
}

impl Listeners {
    pub fn bind(config: &EndpointConfig) -> io::Result<Self> {
        let (udp, tcp) = bind_pair(config.listen)?;
        let tls_address = SocketAddr::new(config.listen.ip(), config.tls_port);
        let tls = config.tls_server.as_ref().map(|_| bind_tcp(tls_address)).transpose()?;
        let tls_port = tls.as_ref().map(TcpListener::local_addr).transpose()?.map(|address| address.port());
        Ok(Self { local: udp.local_addr()?, udp, tcp, tls, tls_port })
    }
}

/// A port that the system picks for TCP may be taken for UDP, so that case is tried again.
fn bind_pair(address: SocketAddr) -> io::Result<(UdpSocket, TcpListener)> {
    let mut attempts = if address.port() == 0 { PORT_ATTEMPTS } else { 1 };
    loop {
        attempts -= 1;
        match bind_tcp(address).and_then(|tcp| Ok((udp::bind(tcp.local_addr()?)?, tcp))) {
            Err(error) if error.kind() == io::ErrorKind::AddrInUse && attempts > 0 => {}
            result => return result,
        }
    }
}

fn bind_tcp(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = new_socket(address, Type::STREAM)?;
    socket.set_reuse_address(true)?;
    socket.bind(&address.into())?;
    socket.listen(1024)?;
    TcpListener::from_std(socket.into())
}

fn new_socket(address: SocketAddr, kind: Type) -> io::Result<Socket> {
    let socket = Socket::new(Domain::for_address(address), kind, None)?;
    socket.set_nonblocking(true)?;
    if address.is_ipv6() {
        socket.set_only_v6(true)?;
    }
    Ok(socket)
}

pub(super) struct Transports {
    upper: Weak<dyn TransportUser>,
    local: SocketAddr,
    tls_port: Option<u16>,
    tls_client: Option<TlsClient>,
    keep_alive: Option<Duration>,
    quirks: TransportQuirks,
    wire: Option<WireHook>,
    impairments: ImpairmentSource,
    /// Oldest first, so that what is held keeps its order.
    held: Mutex<VecDeque<(Bytes, Flow, ConnectWait)>>,
    gathers: bool,
    /// While a burst is being dealt with, its responses and its requests wait here.
    gathered: Mutex<Option<[Outbox; 2]>>,
    tap: Tap,
    partial_messages: Budget,
    /// Octets that wait for peers to read them.
    queued: Budget,
    runtime: tokio::runtime::Handle,
    /// Which local address faces each peer, when listening on all of them.
    facing: Mutex<HashMap<IpAddr, IpAddr>>,
    /// `None` before the start and after the close.
    open: Mutex<Option<Open>>,
}

struct Open {
    udp: Arc<UdpSocket>,
    connections: HashMap<Flow, Connection>,
    /// Aborted when dropped.
    _listening: JoinSet<()>,
}

impl Transports {
    pub fn new(listeners: &Listeners, config: &EndpointConfig, upper: Weak<dyn TransportUser>) -> Arc<Self> {
        Arc::new(Self {
            upper,
            local: listeners.local,
            tls_port: listeners.tls_port,
            tls_client: config.tls_client.clone(),
            keep_alive: config.keep_alive,
            quirks: config.quirks,
            wire: config.wire.clone(),
            impairments: ImpairmentSource::new(config.quirks.impairment),
            held: Mutex::default(),
            gathers: config.gathers_bursts,
            gathered: Mutex::default(),
            tap: Tap::new(config.recorder.clone()),
            partial_messages: Budget::new(MAX_PARTIAL),
            queued: Budget::new(MAX_QUEUED),
            runtime: tokio::runtime::Handle::current(),
            facing: Mutex::default(),
            open: Mutex::default(),
        })
    }

    pub fn start(self: &Arc<Self>, listeners: Listeners, config: &EndpointConfig) {
        // Held throughout, so that the new tasks never find the endpoint not yet open.
        let mut open = lock(&self.open);
        let udp = Arc::new(listeners.udp);
        let mut listening = JoinSet::new();
        listening.spawn(self.clone().read_datagrams(udp.clone()));
        listening.spawn(self.clone().accept(listeners.tcp, None));
        if let Some(listener) = listeners.tls {
            listening.spawn(self.clone().accept(listener, config.tls_server.clone()));
        }
        *open = Some(Open { udp, connections: HashMap::new(), _listening: listening });
    }

    /// Stops listening. Each connection writes what it has been given, and ends.
    pub fn close(&self) {
        let open = lock(&self.open).take();
        drop(open);
    }

    /// Never waits. A failure that shows only later goes to [`TransportUser::handle_failure`].
    pub fn send(self: &Arc<Self>, bytes: Bytes, flow: Flow, connect_wait: ConnectWait) -> Result<(), TransportError> {
        if let Some(hook) = &self.wire {
            return hook(bytes)
                .into_iter()
                .try_for_each(|(delay, bytes)| self.send_after(delay, bytes, flow, connect_wait));
        }
        if !self.quirks.held.is_some_and(|held| held.includes(&bytes)) {
            return self.send_now(bytes, flow, connect_wait);
        }
        lock(&self.held).push_back((bytes, flow, connect_wait));
        let this = self.clone();
        self.runtime.spawn(async move {
            tokio::time::sleep(DelayedMessages::FOR).await;
            let sent = lock(&this.held).pop_front();
            if let Some((bytes, flow, connect_wait)) = sent {
                this.send_now(bytes, flow, connect_wait).unwrap_or_else(|error| this.fail(flow, error, true));
            }
        });
        Ok(())
    }

    fn send_after(
        self: &Arc<Self>,
        delay: Duration,
        bytes: Bytes,
        flow: Flow,
        connect_wait: ConnectWait,
    ) -> Result<(), TransportError> {
        if delay.is_zero() {
            return self.send_now(bytes, flow, connect_wait);
        }
        let this = self.clone();
        self.runtime.spawn(async move {
            tokio::time::sleep(delay).await;
            this.send_now(bytes, flow, connect_wait).unwrap_or_else(|error| this.fail(flow, error, true));
        });
        Ok(())
    }

    fn send_now(self: &Arc<Self>, bytes: Bytes, flow: Flow, connect_wait: ConnectWait) -> Result<(), TransportError> {
        match flow.protocol {
            Protocol::Udp => self.send_datagram(bytes, flow),
            Protocol::Tcp | Protocol::Tls => self.send_on_connection(bytes, flow, connect_wait),
        }
    }

    pub fn is_connected(&self, flow: Flow) -> bool {
        lock(&self.open).as_ref().is_some_and(|open| open.connections.contains_key(&flow))
    }

    /// Where `peer` can reach this endpoint over `protocol`; never an unspecified address.
    pub fn address_for(&self, protocol: Protocol, peer: Option<SocketAddr>) -> SocketAddr {
        let mut address = self.local;
        address.set_port(self.tls_port.filter(|_| protocol == Protocol::Tls).unwrap_or(address.port()));
        if address.ip().is_unspecified() {
            let loopback = loopback_like(address);
            address.set_ip(peer.and_then(|peer| self.ip_facing(peer)).unwrap_or(loopback));
        }
        address
    }

    pub fn listens_for_tls(&self) -> bool {
        self.tls_port.is_some()
    }

    fn ip_facing(&self, peer: SocketAddr) -> Option<IpAddr> {
        let mut facing = lock(&self.facing);
        if let Some(&ip) = facing.get(&peer.ip()) {
            return Some(ip);
        }
        if facing.len() >= MAX_CACHED_ROUTES {
            facing.clear();
        }
        Some(*facing.entry(peer.ip()).or_insert(local_ip_towards(peer).ok()?))
    }

    fn fail(&self, flow: Flow, error: TransportError, connected: bool) {
        tracing::debug!("{error}");
        if let Some(upper) = self.upper.upgrade() {
            upper.handle_failure(flow, error, connected);
        }
    }
}
