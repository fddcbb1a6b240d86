//! Legal but awkward ways of using the network, and a network that misbehaves, all from a seed.

use std::sync::Mutex;
use std::time::Duration;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::net::sync::lock;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TcpWrites {
    #[default]
    Whole,
    OctetByOctet,
    /// Waits a moment for more messages, and writes them together with keep-alives between them.
    Batched,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct WireHabits {
    pub tcp_writes: TcpWrites,
    /// Each UDP request leaves from a port of its own, and its Via asks for no `rport`.
    pub new_source_port: bool,
    pub held: Option<Held>,
    pub impairment: Option<Impairment>,
}

/// The messages that wait a moment before they leave, so that others overtake them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Held {
    Successes,
    /// MESSAGE and NOTIFY.
    Relays,
}

impl Held {
    pub(super) const FOR: Duration = Duration::from_millis(5);

    pub(super) fn includes(self, message: &[u8]) -> bool {
        match self {
            Self::Successes => message.starts_with(b"SIP/2.0 2"),
            Self::Relays => message.starts_with(b"MESSAGE ") || message.starts_with(b"NOTIFY "),
        }
    }
}

/// The chances, from 0 to 1, of each mishap to a UDP datagram, sent or received.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Impairment {
    pub seed: u64,
    pub loss: f64,
    pub duplicate: f64,
    pub reorder: f64,
}

/// What becomes of one datagram.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fate {
    pub copies: usize,
    pub delay: Option<Duration>,
}

pub(super) struct Chance(Option<(Impairment, Mutex<StdRng>)>);

impl Chance {
    pub fn new(impairment: Option<Impairment>) -> Self {
        Self(impairment.map(|impairment| (impairment, Mutex::new(StdRng::seed_from_u64(impairment.seed)))))
    }

    pub fn fate(&self) -> Fate {
        let Some((impairment, random)) = &self.0 else { return Fate { copies: 1, delay: None } };
        let mut random = lock(random);
        let [lost, duplicated, late] =
            [impairment.loss, impairment.duplicate, impairment.reorder].map(|chance| random.random::<f64>() < chance);
        Fate {
            copies: if lost { 0 } else { 1 + usize::from(duplicated) },
            delay: late.then(|| Duration::from_millis(random.random_range(2..=20))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_seed_gives_the_same_mishaps_at_the_stated_rates() {
        let fates = |seed| {
            let chance = Chance::new(Some(Impairment { seed, loss: 0.1, duplicate: 0.2, reorder: 0.3 }));
            (0..2000).map(|_| chance.fate()).collect::<Vec<_>>()
        };
        assert_eq!(fates(1), fates(1));
        assert_ne!(fates(1), fates(2));
        let count = |is: fn(&Fate) -> bool| fates(1).into_iter().filter(is).count();
        assert!((150..250).contains(&count(|fate| fate.copies == 0)));
        assert!((300..420).contains(&count(|fate| fate.copies == 2)));
        assert!((520..680).contains(&count(|fate| fate.delay.is_some())));
    }
}
