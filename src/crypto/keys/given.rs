//! Keys that a testbed gives, checked as far as they can be without knowing the time.

use super::{Hex, KeyMaterial, UserMaterial};
use crate::crypto::{eccsi, sakke};

/// Key material that cannot be right.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct BadKeys(String);

pub struct Given {
    pub kpak: Option<eccsi::Point>,
    pub z: Option<sakke::Point>,
    users: Vec<User>,
}

struct User {
    id: String,
    period_number: Option<u64>,
    signing_key: Option<eccsi::SigningKey>,
    rsk: Option<sakke::Point>,
}

impl Given {
    pub const NOTHING: Self = Self { kpak: None, z: None, users: Vec::new() };

    pub fn new(material: &KeyMaterial) -> Result<Self, BadKeys> {
        let mut users: Vec<User> = Vec::new();
        for user in &material.users {
            if users.iter().any(|other| other.id == user.id && other.period_number == user.period_number) {
                return Err(BadKeys(format!("{} has two sets of keys for one period-number", user.id)));
            }
            users.push(User::new(user)?);
        }
        Ok(Self {
            kpak: point("kpak", &material.kpak, eccsi::Point::decode)?,
            z: point("z", &material.z, |octets| sakke::Point::decode(octets).filter(sakke::Point::has_prime_order))?,
            users,
        })
    }

    pub fn signing_key(&self, id: &str, period_number: u64) -> Option<eccsi::SigningKey> {
        self.user(id, period_number)?.signing_key.clone()
    }

    pub fn receiver_key(&self, id: &str, period_number: u64) -> Option<sakke::Point> {
        self.user(id, period_number)?.rsk.clone()
    }

    fn user(&self, id: &str, period_number: u64) -> Option<&User> {
        let find = |period| self.users.iter().find(|user| user.id == id && user.period_number == period);
        find(Some(period_number)).or_else(|| find(None))
    }
}

impl User {
    fn new(material: &UserMaterial) -> Result<Self, BadKeys> {
        let id = &material.id;
        let signing_key =
            match (&material.ssk, point(&format!("the pvt of {id}"), &material.pvt, eccsi::Point::decode)?) {
                (Some(ssk), Some(pvt)) => {
                    let key = eccsi::SigningKey::new(ssk.0, pvt);
                    Some(key.ok_or_else(|| BadKeys(format!("the ssk of {id} is zero or too large")))?)
                }
                _ => None,
            };
        let rsk = point(&format!("the rsk of {id}"), &material.rsk, sakke::Point::decode)?;
        Ok(Self { id: id.clone(), period_number: material.period_number, signing_key, rsk })
    }
}

fn point<const N: usize, P>(
    name: &str,
    key: &Option<Hex<N>>,
    decode: fn(&[u8]) -> Option<P>,
) -> Result<Option<P>, BadKeys> {
    let refusal = || BadKeys(format!("{name} is not a valid point of its curve, written as 04, x, y"));
    key.as_ref().map(|key| decode(&key.0).ok_or_else(refusal)).transpose()
}
