//! What a client tells its user is what it was given, once: `content`, `sender` and `once` at a client.

use serde_json::{Map, Value};
use uuid::Uuid;

use super::difference::Difference;
use super::log::{Log, Moment};
use super::parts::{Kind, Parts};
use super::{Breach, Direction, Observed, Promise};
use crate::wire::binary::PayloadType;
use crate::wire::sip::Uri;
use crate::wire::xml::InfoElement;

/// An SDS or a file offer that the client was given.
struct Given<'a> {
    at: Moment,
    /// The name of the event that tells of it.
    event: &'static str,
    content: &'a Parts,
    /// Of the request that names its sender and its group, where one does.
    envelope: Option<&'a Parts>,
    is_told: bool,
}

pub(super) fn judge(log: &Log, breaches: &mut Vec<Breach>) {
    let by_sip = log.inputs().filter_map(|input| {
        let event =
            [(Kind::Sds, "sds-received"), (Kind::Fd, "download-offered")].into_iter().find(|it| it.0 == input.kind)?.1;
        Some(Given { at: input.at, event, content: &input.parts, envelope: Some(&input.parts), is_told: false })
    });
    let by_msrp = log.media(Direction::In).map(|(entry, _)| Given {
        at: entry.at,
        event: "sds-received",
        content: &entry.parts,
        envelope: None,
        is_told: false,
    });
    let mut given: Vec<Given> = by_sip.chain(by_msrp).collect();
    for entry in &log.entries {
        let Observed::Event(fields) = &entry.what else { continue };
        match text(fields, "event") {
            Some(event @ ("sds-received" | "download-offered")) => {
                breaches.extend(arrival(event, fields, entry.at, &mut given))
            }
            Some("downloaded") => breaches.extend(download(log, fields)),
            _ => {}
        }
    }
}

fn text<'a>(fields: &'a Map<String, Value>, name: &str) -> Option<&'a str> {
    fields.get(name)?.as_str()
}

fn arrival(event: &str, fields: &Map<String, Value>, at: Moment, given: &mut [Given]) -> Vec<Breach> {
    let what = if event == "sds-received" { "an SDS" } else { "a file offer" };
    let id = text(fields, "message-id").and_then(|id| Uuid::try_parse(id).ok());
    let possible = given.iter_mut().filter(|given| given.event == event && given.at < at);
    let rank = |given: &Given| {
        (id.is_some() && given.content.id() == id, !given.is_told, differences(given, fields).is_empty(), given.at)
    };
    let Some(given) = possible.max_by_key(|given| rank(given)) else {
        let text = format!("the client told its user of {what} that nobody had sent");
        return vec![Breach::new(Promise::Content, text, "no such event", event)];
    };
    // A deferred download may be offered again.
    if std::mem::replace(&mut given.is_told, true) && event == "sds-received" {
        let text = "the client told its user of one SDS twice".to_owned();
        return vec![Breach::new(Promise::Once, text, "one event", "another")];
    }
    let arrival = format!("the client showed its user {what}");
    let breach = |(promise, difference): (_, Difference)| Breach { promise, ..difference.into_breach(&arrival) };
    differences(given, fields).into_iter().map(breach).collect()
}

/// An adapter need not give every field, but what it gives must be right.
fn differences(given: &Given, fields: &Map<String, Value>) -> Vec<(Promise, Difference)> {
    let mut differences = Vec::new();
    for (field, element, what, promise) in [
        ("from", InfoElement::CallingUserId, "the sender", Promise::Sender),
        ("group", InfoElement::CallingGroupId, "the group", Promise::Content),
    ] {
        let sent = given.envelope.and_then(|envelope| envelope.uri(element));
        let shown = text(fields, field).and_then(|uri| Uri::parse(uri).ok());
        if sent.is_some() && shown.is_some() && sent != shown {
            differences.push((promise, Difference::new(field, what, sent, shown)));
        }
    }
    let data: Vec<_> = given.content.data().collect();
    if let ([(Some(PayloadType::Text), sent)], Some(shown)) = (&data[..], text(fields, "text"))
        && let Ok(sent) = std::str::from_utf8(sent)
        && !shown.contains(sent.trim())
    {
        differences.push((Promise::Content, Difference::new("text", "the text", Some(sent), Some(shown))));
    }
    differences
}

fn download(log: &Log, fields: &Map<String, Value>) -> Option<Breach> {
    let shown = text(fields, "sha1")?;
    let stored = log.entries.iter().filter_map(|entry| match &entry.what {
        Observed::File { digest, .. } if entry.direction == Direction::In => Some(hex::encode(&digest.sha1)),
        _ => None,
    });
    let stored: Vec<String> = stored.collect();
    let difference = Difference::new("sha1", "the SHA-1", Some(stored.last()?), Some(shown));
    let is_stored = stored.iter().any(|sha1| sha1.eq_ignore_ascii_case(shown));
    (!is_stored).then(|| difference.into_breach("the client gave its user a downloaded file"))
}
