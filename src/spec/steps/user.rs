//! Phrases for the upper tester.

use std::sync::Arc;

use super::parts::{CAST, Parts};
use super::{Action, Fact, Phrase, UserStep};
use crate::input::suggestion;
use crate::spec::Entry;
use crate::spec::upper_tester::Entries;
use crate::testbed::System;

pub const PHRASES: &[Phrase] = &[
    Phrase {
        usage: "the user is logged in as <user>",
        example: "the user is logged in as muted-user",
        meaning: "Chooses the client's user, {user}, for the whole scenario. Without it, that is sender.",
        build: |parts| {
            let name = parts.user(parts.text("user"))?;
            user(parts, UserStep::Is(name))
        },
    },
    Phrase {
        usage: "the user has not logged in",
        example: "the user has not logged in",
        meaning: "The lab does not log the client in before the scenario.",
        build: |parts| user(parts, UserStep::NotLoggedIn),
    },
    Phrase {
        usage: "the user logs the client in",
        example: "the user logs the client in",
        meaning: "Later steps see the client's REGISTER, PUBLISH and SUBSCRIBE, as they do not those of the lab's own log-in.",
        build: |parts| user(parts, UserStep::LogsIn),
    },
    Phrase {
        usage: "the user logs the client off",
        example: "the user logs the client off",
        meaning: "The same for the requests that end them.",
        build: |parts| user(parts, UserStep::LogsOff),
    },
    Phrase {
        usage: "the user asks to <command>[ to <member>][ with <user>]",
        example: "the user asks to send an SDS to recipient",
        meaning: "Gives one of the commands listed below. The target is a user, group or alias. Takes a table headed | option | value |.",
        build: asks,
    },
    Phrase {
        usage: "the user is told that <event>",
        example: "the user is told that the request is refused",
        meaning: "Waits for one of the events listed below, since the latest command. Takes a table headed | field | expected |.",
        build: |parts| {
            let event = event(parts)?;
            let facts = pairs(parts, &["field", "expected"], &event)?;
            user(
                parts,
                UserStep::Told {
                    event,
                    facts: facts.into_iter().map(|(field, expected)| Fact { field, expected }).collect(),
                },
            )
        },
    },
    Phrase {
        usage: "the user is not told that <event>",
        example: "the user is not told that it was sent",
        meaning: "No such event comes during the quiet time.",
        build: |parts| user(parts, UserStep::NotTold(event(parts)?)),
    },
    Phrase {
        usage: "the user may be told that <event>",
        example: "the user may be told that the session is being set up",
        meaning: "Passes with the event and without it.",
        build: |parts| event(parts).and_then(|_| user(parts, UserStep::MayBeTold)),
    },
];

fn user(parts: &mut Parts, step: UserStep) -> Result<Action, String> {
    parts.only_in(&[System::Client, System::Iwf]);
    Ok(Action::User(step))
}

fn asks(parts: &mut Parts) -> Result<Action, String> {
    let command = entry(&parts.spec().upper_tester.commands, parts.text("command"), "command")?;
    let mut options = pairs(parts, &["option", "value"], &command)?;
    if let Some(name) = parts.slot("member").or(parts.slot("user")) {
        parts.member(name)?;
        let option = match (CAST.group_named(name), CAST.alias_named(name)) {
            (Some(_), _) => "group",
            (_, Some(_)) => "to-alias",
            _ => "to",
        };
        command.parameter(option)?;
        options.push((option.to_owned(), format!("{{{name}}}")));
    }
    user(parts, UserStep::Asks { command, options })
}

fn event(parts: &Parts) -> Result<Arc<Entry>, String> {
    entry(&parts.spec().upper_tester.events, parts.text("event"), "event")
}

fn entry(entries: &Entries, phrase: &str, kind: &str) -> Result<Arc<Entry>, String> {
    let unknown = || {
        format!(
            "the upper tester has no {kind} \"{phrase}\"{}",
            suggestion(phrase, entries.values().map(|entry| &entry.phrase))
        )
    };
    entries.values().find(|entry| entry.phrase == phrase).cloned().ok_or_else(unknown)
}

fn pairs(parts: &mut Parts, header: &[&str], entry: &Entry) -> Result<Vec<(String, String)>, String> {
    let mut pairs = Vec::new();
    for row in parts.rows(&[header])? {
        parts.row = Some(row);
        entry.parameter(&row.cells[0])?;
        pairs.push((row.cells[0].clone(), parts.value(&row.cells[1])?));
    }
    Ok(pairs)
}
