//! The value of From, To, Contact, Route and their like (RFC 3261 20.10).

use std::fmt;
use std::str::FromStr;

use super::params::split_params;
use super::syntax::{SyntaxError, cite, cut, find_outside, quote, quoted_length, refuse, trim, unquote};
use super::{Params, Uri};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NameAddr {
    pub display_name: Option<String>,
    pub uri: Uri,
    pub params: Params,
}

impl NameAddr {
    #[cfg(test)]
    pub fn new(uri: Uri) -> Self {
        Self { display_name: None, uri, params: Params::default() }
    }

    pub fn parse(text: &str) -> Result<Self, SyntaxError> {
        let pieces = Pieces::of(text)?;
        Ok(Self {
            display_name: (!pieces.display_name.is_empty()).then(|| unquote(pieces.display_name).into_owned()),
            uri: Uri::parse(trim(pieces.uri))?,
            params: Params::parse(pieces.params),
        })
    }

    pub fn tag(&self) -> Option<&str> {
        self.params.get("tag")
    }

    #[cfg(test)]
    pub fn with_tag(mut self, tag: &str) -> Self {
        self.params.set("tag", Some(tag));
        self
    }
}

impl FromStr for NameAddr {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        Self::parse(text)
    }
}

impl fmt::Display for NameAddr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(name) = &self.display_name {
            write!(f, "{} ", quote(name))?;
        }
        write!(f, "<{}>{}", self.uri, self.params)
    }
}

/// An address cut up, with nothing decoded.
pub(super) struct Pieces<'a> {
    pub display_name: &'a str,
    pub uri: &'a str,
    pub bracketed: bool,
    pub params: &'a str,
}

impl<'a> Pieces<'a> {
    pub fn of(text: &'a str) -> Result<Self, SyntaxError> {
        let (main, params) = split_params(text);
        if main.starts_with('"') && quoted_length(main).is_none() {
            return refuse("the display name has no closing quote");
        }
        let Some(open) = find_outside(main, b'<') else {
            return Ok(Self { display_name: "", uri: main, bracketed: false, params });
        };
        match cut(&main[open + 1..], b'>') {
            Some((uri, "")) => Ok(Self { display_name: trim(&main[..open]), uri, bracketed: true, params }),
            Some((_, rest)) => refuse(format!("{} follows the closing `>`", cite(rest))),
            None => refuse("the `<` has no closing `>`"),
        }
    }
}
