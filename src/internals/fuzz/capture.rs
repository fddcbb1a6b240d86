//! A capture file, or raw SIP, read to its end.

use std::io::Cursor;

use super::keep;
use crate::capture::read::Reader;

pub fn run(input: &[u8]) {
    let Ok(mut reader) = Reader::new("input", Cursor::new(input.to_vec())) else { return };
    reader.by_ref().for_each(keep);
    keep(reader.statistics());
}
