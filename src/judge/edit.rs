//! Building and spoiling messages, one field at a time.

use std::fmt;

use super::access::Target;
use super::carrier::{Carrier, Entity};
use super::rewrite::{Change, Rewrite};
use super::{Context, Field, Operand, Resolution};
use crate::wire::sip::{Message, long_name};

#[derive(Clone, Debug, PartialEq)]
pub struct Edit {
    pub change: Change,
    pub field: Field,
    /// `None` only when removing every value.
    pub value: Option<Operand>,
}

impl Edit {
    /// Reads a row of a `change | field | value` table.
    pub fn parse(change: &str, field: &str, value: &str) -> Result<Self, String> {
        let (change, field) = (change.parse()?, field.parse::<Field>()?);
        field.target.allows(change).map_err(|cause| format!("cannot {change} {field}: {cause}"))?;
        let removes_all = change == Change::Remove && value.trim().is_empty();
        Ok(Self { change, field, value: if removes_all { None } else { Some(value.parse()?) } })
    }

    /// The names of the variables that it uses.
    pub fn variables(&self) -> Vec<&str> {
        self.value.iter().flat_map(Operand::variables).collect()
    }

    /// Whether it names a header that a change to the body would put right again.
    fn describes_body(&self) -> bool {
        matches!(self.field.target.innermost(), Target::Header(name, _) if long_name(&name.0).to_ascii_lowercase().starts_with("content-"))
    }

    fn apply(&self, carrier: &mut dyn Carrier, context: &dyn Context) -> Result<(), String> {
        self.field.target.allows(self.change)?;
        let values = match self.value.as_ref().map(|value| value.resolve(context)) {
            None => None,
            Some(Resolution::Values(values)) => Some(values),
            Some(Resolution::Unknown) => return Err("its value is not known".into()),
            Some(Resolution::Error(cause)) => return Err(cause),
        };
        let kind = self.field.target.kind();
        let (unwanted, new) = match (self.change, values) {
            (Change::Remove, Some(values)) => {
                (Some(values.iter().map(|value| kind.convert(value)).collect::<Result<_, _>>()?), Vec::new())
            }
            (Change::Add, values) => (Some(Vec::new()), values.unwrap_or_default()),
            (_, values) => (None, values.unwrap_or_default()),
        };
        self.field.target.write(carrier, &Rewrite { change: self.change, kind, unwanted, new, now: context.now() })
    }
}

impl fmt::Display for Edit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.change, self.field)?;
        self.value.iter().try_for_each(|value| write!(f, " = {value}"))
    }
}

/// Makes the edits in order, or none of them. Edits of `Content-` headers come last, so that they stand.
pub fn apply(edits: &[Edit], message: &mut Message, context: &dyn Context) -> Result<(), String> {
    apply_to(edits, message, context)
}

/// As [`apply`], for an MSRP message or an HTTP body.
pub fn apply_to_entity(edits: &[Edit], entity: &mut Entity, context: &dyn Context) -> Result<(), String> {
    apply_to(edits, entity, context)
}

fn apply_to(edits: &[Edit], carrier: &mut (impl Carrier + Clone), context: &dyn Context) -> Result<(), String> {
    let mut draft = carrier.clone();
    let (last, first): (Vec<_>, Vec<_>) = edits.iter().partition(|edit| edit.describes_body());
    for edit in first.into_iter().chain(last) {
        edit.apply(&mut draft, context).map_err(|cause| format!("cannot {} {}: {cause}", edit.change, edit.field))?;
    }
    *carrier = draft;
    Ok(())
}
