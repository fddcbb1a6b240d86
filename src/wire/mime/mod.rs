//! Message bodies: one MIME part, or several in `multipart/mixed` (TS 24.282 clause 6.4, RFC 2046).

mod body;
mod entry;
mod media_type;
mod multipart;
mod on_sip;
mod part;

pub use body::Body;
pub use entry::EntryUri;
pub use media_type::MediaType;
pub use part::{Part, decode_base64};

#[cfg(test)]
mod tests;
