//! The identifier to which keys are issued (TS 33.180 annex F.2.1): a hash of the user, the key server and the time.

use std::num::NonZeroU64;

use super::sha256;
use crate::wire::mikey::NtpTime;

pub type Uid = [u8; 32];

/// What a key server puts in every UID.
#[derive(Clone, Copy)]
pub struct Scheme<'a> {
    pub kms_uri: &'a str,
    /// In seconds, as is the offset.
    pub period: NonZeroU64,
    pub offset: u64,
}

impl Scheme<'_> {
    pub fn period_number(&self, time: NtpTime) -> u64 {
        time.seconds().saturating_sub(self.offset) / self.period
    }

    pub fn uid(&self, user: &str, period_number: u64) -> Uid {
        let texts = ["MIKEY-SAKKE-UID", user, self.kms_uri].map(|text| text.as_bytes().to_vec());
        let numbers = [self.period.get(), self.offset, period_number].map(fewest_octets);
        let mut input = vec![0];
        for parameter in texts.iter().chain(&numbers) {
            input.extend(parameter);
            input.extend((parameter.len() as u16).to_be_bytes());
        }
        sha256(&[&input])
    }
}

fn fewest_octets(number: u64) -> Vec<u8> {
    number.to_be_bytes()[(number.leading_zeros() as usize / 8).min(7)..].to_vec()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_example_of_ts_33_180_is_reproduced() {
        let scheme = Scheme { kms_uri: "kms.example.org", period: NonZeroU64::new(2_592_000).unwrap(), offset: 0 };
        assert_eq!(scheme.period_number(NtpTime(3_599_719_634 << 32)), 1388);
        let uid = hex::encode(scheme.uid("sip:user@example.org", 1388));
        assert_eq!(uid, "3a81fb14c3b1d0fe43c9c577104d55a6d81788bfd2f09743c4557746a5a0353b");
    }

    #[test]
    fn the_offset_moves_the_start_of_a_period() {
        let scheme = Scheme { kms_uri: "", period: NonZeroU64::new(1000).unwrap(), offset: 100 };
        assert_eq!(scheme.period_number(NtpTime(3_000_000_099 << 32)), 2_999_999);
        assert_eq!(scheme.period_number(NtpTime(3_000_000_100 << 32)), 3_000_000);
    }
}
