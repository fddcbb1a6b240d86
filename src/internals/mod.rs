//! What `fuzz/` and `benches/` need from the private modules. It is no API, and may change in any release.

pub mod fuzz;

use std::time::SystemTime;

use crate::crypto::keys::Keys;
use crate::crypto::pck::{Draft, IdentityForm, Received};
pub use crate::net::Outbox;

/// Builds an I_MESSAGE with a fresh PCK. The closure parses, verifies and opens it, and says if that gave the PCK.
pub fn i_message() -> impl Fn() -> bool {
    let (keys, initiator, responder) = (Keys::test(), "sip:alice@example.org", "sip:bob@example.org");
    let draft = Draft { form: IdentityForm::HashedUid, ..Draft::new(&keys, initiator, responder, SystemTime::now()) };
    let octets = draft.build().expect("the test key server holds every key");
    move || Received::read(&octets).open(&keys, initiator, responder).is_ok_and(|pck| pck == draft.pck)
}
