//! Requests that are built once, with placeholders that each sending fills without allocating.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use memchr::memmem;
use uuid::Uuid;

use super::token::Token;
use crate::load::mix::Traffic;
use crate::load::requests::{self, Parties};
use crate::report::recorder::Protocol;
use crate::testbed::{Encoding, Testbed};
use crate::wire::binary::{self, Ie, MessageType, PayloadType};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Message, Method, Service};

/// The octets that fill one line of base64.
const BASE64_LINE: usize = 57;

#[derive(Clone, Copy, Debug)]
enum Placeholder {
    Protocol,
    Token,
    Length,
    Identity,
    ClientId,
    Target,
    Group,
    Signalling,
    Payload,
}

impl Placeholder {
    const ALL: [Self; 9] = [
        Self::Protocol,
        Self::Token,
        Self::Length,
        Self::Identity,
        Self::ClientId,
        Self::Target,
        Self::Group,
        Self::Signalling,
        Self::Payload,
    ];

    /// What stands in its place while the ordinary builders make the request.
    fn marker(self) -> String {
        format!("{{{self:?}}}")
    }
}

/// Fixed octets, each run followed by a placeholder unless it is the last.
struct Pieces(Vec<(Vec<u8>, Option<Placeholder>)>);

impl Pieces {
    fn of(mut octets: &[u8]) -> Self {
        let markers = Placeholder::ALL.into_iter().flat_map(|placeholder| {
            [(placeholder.marker(), placeholder), (STANDARD.encode(placeholder.marker()), placeholder)]
        });
        let markers: Vec<_> = markers.collect();
        let mut pieces = Vec::new();
        loop {
            let found = markers.iter().filter_map(|(marker, placeholder)| {
                Some((memmem::find(octets, marker.as_bytes())?, marker.len(), *placeholder))
            });
            let Some((start, length, placeholder)) = found.min_by_key(|(start, ..)| *start) else { break };
            pieces.push((octets[..start].to_vec(), Some(placeholder)));
            octets = &octets[start + length..];
        }
        pieces.push((octets.to_vec(), None));
        Self(pieces)
    }

    fn write(&self, out: &mut Vec<u8>, mut fill: impl FnMut(Placeholder, &mut Vec<u8>)) {
        for (octets, placeholder) in &self.0 {
            out.extend_from_slice(octets);
            if let Some(placeholder) = placeholder {
                fill(*placeholder, out);
            }
        }
    }
}

/// What differs from one request to the next.
pub struct RequestValues<'a> {
    pub protocol: Protocol,
    pub token: Token,
    pub parties: Parties<'a>,
    pub date: [u8; 5],
    /// The Conversation ID and the Message ID.
    pub ids: (Uuid, Uuid),
    pub content: &'a [u8],
}

pub struct Template {
    head: Pieces,
    body: Pieces,
    signalling: Vec<u8>,
    /// Where the date, the Conversation ID and the Message ID stand in `signalling`.
    places: [usize; 3],
    /// A DATA PAYLOAD with no text: it ends in the length of its Payload IE and the content type.
    payload_head: Vec<u8>,
    is_base64: bool,
    scratch: Vec<u8>,
}

impl Template {
    /// `sent_by` is the address for Via.
    pub fn sds(testbed: &Testbed, traffic: &Traffic, sent_by: &str) -> Self {
        let body = |parties: Parties<'_>| {
            let body = requests::addressed_body(traffic, parties)
                .with(MediaType::Signalling, Placeholder::Signalling.marker());
            body.with(MediaType::Payload, Placeholder::Payload.marker())
        };
        Self::new(testbed, sent_by, &requests::signalling(traffic), body)
    }

    pub fn notification(testbed: &Testbed, traffic: &Traffic, sent_by: &str) -> Option<Self> {
        let signalling =
            binary::Message::new(MessageType::SdsNotification).with(requests::answer_to(traffic.disposition?));
        let body = |parties: Parties<'_>| {
            requests::notification_body(traffic, parties).with(MediaType::Signalling, Placeholder::Signalling.marker())
        };
        Some(Self::new(testbed, sent_by, &signalling, body))
    }

    fn new(testbed: &Testbed, sent_by: &str, signalling: &binary::Message, body: impl Fn(Parties<'_>) -> Body) -> Self {
        let [protocol, token, length, identity, client_id, target, group, ..] =
            &Placeholder::ALL.map(Placeholder::marker);
        let envelope = requests::envelope(testbed, Method::Message, Service::Sds, identity);
        let mut request = requests::attach(testbed, body(Parties { identity, client_id, target, group }), envelope);
        complete(&mut request, testbed, token);
        request.prepend_header("Via", via(protocol, sent_by, token, 0));
        request.set_header("Content-Length", length);
        let octets = request.to_bytes();
        let (head, body) = octets.split_at(octets.len() - request.body().len());

        let encoded = signalling.encode();
        let place = |ie| signalling.value(ie).and_then(|value| memmem::find(&encoded, value));
        let empty_payload = binary::Message::data_payload(PayloadType::Text, b"").expect("nothing is not too long");
        Self {
            head: Pieces::of(head),
            body: Pieces::of(body),
            places: [Ie::DateAndTime, Ie::ConversationId, Ie::MessageId]
                .map(|ie| place(ie).expect("these are mandatory")),
            signalling: encoded.to_vec(),
            payload_head: empty_payload.encode().to_vec(),
            is_base64: testbed.encoding == Encoding::Base64,
            scratch: Vec::new(),
        }
    }

    /// Replaces the content of `out`. The same filling gives the same octets, so none is kept for retransmission.
    pub fn write(&mut self, values: &RequestValues<'_>, out: &mut Vec<u8>) {
        let date_and_ids: [&[u8]; 3] = [&values.date, values.ids.0.as_bytes(), values.ids.1.as_bytes()];
        for (place, value) in self.places.into_iter().zip(date_and_ids) {
            self.signalling[place..][..value.len()].copy_from_slice(value);
        }
        let length_place = self.payload_head.len() - 3;
        self.payload_head[length_place..][..2].copy_from_slice(&(values.content.len() as u16 + 1).to_be_bytes());

        let parties = values.parties;
        self.scratch.clear();
        self.body.write(&mut self.scratch, |placeholder, out| match placeholder {
            Placeholder::ClientId => write_xml(parties.client_id, out),
            Placeholder::Target => write_xml(parties.target, out),
            Placeholder::Group => write_xml(parties.group, out),
            Placeholder::Signalling => write_binary([&self.signalling, &[]], self.is_base64, out),
            _ => write_binary([&self.payload_head, values.content], self.is_base64, out),
        });
        let token = values.token.text();
        out.clear();
        self.head.write(out, |placeholder, out| match placeholder {
            Placeholder::Protocol => out.extend_from_slice(values.protocol.name().as_bytes()),
            Placeholder::Token => out.extend_from_slice(&token),
            Placeholder::Length => write_decimal(self.scratch.len(), out),
            _ => out.extend_from_slice(parties.identity.as_bytes()),
        });
        out.extend_from_slice(&self.scratch);
    }
}

/// Adds what RFC 3261 8.1.1 asks of every request, except Via.
pub fn complete(request: &mut Message, testbed: &Testbed, token: &str) {
    let from = request.header("From").unwrap_or_default().into_owned();
    request.set_header("From", format_args!("{from};tag={token}"));
    if request.header("Call-ID").is_none() {
        request.set_header("Call-ID", token);
        request.set_header("CSeq", format_args!("1 {}", request.method().unwrap_or(Method::Message)));
    }
    request.prepend_header("Max-Forwards", 70);
    if let Some(proxy) = testbed.proxy {
        request.prepend_header("Route", format_args!("<sip:{proxy};lr>"));
    }
}

/// `attempt` counts the challenges that have been answered, since each answer is a new transaction.
pub fn via(protocol: &str, sent_by: &str, token: &str, attempt: u8) -> String {
    format!("SIP/2.0/{protocol} {sent_by};branch={}{token}{attempt};rport", Token::COOKIE)
}

/// Of what XML reserves, a URI can hold only the ampersand, and the apostrophe, which is safe within double quotes.
fn write_xml(uri: &str, out: &mut Vec<u8>) {
    match memchr::memchr(b'&', uri.as_bytes()).is_some() {
        true => out.extend_from_slice(uri.replace('&', "&amp;").as_bytes()),
        false => out.extend_from_slice(uri.as_bytes()),
    }
}

fn write_binary(pieces: [&[u8]; 2], is_base64: bool, out: &mut Vec<u8>) {
    if is_base64 {
        let lines: Vec<String> = pieces.concat().chunks(BASE64_LINE).map(|line| STANDARD.encode(line)).collect();
        return out.extend_from_slice(lines.join("\r\n").as_bytes());
    }
    pieces.into_iter().for_each(|piece| out.extend_from_slice(piece));
}

fn write_decimal(number: usize, out: &mut Vec<u8>) {
    if number >= 10 {
        write_decimal(number / 10, out);
    }
    out.push(b'0' + (number % 10) as u8);
}
