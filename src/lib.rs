//! A conformance test harness and SIP traffic simulator for 3GPP MCData (TS 24.282).
//!
//! Most people use the `mcdata-lab` command. This library plays the same steps from a test suite of your own:
//!
//! ```
//! use mcdata_lab::{Lab, Options, Step, Verdict};
//!
//! # let reports = tempfile::tempdir()?;
//! // With no testbed, it tests the built-in server.
//! let lab = Lab::open(Options::default().reports(reports.path()))?;
//! futures::executor::block_on(async {
//!     let (mut scenario, _) = lab.begin("An SDS arrives unchanged", &[]).await?;
//!     let send = Step::new("When", "sender sends a one-to-one SDS to recipient")
//!         .table([["change", "field", "value"], ["set", "payload data", "Radio check"]]);
//!     scenario.play(send).await?.assert_ok();
//!     scenario.play(Step::new("Then", "recipient receives a MESSAGE")).await?.assert_ok();
//!     assert_eq!(scenario.field("received", "payload data").await?, ["Radio check"]);
//!     scenario.end(Verdict::Pass, "").await?.assert_ok();
//!
//!     assert_eq!(lab.close().await?.verdict(), Verdict::Pass);
//!     Ok::<(), mcdata_lab::Error>(())
//! })?;
//! assert!(reports.path().join("report.html").exists());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The cargo feature `cucumber` adds `cucumber_runner`, which gives the `cucumber` crate every step of the lab.
//! The library sets no panic hook, no signal handler and no logger.
#![deny(missing_docs)]

// Each module imports only from those listed before it.

mod input;

mod wire;

mod crypto;

mod testbed;

mod report;

mod net;

mod services;

mod judge;

mod spec;

mod runner;

mod reference;

mod capture;
mod cr;
mod load;

mod selftest;

mod api;

mod cli;

#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;

#[cfg(test)]
mod layer_tests;

pub use api::{Error, Lab, Options, Outcome, Scenario, Step};
#[cfg(feature = "cucumber")]
pub use api::{LabWorld, cucumber_runner};
pub use report::model::Verdict;

/// Runs the command line of this process and gives its exit code.
pub fn main() -> std::process::ExitCode {
    cli::main()
}
