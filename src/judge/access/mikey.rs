//! The MIKEY-SAKKE I_MESSAGE of a request, wherever it travels.

use bytes::Bytes;

use super::{Found, MessageView, Reading, Unreadable, entries};
use crate::judge::field_type::FieldType;
use crate::judge::keyword::named;
use crate::wire::mikey::{self, Payload};
use crate::wire::mime::MediaType;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::judge) enum MikeyItem {
    Message,
    PurposeTag,
    KeyId,
    SakkeData,
    /// It has no value to read, and can only be held against what is expected.
    Question(Question),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::judge) enum Question {
    Structure,
    Randomness,
    KeyServer,
    Time,
    Initiator,
    Responder,
    Signer,
    Recipient,
}

const ITEMS: [(&str, MikeyItem); 12] = [
    ("message", MikeyItem::Message),
    ("purpose tag", MikeyItem::PurposeTag),
    ("PCK-ID", MikeyItem::KeyId),
    ("SAKKE data", MikeyItem::SakkeData),
    ("structure", MikeyItem::Question(Question::Structure)),
    ("PCK-ID bits", MikeyItem::Question(Question::Randomness)),
    ("key server", MikeyItem::Question(Question::KeyServer)),
    ("time", MikeyItem::Question(Question::Time)),
    ("initiator", MikeyItem::Question(Question::Initiator)),
    ("responder", MikeyItem::Question(Question::Responder)),
    ("signed by", MikeyItem::Question(Question::Signer)),
    ("encrypted to", MikeyItem::Question(Question::Recipient)),
];

impl MikeyItem {
    pub fn parse(words: &[&str]) -> Result<Self, String> {
        named(words, ITEMS)
    }

    pub fn kind(self) -> FieldType {
        match self {
            Self::Message | Self::SakkeData => FieldType::Octets,
            Self::Question(Question::Initiator | Question::Responder | Question::Signer | Question::Recipient) => {
                FieldType::Uri
            }
            _ => FieldType::Token,
        }
    }

    pub(super) fn read(self, view: &MessageView) -> Reading {
        let mut values = Vec::new();
        for Found { value, span, .. } in i_messages(view)? {
            let unreadable = |cause: &str| Unreadable::new(cause, span.clone());
            let octets = mikey::unwrap_body(&value.octets()).map_err(|fault| unreadable(&fault.message))?;
            let parsed = mikey::parse(&octets);
            let (Some(message), None) = (parsed.message, &parsed.fault) else {
                return Err(unreadable(parsed.fault.as_ref().map_or("", |fault| &fault.message)));
            };
            let (id, token) = (message.header.csb_id, super::Value::Token);
            let read = match self {
                Self::Message => vec![Bytes::from(octets).into()],
                Self::PurposeTag => vec![token(format!("{:04b}", id >> 28))],
                Self::KeyId => vec![token(format!("{id:08x}"))],
                Self::SakkeData => message.payloads.into_iter().filter_map(sakke_data).map(Into::into).collect(),
                Self::Question(_) => return Err(unreadable("this field can be checked, and has no value to recall")),
            };
            values.extend(read.into_iter().map(|value| Found { value, span: span.clone(), note: None }));
        }
        Ok(values)
    }
}

fn sakke_data(payload: Payload) -> Option<Bytes> {
    if let Payload::Sakke { data, .. } = payload { Some(data.into()) } else { None }
}

/// Each I_MESSAGE, in binary or base64, of the body and of the bodies inside its list entries.
pub(in crate::judge) fn i_messages(view: &MessageView) -> Reading {
    let mut found = in_body(view)?;
    // A list that cannot be read is another step's finding.
    for (entry, span) in entries(view).unwrap_or_default() {
        let inner =
            in_body(&MessageView::of_entry(&entry.uri)).map_err(|inner| Unreadable::new(inner.cause, span.clone()))?;
        found.extend(inner.into_iter().map(|one| Found::new(one.value, span.clone())));
    }
    Ok(found)
}

fn in_body(view: &MessageView) -> Reading {
    let parts = view.parts(&MediaType::Mikey)?.map(|open| (open.part.content.clone(), open));
    let offers = view.parts(&MediaType::Sdp)?;
    let offered = offers.flat_map(|open| {
        let mut texts: Vec<_> = open.sdp().mikey_texts().collect();
        // One message may stand at both session and media level.
        texts.dedup();
        texts.into_iter().map(move |text| (Bytes::copy_from_slice(text.as_bytes()), open))
    });
    Ok(parts.chain(offered).map(|(octets, open)| Found::new(octets, open.content_span())).collect())
}
