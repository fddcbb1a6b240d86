use bytes::Bytes;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::wire::binary::{self, Ie, MessageType, Metadata, PayloadType};
use crate::wire::mime::{Body, EntryUri, MediaType};
use crate::wire::msrp::{ByteRange, Frame, Path, Start, header};
use crate::wire::sdp::Sdp;
use crate::wire::sip;
use crate::wire::xml::{self, Element, InfoElement, McdataInfo, Presence, PresenceKind, ResourceList};

const SDP: &str = "v=0\r\no=- 1 1 IN IP4 h\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=message 9 TCP/MSRP *\r\n\
    a=path:msrp://[::1]:9/s;tcp\r\na=accept-types:*\r\na=file-selector:name:\"a\" size:1 hash:sha-1:0A:0B\r\n";
const METADATA: &str = "file-selector:name:\"é\" size:1 file-availability:Tue, 02 Jan 2024 03:04:05 -0100";

/// A body with a part of each format, the same on every run.
fn every_format() -> Body {
    let info = McdataInfo::new().with(InfoElement::RequestUri, "sip:g@x").with(InfoElement::EmergencyInd, true);
    let mut entry = EntryUri::parse("sip:b@x");
    entry
        .set_body(&Body::new().with(MediaType::Info, McdataInfo::new().with(InfoElement::ClientId, "nested").encode()));
    let mut signalling = binary::Message::new(MessageType::FdSignalling).with_ids(uuid::Uuid::max(), uuid::Uuid::nil());
    signalling.set(Ie::DateAndTime, &[0, 1, 2, 3, 4][..]).unwrap();
    signalling.set(Ie::Metadata, METADATA).unwrap();
    let presence = Presence::of_client(PresenceKind::Affiliation, "sip:a@x", "c", ["sip:g@x"]);
    Body::new()
        .with(MediaType::Info, info.encode())
        .with(MediaType::ResourceList, ResourceList::new([entry]).encode())
        .with(MediaType::Signalling, signalling.encode())
        .with(MediaType::Payload, binary::Message::data_payload(PayloadType::Text, b"Hello").unwrap().encode())
        .with(MediaType::Pidf, Presence { publication_id: None, ..presence }.encode())
        .with(MediaType::Sdp, SDP)
}

fn carriers() -> [Bytes; 2] {
    let (content_type, content) = every_format().encode();
    let request = sip::Message::request(sip::Method::Message, "sip:a@x").with_body(&content_type, content.clone());
    let path: Path = "msrp://h:9/s;tcp".parse().unwrap();
    let mut frame = Frame::request(Start::Send, &path, &path, "m001", ByteRange { start: 1, end: None, total: None });
    frame.head.transaction = "t001".to_owned();
    frame.head.set_header(header::CONTENT_TYPE, content_type);
    [request.to_bytes(), Frame { content: Some(content), ..frame }.encode()]
}

fn flatten(node: &Node) -> Vec<&Node> {
    std::iter::once(node).chain(node.children.iter().flat_map(flatten)).collect()
}

#[test]
fn each_value_points_at_its_own_octets() {
    for raw in carriers() {
        let tree = message(&raw);
        let nodes = flatten(&tree);
        let octets = |name: &str, value: &str| {
            let node = nodes.iter().find(|node| node.name == name && node.value == value);
            &raw[node.unwrap_or_else(|| panic!("no {name}: {value}")).span.clone()]
        };
        assert_eq!(octets("Data", "Hello"), b"Hello");
        assert_eq!(octets("Message ID", "00000000-0000-0000-0000-000000000000"), [0; 16]);
        assert_eq!(octets("mcdataURI", "sip:g@x"), b"<mcdataURI>sip:g@x</mcdataURI>");
        assert_eq!(octets("t", "0 0"), b"t=0 0");
        assert!(octets("mcdataString", "nested").starts_with(b"<entry "));
    }
}

fn mutated(original: &[u8], random: &mut StdRng) -> Bytes {
    let mut octets = original.to_vec();
    for _ in 0..random.random_range(1..4) {
        let at = random.random_range(0..=octets.len());
        let end = (at + random.random_range(0..4)).min(octets.len());
        let telling = b"\r\n-<>\":;=/ %09\0\xFF";
        match random.random_range(0..8) {
            0 => octets.truncate(at),
            1 => drop(octets.splice(at..end, "é".bytes())),
            2 | 3 => drop(octets.splice(at..end, [random.random()])),
            4 => drop(octets.drain(at..end)),
            _ => drop(octets.splice(at..end, [telling[random.random_range(0..telling.len())]])),
        }
    }
    octets.into()
}

#[test]
fn mutated_messages_never_panic_or_point_outside_themselves() {
    let mut random = StdRng::seed_from_u64(1);
    let fits = |tree: &Node, raw: &Bytes| flatten(tree).iter().all(|node| raw.get(node.span.clone()).is_some());
    for original in carriers() {
        for _ in 0..400 {
            let raw = mutated(&original, &mut random);
            assert!(fits(&message(&raw), &raw), "{raw:?}");
            assert_ne!(recognise(&raw).map(|items| items.len()), Ok(0));
        }
    }
    for part in every_format().parts {
        for _ in 0..600 {
            let raw = mutated(&part.content, &mut random);
            assert!(fits(&content(part.media_type(), &raw), &raw), "{raw:?}");
            let in_xml =
                Element::parse(&raw).map_or_else(|fault| vec![fault], |root| xml::faults(part.media_type(), &root));
            let faults = [in_xml, Sdp::parse(&raw).faults(), binary::decode(&raw).faults].concat();
            assert!(faults.iter().all(|fault| fault.offset <= raw.len()), "{raw:?}");
            assert!(binary::decode(&raw).message.is_none_or(|message| message.encode() == raw), "{raw:?}");
            assert!(Sdp::parse(&raw).path().is_none_or(|path| !path.endpoint().host.contains(' ')));
            assert_ne!(recognise(&raw).map(|items| items.len()), Ok(0));
        }
    }
    for _ in 0..1000 {
        let text = String::from_utf8_lossy(&mutated(METADATA.as_bytes(), &mut random)).into_owned();
        assert!(Metadata::parse(&text).selector.size.is_none() || text.to_lowercase().contains("size:"));
    }
}
