//! Turns reads and writes into datagrams and whole messages, in the order in which they were complete.

use std::collections::{BTreeSet, HashMap};
use std::net::SocketAddr;
use std::time::SystemTime;

use bytes::Bytes;

use crate::report::Redactor;
use crate::report::index::group;
use crate::report::recorder::{Mark, Protocol, Record, Recorder, Seen};

pub struct Payload {
    /// Which recorder saw it. Two that saw the same ports saw different connections.
    pub recorder: usize,
    pub time: SystemTime,
    pub protocol: Protocol,
    pub source: SocketAddr,
    pub destination: SocketAddr,
    pub bytes: Bytes,
}

pub fn merge(recorders: &[Recorder], redactor: &Redactor) -> Vec<Payload> {
    let mut payloads: Vec<_> =
        recorders.iter().enumerate().flat_map(|(number, recorder)| of_recorder(number, recorder, redactor)).collect();
    payloads.sort_by_key(|payload| payload.time);
    payloads
}

fn of_recorder(number: usize, recorder: &Recorder, redactor: &Redactor) -> Vec<Payload> {
    let (records, seen) = (recorder.records(), recorder.since(Mark::default()));
    let messages = group(&seen, |seen| (seen.protocol, seen.source, seen.destination, seen.outgoing));
    let messages: HashMap<_, _> = messages.into_iter().collect();
    let flows = group(records.iter().enumerate(), |(_, it)| (it.protocol, it.source, it.destination, it.outgoing));
    let mut payloads = Vec::new();
    for (flow @ (protocol, source, destination, _), records) in flows {
        let mut stream = Vec::new();
        let mut ends = Vec::new();
        for (_, record) in &records {
            stream.extend_from_slice(&record.bytes);
            ends.push(stream.len());
        }
        let cuts = match messages.get(&flow) {
            Some(messages) if protocol.is_reliable() => cut_at_messages(&stream, &ends, messages),
            _ => ends.clone(),
        };
        // Masked as a whole, since a secret may straddle two reads.
        redactor.mask(&mut stream);
        let stream = Bytes::from(stream);
        let (mut start, mut time) = (0, SystemTime::UNIX_EPOCH);
        for end in cuts {
            let (position, record): (usize, &Record) = records[ends.partition_point(|&other| other < end)];
            // A clock that steps back must not reorder a stream.
            time = time.max(record.time);
            let bytes = stream.slice(start..end);
            payloads.push((position, Payload { recorder: number, time, protocol, source, destination, bytes }));
            start = end;
        }
    }
    payloads.sort_by_key(|(position, _)| *position);
    payloads.into_iter().map(|(_, payload)| payload).collect()
}

/// Cuts around each message and nowhere inside one. What lies between messages keeps the cuts that it came with.
fn cut_at_messages(stream: &[u8], read_ends: &[usize], messages: &[&Seen]) -> Vec<usize> {
    /// Bounds the search for a message that the stream lacks.
    const LONGEST_GAP: usize = 1 << 16;
    let mut cuts: BTreeSet<usize> = read_ends.iter().copied().collect();
    let mut from = 0;
    for message in messages {
        let window = &stream[from..stream.len().min(from + LONGEST_GAP + message.bytes.len())];
        let gap =
            if window.starts_with(&message.bytes) { Some(0) } else { memchr::memmem::find(window, &message.bytes) };
        let Some(gap) = gap else { continue };
        let (start, end) = (from + gap, from + gap + message.bytes.len());
        while let Some(&inside) = cuts.range(start..end).next() {
            cuts.remove(&inside);
        }
        cuts.extend([start, end]);
        from = end;
    }
    cuts.into_iter().collect()
}
