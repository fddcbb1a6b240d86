//! What each fuzz target does with an input. A panic is a finding.

pub mod binary;
pub mod capture;
pub mod change_request;
pub mod mikey;
pub mod msrp;
pub mod multipart;
pub mod sip;
pub mod xml;

use std::hint::black_box;

use crate::wire::Fault;

/// Keeps a result, so that the work is not optimised away.
fn keep<T>(result: T) {
    black_box(result);
}

/// A report marks a fault in the input, so it must lie there.
fn assert_within<'a>(faults: impl IntoIterator<Item = &'a Fault>, input: &[u8]) {
    for fault in faults {
        assert!(fault.offset <= input.len(), "{fault:?} lies past the {} octets of the input", input.len());
    }
}
