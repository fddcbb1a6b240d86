//! The headers of a message or a part, whole or in pieces.

use std::ops::Range;

use super::{Found, MessageView, Reading, Rewrite, Unreadable, Value, Written, flatten};
use crate::judge::carrier::Headers;
use crate::judge::field_type::FieldType;
use crate::judge::header_match::{is_address_header, join_value, parameter_values, split_value};
use crate::wire::mime::Part;
use crate::wire::sip::{HeaderValue, ICSI_REF, NameAddr, Params, is_list_header, is_token, quote, split_list};

#[derive(Clone, Debug, PartialEq)]
pub(in crate::judge) enum HeaderPiece {
    Whole,
    Uri,
    /// What stands before the parameters.
    Main,
    Parameter(String),
}

impl HeaderPiece {
    pub fn parse(words: &[&str]) -> Result<Self, String> {
        match (words.first().map(|word| word.to_ascii_lowercase()).as_deref(), words) {
            (None, _) => Ok(Self::Whole),
            (Some("uri"), [_]) => Ok(Self::Uri),
            (Some("value"), [_]) => Ok(Self::Main),
            (Some("parameter"), [_, name]) if is_token(name) => Ok(Self::Parameter((*name).to_owned())),
            _ => Err(": after a header's name comes nothing, \"uri\", \"value\" or \"parameter NAME\"".into()),
        }
    }

    pub fn kind(&self, header: &str) -> FieldType {
        match self {
            Self::Whole | Self::Main => FieldType::Header(header.to_owned()),
            Self::Uri => FieldType::Uri,
            Self::Parameter(name) => FieldType::Parameter(name.clone()),
        }
    }

    /// This piece of one value of the header `name`.
    fn of(&self, name: &str, text: &str) -> Result<Vec<Value>, String> {
        let value = split_value(name, text);
        let address = || NameAddr::parse(&value.main).map_err(|cause| format!("{name}: {cause}"));
        if is_address_header(name) && value.main != "*" {
            address()?;
        }
        Ok(match self {
            Self::Whole => vec![text.into()],
            Self::Uri => vec![address()?.uri.into()],
            Self::Main => vec![value.main.into()],
            Self::Parameter(parameter) => parameter_values(&value.params, parameter),
        })
    }
}

fn values_in<'a>(name: &str, line: &'a str) -> Vec<&'a str> {
    if is_list_header(name) { split_list(line).collect() } else { vec![line] }
}

pub(super) fn read(name: &str, piece: &HeaderPiece, view: &MessageView) -> Reading {
    let lines = view.carrier().lines(name).map(|line| (line.value().into_owned(), view.is_sip.then(|| line.span())));
    read_lines(name, piece, lines.collect())
}

pub(super) fn read_in_part(name: &str, piece: &HeaderPiece, view: &MessageView, part: &Part) -> Reading {
    let span = Some(view.in_body(part.span.start..part.content_span.start)).filter(|span| !span.is_empty());
    read_lines(name, piece, part.header_lines(name).into_iter().map(|line| (line, span.clone())).collect())
}

fn read_lines(name: &str, piece: &HeaderPiece, lines: Vec<(String, Option<Range<usize>>)>) -> Reading {
    let mut values: Vec<_> =
        lines.iter().flat_map(|(line, span)| values_in(name, line).into_iter().map(move |text| (text, span))).collect();
    // A header with nothing in it is still there.
    if let ([], Some((_, span))) = (&values[..], lines.first()) {
        values.push(("", span));
    }
    flatten(values.into_iter().map(|(text, span)| {
        let pieces = piece.of(name, text).map_err(|cause| Unreadable::new(cause, span.clone()))?;
        Ok(pieces.into_iter().map(|value| Found::new(value, span.clone())).collect())
    }))
}

pub(super) fn write(name: &str, piece: &HeaderPiece, headers: &mut dyn Headers, rewrite: &Rewrite) -> Written {
    let lines = headers.header_lines(name);
    let old: Vec<&str> =
        lines.iter().flat_map(|line| if line.is_empty() { vec![""] } else { values_in(name, line) }).collect();
    if let HeaderPiece::Parameter(parameter) = piece {
        return headers.replace_header(name, &with_parameter(name, &old, parameter, rewrite)?);
    }
    let is_dropped = |text: &&str| match piece.of(name, text) {
        Ok(values) => values.iter().any(|value| rewrite.drops(value)),
        Err(_) => rewrite.drops_text(text),
    };
    let (dropped, kept): (Vec<&str>, Vec<&str>) = old.into_iter().partition(is_dropped);
    let mut values: Vec<String> = kept.into_iter().map(String::from).collect();
    for (index, (text, value)) in rewrite.lines()?.into_iter().zip(&rewrite.new).enumerate() {
        let is_uri = *piece == HeaderPiece::Uri || (matches!(value, Value::Uri(_)) && is_address_header(name));
        let main = if is_uri { format!("<{text}>") } else { text };
        values.push(match dropped.get(index).filter(|_| *piece != HeaderPiece::Whole) {
            Some(replaced) => join_value(name, &HeaderValue { main, ..split_value(name, replaced) }),
            None => main,
        });
    }
    headers.replace_header(name, &values)
}

/// Changes the parameter in the values that have it, or in all of them if none has.
fn with_parameter(header: &str, old: &[&str], name: &str, rewrite: &Rewrite) -> Result<Vec<String>, String> {
    if old.is_empty() && !rewrite.new.is_empty() {
        return Err(format!("there is no {header} header"));
    }
    let new = rewrite.lines()?;
    let is_anywhere = old.iter().any(|text| split_value(header, text).params.contains(name));
    let change = |text: &&str| {
        let mut value = split_value(header, text);
        if is_anywhere && !value.params.contains(name) {
            return (*text).to_owned();
        }
        let kept = parameter_values(&value.params, name).into_iter().filter(|old| !rewrite.drops(old));
        let mut members: Vec<String> = kept.map(|old| old.to_string()).chain(new.iter().cloned()).collect();
        if name.eq_ignore_ascii_case(ICSI_REF) && !members.is_empty() {
            members = vec![members.join(",").replace(':', "%3A")];
        }
        value.params.remove(name);
        let added: String = members.iter().map(|member| spell_parameter(name, member)).collect();
        value.params = Params::parse(&format!("{}{added}", value.params));
        join_value(header, &value)
    };
    Ok(old.iter().map(change).collect())
}

fn spell_parameter(name: &str, value: &str) -> String {
    match value {
        "" => format!(";{name}"),
        // The value of a feature tag is always quoted.
        _ if is_token(value) && !name.starts_with('+') => format!(";{name}={value}"),
        _ => format!(";{name}={}", quote(value)),
    }
}
