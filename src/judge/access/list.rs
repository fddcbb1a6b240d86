//! The entries of a resource list, and the fields inside their URIs.

use std::ops::Range;

use bytes::Bytes;

use super::{Found, Reading, Rewrite, Subject, Target, Unreadable, flatten};
use crate::wire::mime::{EntryUri, MediaType};
use crate::wire::sip::Uri;
use crate::wire::xml::ResourceList;

/// The URI of each entry, and where the entry stands.
pub(in crate::judge) fn entries(subject: &Subject) -> Result<Vec<(EntryUri, Range<usize>)>, Unreadable> {
    let mut entries = Vec::new();
    for open in subject.parts(&MediaType::ResourceList)? {
        for entry in ResourceList::entries_in(open.document()?) {
            let span = open.locate(entry.span.clone());
            let uri = entry.attribute("uri").ok_or_else(|| Unreadable::new("an <entry> has no uri", span.clone()))?;
            entries.push((EntryUri::parse(uri.trim()), span));
        }
    }
    Ok(entries)
}

pub(super) fn read(subject: &Subject) -> Reading {
    let read = |(entry, span): (EntryUri, Range<usize>)| match Uri::parse(&entry.target) {
        Ok(uri) => Ok(Found::new(uri, span)),
        Err(cause) => Err(Unreadable::new(cause, span)),
    };
    entries(subject)?.into_iter().map(read).collect()
}

pub(super) fn read_inside(field: &Target, subject: &Subject) -> Reading {
    flatten(entries(subject)?.into_iter().map(|(entry, span)| match field.read(&Subject::of_entry(&entry)) {
        Ok(found) => Ok(found.into_iter().map(|found| Found { span: Some(span.clone()), ..found }).collect()),
        Err(unreadable) => Err(Unreadable::new(unreadable.cause, span)),
    }))
}

fn parse(old: Option<&Bytes>) -> Result<Vec<String>, String> {
    old.map_or(Ok(Vec::new()), |old| ResourceList::parse(old).map(|list| list.entries).map_err(|fault| fault.message))
}

/// An entry that is replaced hands its `?headers` on, since they are fields of their own.
pub(super) fn write(old: Option<&Bytes>, rewrite: &Rewrite) -> Result<Bytes, String> {
    let (dropped, mut entries): (Vec<_>, Vec<_>) =
        parse(old)?.into_iter().partition(|uri| rewrite.drops_text(EntryUri::split(uri).0));
    for (index, uri) in rewrite.texts()?.into_iter().enumerate() {
        let inherited = dropped.get(index).map_or("", |replaced| EntryUri::split(replaced).1);
        let inherits = !inherited.is_empty() && EntryUri::split(&uri).1.is_empty();
        entries.push(if inherits { format!("{uri}?{inherited}") } else { uri });
    }
    Ok(ResourceList { entries }.encode())
}

pub(super) fn write_inside(field: &Target, old: Option<&Bytes>, rewrite: &Rewrite) -> Result<Bytes, String> {
    let mut entries: Vec<_> = parse(old)?.iter().map(|uri| EntryUri::parse(uri)).collect();
    if entries.is_empty() && !rewrite.new.is_empty() {
        return Err("there is no entry; set `resource list` first".into());
    }
    entries.iter_mut().try_for_each(|entry| field.write(entry, rewrite))?;
    Ok(ResourceList::new(entries).encode())
}
