//! A MIKEY message as values. Every field can hold a wrong value, so that one can be reported or sent on purpose.

use std::fmt;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

/// The assigned numbers that an I_MESSAGE uses.
pub mod code {
    pub const VERSION: u8 = 1;
    pub const DATA_SAKKE: u8 = 26;
    pub const PRF_HMAC_SHA_256: u8 = 1;

    pub const MAP_SRTP: u8 = 0;
    pub const MAP_EMPTY: u8 = 1;
    pub const MAP_GENERIC: u8 = 2;

    pub const LAST: u8 = 0;
    pub const SIGN: u8 = 4;
    pub const T: u8 = 5;
    pub const SP: u8 = 10;
    pub const RAND: u8 = 11;
    pub const IDR: u8 = 14;
    pub const EXTENSION: u8 = 21;
    pub const SAKKE: u8 = 26;

    pub const TIME_NTP_UTC: u8 = 0;
    pub const TIME_NTP: u8 = 1;
    pub const ID_URI: u8 = 1;
    pub const PARAMETER_SET_1: u8 = 1;
    pub const SCHEME_UID: u8 = 2;
    pub const SIGNATURE_ECCSI: u8 = 2;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub header: Header,
    pub payloads: Vec<Payload>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    pub version: u8,
    pub data_type: u8,
    /// The V flag.
    pub wants_verification: bool,
    pub prf: u8,
    /// Holds the identifier of the key that the message carries.
    pub csb_id: u32,
    pub session_count: u8,
    pub map_type: u8,
    pub map: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Payload {
    Timestamp { kind: u8, value: Vec<u8> },
    Rand(Vec<u8>),
    Identity { role: Role, kind: u8, data: Vec<u8> },
    Policy { number: u8, protocol: u8, parameters: Vec<u8> },
    Sakke { parameter_set: u8, id_scheme: u8, data: Vec<u8> },
    Extension { kind: u8, data: Vec<u8> },
    Signature { kind: u8, data: Vec<u8> },
}

/// Whom an IDR payload names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Role(pub u8);

impl Role {
    pub const INITIATOR: Self = Self(1);
    pub const RESPONDER: Self = Self(2);
    pub const INITIATOR_KMS: Self = Self(6);
    pub const RESPONDER_KMS: Self = Self(7);
    pub const HASHED_INITIATOR: Self = Self(8);
    pub const HASHED_RESPONDER: Self = Self(9);

    pub fn is_hashed(self) -> bool {
        matches!(self, Self::HASHED_INITIATOR | Self::HASHED_RESPONDER)
    }

    pub fn payload_name(self) -> &'static str {
        match self {
            Self::INITIATOR => "IDRi",
            Self::RESPONDER => "IDRr",
            Self::INITIATOR_KMS => "IDRkmsi",
            Self::RESPONDER_KMS => "IDRkmsr",
            Self::HASHED_INITIATOR => "IDRuidi",
            Self::HASHED_RESPONDER => "IDRuidr",
            _ => "IDR",
        }
    }
}

impl Header {
    /// The header of an I_MESSAGE with no crypto sessions.
    pub fn sakke(csb_id: u32) -> Self {
        Self {
            version: code::VERSION,
            data_type: code::DATA_SAKKE,
            wants_verification: false,
            prf: code::PRF_HMAC_SHA_256,
            csb_id,
            session_count: 0,
            map_type: code::MAP_EMPTY,
            map: Vec::new(),
        }
    }
}

impl Payload {
    /// The number by which the payload before announces this one.
    pub fn code(&self) -> u8 {
        match self {
            Self::Timestamp { .. } => code::T,
            Self::Rand(_) => code::RAND,
            Self::Identity { .. } => code::IDR,
            Self::Policy { .. } => code::SP,
            Self::Sakke { .. } => code::SAKKE,
            Self::Extension { .. } => code::EXTENSION,
            Self::Signature { .. } => code::SIGN,
        }
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Timestamp { .. } => "T",
            Self::Rand(_) => "RAND",
            Self::Identity { role, .. } => role.payload_name(),
            Self::Policy { .. } => "SP",
            Self::Sakke { .. } => "SAKKE",
            Self::Extension { .. } => "General extension",
            Self::Signature { .. } => "SIGN",
        }
    }
}

impl Message {
    /// The data of each IDR payload with this role.
    pub fn identities(&self, wanted: Role) -> impl Iterator<Item = &[u8]> {
        self.payloads.iter().filter_map(move |payload| match payload {
            Payload::Identity { role, data, .. } if *role == wanted => Some(&data[..]),
            _ => None,
        })
    }

    /// The first timestamp that has the 64-bit form.
    pub fn time(&self) -> Option<NtpTime> {
        self.payloads.iter().find_map(|payload| match payload {
            Payload::Timestamp { value, .. } => NtpTime::from_octets(value),
            _ => None,
        })
    }
}

/// Seconds since 1900 in the high half, and a binary fraction in the low half.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NtpTime(pub u64);

impl NtpTime {
    const UNIX_EPOCH: u64 = 2_208_988_800;

    pub fn from_octets(octets: &[u8]) -> Option<Self> {
        Some(Self(u64::from_be_bytes(octets.try_into().ok()?)))
    }

    /// Seconds since 1900. The field wraps in 2036, so a value before 1968 is read as one after that.
    pub fn seconds(self) -> u64 {
        let seconds = self.0 >> 32;
        if seconds < 1 << 31 { seconds + (1 << 32) } else { seconds }
    }
}

impl From<SystemTime> for NtpTime {
    fn from(time: SystemTime) -> Self {
        let since = time.duration_since(UNIX_EPOCH).unwrap_or_default();
        let fraction = (u64::from(since.subsec_nanos()) << 32) / 1_000_000_000;
        Self((since.as_secs().wrapping_add(Self::UNIX_EPOCH) << 32) | fraction)
    }
}

impl fmt::Display for NtpTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.seconds().checked_sub(Self::UNIX_EPOCH) {
            Some(unix) => humantime::format_rfc3339_seconds(UNIX_EPOCH + Duration::from_secs(unix)).fmt(f),
            None => write!(f, "NTP second {}", self.seconds()),
        }
    }
}
