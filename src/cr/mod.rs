//! Validates a change request: what it changes, what is wrong with its text, and which tests it touches.

mod cover;
mod diff;
mod draft;
mod facts;
mod identify;
mod impact;
mod known;
mod lint;
mod passage;
mod read;
mod review;
mod steps;

pub use draft::write as write_drafts;
pub use identify::ClauseName;
pub use review::{Request, review};

/// A regular expression that is compiled on first use. Its classes are ASCII, which compiles and runs far faster.
macro_rules! pattern {
    ($source:expr) => {{
        static PATTERN: std::sync::LazyLock<regex::Regex> = std::sync::LazyLock::new(|| $crate::cr::compile($source));
        &*PATTERN
    }};
}
use pattern;

fn compile(source: &str) -> regex::Regex {
    let ascii = source
        .replace(r"\w", "[0-9A-Za-z_]")
        .replace(r"\W", "[^0-9A-Za-z_]")
        .replace(r"\d", "[0-9]")
        .replace(r"\b", r"(?-u:\b)");
    regex::Regex::new(&ascii).expect("the patterns are fixed and valid")
}
