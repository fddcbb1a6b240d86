//! Tells the recorder and the log what passes the sockets.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::net::SocketAddr;
use std::sync::Mutex;
use std::time::SystemTime;

use bytes::Bytes;

use super::Flow;
use crate::input::printable;
use crate::net::sync::lock;
use crate::report::recorder::{Record, Recorder, Seen, TrafficKind};

/// How many messages back a retransmission is recognised, at least.
const MEMORY: usize = 16_384;

/// One direction between two addresses.
#[derive(Clone, Copy)]
pub(super) struct Direction {
    pub local: SocketAddr,
    pub flow: Flow,
    pub outgoing: bool,
}

impl Direction {
    fn ends(self) -> (SocketAddr, SocketAddr) {
        if self.outgoing { (self.local, self.flow.remote) } else { (self.flow.remote, self.local) }
    }
}

pub(super) struct Tap {
    recorder: Recorder,
    hasher: RandomState,
    /// Hashes of the latest messages, and of those before them.
    recent: Mutex<[HashSet<u64>; 2]>,
}

impl Tap {
    pub fn new(recorder: Recorder) -> Self {
        Self { recorder, hasher: RandomState::new(), recent: Mutex::default() }
    }

    pub fn is_recording(&self) -> bool {
        self.recorder.is_on()
    }

    pub fn octets(&self, leg: Direction, bytes: &Bytes) {
        if self.is_recording() {
            let (source, destination) = leg.ends();
            let (time, protocol, outgoing) = (SystemTime::now(), leg.flow.protocol, leg.outgoing);
            self.recorder.record_sip(Record { time, protocol, source, destination, outgoing, bytes: bytes.clone() });
        }
    }

    pub fn message(&self, leg: Direction, bytes: &Bytes) {
        let ((source, destination), protocol) = (leg.ends(), leg.flow.protocol);
        tracing::debug!("{protocol} {source} > {destination}: {}", first_line(bytes));
        if self.is_recording() {
            self.recorder.see(Seen {
                time: SystemTime::now(),
                kind: TrafficKind::Sip,
                protocol,
                source,
                destination,
                outgoing: leg.outgoing,
                bytes: bytes.clone(),
                retransmission: self.is_repeated(bytes, leg.outgoing),
            });
        }
    }

    fn is_repeated(&self, bytes: &Bytes, outgoing: bool) -> bool {
        let hash = self.hasher.hash_one((bytes, outgoing));
        let [latest, earlier] = &mut *lock(&self.recent);
        if latest.len() >= MEMORY {
            *earlier = std::mem::take(latest);
        }
        !latest.insert(hash) || earlier.contains(&hash)
    }
}

pub(in crate::net) fn first_line(bytes: &[u8]) -> String {
    let line = bytes.trim_ascii_start().split(|&octet| octet == b'\r' || octet == b'\n').next().unwrap_or_default();
    printable(&String::from_utf8_lossy(&line[..line.len().min(200)]))
}
