//! SIP transports, transactions and dialogs, and the media planes beside them.
//!
//! An [`Endpoint`] sends requests, each of which gives a [`ClientTransaction`]. What peers send comes out of its
//! [`Inbox`], each request as a [`ServerTransaction`]. Either kind can set up a [`Dialog`]. Retransmission and digest
//! authentication end here: the layers above see each message once.

mod authenticator;
mod client;
mod config;
mod dialog;
mod endpoint;
mod engine;
mod fields;
mod inbox;
pub mod media;
mod recent_map;
mod routing;
mod server;
mod session_timer;
mod styling;
pub mod sync;
#[cfg(test)]
mod tests;
pub mod tls;
mod transaction;
mod transport;

pub use authenticator::Authenticator;
pub use client::{ClientTransaction, TransactionError};
pub use config::{EndpointConfig, OutboundHook, TransactionFaults, WireHook};
pub use dialog::{Dialog, DialogId};
pub use endpoint::Endpoint;
pub use inbox::{Inbox, Incoming};
pub use recent_map::RecentMap;
pub use routing::Destination;
pub use server::ServerTransaction;
pub use session_timer::{Refresher, SessionEvent, SessionTimer};
pub use transaction::Timers;
pub use transport::{Flow, Impairment, Outbox, TcpWrites, TransportError};

pub use crate::crypto::digest::Credentials;
