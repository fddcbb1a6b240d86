//! Plain text, as it is pasted or exported from Word.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{MOST_PARAGRAPHS, MOST_TEXT, too_much_text};
use crate::cr::paragraph::{Paragraph, Style, heading, is_separator};
use crate::cr::pattern;
use crate::cr::steps::starts_item;

const LOST_TEXT: &str = "[...]";

pub fn read(bytes: &[u8]) -> Result<Vec<Paragraph>, String> {
    if bytes.len() > 2 * MOST_TEXT {
        return Err(too_much_text());
    }
    let text = decode(bytes)?.replace("\r\n", "\n").replace('\r', "\n");
    let text = pattern!(r"\[bookmark:[^\]\n]*\]|\x1a|\x1b\[[0-9;]*m").replace_all(&text, "");
    let mut paragraphs: Vec<Paragraph> = Vec::new();
    let mut previous_line = String::new();
    for (line, position) in text.lines().zip(1..) {
        let mut paragraph = Paragraph::new(line, Style::Plain, position);
        if let Some(rest) = paragraph.text.strip_prefix(LOST_TEXT).or(paragraph.text.strip_prefix("[…]")) {
            paragraphs.push(Paragraph::new("", Style::Lost, position));
            paragraph = Paragraph::new(rest, Style::Plain, position);
        }
        let wrapped = is_wrapped(&std::mem::replace(&mut previous_line, paragraph.text.clone()));
        if paragraph.text.is_empty() {
            continue;
        }
        match paragraphs.last_mut().filter(|last| last.style != Style::Lost && !starts_paragraph(&paragraph)) {
            Some(last) if is_bare_label(&last.text) => last.text.extend(["\t", &paragraph.text]),
            Some(last) if wrapped => last.text.extend([" ", &paragraph.text]),
            _ => paragraphs.push(paragraph),
        }
        if paragraphs.len() > MOST_PARAGRAPHS {
            return Err(too_much_text());
        }
    }
    Ok(paragraphs)
}

/// Some exports turn the tab after a label into a line break.
fn is_bare_label(text: &str) -> bool {
    pattern!(r"^(\w{1,5}\)|(\d+|[A-Z])(\.\w+)+|NOTE( \w+)?:|-|Clauses affected:)$").is_match(text)
}

/// Whether a line stops in the middle of a sentence, as in mail.
fn is_wrapped(line: &str) -> bool {
    (50..=120).contains(&line.len())
        && !pattern!(r"([.;:>]|[;,] (and|or))$|^[\w ]{1,30}:\t|\t.*\t").is_match(line)
        && !is_separator(line)
        && heading(&Paragraph::new(line, Style::Plain, 0)).is_none()
}

fn starts_paragraph(paragraph: &Paragraph) -> bool {
    let text = &paragraph.text;
    starts_item(text)
        || is_bare_label(text)
        || is_separator(text)
        || heading(paragraph).is_some()
        || pattern!(r"^(\d+\t|\[\w+\]\t|[A-Z][\w ]{1,30}:\s)").is_match(text)
}

/// Specifications are in English, so what is neither UTF-16 nor UTF-8 is Windows-1252.
fn decode(bytes: &[u8]) -> Result<String, String> {
    let (declared, mark) = Encoding::for_bom(bytes).unzip();
    let bytes = &bytes[mark.unwrap_or(0)..];
    let text = match declared.filter(|&encoding| encoding != encoding_rs::UTF_8).or_else(|| unmarked_utf16(bytes)) {
        Some(utf16) => utf16.decode_without_bom_handling(bytes).0.into_owned(),
        None => utf8_or_windows(bytes)?,
    };
    if text.contains('\0') {
        return Err("is not text, a .docx or a .zip: it holds a NUL; save it as .docx or as UTF-8 text".into());
    }
    Ok(text)
}

fn utf8_or_windows(bytes: &[u8]) -> Result<String, String> {
    let (mut text, mut run) = (String::new(), 0);
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        run = if chunk.valid().is_empty() { run } else { 0 };
        for octet in chunk.invalid() {
            // English has quotes, dashes and no-break spaces side by side, but neither three other such octets nor these.
            run = if matches!(octet, 0x85 | 0x91..=0x97 | 0xa0) { 0 } else { run + 1 };
            if run == 3 || matches!(octet, 0x81 | 0x8d | 0x8f | 0x90 | 0x9d | 0xa1) {
                let line = text.split('\n').count();
                return Err(format!("line {line} is not UTF-8, UTF-16 or Windows-1252; save the file as UTF-8"));
            }
        }
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    Ok(text)
}

fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(400)];
    let mostly_zero =
        |offset| start.iter().skip(offset).step_by(2).filter(|&&octet| octet == 0).count() * 3 > start.len();
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(offset, _)| mostly_zero(offset)).map(|(_, encoding)| encoding)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(bytes: &[u8]) -> Vec<String> {
        read(bytes).unwrap().into_iter().map(|paragraph| paragraph.text).collect()
    }

    #[test]
    fn every_encoding_reads_like_clean_text() {
        let typeset = "1)\tshall say “go” in clause\u{a0}4.9;\r\n";
        let little: Vec<u8> = typeset.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = format!("\u{feff}{typeset}").encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [typeset.as_bytes(), &little, &big, &WINDOWS_1252.encode(typeset).0] {
            assert_eq!(texts(bytes), ["1)\tshall say \"go\" in clause 4.9;"]);
        }
    }

    #[test]
    fn another_code_page_is_refused_and_not_misread() {
        for encoding in [encoding_rs::GBK, encoding_rs::SHIFT_JIS, encoding_rs::EUC_KR] {
            assert!(read(&encoding.encode("Title\nthe user’s name").0).unwrap_err().starts_with("line 2 is not UTF-8"));
        }
    }

    #[test]
    fn labels_and_wrapped_lines_rejoin_their_text() {
        let text = "7.1\nGreeting\n\n1)\nshall greet the caller by name, once the name is known to\nthe server; and\n2) shall wait.";
        let step = "1)\tshall greet the caller by name, once the name is known to the server; and";
        assert_eq!(texts(text.as_bytes()), ["7.1\tGreeting", step, "2) shall wait."]);
    }
}
