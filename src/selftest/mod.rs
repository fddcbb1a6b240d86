//! Shows that the suite's verdicts can be trusted, by running it against the built-in system.

pub mod can_fail;
pub mod coverage;
pub mod faults;
pub mod mutants;
pub mod recheck;
pub mod robustness;
