//! The cases that tell each rule from its nearest mistake.

mod carriers;
mod comparisons;
mod mikey;
mod reporting;
mod syntax;

use super::*;

/// A request whose one list entry has this URI.
fn listing(uri: &str) -> Message {
    let list = format!(
        "<resource-lists xmlns='urn:ietf:params:xml:ns:resource-lists'><list><entry uri='{uri}'/></list></resource-lists>"
    );
    carrying(&[(MediaType::ResourceList, list.as_bytes())])
}

/// The octets that a mismatch marks.
#[track_caller]
fn marked(message: &Message, field: &str, expected: &str) -> Bytes {
    message.to_bytes().slice(mismatch(message, field, expected).span.unwrap())
}
