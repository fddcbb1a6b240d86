//! The Conversation ID and Message ID of each message, made so that its serial number can be read back from either.

use uuid::{Builder, Uuid};

const SERIAL_MASK: u64 = (1 << 48) - 1;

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
    pub fn ids(self, serial: u64) -> (Uuid, Uuid) {
        (id(self.conversation, serial), id(self.message, serial))
    }

    /// The serial number that either ID stands for, so that a message with one of them damaged is still known.
    pub fn serial(self, conversation: Uuid, message: Uuid) -> Option<u64> {
        [(self.message, message), (self.conversation, conversation)].into_iter().find_map(|(key, given)| {
            let serial = (given.as_u64_pair().1 ^ key) & SERIAL_MASK;
            (id(key, serial) == given).then_some(serial)
        })
    }
}

fn id(key: u64, serial: u64) -> Uuid {
    let scattered = (key.rotate_left(17) ^ serial).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let octets = Uuid::from_u64_pair(scattered ^ (scattered >> 29), key ^ serial).into_bytes();
    Builder::from_random_bytes(octets).into_uuid()
}
