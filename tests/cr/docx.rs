//! Writes Word files with tracked changes.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

const NAMESPACE: &str = "http://schemas.openxmlformats.org/wordprocessingml/2006/main";

pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    packed(members, CompressionMethod::Deflated)
}

pub fn stored(name: &str, content: &[u8]) -> Vec<u8> {
    packed(&[(name, content)], CompressionMethod::Stored)
}

fn packed(members: &[(&str, &[u8])], method: CompressionMethod) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        writer.start_file(name, SimpleFileOptions::default().compression_method(method)).unwrap();
        writer.write_all(content).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

pub fn docx(body: &[String]) -> Vec<u8> {
    let document = format!(r#"<w:document xmlns:w="{NAMESPACE}"><w:body>{}</w:body></w:document>"#, body.concat());
    let styles = format!(
        r#"<w:styles xmlns:w="{NAMESPACE}"><w:style w:styleId="Titre4"><w:name w:val="heading 4"/></w:style></w:styles>"#
    );
    zip(&[("word/document.xml", document.as_bytes()), ("word/styles.xml", styles.as_bytes())])
}

/// In `text`, `{+…+}` is a tracked insertion and `{-…-}` a tracked deletion.
pub fn paragraph(style: &str, text: &str) -> String {
    let run = |element: &str, text: &str| {
        let text = text
            .replace('&', "&amp;")
            .replace('<', "&lt;")
            .replace('\t', &format!("</w:{element}><w:tab/><w:{element}>"));
        format!("<w:r><w:{element}>{text}</w:{element}></w:r>")
    };
    let piece = |(order, piece): (usize, &str)| match order % 2 {
        0 => run("t", piece),
        _ if piece.starts_with('+') => format!("<w:ins>{}</w:ins>", run("t", &piece[1..piece.len() - 1])),
        _ => format!("<w:del>{}</w:del>", run("delText", &piece[1..piece.len() - 1])),
    };
    let runs: String = text.split(['{', '}']).enumerate().map(piece).collect();
    format!(r#"<w:p><w:pPr><w:pStyle w:val="{style}"/></w:pPr>{runs}</w:p>"#)
}

pub fn table(rows: &[&[&str]]) -> String {
    let row =
        |cells: &&[&str]| cells.iter().map(|cell| format!("<w:tc>{}</w:tc>", paragraph("", cell))).collect::<String>();
    format!("<w:tbl>{}</w:tbl>", rows.iter().map(|cells| format!("<w:tr>{}</w:tr>", row(cells))).collect::<String>())
}

pub fn cover(number: &str, clauses_affected: &str) -> String {
    table(&[
        &["", "24.282", "CR", number, "rev", "-", "Current version:", "18.1.0"],
        &["Title:\t", "Visiting hours"],
        &["Clauses affected:", clauses_affected],
    ])
}
