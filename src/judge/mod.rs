mod verdict;

pub use verdict::{Severity, Verdict};
