//! The information elements of the signalling and payload parts (clause 15).

use std::time::UNIX_EPOCH;

use bytes::Bytes;
use uuid::Uuid;

use super::file::FileProperty;
use super::{Change, Found, OpenPart, Reading, Rewrite, Unreadable, Value, Written, parts_mut};
use crate::judge::field_type::{FieldType, big_endian};
use crate::judge::keyword::named;
use crate::wire::binary::{self, Element, Ie, Message, MessageType, Metadata, Names, PayloadType};
use crate::wire::mime::{Body, MediaType, Part};

const DISPOSITION_REQUESTS: &[Ie] = &[Ie::SdsDispositionRequest, Ie::FdDispositionRequest];
const NOTIFICATION_TYPES: &[Ie] = &[Ie::SdsNotificationType, Ie::FdNotificationType, Ie::NetworkNotificationType];
/// More than a DATA PAYLOAD can hold, which `payload size` then reports.
const MOST_FILLER: usize = 1 << 24;

#[derive(Clone, Debug, PartialEq)]
pub(in crate::judge) enum BinaryItem {
    MessageType,
    /// Whichever of these IEs the message has. Of an IE with a content type, the data.
    Value(&'static [Ie]),
    ContentType(Ie),
    /// The octets of data in all Payload IEs.
    Size,
    File(FileProperty),
}

impl BinaryItem {
    fn each_ie() -> impl Iterator<Item = (&'static str, Self)> {
        Ie::ALL.iter().map(|ie| (ie.name(), Self::Value(std::slice::from_ref(ie))))
    }

    pub fn of_signalling(words: &[&str]) -> Result<Self, String> {
        let others = [
            ("message type", Self::MessageType),
            ("disposition request", Self::Value(DISPOSITION_REQUESTS)),
            ("notification type", Self::Value(NOTIFICATION_TYPES)),
            ("Payload type", Self::ContentType(Ie::Payload)),
            ("Extended application ID type", Self::ContentType(Ie::ExtendedApplicationId)),
        ];
        let of_file = FileProperty::NAMED.map(|(name, property)| (name, Self::File(property)));
        named(words, others.into_iter().chain(of_file).chain(Self::each_ie()))
    }

    pub fn of_payload(words: &[&str]) -> Result<Self, String> {
        let own = [
            ("message type", Self::MessageType),
            ("data", Self::Value(&[Ie::Payload])),
            ("type", Self::ContentType(Ie::Payload)),
            ("size", Self::Size),
        ];
        let is_of_payload = |(_, item): &(_, Self)| {
            matches!(item, Self::Value([Ie::NumberOfPayloads | Ie::SecuredPayload | Ie::Unread]))
        };
        named(words, own.into_iter().chain(Self::each_ie().filter(is_of_payload)))
    }

    pub fn kind(&self) -> FieldType {
        match self {
            Self::MessageType => FieldType::Enumeration(vec![MessageType::NAMES]),
            Self::ContentType(ie) => FieldType::Enumeration(vec![names_of(*ie)]),
            Self::Size => FieldType::Number,
            Self::File(property) => property.kind(),
            Self::Value(ies) => match ies[0].kind() {
                binary::IeKind::Enumeration(_) => FieldType::Enumeration(ies.iter().copied().map(names_of).collect()),
                binary::IeKind::Time => FieldType::Time,
                binary::IeKind::Uuid => FieldType::Uuid,
                binary::IeKind::Number => FieldType::Number,
                binary::IeKind::Uri => FieldType::Uri,
                binary::IeKind::Text | binary::IeKind::Typed(_) | binary::IeKind::Octets => FieldType::Octets,
            },
        }
    }

    fn is_in(&self, element: &Element) -> bool {
        match self {
            Self::MessageType => false,
            Self::Value(ies) => ies.contains(&element.ie),
            Self::ContentType(ie) => element.ie == *ie,
            Self::Size => element.ie == Ie::Payload,
            Self::File(_) => element.ie == Ie::Metadata,
        }
    }

    pub(super) fn read(&self, open: OpenPart<'_>) -> Reading {
        let decoded = open.binary();
        let breach = decoded.faults.iter().rfind(|fault| !fault.advisory).filter(|_| !decoded.complete);
        let (Some(message), None) = (&decoded.message, breach) else {
            return Err(open.unreadable(breach.map_or("the binary message cannot be read", |fault| &fault.message)));
        };
        if *self == Self::MessageType {
            return Ok(vec![Found::new(type_value(message), open.locate(0..1))]);
        }
        let mut elements = message.elements().iter().filter(|element| self.is_in(element)).peekable();
        let could_be_hidden = elements.peek().is_none() || *self == Self::Size;
        if !decoded.complete && could_be_hidden {
            let otherwise = if message.protected {
                "the message is protected"
            } else {
                "the rest of the message has no known layout"
            };
            return Err(open.unreadable(decoded.faults.last().map_or(otherwise, |fault| &fault.message)));
        }
        if *self == Self::Size {
            return Ok(vec![Found::new(message.payload_size() as u64, open.content_span())]);
        }
        let mut found = Vec::new();
        for element in elements {
            let span = open.locate(element.span.clone());
            self.each_value(element, |value| found.push(Found::new(value, span.clone())))
                .map_err(|cause| Unreadable::new(format!("{}: {cause}", element.ie), span.clone()))?;
        }
        Ok(found)
    }

    fn values_in(&self, element: &Element) -> Result<Vec<Value>, String> {
        let mut values = Vec::new();
        self.each_value(element, |value| values.push(value)).map(|()| values)
    }

    fn each_value(&self, Element { ie, value, .. }: &Element, mut take: impl FnMut(Value)) -> Result<(), String> {
        let code = |names: Names| {
            let code = *value.first().ok_or("it is empty")?;
            Ok::<_, String>(Value::Code(code, names.iter().find(|(known, _)| *known == code).map(|(_, name)| *name)))
        };
        take(match (self, ie.kind()) {
            (Self::File(property), _) => {
                property.read(&Metadata::parse(&String::from_utf8_lossy(value)).selector).into_iter().for_each(take);
                return Ok(());
            }
            (Self::ContentType(_), _) | (_, binary::IeKind::Enumeration(_)) => code(names_of(*ie))?,
            (_, binary::IeKind::Typed(names)) => code(names).map(|_| value.slice(1..).into())?,
            (_, binary::IeKind::Time) => Value::Time(big_endian(value)),
            (_, binary::IeKind::Number) => Value::Number(big_endian(value)),
            (_, binary::IeKind::Uuid) => Uuid::from_slice(value).map_err(|error| error.to_string())?.into(),
            (_, binary::IeKind::Uri) => FieldType::Uri.convert(&value.clone().into())?,
            (_, binary::IeKind::Text | binary::IeKind::Octets) => value.clone().into(),
        });
        Ok(())
    }

    pub(super) fn write(&self, part: &MediaType, old: Option<&Bytes>, rewrite: &Rewrite) -> Result<Bytes, String> {
        let mut message = match old {
            Some(old) => editable(old)?,
            None if *part == MediaType::Payload => Message::new(MessageType::DataPayload),
            None => return Err("there is no signalling part; set `signalling message type` first".into()),
        };
        let usual_type = if *part == MediaType::Payload { PayloadType::Text } else { PayloadType::FileUrl };
        match self {
            Self::Size => message = filled(&message, &rewrite.line()?)?,
            Self::File(property) => {
                let mut metadata = Metadata::parse(message.text(Ie::Metadata).unwrap_or_default());
                property.write(&mut metadata.selector, rewrite)?;
                if message.value(Ie::Metadata).is_some() || !rewrite.new.is_empty() {
                    message.set(Ie::Metadata, metadata.to_string()).map_err(|error| error.to_string())?;
                }
            }
            _ => self.write_elements(&mut message, usual_type, rewrite)?,
        }
        Ok(message.encode())
    }

    fn write_elements(&self, message: &mut Message, usual_type: PayloadType, rewrite: &Rewrite) -> Written {
        let old: Vec<Bytes> =
            message.elements().iter().filter(|element| self.is_in(element)).map(|it| it.value.clone()).collect();
        message.retain(|element| {
            let is_dropped = |values: Vec<Value>| values.iter().any(|value| rewrite.drops(value));
            !self.is_in(element) || !self.values_in(element).map_or_else(|_| rewrite.drops_text(""), is_dropped)
        });
        let mut new = Vec::new();
        for (index, value) in rewrite.new.iter().enumerate() {
            match self {
                Self::ContentType(ie) => {
                    let Value::Code(code, _) = self.kind().convert(value)? else { continue };
                    // One type is given to all the data that is there; several go one to each.
                    let retyped = match rewrite.change {
                        Change::Set if rewrite.new.len() == 1 => &old[..],
                        Change::Set => old.get(index..=index).unwrap_or_default(),
                        _ => &[],
                    };
                    let data = retyped.iter().map(|value| value.get(1..).unwrap_or_default());
                    let data = data.chain(retyped.is_empty().then_some(&[][..]));
                    new.extend(data.map(|data| (*ie, [&[code], data].concat().into())));
                }
                Self::Value([ie]) if matches!(ie.kind(), binary::IeKind::Typed(_)) => {
                    let usual = if *ie == Ie::Payload { usual_type } else { PayloadType::Text } as u8;
                    let code = old.get(index).or(old.last()).and_then(|old| old.first().copied()).unwrap_or(usual);
                    new.push((*ie, [&[code][..], &value.octets()].concat().into()));
                }
                Self::Value(ies) => new.push(encode(ies, message, value)?),
                _ => {}
            }
        }
        new.into_iter().try_for_each(|(ie, value)| message.add(ie, value).map_err(|error| error.to_string()))
    }
}

fn names_of(ie: Ie) -> Names {
    match ie.kind() {
        binary::IeKind::Enumeration(names) | binary::IeKind::Typed(names) => names,
        _ => &[],
    }
}

fn type_value(message: &Message) -> Value {
    Value::Code(message.message_type as u8, Some(message.message_type.name()))
}

fn editable(content: &Bytes) -> Result<Message, String> {
    let decoded = binary::decode(content);
    decoded.message.ok_or_else(|| decoded.faults.into_iter().map(|fault| fault.message).collect())
}

/// The one of `ies` that suits this message, and `value` as its octets.
fn encode(ies: &[Ie], message: &Message, value: &Value) -> Result<(Ie, Bytes), String> {
    let names_value = |ie: &&Ie| ie.value_from(&value.text()).is_ok();
    let ie = *ies.iter().find(|ie| message.allows(**ie)).or_else(|| ies.iter().find(names_value)).unwrap_or(&ies[0]);
    Ok(match (ie.kind(), value) {
        (binary::IeKind::Uri | binary::IeKind::Text | binary::IeKind::Octets, _) | (_, Value::Octets(_)) => {
            (ie, value.octets())
        }
        _ => (ie, ie.value_from(&value.text())?),
    })
}

fn filled(old: &Message, size: &str) -> Result<Message, String> {
    let size = size
        .parse()
        .ok()
        .filter(|size| *size <= MOST_FILLER)
        .ok_or(format!("\"{size}\" is not a size that a payload can have"))?;
    let content_type = old.payloads().next().and_then(|payload| payload.content_type).unwrap_or(PayloadType::Text);
    let filler: Vec<u8> = (b'a'..=b'z').cycle().take(size).collect();
    Message::data_payload(content_type, &filler).map_err(|error| error.to_string())
}

/// Setting turns each such part into the new type, which keeps the IEs that it has room for.
pub(super) fn write_type(body: &mut Body, part: &MediaType, rewrite: &Rewrite) -> Written {
    let fresh = |value: &Value| {
        let adopted = BinaryItem::MessageType.kind().convert(value)?;
        let known = if let Value::Code(code, _) = adopted { MessageType::from_code(code) } else { None };
        let mut message = Message::new(known.ok_or("a reserved type has no layout; give the octets in `part TYPE`")?);
        if message.allows(Ie::DateAndTime) {
            let seconds = rewrite.now.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
            message.set(Ie::DateAndTime, seconds.to_be_bytes()[3..].to_vec()).map_err(|error| error.to_string())?;
        }
        Ok::<_, String>(message)
    };
    if let (Change::Set, [value], Some(_)) = (rewrite.change, &rewrite.new[..], body.find(part)) {
        return parts_mut(body, part).try_for_each(|part| {
            let mut message = fresh(value)?;
            let mut carried = editable(&part.content).map(|old| old.elements().to_vec()).unwrap_or_default();
            carried.retain(|element| message.allows(element.ie) && element.ie != Ie::NumberOfPayloads);
            carried.iter().for_each(|element| message.remove(element.ie));
            carried
                .into_iter()
                .try_for_each(|old| message.add(old.ie, old.value))
                .map_err(|error| error.to_string())?;
            part.content = message.encode();
            Ok(())
        });
    }
    let is_dropped =
        |old: &Part| rewrite.drops(&editable(&old.content).map_or_else(Value::Text, |old| type_value(&old)));
    body.parts.retain(|old| old.media_type() != part || !is_dropped(old));
    for value in &rewrite.new {
        body.push(Part::new(part.clone(), fresh(value)?.encode()));
    }
    Ok(())
}
