//! The vocabulary: each phrase, and the action that it stands for. Reading a step does no I/O, so lint, coverage
//! and the capture checker see the same data that `run` plays.
//!
//! To add a phrase, put it in the `PHRASES` of a file here, give its action a variant, and play it in `runner::scenario`.

mod action;
mod answer;
mod command;
mod doc_string;
mod login;
mod media;
mod parts;
mod patterns;
mod phrase;
mod setup;
mod signalling;
mod storage;
mod transactions;
mod user;

use std::collections::BTreeSet;
use std::sync::LazyLock;

use regex::Regex;

pub use action::{Action, Check, Expect, Fact, Media, Setup, Span, Stimulus, Stored, TransferFailure, UserStep};
pub use answer::{Answer, WarningWanted};
pub use command::{Command, OUTPUT};
use parts::Parts;
pub use phrase::{Phrase, escape};
pub use storage::{FILE_AVAILABILITY, FILE_SHA1, FILE_URL, StorageStep};
pub use transactions::TransactionStep;

use super::citation::Citer;
use super::gherkin::Row;
use super::scenario::Step;
use super::{DocString, Keyword, Spec};
use crate::input::nearest;
use crate::testbed::System;

/// The phrases under the headings that `steps` prints.
pub const VOCABULARY: [(&str, &[Phrase]); 8] = [
    ("Signalling", signalling::PHRASES),
    ("Retransmissions and refreshes", transactions::PHRASES),
    ("Media", media::PHRASES),
    ("Files over HTTP", storage::PHRASES),
    ("The user of a client or an IWF", user::PHRASES),
    ("Log-in, affiliation and aliases", login::PHRASES),
    ("Set-up", setup::PHRASES),
    ("Commands of the testbed", command::PHRASES),
];

static COMPILED: LazyLock<Vec<(&Phrase, Regex)>> =
    LazyLock::new(|| phrases().map(|phrase| (phrase, phrase.compile())).collect());

fn phrases() -> impl Iterator<Item = &'static Phrase> {
    VOCABULARY.iter().flat_map(|(_, phrases)| *phrases)
}

/// A step as it stands in a file, with its outline's values filled in.
#[derive(Clone, Copy)]
pub struct Written<'a> {
    pub keyword: &'a str,
    pub kind: Keyword,
    pub text: &'a str,
    pub line: usize,
    pub rows: &'a [Row],
    pub doc_string: Option<&'a DocString>,
}

pub struct Mistake {
    pub line: usize,
    pub cause: String,
}

impl Written<'_> {
    pub fn mistake(&self, cause: String) -> Mistake {
        Mistake { line: self.line, cause }
    }

    /// The step, before anything but its action is known.
    pub fn step(&self, action: Action, systems: Vec<System>) -> Step {
        Step {
            keyword: self.keyword.to_owned(),
            kind: self.kind,
            text: self.text.to_owned(),
            part_of: None,
            line: self.line,
            table: self.rows.iter().map(|row| row.cells.clone()).collect(),
            doc_string: self.doc_string.map(|doc_string| doc_string.content.clone()),
            action,
            only_after: None,
            cites: Vec::new(),
            checks: Vec::new(),
            label: None,
            members: BTreeSet::new(),
            systems,
        }
    }
}

/// What the steps of one scenario have shown so far.
pub struct Reading<'a> {
    spec: &'a Spec,
    citer: Citer<'a>,
    /// The names under which messages and other values can be recalled.
    labels: BTreeSet<String>,
    /// Any other name may have been given too.
    pub has_open_labels: bool,
}

impl<'a> Reading<'a> {
    pub fn new(spec: &'a Spec, citer: Citer<'a>) -> Self {
        Self { spec, citer, labels: ["this".to_owned()].into(), has_open_labels: false }
    }
}

pub fn single_spaced(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

pub fn read(written: &Written, reading: &mut Reading) -> Result<Step, Mistake> {
    let found = COMPILED.iter().find_map(|(phrase, pattern)| Some((phrase, pattern.captures(written.text)?)));
    let (phrase, captures) = found.ok_or_else(|| written.mistake(undefined(written.text, reading.spec)))?;
    let mut parts = Parts::new(&captures, written, reading);
    let built = parts.step(phrase);
    built.map_err(|cause| parts.mistake(cause))
}

fn undefined(text: &str, spec: &Spec) -> String {
    let bare = text.split(" (step").next().unwrap_or(text);
    let actor: String = bare.chars().take_while(|letter| *letter != ' ').take(40).collect();
    let examples = phrases().map(|phrase| phrase.example.to_owned());
    let messages = spec.templates.iter().map(|template| format!("{actor} sends a {}", template.name));
    let commands = spec.upper_tester.commands.values().map(|command| format!("the user asks to {}", command.phrase));
    let composites = spec.composites.iter().map(|composite| composite.phrase.clone());
    match nearest(bare, examples.chain(messages).chain(commands).chain(composites)) {
        Some(near) => format!("undefined step \"{text}\"; the nearest is \"{near}\""),
        None => format!("undefined step \"{text}\"; `mcdata-lab steps` lists them all"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_example_matches_its_own_phrase_and_no_other() {
        for (phrase, _) in COMPILED.iter() {
            let matching: Vec<_> = COMPILED
                .iter()
                .filter(|(_, pattern)| pattern.is_match(phrase.example))
                .map(|(other, _)| other.usage)
                .collect();
            assert_eq!(matching, [phrase.usage]);
        }
    }
}
