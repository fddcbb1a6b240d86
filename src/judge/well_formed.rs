//! Everything that is wrong with a message's form, whatever it was meant to say.

use super::MessageView;
use super::access::{Target, entries};
use super::message_view::OpenPart;
use crate::wire::binary::MessageType;
use crate::wire::mime::MediaType;
use crate::wire::sip::{HeaderLine, HeaderValue, ICSI_REF, Message, Param};
use crate::wire::{Fault, mikey};

const BODY_RULES: &str = "6.4";
const FEATURE_TAGS: &str = "RFC3840/9";

/// Every fault of the message and of each part, in the order of the octets.
pub fn well_formed(view: &MessageView) -> Vec<Fault> {
    let mut faults = view.message().map(header_faults).unwrap_or_default();
    faults.extend(body_faults(view));
    faults.sort_by_key(|fault| fault.offset);
    faults
}

/// The faults that count against `FIELD | well formed`: those of the header, part or message that holds the field.
pub(super) fn faults_of(target: &Target, view: &MessageView) -> Vec<Fault> {
    let of_header = |name: &str| {
        let lines: Vec<_> = view.carrier().lines(name).collect();
        // The headers of a list entry are judged each by itself, as they make no whole message.
        let alone = || lines.iter().flat_map(|&line| faults_in_line(line)).collect();
        let mut faults = view.message().map_or_else(alone, header_faults);
        faults.retain(|fault| lines.iter().any(|line| line.span().contains(&fault.offset)));
        faults
    };
    let of_parts = |media_type: &MediaType| {
        let parts = view.all_parts().filter(|open| open.part.media_type() == media_type);
        parts.flat_map(part_faults).collect()
    };
    let mut faults = match target {
        Target::Message | Target::Method | Target::Status | Target::ReasonPhrase | Target::RequestUri => {
            well_formed(view)
        }
        Target::WarningCode | Target::WarningText => of_header("Warning"),
        Target::Header(name, _) => of_header(&name.0),
        Target::Body | Target::PartTypes | Target::FirstPartType | Target::ReferredPartType => body_faults(view),
        Target::Part(part) | Target::PartHeader(part, ..) | Target::Xml(part, _) | Target::Binary(part, _) => {
            of_parts(part)
        }
        Target::Info { .. } => of_parts(&MediaType::Info),
        Target::ResourceList => of_parts(&MediaType::ResourceList),
        Target::Sdp(_) => of_parts(&MediaType::Sdp),
        Target::Mikey(_) => of_parts(&MediaType::Mikey),
        Target::Entry(inner) => in_entries(view, |entry| faults_of(inner, entry)),
        Target::Anywhere(inner) => {
            faults_of(inner, view).into_iter().chain(in_entries(view, |entry| faults_of(inner, entry))).collect()
        }
    };
    faults.retain(|fault| !fault.advisory);
    faults
}

fn header_faults(message: &Message) -> Vec<Fault> {
    faults_in_lines(message, true, &message.headers().collect::<Vec<_>>())
}

/// The faults of the head, if no line but these has one of its own.
pub(super) fn faults_in_lines(message: &Message, start_line: bool, lines: &[HeaderLine<'_>]) -> Vec<Fault> {
    let mut faults = message.faults_with(start_line, lines.iter().copied());
    lines.iter().for_each(|&line| add_mcdata_faults(line, &mut faults));
    faults
}

fn faults_in_line(line: HeaderLine<'_>) -> Vec<Fault> {
    let mut faults = Vec::from_iter(line.fault());
    add_mcdata_faults(line, &mut faults);
    faults
}

/// Those of feature tags, service names and warnings.
fn add_mcdata_faults(line: HeaderLine<'_>, faults: &mut Vec<Fault>) {
    if ["Contact", "Accept-Contact", "Reject-Contact"].iter().any(|name| line.is(name)) {
        for value in line.values() {
            faults.extend(HeaderValue::parse(&value).params.iter().filter_map(|param| tag_fault(line, param)));
        }
    } else if (line.is("P-Preferred-Service") || line.is("P-Asserted-Service"))
        && line.value().contains(['"', '<', '%'])
    {
        let message = format!("{} holds quotes, brackets or escapes, not the bare URN", line.name());
        faults.push(Fault::advisory(line.span().start, "RFC6050/4", message));
    } else if line.is("Warning") {
        faults.extend(super::warning_texts::faults(line));
    }
}

fn tag_fault(line: HeaderLine<'_>, param: Param<'_>) -> Option<Fault> {
    // Flags such as `require` are no feature tags.
    if param.value.is_none() && !param.name.starts_with(['g', 'G', '+']) {
        return None;
    }
    let (name, offset) = (param.name.to_ascii_lowercase(), line.span().start);
    let says = |problem: &str| format!("{}: the feature tag {} {problem}", line.name(), param.name);
    let is_quoted = param.value.map(|value| value.starts_with('"'));
    let problem = match name.as_str() {
        _ if name.starts_with("g.3gpp.") => "lacks its leading +",
        "+isfocus" => "must not have a +",
        ICSI_REF if param.text().is_empty() => "lists no ICSI",
        _ if name.starts_with('+') && is_quoted == Some(false) => "has a value that is not in quotes",
        ICSI_REF if param.text().contains(':') => {
            return Some(Fault::advisory(offset, FEATURE_TAGS, says("has colons that are not escaped as %3A")));
        }
        _ => return None,
    };
    Some(Fault::new(offset, FEATURE_TAGS, says(problem)))
}

pub(super) fn body_faults(view: &MessageView) -> Vec<Fault> {
    let mut faults = own_body_faults(view);
    faults.extend(in_entries(view, own_body_faults));
    faults
}

/// Without what the entries of a list carry.
fn own_body_faults(view: &MessageView) -> Vec<Fault> {
    let start = view.in_body(0..0).start;
    let mut faults: Vec<_> = view.body().faults.iter().map(|fault| fault.clone().within(start)).collect();
    // Clause 6.4 is about SIP: an MSRP message may wrap a lone part.
    if view.is_sip && faults.is_empty() {
        faults.extend(arrangement_faults(view).into_iter().map(|fault| fault.within(start)));
    }
    faults.extend(view.all_parts().flat_map(part_faults));
    faults
}

fn in_entries(view: &MessageView, faults_in: impl Fn(&MessageView) -> Vec<Fault>) -> Vec<Fault> {
    let mut faults = Vec::new();
    let listed = view.body().find(&MediaType::ResourceList).and_then(|_| entries(view).ok()).unwrap_or_default();
    for (entry, span) in listed.into_iter().filter(|(entry, _)| !entry.uri.headers.is_empty()) {
        let at_entry = |fault: Fault| Fault {
            offset: span.start,
            message: format!("inside a list entry, {}", fault.message),
            ..fault
        };
        faults.extend(faults_in(&MessageView::of_entry(&entry.uri)).into_iter().map(at_entry));
    }
    faults
}

/// Offsets count from the start of the body.
fn arrangement_faults(view: &MessageView) -> Vec<Fault> {
    let parts = &view.body().parts;
    let is_mcdata = parts.iter().any(|part| !matches!(part.media_type(), MediaType::Other(_) | MediaType::Pidf));
    if !view.body().was_multipart || !is_mcdata {
        return Vec::new();
    }
    let mut faults = Vec::new();
    let outer = MediaType::of(&view.carrier().content_type().unwrap_or_default());
    if parts.len() == 1 {
        faults.push(Fault::new(0, BODY_RULES, format!("a single body is wrapped in {outer}; it must travel bare")));
    } else if outer != MediaType::MultipartMixed {
        faults.push(Fault::new(0, BODY_RULES, format!("the bodies travel in {outer}, not multipart/mixed")));
    }
    if let Some(sdp) = view.body().find(&MediaType::Sdp).filter(|_| *parts[0].media_type() != MediaType::Sdp) {
        faults.push(Fault::new(sdp.span.start, BODY_RULES, "the SDP is not the first part of the body"));
    }
    faults
}

fn part_faults(open: OpenPart<'_>) -> Vec<Fault> {
    let media_type = open.part.media_type();
    let faults = match media_type {
        // The framing has reported it, and the content is not what was meant.
        _ if open.encoding_fault().is_some() => Vec::new(),
        MediaType::Signalling | MediaType::Payload => binary_faults(open),
        MediaType::Sdp => open.sdp().faults(),
        MediaType::Mikey => mikey_fault(&open.part.content).into_iter().collect(),
        _ if media_type.is_xml() => open.shared().faults().to_vec(),
        _ => Vec::new(),
    };
    let placed = |fault: Fault| Fault {
        offset: open.locate(fault.offset..fault.offset).start,
        message: format!("{media_type}: {}", fault.message),
        ..fault
    };
    faults.into_iter().map(placed).collect()
}

fn mikey_fault(content: &[u8]) -> Option<Fault> {
    match mikey::unwrap_body(content) {
        Ok(message) if message == content => mikey::parse(content).fault,
        // A place in the decoded message is not a place in its base64.
        Ok(message) => mikey::parse(&message).fault.map(|fault| Fault { offset: 0, ..fault }),
        Err(fault) => Some(fault),
    }
}

fn binary_faults(open: OpenPart<'_>) -> Vec<Fault> {
    let decoded = open.binary();
    let mut faults = decoded.faults.clone();
    if let Some(message) = &decoded.message
        && (message.message_type == MessageType::DataPayload) != (*open.part.media_type() == MediaType::Payload)
    {
        faults.push(Fault::new(0, "15.1", format!("{} does not travel in a part of this type", message.message_type)));
    }
    faults
}
