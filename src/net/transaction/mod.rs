//! The transaction state machines of RFC 3261 17, as RFC 6026 amends them. They read no clock and send nothing.

mod client;
mod completed;
mod server;

use std::time::{Duration, Instant};

pub(super) use client::{ClientMachine, ClientTimer, Reaction};
pub(super) use completed::Completed;
pub(super) use server::{ServerMachine, ServerTimer};

/// How long an INVITE may stay without a final response (Timer C).
const LONGEST_RINGING: Duration = Duration::from_secs(181);

/// The base timers, from which all others follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timers {
    /// The round-trip estimate, and the first gap between retransmissions.
    pub t1: Duration,
    /// The longest gap between retransmissions, but for those of an INVITE.
    pub t2: Duration,
    /// How long a message may linger in the network.
    pub t4: Duration,
}

impl Timers {
    /// All three timers, in their standard proportions to `t1`.
    pub fn from_t1(t1: Duration) -> Self {
        Self { t1, t2: t1 * 8, t4: t1 * 10 }
    }

    /// Timers B, F, H, J, L and M.
    pub fn timeout(&self) -> Duration {
        self.t1 * 64
    }
}

impl Default for Timers {
    fn default() -> Self {
        Self::from_t1(Duration::from_millis(500))
    }
}

/// Timers A, E and G: a gap that doubles up to a ceiling.
#[derive(Clone, Copy, Debug)]
struct Backoff {
    due: Instant,
    gap: Duration,
    ceiling: Duration,
}

impl Backoff {
    fn start(now: Instant, gap: Duration, ceiling: Duration) -> Self {
        Self { due: now + gap, gap, ceiling }
    }

    fn fire(&mut self, now: Instant) -> bool {
        let is_due = self.due <= now;
        if is_due {
            *self = Self::start(now, (self.gap * 2).min(self.ceiling), self.ceiling);
        }
        is_due
    }
}
