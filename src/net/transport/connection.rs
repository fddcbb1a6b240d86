//! Opening, accepting and reusing TCP and TLS connections.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::mpsc;
use tokio::time::{sleep, timeout};

use super::stream::Stream;
use super::{Flow, TransportError, Transports, local_ip_towards};
use crate::net::sync::{Reservation, lock};
use crate::net::tls::TlsServer;
use crate::report::recorder::Protocol;

const MAX_CONNECTIONS: usize = 4096;
/// Messages that may wait for one peer to read them.
const MAX_WAITING: usize = 32_768;
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(5);

/// How long a new connection is waited for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConnectWait {
    /// Long enough for two repeats of a lost SYN.
    Full,
    /// UDP would do instead, and a firewall that swallows TCP must not make the request late.
    Brief,
}

impl ConnectWait {
    fn connect_timeout(self) -> Duration {
        match self {
            Self::Full => Duration::from_secs(4),
            Self::Brief => Duration::from_millis(700),
        }
    }
}

pub(super) type Queue = mpsc::Receiver<(Bytes, Reservation)>;

/// The way to a connection's task, which ends once this is dropped.
pub(super) struct Connection {
    sender: mpsc::Sender<(Bytes, Reservation)>,
}

impl Connection {
    fn new() -> (Self, Queue) {
        let (sender, queue) = mpsc::channel(MAX_WAITING);
        (Self { sender }, queue)
    }
}

impl Transports {
    pub(super) fn send_on_connection(
        self: &Arc<Self>,
        bytes: Bytes,
        flow: Flow,
        connect_wait: ConnectWait,
    ) -> Result<(), TransportError> {
        let mut open = lock(&self.open);
        let connections = &mut open.as_mut().ok_or(TransportError::Closed)?.connections;
        if connections.len() >= MAX_CONNECTIONS && !connections.contains_key(&flow) {
            return Err(TransportError::Failed(flow, format!("{MAX_CONNECTIONS} connections are open already")));
        }
        let connection = connections.entry(flow).or_insert_with(|| {
            let (connection, queue) = Connection::new();
            self.runtime.spawn(self.clone().dial(flow, queue, connect_wait));
            connection
        });
        let reservation = self.queued.reserve(bytes.len());
        if reservation.is_some_and(|reservation| connection.sender.try_send((bytes, reservation)).is_ok()) {
            Ok(())
        } else {
            Err(TransportError::Failed(flow, "the peer is not reading".into()))
        }
    }

    async fn dial(self: Arc<Self>, flow: Flow, mut queue: Queue, connect_wait: ConnectWait) {
        let (result, connected) =
            match within(connect_wait.connect_timeout(), flow, "the connection", self.connect(flow)).await {
                Ok(socket) => (self.run_dialled(socket, flow, &mut queue).await, true),
                Err(error) => (Err(error), false),
            };
        self.finish(flow, queue, result, connected);
    }

    async fn connect(&self, flow: Flow) -> Result<TcpStream, TransportError> {
        let connect = async {
            let socket = if flow.remote.is_ipv4() { TcpSocket::new_v4()? } else { TcpSocket::new_v6()? };
            // Left unbound where that gives the same address, since the system can then share ports among peers.
            if !self.local.ip().is_unspecified() && local_ip_towards(flow.remote)? != self.local.ip() {
                socket.bind((self.local.ip(), 0).into())?;
            }
            let socket = socket.connect(flow.remote).await?;
            // The system may pick the very port that is dialled, if it is dead, and connect the socket to itself.
            if socket.local_addr()? == flow.remote {
                Err(std::io::ErrorKind::ConnectionRefused.into())
            } else {
                Ok(socket)
            }
        };
        connect.await.map_err(|error| TransportError::from_io(flow, &error))
    }

    async fn run_dialled(&self, socket: TcpStream, flow: Flow, queue: &mut Queue) -> Result<(), TransportError> {
        let stream = Stream::new(self, &socket, flow, false)?;
        if flow.protocol == Protocol::Tcp {
            return stream.run(socket, queue).await;
        }
        let no_trust = || TransportError::Certificate(flow, "no CA file is set".into());
        let (tls, host) = (self.tls_client.as_ref().ok_or_else(no_trust)?, flow.remote.ip().to_string());
        let handshake =
            async { tls.connect(socket, &host).await.map_err(|error| TransportError::from_tls(flow, error)) };
        stream.run(within(HANDSHAKE_TIMEOUT, flow, "the TLS handshake", handshake).await?, queue).await
    }

    pub(super) async fn accept(self: Arc<Self>, listener: TcpListener, tls: Option<TlsServer>) {
        let protocol = if tls.is_some() { Protocol::Tls } else { Protocol::Tcp };
        loop {
            let Ok((socket, remote)) = listener.accept().await else {
                // Out of file descriptors, most likely.
                sleep(Duration::from_millis(50)).await;
                continue;
            };
            let flow = Flow { protocol, remote };
            let Some(mut queue) = self.admit(flow) else { continue };
            let (this, tls) = (self.clone(), tls.clone());
            tokio::spawn(async move {
                let result = this.run_accepted(socket, flow, tls, &mut queue).await;
                this.finish(flow, queue, result, true);
            });
        }
    }

    fn admit(&self, flow: Flow) -> Option<Queue> {
        let mut open = lock(&self.open);
        let connections = &mut open.as_mut()?.connections;
        (connections.len() < MAX_CONNECTIONS).then(|| {
            let (connection, queue) = Connection::new();
            connections.insert(flow, connection);
            queue
        })
    }

    async fn run_accepted(
        &self,
        socket: TcpStream,
        flow: Flow,
        tls: Option<TlsServer>,
        queue: &mut Queue,
    ) -> Result<(), TransportError> {
        let stream = Stream::new(self, &socket, flow, true)?;
        let Some(tls) = tls else { return stream.run(socket, queue).await };
        let handshake = async { tls.accept(socket).await.map_err(|error| TransportError::from_tls(flow, error)) };
        let handshake = within(HANDSHAKE_TIMEOUT, flow, "the TLS handshake", handshake).await;
        // No transaction waits on this connection yet, so only the log can tell.
        stream.run(handshake.inspect_err(|error| tracing::warn!("{error}"))?, queue).await
    }

    fn finish(&self, flow: Flow, mut queue: Queue, result: Result<(), TransportError>, connected: bool) {
        if let Some(open) = &mut *lock(&self.open) {
            queue.close();
            // The peer may have connected anew from the same port.
            if open.connections.get(&flow).is_some_and(|connection| connection.sender.is_closed()) {
                open.connections.remove(&flow);
            }
        }
        match result {
            Err(error) => self.fail(flow, error, connected),
            Ok(()) if !queue.is_empty() => {
                self.fail(flow, TransportError::Failed(flow, "the peer closed the connection".into()), true);
            }
            // Answers may yet come, on a connection that the peer opens.
            Ok(()) => {}
        }
    }
}

pub(super) async fn within<T>(
    limit: Duration,
    flow: Flow,
    what: &str,
    work: impl Future<Output = Result<T, TransportError>>,
) -> Result<T, TransportError> {
    timeout(limit, work).await.unwrap_or_else(|_| Err(TransportError::Failed(flow, format!("{what} timed out"))))
}
