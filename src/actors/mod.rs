//! The parties that the lab plays. They send what a scenario tells them to, right or wrong, and keep what arrives.
//!
//! A [`Stage`] holds them all. Sockets and timers run in tasks that report to one queue, and the stage works through
//! that queue whenever a step waits, so its state needs no lock.

mod content;
mod envelope;
mod file;
mod incoming;
mod interrupt;
mod loss;
mod media;
mod network;
mod outgoing;
mod preamble;
mod scene;
mod sockets;
mod stage;
mod storage;
mod template;
mod trace;
mod upper;
mod variable;

pub use content::Content;
pub use file::{file_digest, file_pieces};
pub use interrupt::Interrupt;
pub use media::{MediaTrouble, TransferFailure};
pub use scene::{Arrival, Recalled, Scene, Wanted};
pub use sockets::{Sockets, credentials, endpoint, tls};
pub use stage::{Interrupted, Stage};
pub use template::{Offer, TEMPLATES, Template};
pub use upper::{Entry, Refusal, UPPER_TESTER};
pub use variable::{Roles, Scope, VARIABLE_HELP, Variable, variables_in};

/// Someone whom the lab plays.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Party {
    /// A cast user: its client, or its participating function when a controlling function is under test.
    User(String),
    /// The server that a client faces, or the controlling function that a participating function or an IWF faces.
    Network,
}

impl Party {
    pub fn name(&self, system: crate::lab::System) -> &str {
        match self {
            Self::User(name) => name,
            Self::Network if system == crate::lab::System::Client => "the server",
            Self::Network => "the controlling function",
        }
    }
}
