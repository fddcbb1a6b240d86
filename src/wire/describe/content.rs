//! Bodies, and each format that a part can hold.

use bytes::Bytes;

use super::{LONGEST_VALUE, Node};
use crate::wire::binary::{self, Ie, IeKind};
use crate::wire::mikey;
use crate::wire::mime::{Body, EntryUri, MediaType, Part};
use crate::wire::sdp::{Line, Sdp};
use crate::wire::xml::Element;

/// How many times a body inside a list entry is opened.
const DEEPEST_ENTRY: usize = 2;

/// Describes content of a known type that stands alone.
pub fn content(media_type: &MediaType, bytes: &Bytes) -> Node {
    Node::new("Content", media_type.name(), 0..bytes.len()).with(inside(media_type, bytes, 0))
}

/// `None` for an empty body.
pub(super) fn body(body: &Body, raw: &[u8], depth: usize) -> Option<Node> {
    let node = Node::new("Body", format!("{} octets", raw.len()), 0..raw.len());
    match body.parts.as_slice() {
        _ if raw.is_empty() => None,
        [] => Some(node.with([Node::new("Content", octets(raw), 0..raw.len())])),
        parts => Some(node.with(parts.iter().map(|each| part(each, body.was_multipart, depth)))),
    }
}

fn part(part: &Part, has_own_headers: bool, depth: usize) -> Node {
    let head = part.span.start..part.content_span.start;
    let headers = part.headers().filter(|(name, _)| has_own_headers && !name.eq_ignore_ascii_case("Content-Type"));
    let content = inside(part.media_type(), &part.content, depth);
    Node::new("Part", part.media_type().name(), part.span.clone())
        .with(headers.map(|(name, value)| Node::new(name, value, head.clone())))
        .with(content.into_iter().map(|node| node.placed(&|span| part.locate(span))))
}

fn inside(media_type: &MediaType, bytes: &Bytes, depth: usize) -> Vec<Node> {
    let nodes = match media_type {
        MediaType::Signalling | MediaType::Payload => binary_message(bytes).into_iter().collect(),
        MediaType::Sdp => session_description(&Sdp::parse(bytes)),
        MediaType::Mikey => mikey_body(bytes),
        _ if media_type.is_xml() => Element::parse(bytes).iter().map(|root| element(root, "", depth)).collect(),
        _ => Vec::new(),
    };
    if nodes.is_empty() { vec![Node::new("Content", octets(bytes), 0..bytes.len())] } else { nodes }
}

/// Text as it is, and anything else in hexadecimal.
pub(super) fn octets(bytes: &[u8]) -> String {
    let is_text = |text: &&str| !text.contains(|character: char| character.is_control() && !character.is_whitespace());
    match std::str::from_utf8(bytes).ok().filter(is_text) {
        Some(text) => text.to_owned(),
        None => format!("0x{}", hex::encode(&bytes[..bytes.len().min(LONGEST_VALUE)])),
    }
}

fn binary_message(bytes: &Bytes) -> Option<Node> {
    let message = binary::decode(bytes).message?;
    let flags = [(message.protected, ", protected"), (message.authenticated, ", authenticated")];
    let flags: String = flags.iter().filter(|(set, _)| *set).map(|(_, flag)| *flag).collect();
    let message_type = Node::new("Message type", format!("0x{:02X}{flags}", bytes[0]), 0..1);
    let elements = message.elements().iter().map(|binary::Element { ie, value, span }| match (ie.kind(), &value[..]) {
        (IeKind::Typed(names), [code, data @ ..]) => {
            let name = names.iter().find(|(own, _)| own == code).map_or("reserved", |(_, name)| name);
            let start = span.end - data.len();
            let fields =
                [Node::new("Content type", name, start - 1..start), Node::new("Data", octets(data), start..span.end)];
            Node::new(ie.name(), format!("{} octets", data.len()), span.clone()).with(fields)
        }
        _ if *ie == Ie::Unread && message.protected => Node::new("Protected content", octets(value), span.clone()),
        _ => Node::new(ie.name(), ie.show(value), span.clone()),
    });
    Some(Node::new(message.message_type.name(), "", 0..bytes.len()).with([message_type]).with(elements))
}

fn session_description(sdp: &Sdp) -> Vec<Node> {
    let line = |line: &Line| {
        let key = line.mikey().map(|message| mikey_message(&message)).unwrap_or_default();
        let key = key.into_iter().map(|node| node.placed(&|_| line.span.clone()));
        Node::new(line.kind, &line.value, line.span.clone()).with(key)
    };
    let media = sdp.media.iter().filter_map(|medium| {
        let (first, rest) = medium.lines.split_first()?;
        Some(Node::new('m', &first.value, first.span.start..medium.lines.last()?.span.end).with(rest.iter().map(line)))
    });
    sdp.session.lines.iter().map(line).chain(media).collect()
}

fn mikey_body(bytes: &[u8]) -> Vec<Node> {
    match mikey::unwrap_body(bytes) {
        Ok(message) if message == bytes => mikey_message(bytes),
        Ok(message) => mikey_message(&message).into_iter().map(|node| node.placed(&|_| 0..bytes.len())).collect(),
        Err(_) => Vec::new(),
    }
}

fn mikey_message(message: &[u8]) -> Vec<Node> {
    let sections = mikey::parse(message).sections.into_iter().map(|section| {
        let fields = section.fields.into_iter().map(|field| Node::new(field.name, field.value, field.span));
        Node::new(section.name, "", section.span).with(fields)
    });
    sections.collect()
}

fn element(xml: &Element, outer_namespace: &str, depth: usize) -> Node {
    let span = || xml.span.clone();
    let namespace = (xml.namespace != outer_namespace).then(|| Node::new("@xmlns", &*xml.namespace, span()));
    let attributes = xml.attributes.iter().map(|attribute| {
        let name = format!("@{}", attribute.name);
        let entry = (xml.name == "entry" && attribute.name == "uri").then(|| EntryUri::parse(&attribute.value));
        match entry.filter(|entry| !entry.headers.is_empty() && depth < DEEPEST_ENTRY) {
            Some(entry) => Node::new(name, &entry.target, span()).with(uri_headers(&entry, depth)).placed(&|_| span()),
            None => Node::new(name, &attribute.value, span()),
        }
    });
    let children = xml.children.iter().map(|child| element(child, &xml.namespace, depth));
    Node::new(&*xml.name, xml.value(), span()).with(namespace).with(attributes).with(children)
}

fn uri_headers(entry: &EntryUri, depth: usize) -> Vec<Node> {
    let others = entry.headers.iter().filter(|(name, _)| !name.eq_ignore_ascii_case("body"));
    let nested = entry.header("body").and_then(|raw| body(&entry.body(), raw, depth + 1));
    others.map(|(name, value)| Node::new(name, octets(value), 0..0)).chain(nested).collect()
}
