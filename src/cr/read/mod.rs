//! Turns a Word file, a zip or plain text into paragraphs.

mod auto_numbers;
mod package;
mod text;
mod word;

use std::path::Path;

use crate::input::{InputError, read_bytes};

/// The most that a file may hold, and the most that it may unpack to.
const LARGEST_FILE: u64 = 100 << 20;
const MOST_PARAGRAPHS: usize = 50_000;
const MOST_TEXT: usize = 16 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    #[default]
    Plain,
    Heading,
    /// `B1` to `B5`.
    List(u8),
    /// A schema or grammar listing.
    Code,
    /// A table row, with tabs between its cells.
    Row,
    /// The `[...]` that marks lost text.
    Lost,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Paragraph {
    pub text: String,
    pub style: Style,
    pub indented: bool,
    /// The line of a text file, or the paragraph of a Word file, from 1.
    pub position: usize,
}

impl Paragraph {
    /// Gives the typographer's spaces, hyphens and quotes their plain forms.
    fn new(raw: &str, style: Style, position: usize) -> Self {
        let mut text = String::with_capacity(raw.len());
        for character in raw.chars() {
            match character {
                '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => {}
                '\u{2010}' | '\u{2011}' | '\u{1e}' => text.push('-'),
                '“' | '”' | '„' => text.push('"'),
                '‘' | '’' => text.push('\''),
                '\t' => text.push('\t'),
                space if space.is_whitespace() => text.extend((!text.ends_with(' ')).then_some(' ')),
                other => text.push(other),
            }
        }
        Self { text: text.trim().to_owned(), style, indented: text.trim_start_matches(' ').starts_with('\t'), position }
    }
}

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
