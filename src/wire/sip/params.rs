//! `;name=value` parameters, and the header values that carry them.

use std::borrow::Cow;
use std::fmt;

use super::syntax::{cut, find_outside, is_quoted, split_outside, trim, unquote};

/// One parameter as it was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Param<'a> {
    pub name: &'a str,
    /// With its quotes, if it has any.
    pub value: Option<&'a str>,
}

impl<'a> Param<'a> {
    pub(super) fn parse(text: &'a str) -> Self {
        match cut(text, b'=') {
            Some((name, value)) => Self { name: trim(name), value: Some(trim(value)) },
            None => Self { name: text, value: None },
        }
    }

    fn bare_value(self) -> &'a str {
        let value = self.value.unwrap_or_default();
        if is_quoted(value) { &value[1..value.len() - 1] } else { value }
    }

    /// The value with quoting undone; empty for a flag.
    pub fn text(&self) -> Cow<'a, str> {
        unquote(self.value.unwrap_or_default())
    }
}

impl fmt::Display for Param<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, ";{}", self.name)?;
        self.value.map_or(Ok(()), |value| write!(f, "={value}"))
    }
}

/// A list of parameters, kept as written. Names ignore case.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Params(String);

impl Params {
    /// Reads `;a=1;b`. The first semicolon may be left out.
    pub fn parse(text: &str) -> Self {
        let text = trim(text);
        Self(if text.is_empty() || text.starts_with(';') { text.to_owned() } else { format!(";{text}") })
    }

    pub fn iter(&self) -> impl Iterator<Item = Param<'_>> {
        params_in(&self.0)
    }

    pub fn find(&self, name: &str) -> Option<Param<'_>> {
        self.iter().find(|param| param.name.eq_ignore_ascii_case(name))
    }

    /// The value without its outer quotes; empty for a flag.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.find(name).map(Param::bare_value)
    }

    pub fn contains(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    /// Replaces the parameter, or adds it at the end. `None` makes a flag; the caller quotes a value that needs it.
    pub fn set(&mut self, name: &str, value: Option<&str>) {
        self.remove(name);
        self.0.extend([";", name]);
        if let Some(value) = value {
            self.0.extend(["=", value]);
        }
    }

    pub fn remove(&mut self, name: &str) {
        if self.contains(name) {
            let kept = self.iter().filter(|param| !param.name.eq_ignore_ascii_case(name));
            self.0 = kept.map(|param| param.to_string()).collect();
        }
    }
}

impl fmt::Display for Params {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// One value of any header: `main;name=value`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct HeaderValue {
    pub main: String,
    pub params: Params,
}

impl HeaderValue {
    pub fn parse(text: &str) -> Self {
        let (main, params) = split_params(text);
        Self { main: main.to_owned(), params: Params::parse(params) }
    }
}

impl fmt::Display for HeaderValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.main, self.params)
    }
}

fn params_in(text: &str) -> impl Iterator<Item = Param<'_>> {
    split_outside(text, b';').filter(|text| !text.is_empty()).map(Param::parse)
}

/// What [`Params::get`] gives for a whole header value, which is not copied.
pub fn parameter_of<'a>(value: &'a str, name: &str) -> Option<&'a str> {
    let params = &value[find_outside(value, b';')? + 1..];
    params_in(params).find(|param| param.name.eq_ignore_ascii_case(name)).map(Param::bare_value)
}

/// The main value, and the parameters from their first semicolon on.
pub(super) fn split_params(text: &str) -> (&str, &str) {
    let (main, params) = text.split_at(find_outside(text, b';').unwrap_or(text.len()));
    (trim(main), params)
}
