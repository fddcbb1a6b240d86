//! A conformance test harness and SIP traffic simulator for 3GPP MCData (TS 24.282).
//!
//! The product is the `mcdata-lab` command. Each module imports only from those listed before it.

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

mod cli;

#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;

#[cfg(test)]
mod layer_tests;

/// Runs the command line of this process and gives its exit code.
pub fn main() -> std::process::ExitCode {
    cli::main()
}
