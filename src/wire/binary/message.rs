//! A binary message as an editable list of IEs.

use std::ops::Range;

use bytes::Bytes;
use uuid::Uuid;

use super::ie::Tag;
use super::layout::Layout;
use super::{Enumerated, Ie, MessageType, PayloadType};

pub(super) const PROTECTED: u8 = 0x40;
pub(super) const AUTHENTICATED: u8 = 0x80;
pub(super) const LONGEST_VALUE: usize = u16::MAX as usize;

/// One clause 15 message. Any IE can be left out or repeated, so that wrong messages can be sent too.
#[derive(Clone, Debug)]
pub struct Message {
    pub message_type: MessageType,
    /// The content is encrypted (TS 33.180), and is held as one [`Ie::Unread`].
    pub protected: bool,
    pub authenticated: bool,
    pub(super) elements: Vec<Element>,
}

/// One IE of a message.
#[derive(Clone, Debug)]
pub struct Element {
    pub ie: Ie,
    /// Without IEI and length. A half-octet value fills one octet.
    pub value: Bytes,
    /// The whole IE in the received message; empty in one that was built.
    pub span: Range<usize>,
}

/// The value of a Payload IE.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Payload {
    /// `None` if the content type is reserved.
    pub content_type: Option<PayloadType>,
    pub data: Bytes,
}

/// A value that does not fit its IE.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{size} octets do not fit in {ie}, which holds {limit}")]
pub struct TooLong {
    pub(super) ie: Ie,
    pub(super) size: usize,
    pub(super) limit: usize,
}

impl Message {
    /// A message with no IEs at all; see [`Self::new`].
    pub(super) fn empty(message_type: MessageType) -> Self {
        Self { message_type, protected: false, authenticated: false, elements: Vec::with_capacity(6) }
    }

    pub(super) fn layout(&self) -> Layout {
        if self.protected || self.authenticated { Layout::UNKNOWN } else { Layout::of(self.message_type) }
    }

    pub fn elements(&self) -> &[Element] {
        &self.elements
    }

    /// Whether this type of message lists the IE, as mandatory or optional.
    pub fn allows(&self, ie: Ie) -> bool {
        self.layout().rank(ie) != usize::MAX
    }

    pub fn all(&self, ie: Ie) -> impl Iterator<Item = &Element> {
        self.elements.iter().filter(move |element| element.ie == ie)
    }

    /// The value of the first such IE.
    pub fn value(&self, ie: Ie) -> Option<&Bytes> {
        self.all(ie).next().map(|element| &element.value)
    }

    /// An enumerated IE, as in `get::<SdsNotification>()`. `None` if it is absent or reserved.
    pub fn get<T: Enumerated>(&self) -> Option<T> {
        T::from_octet(*self.value(T::IE)?.first()?)
    }

    pub fn id(&self, ie: Ie) -> Option<Uuid> {
        Uuid::from_slice(self.value(ie)?).ok()
    }

    pub fn conversation_id(&self) -> Option<Uuid> {
        self.id(Ie::ConversationId)
    }

    pub fn message_id(&self) -> Option<Uuid> {
        self.id(Ie::MessageId)
    }

    #[cfg(test)]
    pub fn time(&self) -> Option<std::time::SystemTime> {
        self.value(Ie::DateAndTime)
            .map(|value| std::time::UNIX_EPOCH + std::time::Duration::from_secs(super::ie::seconds_in(value)))
    }

    pub fn text(&self, ie: Ie) -> Option<&str> {
        std::str::from_utf8(self.value(ie)?).ok()
    }

    pub fn payloads(&self) -> impl Iterator<Item = Payload> {
        self.all(Ie::Payload).map(|element| Payload {
            content_type: element.value.first().copied().and_then(PayloadType::from_code),
            data: element.value.slice(element.value.len().min(1)..),
        })
    }

    /// The octets of data in all Payload IEs, which is what size limits count.
    pub fn payload_size(&self) -> usize {
        self.all(Ie::Payload).map(|element| element.value.len().saturating_sub(1)).sum()
    }

    /// Makes `value` the only value of the IE.
    pub fn set(&mut self, ie: Ie, value: impl Into<Bytes>) -> Result<(), TooLong> {
        self.replace(ie, fitting(ie, value.into())?);
        Ok(())
    }

    /// Adds an IE at its place in sending order, after any copies of it.
    pub fn add(&mut self, ie: Ie, value: impl Into<Bytes>) -> Result<(), TooLong> {
        self.insert(ie, fitting(ie, value.into())?);
        Ok(())
    }

    pub fn add_payload(&mut self, content_type: PayloadType, data: &[u8]) -> Result<(), TooLong> {
        self.add(Ie::Payload, [&[content_type as u8], data].concat())
    }

    pub fn remove(&mut self, ie: Ie) {
        self.retain(|element| element.ie != ie);
    }

    pub fn retain(&mut self, keep: impl FnMut(&Element) -> bool) {
        let payloads = self.payload_count();
        self.elements.retain(keep);
        if self.payload_count() != payloads {
            self.recount();
        }
    }

    /// Sets an enumerated IE.
    pub fn put<T: Enumerated>(&mut self, value: T) {
        self.replace(T::IE, Bytes::copy_from_slice(&[value.to_octet()]));
    }

    pub fn with<T: Enumerated>(mut self, value: T) -> Self {
        self.put(value);
        self
    }

    pub fn with_id(mut self, ie: Ie, id: Uuid) -> Self {
        self.replace(ie, Bytes::copy_from_slice(id.as_bytes()));
        self
    }

    pub(super) fn replace(&mut self, ie: Ie, value: Bytes) {
        self.remove(ie);
        self.insert(ie, value);
    }

    pub(super) fn insert(&mut self, ie: Ie, value: Bytes) {
        let layout = self.layout();
        let follows = |element: &Element| element.ie == Ie::Unread || layout.rank(element.ie) > layout.rank(ie);
        let at = self.elements.iter().position(follows).unwrap_or(self.elements.len());
        self.elements.insert(at, Element { ie, value, span: 0..0 });
        if matches!(ie, Ie::Payload | Ie::SecuredPayload) {
            self.recount();
        }
    }

    pub(super) fn payload_count(&self) -> usize {
        self.all(Ie::Payload).count() + self.all(Ie::SecuredPayload).count()
    }

    fn recount(&mut self) {
        let count = u8::try_from(self.payload_count()).unwrap_or(u8::MAX);
        if let Some(number) = self.elements.iter_mut().find(|element| element.ie == Ie::NumberOfPayloads) {
            number.value = Bytes::copy_from_slice(&[count]);
        }
    }

    pub fn encode(&self) -> Bytes {
        let flag = |set, bit| if set { bit } else { 0 };
        let mut octets = Vec::with_capacity(1 + self.elements.iter().map(|each| each.value.len() + 3).sum::<usize>());
        octets
            .push(self.message_type as u8 | flag(self.protected, PROTECTED) | flag(self.authenticated, AUTHENTICATED));
        let mandatory = self.layout().mandatory;
        for (index, Element { ie, value, .. }) in self.elements.iter().enumerate() {
            let length = (value.len() as u16).to_be_bytes();
            match ie.tag() {
                Some(Tag::Sized(_)) if mandatory.get(index) == Some(ie) => octets.extend(length),
                Some(Tag::Sized(iei)) => octets.extend([iei, length[0], length[1]]),
                Some(Tag::Fixed(iei)) => octets.push(iei),
                Some(Tag::Nibble(iei)) => {
                    octets.push(iei | value.first().map_or(0, |octet| octet & 0x0F));
                    continue;
                }
                None => {}
            }
            octets.extend_from_slice(value);
        }
        octets.into()
    }
}

fn fitting(ie: Ie, value: Bytes) -> Result<Bytes, TooLong> {
    let limit = if ie == Ie::Unread { usize::MAX } else { ie.size().unwrap_or(LONGEST_VALUE) };
    if value.len() > limit { Err(TooLong { ie, size: value.len(), limit }) } else { Ok(value) }
}
