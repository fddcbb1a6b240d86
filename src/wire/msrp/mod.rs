//! The media plane's formats: MSRP (RFC 4975), and the GRE header of IP connectivity (RFC 8086).

mod frame;
pub mod gre;
mod parser;
mod uri;

pub use frame::{ByteRange, Flag, Frame, Head, Start, header};
pub use parser::{Event, Parser};
pub use uri::{Path, Uri};

#[cfg(test)]
mod tests;
