//! SIP (RFC 3261). A message keeps the octets it was read from; values are decoded and checked only on demand.

mod address;
mod build;
mod framing;
mod head;
mod message;
mod method;
mod names;
mod params;
mod service;
mod status;
mod syntax;
#[cfg(test)]
mod tests;
mod uri;
mod validate;
mod validate_value;
mod via;
mod warning;

pub use address::NameAddr;
pub use framing::{Frame, frame};
pub use head::HeaderLine;
pub use message::{CSeq, Message};
pub use method::Method;
pub use names::{is_list_header, long_name, same_name};
pub use params::{HeaderValue, Param, Params, parameter_of};
pub use service::{ICSI_REF, Service, icsi_refs};
pub use status::Status;
pub use syntax::{Class, SyntaxError, all_octets, cut, find_any, is_token, quote, split_list, unquote};
pub use uri::{Scheme, Uri};
pub use via::Via;
pub use warning::Warning;
