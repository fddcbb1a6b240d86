//! The engine's users as recipients: they answer each request, and report on what asks for it.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use super::Engine;
use super::link::ReturnPath;
use super::pending::{PendingRequest, Purpose};
use crate::load::delivery_tracker::{Addressing, payload_of, signalling_of};
use crate::load::plan::capacity;
use crate::load::{Micros, micros, requests};
use crate::net::Timers;
use crate::wire::binary::MessageType;
use crate::wire::mime::Body;
use crate::wire::sip::{Message, Method, Status};

const MOST_SEEN: usize = 1 << 19;
const SIP_PORT: u16 = 5060;

/// The latest server transactions, which tell a retransmission from a second copy. All that is kept of one is a hash:
/// the answer can be made again from the request.
pub struct RecentTransactions {
    hasher: RandomState,
    newer: HashSet<u64>,
    older: HashSet<u64>,
    generation: usize,
}

impl RecentTransactions {
    /// Remembers requests that come at `rate` for as long as they may be retransmitted, up to a bound.
    pub fn new(rate: f64, timers: Timers) -> Self {
        // Seven eighths is what a table of that size holds.
        let generation = capacity(rate, micros(timers.timeout()), MOST_SEEN) / 8 * 7;
        let set = || {
            // Written to all over, so that its memory is taken now and a longer run needs no more.
            let mut set = HashSet::with_capacity(generation);
            set.extend(0..generation as u64 / 32);
            set.clear();
            set
        };
        Self { hasher: RandomState::new(), newer: set(), older: set(), generation }
    }

    fn is_new(&mut self, key: u64) -> bool {
        if self.newer.len() == self.generation {
            std::mem::swap(&mut self.newer, &mut self.older);
            self.newer.clear();
        }
        !self.older.contains(&key) && self.newer.insert(key)
    }
}

impl Engine {
    pub(super) fn handle_request(&mut self, request: &Message, mut return_path: ReturnPath, now: Micros) {
        let (Some(method), Some(via)) = (request.method(), request.top_via()) else {
            return self.meter.tally.strays += 1;
        };
        if let ReturnPath::Datagram(source) = &mut return_path {
            if !self.link.knows(*source) {
                return self.meter.tally.strays += 1;
            }
            if !via.params.contains("rport") {
                source.set_port(via.port.unwrap_or(SIP_PORT));
            }
        }
        let status = match method {
            Method::Ack => return,
            Method::Message | Method::Notify | Method::Options => Status::OK,
            Method::Invite => Status::TEMPORARILY_UNAVAILABLE,
            _ => Status::CALL_DOES_NOT_EXIST,
        };
        let key = self.seen.hasher.hash_one((via.branch(), request.call_id(), request.header("CSeq")));
        let mut response = Message::response_to(request, status);
        if request.to().is_some_and(|to| to.tag().is_none()) {
            response.extend_header("To", format_args!(";tag={key:016x}"));
        }
        self.meter.tally.messages += u64::from(self.link.send(&response.to_bytes(), return_path));
        match method {
            Method::Notify => self.preamble.on_notify(&Body::of(request)),
            Method::Message if self.plan.mix.recipients && self.seen.is_new(key) => self.take_message(request, now),
            _ => {}
        }
    }

    fn take_message(&mut self, request: &Message, now: Micros) {
        let body = Body::of(request);
        let addressing = Addressing::of(request, &body, &self.plan.population);
        for signalling in signalling_of(&body) {
            if signalling.message_type == MessageType::SdsNotification {
                self.tracker.notified(addressing.recipient(), &signalling, now, &mut self.meter);
                continue;
            }
            let delivery =
                self.tracker.arrived(&addressing, &signalling, payload_of(&body).as_deref(), now, &mut self.meter);
            if let Some(delivery) =
                delivery.filter(|delivery| self.plan.traffic(delivery.planned).disposition.is_some())
            {
                let planned = requests::reversed_send(delivery.planned, delivery.recipient);
                self.launch(PendingRequest::new(Purpose::Notification, planned, delivery.serial, now), None, now);
            }
        }
    }
}
