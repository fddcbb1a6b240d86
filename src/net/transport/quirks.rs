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
pub struct TransportQuirks {
    pub tcp_writes: TcpWrites,
    /// Each UDP request leaves from a port of its own, and its Via asks for no `rport`.
    pub new_source_port: bool,
    pub held: Option<DelayedMessages>,
    pub impairment: Option<Impairment>,
}

/// The messages that wait a moment before they leave, so that others overtake them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DelayedMessages {
    Successes,
    /// MESSAGE and NOTIFY.
    Relays,
}

impl DelayedMessages {
    pub(super) const FOR: Duration = Duration::from_millis(5);

    pub(super) fn includes(self, message: &[u8]) -> bool {
        match self {
            Self::Successes => message.starts_with(b"SIP/2.0 2"),
            Self::Relays => message.starts_with(b"MESSAGE ") || message.starts_with(b"NOTIFY "),
        }
    }
}

/// The chances, from 0 to 1, of each thing that can go wrong with a UDP datagram, sent or received.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Impairment {
    pub seed: u64,
    pub loss: f64,
    pub duplicate: f64,
    pub reorder: f64,
}

/// What becomes of one datagram.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct DatagramAction {
    pub copies: usize,
    pub delay: Option<Duration>,
}

/// Draws the action for each datagram from the seed.
pub(super) struct ImpairmentSource(Option<(Impairment, Mutex<StdRng>)>);

impl ImpairmentSource {
    pub fn new(impairment: Option<Impairment>) -> Self {
        Self(impairment.map(|impairment| (impairment, Mutex::new(StdRng::seed_from_u64(impairment.seed)))))
    }

    pub fn action(&self) -> DatagramAction {
        let Some((impairment, random)) = &self.0 else { return DatagramAction { copies: 1, delay: None } };
        let mut random = lock(random);
        let [lost, duplicated, late] =
            [impairment.loss, impairment.duplicate, impairment.reorder].map(|chance| random.random::<f64>() < chance);
        DatagramAction {
            copies: if lost { 0 } else { 1 + usize::from(duplicated) },
            delay: late.then(|| Duration::from_millis(random.random_range(2..=20))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_seed_gives_the_same_impairments_at_the_stated_rates() {
        let actions = |seed| {
            let source = ImpairmentSource::new(Some(Impairment { seed, loss: 0.1, duplicate: 0.2, reorder: 0.3 }));
            (0..2000).map(|_| source.action()).collect::<Vec<_>>()
        };
        assert_eq!(actions(1), actions(1));
        assert_ne!(actions(1), actions(2));
        let count = |is: fn(&DatagramAction) -> bool| actions(1).into_iter().filter(is).count();
        assert!((150..250).contains(&count(|action| action.copies == 0)));
        assert!((300..420).contains(&count(|action| action.copies == 2)));
        assert!((520..680).contains(&count(|action| action.delay.is_some())));
    }
}
