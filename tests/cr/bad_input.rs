//! Files that cannot be read end with exit code 2, and a message that says what to do.

use std::io::Write;

use crate::Desk;
use crate::docx::{stored, zip};
use crate::word::visiting_hours;

const OLD_WORD: &[u8] = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0\0\0";

#[track_caller]
fn refused(name: &str, content: &[u8], advice: &str) {
    let outcome = Desk::new().with(name, content).run(&["cr", name]);
    assert_eq!(outcome.exit, 2, "{}", outcome.stdout);
    assert!(
        outcome.stderr.starts_with(&format!("error: {name}: ")) && outcome.stderr.contains(advice),
        "{}",
        outcome.stderr
    );
}

/// A zip of one member, with one field changed in both its local and its central header.
fn patched(mut zip: Vec<u8>, local_offset: usize, value: &[u8]) -> Vec<u8> {
    let central = zip.windows(4).rposition(|window| window == b"PK\x01\x02").unwrap();
    for offset in [local_offset, central + local_offset + 2] {
        zip[offset..offset + value.len()].copy_from_slice(value);
    }
    zip
}

#[test]
fn other_formats() {
    refused("cr.doc", OLD_WORD, "save it as .docx");
    refused("cr.zip", &zip(&[("cr.doc", OLD_WORD)]), "cr.doc, inside it, is an old Word .doc");
    refused("cr.pdf", b"%PDF-1.7", "is a PDF file");
    refused("cr.bin", b"\x7fELF\x02\x01\x01\0\x09\x08\x07\x06", "is not text");
    refused("cr.docx", b"<html>Not found</html>", "is not the Word or zip file that its name says");
    refused("cr.txt", b" \n\n", "holds no text");
}

#[test]
fn encrypted_files() {
    let stream = "EncryptedPackage".encode_utf16().flat_map(u16::to_le_bytes);
    refused("cr.docx", &OLD_WORD.iter().copied().chain(stream).collect::<Vec<_>>(), "remove the password");
    const FLAGS: usize = 6;
    refused("cr.zip", &patched(zip(&[("cr.docx", &[7; 64])]), FLAGS, &[1]), "remove the password");
}

#[test]
fn zips_without_one_word_file() {
    refused("cr.zip", &zip(&[("notes.txt", b"x")]), "no Word file");
    refused("cr.zip", &zip(&[("a.docx", b"x"), ("b.docx", b"x")]), "holds 2 Word files (a.docx, b.docx)");
}

#[test]
fn damaged_files() {
    let whole = visiting_hours("1", "30.1");
    refused("cr.docx", &whole[..whole.len() / 2], "is damaged or cut short");
    refused(
        "cr.docx",
        &zip(&[("word/document.xml", b"<document><body></document>")]),
        "word/document.xml is not well-formed",
    );
    let entities = br#"<!DOCTYPE d [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><d><body>&b;</body></d>"#;
    refused("cr.docx", &zip(&[("word/document.xml", entities)]), "is not well-formed");
}

#[test]
fn zip_bombs_whether_or_not_they_declare_their_size() {
    const UNPACKED_SIZE: usize = 22;
    const METHOD: usize = 8;
    const DEFLATE: u8 = 8;
    // Repeating one packed block is far quicker than packing the whole.
    let mut packer = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(&[b' '; 1 << 16]).and_then(|()| packer.flush()).unwrap();
    let bomb = patched(stored("word/document.xml", &packer.get_ref().repeat(16 * 101)), METHOD, &[DEFLATE]);
    refused(
        "cr.docx",
        &patched(bomb.clone(), UNPACKED_SIZE, &(101_u32 << 20).to_le_bytes()),
        "unpacks past the limit of 100 MiB",
    );
    refused("cr.docx", &bomb, "larger than its declared");
}

#[test]
fn too_many_paragraphs() {
    refused("cr.txt", "Word.\n".repeat(50_001).as_bytes(), "limit of 50000 paragraphs");
    refused("cr.txt", "7.1\tTitle\n".repeat(5001).as_bytes(), "limit of 5000 clauses");
    for (text, limit) in [("1)\tx;\n".repeat(1001), "1000 steps"), ("word ".repeat(10_001), "50000 octets")] {
        let outcome = Desk::new().with("cr.txt", text).run(&["cr", "cr.txt"]);
        assert!(outcome.exit == 2 && outcome.stderr.starts_with("error: cr.txt:1: ") && outcome.stderr.contains(limit));
    }
}
