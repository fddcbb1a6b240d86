//! Why a scenario shows nothing about the system.

use std::net::SocketAddr;

use crate::input::InputError;
use crate::judge::Excuse;
use crate::net::media::MediaError;
use crate::services::storage::StorageError;

/// No text converts into this, so each place that gives up has to say which kind of cause it has.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Inconclusive {
    // The run, or the lab's own resources.
    #[error("the run was interrupted")]
    Interrupted,
    #[error("the lab itself failed; please report this")]
    Internal,
    #[error("the lab cannot listen on {address}: {cause}")]
    CannotListen { address: SocketAddr, cause: String },
    #[error(transparent)]
    Input(#[from] InputError),
    #[error("the built-in system did not start: {0}")]
    BuiltInSystem(String),
    #[error("the {name} hook ({program}) {cause}")]
    Hook { name: String, program: String, cause: String },
    #[error("the command {name} ({program}) {cause}")]
    TestbedCommand { name: String, program: String, cause: String },
    #[error("{0}")]
    NoStorage(String),
    #[error(transparent)]
    Storage(#[from] StorageError),
    #[error("a TLS handshake with the lab's storage failed; check the certificates: {0}")]
    StorageHandshake(String),
    #[error(transparent)]
    Media(MediaError),
    #[error("the system sent more than {0} requests in one scenario")]
    TooManyRequests(usize),
    #[error("the run has more traffic than the lab can keep, so the promises were not judged")]
    NotWatched,

    // The way to the system, or to its user.
    #[error("the system at {address} is unreachable: {cause}")]
    Unreachable { address: SocketAddr, cause: String },
    #[error("the system's media is at {0}; list that address under peers in the testbed")]
    UnlistedHost(String),
    #[error("the lab could not send its {method}: {cause}")]
    NotSent { method: String, cause: String },
    #[error("the upper tester is unreachable: {0}")]
    UpperTesterLost(String),
    #[error("the upper tester did not carry out {command}: {reason}")]
    CommandFailed { command: String, reason: String },
    #[error("the preamble of {user} failed: {cause}")]
    Preamble { user: String, cause: String },

    // The scenario.
    #[error("this is a draft, and a person must complete: {0}")]
    Draft(String),
    #[error("\"{0}\" is a step of another runner, which the lab cannot play")]
    Foreign(String),
    /// A message or a value cannot be made from what the scenario gives. The field language says why.
    #[error("{0}")]
    Unbuildable(String),
    #[error("there is no message called \"{0}\"")]
    NoSuchMessage(String),
    #[error("{party} has no {what}")]
    PartyLacks { party: String, what: &'static str },
    #[error("{0} came on line only now, and may have missed something; name that user before the first request")]
    JoinedLate(String),
    #[error("the precondition on line {line} did not hold: {cause}")]
    Precondition { line: usize, cause: String },
    #[error("line {line}: {cause}")]
    Undecided { line: usize, cause: String },
    /// What a team's own cucumber runner did, or left undone.
    #[error("{0}")]
    OtherRunner(String),

    // What came may have a lawful cause.
    #[error(transparent)]
    Excused(#[from] Excuse),
    #[error("{what}, but the link loses datagrams and {reason}")]
    Loss { what: String, reason: &'static str },
    #[error("{what}, but {reason}")]
    Timing { what: String, reason: &'static str },
}
