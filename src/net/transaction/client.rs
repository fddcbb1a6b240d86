//! Client transactions (RFC 3261 17.1).

use std::time::{Duration, Instant};

use super::{Backoff, LONGEST_RINGING, Timers};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Trying,
    Proceeding,
    Cancelling,
    /// An INVITE has had a 2xx.
    Accepted,
    Completed,
}

/// What a response means to the transaction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reaction {
    Provisional,
    Final,
    /// A final response after the first, whose ACK is due again.
    Repeated,
    Ignore,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClientTimer {
    Retransmit,
    TimedOut,
    Finished,
}

#[derive(Debug)]
pub struct ClientMachine {
    invite: bool,
    timers: Timers,
    state: State,
    retransmit: Option<Backoff>,
    ends: Instant,
}

impl ClientMachine {
    pub fn new(invite: bool, reliable: bool, timers: Timers, now: Instant) -> Self {
        let ceiling = if invite { timers.timeout() } else { timers.t2 };
        let retransmit = (!reliable).then(|| Backoff::start(now, timers.t1, ceiling));
        Self { invite, timers, state: State::Trying, retransmit, ends: now + timers.timeout() }
    }

    pub fn is_invite(&self) -> bool {
        self.invite
    }

    /// Nothing at all has come back yet.
    pub fn is_unanswered(&self) -> bool {
        self.state == State::Trying
    }

    /// A CANCEL may be sent (RFC 3261 9.1).
    pub fn is_proceeding(&self) -> bool {
        self.state == State::Proceeding
    }

    pub fn is_cancelling(&self) -> bool {
        self.state == State::Cancelling
    }

    pub fn is_final(&self) -> bool {
        matches!(self.state, State::Accepted | State::Completed)
    }

    pub fn deadline(&self) -> Instant {
        self.retransmit.map_or(self.ends, |backoff| backoff.due.min(self.ends))
    }

    pub fn handle_response(&mut self, code: u16, now: Instant) -> Reaction {
        match (self.is_final(), code) {
            (true, ..200) => Reaction::Ignore,
            (true, _) => Reaction::Repeated,
            (false, ..200) => {
                self.proceed(now);
                Reaction::Provisional
            }
            (false, _) => {
                self.state = if self.invite && code < 300 { State::Accepted } else { State::Completed };
                self.retransmit = None;
                self.ends = now + if self.invite { self.timers.timeout() } else { Duration::ZERO };
                Reaction::Final
            }
        }
    }

    fn proceed(&mut self, now: Instant) {
        if self.state == State::Trying {
            self.state = State::Proceeding;
            if self.invite {
                self.retransmit = None;
                self.ends = now + LONGEST_RINGING;
            } else if let Some(backoff) = &mut self.retransmit {
                backoff.gap = self.timers.t2;
            }
        }
    }

    pub fn handle_cancel_sent(&mut self, now: Instant) {
        self.state = State::Cancelling;
        self.ends = now + self.timers.timeout();
    }

    pub fn handle_time(&mut self, now: Instant) -> Option<ClientTimer> {
        if self.ends <= now {
            return Some(if self.is_final() { ClientTimer::Finished } else { ClientTimer::TimedOut });
        }
        self.retransmit.as_mut()?.fire(now).then_some(ClientTimer::Retransmit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The milliseconds at which the machine retransmits, and how and when it ends.
    fn run(mut machine: ClientMachine, start: Instant) -> (Vec<u128>, ClientTimer, u128) {
        let mut sent = Vec::new();
        loop {
            let now = machine.deadline();
            match machine.handle_time(now).unwrap() {
                ClientTimer::Retransmit => sent.push((now - start).as_millis()),
                end => return (sent, end, (now - start).as_millis()),
            }
        }
    }

    fn machine(invite: bool, reliable: bool) -> (ClientMachine, Instant) {
        let start = Instant::now();
        (ClientMachine::new(invite, reliable, Timers::default(), start), start)
    }

    #[test]
    fn an_invite_is_sent_seven_times_in_32_seconds() {
        let (machine, start) = machine(true, false);
        assert_eq!(run(machine, start), (vec![500, 1500, 3500, 7500, 15500, 31500], ClientTimer::TimedOut, 32000));
    }

    #[test]
    fn other_requests_back_off_no_further_than_t2() {
        let (machine, start) = machine(false, false);
        assert_eq!(run(machine, start).0, [500, 1500, 3500, 7500, 11500, 15500, 19500, 23500, 27500, 31500]);
    }

    #[test]
    fn a_reliable_transport_only_times_out() {
        let (machine, start) = machine(false, true);
        assert_eq!(run(machine, start), (vec![], ClientTimer::TimedOut, 32000));
    }

    #[test]
    fn a_provisional_response_stops_an_invite_and_slows_other_requests() {
        let (mut invite, start) = machine(true, false);
        assert_eq!(invite.handle_response(100, start), Reaction::Provisional);
        assert_eq!(run(invite, start), (vec![], ClientTimer::TimedOut, 181_000));
        let (mut other, start) = machine(false, false);
        other.handle_response(100, start);
        assert_eq!(run(other, start).0[..3], [500, 4500, 8500]);
    }

    #[test]
    fn a_cancelled_invite_waits_32_seconds_for_its_487() {
        let (mut machine, start) = machine(true, false);
        machine.handle_response(180, start);
        machine.handle_cancel_sent(start);
        machine.handle_response(180, start);
        assert_eq!(run(machine, start), (vec![], ClientTimer::TimedOut, 32000));
    }

    #[test]
    fn only_the_first_final_response_is_passed_up() {
        let (mut machine, start) = machine(true, false);
        let reactions = [200, 180, 200].map(|code| machine.handle_response(code, start));
        assert_eq!(reactions, [Reaction::Final, Reaction::Ignore, Reaction::Repeated]);
        assert_eq!(run(machine, start), (vec![], ClientTimer::Finished, 32000));
    }
}
