//! The conformance suite: feature files read into scenarios, and the runner that plays them against a system.

mod bench;
pub mod catalogue;
mod citation;
pub mod conditions;
pub mod coverage;
pub mod culprit;
pub mod endurance;
mod feature;
mod hooks;
mod layout;
mod load;
mod pace;
pub mod plan;
mod play;
pub mod preflight;
pub mod runner;
mod scenario;
pub mod selftest;
pub mod steps;
#[cfg(test)]
mod style_tests;
mod tags;

pub use citation::{Citation, is_citable};
pub use load::Suite;
pub use scenario::{ExpectedAnswer, Scenario, Step};
