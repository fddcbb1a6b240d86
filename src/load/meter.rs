//! Counts one worker's events into a tally.

use std::ops::Range;

use super::Micros;
use super::control::Control;
use super::plan::{Plan, PlannedSend};
use super::schedule::Schedule;
use crate::input::printable;
use crate::report::model::load::{Interval, Outcome, ProcedureTally, Recipient, Tally, Trouble};

/// A request that leaves this long after its time is late.
pub const LATE: Micros = 100_000;
/// Sending what is older than this would only be a burst that the mix did not ask for.
const OVERDUE: Micros = 1_000_000;
const PUBLISH_EVERY: Micros = 500_000;
const PLANNED_INTERVALS: f64 = 120.0;
/// The rest leave room for the wait at the end.
const MOST_INTERVALS: u64 = 240;

/// How long each entry of the timeline is, so that a longer run has no more of them.
pub fn interval_seconds(plan: &Plan) -> u64 {
    (plan.mix.seconds() / PLANNED_INTERVALS).ceil().max(1.0) as u64
}

#[derive(Clone, Copy, Default)]
struct Served {
    delivered: u64,
    lost: u64,
    total: Micros,
    longest: Micros,
}

pub struct Meter {
    pub tally: Tally,
    pub start: Micros,
    worker: usize,
    interval: Micros,
    published: Micros,
    users: Range<u32>,
    served: Vec<Served>,
}

impl Meter {
    pub fn new(plan: &Plan, worker: usize, users: Range<u32>) -> Self {
        let procedures =
            plan.mix.traffic.iter().map(|traffic| ProcedureTally { name: traffic.name(), ..Default::default() });
        Self {
            tally: Tally { procedures: procedures.collect(), ..Tally::default() },
            start: 0,
            worker,
            interval: interval_seconds(plan) * 1_000_000,
            published: 0,
            served: vec![Served::default(); if plan.mix.recipients { users.len() } else { 0 }],
            users,
        }
    }

    fn interval(&mut self, time: Micros) -> &mut Interval {
        let index = (time.saturating_sub(self.start) / self.interval).min(MOST_INTERVALS - 1) as usize;
        if self.tally.timeline.len() <= index {
            self.tally.timeline.resize_with(index + 1, Interval::default);
        }
        &mut self.tally.timeline[index]
    }

    /// Drops the arrivals that the worker is too far behind to send.
    pub fn skip_overdue(&mut self, schedule: &mut Schedule, now: Micros) {
        let horizon = now.saturating_sub(OVERDUE);
        match schedule.skip_before(horizon) {
            0 => {}
            count => self.unsent(count, horizon),
        }
    }

    pub fn unsent(&mut self, count: u64, scheduled: Micros) {
        self.tally.generator.unsent += count;
        self.interval(scheduled).offered += count;
    }

    pub fn started(&mut self, planned: PlannedSend, scheduled: Micros, now: Micros) {
        self.tally.procedures[usize::from(planned.kind)].started += 1;
        self.interval(scheduled).offered += 1;
        self.tally.generator.late += u64::from(now.saturating_sub(scheduled) > LATE);
        self.delayed(now.saturating_sub(scheduled));
    }

    /// The worker itself was this far behind.
    pub fn delayed(&mut self, delay: Micros) {
        let longest = &mut self.tally.generator.longest_delay_ms;
        *longest = longest.max(delay as f64 / 1000.0);
    }

    /// `answered` is when the procedure's first request had its final answer, or was given up.
    pub fn ended(&mut self, planned: PlannedSend, outcome: Outcome, scheduled: Micros, answered: Micros) {
        let (is_success, latency) = (outcome.is_success(), answered.saturating_sub(scheduled));
        let procedure = &mut self.tally.procedures[usize::from(planned.kind)];
        procedure.results.count(outcome, 1);
        *(if is_success { &mut procedure.completed } else { &mut procedure.failed }) += 1;
        // A quick refusal must not improve the percentiles, nor silence drop out of them.
        if is_success || outcome.trouble == Some(Trouble::NoAnswer) {
            procedure.latency.record(latency);
            self.interval(scheduled).latency.record(latency);
        }
        let interval = self.interval(answered);
        *(if is_success { &mut interval.completed } else { &mut interval.failed }) += 1;
    }

    pub fn delivered(&mut self, recipient: u32, scheduled: Micros, now: Micros) {
        let latency = now.saturating_sub(scheduled);
        self.tally.deliveries.delivered += 1;
        self.tally.deliveries.latency.record(latency);
        self.interval(scheduled).delivery_latency.record(latency);
        self.interval(now).delivered += 1;
        let served = &mut self.served[(recipient - self.users.start) as usize];
        served.delivered += 1;
        served.total += latency;
        served.longest = served.longest.max(latency);
    }

    pub fn lost(&mut self, recipient: u32) {
        self.tally.deliveries.lost += 1;
        self.served[(recipient - self.users.start) as usize].lost += 1;
    }

    pub fn note(&mut self, example: &str) {
        self.tally.note(&printable(example).chars().take(300).collect::<String>());
    }

    /// Lets the progress line and the metrics see the counts, if they have not for a while.
    pub fn publish(&mut self, control: &Control, now: Micros) {
        if now >= self.published + PUBLISH_EVERY {
            self.published = now;
            control.publish(self.worker, &self.tally);
        }
    }

    pub fn finish(&mut self, plan: &Plan) -> Tally {
        for (user, served) in
            self.users.clone().zip(&self.served).filter(|(_, served)| served.delivered + served.lost > 0)
        {
            self.tally.rank(Recipient {
                id: plan.population.member(user).id.to_string(),
                delivered: served.delivered,
                lost: served.lost,
                mean_ms: (served.total / served.delivered.max(1)) as f64 / 1000.0,
                max_ms: served.longest as f64 / 1000.0,
            });
        }
        self.tally.clone()
    }
}
