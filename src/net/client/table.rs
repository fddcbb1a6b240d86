//! The client transactions in progress, and what responses, timers and failures do to them.

use std::net::SocketAddr;
use std::time::Instant;

use super::outgoing::derive;
use super::{Exchange, TransactionError};
use crate::net::authenticator::Authenticator;
use crate::net::dialog::Pending;
use crate::net::engine::{Engine, MAX_TRANSACTIONS, Packet, State, TimerOwner};
use crate::net::fields::{self, ByKey};
use crate::net::routing::NextHop;
use crate::net::sync::lock;
use crate::net::transaction::{ClientMachine, ClientTimer, Completed, Reaction};
use crate::net::transport::ConnectWait;
use crate::net::{Flow, Incoming, Timers, TransportError};
use crate::report::recorder::Protocol;
use crate::wire::sip::{Message, Method};

const COMPLETED_LIMIT: usize = 8 << 20;

/// One request as it went out.
pub(super) struct Attempt {
    pub key: u64,
    pub request: Message,
    pub flow: Flow,
    /// What to send in its place if TCP, chosen for size alone, is refused.
    pub over_udp: Option<Message>,
}

/// What outlives an attempt that is challenged.
pub(super) struct RequestState {
    pub exchange: Exchange,
    pub retry: Option<Box<Retry>>,
    pub dialog: Option<Pending>,
    /// The CANCEL that the caller has asked for.
    pub cancel: Option<Exchange>,
}

pub(super) struct Retry {
    /// As it was before the endpoint's Via and the outbound hook.
    pub request: Message,
    pub hop: NextHop,
    pub authenticator: Authenticator,
}

impl RequestState {
    fn finish(self, outcome: Result<Message, TransactionError>) {
        if let Some(pending) = self.dialog {
            pending.finish(outcome.as_ref().ok());
        }
        self.exchange.finish(outcome);
        if let Some(cancel) = self.cancel {
            cancel.finish(Err(TransactionError::Ended));
        }
    }
}

struct ClientEntry {
    machine: ClientMachine,
    attempt: Attempt,
    /// The request until a final response, and then its ACK.
    repeat: Packet,
    /// `None` after the final response.
    job: Option<RequestState>,
    /// The To tag of the final response to an INVITE.
    answered_by: Option<String>,
}

pub struct Clients {
    live: ByKey<ClientEntry>,
    completed: Completed<()>,
    /// Peers that lately refused TCP, by the hash of their address.
    without_tcp: Completed<()>,
}

impl Clients {
    pub fn new(timers: Timers) -> Self {
        let completed = Completed::new(timers.t4, COMPLETED_LIMIT);
        Self { live: ByKey::default(), completed, without_tcp: Completed::new(timers.timeout(), COMPLETED_LIMIT) }
    }

    pub fn close(&mut self) {
        for job in self.live.drain().filter_map(|(_, entry)| entry.job) {
            job.finish(Err(TransportError::Closed.into()));
        }
    }
}

impl State {
    fn take_client(&mut self, key: u64) -> Option<ClientEntry> {
        let entry = self.clients.live.remove(&key)?;
        self.schedule.remove(entry.machine.deadline(), TimerOwner::Client(key));
        Some(entry)
    }

    fn put_client(&mut self, entry: ClientEntry) {
        self.schedule.add(entry.machine.deadline(), TimerOwner::Client(entry.attempt.key));
        self.clients.live.insert(entry.attempt.key, entry);
    }

    fn end_client(&mut self, key: u64, error: TransactionError) {
        if let Some(job) = self.take_client(key).and_then(|entry| entry.job) {
            job.finish(Err(error));
        }
    }
}

impl ClientEntry {
    /// The CANCEL to send now, if one is wanted and allowed.
    fn due_cancel(&mut self, now: Instant) -> Option<(Exchange, Message, Flow)> {
        let cancel = self.job.as_mut()?.cancel.take_if(|_| self.machine.is_proceeding())?;
        self.machine.handle_cancel_sent(now);
        let request = &self.attempt.request;
        Some((cancel, derive(request, Method::Cancel, request), self.attempt.flow))
    }
}

impl Engine {
    pub(super) fn launch(&self, attempt: Attempt, packet: Packet, job: RequestState) {
        let (key, flow) = (attempt.key, attempt.flow);
        let reliable = flow.protocol.is_reliable() || !matches!(packet, Packet::Octets(..));
        let urgency = if attempt.over_udp.is_some() { ConnectWait::Brief } else { ConnectWait::Full };
        let is_invite = fields::is(&attempt.request, &Method::Invite);
        let machine = ClientMachine::new(is_invite, reliable, self.config.timers, Instant::now());
        {
            let mut state = lock(&self.state);
            {
                let mut progress = job.exchange.0.lock();
                (progress.request, progress.key, progress.flow) = (attempt.request.clone(), key, Some(flow));
            }
            if state.closed {
                return job.finish(Err(TransportError::Closed.into()));
            }
            if state.clients.live.len() >= MAX_TRANSACTIONS {
                let cause = format!("{MAX_TRANSACTIONS} transactions are in progress already");
                return job.finish(Err(TransportError::Failed(flow, cause).into()));
            }
            // A caller may use a branch twice on purpose.
            state.end_client(key, TransactionError::Ended);
            let repeat = if reliable { Packet::Dropped } else { packet.clone() };
            state.put_client(ClientEntry { machine, attempt, repeat, job: Some(job), answered_by: None });
        }
        if let Err(error) = self.transmit_with(packet, urgency) {
            lock(&self.state).end_client(key, error.into());
        }
    }

    pub(in crate::net) fn handle_response(&self, response: Message, code: u16) {
        let (key, now) = (fields::client_key(&response), Instant::now());
        let mut state = lock(&self.state);
        let Some(mut entry) = state.take_client(key) else {
            let is_repeat = state.clients.completed.get(key, now).is_some();
            drop(state);
            if !is_repeat {
                self.report(Incoming::Stray { message: response });
            }
            return;
        };
        match entry.machine.handle_response(code, now) {
            Reaction::Ignore => state.put_client(entry),
            Reaction::Provisional => {
                if let Some(job) = &entry.job {
                    job.exchange.push_provisional(response);
                }
                let cancel = entry.due_cancel(now);
                state.put_client(entry);
                drop(state);
                self.send_cancel(cancel);
            }
            Reaction::Repeated => {
                let is_fork = code < 300 && entry.answered_by != fields::to_tag(&response);
                let ack = entry.repeat.clone();
                state.put_client(entry);
                drop(state);
                if is_fork {
                    self.report(Incoming::Stray { message: response });
                } else {
                    self.transmit_or_log(ack);
                }
            }
            Reaction::Final => {
                let (job, request, flow) = (entry.job.take(), entry.attempt.request.clone(), entry.attempt.flow);
                let needs_ack = entry.machine.is_invite() && code >= 300;
                if entry.machine.is_invite() {
                    (entry.answered_by, entry.repeat) = (fields::to_tag(&response), Packet::Dropped);
                    state.put_client(entry);
                } else if self.config.faults.retransmits_after_the_answer {
                    entry.machine = ClientMachine::new(false, flow.protocol.is_reliable(), self.config.timers, now);
                    state.put_client(entry);
                } else if matches!(entry.repeat, Packet::Octets(..)) {
                    state.clients.completed.insert(key, (), 0, now);
                }
                drop(state);
                if needs_ack {
                    let ack = self.hook_and_pack(derive(&request, Method::Ack, &response), flow);
                    self.keep_ack(key, &response, ack.for_repeating());
                    self.transmit_or_log(ack);
                }
                if let Some(job) = job {
                    self.conclude(job, &request, response);
                }
            }
        }
    }

    fn conclude(&self, mut job: RequestState, request: &Message, response: Message) {
        let is_challenge = job.retry.is_some() && job.cancel.is_none() && matches!(fields::code(&response), 401 | 407);
        match job.retry.take_if(|retry| is_challenge && retry.authenticator.accept(&response)) {
            Some(retry) => self.resend(retry, request, job),
            None => job.finish(Ok(response)),
        }
    }

    pub(super) fn sent_request(&self, key: u64) -> Option<Message> {
        lock(&self.state).clients.live.get(&key).map(|entry| entry.attempt.request.clone())
    }

    pub(super) fn keep_ack(&self, key: u64, response: &Message, ack: Packet) {
        if let Some(entry) = lock(&self.state).clients.live.get_mut(&key)
            && entry.machine.is_final()
            && entry.answered_by == fields::to_tag(response)
        {
            entry.repeat = ack;
        }
    }

    pub(super) fn cancel(&self, exchange: &Exchange) -> Exchange {
        let mut state = lock(&self.state);
        let (key, request) = {
            let progress = exchange.0.lock();
            (progress.key, progress.request.clone())
        };
        let mut cancel = Exchange::new(derive(&request, Method::Cancel, &request));
        let Some(mut entry) = state.take_client(key) else {
            cancel.finish(Err(TransactionError::Ended));
            return cancel;
        };
        match &mut entry.job {
            Some(job) if !entry.machine.is_cancelling() => cancel = job.cancel.get_or_insert(cancel).clone(),
            _ => cancel.finish(Err(TransactionError::Ended)),
        }
        let due = entry.due_cancel(Instant::now());
        state.put_client(entry);
        drop(state);
        self.send_cancel(due);
        cancel
    }

    fn send_cancel(&self, due: Option<(Exchange, Message, Flow)>) {
        if let Some((exchange, cancel, flow)) = due {
            let (attempt, packet) = self.prepare_as_is(cancel, flow);
            self.launch(attempt, packet, RequestState { exchange, retry: None, dialog: None, cancel: None });
        }
    }

    pub(in crate::net) fn fire_client(&self, key: u64, now: Instant) {
        let mut state = lock(&self.state);
        let Some(mut entry) = state.take_client(key) else { return };
        match entry.machine.handle_time(now) {
            None => state.put_client(entry),
            Some(ClientTimer::Retransmit) => {
                let packet = entry.repeat.clone();
                state.put_client(entry);
                drop(state);
                self.retransmit(packet);
            }
            Some(ClientTimer::TimedOut) => {
                entry.job.into_iter().for_each(|job| job.finish(Err(TransactionError::Timeout)))
            }
            Some(ClientTimer::Finished) => {}
        }
    }

    /// Ends what was sent on `flow` and has had no answer, or tries it over UDP (RFC 3261 18.1.1).
    pub(in crate::net) fn fail_clients(&self, flow: Flow, error: &TransportError, connected: bool) {
        let failed: Vec<ClientEntry> = {
            let mut state = lock(&self.state);
            if !connected && flow.protocol == Protocol::Tcp {
                state.clients.without_tcp.insert(fields::key(flow.remote), (), 0, Instant::now());
            }
            let is_hit = |entry: &&ClientEntry| entry.attempt.flow == flow && entry.machine.is_unanswered();
            let keys: Vec<u64> = state.clients.live.values().filter(is_hit).map(|entry| entry.attempt.key).collect();
            keys.into_iter().filter_map(|key| state.take_client(key)).collect()
        };
        for ClientEntry { attempt, job, .. } in failed {
            let Some(job) = job else { continue };
            match attempt.over_udp.filter(|_| !connected) {
                Some(request) => {
                    let flow = Flow { protocol: Protocol::Udp, ..flow };
                    let packet = self.pack(&request, flow);
                    self.launch(Attempt { key: attempt.key, request, flow, over_udp: None }, packet, job);
                }
                None => job.finish(Err(error.clone().into())),
            }
        }
    }

    pub(super) fn refuses_tcp(&self, peer: SocketAddr) -> bool {
        lock(&self.state).clients.without_tcp.get(fields::key(peer), Instant::now()).is_some()
    }
}
