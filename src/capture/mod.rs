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
mod pipeline;
pub mod read;
mod rules;
mod standing;
mod summary;

use std::sync::LazyLock;
use std::time::Duration;

use crate::input::InputError;
use crate::report::model::Report;
use crate::spec::Selection;
use crate::testbed::{Role, Testbed};
use examine::examine;
pub use filter::{Address, Filter};
use follow::{Arrival, Follower, Parties};
use hop::Hop;
use kind::{Reach, field};
use ledger::Ledger;
use losses::Losses;
use read::Reader;
pub use rules::Rules;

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
    open: impl FnOnce() -> Result<Reader, InputError>,
    rules: &mut Rules,
    options: &Options,
    report: &mut Report,
) -> Result<(), InputError> {
    let (losses, ledger, notes) = Default::default();
    let mut check = Check { rules, options, follower: Follower::new(options.testbed), losses, ledger, notes };
    let mut reader = open()?;
    pipeline::run(&mut reader, |arrival| check.take(arrival));
    check.examine_due(None);
    summary::write(check, reader.name(), reader.statistics(), report);
    Ok(())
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
        self.examine_settled();
        self.examine_due(Some(now));
    }

    /// By the time that a story is due, it has long left the processor's cache. So one that seems complete is examined
    /// early, and closed. That stands only if it finds nothing amiss, and nothing that it rested on changes.
    fn examine_settled(&mut self) {
        let Follower { store, parties, .. } = &mut self.follower;
        while let Some(story) = store.next_settled() {
            if awaits_a_report(&story.hops) {
                continue;
            }
            story.credit = self.ledger.rehearse(&story.hops, premises(&story.hops, parties), |ledger| {
                examine(&story.hops, self.rules, self.options, parties, &self.losses, ledger)
            });
            if story.credit.is_some() {
                story.hops.iter_mut().for_each(|hop| hop.subject.close());
            }
        }
    }

    fn examine_due(&mut self, now: Option<Duration>) {
        let Follower { store, parties, .. } = &mut self.follower;
        while let Some(story) = store.take_due(now) {
            match story.credit.filter(|credit| credit.premises == premises(&story.hops, parties)) {
                Some(credit) => self.ledger.enter(&credit),
                None => examine(&story.hops, self.rules, self.options, parties, &self.losses, &mut self.ledger),
            }
        }
    }
}

fn awaits_a_report(hops: &[Hop]) -> bool {
    static REQUEST: LazyLock<Reach> = LazyLock::new(|| Reach::new(field("signalling disposition request")));
    !hops.iter().any(|hop| hop.kind.topic.is_report())
        && hops.first().is_some_and(|it| REQUEST.first(&it.subject).is_some())
}

/// What later traffic can teach about the parties of a story in which nothing is missing.
fn premises(hops: &[Hop], parties: &Parties) -> u64 {
    let ends = hops.iter().flat_map(|hop| [(hop.sender, hop.from), (hop.receiver, hop.to)]);
    let functions = ends.filter_map(|(role, node)| node.filter(|_| role == Role::Participating));
    functions.fold(0, |bits: u64, node| bits.rotate_left(1) ^ u64::from(parties.is_split(node)))
}
