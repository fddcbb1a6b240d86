//! Pairs each user's second security context with the first, so that the two can be held to differ.

use std::net::SocketAddr;
use std::sync::LazyLock;

use bytes::Bytes;
use memchr::memmem::Finder;

use crate::capture::kind::{ENCRYPTED_KEY, KEY_ID, SecurityContext};
use crate::capture::observed::{ObservedMessage, digest};
use crate::judge::Value;
use crate::net::RecentMap;

/// A real encrypted key has 273 octets.
const MOST_KEY_OCTETS: usize = 512;

/// In the media type, and in the SDP attribute.
static MARK: LazyLock<Finder> = LazyLock::new(|| Finder::new("mikey"));

/// By sender and procedure. One pair shows a client's habit, and among many some random IDs would be close by chance,
/// so a context is forgotten once it has been paired.
#[derive(Default)]
pub struct SecurityContexts(RecentMap<(Option<SocketAddr>, u64), Option<SecurityContext>>);

impl SecurityContexts {
    /// The first context of the message's sender, if the message begins the second. The same PCK-ID again is the same
    /// context.
    pub fn before(&mut self, observed: &ObservedMessage) -> Option<SecurityContext> {
        if !observed.is_from_a_user() || MARK.find(&observed.bytes).is_none() {
            return None;
        }
        let id = KEY_ID.first(&observed.view)?;
        let sender = (observed.from, digest((&observed.facts.identity, &observed.facts.calling_user, &observed.kind)));
        let Some(first) = self.0.get(&sender) else {
            let key = ENCRYPTED_KEY.first(&observed.view)?.octets();
            let encrypted_key = Value::Octets(Bytes::copy_from_slice(&key[..key.len().min(MOST_KEY_OCTETS)]));
            self.0.insert(sender, Some(SecurityContext { id, encrypted_key }));
            return None;
        };
        let first = first.clone().filter(|first| first.id.text() != id.text())?;
        self.0.insert(sender, None);
        Some(first)
    }
}
