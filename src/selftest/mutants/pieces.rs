//! Goes through the pieces of a message. One walk serves both to list them and to change one.

use std::fmt;

use bytes::Bytes;

use crate::wire::binary::{self, Ie};
use crate::wire::mime::{Body, EntryUri, MediaType, Part};
use crate::wire::msrp::{ByteRange, Flag, Frame, header};
use crate::wire::sip::Message;
use crate::wire::xml::Element;

/// The third of a name would show nothing that the second does not.
const MOST_OF_A_NAME: usize = 2;
/// The elements that only wrap the value of their parent.
const VALUE_WRAPPERS: [&str; 3] = ["mcdataURI", "mcdataString", "mcdataBoolean"];
pub const REQUEST_URI: &str = "Request-URI";
pub const STATUS: &str = "status";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    StartLine,
    Header,
    Parameter,
    Part,
    Element,
    Attribute,
    Ie,
    SdpLine,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Piece {
    pub place: Place,
    pub name: String,
    /// It is inside the URI of a list entry.
    pub in_entry: bool,
    /// How many of this name come before it.
    pub repeat: usize,
}

impl Piece {
    pub fn ie(&self) -> Option<Ie> {
        Ie::from_name(&self.name).filter(|_| self.place == Place::Ie)
    }
}

impl fmt::Display for Piece {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = match self.place {
            Place::StartLine => "",
            Place::Header => "header ",
            Place::Parameter => "parameter ",
            Place::Part => "part ",
            Place::Element => "element ",
            Place::Attribute => "attribute ",
            Place::Ie => "IE ",
            Place::SdpLine => "SDP ",
        };
        let (entry, repeat) = (if self.in_entry { "entry " } else { "" }, if self.repeat > 0 { " #2" } else { "" });
        write!(f, "{entry}{place}{}{repeat}", self.name)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    Keep,
    Remove,
    Replace(Vec<u8>),
}

/// A message whose pieces can be gone through.
#[derive(Clone)]
pub enum Sent {
    Sip(Message),
    Msrp(Frame),
}

impl Sent {
    pub fn pieces(&self) -> Vec<(Piece, Vec<u8>)> {
        let mut pieces = Vec::new();
        self.edited(&mut |piece, value| {
            pieces.push((piece.clone(), value.to_vec()));
            Action::Keep
        });
        pieces
    }

    /// The message as `decide` leaves it. `None` if it is the same as before.
    pub fn edited(&self, decide: &mut dyn FnMut(&Piece, &[u8]) -> Action) -> Option<Edited> {
        let mut walk = Walk { decide, met: Vec::new(), in_entry: false, edits: 0 };
        match self {
            Self::Sip(message) => {
                let octets = walk.sip(message);
                (walk.edits > 0 && octets != message.to_bytes()).then_some(Edited::Sip(octets))
            }
            Self::Msrp(frame) => {
                let edited = walk.msrp(frame.clone());
                (walk.edits > 0 && edited != *frame).then_some(Edited::Msrp(edited))
            }
        }
    }
}

pub enum Edited {
    /// As octets, since it may no longer be a message.
    Sip(Bytes),
    Msrp(Frame),
}

struct Walk<'a> {
    decide: &'a mut dyn FnMut(&Piece, &[u8]) -> Action,
    met: Vec<(Place, String, bool)>,
    in_entry: bool,
    /// What holds no edit is not written again, so that it keeps its octets.
    edits: usize,
}

impl Walk<'_> {
    /// The value that the piece is to have, if it is to stay.
    fn visit(&mut self, place: Place, name: &str, value: &[u8]) -> Option<Vec<u8>> {
        let key = (place, name.to_owned(), self.in_entry);
        let repeat = self.met.iter().filter(|earlier| **earlier == key).count();
        self.met.push(key);
        let piece = Piece { place, name: name.to_owned(), in_entry: self.in_entry, repeat };
        let action = if repeat < MOST_OF_A_NAME { (self.decide)(&piece, value) } else { Action::Keep };
        self.edits += usize::from(action != Action::Keep);
        match action {
            Action::Keep => Some(value.to_vec()),
            Action::Remove => None,
            Action::Replace(value) => Some(value),
        }
    }

    fn visit_text(&mut self, place: Place, name: &str, value: &str) -> Option<String> {
        self.visit(place, name, value.as_bytes()).map(|value| String::from_utf8_lossy(&value).into_owned())
    }

    fn sip(&mut self, message: &Message) -> Bytes {
        let (mut message, mut body) = (message.clone(), Body::of(message));
        if self.body(&mut body) {
            body.put_on(&mut message);
        }
        let mut words: Vec<String> = message.start_line().splitn(3, ' ').map(String::from).collect();
        if let Some(word) = words.get_mut(1) {
            let name = if message.is_request() { REQUEST_URI } else { STATUS };
            *word = self.visit_text(Place::StartLine, name, word).unwrap_or_default();
        }
        let mut head = words.join(" ") + "\r\n";
        for line in message.headers() {
            if let Some(value) = self.header(line.name(), &line.value()) {
                head += &format!("{}: {value}\r\n", line.name());
            }
        }
        [head.as_bytes(), b"\r\n", message.body()].concat().into()
    }

    fn header(&mut self, name: &str, value: &str) -> Option<String> {
        let address_end = value.rfind('>').unwrap_or(0);
        let main_end = value[address_end..].find(';').map_or(value.len(), |offset| address_end + offset);
        let mut edited = self.visit_text(Place::Header, name, &value[..main_end])?;
        for parameter in value[main_end..].split(';').skip(1) {
            let (key, value) = parameter.split_once('=').unwrap_or((parameter, ""));
            match self.visit_text(Place::Parameter, &format!("{name};{key}"), value) {
                Some(value) if value.is_empty() => edited += &format!(";{key}"),
                Some(value) => edited += &format!(";{key}={value}"),
                None => {}
            }
        }
        Some(edited)
    }

    fn msrp(&mut self, mut frame: Frame) -> Frame {
        let is_whole = frame.flag == Flag::Last && frame.head.byte_range().is_ok_and(|range| range.start == 1);
        let content_type = frame.head.header(header::CONTENT_TYPE).unwrap_or_default();
        let mut body = Body::parse(content_type, frame.content.clone().unwrap_or_default());
        if is_whole && self.body(&mut body) {
            let (content_type, content) = body.encode();
            let size = Some(content.len() as u64);
            frame.head.set_header(header::BYTE_RANGE, ByteRange { start: 1, end: size, total: size });
            if !content_type.is_empty() {
                frame.head.set_header(header::CONTENT_TYPE, content_type);
            }
            frame.content = Some(content);
        }
        frame.head.headers.retain_mut(|(name, value)| {
            self.visit_text(Place::Header, name, value).map(|edited| *value = edited).is_some()
        });
        frame
    }

    /// Gives whether it was edited.
    fn body(&mut self, body: &mut Body) -> bool {
        let before = self.edits;
        body.parts.retain_mut(|part| self.part(part).is_some());
        self.edits > before
    }

    fn part(&mut self, part: &mut Part) -> Option<()> {
        let before = self.edits;
        let content = self.visit(Place::Part, part.media_type().name(), &part.content)?;
        let edited = match part.media_type() {
            _ if self.edits > before => Some(content.into()),
            MediaType::Sdp => Some(self.sdp(&String::from_utf8_lossy(&content)).into()),
            MediaType::Signalling | MediaType::Payload => self.binary(&content),
            media_type if media_type.is_xml() => Element::parse(&content).ok().map(|mut root| {
                self.element(&mut root);
                root.encode()
            }),
            _ => None,
        };
        if let Some(edited) = edited.filter(|_| self.edits > before) {
            part.content = edited;
        }
        Some(())
    }

    fn sdp(&mut self, text: &str) -> String {
        let mut edited = String::new();
        for line in text.lines() {
            let (name, separator, value) = match (line.starts_with("a="), line.split_once(':')) {
                (true, Some((name, value))) => (name, ":", value),
                // The value of a flag such as `a=sendrecv` is the flag itself.
                (true, None) => (line, "", &line[2..]),
                (false, _) => line.split_at_checked(2).map_or((line, "", ""), |(name, value)| (name, "", value)),
            };
            let prefix = if separator.is_empty() { &line[..line.len() - value.len()] } else { name };
            if let Some(value) = self.visit_text(Place::SdpLine, name, value) {
                edited += &format!("{prefix}{separator}{value}\r\n");
            }
        }
        edited
    }

    fn binary(&mut self, content: &[u8]) -> Option<Bytes> {
        let message = binary::Message::parse(&Bytes::copy_from_slice(content)).ok()?;
        let mut edited = message.clone();
        edited.retain(|_| false);
        for element in message.elements() {
            if let Some(value) = self.visit(Place::Ie, element.ie.name(), &element.value) {
                edited.add(element.ie, value).ok()?;
            }
        }
        Some(edited.encode())
    }

    /// Gives whether it stays.
    fn element(&mut self, element: &mut Element) -> bool {
        element.attributes.retain_mut(|attribute| {
            let edited = match &*attribute.name {
                "uri" if attribute.value.contains('?') => self.entry(&attribute.value),
                name => self.visit_text(Place::Attribute, name, &attribute.value),
            };
            edited.map(|edited| attribute.value = edited).is_some()
        });
        let text = match element.children.as_mut_slice() {
            [] if element.text.is_empty() && !element.attributes.is_empty() => return true,
            [] => &mut element.text,
            [only] if VALUE_WRAPPERS.contains(&&*only.name) => &mut only.text,
            _ => {
                element.children.retain_mut(|child| self.element(child));
                return true;
            }
        };
        self.visit_text(Place::Element, &element.name, text).map(|edited| *text = edited).is_some()
    }

    fn entry(&mut self, uri: &str) -> Option<String> {
        let mut entry = EntryUri::parse(uri);
        entry.target = self.visit_text(Place::Attribute, "uri", &entry.target)?;
        self.in_entry = true;
        let mut body = entry.body();
        if self.body(&mut body) {
            entry.set_body(&body);
        }
        entry.headers.retain_mut(|(name, value)| {
            name == "body" || self.visit(Place::Header, name, value).map(|edited| *value = edited.into()).is_some()
        });
        self.in_entry = false;
        Some(entry.to_string())
    }
}
