//! The Conversation ID and Message ID of each message, made so that its ticket can be read back from either.

use uuid::{Builder, Uuid};

const TICKET_MASK: u64 = (1 << 48) - 1;

/// New for each worker in each run, whatever the seed.
#[derive(Clone, Copy)]
pub struct Stamps {
    conversation: u64,
    message: u64,
}

impl Stamps {
    pub fn fresh() -> Self {
        Self { conversation: rand::random(), message: rand::random() }
    }

    /// The Conversation ID and the Message ID.
    pub fn ids(self, ticket: u64) -> (Uuid, Uuid) {
        (id(self.conversation, ticket), id(self.message, ticket))
    }

    /// The ticket that either ID stands for, so that a message with one of them damaged is still known.
    pub fn ticket(self, conversation: Uuid, message: Uuid) -> Option<u64> {
        [(self.message, message), (self.conversation, conversation)].into_iter().find_map(|(key, given)| {
            let ticket = (given.as_u64_pair().1 ^ key) & TICKET_MASK;
            (id(key, ticket) == given).then_some(ticket)
        })
    }
}

fn id(key: u64, ticket: u64) -> Uuid {
    let scattered = (key.rotate_left(17) ^ ticket).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let octets = Uuid::from_u64_pair(scattered ^ (scattered >> 29), key ^ ticket).into_bytes();
    Builder::from_random_bytes(octets).into_uuid()
}
