//! An XML body, in a style.

use bytes::Bytes;

use super::Variation::*;
use super::{Style, Variation};
use crate::wire::mime::MediaType;
use crate::wire::xml::{self, Element, InfoElement, Schema, ValueType};

const FORMS: [Variation; 7] =
    [XmlPrefixes, XmlWhitespace, XmlComments, XmlCdata, XmlReferences, XmlNoDeclaration, XmlExtensions];
const EXTENSION_NAMESPACE: &str = "urn:example:shift:1.0";
const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";
const COMMENT: &str = "<!-- not <this> & not that -->";

impl Style {
    /// `None` if it stays as it is.
    pub(super) fn xml(self, media_type: &MediaType, content: &[u8]) -> Option<Bytes> {
        Schema::of(media_type)?;
        let mut root = Element::parse(content).ok()?;
        // A signature covers the very octets.
        if !xml::faults(media_type, &root).is_empty() || root.descendant("Signature").is_some() {
            return None;
        }
        let is_changed = self.change_values(media_type, &mut root);
        if !is_changed && !FORMS.iter().any(|&form| self.has(form)) {
            return None;
        }
        let declaration =
            if self.has(XmlNoDeclaration) { "" } else { "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n" };
        let mut writer = Writer { style: self, text: declaration.to_owned(), namespaces: Vec::new() };
        writer.comment();
        writer.element(&root, "", 0);
        Some(writer.text.into())
    }

    /// Says whether it changed any.
    fn change_values(self, media_type: &MediaType, element: &mut Element) -> bool {
        let mut is_changed = false;
        for child in element.children.iter_mut().filter(|child| child.namespace == element.namespace) {
            is_changed |= match InfoElement::from_name(&child.name).filter(|_| *media_type == MediaType::Info) {
                Some(known) => self.change_info_value(known, child),
                None => self.change_values(media_type, child),
            };
        }
        if let Some(uri) = element.attribute("uri").filter(|_| element.name == "entry").and_then(|uri| self.entry(uri))
        {
            element.set_attribute("uri", uri);
            is_changed = true;
        }
        let is_open = matches!(
            (media_type, &*element.name),
            (MediaType::Info, "mcdata-Params") | (MediaType::ResourceList, "list") | (MediaType::Pidf, "presence")
        );
        if is_open && self.has(XmlExtensions) && element.child("shift").is_none() {
            let place = element.children.iter().position(|child| child.name == "anyExt");
            let extension = Element::new(EXTENSION_NAMESPACE, "shift").with_text("night");
            element.children.insert(place.unwrap_or(element.children.len()), extension);
        }
        is_changed
    }

    fn change_info_value(self, known: InfoElement, element: &mut Element) -> bool {
        if known.value_type() == ValueType::Text || element.attribute("type") == Some("Encrypted") {
            return false;
        }
        let text = element.children.first_mut().map_or(&mut element.text, |wrapper| &mut wrapper.text);
        let before = text.clone();
        if let Some(flag) = xml::boolean(text).filter(|_| self.has(XmlNumericBooleans)) {
            *text = u8::from(flag).to_string();
        }
        if self.has(XmlPaddedValues) {
            *text = format!("\n  {}\n", text.trim_ascii());
        }
        *text != before
    }
}

struct Writer {
    style: Style,
    text: String,
    /// A namespace's position here is the number in its prefix.
    namespaces: Vec<String>,
}

impl Writer {
    fn prefix(&mut self, namespace: &str) -> String {
        let known = self.namespaces.iter().position(|known| known == namespace);
        let number = known.unwrap_or(self.namespaces.len());
        self.namespaces.extend(known.is_none().then(|| namespace.to_owned()));
        format!("ns{number}")
    }

    fn element(&mut self, element: &Element, outer_namespace: &str, depth: usize) {
        let is_prefixed = self.style.has(XmlPrefixes) && !element.namespace.is_empty();
        let prefix = is_prefixed.then(|| self.prefix(&element.namespace));
        let name =
            prefix.as_ref().map_or_else(|| element.name.to_string(), |prefix| format!("{prefix}:{}", element.name));
        self.text.extend(["<", &name]);
        if element.namespace != outer_namespace {
            self.attribute(
                &prefix.map_or_else(|| "xmlns".to_owned(), |prefix| format!("xmlns:{prefix}")),
                &element.namespace,
            );
        }
        for (index, attribute) in element.attributes.iter().enumerate() {
            let prefix = match &*attribute.namespace {
                "" => String::new(),
                XML_NAMESPACE => "xml:".to_owned(),
                namespace => {
                    self.attribute(&format!("xmlns:a{index}"), namespace);
                    format!("a{index}:")
                }
            };
            self.attribute(&format!("{prefix}{}", attribute.name), &attribute.value);
        }
        self.text.push('>');
        self.content(&element.text);
        let has_only_children = element.text.is_empty() && !element.children.is_empty();
        for child in &element.children {
            self.new_line(has_only_children, depth + 1);
            self.comment();
            self.element(child, &element.namespace, depth + 1);
        }
        self.new_line(has_only_children, depth);
        self.text.extend(["</", &name, ">"]);
    }

    fn new_line(&mut self, is_free: bool, depth: usize) {
        if is_free && self.style.has(XmlWhitespace) {
            self.text.extend(["\r\n", &"\t".repeat(depth)]);
        }
    }

    fn comment(&mut self) {
        if self.style.has(XmlComments) {
            self.text.push_str(COMMENT);
        }
    }

    fn attribute(&mut self, name: &str, value: &str) {
        let quote = if self.style.has(XmlReferences) { "'" } else { "\"" };
        self.text.extend([" ", name, "=", quote]);
        self.escaped(value, true);
        self.text.push_str(quote);
    }

    fn content(&mut self, text: &str) {
        let middle = text.char_indices().nth(text.chars().count() / 2).map_or(0, |(middle, _)| middle);
        let (first, second) = text.split_at(if self.style.has(XmlComments) { middle } else { 0 });
        if !first.is_empty() {
            self.escaped(first, false);
            self.comment();
        }
        if self.style.has(XmlCdata) && !second.is_empty() && !second.contains("]]>") && !second.contains('\r') {
            self.text.extend(["<![CDATA[", second, "]]>"]);
        } else {
            self.escaped(second, false);
        }
    }

    fn escaped(&mut self, text: &str, in_attribute: bool) {
        for character in text.chars() {
            match character {
                '&' => self.text.push_str("&amp;"),
                '<' => self.text.push_str("&lt;"),
                '>' => self.text.push_str("&gt;"),
                '\r' => self.text.push_str("&#13;"),
                '"' | '\'' | '\n' | '\t' if in_attribute => self.text += &format!("&#{};", u32::from(character)),
                '@' | '-' if self.style.has(XmlReferences) => self.text += &format!("&#x{:X};", u32::from(character)),
                _ => self.text.push(character),
            }
        }
    }
}
