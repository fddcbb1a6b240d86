//! The state behind an endpoint: it matches messages to transactions, and runs their timers from one queue.
//!
//! Nothing is sent, and no hook is called, while a lock is held: a joined endpoint may answer within the call.

use std::collections::{BTreeSet, HashMap};
use std::net::SocketAddr;
use std::sync::{Arc, Mutex, Weak};
use std::time::Instant;

use bytes::Bytes;
use tokio::sync::{Notify, mpsc};

use super::client::Clients;
use super::dialog::DialogState;
use super::inbox::Inboxes;
use super::server::Servers;
use super::sync::{Budget, lock};
use super::transport::{ConnectWait, Listeners, TransportUser, Transports, first_line};
use super::{DialogId, EndpointConfig, Flow, Incoming, TransportError, fields, routing};
use crate::report::recorder::Protocol;
use crate::wire::Fault;
use crate::wire::sip::{Message, Method, Status};

/// Transactions in progress, in each role.
pub(super) const MAX_TRANSACTIONS: usize = 200_000;
/// Octets of received requests that may be held at once.
const REQUEST_BUDGET: usize = 512 << 20;

/// A message ready to leave.
#[derive(Clone)]
pub(super) enum Packet {
    Octets(Bytes, Flow),
    Joined(Message, Weak<Engine>, Protocol),
    /// The outbound hook dropped it.
    Dropped,
}

impl Packet {
    /// A copy to retransmit. Nothing is lost between joined endpoints, so nothing is repeated.
    pub fn for_repeating(&self) -> Self {
        if matches!(self, Self::Octets(..)) { self.clone() } else { Self::Dropped }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum TimerOwner {
    Client(u64),
    Server(u64),
}

/// The next deadline of each transaction.
#[derive(Default)]
pub(super) struct TimerQueue {
    queue: BTreeSet<(Instant, TimerOwner)>,
    /// When the timer task will next wake by itself.
    armed: Option<Instant>,
    wake: Arc<Notify>,
}

impl TimerQueue {
    pub fn add(&mut self, deadline: Instant, owner: TimerOwner) {
        self.queue.insert((deadline, owner));
        if self.armed.is_none_or(|armed| deadline < armed) {
            self.armed = Some(deadline);
            self.wake.notify_one();
        }
    }

    pub fn remove(&mut self, deadline: Instant, owner: TimerOwner) {
        self.queue.remove(&(deadline, owner));
    }

    fn pop_due(&mut self, now: Instant) -> Option<TimerOwner> {
        self.armed = self.queue.first().map(|(deadline, _)| *deadline);
        self.armed.filter(|deadline| *deadline <= now).and_then(|_| self.queue.pop_first()).map(|(_, owner)| owner)
    }
}

pub(super) struct State {
    pub clients: Clients,
    pub servers: Servers,
    pub schedule: TimerQueue,
    pub closed: bool,
}

pub(super) struct Engine {
    pub config: EndpointConfig,
    pub transports: Arc<Transports>,
    pub state: Mutex<State>,
    pub inboxes: Mutex<Inboxes>,
    pub dialogs: Mutex<HashMap<DialogId, Weak<DialogState>>>,
    pub joined: Mutex<Vec<(SocketAddr, Weak<Engine>)>>,
    pub requests: Budget,
}

impl Engine {
    pub fn start(config: EndpointConfig, listeners: Listeners, inbox: mpsc::Sender<Incoming>) -> Arc<Self> {
        let engine = Arc::new_cyclic(|this: &Weak<Self>| Self {
            transports: Transports::new(&listeners, &config, this.clone()),
            state: Mutex::new(State {
                clients: Clients::new(config.timers),
                servers: Servers::new(config.timers),
                schedule: TimerQueue::default(),
                closed: false,
            }),
            inboxes: Mutex::new(Inboxes { main: Some(inbox), claims: HashMap::new() }),
            dialogs: Mutex::default(),
            joined: Mutex::default(),
            requests: Budget::new(REQUEST_BUDGET),
            config,
        });
        engine.transports.start(listeners, &engine.config);
        tokio::spawn(engine.clone().run_timers());
        engine
    }

    pub fn close(&self) {
        self.transports.close();
        let inboxes = std::mem::replace(&mut *lock(&self.inboxes), Inboxes { main: None, claims: HashMap::new() });
        drop(inboxes);
        let state = &mut *lock(&self.state);
        state.closed = true;
        state.clients.close();
        state.servers.close();
        state.schedule.queue.clear();
        state.schedule.wake.notify_one();
    }

    async fn run_timers(self: Arc<Self>) {
        let wake = lock(&self.state).schedule.wake.clone();
        loop {
            let now = Instant::now();
            let (due, next, closed) = {
                let state = &mut *lock(&self.state);
                (state.schedule.pop_due(now), state.schedule.armed, state.closed)
            };
            match (due, next) {
                _ if closed => return,
                (Some(TimerOwner::Client(key)), _) => self.fire_client(key, now),
                (Some(TimerOwner::Server(key)), _) => self.fire_server(key, now),
                (None, Some(next)) => drop(tokio::time::timeout_at(next.into(), wake.notified()).await),
                (None, None) => wake.notified().await,
            }
            tokio::task::coop::consume_budget().await;
        }
    }

    pub fn joined_at(&self, address: SocketAddr) -> Option<Weak<Self>> {
        lock(&self.joined).iter().find(|(known, _)| *known == address).map(|(_, engine)| engine.clone())
    }

    pub fn is_reliable(&self, flow: Flow) -> bool {
        flow.protocol.is_reliable() || self.joined_at(flow.remote).is_some()
    }

    /// Whether sending on `flow` needs no new connection.
    fn is_open(&self, flow: Flow) -> bool {
        !flow.protocol.is_reliable() || self.transports.is_connected(flow) || self.joined_at(flow.remote).is_some()
    }

    /// The message as the outbound hook leaves it, and whether it is to be sent at all.
    pub fn apply_hook(&self, mut message: Message) -> (Message, bool) {
        fields::complete_length(&mut message);
        match self.config.outbound.as_ref().map(|hook| hook(message.clone())) {
            None => (message, true),
            Some(Some(edited)) => (edited, true),
            Some(None) => (message, false),
        }
    }

    pub fn encode(&self, message: &Message) -> Bytes {
        self.config.encoder.as_ref().map_or_else(|| message.to_bytes(), |encoder| encoder(message))
    }

    pub fn pack(&self, message: &Message, flow: Flow) -> Packet {
        match self.joined_at(flow.remote) {
            Some(peer) => Packet::Joined(message.clone(), peer, flow.protocol),
            None => Packet::Octets(self.encode(message), flow),
        }
    }

    pub fn hook_and_pack(&self, message: Message, flow: Flow) -> Packet {
        match self.apply_hook(message) {
            (message, true) => self.pack(&message, flow),
            (_, false) => Packet::Dropped,
        }
    }

    pub fn transmit(&self, packet: Packet) -> Result<(), TransportError> {
        self.transmit_with(packet, ConnectWait::Full)
    }

    pub fn transmit_with(&self, packet: Packet, urgency: ConnectWait) -> Result<(), TransportError> {
        match packet {
            Packet::Octets(bytes, flow) => self.transports.send(bytes, flow, urgency),
            Packet::Joined(message, peer, protocol) => {
                let peer = peer.upgrade().filter(|peer| !lock(&peer.state).closed).ok_or(TransportError::Closed)?;
                let source = Flow { protocol, remote: self.transports.address_for(protocol, None) };
                tracing::debug!("joined {}: {}", source.remote, first_line(&message.to_bytes()));
                peer.handle_message(message, source, None);
                Ok(())
            }
            Packet::Dropped => Ok(()),
        }
    }

    /// For a response or an ACK, whose loss nobody here waits to hear of.
    pub fn transmit_or_log(&self, packet: Packet) {
        self.transmit(packet).unwrap_or_else(|error| tracing::debug!("{error}"));
    }

    pub fn retransmit(&self, packet: Packet) {
        if !self.config.faults.never_retransmits {
            self.transmit_or_log(packet);
        }
    }

    fn handle_message(self: &Arc<Self>, message: Message, source: Flow, bytes: Option<Bytes>) {
        let fault = match message.status() {
            Some(Status(code @ 100..700)) => return self.handle_response(message, code),
            _ if message.is_response() => Fault::new(0, "RFC3261/7.2", "the status code is not from 100 to 699"),
            _ => match self.handle_request(&message, source, bytes.as_ref().map(Bytes::len)) {
                Ok(()) => return,
                Err(fault) => fault,
            },
        };
        self.refuse(bytes.unwrap_or_else(|| message.to_bytes()), source, fault);
    }

    fn refuse(&self, bytes: Bytes, source: Flow, fault: Fault) {
        if let Ok(request) = Message::parse(bytes.clone())
            && request.is_request()
            && !fields::is(&request, &Method::Ack)
            && request.header("Via").is_some()
        {
            let mut response = Message::response_to(&request, Status::BAD_REQUEST);
            fields::add_tag(&mut response, "To", &fields::new_tag());
            fields::stamp_via(&mut response, source.remote);
            let flow = if self.is_reliable(source) { source } else { routing::listening_flow(&request, source) };
            if self.is_open(flow) {
                self.transmit_or_log(self.hook_and_pack(response, flow));
            }
        }
        self.report(Incoming::Malformed { bytes, fault });
    }
}

impl TransportUser for Engine {
    fn handle_bytes(self: Arc<Self>, bytes: Bytes, source: Flow) {
        match Message::parse(bytes.clone()) {
            Ok(message) => self.handle_message(message, source, Some(bytes)),
            Err(fault) => self.refuse(bytes, source, fault),
        }
    }

    fn handle_unframed(self: Arc<Self>, bytes: Bytes, source: Flow, fault: Fault) {
        self.refuse(bytes, source, fault);
    }

    fn handle_failure(self: Arc<Self>, flow: Flow, error: TransportError, connected: bool) {
        self.fail_clients(flow, &error, connected);
    }
}
