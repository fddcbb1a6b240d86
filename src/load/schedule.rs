//! When each request is due. The times follow from the stages and the seed alone, never from the answers.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use serde::Deserialize;

use super::Micros;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Arrivals {
    #[default]
    Even,
    Poisson,
}

/// A time over which the rate goes in a straight line from one value to another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stage {
    pub seconds: f64,
    pub from: f64,
    pub to: f64,
    pub arrivals: Arrivals,
}

impl Stage {
    fn slope(&self) -> f64 {
        (self.to - self.from) / self.seconds
    }

    /// How many arrivals its first `seconds` hold.
    fn count_by(&self, seconds: f64) -> f64 {
        seconds * (self.from + self.slope() * seconds / 2.0)
    }

    /// The inverse of `count_by`, in a form that stays exact when the slope is zero.
    fn time_of(&self, count: f64) -> f64 {
        let rate = (self.from * self.from + 2.0 * self.slope() * count).max(0.0).sqrt();
        if count > 0.0 { 2.0 * count / (self.from + rate) } else { 0.0 }
    }
}

/// One worker's part of the arrivals: of `fraction` of the rate, number `turn` in every `turns`.
#[derive(Clone, Copy, Debug)]
pub struct Portion {
    pub fraction: f64,
    pub turn: u32,
    pub turns: u32,
}

pub struct Schedule {
    /// Those that remain, the current one last.
    stages: Vec<Stage>,
    stage_start: Micros,
    /// The next arrival's place among those of the current stage.
    place: f64,
    stride: f64,
    next: Option<Micros>,
    random: Xoshiro256PlusPlus,
}

impl Schedule {
    pub fn new(stages: &[Stage], portion: Portion, start: Micros, seed: u64) -> Self {
        let mut schedule = Self {
            stages: stages.iter().rev().copied().collect(),
            stage_start: start,
            place: (f64::from(portion.turn) + 0.5) / portion.fraction,
            stride: f64::from(portion.turns) / portion.fraction,
            next: None,
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
        };
        schedule.find_next();
        schedule
    }

    /// `None` once the stages are over.
    pub fn next(&self) -> Option<Micros> {
        self.next
    }

    /// Takes the next arrival, if its time has come.
    pub fn take_due(&mut self, now: Micros) -> Option<Micros> {
        let due = self.next.filter(|due| *due <= now)?;
        let is_even = self.stages.last().is_some_and(|stage| stage.arrivals == Arrivals::Even);
        self.place += self.stride * if is_even { 1.0 } else { -(1.0 - self.random.random::<f64>()).ln() };
        self.find_next();
        Some(due)
    }

    /// Passes over the arrivals before `time` without visiting each, and gives their number.
    pub fn skip_before(&mut self, time: Micros) -> u64 {
        let mut skipped = 0;
        while let Some(stage) = self.stages.last().filter(|_| self.next.is_some_and(|next| next < time)) {
            let elapsed = (time.saturating_sub(self.stage_start) as f64 / 1e6).min(stage.seconds);
            let count = ((stage.count_by(elapsed) - self.place) / self.stride).ceil().max(1.0);
            self.place += count * self.stride;
            skipped += count as u64;
            self.find_next();
        }
        skipped
    }

    fn find_next(&mut self) {
        self.next = None;
        while let Some(stage) = self.stages.last() {
            let count = stage.count_by(stage.seconds);
            if self.place < count {
                self.next = Some(self.stage_start + (stage.time_of(self.place) * 1e6) as Micros);
                return;
            }
            self.place -= count;
            self.stage_start += (stage.seconds * 1e6) as Micros;
            self.stages.pop();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ALL: Portion = Portion { fraction: 1.0, turn: 0, turns: 1 };

    fn stage(seconds: f64, from: f64, to: f64) -> Stage {
        Stage { seconds, from, to, arrivals: Arrivals::Even }
    }

    fn times(stages: &[Stage], portion: Portion, seed: u64) -> Vec<Micros> {
        let mut schedule = Schedule::new(stages, portion, 0, seed);
        std::iter::from_fn(|| schedule.take_due(Micros::MAX)).collect()
    }

    #[test]
    fn each_second_holds_the_area_under_its_rate() {
        let times = times(&[stage(2.0, 0.0, 400.0), stage(1.0, 0.0, 0.0), stage(2.0, 400.0, 0.0)], ALL, 0);
        let counts = [0, 1, 2, 3, 4].map(|second| times.iter().filter(|time| *time / 1_000_000 == second).count());
        assert!(times.is_sorted());
        assert_eq!(counts, [100, 300, 0, 300, 100]);
    }

    #[test]
    fn the_turns_together_are_the_whole() {
        let stages = [stage(1.0, 0.0, 202.0), stage(1.0, 1000.0, 1000.0)];
        let mut joined: Vec<_> = (0..3).flat_map(|turn| times(&stages, Portion { turn, turns: 3, ..ALL }, 0)).collect();
        joined.sort();
        assert_eq!(joined, times(&stages, ALL, 0));
    }

    #[test]
    fn poisson_gaps_are_exponential_and_follow_the_seed() {
        let stages = [Stage { arrivals: Arrivals::Poisson, ..stage(20.0, 1000.0, 1000.0) }];
        let arrivals = times(&stages, ALL, 7);
        let long_gaps = arrivals.windows(2).filter(|pair| pair[1] - pair[0] > 1000).count() as f64;
        assert!(arrivals.len().abs_diff(20_000) < 500 && (long_gaps / 20_000.0 - (-1f64).exp()).abs() < 0.02);
        assert!(arrivals == times(&stages, ALL, 7) && arrivals != times(&stages, ALL, 8));
    }

    #[test]
    fn skipping_counts_what_it_passes_over() {
        let mut schedule = Schedule::new(&[stage(1.0, 1e6, 1e6), stage(2.0, 100.0, 100.0)], ALL, 0, 0);
        assert_eq!(schedule.skip_before(2_000_000), 1_000_100);
        assert_eq!(schedule.skip_before(9_000_000), 100);
        assert_eq!(schedule.next(), None);
    }
}
