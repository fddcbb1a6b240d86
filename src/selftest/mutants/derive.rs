//! Derives the mutants from the traffic of a sound run, each with the scenarios that are the likeliest to kill it.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap, HashSet};

use super::kind::{Kind, Recipient, Sorter};
use super::mutant::{Change, Mutant};
use super::pieces::{Piece, Place, STATUS, Sent};
use super::{apply, values};
use crate::report::model::{MessageKind, ScenarioResult, Severity};
use crate::runner::plan::Job;
use crate::spec::Scenario;
use crate::spec::steps::Action;
use crate::testbed::{System, Testbed};
use crate::wire::msrp::Frame;
use crate::wire::sdp::Direction;
use crate::wire::sip::Message;

/// Messages of one shape have the same mutants.
#[derive(PartialEq, Eq, Hash)]
struct Shape {
    system: System,
    kind: Kind,
    recipient: Recipient,
    pieces: Vec<Piece>,
}

/// Each mutant, in the order of their names, with the positions of the `runs` whose traffic it changes.
pub fn mutants(runs: &[SoundRun], testbed: &Testbed) -> Vec<(Mutant, BTreeSet<usize>)> {
    let mut shapes: HashMap<Shape, (Sent, BTreeSet<usize>)> = HashMap::new();
    for (position, run) in runs.iter().enumerate() {
        for (sent, kind, recipient) in sent_in(run, testbed) {
            let pieces = sent.pieces().into_iter().map(|(piece, _)| piece).collect();
            let shape = Shape { system: run.job.system, kind, recipient, pieces };
            shapes.entry(shape).or_insert((sent, BTreeSet::new())).1.insert(position);
        }
    }
    let mut mutants: HashMap<Mutant, BTreeSet<usize>> = HashMap::new();
    for (shape, (example, positions)) in shapes {
        for (piece, change) in changes_to(&example, testbed) {
            let mutant = Mutant::new(shape.system, (&shape.kind, shape.recipient), piece, change);
            mutants.entry(mutant).or_default().extend(&positions);
        }
    }
    let mut mutants = Vec::from_iter(mutants);
    mutants.sort_by_cached_key(|(mutant, _)| mutant.to_string());
    mutants
}

fn sent_in(run: &SoundRun, testbed: &Testbed) -> Vec<(Sent, Kind, Recipient)> {
    let (mut sorter, mut all) = (Sorter::new(run.job.system), Vec::new());
    for traced in run.result.trace.iter().filter(|it| it.from.ends_with(" under test") && !it.retransmission) {
        let octets = &traced.bytes.0;
        let sent = match traced.kind {
            MessageKind::Sip => Message::parse(octets.clone()).ok().map(Sent::Sip),
            MessageKind::Msrp => Frame::parse(octets).ok().map(|(frame, _)| Sent::Msrp(frame)),
            _ => None,
        };
        let sorted = sent.as_ref().and_then(|sent| match sent {
            Sent::Sip(message) => sorter.sip(message, &testbed.cast),
            Sent::Msrp(frame) => sorter.msrp(frame),
        });
        all.extend(sent.zip(sorted).map(|(sent, (kind, recipient))| (sent, kind, recipient)));
    }
    all
}

fn changes_to(sent: &Sent, testbed: &Testbed) -> Vec<(Option<Piece>, Change)> {
    let whole = Change::OF_A_MESSAGE.into_iter().filter(|&change| apply::fits_message(sent, change, testbed));
    let (mut changes, pieces) = (Vec::from_iter(whole.map(|change| (None, change))), sent.pieces());
    for (position, (piece, _)) in pieces.iter().enumerate() {
        let fits = |&change: &Change| !values::actions(&pieces, position, change, &testbed.cast).is_empty();
        changes.extend(Change::OF_A_PIECE.into_iter().filter(fits).map(|change| (Some(piece.clone()), change)));
    }
    changes
}

/// A scenario that the sound system passed.
pub struct SoundRun<'a> {
    pub job: &'a Job,
    result: &'a ScenarioResult,
    /// The text of each step that asserts something, and of each of its rows, in lower case, with its weight.
    assertions: Vec<(String, Severity)>,
    has_media: bool,
}

impl<'a> SoundRun<'a> {
    pub fn new(job: &'a Job, result: &'a ScenarioResult) -> Self {
        let has_media = job.scenario.steps.iter().any(|step| matches!(step.action, Action::Media(..)));
        Self { job, result, assertions: assertions(&job.scenario), has_media }
    }

    fn mentions_of(&self, word: &str) -> usize {
        self.assertions.iter().filter(|(text, _)| text.contains(word)).count()
    }

    /// The weight of the heaviest assertion that holds `word`.
    fn weight_of(&self, word: &str) -> Option<Severity> {
        self.assertions.iter().filter(|(text, _)| text.contains(word)).map(|(_, weight)| *weight).max()
    }
}

fn assertions(scenario: &Scenario) -> Vec<(String, Severity)> {
    let steps = scenario.steps.iter().map(|step| (&step.text, &step.cites));
    let rows = scenario.steps.iter().flat_map(|step| &step.checks).map(|check| (&check.text, &check.cites));
    let weighed = steps.chain(rows).filter_map(|(text, cites)| {
        let weight = cites.iter().map(|citation| citation.severity).max()?;
        Some((text.to_lowercase(), weight))
    });
    weighed.collect()
}

/// At most `most` of `candidates`, the most promising first.
///
/// A scenario is promising if an assertion names the piece. One that names it nowhere can kill the mutant only by a
/// check that holds everywhere, or by what follows from the change, so fewer of those are tried.
pub fn choose<'r>(mutant: &Mutant, mut candidates: Vec<&'r SoundRun<'r>>, most: usize) -> Vec<&'r Job> {
    let (word, message) = (word_for(mutant), word_for_message(mutant));
    let is_of_media =
        mutant.message.contains("MSRP") || mutant.piece.as_ref().is_some_and(|it| it.place == Place::SdpLine);
    candidates.sort_by_cached_key(|run| {
        let promise = (
            run.weight_of(&word),
            run.mentions_of(&word).min(2),
            run.weight_of(&message),
            is_of_media && run.has_media,
        );
        (Reverse(promise), run.job.scenario.waits_for_a_timer(), Reverse(run.assertions.len()))
    });
    // The scenarios of one file are much alike, so each file has a turn before any has a second.
    let mut files = HashSet::new();
    let (firsts, others): (Vec<_>, Vec<_>) =
        candidates.into_iter().partition(|run| files.insert(&run.job.scenario.file));
    let (naming, silent): (Vec<&SoundRun>, Vec<_>) =
        firsts.into_iter().chain(others).partition(|run| run.weight_of(&word).is_some());
    let silent = silent.into_iter().take(most.div_ceil(3));
    naming.into_iter().chain(silent).take(most).map(|run| run.job).collect()
}

/// What an assertion about the mutant's piece is likely to hold.
fn word_for(mutant: &Mutant) -> String {
    let Some(piece) = &mutant.piece else { return word_for_message(mutant) };
    let word = match piece.place {
        Place::StartLine if piece.name == STATUS => return word_for_message(mutant),
        Place::Parameter => piece.name.split(';').next(),
        Place::Part => piece.name.trim_end_matches("+xml").trim_end_matches('s').rsplit(['/', '.', '-']).next(),
        Place::SdpLine => match piece.name.trim_start_matches("a=") {
            name if Direction::from_name(name).is_some() => Some("sdp direction"),
            "m=" => Some("sdp media"),
            "file-selector" => Some("sdp file"),
            "key-mgmt" => Some("mikey"),
            name => Some(name),
        },
        Place::Ie if piece.name == "Metadata" => Some("signalling file"),
        _ => Some(piece.name.as_str()),
    };
    word.unwrap_or_default().to_lowercase()
}

fn word_for_message(mutant: &Mutant) -> String {
    let name = mutant.message.trim_start_matches("any ");
    match name.split(' ').next().unwrap_or_default() {
        status if status.starts_with(|first: char| first.is_ascii_digit()) => format!(" is {}", &status[..1]),
        "final" => " is ".to_owned(),
        "provisional" => " is 1".to_owned(),
        "MESSAGE" | "MSRP" | "request" => "receives".to_owned(),
        method => method.to_lowercase(),
    }
}
