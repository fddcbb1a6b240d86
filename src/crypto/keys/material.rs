//! Keys as a file holds them.

use std::fmt;
use std::num::NonZeroU64;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::crypto::{eccsi, sakke};

/// The keys of one key management server (KMS). A check that needs an absent part is skipped.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct KeyMaterial {
    /// KmsUri, exactly as it is hashed into each UID.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub kms_uri: Option<String>,
    /// UserKeyPeriod, in seconds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub key_period: Option<NonZeroU64>,
    /// UserKeyOffset, in seconds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub key_offset: Option<u64>,
    /// PubAuthKey: 65 octets in hex.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<String>")]
    pub kpak: Option<Hex<{ eccsi::POINT_LEN }>>,
    /// PubEncKey: 257 octets in hex.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<String>")]
    pub z: Option<Hex<{ sakke::POINT_LEN }>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub users: Vec<UserMaterial>,
}

/// One user's keys for one key period.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct UserMaterial {
    /// The MCData ID.
    pub id: String,
    /// KeyPeriodNo. Without it, the keys are tried in any period that has no entry of its own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub period_number: Option<u64>,
    /// UserDecryptKey: 257 octets in hex.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<String>")]
    pub rsk: Option<Hex<{ sakke::POINT_LEN }>>,
    /// UserSigningKeySSK: 32 octets in hex.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<String>")]
    pub ssk: Option<Hex<32>>,
    /// UserPubTokenPVT: 65 octets in hex.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<String>")]
    pub pvt: Option<Hex<{ eccsi::POINT_LEN }>>,
}

/// A key of `N` octets, written in hex. Neither `Debug` nor an error shows it.
#[derive(Clone, PartialEq, Eq)]
pub struct Hex<const N: usize>(pub [u8; N]);

impl<const N: usize> fmt::Debug for Hex<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({N} octets)")
    }
}

impl<const N: usize> Serialize for Hex<N> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&hex::encode(self.0))
    }
}

impl<'de, const N: usize> Deserialize<'de> for Hex<N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let digits: String = String::deserialize(deserializer)?.split_whitespace().collect();
        let mut octets = [0; N];
        hex::decode_to_slice(&digits, &mut octets).map_err(|error| match error {
            hex::FromHexError::InvalidHexCharacter { index, .. } => {
                de::Error::custom(format!("character {} of this key is not a hex digit", index + 1))
            }
            _ => de::Error::custom(format!("this key takes {} hex digits, and has {}", 2 * N, digits.len())),
        })?;
        Ok(Self(octets))
    }
}
