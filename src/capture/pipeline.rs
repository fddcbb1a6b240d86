//! Reading, parsing and judging on several threads, with the messages judged in their order.
//!
//! A thread takes one batch through all three stages, so the batch stays in that core's cache. Parsing runs side by
//! side. The reader and the judge go round the threads in the same order.

use std::sync::mpsc::{self, Receiver, Sender};

use super::follow::Arrival;
use super::read::{Event, Reader};
use crate::judge::ParseCache;

/// A batch ends at this many events, or this many octets.
const BATCH: usize = 512;
const BATCH_OCTETS: usize = 512 << 10;
/// Judging takes over a third of the time, so more threads would only wait for it.
const MOST_THREADS: usize = 3;

/// One thread's place in a ring around which a `T` is passed.
struct Turn<T> {
    from_previous: Receiver<T>,
    to_next: Sender<T>,
}

impl<T> Turn<T> {
    /// The first place holds `passed`.
    fn ring(passed: T, places: usize) -> impl Iterator<Item = Self> {
        let (mut senders, receivers): (Vec<_>, Vec<_>) = (0..places).map(|_| mpsc::channel()).unzip();
        _ = senders[0].send(passed);
        senders.rotate_left(1);
        receivers.into_iter().zip(senders).map(|(from_previous, to_next)| Self { from_previous, to_next })
    }

    /// `None` if the previous thread has ended without passing it on.
    fn take<R>(&self, work: impl FnOnce(&mut T) -> R) -> Option<R> {
        let mut passed = self.from_previous.recv().ok()?;
        let result = work(&mut passed);
        _ = self.to_next.send(passed);
        Some(result)
    }
}

pub fn run(reader: &mut Reader, mut judge: impl FnMut(Arrival) + Send) {
    let threads = std::thread::available_parallelism().map_or(1, |cores| cores.get().min(MOST_THREADS));
    std::thread::scope(|scope| {
        for (reading, judging) in Turn::ring(reader, threads).zip(Turn::ring(&mut judge, threads)) {
            scope.spawn(move || {
                let (mut cache, mut arrivals) = (ParseCache::default(), Vec::new());
                while let Some(Some(batch)) = reading.take(|reader| next_batch(reader)) {
                    arrivals.extend(batch.into_iter().map(|event| Arrival::new(event, &mut cache)));
                    if judging.take(|judge| arrivals.drain(..).for_each(judge)).is_none() {
                        break;
                    }
                }
            });
        }
    });
}

fn next_batch(reader: &mut Reader) -> Option<Vec<Event>> {
    let (mut batch, mut octets) = (Vec::with_capacity(BATCH), 0);
    while batch.len() < BATCH && octets < BATCH_OCTETS {
        let Some(event) = reader.next() else { break };
        octets += if let Event::Message(message) = &event { message.bytes.len() } else { 0 };
        batch.push(event);
    }
    (!batch.is_empty()).then_some(batch)
}
