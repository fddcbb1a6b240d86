mod bodies;
mod edges;
mod edits;
mod form;
mod headers;
mod predicates;
mod properties;
mod styles;

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use bytes::Bytes;

use super::*;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Message, Uri};

/// 2024-01-02T03:04:05Z
const NOW: u64 = 1_704_164_645;
const CONVERSATION: &str = "11111111-1111-1111-1111-111111111111";
const MESSAGE_ID: &str = "abababab-abab-abab-abab-abababababab";

struct Variables;

impl Context for Variables {
    fn resolve(&self, name: &str) -> Resolution {
        match name.split_once(':').unwrap_or((name, "")) {
            ("bob", _) => Resolution::one(Uri::parse("sip:bob@example.com").unwrap()),
            ("phone", _) => Resolution::one(Uri::parse("sip:+1@example.com;user=phone").unwrap()),
            ("five", _) => Resolution::one(5),
            ("keyword", _) => Resolution::one("absent or present"),
            ("list", members) => Resolution::Values(members.split_whitespace().map(Value::from).collect()),
            ("unknown", _) => Resolution::Unknown,
            _ => Resolution::Error("no such variable".into()),
        }
    }

    fn now(&self) -> SystemTime {
        UNIX_EPOCH + Duration::from_secs(NOW)
    }
}

fn parse(text: impl AsRef<[u8]>) -> Message {
    Message::parse(Bytes::copy_from_slice(text.as_ref())).unwrap()
}

/// A conforming request with these further lines.
fn request(lines: &str) -> Message {
    let lines: String = lines.lines().flat_map(|line| [line, "\r\n"]).collect();
    parse(format!(
        "MESSAGE sip:bob@example.com SIP/2.0\r\nVia: SIP/2.0/UDP h;branch=z9hG4bK1\r\nMax-Forwards: 70\r\n\
         From: <sip:alice@example.com>;tag=a\r\nTo: <sip:bob@example.com>\r\nCall-ID: Ab\r\nCSeq: 1 MESSAGE\r\n{lines}\r\n"
    ))
}

fn carrying(parts: &[(MediaType, &[u8])]) -> Message {
    let mut message = request("");
    let with = |body: Body, (media_type, content): &(MediaType, &[u8])| body.with(media_type.clone(), content.to_vec());
    parts.iter().fold(Body::new(), with).put_on(&mut message);
    message
}

fn info(params: &str) -> Vec<u8> {
    format!("<mcdatainfo xmlns='urn:3gpp:ns:mcdataInfo:1.0'><mcdata-Params>{params}</mcdata-Params></mcdatainfo>")
        .into()
}

/// Hexadecimal, in which `T`, `C` and `M` stand for the time and the two IDs.
fn binary(text: &str) -> Vec<u8> {
    let word = |word| match word {
        "T" => format!("{NOW:010x}"),
        "C" => CONVERSATION.replace('-', ""),
        "M" => MESSAGE_ID.replace('-', ""),
        digits => digits.to_owned(),
    };
    hex::decode(text.split(' ').map(word).collect::<String>()).unwrap()
}

fn rows(table: &str) -> impl Iterator<Item = Vec<&str>> {
    table.lines().filter(|row| !row.trim().is_empty()).map(|row| row.splitn(3, '|').map(str::trim).collect())
}

fn outcome(view: &MessageView, field: &str, expected: &str) -> Outcome {
    check(&Expectation::parse(field, expected).unwrap(), view, &Variables)
}

#[track_caller]
fn mismatch(message: &Message, field: &str, expected: &str) -> Mismatch {
    match outcome(&message.into(), field, expected) {
        Outcome::Broken(mismatch) => mismatch,
        other => panic!("{field} | {expected}: {other:?}"),
    }
}

/// Rows of `result | field | expected`. The result is yes, note, no, unreadable or undecided.
#[track_caller]
fn judge(view: impl Into<MessageView>, table: &str) {
    let view = view.into();
    let wrong: Vec<String> = rows(table)
        .filter_map(|row| {
            let outcome = outcome(&view, row[1], row[2]);
            let result = match &outcome {
                Outcome::Held { note: None } => "yes",
                Outcome::Held { note: Some(_) } => "note",
                Outcome::Broken(mismatch) if mismatch.received.starts_with("something unreadable") => "unreadable",
                Outcome::Broken(_) => "no",
                Outcome::Undecided(_) => "undecided",
            };
            (result != row[0]).then(|| format!("{row:?}: {outcome:?}"))
        })
        .collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

fn edits(table: &str) -> Vec<Edit> {
    rows(table).map(|row| Edit::parse(row[0], row[1], row.get(2).unwrap_or(&"")).unwrap()).collect()
}

/// The message after the edits, as a peer would parse it.
#[track_caller]
fn edited(mut message: Message, table: &str) -> Message {
    apply(&edits(table), &mut message, &Variables).unwrap();
    parse(message.to_bytes())
}
