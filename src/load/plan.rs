//! Who sends what: the mix, the population and the testbed, and each worker's share of them.

use std::net::SocketAddr;
use std::ops::Range;

use bytes::Bytes;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::mix::{Mix, Procedure, Traffic};
use super::population::Population;
use super::schedule::{Portion, Schedule};
use super::{Micros, micros};
use crate::input::InputError;
use crate::net::Timers;
use crate::report::model::load::Shard;
use crate::testbed::Testbed;

/// A prime, so that neighbouring messages differ in content.
const CONTENT_STARTS: usize = 65_521;
const LONGEST_TIMEOUT: Micros = 600_000_000;

pub struct Plan {
    pub mix: Mix,
    pub population: Population,
    pub testbed: Testbed,
    /// The system is the built-in one, which ends with the run.
    pub is_built_in: bool,
    pub offload: bool,
    /// Every payload and file is a slice of this.
    text: Bytes,
}

/// One procedure to carry out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PlannedSend {
    pub sender: u32,
    /// Of no account in traffic to a group.
    pub recipient: u32,
    pub size: u32,
    /// An index into the mix's traffic.
    pub kind: u8,
}

impl Plan {
    pub fn new(mix: Mix, population: Population, testbed: Testbed) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(mix.seed);
        let length = CONTENT_STARTS + mix.largest(|_| true) as usize;
        let text = (0..length).map(|_| b"abcdefghijklmnopqrstuvwxyz      "[random.random_range(0..32)]).collect();
        Self { mix, population, testbed, is_built_in: false, offload: true, text }
    }

    pub fn traffic(&self, planned: PlannedSend) -> &Traffic {
        &self.mix.traffic[usize::from(planned.kind)]
    }

    /// What the message with this serial number carries.
    pub fn content(&self, serial: u64, planned: PlannedSend) -> &[u8] {
        &self.text[(serial % CONTENT_STARTS as u64) as usize..][..planned.size as usize]
    }

    pub fn file(&self, serial: u64, planned: PlannedSend) -> Bytes {
        self.text.slice_ref(self.content(serial, planned))
    }

    /// Those whom a planned send concerns. A group includes its sender, who need not get a copy.
    pub fn audience(&self, planned: PlannedSend) -> Range<u32> {
        match self.traffic(planned).is_group() {
            true => self.population.team_of(planned.sender).users.clone(),
            false => planned.recipient..planned.recipient + 1,
        }
    }

    pub fn recipient_count(&self, planned: PlannedSend) -> u32 {
        self.audience(planned).len() as u32 - u32::from(self.traffic(planned).is_group())
    }

    pub fn timers(&self) -> Timers {
        Timers::from_t1(self.testbed.timers.t1)
    }

    /// How long a request waits for its final answer: timer F, unless the mix says otherwise.
    pub fn timeout(&self) -> Micros {
        micros(self.mix.timeout.unwrap_or(self.timers().timeout())).min(LONGEST_TIMEOUT)
    }

    /// Deals this shard's teams and rate out to at most `cores` workers of each kind.
    pub fn shares(&self, shard: Shard, cores: u32) -> Result<Vec<WorkerShare>, InputError> {
        let (traffic, testbed) = (&self.mix.traffic, &self.testbed);
        let kinds = |is_sds: bool| {
            let chosen = (0..).zip(traffic).filter(|(_, traffic)| (traffic.procedure == Procedure::Sds) == is_sds);
            chosen.map(|(kind, traffic)| (kind, traffic.weight())).collect::<Vec<(u8, f64)>>()
        };
        let total: f64 = traffic.iter().map(Traffic::weight).sum();
        let fraction = |kinds: &[(u8, f64)]| kinds.iter().map(|(_, weight)| weight).sum::<f64>() / total;
        let (sds, others) = (kinds(true), kinds(false));
        let is_mixed = !sds.is_empty() && !others.is_empty();
        let has_one_address = !testbed.preamble.register && (self.mix.recipients || !others.is_empty());
        if has_one_address && is_mixed {
            let cause = "sds beside other procedures needs a testbed that registers, so that each user has an address";
            return Err(self.mix.refusal("traffic", cause));
        }
        let (all, needed) = (self.population.teams.len() as u32, shard.count * (1 + u32::from(is_mixed)));
        if all < needed {
            let cause = format!("this run needs at least {needed} groups or pairs of users, and there are {all}");
            return Err(self.mix.refusal("population", &cause));
        }
        let teams = part_of(0..all, shard.index - 1, shard.count);
        let for_sds = (teams.len() as f64 * fraction(&sds)).round() as u32;
        let split = teams.start + if is_mixed { for_sds.clamp(1, teams.len() as u32 - 1) } else { for_sds };

        let mut shares = Vec::new();
        for (kinds, teams) in [(sds, teams.start..split), (others, split..teams.end)] {
            let workers = (teams.len() as u32).min(if has_one_address { 1 } else { cores });
            for worker in 0..workers {
                let teams = part_of(teams.clone(), worker, workers);
                let team = |index: u32| &self.population.teams[index as usize].users;
                let (turn, turns) = (shard.index - 1 + shard.count * worker, shard.count * workers);
                shares.push(WorkerShare {
                    users: team(teams.start).start..team(teams.end - 1).end,
                    portion: Portion { fraction: fraction(&kinds), turn, turns },
                    kinds: kinds.clone(),
                    seed: self.mix.seed ^ (u64::from(teams.start) << 32),
                    listen: if shares.is_empty() { testbed.listen } else { SocketAddr::new(testbed.listen.ip(), 0) },
                });
            }
        }
        Ok(shares)
    }
}

fn part_of(whole: Range<u32>, index: u32, count: u32) -> Range<u32> {
    let edge = |index: u32| whole.start + (whole.len() as u64 * u64::from(index) / u64::from(count)) as u32;
    edge(index)..edge(index + 1)
}

/// What one worker does.
#[derive(Clone, Debug)]
pub struct WorkerShare {
    /// Whole teams, so at least two users.
    pub users: Range<u32>,
    pub listen: SocketAddr,
    /// Indexes into the mix's traffic, with their weights.
    kinds: Vec<(u8, f64)>,
    portion: Portion,
    seed: u64,
}

/// What a worker must be able to hold, each second at the peak.
pub struct PeakRates {
    pub messages: f64,
    pub deliveries: f64,
    pub notifications: f64,
    pub largest_audience: usize,
}

impl WorkerShare {
    pub fn is_sds(&self, plan: &Plan) -> bool {
        self.kinds.iter().all(|&(kind, _)| plan.mix.traffic[usize::from(kind)].procedure == Procedure::Sds)
    }

    pub fn schedule(&self, plan: &Plan, start: Micros) -> Schedule {
        Schedule::new(&plan.mix.stages, self.portion, start, !self.seed)
    }

    pub fn planned_sends(&self) -> PlannedSends {
        let total = self.kinds.iter().map(|(_, weight)| weight).sum();
        PlannedSends { share: self.clone(), total, random: Xoshiro256PlusPlus::seed_from_u64(self.seed) }
    }

    pub fn peak_rates(&self, plan: &Plan) -> PeakRates {
        let largest = self.users.clone().map(|user| plan.population.team_of(user).users.len()).max().unwrap_or(1);
        let total: f64 = plan.mix.traffic.iter().map(Traffic::weight).sum();
        let mut peak_rates =
            PeakRates { messages: 0.0, deliveries: 0.0, notifications: 0.0, largest_audience: largest };
        for &(kind, weight) in &self.kinds {
            let traffic = &plan.mix.traffic[usize::from(kind)];
            let rate = plan.mix.peak_rate() * weight / total / f64::from(self.portion.turns);
            let messages = rate * f64::from(traffic.messages());
            let deliveries = messages * if traffic.is_group() { largest as f64 } else { 1.0 };
            peak_rates.messages += messages;
            peak_rates.deliveries += deliveries;
            peak_rates.notifications += traffic.disposition.map_or(0.0, |_| deliveries);
        }
        peak_rates
    }
}

/// Room for what comes at `rate` for `time`, as a power of two. It depends on the rate, never on the length of the run.
pub fn capacity(rate: f64, time: Micros, most: usize) -> usize {
    ((rate * time as f64 / 1e6) as usize).clamp(1 << 12, most).next_power_of_two()
}

/// The seeded choices of one worker.
pub struct PlannedSends {
    share: WorkerShare,
    total: f64,
    random: Xoshiro256PlusPlus,
}

impl PlannedSends {
    pub fn next(&mut self, plan: &Plan) -> PlannedSend {
        let WorkerShare { users, kinds, .. } = &self.share;
        let mut left = self.random.random::<f64>() * self.total;
        let chosen = kinds.iter().find(|(_, weight)| {
            left -= weight;
            left < 0.0
        });
        let kind = chosen.unwrap_or(&kinds[0]).0;
        let sender = self.random.random_range(users.clone());
        let other = self.random.random_range(users.start..users.end - 1);
        let size = self.random.random_range(plan.mix.traffic[usize::from(kind)].sizes());
        PlannedSend { sender, recipient: other + u32::from(other >= sender), size, kind }
    }
}
