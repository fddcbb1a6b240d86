//! An owned XML element.

use std::borrow::Cow;
use std::ops::Range;

/// A name or namespace. The ones this crate writes cost no allocation.
pub type Name = Cow<'static, str>;

/// An element with all that is inside it. Comments, prefixes and the place of text among children are not kept.
#[derive(Clone, Debug, Default)]
pub struct Element {
    /// Empty for no namespace.
    pub namespace: Name,
    pub name: Name,
    pub attributes: Vec<Attribute>,
    /// The element's own character data.
    pub text: String,
    pub children: Vec<Element>,
    /// Where the element stood in the received document; empty in one that was built.
    pub span: Range<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attribute {
    pub namespace: Name,
    pub name: Name,
    pub value: String,
}

impl Element {
    pub fn new(namespace: impl Into<Name>, name: impl Into<Name>) -> Self {
        Self { namespace: namespace.into(), name: name.into(), ..Self::default() }
    }

    pub fn with_text(mut self, text: impl Into<String>) -> Self {
        self.text = text.into();
        self
    }

    pub fn with_attribute(mut self, name: impl Into<Name>, value: impl Into<String>) -> Self {
        self.set_attribute(name, value);
        self
    }

    pub fn with_child(self, child: Self) -> Self {
        self.with_children([child])
    }

    pub fn with_children(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    /// The text without the white space around it.
    pub fn value(&self) -> &str {
        self.text.trim_ascii()
    }

    /// An attribute that is in no namespace.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|attribute| attribute.is(name)).map(|attribute| attribute.value.as_str())
    }

    pub fn set_attribute(&mut self, name: impl Into<Name>, value: impl Into<String>) {
        let name = name.into();
        self.remove_attribute(&name);
        self.attributes.push(Attribute { namespace: Name::default(), name, value: value.into() });
    }

    pub fn remove_attribute(&mut self, name: &str) {
        self.attributes.retain(|attribute| !attribute.is(name));
    }

    /// The children with a local name, in any namespace.
    pub fn children_named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    /// The first child with a local name, appended in this element's namespace if there is none.
    pub fn child_or_insert(&mut self, name: &str) -> &mut Self {
        let at = self.children.iter().position(|child| child.name == name).unwrap_or_else(|| {
            self.children.push(Self::new(self.namespace.clone(), name.to_owned()));
            self.children.len() - 1
        });
        &mut self.children[at]
    }

    /// This element or the first one inside it with a local name.
    pub fn descendant(&self, name: &str) -> Option<&Self> {
        if self.name == name { Some(self) } else { self.children.iter().find_map(|child| child.descendant(name)) }
    }

    pub(super) fn descendant_mut(&mut self, name: &str) -> Option<&mut Self> {
        if self.name == name {
            return Some(self);
        }
        self.children.iter_mut().find_map(|child| child.descendant_mut(name))
    }

    /// The children that belong to this element's own vocabulary, and not to an extension. One that was left
    /// without a namespace counts: that is a fault, but its meaning is clear.
    pub(super) fn own_children(&self) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(|child| child.belongs_to(&self.namespace))
    }

    pub(super) fn belongs_to(&self, namespace: &str) -> bool {
        self.namespace == namespace || self.namespace.is_empty() || namespace.is_empty()
    }
}

impl Attribute {
    fn is(&self, name: &str) -> bool {
        self.namespace.is_empty() && self.name == name
    }
}
