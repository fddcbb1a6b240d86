//! Turns a Word file, a zip or plain text into paragraphs.

mod auto_numbers;
mod package;
mod text;
mod word;

use std::path::Path;

use super::paragraph::Paragraph;
use crate::input::{InputError, read_bytes};

/// The most that a file may hold, and the most that it may unpack to.
const LARGEST_FILE: u64 = 100 << 20;
const MOST_PARAGRAPHS: usize = 50_000;
const MOST_TEXT: usize = 16 << 20;

#[derive(Debug)]
pub struct Document {
    pub is_word: bool,
    /// The text with every tracked change rejected, if there is any.
    pub before: Option<Vec<Paragraph>>,
    /// The text with every tracked change accepted.
    pub after: Vec<Paragraph>,
}

pub fn read(path: &Path) -> Result<Document, InputError> {
    let bytes = read_bytes(path, LARGEST_FILE)?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    parse(&name, &bytes).map_err(|cause| InputError::file(path.display(), cause))
}

/// The format is told from the content, since files get renamed.
pub fn parse(name: &str, bytes: &[u8]) -> Result<Document, String> {
    package::refuse_other_formats(bytes)?;
    let document = if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06") {
        word::read(&package::open(name, bytes)?)?
    } else if bytes.is_empty() || !package::has_extension(name, &["docx", "zip"]) {
        Document { is_word: false, before: None, after: text::read(bytes)? }
    } else {
        return Err("is not the Word or zip file that its name says; download or save it again".into());
    };
    for version in document.before.iter().chain([&document.after]) {
        let length: usize = version.iter().map(|paragraph| paragraph.text.len()).sum();
        if version.len() > MOST_PARAGRAPHS || length > MOST_TEXT {
            return Err(too_much_text());
        }
    }
    if document.after.is_empty() && document.before.is_none() {
        return Err("holds no text".into());
    }
    Ok(document)
}

fn too_much_text() -> String {
    format!(
        "holds more than the limit of {MOST_PARAGRAPHS} paragraphs or {} MiB of text; keep only the clauses that change",
        MOST_TEXT >> 20
    )
}
