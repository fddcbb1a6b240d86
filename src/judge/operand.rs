//! A VALUE as a tester writes it: text, `"quoted text"` or `0x` octets, with `{variables}`.

use std::fmt;
use std::str::FromStr;

use bytes::Bytes;

use super::{Context, Resolution, Value};
use crate::wire::sip::unquote;

#[derive(Clone, Debug, PartialEq)]
pub struct Operand {
    written: String,
    form: Form,
}

#[derive(Clone, Debug, PartialEq)]
enum Form {
    Octets(Bytes),
    /// Nothing but one variable, which keeps its type and its number of values.
    Variable(String),
    Text(Vec<Piece>),
}

#[derive(Clone, Debug, PartialEq)]
enum Piece {
    Literal(String),
    Variable(String),
}

impl FromStr for Operand {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let written = text.trim();
        let form = if let Some(digits) = written.strip_prefix("0x") {
            let refusal = |_| format!("{written} is not pairs of hexadecimal digits; put it in quotes if it is text");
            Form::Octets(hex::decode(digits.replace(' ', "")).map_err(refusal)?.into())
        } else {
            let pieces = pieces(&unquote(written))?;
            match &pieces[..] {
                [Piece::Variable(name)] if !written.starts_with('"') => Form::Variable(name.clone()),
                _ => Form::Text(pieces),
            }
        };
        Ok(Self { written: written.to_owned(), form })
    }
}

/// `{{` and `}}` stand for one brace.
fn pieces(mut text: &str) -> Result<Vec<Piece>, String> {
    let mut pieces = Vec::new();
    while let Some(brace) = text.find(['{', '}']) {
        let (before, rest) = text.split_at(brace);
        pieces.extend((!before.is_empty()).then(|| Piece::Literal(before.to_owned())));
        if rest.starts_with("{{") || rest.starts_with("}}") {
            pieces.push(Piece::Literal(rest[..1].to_owned()));
            text = &rest[2..];
            continue;
        }
        let variable = rest.strip_prefix('{').and_then(|rest| rest.split_once('}'));
        let Some((name, after)) = variable.filter(|(name, _)| !name.trim().is_empty() && !name.contains('{')) else {
            return Err(format!("the brace in \"{text}\" is not part of a {{variable}}; double it if it is text"));
        };
        pieces.push(Piece::Variable(name.trim().to_owned()));
        text = after;
    }
    pieces.extend((!text.is_empty()).then(|| Piece::Literal(text.to_owned())));
    Ok(pieces)
}

impl Operand {
    pub fn variables(&self) -> Vec<&str> {
        match &self.form {
            Form::Octets(_) => Vec::new(),
            Form::Variable(name) => vec![name],
            Form::Text(pieces) => pieces
                .iter()
                .filter_map(|piece| if let Piece::Variable(name) = piece { Some(&**name) } else { None })
                .collect(),
        }
    }

    /// Whether this is nothing but a variable such as `{request: FIELD}`, which repeats another message.
    pub(super) fn is_copy(&self) -> bool {
        matches!(&self.form, Form::Variable(name) if name.contains(':'))
    }

    /// The value, if no variable is involved.
    pub(super) fn literal(&self) -> Option<Value> {
        match self.resolve_with(|_| Resolution::Unknown) {
            Resolution::Values(mut values) => values.pop(),
            _ => None,
        }
    }

    pub fn resolve(&self, context: &dyn Context) -> Resolution {
        self.resolve_with(|name| match context.resolve(name) {
            Resolution::Error(cause) => Resolution::Error(format!("{{{name}}}: {cause}")),
            resolution => resolution,
        })
    }

    fn resolve_with(&self, lookup: impl Fn(&str) -> Resolution) -> Resolution {
        let pieces = match &self.form {
            Form::Octets(octets) => return Resolution::one(octets.clone()),
            Form::Variable(name) => return lookup(name),
            Form::Text(pieces) => pieces,
        };
        let mut text = String::new();
        for piece in pieces {
            match piece {
                Piece::Literal(literal) => text += literal,
                Piece::Variable(name) => match lookup(name) {
                    Resolution::Values(values) if values.len() == 1 => text += &values[0].text(),
                    Resolution::Values(values) => {
                        return Resolution::Error(format!(
                            "{{{name}}} has {} values, and a text needs one",
                            values.len()
                        ));
                    }
                    unresolved => return unresolved,
                },
            }
        }
        Resolution::one(text)
    }
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.written)
    }
}
