//! The mcdata-info document (TS 24.282 annex D.1).

use std::fmt;

use bytes::Bytes;

use super::{Element, InfoElement, Place, RequestType, Schema, ValueType, boolean};
use crate::wire::Fault;

const PARAMS: &str = "mcdata-Params";
const ANY_EXT: &str = "anyExt";
const SOURCE: &str = "D.1";

/// An mcdata-info document. Edits keep schema order, and leave unknown extensions alone.
#[derive(Clone, Debug)]
pub struct McdataInfo {
    pub document: Element,
}

/// One occurrence of an element.
#[derive(Clone, Copy, Debug)]
pub struct Found<'a> {
    pub element: &'a Element,
    /// Where it stood, which need not be where it belongs.
    pub place: Place,
}

impl<'a> Found<'a> {
    /// The value, unwrapped. `None` if it is encrypted.
    pub fn value(&self) -> Option<&'a str> {
        value_of(self.element)
    }
}

impl Default for McdataInfo {
    fn default() -> Self {
        Self::new()
    }
}

impl McdataInfo {
    pub fn new() -> Self {
        Self { document: Schema::INFO.empty().with_child(Schema::INFO.element(PARAMS)) }
    }

    /// Reads any well-formed XML; [`super::faults`] tells how far it departs from the schema.
    pub fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        Element::parse(bytes).map(|document| Self { document })
    }

    pub fn encode(&self) -> Bytes {
        self.document.encode()
    }

    /// Every occurrence of the element with this name, under `<mcdata-Params>` and under its `<anyExt>`.
    pub fn occurrences<'a>(&'a self, name: &'a str) -> impl Iterator<Item = Found<'a>> {
        let under_params = self.document.descendant(PARAMS).into_iter().flat_map(Element::own_children);
        let everywhere = under_params.flat_map(|child| {
            let extensions = (child.name == ANY_EXT).then(|| child.own_children()).into_iter().flatten();
            let extensions = extensions.map(|element| Found { element, place: Place::AnyExt });
            std::iter::once(Found { element: child, place: Place::Params }).chain(extensions)
        });
        everywhere.filter(move |found| found.element.name == name)
    }

    /// The value of an element, unwrapped. One that belongs under `<anyExt>` is also found beside it.
    pub fn get(&self, element: InfoElement) -> Option<&str> {
        let name = element.name();
        let found = self.document.descendant(PARAMS)?.own_children().find_map(|child| match &*child.name {
            ANY_EXT if element.place() == Place::AnyExt => child.own_children().find(|inner| inner.name == name),
            other => (other == name).then_some(child),
        });
        value_of(found?)
    }

    pub fn flag(&self, element: InfoElement) -> Option<bool> {
        boolean(self.get(element)?)
    }

    pub fn request_type(&self) -> Option<RequestType> {
        RequestType::from_name(self.get(InfoElement::RequestType)?)
    }

    /// Makes `value` the element's only value, at its place and wrapped as the schema says.
    pub fn set(&mut self, element: InfoElement, value: impl fmt::Display) {
        self.remove(element);
        self.add(element.name(), element.place(), value);
    }

    pub fn with(mut self, element: InfoElement, value: impl fmt::Display) -> Self {
        self.set(element, value);
        self
    }

    /// Adds an element of any name at the given place, beside any copies of it.
    pub fn add(&mut self, name: &str, place: Place, value: impl fmt::Display) {
        if self.document.descendant(PARAMS).is_none() {
            self.document.children.insert(0, Element::new(self.document.namespace.clone(), PARAMS));
        }
        let Some(params) = self.document.descendant_mut(PARAMS) else { return };
        let namespace = params.namespace.clone();
        let known = InfoElement::from_name(name);
        let element = match known {
            Some(known) => Element::new(namespace.clone(), known.name()),
            None => Element::new(namespace.clone(), name.to_owned()),
        };
        let element = match known.and_then(InfoElement::wrapper) {
            Some(inner) => element
                .with_attribute("type", "Normal")
                .with_child(Element::new(namespace.clone(), inner).with_text(value.to_string())),
            None => element.with_text(value.to_string()),
        };
        match place {
            Place::AnyExt => params.child_or_insert(ANY_EXT).children.push(element),
            Place::Params => {
                let own = rank(&element, &namespace);
                let at = params.children.iter().position(|child| rank(child, &namespace) > own);
                params.children.insert(at.unwrap_or(params.children.len()), element);
            }
        }
    }

    pub fn remove(&mut self, element: InfoElement) {
        self.remove_where(|found| found.element.name == element.name());
    }

    /// Removes the chosen elements, and an `<anyExt>` that this leaves empty.
    pub fn remove_where(&mut self, mut chosen: impl FnMut(Found<'_>) -> bool) {
        let Some(params) = self.document.descendant_mut(PARAMS) else { return };
        let namespace = params.namespace.clone();
        let mut keep = |element: &Element, place| !(element.belongs_to(&namespace) && chosen(Found { element, place }));
        params.children.retain_mut(|child| {
            if child.name == ANY_EXT && !child.children.is_empty() {
                child.children.retain(|extension| keep(extension, Place::AnyExt));
                if child.children.is_empty() {
                    return false;
                }
            }
            keep(child, Place::Params)
        });
    }

    pub(super) fn check(root: &Element, faults: &mut Vec<Fault>) {
        for (index, child) in root.own_children().enumerate() {
            match &*child.name {
                PARAMS if index == 0 => check_params(child, faults),
                PARAMS => faults.push(fault(child, format!("must come once, and first in <{}>", root.name))),
                ANY_EXT => {}
                _ => faults.push(fault(child, format!("does not belong directly under <{}>", root.name))),
            }
        }
    }
}

fn value_of(element: &Element) -> Option<&str> {
    (!is_encrypted(element)).then(|| element.own_children().next().unwrap_or(element).value())
}

fn is_encrypted(element: &Element) -> bool {
    element.attribute("type") == Some("Encrypted")
}

/// The place of a child of `<mcdata-Params>` in the schema's sequence.
fn rank(child: &Element, namespace: &str) -> usize {
    const EXTENSION: usize = usize::MAX - 1;
    match InfoElement::from_name(&child.name) {
        _ if !child.belongs_to(namespace) => EXTENSION,
        Some(known) if known.place() == Place::Params => known as usize,
        _ if child.name == ANY_EXT => usize::MAX,
        _ => EXTENSION,
    }
}

fn check_params(params: &Element, faults: &mut Vec<Fault>) {
    let mut latest: Option<&Element> = None;
    for child in &params.children {
        let is_own = child.belongs_to(&params.namespace);
        match InfoElement::from_name(&child.name) {
            _ if !is_own => {}
            // The procedures name these as if they stood here, so their place is for each step to judge.
            Some(known) if known.place() == Place::AnyExt => {
                check_value(known, child, faults);
                continue;
            }
            Some(known) => check_value(known, child, faults),
            None if child.name == ANY_EXT => check_extensions(child, faults),
            None => {
                faults.push(Fault { advisory: true, ..fault(child, format!("is not a known child of <{PARAMS}>")) });
                continue;
            }
        }
        match latest {
            Some(before) if is_own && before.name == child.name => faults.push(fault(child, "is repeated")),
            Some(before) if rank(before, &params.namespace) > rank(child, &params.namespace) => {
                faults.push(fault(child, format!("is out of schema order: it must come before <{}>", before.name)));
            }
            _ => latest = Some(child),
        }
    }
}

fn check_extensions(any_ext: &Element, faults: &mut Vec<Fault>) {
    for child in any_ext.own_children() {
        match InfoElement::from_name(&child.name) {
            Some(known) if known.place() == Place::Params => {
                faults.push(fault(child, format!("belongs directly under <{PARAMS}>, not under <{ANY_EXT}>")));
            }
            Some(known) => check_value(known, child, faults),
            None => {}
        }
    }
}

fn check_value(known: InfoElement, element: &Element, faults: &mut Vec<Fault>) {
    let inner = element.own_children().next();
    let value = inner.unwrap_or(element).value();
    let problem = match (known.wrapper(), inner) {
        (Some(_), _) if is_encrypted(element) => return,
        (Some(_), _) if element.attribute("type").is_some_and(|protection| protection != "Normal") => {
            "has a type that is neither Normal nor Encrypted".to_owned()
        }
        (Some(wrapper), None) => format!("must hold its value inside <{wrapper}>"),
        (Some(wrapper), Some(inner)) if inner.name != wrapper => format!("holds <{}>, not <{wrapper}>", inner.name),
        (None, Some(inner)) => format!("must hold its value directly, not inside <{}>", inner.name),
        _ => match known.value_type() {
            ValueType::Boolean if boolean(value).is_none() => format!("holds \"{value}\", which is not a boolean"),
            ValueType::Integer if value.parse::<u128>().is_err() => {
                format!("holds \"{value}\", which is not a non-negative integer")
            }
            _ => return,
        },
    };
    faults.push(Fault { advisory: !known.is_confirmed(), ..fault(element, problem) });
}

fn fault(element: &Element, problem: impl fmt::Display) -> Fault {
    Fault::new(element.span.start, SOURCE, format!("<{}> {problem}", element.name))
}
