//! An XML body, read the quick way and by the full parser.

use super::{assert_within, keep};
use crate::wire::xml::{Element, Schema, faults};

pub fn run(input: &[u8]) {
    let Ok(document) = Element::parse(input) else { return };
    keep(document.encode());
    if let Some(schema) = Schema::recognise(&document) {
        assert_within(&faults(&schema.media_type, &document), input);
    }
    // A comment at the end changes nothing, and only the full parser reads one.
    if input.is_ascii() && !input.contains(&0) && !input.windows(6).any(|name| name.eq_ignore_ascii_case(b"utf-16")) {
        let in_full = Element::parse(&[input, b"<!---->"].concat());
        assert_eq!(format!("Ok({document:?})"), format!("{in_full:?}"));
    }
}
