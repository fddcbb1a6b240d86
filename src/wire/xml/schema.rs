//! The root and namespace of each XML body.

use super::{Element, McdataInfo, ResourceList};
use crate::wire::Fault;
use crate::wire::mime::MediaType;

/// What one type of XML body starts with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schema {
    pub media_type: MediaType,
    pub root: &'static str,
    pub namespace: &'static str,
    pub(super) source: &'static str,
}

static SCHEMAS: [Schema; 6] =
    [Schema::INFO, Schema::RESOURCE_LIST, Schema::MSGSTORE, Schema::LOCATION, Schema::PIDF, Schema::POC_SETTINGS];

impl Schema {
    pub(super) const INFO: Self = Self::new(MediaType::Info, "mcdatainfo", "urn:3gpp:ns:mcdataInfo:1.0", "D.1");
    pub(super) const RESOURCE_LIST: Self =
        Self::new(MediaType::ResourceList, "resource-lists", "urn:ietf:params:xml:ns:resource-lists", "RFC4826/3.2");
    pub(super) const MSGSTORE: Self =
        Self::new(MediaType::Msgstore, "msgstore-ctrl-command-list", "urn:3gpp:ns:msgstoreControlRequest:1.0", "D.7");
    pub(super) const LOCATION: Self =
        Self::new(MediaType::Location, "location-info", "urn:3gpp:ns:mcdataLocationInfo:1.0", "D.4");
    pub(super) const PIDF: Self =
        Self::new(MediaType::Pidf, "presence", "urn:ietf:params:xml:ns:pidf", "RFC3863/4.1.1");
    pub(super) const POC_SETTINGS: Self =
        Self::new(MediaType::PocSettings, "poc-settings", "urn:oma:params:xml:ns:poc:poc-settings", "RFC4354/6.1");

    const fn new(media_type: MediaType, root: &'static str, namespace: &'static str, source: &'static str) -> Self {
        Self { media_type, root, namespace, source }
    }

    pub fn of(media_type: &MediaType) -> Option<&'static Self> {
        SCHEMAS.iter().find(|schema| schema.media_type == *media_type)
    }

    /// The schema that a document of unknown type appears to follow.
    pub fn recognise(document: &Element) -> Option<&'static Self> {
        SCHEMAS.iter().find(|schema| document.descendant(schema.root).is_some())
    }

    pub(super) fn known_namespace(uri: &str) -> Option<&'static str> {
        SCHEMAS.iter().map(|schema| schema.namespace).find(|known| *known == uri)
    }

    /// A document that holds nothing yet.
    pub fn empty(&self) -> Element {
        self.element(self.root)
    }

    pub(super) fn element(&self, name: &'static str) -> Element {
        Element::new(self.namespace, name)
    }

    /// The element that serves as root: the rightly named one, even inside a wrong wrapper.
    pub fn root_in<'a>(&self, document: &'a Element) -> &'a Element {
        document.descendant(self.root).unwrap_or(document)
    }

    fn root_faults(&self, document: &Element) -> Vec<Fault> {
        let Self { root: expected, namespace, source, .. } = self;
        let mut faults = Vec::new();
        if document.name != *expected {
            let message = format!("the root element is <{}>, not <{expected}>", document.name);
            faults.push(Fault::new(document.span.start, source, message));
        }
        let root = self.root_in(document);
        if let Some(stray) = if root.namespace == *namespace { unqualified(root) } else { Some(root) } {
            let message = match &*stray.namespace {
                "" => format!("<{}> has no XML namespace; it belongs in {namespace}", stray.name),
                wrong => format!("<{}> is in the XML namespace {wrong}, not {namespace}", stray.name),
            };
            faults.push(Fault::new(stray.span.start, source, message));
        }
        faults
    }
}

/// The first element of the vocabulary that was left without a namespace. `anyExt` may hold anything.
fn unqualified(parent: &Element) -> Option<&Element> {
    parent.own_children().find_map(|child| match &*child.name {
        _ if child.namespace.is_empty() => Some(child),
        "anyExt" => child.children.iter().find(|inner| inner.namespace.is_empty() && is_info_element(inner)),
        _ => unqualified(child),
    })
}

fn is_info_element(element: &Element) -> bool {
    super::InfoElement::from_name(&element.name).is_some()
}

/// All that is wrong with a well-formed document that travels as `media_type`.
pub fn faults(media_type: &MediaType, document: &Element) -> Vec<Fault> {
    let Some(schema) = Schema::of(media_type) else { return Vec::new() };
    let mut faults = schema.root_faults(document);
    let root = schema.root_in(document);
    match media_type {
        MediaType::Info => McdataInfo::check(root, &mut faults),
        MediaType::ResourceList => ResourceList::check(root, &mut faults),
        MediaType::Msgstore => super::MsgstoreRequest::check(root, &mut faults),
        MediaType::Pidf => super::Presence::check(root, &mut faults),
        _ => {}
    }
    faults
}
