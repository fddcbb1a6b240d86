//! The MIKEY-SAKKE I_MESSAGE that carries a private communication key (TS 33.180 annex E.3).

mod draft;
#[cfg(test)]
mod interop_tests;
mod received;
mod structure;
#[cfg(test)]
mod tests;

use std::fmt;

#[cfg(any(test, feature = "internals"))]
pub use draft::IdentityForm;
pub use draft::{BuildError, Draft};
pub use received::{Answer, Received, Unmet};

#[derive(Clone, PartialEq, Eq)]
pub struct Pck(pub [u8; 16]);

impl fmt::Debug for Pck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Pck(..)")
    }
}

/// A purpose tag of 4 bits, then 28 random bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeyId(pub u32);

impl KeyId {
    pub const PCK_PURPOSE: u8 = 1;
    const RANDOM_BITS: u32 = 0x0fff_ffff;

    pub fn fresh(purpose: u8) -> Self {
        Self(u32::from(purpose) << 28 | rand::random_range(1..Self::RANDOM_BITS))
    }

    pub fn purpose(self) -> u8 {
        (self.0 >> 28) as u8
    }

    fn random_part(self) -> u32 {
        self.0 & Self::RANDOM_BITS
    }
}

impl fmt::Display for KeyId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:08x}", self.0)
    }
}
