//! Opens a `.docx`, alone or inside a zip, within a limit on what it unpacks to.

use std::io::{Cursor, Read};

use zip::ZipArchive;
use zip::result::ZipError;

use super::LARGEST_FILE;

const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";
const OLD_WORD: &str =
    "is an old Word .doc file; open it in Word and save it as .docx, which keeps its tracked changes";
const ENCRYPTED: &str = "is encrypted; remove the password and save it again";

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

/// The XML parts that the text is read from.
pub struct Parts {
    pub document: String,
    pub styles: Option<String>,
    pub numbering: Option<String>,
}

pub fn refuse_other_formats(bytes: &[u8]) -> Result<(), String> {
    if bytes.starts_with(COMPOUND_FILE) {
        // Word wraps an encrypted .docx in the container of the old format.
        let stream_name: Vec<u8> = "EncryptedPackage".encode_utf16().flat_map(u16::to_le_bytes).collect();
        return Err(if memchr::memmem::find(bytes, &stream_name).is_some() { ENCRYPTED } else { OLD_WORD }.into());
    }
    match [("%PDF-", "a PDF"), ("{\\rtf", "an RTF")].iter().find(|(magic, _)| bytes.starts_with(magic.as_bytes())) {
        Some((_, format)) => Err(format!("is {format} file; give the change request as .docx, or as plain text")),
        None => Ok(()),
    }
}

pub fn has_extension(name: &str, extensions: &[&str]) -> bool {
    name.rsplit_once('.').is_some_and(|(_, found)| extensions.iter().any(|known| known.eq_ignore_ascii_case(found)))
}

pub fn open(name: &str, bytes: &[u8]) -> Result<Parts, String> {
    let mut outer = archive(bytes)?;
    if let Some(parts) = parts(&mut outer)? {
        return Ok(parts);
    }
    let (index, member) = word_member(name, &outer)?;
    let bytes = unpack(&mut outer, index)?;
    refuse_other_formats(&bytes)
        .and_then(|()| parts(&mut archive(&bytes)?)?.ok_or_else(|| "is not a Word document".to_owned()))
        .map_err(|cause| format!("{member}, inside it, {cause}"))
}

fn archive(bytes: &[u8]) -> Result<Archive<'_>, String> {
    let archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if archive.decompressed_size().is_some_and(|size| size > u128::from(LARGEST_FILE)) {
        return Err(past_limit());
    }
    Ok(archive)
}

fn names(archive: &Archive<'_>) -> Vec<(usize, String)> {
    (0..archive.len()).filter_map(|index| Some((index, archive.name_for_index(index)?.ok()?.into_owned()))).collect()
}

fn parts(archive: &mut Archive<'_>) -> Result<Option<Parts>, String> {
    let names = names(archive);
    let mut part = |stem: &str| -> Result<Option<String>, String> {
        // Word on the web writes `document2.xml`.
        let is_part = |name: &str| {
            let suffix = name.strip_prefix(stem).and_then(|rest| rest.strip_suffix(".xml"));
            suffix.is_some_and(|digits| digits.bytes().all(|octet| octet.is_ascii_digit()))
        };
        let Some((index, _)) = names.iter().find(|(_, name)| is_part(&name.replace('\\', "/"))) else {
            return Ok(None);
        };
        Ok(Some(encoding_rs::UTF_8.decode(&unpack(archive, *index)?).0.into_owned()))
    };
    let Some(document) = part("word/document")? else { return Ok(None) };
    Ok(Some(Parts { document, styles: part("word/styles")?, numbering: part("word/numbering")? }))
}

/// The only Word file in a zip or, among several, the one named after the zip.
fn word_member(zip_name: &str, archive: &Archive<'_>) -> Result<(usize, String), String> {
    let file_name = |path: &str| path.rsplit(['/', '\\']).next().unwrap_or(path).to_owned();
    let mut members = names(archive);
    members.retain(|(_, path)| {
        has_extension(path, &["docx", "docm", "doc"])
            && !["._", "~$"].iter().any(|junk| file_name(path).starts_with(junk))
    });
    let stem = zip_name.rsplit_once('.').map_or(zip_name, |(stem, _)| stem);
    let namesakes: Vec<_> = members.iter().filter(|(_, path)| file_name(path).starts_with(stem)).collect();
    match (&members[..], &namesakes[..]) {
        ([], _) => Err("is a zip with no Word file in it; give the .docx itself".into()),
        ([only], _) | (_, &[only]) => Ok(only.clone()),
        _ => {
            let some: Vec<_> = members.iter().take(5).map(|(_, path)| path.as_str()).collect();
            Err(format!("holds {} Word files ({}); unpack it and name one", members.len(), some.join(", ")))
        }
    }
}

/// Streamed members declare no size, so the limit holds while unpacking too.
fn unpack(archive: &mut Archive<'_>, index: usize) -> Result<Vec<u8>, String> {
    let member = archive.by_index(index).map_err(|error| match error {
        ZipError::UnsupportedArchive(why) if why == ZipError::PASSWORD_REQUIRED => ENCRYPTED.to_owned(),
        ZipError::InvalidPassword => ENCRYPTED.to_owned(),
        ZipError::CompressionMethodNotSupported(_) => {
            "is packed by a rare method; unpack it and give the .docx".to_owned()
        }
        other => damaged(other),
    })?;
    let mut bytes = Vec::new();
    member.take(LARGEST_FILE + 1).read_to_end(&mut bytes).map_err(damaged)?;
    if bytes.len() as u64 > LARGEST_FILE { Err(past_limit()) } else { Ok(bytes) }
}

fn damaged(error: impl std::fmt::Display) -> String {
    format!("is damaged or cut short ({error}); download or save it again")
}

fn past_limit() -> String {
    format!("unpacks past the limit of {} MiB; remove attachments and large figures", LARGEST_FILE >> 20)
}
