//! The made-up file that the lab sends, of any size.

use bytes::Bytes;
use sha1::{Digest, Sha1};

use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::{FileHash, Sdp};
use crate::wire::sip::Message;

/// A larger one can be offered, without a hash, but not sent.
pub const LARGEST_FILE: u64 = 4 << 30;
/// A prime, so that a chunk in the wrong place changes the hash.
const FILE_PERIOD: usize = 251;

/// The pieces of the file that the lab sends, and asks a client to send.
pub fn file_pieces(size: u64) -> impl Iterator<Item = Bytes> {
    let block: Bytes = (0..FILE_PERIOD * 256).map(|position| (position % FILE_PERIOD) as u8).collect();
    (0..size).step_by(block.len()).map(move |start| block.slice(..(size - start).min(block.len() as u64) as usize))
}

pub fn file_digest(size: u64) -> Vec<u8> {
    file_pieces(size).fold(Sha1::new(), Digest::chain_update).finalize().to_vec()
}

/// Adds the hash that fits the size, once the scenario has had its say on that.
pub fn hash_offered_file(request: &mut Message) {
    let Some((mut sdp, mut file)) = Sdp::of(request).and_then(|sdp| sdp.file_selector().map(|file| (sdp, file))) else {
        return;
    };
    match file.size {
        Some(size) if size <= LARGEST_FILE && file.hashes.is_empty() => {
            file.hashes.push(FileHash { algorithm: "sha-1".into(), value: file_digest(size) })
        }
        _ => return,
    }
    sdp.medium_mut().set_attribute("file-selector", file);
    let mut body = Body::of(request);
    body.set(MediaType::Sdp, sdp.encode());
    body.put_on(request);
}
