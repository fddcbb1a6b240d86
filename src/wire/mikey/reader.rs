//! Reads fields within bounds, and notes each one's place and meaning for display.

use std::ops::Range;

use crate::wire::Fault;

/// The header, or one payload.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Section {
    pub name: &'static str,
    pub span: Range<usize>,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    pub name: &'static str,
    /// Printable ASCII.
    pub value: String,
    pub span: Range<usize>,
}

/// What the values of a one-octet field mean.
pub(super) type Meanings = &'static [(u8, &'static str)];

pub(super) struct Reader<'a> {
    octets: &'a [u8],
    pub position: usize,
    pub sections: Vec<Section>,
    source: &'static str,
}

impl<'a> Reader<'a> {
    pub fn new(octets: &'a [u8]) -> Self {
        Self { octets, position: 0, sections: Vec::new(), source: "RFC3830/6" }
    }

    /// Starts a section, whose layout stands in `source`.
    pub fn begin(&mut self, name: &'static str, source: &'static str) {
        self.source = source;
        self.sections.push(Section { name, span: self.position..self.position, fields: Vec::new() });
    }

    pub fn rename(&mut self, name: &'static str) {
        if let Some(section) = self.sections.last_mut() {
            section.name = name;
        }
    }

    pub fn fault(&self, offset: usize, message: String) -> Fault {
        Fault::new(offset, self.source, message)
    }

    pub fn since(&self, start: usize) -> &'a [u8] {
        &self.octets[start..self.position]
    }

    pub fn field(
        &mut self,
        name: &'static str,
        length: usize,
        show: impl FnOnce(&[u8]) -> String,
    ) -> Result<&'a [u8], Fault> {
        let span = self.position..self.position + length;
        let Some(data) = self.octets.get(span.clone()) else {
            let section = self.sections.last().map_or("", |section| section.name);
            let left = self.octets.len() - self.position;
            let message =
                format!("MIKEY {section} is cut short: \"{name}\" takes {length} octets, and {left} are left");
            return Err(self.fault(self.position, message));
        };
        self.position = span.end;
        if let Some(section) = self.sections.last_mut() {
            section.span.end = span.end;
            section.fields.push(Field { name, value: show(data), span });
        }
        Ok(data)
    }

    pub fn hex(&mut self, name: &'static str, length: usize) -> Result<&'a [u8], Fault> {
        self.field(name, length, |data| hex::encode(data))
    }

    pub fn number(&mut self, name: &'static str, length: usize) -> Result<usize, Fault> {
        self.field(name, length, |data| integer(data).to_string()).map(integer)
    }

    pub fn octet(&mut self, name: &'static str, meanings: Meanings) -> Result<u8, Fault> {
        self.field(name, 1, |data| explain(data[0], meanings)).map(|data| data[0])
    }
}

pub(super) fn integer(octets: &[u8]) -> usize {
    octets.iter().fold(0, |sum, &octet| sum << 8 | usize::from(octet))
}

pub(super) fn explain(value: u8, meanings: Meanings) -> String {
    match meanings.iter().find(|(known, _)| *known == value) {
        Some((_, meaning)) => format!("{value} ({meaning})"),
        None => value.to_string(),
    }
}
