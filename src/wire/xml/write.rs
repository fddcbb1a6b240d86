//! Elements to bytes.

use bytes::Bytes;

use super::Element;
use super::plain::PLAIN_NAME;
use crate::wire::sip::Class;

const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n";
const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

impl Element {
    /// The document with this root, using default namespaces. A character that XML forbids becomes U+FFFD.
    pub fn encode(&self) -> Bytes {
        Writer::document(self, "")
    }

    /// The same document with a prefix on every element that has a namespace, which a receiver must read alike.
    #[cfg(test)]
    pub fn encode_prefixed(&self) -> Bytes {
        Writer::document(self, "m")
    }
}

struct Writer {
    text: String,
    prefix: &'static str,
}

impl Writer {
    fn document(root: &Element, prefix: &'static str) -> Bytes {
        let mut writer = Self { text: String::with_capacity(512), prefix };
        writer.text.push_str(DECLARATION);
        writer.element(root, "");
        writer.text.into()
    }

    fn element(&mut self, element: &Element, outer_namespace: &str) {
        self.text.push('<');
        let name_start = self.text.len();
        self.name(if element.namespace.is_empty() { "" } else { self.prefix }, &element.name);
        let name = name_start..self.text.len();
        if element.namespace != outer_namespace {
            if self.prefix.is_empty() {
                self.attribute("", "xmlns", &element.namespace);
            } else if !element.namespace.is_empty() {
                self.attribute("xmlns", self.prefix, &element.namespace);
            }
        }
        for (index, attribute) in element.attributes.iter().enumerate() {
            match &*attribute.namespace {
                "" => self.attribute("", &attribute.name, &attribute.value),
                XML_NAMESPACE => self.attribute("xml", &attribute.name, &attribute.value),
                namespace => {
                    let prefix = format!("a{index}");
                    self.attribute("xmlns", &prefix, namespace);
                    self.attribute(&prefix, &attribute.name, &attribute.value);
                }
            }
        }
        if element.text.is_empty() && element.children.is_empty() {
            return self.text.push_str("/>");
        }
        self.text.push('>');
        self.escaped(&element.text, false);
        for child in &element.children {
            self.element(child, &element.namespace);
        }
        self.text.push_str("</");
        self.text.extend_from_within(name);
        self.text.push('>');
    }

    fn attribute(&mut self, prefix: &str, name: &str, value: &str) {
        self.text.push(' ');
        self.name(prefix, name);
        self.text.push_str("=\"");
        self.escaped(value, true);
        self.text.push('"');
    }

    /// A name cannot be escaped, so whatever would end it or start markup becomes an underscore.
    fn name(&mut self, prefix: &str, name: &str) {
        if !prefix.is_empty() {
            self.text.extend([prefix, ":"]);
        }
        if !name.starts_with(|first: char| first.is_alphabetic() || first == '_') {
            self.text.push('_');
        }
        if PLAIN_NAME.has_all(name) {
            return self.text.push_str(name);
        }
        let fits = |character: char| character.is_alphanumeric() || matches!(character, '-' | '.');
        self.text.extend(name.chars().map(|character| if fits(character) { character } else { '_' }));
    }

    fn escaped(&mut self, text: &str, in_attribute: bool) {
        static PLAIN_TEXT: Class = Class::alphanumeric_and(b" -._:@/+=;,%");
        if PLAIN_TEXT.has_all(text) {
            return self.text.push_str(text);
        }
        for character in text.chars() {
            match character {
                '&' => self.text.push_str("&amp;"),
                '<' => self.text.push_str("&lt;"),
                '>' => self.text.push_str("&gt;"),
                '\r' => self.text.push_str("&#13;"),
                '"' if in_attribute => self.text.push_str("&quot;"),
                '\n' if in_attribute => self.text.push_str("&#10;"),
                '\t' if in_attribute => self.text.push_str("&#9;"),
                '\0'..='\x08' | '\x0B' | '\x0C' | '\x0E'..='\x1F' | '\u{FFFE}' | '\u{FFFF}' => {
                    self.text.push(char::REPLACEMENT_CHARACTER);
                }
                _ => self.text.push(character),
            }
        }
    }
}
