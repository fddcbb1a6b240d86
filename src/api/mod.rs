//! The public API: the lab, played step by step by another program's test runner.
//!
//! The runner is not `Send`, so it lives on a thread of its own (`session`). The public types are handles to that.

#[cfg(feature = "cucumber")]
mod cucumber_rs;
mod features;
mod lab;
mod options;
mod outcome;
mod playing;
mod requests;
mod results;
pub(crate) mod runtime;
mod scenario;
mod session;
pub(crate) mod waivers;

#[cfg(feature = "cucumber")]
pub use cucumber_rs::{LabWorld, cucumber_runner};
pub use lab::Lab;
pub use options::Options;
pub use outcome::{Error, Outcome};
pub use scenario::{Scenario, Step};
