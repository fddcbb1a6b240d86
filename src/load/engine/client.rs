//! The engine's requests: sending them, and judging what answers them.

use bytes::Bytes;

use super::Engine;
use super::datagrams::BATCH;
use super::link::ReturnPath;
use super::pending::{ExpiredTimer, PendingRequest, Purpose};
use super::template::{self, RequestValues};
use super::token::{Token, plain_acceptance};
use crate::load::requests::{self, Parties};
use crate::load::{Micros, micros};
use crate::net::Authenticator;
use crate::report::model::load::{Outcome, Trouble};
use crate::report::recorder::Protocol;
use crate::runner::sockets;
use crate::wire::sip::{Message, NameAddr, Status};

/// Requests that wait with credentials on them, of which each holds a whole message.
const MOST_BUILT: usize = 16_384;

/// A request of the preamble, or one that answers a challenge. It has no Via yet.
pub struct Built {
    request: Message,
    authenticator: Option<Authenticator>,
}

impl Engine {
    /// Starts a transaction, from a template unless `request` is given.
    pub(super) fn launch(&mut self, pending: PendingRequest, request: Option<Message>, now: Micros) {
        if let Some(oldest) = self.pending_requests.in_the_way() {
            self.forget(oldest, now);
        }
        let timeout = if request.is_some() { micros(self.preamble.max_wait()) } else { self.plan.timeout() };
        let number = self.pending_requests.add(pending, now, timeout);
        if let Some(mut request) = request {
            template::complete(&mut request, &self.plan.testbed, &Token { nonce: self.nonce, number }.to_string());
            self.built.insert(number, Built { request, authenticator: None });
        }
        self.send_first(number, pending, now);
    }

    /// Gives a request up to keep memory bounded. The system is to blame only if it has had its time.
    fn forget(&mut self, number: u64, now: Micros) {
        let max_wait = micros(self.plan.testbed.timeout);
        let is_early = self.pending_requests.get(number).is_some_and(|pending| now < pending.scheduled + max_wait);
        self.meter.tally.generator.forgotten += u64::from(is_early);
        self.end(number, Trouble::NoAnswer.into(), None, now);
    }

    fn send_first(&mut self, number: u64, pending: PendingRequest, now: Micros) {
        self.write(number, &pending, self.link.protocol);
        let protocol = self.link.protocol_for(self.octets.len());
        if protocol != self.link.protocol {
            self.write(number, &pending, protocol);
        }
        if let Some(pending) = self.pending_requests.get(number) {
            pending.is_reliable = protocol.is_reliable();
        }
        if self.link.request(&self.octets, protocol.is_reliable()) {
            self.meter.tally.messages += 1;
        } else {
            self.end(number, Trouble::NoConnection.into(), None, now);
        }
    }

    /// Puts the request into `self.octets`.
    fn write(&mut self, number: u64, pending: &PendingRequest, protocol: Protocol) {
        let token = Token { nonce: self.nonce, number };
        let (sds, notification) = &mut self.templates[usize::from(pending.planned.kind)];
        let template = match pending.purpose {
            Purpose::Sds if pending.attempt == 0 => Some(sds),
            Purpose::Notification if pending.attempt == 0 => notification.as_mut(),
            _ => None,
        };
        if let Some(template) = template {
            let values = RequestValues {
                protocol,
                token,
                parties: Parties::of(&self.plan, pending.planned),
                date: self.tracker.date(pending.scheduled),
                ids: self.tracker.stamps.ids(pending.serial),
                content: self.plan.content(pending.serial, pending.planned),
            };
            template.write(&values, &mut self.octets);
        } else if let Some(built) = self.built.get(&number) {
            let via =
                template::via(protocol.name(), &self.link.address.to_string(), &token.to_string(), pending.attempt);
            let mut request = built.request.clone();
            request.prepend_header("Via", via);
            self.octets.clear();
            self.octets.extend_from_slice(&request.to_bytes());
        }
    }

    /// Says whether more are due.
    pub(super) fn fire_timers(&mut self, now: Micros) -> bool {
        for _ in 0..BATCH {
            match self.pending_requests.take_due(now) {
                None => return false,
                Some(ExpiredTimer::Timeout(number)) => self.end(number, Trouble::NoAnswer.into(), None, now),
                Some(ExpiredTimer::Retransmit(number)) => {
                    let Some(pending) = self.pending_requests.get(number).copied() else { continue };
                    self.write(number, &pending, Protocol::Udp);
                    self.link.request(&self.octets, false);
                    self.meter.tally.messages += 1;
                    self.meter.tally.retransmissions += 1;
                }
            }
        }
        true
    }

    /// Says whether there was any.
    pub(super) fn fail_open(&mut self, trouble: Trouble, is_chosen: fn(&PendingRequest) -> bool, now: Micros) -> bool {
        let mut numbers =
            if self.pending_requests.is_empty() { Vec::new() } else { self.pending_requests.open_numbers() };
        numbers.retain(|&number| self.pending_requests.get(number).is_some_and(|pending| is_chosen(pending)));
        numbers.iter().for_each(|&number| self.end(number, trouble.into(), None, now));
        !numbers.is_empty()
    }

    pub(super) fn handle(&mut self, octets: &[u8], return_path: ReturnPath, now: Micros) {
        if let Some((Token { nonce, number }, status)) = plain_acceptance(octets)
            && nonce == self.nonce
            && self
                .pending_requests
                .get(number)
                .is_some_and(|pending| pending.attempt == 0 && !matches!(pending.purpose, Purpose::Preamble(_)))
        {
            self.meter.tally.messages += 1;
            self.last_heard = Some(now);
            return self.end(number, Outcome { status: Some(status), ..Outcome::default() }, None, now);
        }
        if octets.iter().all(|octet| matches!(octet, b'\r' | b'\n' | b' ' | 0)) {
            return;
        }
        let Ok(message) = Message::parse(Bytes::copy_from_slice(octets)) else { return self.meter.tally.strays += 1 };
        self.meter.tally.messages += 1;
        if message.is_response() {
            self.handle_response(&message, now)
        } else {
            self.handle_request(&message, return_path, now)
        }
    }

    fn handle_response(&mut self, response: &Message, now: Micros) {
        let named = response.top_via().and_then(|via| Token::in_branch(via.branch()?.as_bytes()));
        let own = named.filter(|(token, _)| token.nonce == self.nonce && self.pending_requests.was_sent(token.number));
        let (Some((Token { number, .. }, attempt)), Some(status @ Status(100..700))) = (own, response.status()) else {
            return self.meter.tally.strays += 1;
        };
        self.last_heard = Some(now);
        // Otherwise this repeats a response that has been dealt with.
        let Some(pending) = self.pending_requests.get(number).copied().filter(|pending| pending.attempt == attempt)
        else {
            return;
        };
        if status.is_provisional() {
            return self.pending_requests.proceed(number);
        }
        self.write(number, &pending, self.link.protocol);
        let Ok(request) = Message::parse(Bytes::copy_from_slice(&self.octets)) else { return };
        let mut outcome = requests::outcome_of(response);
        if let Some(header) = mismatch(&request, response) {
            self.meter.note(&format!("a {} did not repeat the {header} of its request", status.0));
            outcome.trouble = Some(Trouble::WrongAnswer);
        } else if matches!(status, Status::UNAUTHORIZED | Status::PROXY_AUTHENTICATION_REQUIRED)
            && self.answer_challenge(number, pending, request, response, now)
        {
            return;
        }
        self.meter.tally.untagged += u64::from(response.to().is_none_or(|to| to.tag().is_none()));
        self.end(number, outcome, Some(response), now);
    }

    /// Sends the request again with credentials, if the user has any that have not been refused.
    fn answer_challenge(
        &mut self,
        number: u64,
        mut pending: PendingRequest,
        mut request: Message,
        challenge: &Message,
        now: Micros,
    ) -> bool {
        let earlier = self.built.remove(&number).and_then(|built| built.authenticator);
        let fresh = || sockets::credentials(&self.plan.population.user(pending.planned.sender)).map(Authenticator::new);
        let (Some(mut authenticator), Some(cseq)) = (earlier.or_else(fresh), request.cseq()) else { return false };
        if !authenticator.accept(challenge) {
            return false;
        }
        if self.built.len() >= MOST_BUILT {
            self.meter.tally.generator.forgotten += 1;
            return false;
        }
        request.remove_header("Via");
        request.set_header("CSeq", format_args!("{} {}", cseq.number + 1, cseq.method));
        let sent = request.clone();
        authenticator.authorize(&mut request, &sent);
        self.built.insert(number, Built { request, authenticator: Some(authenticator) });
        pending.attempt += 1;
        if let Some(open) = self.pending_requests.get(number) {
            open.attempt = pending.attempt;
        }
        self.pending_requests.restart(number, now);
        self.send_first(number, pending, now);
        true
    }

    fn end(&mut self, number: u64, outcome: Outcome, response: Option<&Message>, now: Micros) {
        let Some(pending) = self.pending_requests.close(number) else { return };
        if !self.built.is_empty() {
            self.built.remove(&number);
        }
        match pending.purpose {
            Purpose::Sds => {
                self.meter.ended(pending.planned, outcome, pending.scheduled, now);
                self.tracker.answered(pending.serial, outcome.is_success(), now);
            }
            Purpose::Notification => self.meter.tally.notification_results.count(outcome, 1),
            Purpose::Preamble(step) => {
                self.round.under_way -= 1;
                match self.preamble.take(step, pending.planned.sender, outcome, response) {
                    Ok(()) => {}
                    // One failed refresh must not cost the others their registration.
                    Err(cause) if self.control.start().is_some() && !step.is_undoing() => self.meter.note(&cause),
                    Err(cause) => {
                        self.round.waiting.clear();
                        self.round.failure.get_or_insert(cause);
                    }
                }
            }
        }
    }
}

/// The first header that `response` should have copied from `request` and has not (RFC 3261 8.2.6.2).
fn mismatch(request: &Message, response: &Message) -> Option<&'static str> {
    let tag = |from: Option<NameAddr>| from.and_then(|from| from.tag().map(str::to_ascii_lowercase));
    let checks = [
        (response.values("Via").len() == 1, "Via"),
        (response.call_id() == request.call_id(), "Call-ID"),
        (response.cseq() == request.cseq(), "CSeq"),
        (tag(response.from()) == tag(request.from()), "From tag"),
    ];
    checks.into_iter().find(|(holds, _)| !holds).map(|(_, header)| header)
}
