//! Shows that the suite's verdicts can be trusted, by running it against the built-in system.

pub mod coverage;
pub mod faults;
pub mod recheck;
pub mod robustness;
