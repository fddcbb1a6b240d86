//! The media plane: MSRP sessions over TCP, and GRE-in-UDP tunnels.
//!
//! Bind an [`MsrpEndpoint`], exchange its offer or answer in SIP, and [`MsrpEndpoint::establish`] the session.
//! Whatever a peer does wrong comes back as a [`MediaError`] within the timeout, or is listed by
//! [`MsrpSession::faults`].

mod endpoint;
mod error;
mod incoming;
mod link;
mod outgoing;
mod reader;
mod session;
mod tunnel;

pub use endpoint::{FrameHook, MsrpEndpoint, MsrpSettings, Policy};
pub use error::MediaError;
pub use incoming::Incoming;
pub use outgoing::Outgoing;
pub use session::MsrpSession;
pub use tunnel::{Tunnel, test_packet};

#[cfg(test)]
mod tests;
