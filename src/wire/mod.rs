//! Bytes to values and back. Nothing here does I/O, and no parser repairs what it reads.

pub mod binary;
pub mod describe;
mod fault;
pub mod mikey;
pub mod mime;
pub mod msrp;
mod named;
pub mod pasted;
pub mod sdp;
pub mod sip;
pub mod sniff;
pub mod style;
pub mod xml;

pub use fault::Fault;
