//! One worker's sockets: UDP, its connection to the system, and the connections that the system opens to it.

use std::io;
use std::net::{IpAddr, SocketAddr, TcpListener, UdpSocket};
use std::ops::Range;
use std::os::fd::AsFd;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use nix::poll::{PollFd, PollFlags, ppoll};

use super::datagrams::{BATCH, Datagrams, SLOT};
use super::stream::{Dialler, Stream};
use crate::net::Outbox;
use crate::report::recorder::Protocol;
use crate::runner::sockets;
use crate::testbed::{Testbed, Transport, local_ip_towards};

/// Above this, `transport: auto` prefers TCP (RFC 3261 18.1.1).
const LARGEST_FOR_UDP: usize = 1300;
const MOST_ACCEPTED: usize = 64;
const REDIAL_AFTER: Duration = Duration::from_millis(500);
const DATAGRAM_AREA: usize = BATCH * SLOT;

/// How a message came, and so how its answer goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReturnPath {
    Datagram(SocketAddr),
    Dialled,
    Accepted(usize),
}

/// The messages of one round of reading.
#[derive(Default)]
pub struct Inbound {
    /// The slots for datagrams, and then the messages from connections.
    pub octets: Vec<u8>,
    pub messages: Vec<(Range<usize>, ReturnPath)>,
    pub read_buffer: Vec<u8>,
}

impl Inbound {
    pub fn new() -> Self {
        Self { octets: vec![0; DATAGRAM_AREA], messages: Vec::with_capacity(BATCH), read_buffer: vec![0; 64 << 10] }
    }

    pub fn push(&mut self, message: &[u8], return_path: ReturnPath) {
        self.messages.push((self.octets.len()..self.octets.len() + message.len(), return_path));
        self.octets.extend_from_slice(message);
    }
}

pub struct WorkerLink {
    /// Where the system can reach this worker.
    pub address: SocketAddr,
    /// That of a small request.
    pub protocol: Protocol,
    pub datagrams: Datagrams,
    /// Why the connection to the system ended, until the engine takes it.
    pub loss: Option<io::Error>,
    next_hop: SocketAddr,
    hosts: Vec<IpAddr>,
    dialler: Dialler,
    dialled: Option<Stream>,
    /// Dialling blocks, so it has a thread of its own.
    redial: Option<JoinHandle<io::Result<Stream>>>,
    listener: Option<TcpListener>,
    accepted: Vec<Option<Stream>>,
}

impl WorkerLink {
    pub fn open(testbed: &Testbed, listen: SocketAddr, offload: bool) -> Result<Self, String> {
        let (next_hop, transport) = (testbed.next_hop(), testbed.transport);
        let cannot_listen = |error| format!("the lab cannot listen on {listen}: {error}");
        let attempt = || bind(listen, matches!(transport, Transport::Auto | Transport::Tcp));
        // A port that is free for UDP may be taken for TCP.
        let (socket, listener) =
            (0..16).find_map(|_| attempt().ok()).map_or_else(attempt, Ok).map_err(cannot_listen)?;
        let mut address = socket.local_addr().map_err(cannot_listen)?;
        if address.ip().is_unspecified() {
            address.set_ip(local_ip_towards(next_hop).map_err(cannot_listen)?);
        }
        let (protocol, tls) = match transport {
            Transport::Auto | Transport::Udp => (Protocol::Udp, None),
            Transport::Tcp => (Protocol::Tcp, None),
            Transport::Tls => {
                let (client, _) = sockets::tls(testbed).map_err(|error| error.to_string())?;
                (Protocol::Tls, Some(client.ok_or("for TLS, the testbed needs the authorities to trust, in tls.ca")?))
            }
        };
        let dialler = Dialler { address: next_hop, tls, timeout: testbed.timeout };
        let dialled = match transport {
            Transport::Udp => None,
            Transport::Auto => dialler.connect().ok(),
            _ => Some(
                dialler
                    .connect()
                    .map_err(|error| format!("no {} connection to {next_hop}: {error}", protocol.name()))?,
            ),
        };
        Ok(Self {
            address,
            protocol,
            datagrams: Datagrams::new(socket, offload),
            loss: None,
            next_hop,
            hosts: testbed.hosts(),
            dialler,
            dialled,
            redial: None,
            listener,
            accepted: Vec::new(),
        })
    }

    /// How a request of this size travels.
    pub fn protocol_for(&self, size: usize) -> Protocol {
        let may_switch = self.protocol == Protocol::Udp && self.dialled.is_some();
        if may_switch && size > LARGEST_FOR_UDP { Protocol::Tcp } else { self.protocol }
    }

    /// Queues a request for the system. `false` if it cannot be sent.
    pub fn request(&mut self, octets: &[u8], is_reliable: bool) -> bool {
        self.send(octets, if is_reliable { ReturnPath::Dialled } else { ReturnPath::Datagram(self.next_hop) })
    }

    pub fn send(&mut self, octets: &[u8], return_path: ReturnPath) -> bool {
        match return_path {
            ReturnPath::Datagram(_) if octets.len() > Outbox::LARGEST => false,
            ReturnPath::Datagram(to) => {
                self.datagrams.queue(octets, to);
                true
            }
            ReturnPath::Dialled => self.dialled.as_mut().is_some_and(|stream| stream.queue(octets)),
            ReturnPath::Accepted(index) => self.accepted[index].as_mut().is_some_and(|stream| stream.queue(octets)),
        }
    }

    /// The lab answers no host that the testbed does not name.
    pub fn knows(&self, peer: SocketAddr) -> bool {
        peer.ip().is_loopback() || self.hosts.contains(&peer.ip())
    }

    pub fn flush(&mut self) {
        self.datagrams.flush();
        self.on_each_stream(|stream, _| stream.flush());
    }

    /// Replaces the content of `inbound`. Says whether more may be waiting.
    pub fn receive(&mut self, inbound: &mut Inbound) -> bool {
        inbound.messages.clear();
        inbound.octets.truncate(DATAGRAM_AREA);
        let mut has_more = self.datagrams.receive(inbound);
        self.accept();
        self.on_each_stream(|stream, return_path| stream.receive(return_path, inbound).map(|more| has_more |= more));
        if let Some(redial) = self.redial.take_if(|redial| redial.is_finished()) {
            self.dialled = redial.join().ok().and_then(Result::ok);
            if self.dialled.is_none() {
                self.dial_again();
            }
        }
        has_more
    }

    fn accept(&mut self) {
        let Some(Ok((socket, peer))) = self.listener.as_ref().map(TcpListener::accept) else { return };
        let place = self.accepted.iter().position(Option::is_none).unwrap_or(self.accepted.len());
        if self.knows(peer) && place < MOST_ACCEPTED {
            self.accepted.resize_with(self.accepted.len().max(place + 1), || None);
            self.accepted[place] = Stream::new(socket).ok();
        }
    }

    /// A stream on which `act` fails is closed.
    fn on_each_stream(&mut self, mut act: impl FnMut(&mut Stream, ReturnPath) -> io::Result<()>) {
        for (index, place) in self.accepted.iter_mut().enumerate() {
            place.take_if(|stream| act(stream, ReturnPath::Accepted(index)).is_err());
        }
        if let Some(Err(error)) = self.dialled.as_mut().map(|stream| act(stream, ReturnPath::Dialled)) {
            (self.dialled, self.loss) = (None, Some(error));
            self.dial_again();
        }
    }

    fn dial_again(&mut self) {
        let dialler = self.dialler.clone();
        let redial = move || {
            thread::sleep(REDIAL_AFTER);
            dialler.connect()
        };
        self.redial = thread::Builder::new().spawn(redial).ok();
    }

    /// Waits until there is something to read or room to write, but no longer than `time`.
    pub fn wait(&self, time: Duration) {
        let readable = |fd| PollFd::new(fd, PollFlags::POLLIN);
        let streams = self.accepted.iter().chain([&self.dialled]).flatten().map(Stream::interest);
        let others = streams.chain(self.listener.iter().map(|listener| readable(listener.as_fd())));
        let mut all: [_; MOST_ACCEPTED + 3] = std::array::from_fn(|_| readable(self.datagrams.fd()));
        let count = 1 + all[1..].iter_mut().zip(others).map(|(place, other)| *place = other).count();
        _ = ppoll(&mut all[..count], Some(time.into()), None);
    }
}

fn bind(listen: SocketAddr, with_tcp: bool) -> io::Result<(UdpSocket, Option<TcpListener>)> {
    let socket = UdpSocket::bind(listen)?;
    let listener = with_tcp.then(|| TcpListener::bind(socket.local_addr()?)).transpose()?;
    listener.iter().try_for_each(|listener| listener.set_nonblocking(true))?;
    Ok((socket, listener))
}
