//! Why media did not cross.

use std::time::Duration;

use crate::wire::Fault;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum MediaError {
    /// The only error that is this side's own doing.
    #[error("a local media socket failed: {0}")]
    Socket(String),
    #[error("the peer's SDP cannot be used: {0}")]
    Description(&'static str),
    #[error("no MSRP connection could be made to {peer}: {cause}")]
    Unreachable { peer: String, cause: String },
    #[error("the peer opened no MSRP connection within {0:?}")]
    NoConnection(Duration),
    #[error("the peer connected, but sent no MSRP SEND to bind the connection within {0:?}")]
    NoBinding(Duration),
    #[error("an MSRP SEND got no response within {0:?}")]
    NoResponse(Duration),
    #[error("the MSRP success report that was asked for did not come within {0:?}")]
    NoReport(Duration),
    #[error("no media arrived within {0:?}")]
    NothingArrived(Duration),
    #[error("an MSRP transfer stood still for {0:?}")]
    Stalled(Duration),
    #[error("the peer refused an MSRP SEND with status {0}")]
    Refused(u16),
    #[error("{}", .0.message)]
    Malformed(Fault),
    #[error("the MSRP connection was closed")]
    Closed,
    #[error("the MSRP connection dropped in the middle of a message")]
    Dropped,
    #[error("the sender gave up its MSRP message")]
    Aborted,
    #[error("an MSRP message is larger than the {0} octets expected")]
    TooLarge(u64),
    /// The peer began a message, and the [`super::Policy`] failed it.
    #[error("the MSRP transfer was failed on purpose")]
    FailedOnPurpose,
}

impl From<std::io::Error> for MediaError {
    fn from(error: std::io::Error) -> Self {
        Self::Socket(error.to_string())
    }
}
