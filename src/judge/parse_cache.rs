//! The lines and XML parts that a stream of messages repeats, so that each is examined once.

use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::fast::RandomState;

use super::MessageView;
use super::document::Document;
use super::well_formed::{body_faults, faults_in_lines};
use crate::wire::Fault;
use crate::wire::sip::Message;

const SLOTS: usize = 1024;
const MOST_OCTETS: usize = 1024;

/// Values by the exact octets that they come from. A newcomer takes the slot of whatever was there.
struct Slots<V> {
    slots: Vec<(Vec<u8>, Option<V>)>,
    hasher: RandomState,
}

impl<V> Default for Slots<V> {
    fn default() -> Self {
        Self { slots: (0..SLOTS).map(|_| (Vec::new(), None)).collect(), hasher: RandomState::default() }
    }
}

impl<V> Slots<V> {
    fn place(&self, octets: &[u8]) -> usize {
        self.hasher.hash_one(octets) as usize % SLOTS
    }

    fn get(&self, octets: &[u8]) -> Option<&V> {
        let (key, value) = &self.slots[self.place(octets)];
        value.as_ref().filter(|_| key == octets)
    }

    fn insert(&mut self, octets: &[u8], value: V) {
        if octets.len() <= MOST_OCTETS {
            let place = self.place(octets);
            let slot = &mut self.slots[place];
            octets.clone_into(&mut slot.0);
            slot.1 = Some(value);
        }
    }
}

#[derive(Default)]
pub struct ParseCache {
    /// Lines in which nothing was wrong.
    start_lines: Slots<()>,
    header_lines: Slots<()>,
    documents: Slots<Arc<Document>>,
}

impl ParseCache {
    /// The same as [`MessageView::new`] and [`super::well_formed`] give.
    pub fn open(&mut self, message: &Message) -> (MessageView, Vec<Fault>) {
        let view = MessageView::new(message);
        for open in view.all_parts().filter(|open| open.part.media_type().is_xml()) {
            match self.documents.get(&open.part.content).filter(|known| known.media_type == *open.part.media_type()) {
                Some(known) => open.share(known),
                None => self.documents.insert(&open.part.content, open.shared().clone()),
            }
        }
        let mut faults = self.header_faults(message);
        faults.extend(body_faults(&view));
        faults.sort_by_key(|fault| fault.offset);
        (view, faults)
    }

    fn header_faults(&mut self, message: &Message) -> Vec<Fault> {
        let octets = message.to_bytes();
        let start_line = &octets[message.start_line_span()];
        let is_new_start = self.start_lines.get(start_line).is_none();
        let new: Vec<_> = message.headers().filter(|line| self.header_lines.get(line.raw()).is_none()).collect();
        let faults = faults_in_lines(message, is_new_start, &new);
        if faults.is_empty() {
            new.iter().for_each(|line| self.header_lines.insert(line.raw(), ()));
            if is_new_start {
                self.start_lines.insert(start_line, ());
            }
        }
        faults
    }
}
