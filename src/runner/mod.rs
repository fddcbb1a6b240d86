//! Plays scenarios against a system.
//!
//! A [`lab::Lab`] is kept for a series of scenarios. It holds the SIP parties that the lab plays (`peers`), what the
//! preamble has set up (`preamble`), and the line to a client's user (`upper`). A [`scenario::ScenarioRun`] borrows it
//! to play one scenario's steps. [`envelope`] and [`login`] build the requests that `load` sends too.

mod ending;
pub mod envelope;
mod hooks;
mod inconclusive;
mod interrupt;
pub mod lab;
pub mod login;
mod media;
mod peers;
pub mod plan;
mod preamble;
pub mod preflight;
pub mod scenario;
pub mod series;
pub mod sockets;
pub mod style_bisect;
mod target;
mod throttle;
mod upper;
mod watch;

pub use inconclusive::Inconclusive;
pub use interrupt::Interrupt;
pub use target::{External, SystemUnderTest, Target};
