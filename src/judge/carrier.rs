//! The things that edits are made on: a SIP message, a bare entity, the URI of a list entry, and a part.

use bytes::Bytes;

use crate::wire::mime::{Body, EntryUri, Part};
use crate::wire::sip::{Message, same_name};

const CONTENT_TYPE: &str = "Content-Type";

/// A body without SIP around it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Entity {
    pub content_type: String,
    pub bytes: Bytes,
}

pub(super) trait Headers {
    /// The value of each line of the header.
    fn header_lines(&self, name: &str) -> Vec<String>;
    fn replace_header(&mut self, name: &str, lines: &[String]) -> Result<(), String>;
}

pub(super) trait Carrier: Headers {
    fn parts(&self) -> Body;
    fn set_parts(&mut self, body: &Body);
    fn octets(&self) -> Bytes;
    /// Leaves Content-Type to the caller.
    fn set_octets(&mut self, octets: Bytes);

    fn sip(&mut self) -> Result<&mut Message, String> {
        Err("only a SIP message has it".into())
    }
}

impl Headers for Message {
    fn header_lines(&self, name: &str) -> Vec<String> {
        self.lines(name).map(|line| line.value().into_owned()).collect()
    }

    fn replace_header(&mut self, name: &str, lines: &[String]) -> Result<(), String> {
        let Some((last, earlier)) = lines.split_last() else {
            self.remove_header(name);
            return Ok(());
        };
        self.set_header(name, last);
        earlier.iter().rev().for_each(|line| self.prepend_header(name, line));
        Ok(())
    }
}

impl Carrier for Message {
    fn parts(&self) -> Body {
        Body::of(self)
    }

    fn set_parts(&mut self, body: &Body) {
        body.put_on(self);
    }

    fn octets(&self) -> Bytes {
        self.body().clone()
    }

    fn set_octets(&mut self, octets: Bytes) {
        let content_type = self.content_type().unwrap_or_default().into_owned();
        self.set_body(&content_type, octets);
    }

    fn sip(&mut self) -> Result<&mut Message, String> {
        Ok(self)
    }
}

impl Headers for Entity {
    fn header_lines(&self, name: &str) -> Vec<String> {
        let is_there = same_name(name, CONTENT_TYPE) && !self.content_type.is_empty();
        is_there.then(|| self.content_type.clone()).into_iter().collect()
    }

    fn replace_header(&mut self, name: &str, lines: &[String]) -> Result<(), String> {
        if !same_name(name, CONTENT_TYPE) {
            return Err("outside SIP, Content-Type is the only header that can be changed".into());
        }
        self.content_type = lines.join(", ");
        Ok(())
    }
}

impl Carrier for Entity {
    fn parts(&self) -> Body {
        Body::parse(&self.content_type, self.bytes.clone())
    }

    fn set_parts(&mut self, body: &Body) {
        // A bare part would have nowhere to declare its base64.
        let needs_headers = body.parts.iter().any(Part::is_base64);
        (self.content_type, self.bytes) = if needs_headers { body.encode_multipart() } else { body.encode() };
    }

    fn octets(&self) -> Bytes {
        self.bytes.clone()
    }

    fn set_octets(&mut self, octets: Bytes) {
        self.bytes = octets;
    }
}

impl Headers for EntryUri {
    fn header_lines(&self, name: &str) -> Vec<String> {
        let named = self.headers.iter().filter(|(own, _)| same_name(own, name));
        named.map(|(_, value)| String::from_utf8_lossy(value).into_owned()).collect()
    }

    fn replace_header(&mut self, name: &str, lines: &[String]) -> Result<(), String> {
        self.headers.retain(|(own, _)| !same_name(own, name));
        self.headers.extend(lines.iter().map(|line| (name.to_owned(), line.clone().into())));
        Ok(())
    }
}

impl Carrier for EntryUri {
    fn parts(&self) -> Body {
        self.body()
    }

    fn set_parts(&mut self, body: &Body) {
        self.set_body(body);
    }

    fn octets(&self) -> Bytes {
        self.header("body").cloned().unwrap_or_default()
    }

    fn set_octets(&mut self, octets: Bytes) {
        if octets.is_empty() { self.remove_header("body") } else { self.set_header("body", octets) }
    }
}

impl Headers for Part {
    fn header_lines(&self, name: &str) -> Vec<String> {
        self.headers().filter(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, value)| value.to_owned()).collect()
    }

    fn replace_header(&mut self, name: &str, lines: &[String]) -> Result<(), String> {
        self.remove_header(name);
        lines.iter().for_each(|line| self.add_header(name, line));
        Ok(())
    }
}
