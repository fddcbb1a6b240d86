//! Telling what a file holds from its content.

use bytes::Bytes;
use encoding_rs::Encoding;
use memchr::memmem;

use crate::wire::binary::{self, MessageType};
use crate::wire::mime::{MediaType, decode_base64};
use crate::wire::msrp::Frame;
use crate::wire::xml::{Element, Schema};
use crate::wire::{mikey, pasted};

/// One message of a file, in its wire form.
#[derive(Clone, Debug)]
pub struct Item {
    pub shape: Shape,
    pub bytes: Bytes,
    /// How the file differed from the wire form.
    pub notes: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    Sip,
    Msrp,
    /// What would be a body part.
    Content(MediaType),
}

const CAPTURE_MAGIC: [[u8; 4]; 5] =
    [*b"\x0A\x0D\x0D\x0A", *b"\xD4\xC3\xB2\xA1", *b"\xA1\xB2\xC3\xD4", *b"\x4D\x3C\xB2\xA1", *b"\xA1\xB2\x3C\x4D"];

/// The messages in a file, or why there are none.
pub fn recognise(file: &[u8]) -> Result<Vec<Item>, &'static str> {
    if file.trim_ascii().is_empty() {
        return Err("is empty");
    }
    if CAPTURE_MAGIC.iter().any(|magic| file.starts_with(magic)) {
        return Err("is a packet capture; `mcdata-lab check` reads those");
    }
    let sip = pasted::messages(file);
    if !sip.is_empty() {
        let item = |pasted::Pasted { bytes, notes }| Item {
            shape: Shape::Sip,
            bytes: bytes.into(),
            notes: notes.iter().map(ToString::to_string).collect(),
        };
        return Ok(sip.into_iter().map(item).collect());
    }
    let marked = Encoding::for_bom(file).map(|(encoding, _)| encoding.decode(file).0);
    let text = marked.as_ref().map_or(file, |text| text.as_bytes());
    let start = text.trim_ascii_start();
    let mut items = if start.starts_with(b"<") {
        // XML reads its own byte-order mark.
        return Ok(vec![Item::content(xml_type(file), file)]);
    } else if start.starts_with(b"MSRP ") {
        msrp_frames(start)
    } else if start.starts_with(b"v=") {
        vec![Item::content(MediaType::Sdp, start)]
    } else {
        let unknown = "is not SIP, MSRP, XML, SDP, MIKEY or a binary MCData message";
        vec![spelled_out(text).or_else(|| octets(text)).ok_or(unknown)?]
    };
    if marked.is_some() {
        items[0].notes.insert(0, pasted::Note::ByteOrderMark.to_string());
    }
    Ok(items)
}

impl Item {
    fn content(media_type: MediaType, bytes: &[u8]) -> Self {
        Self { shape: Shape::Content(media_type), bytes: Bytes::copy_from_slice(bytes), notes: Vec::new() }
    }

    fn with_note(mut self, note: &str) -> Self {
        self.notes.push(note.to_owned());
        self
    }
}

fn xml_type(file: &[u8]) -> MediaType {
    let schema = Element::parse(file).ok().as_ref().and_then(Schema::recognise);
    schema.map_or_else(|| MediaType::of("application/xml"), |schema| schema.media_type.clone())
}

/// At least one item. A frame that cannot be read takes the rest of the file.
fn msrp_frames(text: &[u8]) -> Vec<Item> {
    let was_pasted = memmem::find(text, b"\r\n").is_none();
    let wire: Bytes = match was_pasted {
        true => text
            .trim_ascii_end()
            .split(|octet| *octet == b'\n')
            .flat_map(|line| [line, b"\r\n"])
            .flatten()
            .copied()
            .collect(),
        false => Bytes::copy_from_slice(text),
    };
    let notes = Vec::from_iter(was_pasted.then(|| "every LF was read as CRLF, in the content too".to_owned()));
    let (mut items, mut rest) = (Vec::new(), &wire[..]);
    while !rest.is_empty() {
        let length = Frame::parse(rest).map_or(rest.len(), |(_, length)| length);
        items.push(Item { shape: Shape::Msrp, bytes: wire.slice_ref(&rest[..length]), notes: notes.clone() });
        rest = rest[length..].trim_ascii_start();
    }
    items
}

/// A binary message written in hexadecimal or base64.
fn spelled_out(file: &[u8]) -> Option<Item> {
    let text = std::str::from_utf8(file).ok()?.trim();
    let words = text.split(|character: char| character.is_whitespace() || matches!(character, ':' | ','));
    let digits: String = words.map(|word| word.strip_prefix("0x").unwrap_or(word)).collect();
    if let Some(item) = hex::decode(digits).ok().and_then(|decoded| octets(&decoded)) {
        return Some(item.with_note("the file was read as hexadecimal"));
    }
    let base64 = text.trim_start_matches("a=key-mgmt:").trim_start_matches("mikey ");
    Some(octets(&decode_base64(base64.as_bytes())?)?.with_note("the file was read as base64"))
}

fn octets(bytes: &[u8]) -> Option<Item> {
    // MIKEY starts with the same octet as an SDS SIGNALLING PAYLOAD, whose second is 0 until the year 2106.
    if bytes.starts_with(&[mikey::code::VERSION, mikey::code::DATA_SAKKE]) {
        return Some(Item::content(MediaType::Mikey, bytes));
    }
    // Many letters would pass for the type of a protected message, whose date then starts with 0.
    let message = binary::decode(&Bytes::copy_from_slice(bytes)).message?;
    let is_plain = !message.protected && !message.authenticated && !bytes[0].is_ascii_whitespace();
    let is_text = bytes.iter().skip(1).all(|octet| *octet >= b' ' || octet.is_ascii_whitespace());
    let is_data = message.message_type == MessageType::DataPayload;
    let media_type = if is_data { MediaType::Payload } else { MediaType::Signalling };
    (is_plain || (!is_text && (bytes[0] < b' ' || bytes[1] == 0))).then(|| Item::content(media_type, bytes))
}
