//! What crossed the lab's sockets: the raw octets for the trace, and whole messages for the reports.

use std::fmt;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use bytes::Bytes;

/// Octets kept by [`Recorder::new`].
const DEFAULT_LIMIT: usize = 256 << 20;
/// The most of those that media may take, so that a large file costs little memory.
const MEDIA_LIMIT: usize = 8 << 20;
/// Charged for each entry beside its octets, so that empty ones are bounded too.
const ENTRY_COST: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Protocol {
    Udp,
    Tcp,
    Tls,
}

impl Protocol {
    /// The name as a Via header spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Udp => "UDP",
            Self::Tcp => "TCP",
            Self::Tls => "TLS",
        }
    }

    pub fn is_reliable(self) -> bool {
        self != Self::Udp
    }
}

impl fmt::Display for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// One datagram, or one read or write on a connection, before any parsing. For TLS it is the plaintext.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    pub time: SystemTime,
    pub protocol: Protocol,
    pub source: SocketAddr,
    pub destination: SocketAddr,
    pub outgoing: bool,
    pub bytes: Bytes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TrafficKind {
    Sip,
    Msrp,
    Gre,
    Http,
}

/// One whole message, well formed or not.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Seen {
    pub time: SystemTime,
    pub kind: TrafficKind,
    pub protocol: Protocol,
    pub source: SocketAddr,
    pub destination: SocketAddr,
    pub outgoing: bool,
    pub bytes: Bytes,
    pub retransmission: bool,
}

/// A position in the log of messages. The default is its start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark(usize);

/// A shared, bounded log. The default one is off and keeps nothing.
#[derive(Clone, Default)]
pub struct Recorder(Option<Arc<Mutex<Log>>>);

struct Log {
    records: Vec<Record>,
    seen: Vec<Seen>,
    sip_messages: u64,
    dropped: u64,
    // Separate allowances, so that a large file cannot crowd out the signalling.
    sip_records: Allowance,
    other_records: Allowance,
    sip_seen: Allowance,
    other_seen: Allowance,
}

/// Octets left. One refusal ends it, so that what is kept of a stream has no holes.
#[derive(Clone, Copy)]
struct Allowance(Option<usize>);

impl Allowance {
    fn take(&mut self, bytes: &[u8]) -> bool {
        self.0 = self.0.and_then(|left| left.checked_sub(bytes.len() + ENTRY_COST));
        self.0.is_some()
    }
}

impl Recorder {
    pub fn new() -> Self {
        Self::with_limit(DEFAULT_LIMIT)
    }

    /// Keeps at most `limit` octets in all, and counts the entries that it then drops.
    pub fn with_limit(limit: usize) -> Self {
        let quarter = Allowance(Some(limit / 4));
        let media = Allowance(Some((limit / 4).min(MEDIA_LIMIT / 2)));
        Self(Some(Arc::new(Mutex::new(Log {
            records: Vec::new(),
            seen: Vec::new(),
            sip_messages: 0,
            dropped: 0,
            sip_records: quarter,
            other_records: media,
            sip_seen: quarter,
            other_seen: media,
        }))))
    }

    pub fn off() -> Self {
        Self(None)
    }

    pub fn is_on(&self) -> bool {
        self.0.is_some()
    }

    /// Keeps octets of MSRP, GRE or HTTP.
    pub fn record(&self, record: Record) {
        if let Some(mut log) = self.log() {
            if log.other_records.take(&record.bytes) { log.records.push(record) } else { log.dropped += 1 }
        }
    }

    pub fn record_sip(&self, record: Record) {
        if let Some(mut log) = self.log() {
            if log.sip_records.take(&record.bytes) { log.records.push(record) } else { log.dropped += 1 }
        }
    }

    /// Logs a whole message, whose octets have been recorded already.
    pub fn see(&self, seen: Seen) {
        let Some(mut log) = self.log() else { return };
        let is_sip = seen.kind == TrafficKind::Sip;
        if is_sip && log.sip_records.0.is_some() && starts_like_sip(&seen.bytes) {
            log.sip_messages += 1;
        }
        let allowance = if is_sip { &mut log.sip_seen } else { &mut log.other_seen };
        if allowance.take(&seen.bytes) { log.seen.push(seen) } else { log.dropped += 1 }
    }

    pub fn mark(&self) -> Mark {
        Mark(self.log().map_or(0, |log| log.seen.len()))
    }

    /// The messages logged after `mark` was taken.
    pub fn since(&self, mark: Mark) -> Vec<Seen> {
        self.log().and_then(|log| log.seen.get(mark.0..).map(<[Seen]>::to_vec)).unwrap_or_default()
    }

    /// The same, with the mark at which they end.
    pub fn read_from(&self, mark: Mark) -> (Vec<Seen>, Mark) {
        let seen = self.since(mark);
        let end = Mark(mark.0 + seen.len());
        (seen, end)
    }

    /// Whether it has stopped logging SIP messages.
    pub fn is_full(&self) -> bool {
        self.log().is_some_and(|log| log.sip_seen.0.is_none())
    }

    pub fn records(&self) -> Vec<Record> {
        self.log().map(|log| log.records.clone()).unwrap_or_default()
    }

    /// How many SIP messages [`Self::records`] holds, retransmissions included.
    pub fn sip_messages(&self) -> u64 {
        self.log().map_or(0, |log| log.sip_messages)
    }

    /// How many records and messages did not fit.
    pub fn dropped(&self) -> u64 {
        self.log().map_or(0, |log| log.dropped)
    }

    fn log(&self) -> Option<MutexGuard<'_, Log>> {
        self.0.as_ref().map(|log| log.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl fmt::Debug for Recorder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.is_on() { "Recorder(on)" } else { "Recorder(off)" })
    }
}

/// Packet analysers take for SIP whatever has the version at either end of its first line.
fn starts_like_sip(bytes: &[u8]) -> bool {
    let line = bytes.trim_ascii_start().split(|&octet| octet == b'\r' || octet == b'\n').next().unwrap_or_default();
    line.starts_with(b"SIP/2.0 ") || line.ends_with(b" SIP/2.0")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn note(recorder: &Recorder, kind: TrafficKind, bytes: &'static [u8]) {
        let address = SocketAddr::from(([127, 0, 0, 1], 5060));
        let (time, protocol, bytes) = (SystemTime::now(), Protocol::Udp, Bytes::from_static(bytes));
        let (source, destination, outgoing) = (address, address, true);
        let record = Record { time, protocol, source, destination, outgoing, bytes: bytes.clone() };
        if kind == TrafficKind::Sip {
            recorder.record_sip(record)
        } else {
            recorder.record(record)
        }
        recorder.see(Seen { time, kind, protocol, source, destination, outgoing, bytes, retransmission: false });
    }

    #[test]
    fn a_mark_slices_the_log_and_only_sip_is_counted() {
        let recorder = Recorder::new();
        note(&recorder, TrafficKind::Sip, b"OPTIONS sip:a SIP/2.0\r\n\r\n");
        let mark = recorder.mark();
        note(&recorder, TrafficKind::Sip, b"SIP/2.0 200 OK\r\n\r\n");
        note(&recorder, TrafficKind::Sip, b"noise");
        note(&recorder, TrafficKind::Msrp, b"MSRP a SEND\r\n");
        assert_eq!((recorder.since(mark).len(), recorder.records().len(), recorder.sip_messages()), (3, 4, 2));
    }

    #[test]
    fn media_past_the_limit_is_dropped_and_leaves_room_for_signalling() {
        let recorder = Recorder::with_limit(4000);
        note(&recorder, TrafficKind::Msrp, &[0; 2000]);
        note(&recorder, TrafficKind::Msrp, b"small, but after a hole");
        note(&recorder, TrafficKind::Sip, b"SIP/2.0 200 OK\r\n\r\n");
        assert_eq!((recorder.dropped(), recorder.records().len(), recorder.sip_messages()), (4, 1, 1));
    }
}
