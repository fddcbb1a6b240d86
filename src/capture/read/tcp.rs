//! The table of TCP connections.

use std::collections::HashMap;

use super::event::{Cause, Flow, OtherProtocol, Stamp};
use super::headers::u32_at;
use super::output::Output;
use super::stream::{LossReporter, Stream};
use super::{limits, recognise};

pub struct Segment<'a> {
    /// The sequence number of the first data octet, which is one past that of a SYN.
    pub sequence: u32,
    acknowledged: Option<u32>,
    syn: bool,
    reset: bool,
    pub fin: bool,
    pub data: &'a [u8],
    /// How many octets after `data` were sent and not captured.
    pub missing: usize,
}

impl<'a> Segment<'a> {
    pub fn parse(bytes: &'a [u8], missing: usize) -> Option<Self> {
        let header = Some(usize::from(bytes.get(12)? >> 4) * 4).filter(|&length| length >= 20)?;
        let flags = *bytes.get(13)?;
        let [fin, syn, reset, ack] = [0x01, 0x02, 0x04, 0x10].map(|flag| flags & flag != 0);
        Some(Self {
            sequence: u32_at(bytes, 4)?.wrapping_add(syn.into()),
            acknowledged: u32_at(bytes, 8).filter(|_| ack),
            syn,
            reset,
            fin,
            data: bytes.get(header..).unwrap_or_default(),
            missing: missing.checked_sub(header.saturating_sub(bytes.len()))?,
        })
    }

    pub fn length(&self) -> usize {
        self.data.len() + self.missing
    }
}

#[derive(Default)]
struct Connection {
    streams: [Option<Stream>; 2],
    reporter: LossReporter,
    foreign: Option<OtherProtocol>,
    data_packets: u64,
    latest: Stamp,
}

impl Connection {
    fn held_octets(&self) -> usize {
        self.streams.iter().flatten().map(Stream::held_octets).sum()
    }

    fn is_replaced_by(&self, side: usize, segment: &Segment) -> bool {
        match &self.streams[side] {
            Some(stream) if segment.syn => stream.has_ended || stream.first_sequence != segment.sequence,
            Some(stream) => segment.length() > 0 && !stream.could_hold(segment.sequence),
            None => segment.syn && segment.acknowledged.is_none() && self.data_packets > 0,
        }
    }

    fn add(&mut self, side: usize, flow: Flow, segment: &Segment, at: Stamp, output: &mut Output) {
        self.latest = at;
        self.data_packets += u64::from(segment.length() > 0);
        if self.foreign.is_none() && !self.reporter.has_messages && !self.is_inside_message(side) {
            self.foreign = recognise::foreign_stream(segment.data);
            if self.foreign.is_some() {
                self.streams = [None, None];
            }
        }
        if self.foreign.is_some() {
            return;
        }
        if let (Some(peer), Some(acknowledged)) = (&mut self.streams[1 - side], segment.acknowledged) {
            peer.reached(acknowledged, at);
        }
        let stream = self.streams[side].get_or_insert_with(|| Stream::new(flow, segment.sequence, segment.syn, at));
        stream.add(segment, at, &mut self.reporter, output);
    }

    fn is_inside_message(&self, side: usize) -> bool {
        self.streams[side].as_ref().is_some_and(Stream::is_mid_message)
    }

    fn close(&mut self, cause: Cause, output: &mut Output) {
        let Self { streams, mut reporter, foreign, data_packets, .. } = std::mem::take(self);
        for mut stream in streams.into_iter().flatten() {
            stream.close(cause, &mut reporter, output);
        }
        if !reporter.has_messages && data_packets > 0 {
            output.count(foreign.unwrap_or(OtherProtocol::Tcp), data_packets);
        }
    }
}

#[derive(Default)]
pub struct Connections {
    /// By the direction that starts at the lower address. Boxed, because the table keeps much spare room.
    table: HashMap<Flow, Box<Connection>>,
    held_octets: usize,
}

impl Connections {
    pub fn add(&mut self, flow: Flow, segment: &Segment, at: Stamp, output: &mut Output) {
        // A reset carries no stream data, and segments already on their way may still follow it.
        if segment.reset {
            return;
        }
        if self.table.len() > limits::CONNECTIONS || self.held_octets > limits::TCP_OCTETS {
            let mut frames: Vec<u64> = self.table.values().map(|connection| connection.latest.frame).collect();
            let middle = frames.len() / 2;
            let frame = *frames.select_nth_unstable(middle).1;
            self.forget(Cause::OverLimit, output, |connection| connection.latest.frame <= frame);
        }
        let (key, side) = if flow.source <= flow.destination { (flow, 0) } else { (flow.reversed(), 1) };
        let connection = self.table.entry(key).or_default();
        self.held_octets -= connection.held_octets();
        if connection.is_replaced_by(side, segment) {
            if let Some(stream) = connection.streams[side].as_ref().filter(|stream| !segment.syn && !stream.has_ended) {
                stream.report_jump(at, &mut connection.reporter, output);
            }
            connection.close(Cause::Unfinished, output);
        }
        connection.add(side, flow, segment, at, output);
        self.held_octets += connection.held_octets();
    }

    /// Steps over the holes that were already open when the last round ended, and forgets idle connections.
    pub fn end_round(&mut self, now: Stamp, output: &mut Output) {
        for connection in self.table.values_mut() {
            for stream in connection.streams.iter_mut().flatten() {
                stream.end_round(&mut connection.reporter, output);
            }
        }
        self.forget(Cause::Unfinished, output, |connection| {
            now.time.saturating_sub(connection.latest.time) > limits::IDLE_TIME
        });
    }

    pub fn finish(&mut self, output: &mut Output) {
        self.forget(Cause::Unfinished, output, |_| true);
    }

    fn forget(&mut self, cause: Cause, output: &mut Output, is_chosen: impl Fn(&Connection) -> bool) {
        for (_, mut connection) in self.table.extract_if(|_, connection| is_chosen(connection)) {
            connection.close(cause, output);
        }
        self.held_octets = self.table.values().map(|connection| connection.held_octets()).sum();
    }
}
