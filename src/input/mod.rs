//! The one place that reads what users bring: text in any marked encoding, YAML, and the embedded data. It also compares texts.

pub mod edits;
pub mod embedded;
mod error;
mod files;
mod text;
pub mod yaml;

pub use error::{InputError, nearest, suggestion};
pub use files::{File, own_files};
pub use text::{decode_text, printable, read_bytes, read_text};
