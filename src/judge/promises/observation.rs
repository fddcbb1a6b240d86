//! One thing that went into the system under test, or came out of it.

use std::fmt;
use std::time::SystemTime;

use bytes::Bytes;
use serde_json::{Map, Value};

use crate::wire::sip::Message;

#[derive(Clone, Debug)]
pub struct Observation {
    pub time: SystemTime,
    /// Who gave it to the system, or got it.
    pub peer: Peer,
    pub direction: Direction,
    pub what: Observed,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Peer {
    /// A cast user, by name: its client, or its participating function when a controlling function is under test.
    User(String),
    /// The server that a client faces, or the controlling function that a participating function or an IWF faces.
    Network,
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// Into the system.
    In,
    Out,
}

#[derive(Clone, Debug)]
pub enum Observed {
    /// A request or a response. Retransmissions may be among them.
    Sip(Message),
    Media(Media),
    /// The MSRP connection of the dialog with this Call-ID is up.
    MediaOpened(String),
    /// The peer refuses, drops or stalls the media of the dialog with this Call-ID.
    MediaSpoilt(String),
    /// A file that was stored or fetched over HTTP.
    File {
        url: String,
        digest: Digest,
    },
    /// What the user asks of a client, with the file that it is to send.
    Command {
        name: String,
        options: Map<String, Value>,
        file: Option<Digest>,
    },
    /// Something that is not observed may make the system act, so not every request needs a cause here.
    UnseenInput,
    /// What a client tells its user.
    Event(Map<String, Value>),
}

/// A whole MSRP message, or the data of a tunnelled packet.
#[derive(Clone, Debug)]
pub struct Media {
    pub call_id: String,
    /// Empty for a packet.
    pub content_type: String,
    pub digest: Digest,
    /// May be cut short, or left out for a file.
    pub octets: Bytes,
    /// The system took it, and is to pass it on.
    pub is_accepted: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Digest {
    pub size: u64,
    pub sha1: Vec<u8>,
}

impl Digest {
    pub fn of(octets: &[u8]) -> Self {
        Self { size: octets.len() as u64, sha1: <sha1::Sha1 as sha1::Digest>::digest(octets).to_vec() }
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} octets, SHA-1 {}", self.size, hex::encode(&self.sha1))
    }
}
