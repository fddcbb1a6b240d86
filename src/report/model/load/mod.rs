//! What `load` measured. All of it adds up, so that threads and shards can be joined without loss.

mod latencies;
mod tally;

use std::fmt;
use std::str::FromStr;

pub use latencies::Latencies;
use serde::{Deserialize, Serialize};
pub use tally::{Deliveries, Interval, Outcome, Outcomes, ProcedureTally, Recipient, Tally, Trouble};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Load {
    pub mix: String,
    /// The same in the shards of one run.
    pub fingerprint: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    pub users: u64,
    pub threads: u64,
    /// When the first stage began, in milliseconds since 1970. `None` if it never did.
    pub began_ms: Option<u64>,
    pub planned_s: f64,
    /// The length of each entry of the timeline.
    pub interval_s: u64,
    /// Processor time of the whole process.
    pub cpu_s: f64,
    pub peak_memory_mb: f64,
    pub thresholds: Thresholds,
    /// Why the run cannot pass, though nothing may have failed.
    pub doubts: Vec<String>,
    /// How the generator was the limit. With any of these the system is not blamed.
    pub limits: Vec<String>,

    // These repeat the tally for scripts, and are set by `summarise`.
    pub offered: u64,
    pub completed: u64,
    pub failed: u64,
    pub lost: u64,
    pub duplicated: u64,
    pub corrupted: u64,
    pub p50_ms: f64,
    pub p99_ms: f64,
    pub max_ms: f64,

    #[serde(flatten)]
    pub tally: Tally,
}

impl Load {
    pub fn summarise(&mut self) {
        let all = self.tally.overall();
        (self.offered, self.completed, self.failed) = (self.tally.offered(), all.completed, all.failed);
        (self.p50_ms, self.p99_ms, self.max_ms) = (all.latency.at(50.0), all.latency.at(99.0), all.latency.at(100.0));
        let Deliveries { lost, duplicated, corrupted, .. } = self.tally.deliveries;
        (self.lost, self.duplicated, self.corrupted) = (lost, duplicated, corrupted);
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Thresholds {
    pub p50_ms: Option<f64>,
    pub p95_ms: Option<f64>,
    pub p99_ms: Option<f64>,
    pub delivery_p99_ms: Option<f64>,
    pub errors_percent: f64,
    pub loss_percent: f64,
    pub duplicates_percent: f64,
}

/// Number `index` of `count`, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 1, count: 1 };
    const MOST: u32 = 10_000;

    pub fn is_valid(self) -> bool {
        (1..=self.count).contains(&self.index) && self.count <= Self::MOST
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        (numbers.map(|(index, count)| Self { index, count }).filter(|shard| shard.is_valid()))
            .ok_or_else(|| format!("expected I/N with I from 1 to N and N up to {}, such as 1/4", Self::MOST))
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// `part` as a percentage of `whole`.
pub fn percent(part: u64, whole: u64) -> f64 {
    if whole == 0 { 0.0 } else { 100.0 * part as f64 / whole as f64 }
}
