//! ECCSI identity-based signatures (RFC 6507) on P-256 with SHA-256.

use p256::elliptic_curve::group::Group;
use p256::elliptic_curve::ops::{LinearCombination, Reduce};
use p256::elliptic_curve::point::AffineCoordinates;
use p256::elliptic_curve::{Field, PrimeField};
use p256::{AffinePoint, FieldBytes, ProjectivePoint, Scalar};

use super::sha256;

pub const POINT_LEN: usize = 65;
/// r, s and the PVT.
pub const SIGNATURE_LEN: usize = 64 + POINT_LEN;

/// A point of the curve other than infinity: a KPAK or a PVT.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Point(AffinePoint);

impl Point {
    const G: Self = Self(AffinePoint::GENERATOR);

    pub fn decode(octets: &[u8]) -> Option<Self> {
        let (x, y) = octets.strip_prefix(&[4])?.split_at_checked(32)?;
        AffinePoint::from_coordinates(&x.try_into().ok()?, &y.try_into().ok()?).into_option().map(Self)
    }

    pub fn encode(&self) -> [u8; POINT_LEN] {
        let mut octets = [4; POINT_LEN];
        octets[1..33].copy_from_slice(&self.0.x());
        octets[33..].copy_from_slice(&self.0.y());
        octets
    }

    fn of(secret: &Scalar) -> Option<Self> {
        (!secret.is_zero_vartime()).then(|| Self(ProjectivePoint::GENERATOR.mul_vartime(secret).to_affine()))
    }
}

/// The signing half of a key server: the KSAK and its KPAK.
pub struct Authority {
    ksak: Scalar,
    pub kpak: Point,
}

impl Authority {
    pub fn new(ksak: [u8; 32]) -> Option<Self> {
        let ksak = reduce(ksak);
        Some(Self { ksak, kpak: Point::of(&ksak)? })
    }

    /// Gives nothing for the rare `v` that the RFC says to draw again.
    pub fn issue(&self, id: &[u8], v: [u8; 32]) -> Option<SigningKey> {
        let v = reduce(v);
        let pvt = Point::of(&v)?;
        let hs = reduce(hs(&self.kpak, id, &pvt));
        let ssk = self.ksak + hs * v;
        (!hs.is_zero_vartime() && !ssk.is_zero_vartime()).then_some(SigningKey { ssk, pvt })
    }
}

/// A user's SSK and PVT.
#[derive(Clone)]
pub struct SigningKey {
    ssk: Scalar,
    pub pvt: Point,
}

impl SigningKey {
    pub fn new(ssk: [u8; 32], pvt: Point) -> Option<Self> {
        Some(Self { ssk: Scalar::from_repr(ssk.into()).into_option().filter(|ssk| !ssk.is_zero_vartime())?, pvt })
    }

    pub fn ssk(&self) -> [u8; 32] {
        self.ssk.to_repr().into()
    }

    /// Whether the server with this KPAK issued the key to `id`.
    pub fn belongs_to(&self, kpak: &Point, id: &[u8]) -> bool {
        let hs = reduce(hs(kpak, id, &self.pvt));
        let terms = [(ProjectivePoint::GENERATOR, self.ssk), (self.pvt.0.into(), -hs)];
        ProjectivePoint::lincomb_vartime(&terms).to_affine() == kpak.0
    }

    pub fn sign(&self, kpak: &Point, id: &[u8], message: &[u8]) -> Vec<u8> {
        loop {
            if let Some(signature) = self.sign_with(kpak, id, message, rand::random()) {
                return signature;
            }
        }
    }

    fn sign_with(&self, kpak: &Point, id: &[u8], message: &[u8], j: [u8; 32]) -> Option<Vec<u8>> {
        let j = reduce(j);
        let r: [u8; 32] = Point::of(&j)?.0.x().into();
        let he = reduce(sha256(&[&hs(kpak, id, &self.pvt), &r, message]));
        let s = j * (he + reduce(r) * self.ssk).invert().into_option()?;
        Some([&r[..], &s.to_repr(), &self.pvt.encode()].concat())
    }
}

/// A signature of the right size whose PVT is on the curve.
pub struct Signature {
    r: [u8; 32],
    s: [u8; 32],
    pvt: Point,
}

impl Signature {
    pub fn decode(octets: &[u8]) -> Option<Self> {
        let (&r, rest) = octets.split_first_chunk()?;
        let (&s, pvt) = rest.split_first_chunk()?;
        Some(Self { r, s, pvt: Point::decode(pvt)? })
    }

    pub fn verifies(&self, kpak: &Point, id: &[u8], message: &[u8]) -> bool {
        let hs = hs(kpak, id, &self.pvt);
        let he = reduce(sha256(&[&hs, &self.r, message]));
        let (r, s) = (reduce(self.r), reduce(self.s));
        // [s]([HE]G + [r](KPAK + [HS]PVT)), multiplied out so that the terms share their doublings.
        let j = ProjectivePoint::lincomb_vartime(&[
            (ProjectivePoint::GENERATOR, s * he),
            (kpak.0.into(), s * r),
            (self.pvt.0.into(), s * r * reduce(hs)),
        ]);
        !bool::from(j.is_identity()) && self.r != [0; 32] && j.to_affine().x()[..] == self.r
    }
}

fn hs(kpak: &Point, id: &[u8], pvt: &Point) -> [u8; 32] {
    sha256(&[&Point::G.encode(), &kpak.encode(), id, &pvt.encode()])
}

fn reduce(octets: [u8; 32]) -> Scalar {
    Scalar::reduce(&FieldBytes::from(octets))
}

#[cfg(test)]
mod tests {
    use super::*;

    // RFC 6507, appendix A.
    const ID: &[u8] = b"2011-02\0tel:+447700900123\0";
    const MESSAGE: &[u8] = b"message\0";
    const KPAK: &str = "\
        0450d4670bde75244f28d2838a0d25558a7a72686d4522d4c8273fb6442aebfa93\
        dbdd37551afd263b5dfd617f3960c65a8c298850ff99f20366dce7d4367217f4";
    const PVT: &str = "\
        04758a142779be89e829e71984cb40ef758cc4ad775fc5b9a3e1c8ed52f6fa36d9\
        a79d247692f4eda3a6bdab77d6aa6474a464ae4934663c5265ba7018ba091f79";
    const HS: &str = "490f3febbc1c902f6289723d7f8cbf79db88930849d19f38f0295b5c276c14d1";
    const SSK: &str = "23f374ae1f4033f3e9dbddaaef20f4cf0b86bbd5a138a5ae9e7e006b34489a0d";
    const R: &str = "269d4c8fdeb66a74e4ef8c0d5dcc597ddfe6029c2affc4936008cd2cc1045d81";
    const S: &str = "e09b528d0ef8d6df1aa3ecbf80110cfcec9fc68252cebb679f4134846940ccfd";

    fn number(value: u32) -> [u8; 32] {
        [&[0; 28][..], &value.to_be_bytes()].concat().try_into().unwrap()
    }

    fn example() -> (Point, SigningKey) {
        let authority = Authority::new(number(0x12345)).unwrap();
        (authority.kpak, authority.issue(ID, number(0x23456)).unwrap())
    }

    fn accepted(signature: &[u8], kpak: &Point, id: &[u8], message: &[u8]) -> bool {
        Signature::decode(signature).is_some_and(|signature| signature.verifies(kpak, id, message))
    }

    #[test]
    fn the_values_of_rfc_6507_are_reproduced() {
        let (kpak, key) = example();
        assert_eq!(hex::encode(kpak.encode()), KPAK);
        assert_eq!(hex::encode(key.pvt.encode()), PVT);
        assert_eq!(hex::encode(hs(&kpak, ID, &key.pvt)), HS);
        assert_eq!(hex::encode(key.ssk()), SSK);
        assert!(key.belongs_to(&kpak, ID));
        let signature = key.sign_with(&kpak, ID, MESSAGE, number(0x34567)).unwrap();
        assert_eq!(hex::encode(&signature), [R, S, PVT].concat());
        assert!(accepted(&signature, &kpak, ID, MESSAGE));
    }

    #[test]
    fn a_signature_binds_the_message_the_signer_and_the_server() {
        let (kpak, key) = example();
        let signature = key.sign(&kpak, ID, MESSAGE);
        assert!(accepted(&signature, &kpak, ID, MESSAGE));
        assert!(!accepted(&signature, &kpak, ID, b"massage\0"));
        assert!(!accepted(&signature, &kpak, b"another", MESSAGE));
        assert!(!accepted(&signature, &Point::G, ID, MESSAGE));
        assert!(!accepted(&[&[0; 64], &signature[64..]].concat(), &kpak, ID, MESSAGE));
        assert!(!key.belongs_to(&kpak, b"another"));
    }

    #[test]
    fn either_sign_of_s_and_a_leading_zero_in_r_are_accepted() {
        let (kpak, key) = example();
        let mut signature = key.sign_with(&kpak, ID, MESSAGE, number(0x17b)).unwrap();
        assert_eq!(signature[0], 0);
        assert!(accepted(&signature, &kpak, ID, MESSAGE));
        let negated = -reduce(signature[32..64].try_into().unwrap());
        signature[32..64].copy_from_slice(&negated.to_repr());
        assert!(accepted(&signature, &kpak, ID, MESSAGE));
    }

    #[test]
    fn invalid_points_are_refused() {
        let good = Point::G.encode();
        assert!(Point::decode(&good).is_some());
        let (off_curve, compressed) = ([&good[..64], &[0]].concat(), [&[2], &good[1..33]].concat());
        let (zero, too_big) = ([&[4][..], &[0; 64]].concat(), [&[4][..], &[0xff; 64]].concat());
        for bad in [&off_curve[..], &compressed, &zero, &too_big, &good[..64], &[0], &[]] {
            assert!(Point::decode(bad).is_none(), "{bad:02x?}");
        }
    }
}
