//! Who acts in a step.

use crate::testbed::System;

/// Someone whom the lab plays.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Party {
    /// A cast user: its client, or its participating function when a controlling function is under test.
    User(String),
    /// The server that a client faces, or the controlling function that a participating function or an IWF faces.
    Network,
}

impl Party {
    pub fn name(&self, system: System) -> &str {
        match self {
            Self::User(name) => name,
            Self::Network if system == System::Client => "the server",
            Self::Network => "the controlling function",
        }
    }
}
