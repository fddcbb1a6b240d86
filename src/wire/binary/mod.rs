//! The binary messages of TS 24.282 clause 15.

mod build;
mod decode;
mod ie;
mod layout;
mod message;
mod metadata;
mod values;

pub use decode::{Decoded, decode};
pub use ie::{Ie, IeKind};
pub use message::{Element, Message, TooLong};
pub use metadata::Metadata;
pub use values::*;

#[cfg(test)]
mod tests;
