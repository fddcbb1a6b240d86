//! The styles and the network under which the lab meets the built-in system.

use std::fmt;
use std::time::Duration;

use crate::net::Impairment;
use crate::testbed::{System, Testbed, Transport};
use crate::wire::style::Style;

/// The chance of each of the three network faults, for each datagram in either direction.
const FAULT_RATE: f64 = 0.1;
const LOSSY_T1: Duration = Duration::from_millis(50);
/// Keeps the built-in system's short timers well above the time that a few retransmissions take, as real ones are.
const LOSSY_TIMER_SCALE: u32 = 4;

/// The default is two plain styles on a faultless network.
#[derive(Clone, Copy, Debug, Default)]
pub struct Conditions {
    pub lab: Style,
    pub system: Style,
    pub network: Option<Network>,
}

#[derive(Clone, Copy, Debug)]
pub struct Network {
    pub seed: u64,
    /// How often the scenario has been tried on this network before.
    pub attempt: u64,
    /// The testbed says `lossy: true`. Otherwise the lab has to notice.
    pub is_declared: bool,
}

impl Conditions {
    /// The lab takes the opposite style, so that no mistake can hide behind both sides writing alike.
    pub fn styled(system: Style) -> Self {
        Self { lab: system.opposite(), system, network: None }
    }

    pub fn lossy(seed: u64) -> Self {
        Self { network: Some(Network { seed, attempt: 0, is_declared: false }), ..Self::default() }
    }

    /// The lab's testbed.
    pub(super) fn testbed(&self, system: System) -> Testbed {
        let mut testbed = Testbed { style: self.lab, ..Testbed::built_in(system) };
        let Some(network) = self.network else { return testbed };
        testbed.transport = Transport::Udp;
        testbed.lossy = network.is_declared.then_some(true);
        let timers = &mut testbed.timers;
        timers.t1 = LOSSY_T1;
        for timer in [
            &mut timers.tdc1,
            &mut timers.tdp1,
            &mut timers.tdu1,
            &mut timers.default_file_availability,
            &mut timers.max_file_availability,
            &mut timers.session,
        ] {
            *timer *= LOSSY_TIMER_SCALE;
        }
        testbed
    }

    /// The system's own copy of the lab's testbed.
    pub(super) fn for_system(&self, testbed: &Testbed) -> Testbed {
        Testbed { style: self.system, ..testbed.clone() }
    }

    /// Each lab has network faults of its own, which follow from the seed and from the scenario that it starts with.
    pub(super) fn impairment(&self, first_job: &str) -> Option<Impairment> {
        let network = self.network?;
        let mix = |seed: u64, part: u64| (seed ^ part).wrapping_mul(0x0000_0100_0000_01B3);
        let seed = first_job.bytes().map(u64::from).chain([network.attempt]).fold(mix(0, network.seed), mix);
        Some(Impairment { seed, loss: FAULT_RATE, duplicate: FAULT_RATE, reorder: FAULT_RATE })
    }
}

impl fmt::Display for Conditions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.network {
            Some(network) => write!(f, "network {}", network.seed),
            None => write!(f, "style {}", self.system),
        }
    }
}
