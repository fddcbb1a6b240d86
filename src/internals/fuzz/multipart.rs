//! A body. The first line of the input is its Content-Type.

use bytes::Bytes;

use super::{assert_within, keep};
use crate::wire::mime::{Body, EntryUri, MediaType};
use crate::wire::sdp::Sdp;

pub fn run(input: &[u8]) {
    let Some(line_end) = memchr::memchr(b'\n', input) else { return };
    let (content_type, octets) = (String::from_utf8_lossy(&input[..line_end]), &input[line_end + 1..]);
    keep(EntryUri::parse(&content_type).body());
    let body = Body::parse(content_type.trim(), Bytes::copy_from_slice(octets));
    assert_within(&body.faults, octets);
    for part in &body.parts {
        assert!(octets[part.span.clone()].ends_with(&octets[part.content_span.clone()]));
        assert!(part.is_base64() || part.content == octets[part.content_span.clone()]);
        keep(part.content_id());
        if *part.media_type() == MediaType::Sdp {
            let sdp = Sdp::parse(&part.content);
            keep((sdp.faults(), sdp.socket_address(), sdp.path(), sdp.file_selector(), sdp.mikey(), sdp.encode()));
        }
    }
    if body.was_multipart && body.faults.is_empty() {
        let (content_type, written) = body.encode_multipart();
        assert_eq!(contents(&Body::parse(&content_type, written)), contents(&body));
    }
}

fn contents(body: &Body) -> Vec<(&MediaType, &Bytes)> {
    body.parts.iter().map(|part| (part.media_type(), &part.content)).collect()
}
