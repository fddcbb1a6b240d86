//! Server transactions (RFC 3261 17.2), with the repetition of a 2xx until its ACK (13.3.1.4).

use std::time::Instant;

use super::{Backoff, LONGEST_RINGING, Timers};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ServerTimer {
    SendTrying,
    Retransmit,
    /// No final response was given, or no ACK came.
    TimedOut,
}

#[derive(Debug)]
pub struct ServerMachine {
    invite: bool,
    timers: Timers,
    answered: bool,
    trying: Option<Instant>,
    retransmit: Option<Backoff>,
    ends: Instant,
}

impl ServerMachine {
    pub fn new(invite: bool, timers: Timers, now: Instant) -> Self {
        Self {
            invite,
            timers,
            answered: false,
            // 200 ms with the standard T1: early enough to forestall the first retransmission.
            trying: invite.then(|| now + timers.t1 * 2 / 5),
            retransmit: None,
            ends: now + if invite { LONGEST_RINGING } else { timers.timeout() },
        }
    }

    pub fn is_answered(&self) -> bool {
        self.answered
    }

    pub fn awaits_ack(&self) -> bool {
        self.invite && self.answered
    }

    pub fn withhold_trying(&mut self) {
        self.trying = None;
    }

    pub fn deadline(&self) -> Instant {
        self.trying.or(self.retransmit.map(|backoff| backoff.due)).map_or(self.ends, |due| due.min(self.ends))
    }

    /// Whether the response may be sent, which it may not after a final one.
    /// With `repeat`, a final response to an INVITE is retransmitted until the ACK.
    pub fn handle_response(&mut self, code: u16, repeat: bool, now: Instant) -> bool {
        if self.answered {
            return false;
        }
        self.trying = None;
        self.answered = code >= 200;
        if self.awaits_ack() {
            self.retransmit = repeat.then(|| Backoff::start(now, self.timers.t1, self.timers.t2));
            self.ends = now + self.timers.timeout();
        }
        true
    }

    pub fn handle_time(&mut self, now: Instant) -> Option<ServerTimer> {
        if self.ends <= now {
            Some(ServerTimer::TimedOut)
        } else if self.trying.take_if(|due| *due <= now).is_some() {
            Some(ServerTimer::SendTrying)
        } else {
            self.retransmit.as_mut()?.fire(now).then_some(ServerTimer::Retransmit)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::ServerTimer::*;
    use super::*;

    fn run(invite: bool, response: Option<(u16, bool)>) -> Vec<(u128, ServerTimer)> {
        let start = Instant::now();
        let mut machine = ServerMachine::new(invite, Timers::default(), start);
        if let Some((code, repeat)) = response {
            assert!(machine.handle_response(code, repeat, start));
            assert_eq!(machine.is_answered(), code >= 200);
        }
        let mut events = Vec::new();
        while !matches!(events.last(), Some((_, TimedOut))) {
            let now = machine.deadline();
            events.push(((now - start).as_millis(), machine.handle_time(now).unwrap()));
        }
        events
    }

    #[test]
    fn only_a_slow_invite_gets_a_100() {
        assert_eq!(run(true, None), [(200, SendTrying), (181_000, TimedOut)]);
        assert_eq!(run(true, Some((180, true))), [(181_000, TimedOut)]);
        assert_eq!(run(false, None), [(32000, TimedOut)]);
    }

    #[test]
    fn a_final_response_to_an_invite_is_repeated_for_32_seconds() {
        let times: Vec<_> = run(true, Some((200, true))).into_iter().map(|(time, _)| time).collect();
        assert_eq!(times, [500, 1500, 3500, 7500, 11500, 15500, 19500, 23500, 27500, 31500, 32000]);
        assert_eq!(run(true, Some((486, false))), [(32000, TimedOut)]);
    }

    #[test]
    fn nothing_follows_a_final_response() {
        let now = Instant::now();
        let mut machine = ServerMachine::new(true, Timers::default(), now);
        assert_eq!([180, 200, 487].map(|code| machine.handle_response(code, true, now)), [true, true, false]);
    }
}
