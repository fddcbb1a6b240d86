//! The traffic simulator.
//!
//! A [`Plan`] deals the population out to worker threads in whole groups, so every message starts and ends on one
//! thread and nothing is shared while traffic runs. Standalone SDS goes through [`engine`], which is built for rate;
//! the procedures with a dialog or a file go through [`sessions`], on the ordinary stack. Both follow a
//! [`schedule::Schedule`], trace deliveries in a [`delivery_tracker::DeliveryTracker`], and count in a
//! [`meter::Meter`].

mod built_in;
mod control;
mod delivery_tracker;
mod engine;
mod merge;
mod meter;
mod metrics;
mod mix;
mod plan;
mod population;
mod preamble;
mod progress;
mod requests;
mod run;
mod schedule;
mod sessions;
mod stamp;
#[cfg(test)]
mod tests;
mod user_list;
mod verdict;

pub use built_in::provision;
pub use merge::merge;
pub use mix::{Mix, parse_rate, parse_time};
pub use run::{Options, run};

/// Microseconds on a run's clock.
type Micros = u64;

fn micros(time: std::time::Duration) -> Micros {
    time.as_micros() as Micros
}
