//! The product's `input`, with its embedded files read from the checkout.

#[path = "../../src/input/edits.rs"]
pub mod edits;
#[path = "../../src/input/error.rs"]
mod error;
#[path = "../../src/input/text.rs"]
mod text;

pub use error::{InputError, nearest, suggestion};
pub use text::{decode_text, printable, read_bytes};

pub mod embedded {
    pub fn text(path: &str) -> Option<String> {
        std::fs::read_to_string(format!("{}/../{path}", env!("CARGO_MANIFEST_DIR"))).ok()
    }
}
