//! Every fault of a body: its framing, the rules of clause 6.4, and the content of each part.

use bytes::Bytes;

use super::binary::{self, MessageType};
use super::mime::{Body, EntryUri, MediaType};
use super::sdp::Sdp;
use super::xml::{self, Element, ResourceList};
use super::{Fault, mikey};

/// The faults of a received body, at offsets into it.
pub fn body(body: &Body) -> Vec<Fault> {
    body_faults(body, false)
}

/// The faults of some content, at offsets into it. A type that MCData does not use has none.
pub fn content(media_type: &MediaType, bytes: &Bytes) -> Vec<Fault> {
    content_faults(media_type, bytes, false)
}

fn body_faults(body: &Body, in_entry: bool) -> Vec<Fault> {
    let mut faults = body.faults.clone();
    if body.was_multipart && body.parts.len() == 1 && faults.is_empty() {
        faults.push(Fault::new(0, "6.4", "a single body is wrapped in a multipart; it must travel as itself"));
    }
    if let Some(sdp) = body.find(&MediaType::Sdp).filter(|sdp| sdp.span != body.parts[0].span) {
        faults.push(Fault::new(sdp.span.start, "6.4", "the SDP is not the first part of the multipart body"));
    }
    for part in &body.parts {
        let placed = |fault: Fault| Fault { offset: part.locate(fault.offset..fault.offset).start, ..fault };
        faults.extend(content_faults(part.media_type(), &part.content, in_entry).into_iter().map(placed));
    }
    faults
}

fn content_faults(media_type: &MediaType, bytes: &Bytes, in_entry: bool) -> Vec<Fault> {
    match media_type {
        MediaType::Signalling | MediaType::Payload => binary_faults(media_type, bytes),
        MediaType::Sdp => Sdp::parse(bytes).faults(),
        MediaType::Mikey => match mikey::unwrap_body(bytes) {
            Ok(message) if message == *bytes => mikey::parse(&message).fault.into_iter().collect(),
            Ok(message) => mikey::parse(&message).fault.into_iter().map(|fault| Fault { offset: 0, ..fault }).collect(),
            Err(fault) => vec![fault],
        },
        _ if media_type.is_xml() => match Element::parse(bytes) {
            Ok(document) if *media_type == MediaType::ResourceList && !in_entry => {
                [xml::faults(media_type, &document), entry_faults(&document)].concat()
            }
            Ok(document) => xml::faults(media_type, &document),
            Err(fault) => vec![Fault { message: format!("{media_type}: {}", fault.message), ..fault }],
        },
        _ => Vec::new(),
    }
}

fn binary_faults(media_type: &MediaType, bytes: &Bytes) -> Vec<Fault> {
    let binary::Decoded { message, mut faults, .. } = binary::decode(bytes);
    match message.map(|message| message.message_type) {
        None => faults.iter_mut().for_each(|fault| fault.message = format!("{media_type}: {}", fault.message)),
        Some(held) if (held == MessageType::DataPayload) != (*media_type == MediaType::Payload) => {
            faults.insert(0, Fault::new(0, "15.1", format!("{held} does not belong in an {media_type} part")));
        }
        Some(_) => {}
    }
    faults
}

/// The faults of the bodies that the entries of a list carry in their URIs.
fn entry_faults(list: &Element) -> Vec<Fault> {
    let mut faults = Vec::new();
    for entry in ResourceList::entries_in(list) {
        let nested = EntryUri::parse(entry.attribute("uri").unwrap_or_default()).body();
        faults.extend(body_faults(&nested, true).into_iter().map(|fault| Fault {
            offset: entry.span.start,
            message: format!("in the body of a list entry, {}", fault.message),
            ..fault
        }));
    }
    faults
}
