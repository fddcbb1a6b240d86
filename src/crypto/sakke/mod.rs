//! SAKKE identity-based key encapsulation (RFC 6508) with parameter set 1.

mod curve;
mod field;
#[cfg(test)]
mod tests;

pub use curve::{POINT_LEN, Point};
use field::{Element, SET_1, multiplier};

use super::sha256;

/// The shared secret value.
pub type Ssv = [u8; 16];

/// R, then the hint.
pub const ENCAPSULATED_LEN: usize = POINT_LEN + size_of::<Ssv>();

/// The encrypting half of a key server: the master secret z and its public Z.
pub struct Authority {
    secret: Element,
    pub z: Point,
}

impl Authority {
    pub fn new(secret: &[u8]) -> Option<Self> {
        let secret = multiplier(secret);
        Some(Self { z: Point::base().times(&secret)?, secret })
    }

    /// The RSK. Only the identifier that equals minus the master secret has none.
    pub fn issue(&self, id: &[u8]) -> Option<Point> {
        Point::base().times(&(multiplier(id) + &self.secret).invert_vartime().into_option()?)
    }
}

/// Whether the server with this Z issued `rsk` to `id`.
pub fn rsk_belongs_to(rsk: &Point, z: &Point, id: &[u8]) -> bool {
    public_point(z, id).and_then(|point| point.pairing(rsk)).is_some_and(|value| value == SET_1.g)
}

/// A secret that only one identity can recover.
pub struct Encapsulated {
    r: Point,
    hint: Ssv,
}

impl Encapsulated {
    pub fn new(ssv: &Ssv, z: &Point, id: &[u8]) -> Option<Self> {
        let exponent = exponent(ssv, id);
        Some(Self { r: public_point(z, id)?.times(&exponent)?, hint: mask(ssv, &field::power_of_g(&exponent)?) })
    }

    pub fn decode(octets: &[u8]) -> Option<Self> {
        let (r, &hint) = octets.split_last_chunk()?;
        Some(Self { r: Point::decode(r)?, hint })
    }

    pub fn encode(&self) -> Vec<u8> {
        [&self.r.encode()[..], &self.hint].concat()
    }

    /// Gives nothing unless the secret was encapsulated to `id` and is unchanged.
    ///
    /// The RFC tests `R = [r]([id]P + Z)`. Pairing with the RSK is one-to-one on points of order q and takes that point
    /// to g^r, so comparing there is the same test at a fifth of the cost.
    pub fn open(&self, rsk: &Point, id: &[u8]) -> Option<Ssv> {
        let shared = self.r.pairing(rsk)?;
        let ssv = mask(&self.hint, &shared);
        (field::power_of_g(&exponent(&ssv, id))? == shared).then_some(ssv)
    }
}

fn public_point(z: &Point, id: &[u8]) -> Option<Point> {
    Point::base().times(&multiplier(id))?.plus(z)
}

fn exponent(ssv: &Ssv, id: &[u8]) -> Element {
    multiplier(&hash_blocks(&[ssv, id].concat(), 4))
}

fn mask(value: &Ssv, shared: &Element) -> Ssv {
    let block = hash_blocks(&field::encode(shared), 1);
    std::array::from_fn(|index| value[index] ^ block[16 + index])
}

/// HashToIntegerRange (RFC 6508 section 5.1) before its final reduction.
fn hash_blocks(input: &[u8], count: usize) -> Vec<u8> {
    let digest = sha256(&[input]);
    let mut chain = [0; 32];
    (0..count)
        .flat_map(|_| {
            chain = sha256(&[&chain]);
            sha256(&[&chain, &digest])
        })
        .collect()
}
