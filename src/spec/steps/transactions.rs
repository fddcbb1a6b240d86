//! Phrases for retransmissions and session refreshes.

use super::{Action, Phrase};
use crate::spec::Party;

#[derive(Clone, Debug)]
pub enum TransactionStep {
    UseUdp,
    /// The lab's request with this label.
    Repeat(String),
    /// The system's message with this label.
    ComesAgain(String),
    StopsComing(String),
    AcceptRefreshes(Party),
}

impl TransactionStep {
    pub fn can_fail(&self) -> bool {
        matches!(self, Self::ComesAgain(_) | Self::StopsComing(_))
    }
}

pub const PHRASES: &[Phrase] = &[
    Phrase {
        usage: "the lab uses UDP",
        example: "the lab uses UDP",
        meaning: "Sends over UDP at any size, and takes no retransmission for a sign of loss. The scenario is skipped \
                  if the testbed asks for TCP or TLS, or has a proxy, which absorbs retransmissions.",
        build: |_| Ok(Action::Transaction(TransactionStep::UseUdp)),
    },
    Phrase {
        usage: "the lab repeats the <label>",
        example: "the lab repeats the request",
        meaning: "Retransmits a request, as if its response had been lost, until a response comes again.",
        build: |parts| Ok(Action::Transaction(TransactionStep::Repeat(parts.recall(parts.text("label"))?))),
    },
    Phrase {
        usage: "the <label> comes again",
        example: "the answer comes again",
        meaning: "Waits for a second copy of the system's request or response. If that did not travel over UDP, the \
                  scenario is skipped.",
        build: |parts| Ok(Action::Transaction(TransactionStep::ComesAgain(parts.recall(parts.text("label"))?))),
    },
    Phrase {
        usage: "the <label> stops coming",
        example: "the received stops coming",
        meaning: "Listens for as long as two more retransmissions would take. One may have crossed the lab's answer.",
        build: |parts| Ok(Action::Transaction(TransactionStep::StopsComing(parts.recall(parts.text("label"))?))),
    },
    Phrase {
        usage: "<party> will accept each session refresh",
        example: "recipient will accept each session refresh",
        meaning: "The party answers every re-INVITE with 200 at once, and keeps its media.",
        build: |parts| Ok(Action::Transaction(TransactionStep::AcceptRefreshes(parts.party()?))),
    },
];
