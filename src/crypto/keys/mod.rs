//! The keys that the lab holds: those of its own test key server, or those that a testbed gives.

mod given;
mod material;
mod server;
#[cfg(test)]
mod tests;

use std::fmt;
use std::num::NonZeroU64;
use std::sync::{Arc, LazyLock};
use std::time::SystemTime;

pub use given::BadKeys;
use given::Given;
pub use material::{Hex, KeyMaterial, UserMaterial};
use server::TestServer;

use super::uid::{Scheme, Uid};
use super::{eccsi, sakke};

const TEST_KMS_URI: &str = "kms.example.org";
const TEST_SEED: &str = "mcdata-lab public test keys";
/// Long, because a vendor loads the exported keys once.
const TEST_PERIOD: NonZeroU64 = NonZeroU64::new(365 * 24 * 3600).unwrap();

/// Why something cannot be done with the keys at hand.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Lacking(pub String);

/// The keys of one key server. Clones are cheap, and share the keys issued so far.
#[derive(Clone)]
pub struct Keys {
    kms_uri: Option<Arc<str>>,
    period: Option<NonZeroU64>,
    offset: Option<u64>,
    source: Arc<Source>,
}

enum Source {
    Server(Box<TestServer>),
    Given(Box<Given>),
}

impl Keys {
    /// The lab's own key server, which is the same in every copy of the program.
    pub fn test() -> Self {
        static KEYS: LazyLock<Keys> = LazyLock::new(|| Keys::test_server(TEST_KMS_URI, TEST_SEED));
        KEYS.clone()
    }

    /// A key server whose secrets follow from `seed`.
    pub fn test_server(kms_uri: &str, seed: &str) -> Self {
        let source = Arc::new(Source::Server(Box::new(TestServer::new(seed))));
        Self { kms_uri: Some(kms_uri.into()), period: Some(TEST_PERIOD), offset: Some(0), source }
    }

    pub fn none() -> Self {
        Self { kms_uri: None, period: None, offset: None, source: Arc::new(Source::Given(Box::new(Given::NOTHING))) }
    }

    pub fn given(material: &KeyMaterial) -> Result<Self, BadKeys> {
        Ok(Self {
            kms_uri: material.kms_uri.as_deref().map(Arc::from),
            period: material.key_period,
            offset: material.key_offset,
            source: Arc::new(Source::Given(Box::new(Given::new(material)?))),
        })
    }

    /// The public values, and the keys held for `users` in the period of `time` and in the next.
    pub fn export(&self, users: &[&str], time: SystemTime) -> KeyMaterial {
        let first = self.scheme().map(|scheme| scheme.period_number(time.into()));
        let periods: Vec<u64> = first.into_iter().flat_map(|first| [first, first + 1]).collect();
        let holders = users.iter().flat_map(|user| periods.iter().filter_map(|&period| self.holder(user, period).ok()));
        KeyMaterial {
            kms_uri: self.kms_uri().map(str::to_owned),
            key_period: self.period,
            key_offset: self.offset,
            kpak: self.kpak().ok().map(|kpak| Hex(kpak.encode())),
            z: self.z().ok().map(|z| Hex(z.encode())),
            users: holders
                .map(|holder| holder.export())
                .filter(|user| user.rsk.is_some() || user.ssk.is_some())
                .collect(),
        }
    }

    pub fn kms_uri(&self) -> Option<&str> {
        self.kms_uri.as_deref()
    }

    /// Whether the values are there that make up a UID.
    pub fn can_name_users(&self) -> Result<(), Lacking> {
        self.scheme().map(drop)
    }

    pub fn can_verify(&self) -> Result<(), Lacking> {
        self.can_name_users().and(self.kpak().map(drop))
    }

    /// Whether a key that is sent to `user` at `time` could be recovered.
    pub fn can_open_for(&self, user: &str, time: SystemTime) -> Result<(), Lacking> {
        let holder = self.holder(user, self.scheme()?.period_number(time.into()))?;
        if matches!(*self.source, Source::Server(_)) { Ok(()) } else { holder.receiver_key().map(drop) }
    }

    pub(super) fn scheme(&self) -> Result<Scheme<'_>, Lacking> {
        Ok(Scheme {
            kms_uri: self.kms_uri().ok_or_else(|| absent("kms-uri"))?,
            period: self.period.ok_or_else(|| absent("key-period"))?,
            offset: self.offset.ok_or_else(|| absent("key-offset"))?,
        })
    }

    pub(super) fn kpak(&self) -> Result<&eccsi::Point, Lacking> {
        match &*self.source {
            Source::Server(server) => Ok(&server.signing.kpak),
            Source::Given(given) => given.kpak.as_ref().ok_or_else(|| absent("kpak")),
        }
    }

    pub(super) fn z(&self) -> Result<&sakke::Point, Lacking> {
        match &*self.source {
            Source::Server(server) => Ok(&server.encrypting.z),
            Source::Given(given) => given.z.as_ref().ok_or_else(|| absent("z")),
        }
    }

    pub(super) fn holder<'a>(&'a self, user: &'a str, period_number: u64) -> Result<Holder<'a>, Lacking> {
        Ok(Holder { keys: self, user, period_number, uid: self.scheme()?.uid(user, period_number) })
    }
}

impl fmt::Debug for Keys {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Keys").field("kms_uri", &self.kms_uri).finish_non_exhaustive()
    }
}

/// One user in one key period.
pub(super) struct Holder<'a> {
    keys: &'a Keys,
    user: &'a str,
    period_number: u64,
    pub uid: Uid,
}

impl Holder<'_> {
    pub fn signing_key(&self) -> Result<eccsi::SigningKey, Lacking> {
        let key = match &*self.keys.source {
            Source::Server(server) => server.signing_key(&self.uid),
            Source::Given(given) => given.signing_key(self.user, self.period_number),
        };
        key.ok_or_else(|| absent(format_args!("ssk and pvt for {self}")))
    }

    pub fn receiver_key(&self) -> Result<sakke::Point, Lacking> {
        let key = match &*self.keys.source {
            Source::Server(server) => server.receiver_key(&self.uid),
            Source::Given(given) => given.receiver_key(self.user, self.period_number),
        };
        key.ok_or_else(|| absent(format_args!("rsk for {self}")))
    }

    /// Fails if the testbed gives a signing key that contradicts its other values, so that no client takes the blame.
    pub fn confirm_signing_key(&self) -> Result<(), Lacking> {
        let Source::Given(given) = &*self.keys.source else { return Ok(()) };
        match given.signing_key(self.user, self.period_number) {
            Some(key) if !key.belongs_to(self.keys.kpak()?, &self.uid) => Err(self.mismatch("ssk and pvt", "kpak")),
            _ => Ok(()),
        }
    }

    /// The same for the RSK. This costs a pairing, so it is asked only once a key has failed to open.
    pub fn confirm_receiver_key(&self) -> Result<(), Lacking> {
        let Source::Given(given) = &*self.keys.source else { return Ok(()) };
        match given.receiver_key(self.user, self.period_number) {
            Some(rsk) if !sakke::rsk_belongs_to(&rsk, self.keys.z()?, &self.uid) => Err(self.mismatch("rsk", "z")),
            _ => Ok(()),
        }
    }

    fn mismatch(&self, secret: &str, public: &str) -> Lacking {
        Lacking(format!(
            "the testbed's {public}, kms-uri, key-period and key-offset do not fit its {secret} for {self}"
        ))
    }

    fn export(&self) -> UserMaterial {
        let signing_key = self.signing_key().ok();
        UserMaterial {
            id: self.user.to_owned(),
            period_number: Some(self.period_number),
            rsk: self.receiver_key().ok().map(|rsk| Hex(rsk.encode())),
            ssk: signing_key.as_ref().map(|key| Hex(key.ssk())),
            pvt: signing_key.map(|key| Hex(key.pvt.encode())),
        }
    }
}

impl fmt::Display for Holder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in key period {}", self.user, self.period_number)
    }
}

fn absent(part: impl fmt::Display) -> Lacking {
    Lacking(format!("the testbed's keys have no {part}"))
}
