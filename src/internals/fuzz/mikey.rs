//! A MIKEY message, binary or in base64.

use super::{assert_within, keep};
use crate::wire::mikey::{Role, parse, unwrap_body};

pub fn run(input: &[u8]) {
    let Ok(octets) = unwrap_body(input) else { return };
    let parsed = parse(&octets);
    assert_within(&parsed.fault, &octets);
    let Some(message) = parsed.message else { return assert!(parsed.fault.is_some()) };
    keep((message.time().map(|time| (time.seconds(), time.to_string())), message.identities(Role::INITIATOR).count()));
    let written = message.encode().expect("what was read fits");
    if parsed.fault.is_none() {
        assert_eq!(written, octets);
    }
}
