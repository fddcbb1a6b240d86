//! A key server for tests. All its secrets follow from a seed, so separate processes agree on every key.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use crate::crypto::uid::Uid;
use crate::crypto::{eccsi, sakke, sha256};

const MOST_CACHED: usize = 4096;

pub struct TestServer {
    seed: [u8; 32],
    pub signing: eccsi::Authority,
    pub encrypting: sakke::Authority,
    signing_keys: Cache<eccsi::SigningKey>,
    receiver_keys: Cache<sakke::Point>,
}

impl TestServer {
    pub fn new(seed: &str) -> Self {
        let seed = sha256(&[seed.as_bytes()]);
        Self {
            seed,
            signing: derive(&seed, b"KSAK", eccsi::Authority::new),
            encrypting: derive(&seed, b"z", |secret| sakke::Authority::new(&secret)),
            signing_keys: Cache(Mutex::default()),
            receiver_keys: Cache(Mutex::default()),
        }
    }

    pub fn signing_key(&self, uid: &Uid) -> Option<eccsi::SigningKey> {
        self.signing_keys.get(uid, || Some(derive(&self.seed, uid, |v| self.signing.issue(uid, v))))
    }

    pub fn receiver_key(&self, uid: &Uid) -> Option<sakke::Point> {
        self.receiver_keys.get(uid, || self.encrypting.issue(uid))
    }
}

/// Draws secrets from the seed until `make` accepts one, which all but about one in 2^256 are.
fn derive<T>(seed: &[u8; 32], label: &[u8], make: impl Fn([u8; 32]) -> Option<T>) -> T {
    let mut secret = *seed;
    loop {
        secret = sha256(&[&secret, label]);
        if let Some(made) = make(secret) {
            return made;
        }
    }
}

struct Cache<T>(Mutex<HashMap<Uid, T>>);

impl<T: Clone> Cache<T> {
    fn get(&self, uid: &Uid, issue: impl FnOnce() -> Option<T>) -> Option<T> {
        let mut issued = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if !issued.contains_key(uid) {
            if issued.len() == MOST_CACHED {
                issued.clear();
            }
            issued.insert(*uid, issue()?);
        }
        issued.get(uid).cloned()
    }
}
