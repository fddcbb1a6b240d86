//! An HDR histogram of times, stored with its buckets so that percentiles survive a merge.

use hdrhistogram::Histogram;
use serde::{Deserialize, Serialize};

const LONGEST_MICROS: u64 = 3_600_000_000;
const FINE: u8 = 3;
const COARSE: u8 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "Stored", from = "Stored")]
pub struct Latencies(Histogram<u64>);

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Stored {
    count: u64,
    p50_ms: f64,
    p95_ms: f64,
    p99_ms: f64,
    max_ms: f64,
    /// Significant decimal digits.
    digits: u8,
    /// Microseconds and their count, in turn.
    buckets: Vec<u64>,
}

impl Default for Latencies {
    fn default() -> Self {
        Self::with_digits(FINE)
    }
}

impl Latencies {
    /// A hundredth of the size, and good enough for a chart.
    pub fn coarse() -> Self {
        Self::with_digits(COARSE)
    }

    fn with_digits(digits: u8) -> Self {
        Self(Histogram::new(digits.clamp(COARSE, FINE)).expect("the precision is in range"))
    }

    pub fn record(&mut self, micros: u64) {
        self.record_many(micros, 1);
    }

    fn record_many(&mut self, micros: u64, count: u64) {
        // The histogram grows to take any value up to the bound.
        _ = self.0.record_n(micros.min(LONGEST_MICROS), count);
    }

    pub fn add(&mut self, other: &Self) {
        _ = self.0.add(&other.0);
    }

    pub fn count(&self) -> u64 {
        self.0.len()
    }

    /// A percentile, in milliseconds.
    pub fn at(&self, percentile: f64) -> f64 {
        if self.0.is_empty() { 0.0 } else { self.0.value_at_percentile(percentile) as f64 / 1000.0 }
    }
}

impl From<Latencies> for Stored {
    fn from(times: Latencies) -> Self {
        let buckets = times.0.iter_recorded().flat_map(|bucket| [bucket.value_iterated_to(), bucket.count_at_value()]);
        Self {
            count: times.count(),
            p50_ms: times.at(50.0),
            p95_ms: times.at(95.0),
            p99_ms: times.at(99.0),
            max_ms: times.at(100.0),
            digits: times.0.sigfig(),
            buckets: buckets.collect(),
        }
    }
}

impl From<Stored> for Latencies {
    fn from(stored: Stored) -> Self {
        let mut times = Self::with_digits(stored.digits);
        for &[micros, count] in stored.buckets.as_chunks().0 {
            // No run comes near this bound, which keeps the sums of an edited file from overflowing.
            times.record_many(micros, count.min(1 << 40));
        }
        times
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stored_halves_add_up_to_the_percentiles_of_the_whole() {
        let (mut fast, mut slow, mut whole) = (Latencies::default(), Latencies::default(), Latencies::default());
        for micros in (1..=1000).map(|step| step * 1777) {
            whole.record(micros);
            if micros < 1_500_000 { fast.record(micros) } else { slow.record(micros) }
        }
        let stored = |times: &Latencies| serde_json::from_value::<Latencies>(serde_json::json!(times)).unwrap();
        let mut joined = stored(&fast);
        joined.add(&stored(&slow));
        assert_eq!([50.0, 99.0, 100.0].map(|at| joined.at(at)), [50.0, 99.0, 100.0].map(|at| whole.at(at)));
        assert!(joined.count() == 1000 && (joined.at(99.0) - 990.0 * 1.777).abs() < 2.0);
    }
}
