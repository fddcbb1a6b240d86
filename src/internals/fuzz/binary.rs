//! A binary message of clause 15.

use bytes::Bytes;

use super::{assert_within, keep};
use crate::wire::binary::{Ie, Metadata, decode};

pub fn run(input: &[u8]) {
    let decoded = decode(&Bytes::copy_from_slice(input));
    assert_within(&decoded.faults, input);
    let Some(message) = decoded.message else { return assert_eq!(decoded.faults.len(), 1) };
    assert_eq!(message.encode(), input);
    let mut end = 1;
    for element in message.elements() {
        assert_eq!(element.span.start, end);
        end = element.span.end;
        keep(element.ie.value_from(&element.ie.show(&element.value)));
    }
    assert_eq!(end, input.len());
    keep((message.payloads().count(), message.payload_size(), message.conversation_id()));
    keep(message.text(Ie::Metadata).map(|text| Metadata::parse(text).to_string()));
}
