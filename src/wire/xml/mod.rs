//! XML bodies: an editable element tree, and the MCData documents on top of it.
//!
//! A document is read whenever it is well formed. A wrong root or namespace is a fault of its own, and the content
//! is still found by its local names.

mod element;
mod info;
mod info_elements;
mod lists;
mod plain;
mod presence;
mod read;
mod schema;
mod small;
mod write;

pub use element::{Attribute, Element};
pub use info::McdataInfo;
pub use info_elements::{CommunicationState, InfoElement, Place, RequestType, ValueType};
pub use lists::{MsgstoreRequest, MsgstoreTargets, ResourceList};
pub use presence::{Presence, PresenceEntry, PresenceKind, Tuple};
pub use schema::{Schema, faults};
pub use small::{location_report, poc_settings};

/// Reads an XML Schema boolean.
pub fn boolean(text: &str) -> Option<bool> {
    match text.trim() {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

#[cfg(test)]
mod tests;
