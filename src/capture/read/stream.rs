//! Puts the segments of one direction of a TCP connection in order.

use std::collections::BTreeMap;

use super::event::{Cause, Flow, Loss, MessageProtocol, Scope, Stamp};
use super::framer::{Framer, FramerOutput};
use super::output::Output;
use super::tcp::Segment;
use super::{limits, recognise};

/// Where the first octet seen is placed, leaving room for earlier ones. Positions do not wrap as sequence numbers do.
const ORIGIN: u64 = 1 << 32;

/// Reports for both directions of a connection. Losses matter only if it may carry messages.
#[derive(Default)]
pub struct LossReporter {
    pub has_messages: bool,
    /// Set by data that belongs to no message. Until one is found, the connection is taken for another protocol.
    seems_foreign: bool,
    withheld: Vec<Loss>,
}

impl LossReporter {
    fn message(&mut self, kind: MessageProtocol, bytes: &[u8], flow: Flow, at: Stamp, output: &mut Output) {
        self.has_messages = true;
        self.withheld.drain(..).for_each(|loss| output.loss(Loss { at, ..loss }));
        output.message(kind, bytes, flow, at);
    }

    fn loss(&mut self, loss: Loss, output: &mut Output) {
        self.seems_foreign |= matches!(loss.cause, Cause::StrayOctets | Cause::JoinedMidMessage);
        let usual_port =
            |flow: Flow| [flow.source, flow.destination].iter().any(|end| [5060, 2855].contains(&end.port()));
        if self.has_messages || !self.seems_foreign || matches!(loss.scope, Scope::Flow(flow) if usual_port(flow)) {
            output.loss(loss);
        } else if self.withheld.iter().all(|earlier| earlier.scope != loss.scope) {
            self.withheld.push(loss);
        }
    }
}

struct HeldSegment {
    data: Vec<u8>,
    missing: usize,
    fin: bool,
    at: Stamp,
}

pub struct Stream {
    flow: Flow,
    framer: Framer,
    /// The sequence number at [`ORIGIN`].
    pub first_sequence: u32,
    /// Where reading began. A stream joined inside a message waits a while for earlier segments.
    start: Option<u64>,
    next: u64,
    /// How far the sender is known to have got, by its own segments or its peer's acknowledgements, and since when.
    sent: (u64, Stamp),
    /// What `sent` was when the last round ended.
    due: u64,
    /// The first frame to show that something at `next` is missing.
    hole_seen: Option<Stamp>,
    /// The latest frame among the data read so far.
    latest: Stamp,
    held: BTreeMap<u64, HeldSegment>,
    held_octets: usize,
    pub has_ended: bool,
}

impl Stream {
    pub fn new(flow: Flow, first_sequence: u32, from_start: bool, at: Stamp) -> Self {
        Self {
            flow,
            framer: Framer::new(from_start),
            first_sequence,
            start: from_start.then_some(ORIGIN),
            next: ORIGIN,
            sent: (ORIGIN, at),
            due: 0,
            hole_seen: None,
            latest: at,
            held: BTreeMap::new(),
            held_octets: 0,
            has_ended: false,
        }
    }

    pub fn held_octets(&self) -> usize {
        self.held_octets + self.framer.held_octets()
    }

    pub fn is_mid_message(&self) -> bool {
        self.framer.is_mid_message()
    }

    /// Reports that the sequence numbers leapt further than any window, over an unknown amount of data.
    pub fn report_jump(&self, at: Stamp, reporter: &mut LossReporter, output: &mut Output) {
        reporter.loss(self.loss(Cause::MissingSegment, at), output);
    }

    fn position(&self, sequence: u32) -> u64 {
        let distance = sequence.wrapping_sub(self.first_sequence).wrapping_sub(self.next as u32) as i32;
        self.next.saturating_add_signed(distance.into())
    }

    /// Whether data at `sequence` can be of this connection, and not of a later one whose handshake was missed.
    pub fn could_hold(&self, sequence: u32) -> bool {
        const WIDEST_WINDOW: u64 = 16 << 20;
        let position = self.position(sequence);
        position.abs_diff(self.next) <= WIDEST_WINDOW && !(self.has_ended && position >= self.next)
    }

    /// Notes that everything before `sequence` has been sent.
    pub fn reached(&mut self, sequence: u32, at: Stamp) {
        let position = self.position(sequence);
        if position > self.sent.0 && self.could_hold(sequence) {
            self.sent = (position, at);
            if position > self.next {
                self.hole_seen.get_or_insert(at);
            }
        }
    }

    pub fn add(&mut self, segment: &Segment, at: Stamp, reporter: &mut LossReporter, output: &mut Output) {
        let position = self.position(segment.sequence);
        self.reached(segment.sequence, at);
        if segment.length() == 0 && !segment.fin {
            return;
        }
        if self.start.is_none()
            && self.held.is_empty()
            && segment.data.len() > 4
            && recognise::may_open_sip(segment.data)
        {
            self.start_at(position.min(self.next));
        }
        if let Some(start) = self.start.filter(|&start| position < start && segment.length() > 1) {
            self.start = Some(position.min(start));
            reporter.loss(self.loss(Cause::JoinedMidMessage, at), output);
        }
        if self.start.is_some() && position <= self.next {
            self.read(position, segment.data, segment.missing, segment.fin, at, reporter, output);
            return self.advance(0, reporter, output);
        }
        if self.held.get(&position).is_none_or(|held| held.data.len() < segment.data.len()) {
            let held = HeldSegment { data: segment.data.to_vec(), missing: segment.missing, fin: segment.fin, at };
            self.held_octets += held.data.len() + limits::OVERHEAD_OCTETS;
            self.held_octets -=
                self.held.insert(position, held).map_or(0, |old| old.data.len() + limits::OVERHEAD_OCTETS);
        }
        if self.held_octets > limits::OUT_OF_ORDER_OCTETS {
            self.give_up(self.sent.0, reporter, output);
        }
    }

    pub fn end_round(&mut self, reporter: &mut LossReporter, output: &mut Output) {
        if self.due > 0 {
            self.give_up(self.due, reporter, output);
        }
        self.due = self.sent.0;
    }

    /// Reads all that is held, and reports a message left unfinished as lost by `cause`.
    pub fn close(&mut self, cause: Cause, reporter: &mut LossReporter, output: &mut Output) {
        self.give_up(self.sent.0, reporter, output);
        if self.framer.is_mid_message() {
            reporter.loss(self.loss(cause, self.latest), output);
        }
    }

    fn start_at(&mut self, position: u64) {
        (self.start, self.next) = (Some(position), position);
    }

    /// Stops waiting for anything before `target`.
    fn give_up(&mut self, target: u64, reporter: &mut LossReporter, output: &mut Output) {
        if self.start.is_none() {
            match self.held.first_key_value() {
                Some((&first, _)) => self.start_at(first.min(self.next)),
                None if target > self.next => self.start_at(self.next),
                None => return,
            }
        }
        self.advance(target, reporter, output);
    }

    /// Reads the held segments that are in order, stepping over holes that begin before `target`.
    fn advance(&mut self, target: u64, reporter: &mut LossReporter, output: &mut Output) {
        loop {
            if let Some(entry) = self.held.first_entry().filter(|entry| *entry.key() <= self.next) {
                let (position, held) = entry.remove_entry();
                self.held_octets -= held.data.len() + limits::OVERHEAD_OCTETS;
                self.read(position, &held.data, held.missing, held.fin, held.at, reporter, output);
            } else if self.next < target {
                let (resume, at) =
                    self.held.first_key_value().map_or(self.sent, |(&position, held)| (position, held.at));
                let resume = resume.min(target);
                let at = self.hole_seen.take().unwrap_or(at).max(self.latest);
                // A lone sequence number between messages is a FIN or a keep-alive probe.
                if resume - self.next > 1 || self.framer.is_mid_message() || !self.held.is_empty() {
                    reporter.loss(self.loss(Cause::MissingSegment, at), output);
                    self.framer.interrupt();
                }
                (self.next, self.latest) = (resume, at);
            } else {
                return;
            }
        }
    }

    #[expect(clippy::too_many_arguments)]
    fn read(
        &mut self,
        position: u64,
        data: &[u8],
        missing: usize,
        fin: bool,
        at: Stamp,
        reporter: &mut LossReporter,
        output: &mut Output,
    ) {
        let end = position + (data.len() + missing) as u64;
        if end + u64::from(fin) <= self.next {
            return;
        }
        let fresh = data.get((self.next - position) as usize..).unwrap_or_default();
        let (flow, at) = (self.flow, at.max(self.latest));
        let lost = self.loss(Cause::SnapLength, at);
        self.framer.feed(fresh, &mut |piece| match piece {
            FramerOutput::Message(kind, bytes) => reporter.message(kind, bytes, flow, at, output),
            FramerOutput::Lost(cause) => reporter.loss(Loss { cause, ..lost }, output),
        });
        if missing > 0 && end > self.next {
            reporter.has_messages |= self.framer.is_mid_message();
            reporter.seems_foreign |= !recognise::may_open_sip(data);
            reporter.loss(lost, output);
            self.framer.interrupt();
        }
        // The sender itself ended the stream here, so a short message is its own fault and not the capture's.
        if let Some(bytes) = self.framer.unfinished_sip().filter(|_| fin) {
            reporter.message(MessageProtocol::Sip, bytes, flow, at, output);
            self.framer.interrupt();
        }
        self.has_ended |= fin;
        (self.next, self.latest) = (end + u64::from(fin), at);
        if self.next >= self.sent.0 {
            (self.sent, self.hole_seen) = ((self.next, at), None);
        }
    }

    fn loss(&self, cause: Cause, at: Stamp) -> Loss {
        Loss { cause, scope: Scope::Flow(self.flow), since: self.latest.time.min(at.time), at }
    }
}
