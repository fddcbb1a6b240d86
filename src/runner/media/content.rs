//! What the lab keeps of a message that arrives on the media plane.

use bytes::Bytes;
use sha1::{Digest, Sha1};

use crate::net::media::{Incoming, MediaError};

const LARGEST_CONTENT_KEPT: u64 = 1 << 20;

/// A whole MSRP message, or the data of a tunnelled packet.
#[derive(Clone)]
pub struct Content {
    pub content_type: String,
    pub size: u64,
    pub sha1: Vec<u8>,
    /// Cut short if it is very large.
    pub bytes: Bytes,
}

impl Content {
    pub fn of(data: &[u8]) -> Self {
        Self {
            content_type: String::new(),
            size: data.len() as u64,
            sha1: Sha1::digest(data).to_vec(),
            bytes: Bytes::copy_from_slice(data),
        }
    }

    pub(super) async fn read(mut message: Incoming) -> Result<Self, MediaError> {
        let (mut kept, mut size, mut sha1) = (Vec::new(), 0, Sha1::new());
        while let Some(piece) = message.piece().await? {
            size += piece.len() as u64;
            sha1.update(&piece);
            if size <= LARGEST_CONTENT_KEPT {
                kept.extend_from_slice(&piece);
            }
        }
        Ok(Self {
            content_type: message.content_type.clone(),
            size,
            sha1: sha1.finalize().to_vec(),
            bytes: kept.into(),
        })
    }
}
