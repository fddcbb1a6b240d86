//! Endpoints against each other and against bare sockets, on loopback.

mod authentication;
mod dialogs;
mod kamailio;
mod routes;
mod session_timers;
mod tls;
mod transactions;
mod transports;

use std::net::SocketAddr;
use std::time::Duration;

use bytes::Bytes;
use tokio::net::{TcpSocket, UdpSocket};

use super::config::Encoder;
use super::transport::TransportQuirks;
use super::*;
use crate::report::recorder::{Mark, Protocol, Recorder};
use crate::testbed::Transport;
use crate::wire::sip::{Message, Method, Status};

/// Only a broken test waits this long.
async fn soon<T>(work: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(20), work).await.expect("nothing happened")
}

/// Retransmits promptly, yet leaves a busy machine 12 s before a transaction times out.
fn config() -> EndpointConfig {
    let t1 = Duration::from_millis(200);
    EndpointConfig {
        timers: Timers { t1, t2: t1, t4: t1 * 25 },
        recorder: Recorder::new(),
        ..EndpointConfig::default()
    }
}

fn over(transport: Transport) -> EndpointConfig {
    EndpointConfig { transport, ..config() }
}

async fn bind(config: EndpointConfig) -> (Endpoint, Inbox) {
    Endpoint::bind(config).await.unwrap()
}

fn request(method: Method) -> Message {
    Message::request(method, "sip:bob@example.invalid")
        .with_header("From", "<sip:alice@example.invalid>")
        .with_header("To", "<sip:bob@example.invalid>")
}

async fn next(inbox: &mut Inbox) -> ServerTransaction {
    match soon(inbox.recv()).await {
        Some(Incoming::Request(transaction)) => transaction,
        other => panic!("expected a request, and got {other:?}"),
    }
}

async fn outcome(transaction: &ClientTransaction) -> Result<u16, TransactionError> {
    soon(transaction.final_response()).await.map(|response| fields::code(&response))
}

/// Sends a MESSAGE, accepts it, and gives it as it arrived.
async fn exchange(
    client: &Endpoint,
    message: Message,
    to: impl Into<Destination>,
    inbox: &mut Inbox,
) -> ServerTransaction {
    let sent = client.send(message, to);
    let received = next(inbox).await;
    received.reply(Status::ACCEPTED);
    assert_eq!(outcome(&sent).await, Ok(202));
    received
}

/// A bare UDP socket, whose port refuses TCP.
struct Peer {
    socket: UdpSocket,
    address: SocketAddr,
    tcp: TcpSocket,
}

impl Peer {
    async fn new() -> Self {
        loop {
            let tcp = TcpSocket::new_v4().unwrap();
            tcp.bind(config().listen).unwrap();
            let address = tcp.local_addr().unwrap();
            if let Ok(socket) = UdpSocket::bind(address).await {
                return Self { socket, address, tcp };
            }
        }
    }

    /// Holds its port, and refuses UDP too: a connected socket takes datagrams from no one else.
    async fn dead() -> Self {
        let peer = Self::new().await;
        peer.socket.connect(peer.address).await.unwrap();
        peer
    }

    fn request(&self, method: Method, branch: &str, number: u32) -> Message {
        let mut message = request(method.clone());
        message.prepend_header("Via", format_args!("SIP/2.0/UDP {};branch=z9hG4bK{branch}", self.address));
        message.set_header("From", "<sip:alice@example.invalid>;tag=peer");
        message.with_header("Call-ID", "call").with_header("CSeq", format_args!("{number} {method}"))
    }

    async fn send(&self, message: &Message, to: &Endpoint) {
        self.socket.send_to(&message.to_bytes(), to.local_addr()).await.unwrap();
    }

    async fn receive(&self) -> Message {
        let mut buffer = Vec::with_capacity(65_536);
        soon(self.socket.recv_buf(&mut buffer)).await.unwrap();
        Message::parse(Bytes::from(buffer)).unwrap()
    }

    /// Passes over retransmissions of earlier messages.
    async fn expect(&self, start: &str) -> Message {
        soon(async {
            loop {
                let message = self.receive().await;
                if message.start_line().starts_with(start) {
                    return message;
                }
            }
        })
        .await
    }
}

fn tagged(request: &Message, status: Status, tag: &str) -> Message {
    let mut response = Message::response_to(request, status);
    fields::add_tag(&mut response, "To", tag);
    response
}
