//! PIDF documents (RFC 3863) for affiliation (clause 8) and functional aliases (clause 22.2).

use bytes::Bytes;

use super::{Element, Schema};
use crate::wire::Fault;

/// What a PIDF document is about. Nothing outside the document tells the two apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PresenceKind {
    Affiliation,
    FunctionalAlias,
}

struct Vocabulary {
    namespace: &'static str,
    entry: &'static str,
    target: &'static str,
    holder: &'static str,
    publication_id: &'static str,
}

impl PresenceKind {
    fn vocabulary(self) -> Vocabulary {
        match self {
            Self::Affiliation => Vocabulary {
                namespace: "urn:3gpp:ns:mcdataPresInfo:1.0",
                entry: "affiliation",
                target: "group",
                holder: "client",
                publication_id: "p-id",
            },
            Self::FunctionalAlias => Vocabulary {
                namespace: "urn:3gpp:ns:mcdataPresInfoFA:1.0",
                entry: "functionalAlias",
                target: "functionalAliasID",
                holder: "user",
                publication_id: "p-id-fa",
            },
        }
    }
}

/// Between a client and its server, `entity` is the user and each tuple a client. Between that server and the
/// owner of a group or alias, `entity` is the group or alias and each tuple a user.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Presence {
    pub kind: PresenceKind,
    pub entity: String,
    pub tuples: Vec<Tuple>,
    /// `<p-id>` or `<p-id-fa>`, which ties a NOTIFY to the PUBLISH that caused it.
    pub publication_id: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tuple {
    pub id: String,
    pub entries: Vec<PresenceEntry>,
}

/// One `<affiliation>` or `<functionalAlias>`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PresenceEntry {
    /// The group or alias, in the client's form.
    pub target: Option<String>,
    /// The client or user, in the owner's form.
    pub holder: Option<String>,
    /// Such as `affiliated` or `activating`; only in a NOTIFY.
    pub status: Option<String>,
    pub expires: Option<String>,
}

impl Presence {
    /// What a client publishes: all the groups or aliases that it wants.
    pub fn of_client(
        kind: PresenceKind,
        user: impl ToString,
        client: impl ToString,
        targets: impl IntoIterator<Item = impl ToString>,
    ) -> Self {
        let entry = |target: String| PresenceEntry { target: Some(target), ..PresenceEntry::default() };
        let entries = targets.into_iter().map(|target| entry(target.to_string())).collect();
        Self::published(kind, user.to_string(), Tuple { id: client.to_string(), entries })
    }

    /// What a server publishes to the owner of a group or alias.
    pub fn for_owner(
        kind: PresenceKind,
        target: impl ToString,
        user: impl ToString,
        holders: impl IntoIterator<Item = impl ToString>,
    ) -> Self {
        let entry = |holder: String| PresenceEntry { holder: Some(holder), ..PresenceEntry::default() };
        let entries = holders.into_iter().map(|holder| entry(holder.to_string())).collect();
        Self::published(kind, target.to_string(), Tuple { id: user.to_string(), entries })
    }

    fn published(kind: PresenceKind, entity: String, tuple: Tuple) -> Self {
        Self { kind, entity, tuples: vec![tuple], publication_id: Some(uuid::Uuid::new_v4().simple().to_string()) }
    }

    pub fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let document = Element::parse(bytes)?;
        let root = Schema::PIDF.root_in(&document);
        let alias = PresenceKind::FunctionalAlias.vocabulary();
        let is_alias = root.descendant(alias.entry).or(root.descendant(alias.publication_id)).is_some();
        let kind = if is_alias { PresenceKind::FunctionalAlias } else { PresenceKind::Affiliation };
        let words = kind.vocabulary();
        let attribute = |element: &Element, name| element.attribute(name).map(|value| value.trim().to_owned());
        let tuples = root.children_named("tuple").map(|tuple| {
            let entries = tuple.children_named("status").flat_map(|status| status.children_named(words.entry));
            let entries = entries.map(|entry| PresenceEntry {
                target: attribute(entry, words.target),
                holder: attribute(entry, words.holder),
                status: attribute(entry, "status"),
                expires: attribute(entry, "expires"),
            });
            Tuple { id: attribute(tuple, "id").unwrap_or_default(), entries: entries.collect() }
        });
        Ok(Self {
            kind,
            entity: attribute(root, "entity").unwrap_or_default(),
            tuples: tuples.collect(),
            publication_id: root.child(words.publication_id).map(|id| id.value().to_owned()),
        })
    }

    pub fn encode(&self) -> Bytes {
        let (schema, words) = (&Schema::PIDF, self.kind.vocabulary());
        let entry = |PresenceEntry { target, holder, status, expires }: &PresenceEntry| {
            let mut element = Element::new(words.namespace, words.entry);
            for (name, value) in
                [(words.target, target), (words.holder, holder), ("status", status), ("expires", expires)]
            {
                if let Some(value) = value {
                    element.set_attribute(name, value);
                }
            }
            element
        };
        let tuples = self.tuples.iter().map(|tuple| {
            let status = schema.element("status").with_children(tuple.entries.iter().map(entry));
            schema.element("tuple").with_attribute("id", &tuple.id).with_child(status)
        });
        let id = self.publication_id.iter().map(|id| Element::new(words.namespace, words.publication_id).with_text(id));
        schema.empty().with_attribute("entity", &self.entity).with_children(tuples.chain(id)).encode()
    }

    pub(super) fn check(root: &Element, faults: &mut Vec<Fault>) {
        let tuples = root.own_children().filter(|child| child.name == "tuple").map(|tuple| (tuple, "id"));
        for (element, required) in tuples.chain([(root, "entity")]) {
            if element.attribute(required).is_none() {
                let message = format!("<{}> has no {required} attribute", element.name);
                faults.push(Fault::new(element.span.start, "RFC3863/4.1", message));
            }
        }
    }
}
