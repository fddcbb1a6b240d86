//! Text files as editors save them, and text made safe for a terminal.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};

use super::InputError;

const LARGEST_TEXT_FILE: u64 = 64 << 20;

/// Reads a whole file of at most `limit` octets.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, InputError> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .map_err(|error| InputError::file(path.display(), format!("cannot be read: {error}")))?;
    if bytes.len() as u64 > limit {
        return Err(InputError::file(path.display(), format!("is larger than the limit of {limit} octets")));
    }
    Ok(bytes)
}

/// Reads a text file; see [`decode_text`].
pub fn read_text(path: &Path) -> Result<String, InputError> {
    decode_text(&path.display().to_string(), &read_bytes(path, LARGEST_TEXT_FILE)?)
}

/// Decodes UTF-8, or the UTF-16 that a byte-order mark declares, and ends every line with LF.
/// A legacy code page cannot be told from another, so it is refused.
pub fn decode_text(file: &str, bytes: &[u8]) -> Result<String, InputError> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
    let bytes = &bytes[mark..];
    if encoding == UTF_8
        && bytes.len() >= 4
        && bytes.iter().take(64).filter(|&&octet| octet == 0).count() * 4 > bytes.len().min(64)
    {
        return Err(InputError::file(file, "is binary, or UTF-16 without a byte-order mark; save it as UTF-8"));
    }
    let text =
        encoding.decode_without_bom_handling_and_without_replacement(bytes).ok_or_else(
            || match std::str::from_utf8(bytes) {
                Err(error) if encoding == UTF_8 => {
                    let (good, bad) = bytes.split_at(error.valid_up_to());
                    let line = 1 + memchr::memchr_iter(b'\n', good).count();
                    InputError::at(file, line, format!("octet 0x{:02X} is not UTF-8; save the file as UTF-8", bad[0]))
                }
                _ => {
                    InputError::file(file, format!("is not the {} that its byte-order mark declares", encoding.name()))
                }
            },
        )?;
    // Ctrl-Z is the end-of-file mark that `copy` leaves on Windows.
    Ok(text.trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n"))
}

/// One line of other people's text, with everything that could steer a terminal escaped.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\t' => shown.push(character),
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => shown.extend(character.escape_unicode()),
            _ if character.is_control() => shown.extend(character.escape_default()),
            _ => shown.push(character),
        }
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marked_encodings_and_line_ends_give_the_same_text() {
        let utf16: Vec<u8> = "\u{feff}é\r\nb".encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [&utf16[..], "\u{feff}é\nb".as_bytes(), "é\rb".as_bytes()] {
            assert_eq!(decode_text("f", bytes).unwrap(), "é\nb");
        }
    }

    #[test]
    fn a_legacy_code_page_is_refused_with_its_line() {
        let error = decode_text("f", b"a\ncaf\xe9\n").unwrap_err();
        assert_eq!(error.to_string(), "f:2: octet 0xE9 is not UTF-8; save the file as UTF-8");
    }

    #[test]
    fn escape_codes_are_shown_and_not_obeyed() {
        assert_eq!(printable("a\u{1b}[2J\0\n"), "a\\u{1b}[2J\\u{0}\\n");
    }
}
