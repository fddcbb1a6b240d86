//! Judging captures with the expectations of the feature files.
//!
//! [`read`] gives messages, `follow` sorts them into stories, and `examine` holds each story against the `rules`.

mod examine;
mod filter;
mod follow;
mod hop;
mod kind;
mod ledger;
mod losses;
pub mod read;
mod recent;
mod rules;
mod summary;

use std::sync::mpsc;
use std::time::Duration;

use crate::input::InputError;
use crate::judge::Familiar;
use crate::lab::Testbed;
use crate::report::model::Report;
use crate::suite::plan::Selection;
use examine::examine;
pub use filter::{Address, Filter};
use follow::{Arrival, Follower};
use ledger::Ledger;
use losses::Losses;
use read::Reader;
pub use rules::Rules;

/// One thread reads, one parses and one judges. Messages pass between them in batches of at most this many,
/// or this many octets.
const BATCH: usize = 128;
const BATCH_OCTETS: usize = 256 << 10;
const BATCHES_AHEAD: usize = 8;

#[derive(Default)]
pub struct Options<'a> {
    pub testbed: Option<&'a Testbed>,
    pub selection: Selection,
    pub filter: Filter,
    /// There are several inputs, so each finding names its own.
    pub names_input: bool,
}

/// One input, while it is being judged.
struct Check<'a> {
    rules: &'a mut Rules,
    options: &'a Options<'a>,
    follower: Follower<'a>,
    losses: Losses,
    ledger: Ledger,
    /// How pasted messages differed from their wire form.
    notes: Vec<String>,
}

/// Judges the input that `open` gives, and adds the result to `report`.
pub fn check(
    open: impl FnOnce() -> Result<Reader, InputError> + Send,
    rules: &mut Rules,
    options: &Options,
    report: &mut Report,
) -> Result<(), InputError> {
    let (losses, ledger, notes) = Default::default();
    let mut check = Check { rules, options, follower: Follower::new(options.testbed), losses, ledger, notes };
    let (name, statistics) = std::thread::scope(|scope| {
        let (to_parser, events) = mpsc::sync_channel(BATCHES_AHEAD);
        let (to_judge, arrivals) = mpsc::sync_channel::<Vec<Arrival>>(BATCHES_AHEAD);
        let reading = scope.spawn(move || {
            let mut reader = open()?;
            while let Some(batch) = next_batch(&mut reader) {
                let _ = to_parser.send(batch);
            }
            Ok::<_, InputError>((reader.name().to_owned(), reader.statistics().clone()))
        });
        scope.spawn(move || {
            let mut familiar = Familiar::default();
            for batch in events {
                let _ = to_judge.send(batch.into_iter().map(|event| Arrival::new(event, &mut familiar)).collect());
            }
        });
        arrivals.into_iter().flatten().for_each(|arrival| check.take(arrival));
        reading.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })?;
    check.examine_due(None);
    summary::write(check, &name, &statistics, report);
    Ok(())
}

fn next_batch(reader: &mut Reader) -> Option<Vec<read::Event>> {
    let (mut batch, mut octets) = (Vec::with_capacity(BATCH), 0);
    while batch.len() < BATCH && octets < BATCH_OCTETS {
        let Some(event) = reader.next() else { break };
        octets += if let read::Event::Message(message) = &event { message.bytes.len() } else { 0 };
        batch.push(event);
    }
    (!batch.is_empty()).then_some(batch)
}

impl Check<'_> {
    fn take(&mut self, arrival: Arrival) {
        let (now, grown) = match arrival {
            Arrival::Loss(loss) => return self.losses.add(loss),
            Arrival::Msrp(message) => (message.at.time, self.follower.msrp(message)),
            Arrival::Sip(sip) => {
                for note in sip.notes.iter().map(ToString::to_string) {
                    if self.notes.len() < 20 && !self.notes.contains(&note) {
                        self.notes.push(note);
                    }
                }
                (sip.hop.at.time, self.follower.sip(*sip))
            }
        };
        let Follower { store, parties, .. } = &mut self.follower;
        if let Some(id) = grown.filter(|&id| store.get(id).is_some_and(|story| story.is_full())) {
            store.shorten(id, |hops| examine(hops, self.rules, self.options, parties, &self.losses, &mut self.ledger));
            store.file(id, now);
        }
        self.examine_due(Some(now));
    }

    fn examine_due(&mut self, now: Option<Duration>) {
        while let Some(story) = self.follower.store.take_due(now) {
            examine(&story.hops, self.rules, self.options, &self.follower.parties, &self.losses, &mut self.ledger);
        }
    }
}
