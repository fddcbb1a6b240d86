//! The parties that the lab plays. They send what a scenario tells them to, right or wrong, and keep what arrives.
//!
//! [`Peers`] holds them all. Sockets and timers run in tasks that report to one queue, and the lab works through
//! that queue whenever a step waits, so its state needs no lock.

mod content;
mod envelope;
mod file;
mod incoming;
mod loss;
mod media;
mod network;
mod outgoing;
mod preamble;
mod stage;
mod state;
mod storage;
mod trace;
mod upper;

pub use content::Content;
pub use file::{file_digest, file_pieces};
pub use media::MediaTrouble;
pub use stage::{Interrupted, Peers};
pub use state::{Arrival, ScenarioState};
pub use upper::Refusal;
