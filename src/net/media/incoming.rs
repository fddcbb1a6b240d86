//! A message as it arrives.

use std::time::Duration;

use bytes::Bytes;
use sha1::{Digest, Sha1};
use sha2::Sha256;
use tokio::sync::mpsc;
use tokio::time::timeout;

use super::MediaError;
use crate::wire::mime::Body;
use crate::wire::sdp::FileHash;

const LARGEST_WHOLE_MESSAGE: u64 = 32 << 20;

/// The next octets of a message, or `None` at its end.
pub(super) type Piece = Result<Option<Bytes>, MediaError>;

/// The peer is held back while this is not read. If it is dropped, the rest is accepted and discarded.
#[derive(Debug)]
pub struct Incoming {
    pub content_type: String,
    /// The size that the sender announced.
    pub size: Option<u64>,
    pub(super) pieces: mpsc::Receiver<Piece>,
    pub(super) timeout: Duration,
}

/// The size and hashes of some content.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Summary {
    pub size: u64,
    pub sha1: FileHash,
    pub sha256: FileHash,
}

impl Summary {
    #[cfg(test)]
    pub fn of(content: &[u8]) -> Self {
        Self::new(content.len() as u64, Sha1::new_with_prefix(content), Sha256::new_with_prefix(content))
    }

    fn new(size: u64, sha1: Sha1, sha256: Sha256) -> Self {
        let hash = |algorithm: &str, value: &[u8]| FileHash { algorithm: algorithm.to_owned(), value: value.to_vec() };
        Self { size, sha1: hash("sha-1", &sha1.finalize()), sha256: hash("sha-256", &sha256.finalize()) }
    }
}

impl Incoming {
    /// The next octets, or `None` once the whole message has come. Do not call it again after that.
    pub async fn piece(&mut self) -> Result<Option<Bytes>, MediaError> {
        let piece = timeout(self.timeout, self.pieces.recv()).await.map_err(|_| MediaError::Stalled(self.timeout))?;
        piece.unwrap_or(Err(MediaError::Dropped))
    }

    /// The whole of a message that is small enough to hold, within one timeout.
    pub async fn content(mut self) -> Result<Bytes, MediaError> {
        let (mut content, wait) = (Vec::new(), self.timeout);
        let reading = self.read(LARGEST_WHOLE_MESSAGE, |piece| content.extend_from_slice(piece));
        timeout(wait, reading).await.map_err(|_| MediaError::Stalled(wait))??;
        Ok(content.into())
    }

    /// As [`Self::content`], split into its parts.
    pub async fn body(self) -> Result<Body, MediaError> {
        let content_type = self.content_type.clone();
        Ok(Body::parse(&content_type, self.content().await?))
    }

    /// Reads a message of up to `limit` octets without keeping it.
    pub async fn summary(mut self, limit: u64) -> Result<Summary, MediaError> {
        let (mut sha1, mut sha256) = (Sha1::new(), Sha256::new());
        let hash = |piece: &[u8]| {
            sha1.update(piece);
            sha256.update(piece);
        };
        let size = self.read(limit, hash).await?;
        Ok(Summary::new(size, sha1, sha256))
    }

    async fn read(&mut self, limit: u64, mut consume: impl FnMut(&[u8])) -> Result<u64, MediaError> {
        let mut size = 0;
        while let Some(piece) = self.piece().await? {
            size += piece.len() as u64;
            if size > limit {
                return Err(MediaError::TooLarge(limit));
            }
            consume(&piece);
        }
        Ok(size)
    }
}
