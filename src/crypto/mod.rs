//! End-to-end security with MIKEY-SAKKE, and the authentication of a client to its network.

pub mod aka;
pub mod digest;
mod eccsi;
pub mod keys;
pub mod pck;
mod sakke;
mod uid;

use sha2::{Digest, Sha256};

/// The hash of `parts`, joined.
fn sha256(parts: &[&[u8]]) -> [u8; 32] {
    parts.iter().fold(Sha256::new(), Sha256::chain_update).finalize().into()
}
