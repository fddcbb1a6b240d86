//! The messages about which disposition notifications may come.

use std::sync::Mutex;

use uuid::Uuid;

use crate::net::RecentMap;
use crate::net::sync::lock;
use crate::wire::binary;

const REMEMBERED: usize = 200_000;

/// A Conversation ID and a Message ID.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MessageKey {
    conversation: Uuid,
    message: Uuid,
}

impl MessageKey {
    pub fn of(signalling: &binary::Message) -> Option<Self> {
        Some(Self { conversation: signalling.conversation_id()?, message: signalling.message_id()? })
    }
}

#[derive(Clone, Copy, Default)]
pub struct Correlation {
    /// To how many members of a group it was sent.
    pub recipients: usize,
    /// Its aggregated notification has been sent.
    pub aggregated: bool,
}

pub struct Correlations(Mutex<RecentMap<MessageKey, Correlation>>);

impl Default for Correlations {
    fn default() -> Self {
        Self(Mutex::new(RecentMap::new(REMEMBERED)))
    }
}

impl Correlations {
    pub fn store(&self, key: MessageKey) {
        lock(&self.0).insert(key, Correlation::default());
    }

    pub fn find(&self, key: MessageKey) -> Option<Correlation> {
        lock(&self.0).get(&key).copied()
    }

    /// Does nothing if the message was not stored.
    pub fn update(&self, key: MessageKey, change: impl FnOnce(&mut Correlation)) {
        if let Some(correlation) = lock(&self.0).get_mut(&key) {
            change(correlation);
        }
    }
}
