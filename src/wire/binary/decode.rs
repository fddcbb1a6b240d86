//! Reading a binary message.

use bytes::Bytes;

use super::ie::Tag;
use super::layout::Layout;
use super::message::{AUTHENTICATED, PROTECTED};
use super::values::name_of;
use super::{Element, Ie, IeKind, Message, MessageType, PayloadType};
use crate::wire::Fault;
use crate::wire::mime::decode_base64;

/// Room for 255 payloads and every other IE.
const MOST_ELEMENTS: usize = 512;

/// What could be read of a message.
#[derive(Clone, Debug)]
pub struct Decoded {
    /// `None` if not even the message type could be read. The one fault then says why.
    pub message: Option<Message>,
    pub faults: Vec<Fault>,
    /// Every octet was understood, so an IE that is not in `message` was not sent.
    pub complete: bool,
}

pub fn decode(bytes: &Bytes) -> Decoded {
    let message = match read_type(bytes) {
        Ok(message) => message,
        Err(fault) => return Decoded { message: None, faults: vec![fault], complete: false },
    };
    let mut reader = Reader { bytes, at: 1, layout: message.layout(), message, faults: Vec::new() };
    let read_to_end = reader.read_elements().is_some();
    if reader.at < bytes.len() {
        let span = reader.at..bytes.len();
        reader.message.elements.push(Element { ie: Ie::Unread, value: bytes.slice(span.clone()), span });
    }
    Decoded { complete: read_to_end && reader.at == bytes.len(), message: Some(reader.message), faults: reader.faults }
}

impl Message {
    /// The message, or the first fault that a receiver cannot overlook.
    pub fn parse(bytes: &Bytes) -> Result<Self, Fault> {
        let Decoded { message, faults, .. } = decode(bytes);
        match (faults.into_iter().find(|fault| !fault.advisory), message) {
            (None, Some(message)) => Ok(message),
            (fault, _) => Err(fault.unwrap_or_else(|| Fault::new(0, "15.1", "the binary message cannot be read"))),
        }
    }
}

fn read_type(bytes: &[u8]) -> Result<Message, Fault> {
    let type_in = |octet: &u8| MessageType::from_code(octet & !(PROTECTED | AUTHENTICATED));
    let first = bytes.first().ok_or_else(|| Fault::new(0, "15.1", "the binary message is empty"))?;
    // Three message types have the codes of white space, and an ID that follows can start with any octet.
    let can_be_xml = type_in(first).is_none() || bytes.trim_ascii_end().ends_with(b">");
    if can_be_xml && bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes).trim_ascii_start().starts_with(b"<") {
        return Err(Fault::new(0, "15.1", "XML stands in place of a binary message"));
    }
    // In base64 a message starts with a letter, which would pass for the type of a protected message.
    if first.is_ascii_alphanumeric()
        && let Some(hidden) = decode_base64(bytes).and_then(|decoded| type_in(decoded.first()?))
    {
        let message = format!("the {hidden} is in base64, which no Content-Transfer-Encoding declares");
        return Err(Fault::new(0, "RFC2045/6.1", message));
    }
    let reserved = || Fault::new(0, "15.2.2", format!("message type 0x{first:02X} is reserved"));
    let message = Message::empty(type_in(first).ok_or_else(reserved)?);
    Ok(Message { protected: first & PROTECTED != 0, authenticated: first & AUTHENTICATED != 0, ..message })
}

struct Reader<'a> {
    bytes: &'a Bytes,
    at: usize,
    layout: Layout,
    message: Message,
    faults: Vec<Fault>,
}

impl Reader<'_> {
    /// `None` if reading stopped at a fault.
    fn read_elements(&mut self) -> Option<()> {
        for &ie in self.layout.mandatory {
            self.read(ie, 0)?;
        }
        if !self.layout.complete {
            return Some(());
        }
        while let Some(&octet) = self.bytes.get(self.at) {
            let Some(ie) = Ie::tagged(octet) else {
                self.advise(self.at, format!("has the unknown IEI 0x{octet:02X}; the rest of it cannot be read"));
                return None;
            };
            if self.message.elements.len() >= MOST_ELEMENTS {
                self.breach(self.at, format!("has more than {MOST_ELEMENTS} IEs"));
                return None;
            }
            self.check_place(ie);
            if let Some(Tag::Nibble(_)) = ie.tag() {
                self.accept(ie, Bytes::copy_from_slice(&[octet & 0x0F]), self.at + 1);
            } else {
                self.read(ie, 1)?;
            }
        }
        self.check_count();
        Some(())
    }

    fn read(&mut self, ie: Ie, tag_size: usize) -> Option<()> {
        let after_tag = self.at + tag_size;
        let (start, size) = match (ie.size(), &self.bytes[after_tag..]) {
            (Some(size), _) => (after_tag, size),
            (None, [high, low, ..]) => (after_tag + 2, usize::from(u16::from_be_bytes([*high, *low]))),
            (None, _) => (after_tag, 2),
        };
        let left = self.bytes.len() - start;
        if size > left {
            self.breach(self.at, format!("is cut short: {ie} needs {size} octets and {left} remain"));
            return None;
        }
        self.accept(ie, self.bytes.slice(start..start + size), start + size);
        Some(())
    }

    fn accept(&mut self, ie: Ie, value: Bytes, end: usize) {
        match value_fault(ie, &value) {
            Some(fault) if ie == Ie::DataQuery => self.advise(self.at, fault),
            Some(fault) => self.breach(self.at, fault),
            None => {}
        }
        self.message.elements.push(Element { ie, value, span: self.at..end });
        self.at = end;
    }

    fn check_place(&mut self, ie: Ie) {
        let is_data = self.message.message_type == MessageType::DataPayload;
        let previous = self.message.elements.last().map(|element| element.ie).filter(|ie| self.message.allows(*ie));
        if !self.message.allows(ie) {
            self.advise(self.at, format!("holds {ie}, which is not one of its IEs"));
        } else if is_data {
            // Payloads repeat, and no source fixes the place of a protected one.
        } else if self.message.value(ie).is_some() {
            let report = if ie == Ie::Payload { Self::breach } else { Self::advise };
            report(self, self.at, format!("repeats {ie}"));
        } else if let Some(previous) = previous.filter(|previous| self.layout.rank(*previous) > self.layout.rank(ie)) {
            self.advise(self.at, format!("has {ie} after {previous}, out of order"));
        }
    }

    fn check_count(&mut self) {
        let Some(&declared) = self.message.value(Ie::NumberOfPayloads).and_then(|value| value.first()) else { return };
        match self.message.payload_count() {
            0 => self.advise(1, "holds no payload".to_owned()),
            held if held != usize::from(declared) => {
                self.advise(1, format!("gives Number of payloads as {declared} and holds {held}"));
            }
            _ => {}
        }
    }

    fn breach(&mut self, offset: usize, what: String) {
        let fault = Fault::new(offset, self.layout.clause, format!("{} {what}", self.message.message_type));
        self.faults.push(Fault { advisory: !self.layout.confirmed, ..fault });
    }

    fn advise(&mut self, offset: usize, what: String) {
        self.faults.push(Fault::advisory(offset, self.layout.clause, format!("{} {what}", self.message.message_type)));
    }
}

fn value_fault(ie: Ie, value: &[u8]) -> Option<String> {
    match (ie.kind(), value) {
        (_, []) => Some(format!("has an empty {ie}")),
        (IeKind::Enumeration(names), [code]) if name_of(names, *code).is_none() => {
            Some(format!("has the reserved value {code} in {ie}"))
        }
        (IeKind::Typed(names), [code, ..]) if name_of(names, *code).is_none() => {
            Some(format!("has the reserved content type {code} in {ie}"))
        }
        (_, [code, data @ ..]) if ie == Ie::Payload => {
            let content_type = PayloadType::from_code(*code)?;
            let size = match content_type {
                PayloadType::Location => 6,
                PayloadType::LocationAltitude => 2,
                _ => return None,
            };
            (data.len() != size).then(|| format!("has a {content_type} payload of {} octets, not {size}", data.len()))
        }
        (IeKind::Uri, _) if std::str::from_utf8(value).is_err() => Some(format!("has a {ie} that is not UTF-8")),
        _ => None,
    }
}
