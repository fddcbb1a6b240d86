//! Bytes to elements.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8};
use roxmltree::{Document, Node, ParsingOptions, TextPos};

use super::element::Name;
use super::{Attribute, Element, Schema, plain};
use crate::wire::Fault;

const SOURCE: &str = "XML1.0/2.1";
const DEEPEST_NESTING: usize = 64;
const MOST_NODES: u32 = 100_000;
/// Each element holds its own copy of its namespace, so a long one would multiply.
const LONGEST_NAMESPACE: usize = 512;

impl Element {
    /// The root element of a well-formed document. A DTD is refused.
    pub fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        plain::read(bytes).map_or_else(|| Self::parse_in_full(bytes), Ok)
    }

    pub(super) fn parse_in_full(bytes: &[u8]) -> Result<Self, Fault> {
        let text = text_of(bytes)?;
        let options = ParsingOptions { nodes_limit: MOST_NODES, ..ParsingOptions::default() };
        let document = Document::parse_with_options(&text, options).map_err(|error| {
            let offset = offset_of(error.pos(), &text).min(bytes.len());
            Fault::new(offset, SOURCE, format!("the XML is not well formed: {error}"))
        })?;
        // Places in converted text are not places in the bytes.
        convert(document.root_element(), 1, matches!(text, Cow::Borrowed(_)))
    }
}

fn text_of(bytes: &[u8]) -> Result<Cow<'_, str>, Fault> {
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    match marked.or_else(|| declared_encoding(bytes)).filter(|encoding| *encoding != UTF_8) {
        None => std::str::from_utf8(bytes)
            .map(Cow::Borrowed)
            .map_err(|error| Fault::new(error.valid_up_to(), "XML1.0/4.3.3", "the XML is not valid UTF-8")),
        Some(encoding) => match encoding.decode(bytes) {
            (text, _, false) => Ok(text),
            _ => Err(Fault::new(0, "XML1.0/4.3.3", format!("the XML is not valid {}", encoding.name()))),
        },
    }
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|octet| *octet == b'>').next()?;
    let after = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    Encoding::for_label(after.split(|octet| matches!(octet, b'"' | b'\'')).nth(1)?)
}

fn offset_of(position: TextPos, text: &str) -> usize {
    let line: usize = text.split_inclusive('\n').take((position.row as usize).saturating_sub(1)).map(str::len).sum();
    line + text[line..].chars().take((position.col as usize).saturating_sub(1)).map(char::len_utf8).sum::<usize>()
}

fn convert(node: Node<'_, '_>, depth: usize, keep_spans: bool) -> Result<Element, Fault> {
    let span = if keep_spans { node.range() } else { 0..0 };
    let start = span.start;
    if depth > DEEPEST_NESTING {
        return Err(Fault::new(start, SOURCE, format!("the XML nests more than {DEEPEST_NESTING} elements deep")));
    }
    let namespace = |uri: Option<&str>| match uri.unwrap_or_default() {
        uri if uri.len() > LONGEST_NAMESPACE => {
            Err(Fault::new(start, SOURCE, format!("an XML namespace is longer than {LONGEST_NAMESPACE} octets")))
        }
        uri => Ok(Schema::known_namespace(uri).map_or_else(|| Name::Owned(uri.to_owned()), Name::Borrowed)),
    };
    let name = node.tag_name();
    let mut element = Element { span, ..Element::new(namespace(name.namespace())?, name.name().to_owned()) };
    for attribute in node.attributes() {
        element.attributes.push(Attribute {
            namespace: namespace(attribute.namespace())?,
            name: attribute.name().to_owned().into(),
            value: attribute.value().to_owned(),
        });
    }
    for child in node.children() {
        if child.is_element() {
            element.children.push(convert(child, depth + 1, keep_spans)?);
        } else if child.is_text() {
            element.text.push_str(child.text().unwrap_or_default());
        }
    }
    if !element.children.is_empty() && element.value().is_empty() {
        element.text.clear();
    }
    Ok(element)
}
