//! Any element or attribute of an XML part, by local names.

use bytes::Bytes;

use super::{Found, OpenPart, Reading, Rewrite};
use crate::wire::mime::MediaType;
use crate::wire::xml::{Element, Schema};

/// The elements of a PIDF document that are not in the namespace of their parent.
const PIDF_EXTENSIONS: [(&str, &str); 4] = [
    ("affiliation", "urn:3gpp:ns:mcdataPresInfo:1.0"),
    ("p-id", "urn:3gpp:ns:mcdataPresInfo:1.0"),
    ("functionalAlias", "urn:3gpp:ns:mcdataPresInfoFA:1.0"),
    ("p-id-fa", "urn:3gpp:ns:mcdataPresInfoFA:1.0"),
];
const DEEPEST_PATH: usize = 64;

#[derive(Clone, Debug, PartialEq)]
pub(in crate::judge) struct XmlPath {
    elements: Vec<String>,
    attribute: Option<String>,
}

impl XmlPath {
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut elements: Vec<String> = text.strip_prefix('/').unwrap_or(text).split('/').map(String::from).collect();
        let attribute = elements.pop_if(|last| last.starts_with('@')).map(|last| last[1..].to_owned());
        let is_name =
            |name: &String| !name.is_empty() && name.chars().all(|it| it.is_alphanumeric() || "-_.".contains(it));
        if elements.len() > DEEPEST_PATH || !elements.iter().chain(&attribute).all(is_name) {
            return Err(": a path is local names without prefixes, such as tuple/status/affiliation/@group".into());
        }
        Ok(Self { elements, attribute })
    }

    /// The steps down from the root, whose own name may be written or left out.
    fn steps(&self, root: &Element) -> &[String] {
        match self.elements.split_first() {
            Some((first, rest)) if *first == root.name && root.child(first).is_none() => rest,
            _ => &self.elements,
        }
    }

    pub(super) fn read(&self, open: OpenPart<'_>) -> Reading {
        let document = open.document()?;
        let root = Schema::of(open.part.media_type()).map_or(document, |schema| schema.root_in(document));
        let mut elements = vec![root];
        for step in self.steps(root) {
            elements = elements.into_iter().flat_map(|parent| parent.children_named(step)).collect();
        }
        let found = |element: &Element| Some(Found::new(self.text_in(element)?, open.locate(element.span.clone())));
        Ok(elements.into_iter().filter_map(found).collect())
    }

    fn text_in<'a>(&self, element: &'a Element) -> Option<&'a str> {
        let Some(name) = &self.attribute else { return Some(element.value()) };
        let qualified =
            || element.attributes.iter().find(|attribute| attribute.name == *name).map(|it| it.value.as_str());
        element.attribute(name).or_else(qualified).map(str::trim_ascii)
    }

    pub(super) fn write(
        &self,
        media_type: &MediaType,
        old: Option<&Bytes>,
        rewrite: &Rewrite,
    ) -> Result<Bytes, String> {
        let mut root = match (old, Schema::of(media_type)) {
            (Some(old), _) => Element::parse(old).map_err(|fault| fault.message)?,
            (None, Some(schema)) => schema.empty(),
            (None, None) => {
                return Err(format!("the root of {media_type} is not known; set `part {media_type}` first"));
            }
        };
        let steps = self.steps(&root);
        let mut new = rewrite.texts()?.into_iter();
        // Elements that are already there take the new values first, and so keep their place and all else about them.
        let mut change = |element: &mut Element| {
            let old = self.text_in(element).map(str::to_owned);
            if old.as_ref().is_some_and(|old| !rewrite.drops_text(old)) {
                return true;
            }
            match (new.next(), &self.attribute) {
                (Some(text), _) => self.put(element, text),
                (None, Some(name)) => element.attributes.retain(|attribute| attribute.name != *name),
                (None, None) => return false,
            }
            true
        };
        let Some((last, parents)) = steps.split_last() else {
            change(&mut root);
            return Ok(root.encode());
        };
        retain_at(&mut root, steps, &mut change);
        for text in new {
            let parent = parents.iter().fold(&mut root, |parent, step| {
                let index = parent
                    .children
                    .iter()
                    .position(|child| child.name == *step)
                    .unwrap_or_else(|| insert(parent, step));
                &mut parent.children[index]
            });
            let index = insert(parent, last);
            self.put(&mut parent.children[index], text);
        }
        Ok(root.encode())
    }

    fn put(&self, element: &mut Element, text: String) {
        match &self.attribute {
            Some(name) => element.set_attribute(name.clone(), text),
            None => element.text = text,
        }
    }
}

/// Shows `keep` each element at the end of `steps`, and removes those that it refuses.
fn retain_at(parent: &mut Element, steps: &[String], keep: &mut impl FnMut(&mut Element) -> bool) {
    let Some((step, rest)) = steps.split_first() else { return };
    parent.children.retain_mut(|child| {
        if child.name != *step {
            return true;
        }
        retain_at(child, rest, keep);
        !rest.is_empty() || keep(child)
    });
}

/// Adds an empty child after its namesakes, or last, and gives its index.
fn insert(parent: &mut Element, name: &str) -> usize {
    let extension =
        PIDF_EXTENSIONS.iter().find(|(extension, _)| *extension == name && parent.namespace.ends_with(":pidf"));
    let namespace = extension.map_or_else(|| parent.namespace.clone(), |(_, namespace)| (*namespace).into());
    let index =
        parent.children.iter().rposition(|child| child.name == name).map_or(parent.children.len(), |last| last + 1);
    parent.children.insert(index, Element::new(namespace, name.to_owned()));
    index
}
