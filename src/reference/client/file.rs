//! The file that the upper tester asks for. It is made as it is sent, so its size costs no memory.

use bytes::Bytes;
use sha1::{Digest, Sha1};

use super::upper_tester::{Command, CommandError};
use crate::wire::binary::{self, MessageType};
use crate::wire::sdp::{FileHash, FileSelector};

const LARGEST: u64 = 4 << 30;
/// Octet N has the value N modulo this.
const PERIOD: usize = 251;

pub struct File {
    name: String,
    pub size: u64,
    /// Clause 6.2.2.3.
    pub signalling: binary::Message,
}

impl File {
    pub fn of(command: &Command) -> Result<Self, CommandError> {
        let size = command.number("size")?.ok_or("a file needs a size")?;
        if size > LARGEST {
            return Err(format!("size is over {LARGEST} octets").into());
        }
        let name = command.text("name")?.unwrap_or("file.bin").to_owned();
        Ok(Self { name, size, signalling: binary::Message::new(MessageType::FdSignalling) })
    }

    pub fn pieces(&self) -> impl Iterator<Item = Bytes> + use<> {
        let block: Bytes = (0..PERIOD * 256).map(|position| (position % PERIOD) as u8).collect();
        let (size, length) = (self.size, block.len());
        (0..size).step_by(length).map(move |start| block.slice(..(size - start).min(length as u64) as usize))
    }

    pub async fn selector(&self) -> FileSelector {
        let mut sha1 = Sha1::new();
        for piece in self.pieces() {
            sha1.update(&piece);
            // Hashing a large file must not hold up the signalling.
            tokio::task::yield_now().await;
        }
        FileSelector {
            name: Some(self.name.clone()),
            media_type: Some("application/octet-stream".into()),
            size: Some(self.size),
            hashes: vec![FileHash { algorithm: "sha-1".into(), value: sha1.finalize().to_vec() }],
        }
    }
}
