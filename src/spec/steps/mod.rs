//! The vocabulary: each phrase, and the action that it stands for. Reading a step does no I/O, so lint, coverage
//! and the capture checker see the same data that `run` plays.
//!
//! To add a phrase, put it in the `PHRASES` of a file here, give its action a variant, and play it in `suite::play`.

mod action;
mod answer;
mod login;
mod media;
mod parts;
mod phrase;
mod setup;
mod signalling;
mod storage;
mod user;

use std::collections::BTreeSet;
use std::sync::LazyLock;

use regex::Regex;

pub use action::{Action, Check, Expect, Fact, Media, Setup, Span, Stimulus, Stored, TransferFailure, UserStep};
pub use answer::{Answer, WarningWanted};
use parts::Parts;
pub use phrase::Phrase;
pub use storage::{FILE_AVAILABILITY, FILE_SHA1, FILE_URL, StorageStep};

use super::citation::Citer;
use super::scenario::Step;
use super::{TEMPLATES, UPPER_TESTER};
use crate::input::nearest;
use crate::testbed::System;

/// The phrases under the headings that `steps` prints.
pub const VOCABULARY: [(&str, &[Phrase]); 6] = [
    ("Signalling", signalling::PHRASES),
    ("Media", media::PHRASES),
    ("Files over HTTP", storage::PHRASES),
    ("The user of a client or an IWF", user::PHRASES),
    ("Log-in, affiliation and aliases", login::PHRASES),
    ("Set-up", setup::PHRASES),
];

static COMPILED: LazyLock<Vec<(&Phrase, Regex)>> = LazyLock::new(|| {
    VOCABULARY.iter().flat_map(|(_, phrases)| *phrases).map(|phrase| (phrase, phrase.compile())).collect()
});

/// A step as it stands in a file, with its outline's values filled in.
pub struct Written<'a> {
    pub keyword: &'a str,
    pub text: &'a str,
    pub line: usize,
    pub rows: &'a [Row],
}

pub struct Row {
    pub line: usize,
    pub cells: Vec<String>,
}

pub struct Mistake {
    pub line: usize,
    pub cause: String,
}

/// What the steps of one scenario have shown so far.
pub struct Reading<'a> {
    citer: Citer<'a>,
    /// The arrangements in which the lab plays every party named.
    pub systems: BTreeSet<System>,
    pub members: BTreeSet<String>,
    /// The names under which messages and other values can be recalled.
    labels: BTreeSet<String>,
}

impl<'a> Reading<'a> {
    pub fn new(citer: Citer<'a>) -> Self {
        Self { citer, systems: System::ALL.into(), members: BTreeSet::new(), labels: ["this".to_owned()].into() }
    }
}

pub fn is_phrase(text: &str) -> bool {
    COMPILED.iter().any(|(_, pattern)| pattern.is_match(text))
}

pub fn read(written: &Written, reading: &mut Reading) -> Result<Step, Mistake> {
    let mistake = |cause| Mistake { line: written.line, cause };
    let found = COMPILED.iter().find_map(|(phrase, pattern)| Some((phrase, pattern.captures(written.text)?)));
    let (phrase, captures) = found.ok_or_else(|| mistake(undefined(written.text)))?;
    let mut parts = Parts::new(&captures, written, reading);
    let built = parts.step(phrase);
    built.map_err(|cause| Mistake { line: parts.line, cause })
}

fn undefined(text: &str) -> String {
    let bare = text.split(" (step").next().unwrap_or(text);
    let actor = bare.split(' ').next().unwrap_or_default();
    let phrases = COMPILED.iter().map(|(phrase, _)| phrase.example.to_owned());
    let messages = TEMPLATES.iter().map(|template| format!("{actor} sends a {}", template.name));
    let commands = UPPER_TESTER.commands.values().map(|command| format!("the user asks to {}", command.phrase));
    match nearest(bare, phrases.chain(messages).chain(commands)) {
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
