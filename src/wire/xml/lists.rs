//! The two documents that list targets: resource lists (RFC 4826) and message store control (annex D.7).

use bytes::Bytes;

use super::{Element, Schema};
use crate::wire::Fault;
use crate::wire::mime::EntryUri;

/// The entries of a resource-lists document, from all its lists.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ResourceList {
    /// Each `uri` attribute as written. [`EntryUri`] opens one that has headers.
    pub entries: Vec<String>,
}

impl ResourceList {
    pub fn new(entries: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { entries: entries.into_iter().map(|entry| entry.to_string()).collect() }
    }

    pub fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let document = Element::parse(bytes)?;
        let entries = Self::entries_in(&document);
        Ok(Self {
            entries: entries.iter().filter_map(|entry| Some(entry.attribute("uri")?.trim().to_owned())).collect(),
        })
    }

    /// The `<entry>` elements of a document, those of nested lists included.
    pub fn entries_in(document: &Element) -> Vec<&Element> {
        let mut entries = Vec::new();
        collect_entries(Schema::RESOURCE_LIST.root_in(document), &mut entries);
        entries
    }

    /// The entries' URIs without their headers.
    pub fn targets(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|entry| EntryUri::split(entry).0)
    }

    pub fn encode(&self) -> Bytes {
        let schema = &Schema::RESOURCE_LIST;
        let entries = self.entries.iter().map(|uri| schema.element("entry").with_attribute("uri", uri));
        schema.empty().with_child(schema.element("list").with_children(entries)).encode()
    }

    pub(super) fn check(root: &Element, faults: &mut Vec<Fault>) {
        let source = Schema::RESOURCE_LIST.source;
        for stray in root.own_children().filter(|child| child.name != "list") {
            let message = format!("<{}> stands directly under <{}>, outside any <list>", stray.name, root.name);
            faults.push(Fault::new(stray.span.start, source, message));
        }
        for entry in Self::entries_in(root).into_iter().filter(|entry| entry.attribute("uri").is_none()) {
            faults.push(Fault::new(entry.span.start, source, "<entry> has no uri attribute"));
        }
    }
}

fn collect_entries<'a>(list: &'a Element, entries: &mut Vec<&'a Element>) {
    for child in list.own_children() {
        match &*child.name {
            "entry" => entries.push(child),
            "list" => collect_entries(child, entries),
            _ => {}
        }
    }
}

/// A request to start or stop storing communications with certain groups and users.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MsgstoreRequest {
    pub enable: MsgstoreTargets,
    pub disable: MsgstoreTargets,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MsgstoreTargets {
    pub groups: Vec<String>,
    pub users: Vec<String>,
}

impl MsgstoreRequest {
    pub fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let document = Element::parse(bytes)?;
        let root = Schema::MSGSTORE.root_in(&document);
        let uris = |command, kind| {
            let targets = root.children_named(command).flat_map(|list| list.children_named(kind));
            targets.map(|target| target.value().to_owned()).collect()
        };
        let targets = |command| MsgstoreTargets { groups: uris(command, "group"), users: uris(command, "private") };
        Ok(Self { enable: targets("enable"), disable: targets("disable") })
    }

    #[cfg(test)]
    pub fn encode(&self) -> Bytes {
        let schema = &Schema::MSGSTORE;
        let commands = [("enable", &self.enable), ("disable", &self.disable)].map(|(command, targets)| {
            let groups = targets.groups.iter().map(|uri| schema.element("group").with_text(uri));
            let users = targets.users.iter().map(|uri| schema.element("private").with_text(uri));
            schema.element(command).with_children(groups.chain(users))
        });
        schema.empty().with_children(commands.into_iter().filter(|command| !command.children.is_empty())).encode()
    }

    pub(super) fn check(root: &Element, faults: &mut Vec<Fault>) {
        let orders = root.own_children().map(|command| (command, "group", "private"));
        for (parent, first, second) in orders.chain([(root, "enable", "disable")]) {
            let mut from_second = parent.own_children().skip_while(|child| child.name != second);
            if let Some(late) = from_second.find(|child| child.name == first) {
                let message = format!("<{first}> is out of schema order: it must come before <{second}>");
                faults.push(Fault::new(late.span.start, Schema::MSGSTORE.source, message));
            }
        }
    }
}
