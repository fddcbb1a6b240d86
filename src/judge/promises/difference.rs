//! A piece that did not arrive as it was sent, put into words.

use std::fmt::Display;

use super::parts::{Binary, Parts};
use super::{Breach, Promise};
use crate::wire::binary::{Ie, Message, MessageType};

const ABSENT: &str = "absent";
const LONGEST_VALUE_SHOWN: usize = 100;

/// One piece that did not arrive as it should.
pub(super) struct Difference {
    pub promise: Promise,
    pub field: &'static str,
    /// In plain words, such as "the request type".
    what: String,
    expected: String,
    received: String,
}

impl Difference {
    pub fn new(field: &'static str, what: &str, expected: Option<impl Display>, got: Option<impl Display>) -> Self {
        Self { promise: Promise::Content, field, what: what.into(), expected: shown(expected), received: shown(got) }
    }

    pub fn of(self, promise: Promise) -> Self {
        Self { promise, ..self }
    }

    /// `arrival` is such as "the SDS from sender reached recipient".
    pub fn into_breach(self, arrival: &str) -> Breach {
        let Self { promise, field, what, expected, received } = self;
        let text = match (expected.as_str(), received.as_str()) {
            (_, ABSENT) => format!("{arrival} without {what} ({expected})"),
            (ABSENT, _) => format!("{arrival} with {what} {received}, which does not belong in it"),
            _ => format!("{arrival} with {what} {received} in place of {expected}"),
        };
        Breach::new(promise, text, expected, received).in_field(field)
    }
}

pub(super) fn shown(value: Option<impl Display>) -> String {
    let Some(mut text) = value.map(|value| value.to_string()) else { return ABSENT.to_owned() };
    if text.len() > LONGEST_VALUE_SHOWN {
        let length = text.len();
        text.truncate(text.floor_char_boundary(LONGEST_VALUE_SHOWN));
        text += &format!("... ({length} characters)");
    }
    text
}

/// `free` is an IE that may differ.
pub(super) fn binary_parts(sent: &Parts, received: &Parts, free: Option<Ie>) -> Vec<Difference> {
    let pairs =
        [("signalling", &sent.signalling, &received.signalling), ("payload", &sent.payloads, &received.payloads)];
    let differences = pairs.into_iter().filter_map(|(field, sent, received)| {
        (0..sent.len().max(received.len())).find_map(|index| binary(field, sent.get(index), received.get(index), free))
    });
    differences.collect()
}

/// The first IE in which two binary parts differ.
pub(super) fn binary(
    field: &'static str,
    sent: Option<&Binary>,
    received: Option<&Binary>,
    free: Option<Ie>,
) -> Option<Difference> {
    let messages = sent.and_then(|part| part.message.as_ref()).zip(received.and_then(|part| part.message.as_ref()));
    let is_same_type = |(sent, received): &(&Message, &Message)| {
        (sent.message_type, sent.protected, sent.authenticated)
            == (received.message_type, received.protected, received.authenticated)
    };
    let Some((sent, received)) = messages.filter(is_same_type) else {
        let whole = |part: &Binary| {
            let name = part.message_type().map_or("no known message", MessageType::name);
            format!("{name}, {} octets", part.octets.len())
        };
        let is_same = sent.map(|part| &part.octets) == received.map(|part| &part.octets);
        return (!is_same)
            .then(|| Difference::new(field, &format!("the {field} part"), sent.map(whole), received.map(whole)));
    };
    // Clause 11.2 adds the first. The second is judged as a name of the sender.
    let may_be_added = |ie| matches!(ie, Ie::MandatoryDownload | Ie::SenderId) && sent.value(ie).is_none();
    let by_importance = Ie::ALL.iter().copied().filter(|ie| *ie != Ie::NumberOfPayloads).chain([Ie::NumberOfPayloads]);
    by_importance.filter(|ie| !may_be_added(*ie) && Some(*ie) != free).find_map(|ie| {
        let ours: Vec<_> = sent.all(ie).map(|element| &element.value).collect();
        let theirs: Vec<_> = received.all(ie).map(|element| &element.value).collect();
        let index = (0..ours.len().max(theirs.len())).find(|&index| ours.get(index) != theirs.get(index))?;
        let show = |value: Option<&&bytes::Bytes>| value.map(|value| format!("\"{}\"", ie.show(value)));
        Some(Difference::new(field, &format!("the {ie} IE"), show(ours.get(index)), show(theirs.get(index))))
    })
}
