//! Counts events and holds them back, so that a loss found late still comes before the messages that followed it.

use std::collections::{HashSet, VecDeque};

use super::event::{Cause, Event, Flow, Loss, Message, MessageProtocol, OtherProtocol, Scope, Stamp, Statistics};
use super::limits;

#[derive(Default)]
pub struct Output {
    pub statistics: Statistics,
    /// The size of the events added since the last release.
    pub fresh_octets: usize,
    held: Vec<Event>,
    released: VecDeque<Event>,
    marked: HashSet<Scope>,
}

impl Output {
    pub fn message(&mut self, kind: MessageProtocol, bytes: &[u8], flow: Flow, at: Stamp) {
        self.add(Message { kind, bytes: bytes.to_vec(), at, flow: Some(flow), after_loss: false, notes: Vec::new() });
    }

    pub fn add(&mut self, message: Message) {
        match message.kind {
            MessageProtocol::Sip => self.statistics.sip_messages += 1,
            MessageProtocol::Msrp => self.statistics.msrp_messages += 1,
        }
        self.fresh_octets += size_of::<Event>() + message.bytes.len();
        self.held.push(Event::Message(message));
    }

    pub fn loss(&mut self, loss: Loss) {
        match loss.cause {
            Cause::Dropped(count) => self.statistics.dropped = self.statistics.dropped.saturating_add(count),
            cause => *self.statistics.unreadable.entry(cause).or_default() += 1,
        }
        self.fresh_octets += size_of::<Event>();
        self.held.push(Event::Loss(loss));
    }

    /// A loss within the packet at `at`.
    pub fn unreadable(&mut self, cause: Cause, scope: Scope, at: Stamp) {
        self.loss(Loss { cause, scope, since: at.time, at });
    }

    pub fn count(&mut self, protocol: OtherProtocol, packets: u64) {
        let counts = if protocol.is_encrypted() { &mut self.statistics.encrypted } else { &mut self.statistics.other };
        *counts.entry(protocol).or_default() += packets;
    }

    /// Lets the events up to `frame` be taken.
    pub fn release(&mut self, frame: u64) {
        let frame_of = |event: &Event| match event {
            Event::Message(message) => message.at.frame,
            Event::Loss(loss) => loss.at.frame,
        };
        self.held.sort_by_key(frame_of);
        let due = self.held.partition_point(|event| frame_of(event) <= frame);
        self.released.extend(self.held.drain(..due));
        self.fresh_octets = 0;
    }

    pub fn take(&mut self) -> Option<Event> {
        let mut event = self.released.pop_front()?;
        match &mut event {
            Event::Loss(loss) if loss.scope != Scope::Anywhere && self.marked.len() < limits::MARKED_FLOWS => {
                self.marked.insert(loss.scope);
            }
            Event::Message(Message { flow: Some(flow), after_loss, .. }) if !self.marked.is_empty() => {
                let hosts = Scope::Hosts { source: flow.source.ip(), destination: flow.destination.ip() };
                *after_loss = self.marked.remove(&Scope::Flow(*flow)) | self.marked.remove(&hosts);
            }
            _ => {}
        }
        Some(event)
    }
}
