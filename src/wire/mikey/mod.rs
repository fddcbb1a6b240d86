//! MIKEY messages (RFC 3830, 4563, 6043 and 6509), as far as a MIKEY-SAKKE I_MESSAGE needs them.

mod encode;
mod message;
mod parse;
mod reader;
#[cfg(test)]
mod tests;

pub use encode::TooLong;
pub use message::{Header, Message, NtpTime, Payload, Role, code};
pub use parse::{parse, unwrap_body};
pub use reader::Section;
