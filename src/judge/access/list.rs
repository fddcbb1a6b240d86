//! The entries of a resource list, and the fields inside their URIs.

use std::ops::Range;

use bytes::Bytes;

use super::{Found, MessageView, Reading, Rewrite, Target, Unreadable, flatten};
use crate::judge::document::Entry;
use crate::wire::mime::{EntryUri, MediaType};
use crate::wire::sip::Uri;
use crate::wire::xml::{Element, ResourceList};

fn entries_in(document: &Element) -> Result<Vec<Entry>, Unreadable> {
    let read = |entry: &Element| {
        let span = entry.span.clone();
        let uri = entry.attribute("uri").ok_or_else(|| Unreadable::new("an <entry> has no uri", span.clone()))?;
        let uri = EntryUri::parse(uri.trim());
        Ok(Entry { target: Uri::parse(&uri.target), uri, span })
    };
    ResourceList::entries_in(document).into_iter().map(read).collect()
}

/// Each entry, and where it stands.
pub(in crate::judge) fn entries(view: &MessageView) -> Result<Vec<(&Entry, Range<usize>)>, Unreadable> {
    let mut entries = Vec::new();
    for open in view.parts(&MediaType::ResourceList)? {
        let document = open.document()?;
        let listed = open.shared().entries.get_or_init(|| entries_in(document));
        let listed = listed.as_ref().map_err(|unreadable| open.placed(unreadable))?;
        entries.extend(listed.iter().map(|entry| (entry, open.locate(entry.span.clone()))));
    }
    Ok(entries)
}

pub(super) fn read(view: &MessageView) -> Reading {
    let read = |(entry, span): (&Entry, Range<usize>)| match &entry.target {
        Ok(uri) => Ok(Found::new(uri.clone(), span)),
        Err(cause) => Err(Unreadable::new(cause, span)),
    };
    entries(view)?.into_iter().map(read).collect()
}

pub(super) fn read_inside(field: &Target, view: &MessageView) -> Reading {
    flatten(entries(view)?.into_iter().map(|(entry, span)| match field.read(&MessageView::of_entry(&entry.uri)) {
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
