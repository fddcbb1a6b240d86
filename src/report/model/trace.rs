//! The messages behind a verdict.

use std::time::SystemTime;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use bytes::Bytes;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::report::recorder::{Seen, TrafficKind};

const LONGEST_SUMMARY: usize = 120;

/// One arrow of a ladder diagram.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct TraceMessage {
    /// Microseconds since 1970.
    pub time_us: u64,
    /// The parties, as the ladder's columns name them.
    pub from: String,
    pub to: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub source: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub destination: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub transport: String,
    pub kind: MessageKind,
    pub summary: String,
    #[serde(rename = "base64")]
    pub bytes: Octets,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub retransmission: bool,
    /// Wireshark's number for the frame of a capture that completes it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frame: Option<u64>,
}

impl TraceMessage {
    /// A message with no addresses, summarised by its first line.
    pub fn new(time: SystemTime, kind: MessageKind, from: &str, to: &str, bytes: Bytes) -> Self {
        Self {
            time_us: time.duration_since(SystemTime::UNIX_EPOCH).map_or(0, |since| since.as_micros() as u64),
            from: from.to_owned(),
            to: to.to_owned(),
            kind,
            summary: summarise(kind, &bytes),
            bytes: Octets(bytes),
            ..Self::default()
        }
    }

    /// A recorded message between the parties `from` and `to`.
    pub fn seen(seen: &Seen, from: &str, to: &str) -> Self {
        let kind = match seen.kind {
            TrafficKind::Sip => MessageKind::Sip,
            TrafficKind::Msrp => MessageKind::Msrp,
            TrafficKind::Gre => MessageKind::Gre,
            TrafficKind::Http => MessageKind::Http,
        };
        Self {
            source: seen.source.to_string(),
            destination: seen.destination.to_string(),
            transport: seen.protocol.to_string(),
            retransmission: seen.retransmission,
            ..Self::new(seen.time, kind, from, to, seen.bytes.clone())
        }
    }
}

fn summarise(kind: MessageKind, bytes: &[u8]) -> String {
    if kind == MessageKind::Gre {
        return format!("GRE, {} octets", bytes.len());
    }
    let line = bytes.trim_ascii_start().split(|octet| b"\r\n".contains(octet)).next().unwrap_or_default();
    let line = String::from_utf8_lossy(line);
    let line = line.trim_start_matches("SIP/2.0 ").trim_end_matches(" SIP/2.0");
    line.chars().take(LONGEST_SUMMARY).collect()
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum MessageKind {
    #[default]
    Sip,
    Msrp,
    Gre,
    Http,
    UpperTester,
}

/// Octets as they crossed the wire; base64 in JSON.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Octets(pub Bytes);

impl Serialize for Octets {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&STANDARD.encode(&self.0))
    }
}

impl<'de> Deserialize<'de> for Octets {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bytes = STANDARD.decode(String::deserialize(deserializer)?).map_err(serde::de::Error::custom)?;
        Ok(Self(bytes.into()))
    }
}
