//! The server transactions in progress, and what requests, responses and timers do to them.

use std::sync::{Arc, OnceLock};
use std::time::Instant;

use super::{Received, ServerTransaction};
use crate::net::engine::{Engine, MAX_TRANSACTIONS, Packet, State, TimerOwner};
use crate::net::fields::{self, ByKey, RequestKeys};
use crate::net::sync::{Watched, lock};
use crate::net::transaction::{Completed, ServerMachine, ServerTimer};
use crate::net::{DialogId, Flow, Incoming, Timers, TransactionError, TransportError};
use crate::wire::Fault;
use crate::wire::sip::{Message, Method, Status};

/// About 60,000 typical responses.
const COMPLETED_LIMIT: usize = 32 << 20;
/// Charged for each request beside its octets.
const REQUEST_COST: usize = 2048;

struct ServerEntry {
    machine: ServerMachine,
    received: Arc<Received>,
    last_response: Packet,
    /// How the ACK for a 2xx, which has a branch of its own, finds this entry.
    ack_key: Option<u64>,
}

pub struct Servers {
    live: ByKey<ServerEntry>,
    awaiting_ack: ByKey<u64>,
    /// What to repeat when a request comes again.
    completed: Completed<Packet>,
    /// A hash of the target and body of the first request with each key.
    contents: Completed<u64>,
}

impl Servers {
    pub fn new(timers: Timers) -> Self {
        let completed = Completed::new(timers.timeout(), COMPLETED_LIMIT);
        let contents = Completed::new(timers.timeout(), COMPLETED_LIMIT);
        Self { live: ByKey::default(), awaiting_ack: ByKey::default(), completed, contents }
    }

    /// `key`, unless another request has had it before.
    fn key_for(&mut self, request: &Message, key: u64, now: Instant) -> u64 {
        let content = fields::key((request.request_uri(), request.body()));
        match self.contents.get(key, now) {
            Some(&first) if first != content => return fields::key((key, content)),
            Some(_) => {}
            None => self.contents.insert(key, content, 0, now),
        }
        key
    }

    pub fn close(&mut self) {
        self.live.drain().for_each(|(_, entry)| entry.received.finish(Err(TransportError::Closed.into())));
    }

    /// `None` for a request not seen before.
    fn last_response(&self, key: u64, now: Instant) -> Option<Packet> {
        self.live.get(&key).map(|entry| &entry.last_response).or_else(|| self.completed.get(key, now)).cloned()
    }
}

impl State {
    fn take_server(&mut self, key: u64) -> Option<ServerEntry> {
        let entry = self.servers.live.remove(&key)?;
        self.schedule.remove(entry.machine.deadline(), TimerOwner::Server(key));
        entry.ack_key.map(|ack_key| self.servers.awaiting_ack.remove(&ack_key));
        Some(entry)
    }

    fn put_server(&mut self, entry: ServerEntry) {
        let key = entry.received.key;
        self.schedule.add(entry.machine.deadline(), TimerOwner::Server(key));
        entry.ack_key.map(|ack_key| self.servers.awaiting_ack.insert(ack_key, key));
        self.servers.live.insert(key, entry);
    }
}

impl Engine {
    /// `size` is that of the octets that the request came as, if it came by a socket.
    pub(in crate::net) fn handle_request(
        self: &Arc<Self>,
        request: &Message,
        source: Flow,
        size: Option<usize>,
    ) -> Result<(), Fault> {
        let (mut keys, now) = (RequestKeys::of(request)?, Instant::now());
        if keys.method == Method::Ack {
            self.handle_ack(request, keys.invite, now);
            return Ok(());
        }
        let (dialog, is_invite) = (DialogId::of_request(request), keys.method == Method::Invite);
        let is_cancel = keys.method == Method::Cancel;
        let reservation = self.requests.reserve(size.unwrap_or(request.body().len()) + REQUEST_COST);
        let has_memory = reservation.is_some();
        let mut state = lock(&self.state);
        if self.config.compares_retransmissions {
            keys.own = state.servers.key_for(request, keys.own, now);
        }
        if let Some(response) = state.servers.last_response(keys.own, now) {
            drop(state);
            self.transmit_or_log(response);
            return Ok(());
        }
        let cancelled =
            is_cancel.then(|| state.servers.live.get(&keys.invite)).flatten().map(|entry| entry.received.clone());
        let known_tag =
            cancelled.as_ref().map(|invite| invite.tag.as_str()).or(dialog.as_ref().map(DialogId::local_tag));
        let received = Arc::new(Received {
            request: request.clone(),
            source,
            joined: size.is_none(),
            key: keys.own,
            method: keys.method,
            tag: known_tag.map_or_else(fields::new_tag, str::to_owned),
            progress: Watched::default(),
            dialog: OnceLock::new(),
            _reservation: reservation,
        });
        let has_room = has_memory && state.servers.live.len() < MAX_TRANSACTIONS && !state.closed;
        if has_room {
            let machine = ServerMachine::new(is_invite, self.config.timers, now);
            state.put_server(ServerEntry {
                machine,
                received: received.clone(),
                last_response: Packet::Dropped,
                ack_key: None,
            });
        }
        let was_known = is_cancel && state.servers.completed.get(keys.invite, now).is_some();
        drop(state);

        let transaction = ServerTransaction { engine: self.clone(), shared: received };
        if !has_room {
            transaction.reply(Status::SERVICE_UNAVAILABLE);
        } else if is_cancel {
            self.handle_cancel(&transaction, cancelled, was_known);
        } else if let Some(refusal) = dialog.as_ref().and_then(|id| self.refusal_for(id, &transaction)) {
            transaction.respond(refusal);
        } else {
            self.deliver(transaction, dialog.as_ref());
        }
        Ok(())
    }

    fn handle_cancel(self: &Arc<Self>, cancel: &ServerTransaction, invite: Option<Arc<Received>>, was_known: bool) {
        cancel.reply(if invite.is_some() || was_known { Status::OK } else { Status::CALL_DOES_NOT_EXIST });
        if let Some(invite) = invite.map(|shared| ServerTransaction { engine: self.clone(), shared })
            && invite.reply(Status::REQUEST_TERMINATED)
        {
            invite.shared.progress.update(|progress| progress.cancel = Some(cancel.shared.request.clone()));
        }
    }

    fn handle_ack(&self, ack: &Message, invite_key: u64, now: Instant) {
        let ack_key = fields::ack_key(ack);
        let mut state = lock(&self.state);
        let key = state.servers.awaiting_ack.get(&ack_key).copied().unwrap_or(invite_key);
        let is_awaited = state.servers.live.get(&key).is_some_and(|entry| entry.machine.awaits_ack());
        if let Some(entry) = is_awaited.then(|| state.take_server(key)).flatten() {
            // Late copies of the INVITE and of this ACK are absorbed in silence.
            state.servers.completed.insert(key, Packet::Dropped, 0, now);
            state.servers.completed.insert(ack_key, Packet::Dropped, 0, now);
            entry.received.finish(Ok(ack.clone()));
        } else if state.servers.completed.get(ack_key, now).is_none() {
            drop(state);
            self.report(Incoming::Stray { message: ack.clone() });
        }
    }

    pub(super) fn send_response(&self, received: &Received, response: Message, intended: u16, flow: Flow) {
        let (response, is_sent) = self.apply_hook(response);
        let code =
            if intended < 200 || self.config.outbound.is_none() { intended } else { fields::code(&response).max(200) };
        let ack_key = (code >= 200 && received.method == Method::Invite).then(|| fields::ack_key(&response));
        let packet = if is_sent { self.pack(&response, flow) } else { Packet::Dropped };
        let (last_response, now) = (packet.for_repeating(), Instant::now());
        let size = if let Packet::Octets(bytes, _) = &packet { Some(bytes.len()) } else { None };
        let is_lossy = !received.joined && !flow.protocol.is_reliable();
        {
            let mut state = lock(&self.state);
            if let Some(mut entry) = state.take_server(received.key) {
                // A later hop may be UDP, so a 2xx is repeated on any transport.
                if !entry.machine.handle_response(code, size.is_some() && (is_lossy || code < 300), now) {
                    return state.put_server(entry);
                }
                if entry.machine.is_answered() && !entry.machine.awaits_ack() {
                    received.finish(Err(TransactionError::Ended));
                    if is_lossy && !self.config.faults.forgets_answered_requests {
                        state.servers.completed.insert(received.key, last_response, size.unwrap_or_default(), now);
                    }
                } else {
                    state.put_server(ServerEntry { last_response, ack_key, ..entry });
                }
            }
        }
        self.transmit_or_log(packet);
    }

    pub(in crate::net) fn fire_server(self: &Arc<Self>, key: u64, now: Instant) {
        let mut state = lock(&self.state);
        let Some(mut entry) = state.take_server(key) else { return };
        let timer = entry.machine.handle_time(now);
        let (shared, last_response) = (entry.received.clone(), entry.last_response.clone());
        if timer != Some(ServerTimer::TimedOut) {
            state.put_server(entry);
        } else {
            // A last retransmission must not pass for a new request.
            state.servers.completed.insert(key, Packet::Dropped, 0, now);
        }
        drop(state);
        match timer {
            Some(ServerTimer::SendTrying) => {
                ServerTransaction { engine: self.clone(), shared }.reply(Status::TRYING);
            }
            Some(ServerTimer::Retransmit) => self.retransmit(last_response),
            Some(ServerTimer::TimedOut) => shared.finish(Err(TransactionError::Timeout)),
            None => {}
        }
    }
}

impl ServerTransaction {
    /// Sends no 100 by itself, so that the sender of an INVITE has to retransmit it.
    pub fn withhold_trying(&self) {
        let mut state = lock(&self.engine.state);
        if let Some(mut entry) = state.take_server(self.shared.key) {
            entry.machine.withhold_trying();
            state.put_server(entry);
        }
    }

    /// Acts as if the request had been lost, so that its retransmission is taken afresh.
    pub(in crate::net) fn forget(self) {
        lock(&self.engine.state).take_server(self.shared.key);
    }
}
