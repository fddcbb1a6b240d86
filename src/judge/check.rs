//! Holding a message against an expectation.

use std::ops::Range;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use uuid::Uuid;

use super::field_type::FieldType;
use super::header_match::split_value;
use super::predicate::{Comparison, Property, Test};
use super::reading::Found;
use super::value::{decimal, shortened};
use super::well_formed::faults_of;
use super::{Context, Field, MessageView, Operand, Predicate, Resolution, Value};
use crate::input::printable;
use crate::wire::sdp::parse_date;
use crate::wire::sip::{NameAddr, Uri};

const RECENT: Duration = Duration::from_secs(5 * 60);
/// Characters of a value in a one-line message, and in the fields that a diff is made from.
const SHOWN_IN_LINE: usize = 200;
const SHOWN_IN_FULL: usize = 8192;
/// Pairing values in any order is quadratic, so longer lists must come in the same order.
const MOST_UNORDERED: usize = 512;

#[derive(Clone, Debug)]
pub struct Expectation {
    pub field: Field,
    pub predicate: Predicate,
    kind: FieldType,
    /// For each test of each alternative: its value as the field's kind has it, if no variable is involved.
    literals: Vec<Option<Value>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    Held {
        note: Option<String>,
    },
    Broken(Mismatch),
    /// It depends on a variable that the context does not know, or on keys that it lacks.
    Undecided(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    /// One line that names the field and says both of the following.
    pub message: String,
    pub expected: String,
    pub received: String,
    /// The octets of the message to mark.
    pub span: Option<Range<usize>>,
}

impl Expectation {
    /// Reads a row, and refuses a value that the field could never hold.
    pub fn parse(field: &str, expected: &str) -> Result<Self, String> {
        let (field, predicate): (Field, _) = (field.parse()?, expected.parse()?);
        let mut expectation = Self { kind: field.target.kind(), field, predicate, literals: Vec::new() };
        expectation.question().map_or(Ok(()), |question| expectation.check_answer(question))?;
        for test in expectation.predicate.alternatives.iter().flatten() {
            let adopted = match test {
                Test::Compare(comparison, operand) => {
                    operand.literal().map(|value| operand_kind(*comparison, &expectation.kind).convert(&value))
                }
                _ => None,
            };
            expectation.literals.push(adopted.transpose().map_err(|cause| format!("{}: {cause}", expectation.field))?);
        }
        Ok(expectation)
    }
}

/// The kind of value that a comparison takes, on a field of this kind.
fn operand_kind(comparison: Comparison, kind: &FieldType) -> &FieldType {
    match comparison {
        Comparison::Contains => &FieldType::Octets,
        Comparison::AtLeast | Comparison::AtMost if *kind != FieldType::Time => &FieldType::Number,
        _ => kind,
    }
}

pub fn check(expectation: &Expectation, view: &MessageView, context: &dyn Context) -> Outcome {
    decide(expectation, view, context).unwrap_or_else(|| {
        let mut names = expectation.predicate.variables();
        names.retain(|name| matches!(context.resolve(name), Resolution::Unknown));
        let (field, names) = (&expectation.field, names.join("}, {"));
        Outcome::Undecided(format!("{field}: only its presence was checked, as {{{names}}} is not known"))
    })
}

/// `None` where it depends on a variable that is not known.
pub(super) fn decide(expectation: &Expectation, view: &MessageView, context: &dyn Context) -> Option<Outcome> {
    if let Some(question) = expectation.question() {
        return Some(super::security::check(expectation, question, view, context));
    }
    let Expectation { field, predicate, kind, literals } = expectation;
    let broken = |received: String, span| {
        let expected = predicate.describe(|operand| show_operand(operand, context));
        let [in_line, got] = [&expected, &received].map(|text| printable(&shortened(text, SHOWN_IN_LINE)));
        let [expected, received] = [expected, received].map(|text| shortened(&text, SHOWN_IN_FULL));
        Outcome::Broken(Mismatch {
            message: format!("{field}: expected {in_line}, received {got}"),
            expected,
            received,
            span,
        })
    };
    let found = match field.target.read(view) {
        Ok(found) => found,
        Err(unreadable) => return Some(broken(format!("something unreadable: {}", unreadable.cause), unreadable.span)),
    };
    let trial = Evaluation { field, kind, literals, view, context };
    Some(match trial.predicate(predicate, &found) {
        Ok(Truth::Yes) => Outcome::Held { note: found.iter().find_map(|found| found.note.clone()) },
        Ok(Truth::Unknown) => return None,
        Ok(Truth::No) => {
            let asks_for_form =
                predicate.alternatives.iter().flatten().any(|test| matches!(test, Test::Is(Property::WellFormed)));
            if let Some(fault) = asks_for_form.then(|| faults_of(&field.target, view).into_iter().next()).flatten() {
                return Some(broken(
                    format!("something malformed: {}", fault.message),
                    Some(fault.offset..fault.offset + 1),
                ));
            }
            let is_wrong = |one: &&Found| trial.predicate(predicate, std::slice::from_ref(one)) == Ok(Truth::No);
            let first_wrong = found.iter().take(MOST_UNORDERED).find(is_wrong).or(found.last());
            broken(
                show_values(found.iter().map(|found| &found.value)),
                first_wrong.and_then(|found| found.span.clone()),
            )
        }
        Err(cause) => Outcome::Broken(Mismatch {
            message: printable(&format!("{field}: the expected value cannot be worked out: {cause}")),
            expected: predicate.to_string(),
            received: shortened(&show_values(found.iter().map(|found| &found.value)), SHOWN_IN_FULL),
            span: None,
        }),
    })
}

fn show_operand(operand: &Operand, context: &dyn Context) -> String {
    match operand.resolve(context) {
        Resolution::Values(values) if operand.literal().is_none() => show_values(values.iter()),
        _ => operand.to_string(),
    }
}

fn show_values<'a>(values: impl Iterator<Item = &'a Value>) -> String {
    let shown: Vec<_> =
        values.map(Value::text).map(|text| if text.is_empty() { "\"\"".into() } else { text }).collect();
    if shown.is_empty() { "nothing".to_owned() } else { shown.join(", ") }
}

/// Ordered so that `and` is the least and `or` the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Truth {
    No,
    Unknown,
    Yes,
}

impl From<bool> for Truth {
    fn from(holds: bool) -> Self {
        if holds { Self::Yes } else { Self::No }
    }
}

/// There is a value, and every value passes.
fn each(found: &[Found], passes: impl Fn(&Value) -> bool) -> bool {
    !found.is_empty() && found.iter().all(|found| passes(&found.value))
}

struct Evaluation<'a> {
    field: &'a Field,
    kind: &'a FieldType,
    literals: &'a [Option<Value>],
    view: &'a MessageView,
    context: &'a dyn Context,
}

impl Evaluation<'_> {
    /// Every test is tried, so that a wrong variable shows even in an alternative that is not needed.
    fn predicate(&self, predicate: &Predicate, found: &[Found]) -> Result<Truth, String> {
        let (mut any, mut literals) = (Truth::No, self.literals.iter());
        for tests in &predicate.alternatives {
            let mut all = Truth::Yes;
            for (test, literal) in tests.iter().zip(&mut literals) {
                all = all.min(self.test(test, literal.as_ref(), found)?);
            }
            any = any.max(all);
        }
        Ok(any)
    }

    fn test(&self, test: &Test, literal: Option<&Value>, found: &[Found]) -> Result<Truth, String> {
        Ok(match test {
            Test::Is(property) => self.has(*property, found).into(),
            Test::Count(Comparison::AtLeast, count) => (found.len() >= *count).into(),
            Test::Count(Comparison::AtMost, count) => (found.len() <= *count).into(),
            Test::Count(_, count) => (found.len() == *count).into(),
            Test::Matches(pattern) => each(found, |value| pattern.is_match(&value.octets())).into(),
            Test::Compare(comparison, _) if let Some(literal) = literal => {
                self.compare(*comparison, found, std::slice::from_ref(literal), false).into()
            }
            Test::Compare(comparison, operand) => match operand.resolve(self.context) {
                Resolution::Error(cause) => return Err(cause),
                Resolution::Values(values) => {
                    let kind = operand_kind(*comparison, self.kind);
                    let expected = values.iter().map(|value| kind.convert(value)).collect::<Result<Vec<_>, _>>()?;
                    self.compare(*comparison, found, &expected, operand.is_copy()).into()
                }
                Resolution::Unknown if !found.is_empty() => Truth::Unknown,
                Resolution::Unknown => match comparison {
                    Comparison::Excludes => Truth::Yes,
                    // The message that it should repeat may have lacked the field too.
                    Comparison::Equals | Comparison::Includes if operand.is_copy() => Truth::Unknown,
                    _ => Truth::No,
                },
            },
        })
    }

    fn has(&self, property: Property, found: &[Found]) -> bool {
        match property {
            Property::Present => !found.is_empty(),
            Property::Absent => found.is_empty(),
            Property::Empty if found.is_empty() => self.field.target.is_container(),
            Property::Empty => each(found, |value| value.octets().is_empty()),
            Property::NotEmpty => each(found, |value| !value.octets().is_empty()),
            Property::Recent => {
                each(found, |value| time_in(value).is_some_and(|time| is_recent(time, self.context.now())))
            }
            Property::Uuid => each(found, |value| uuid_in(value).is_some_and(|id| !id.is_nil())),
            Property::SipUri => {
                each(found, |value| self.uri_in(value).is_some_and(|uri| uri.is_sip() && uri.check().is_ok()))
            }
            Property::WellFormed => !found.is_empty() && faults_of(&self.field.target, self.view).is_empty(),
        }
    }

    fn compare(&self, comparison: Comparison, found: &[Found], expected: &[Value], is_copy: bool) -> bool {
        let is_found = |wanted: &Value| found.iter().any(|found| self.kind.equal(&found.value, wanted));
        let each_against = |passes: &dyn Fn(&Value, &Value) -> bool| {
            !expected.is_empty() && expected.iter().all(|wanted| each(found, |value| passes(value, wanted)))
        };
        let order = |value: &Value, wanted: &Value| Some(self.number_in(value)?.cmp(&self.number_in(wanted)?));
        match comparison {
            // Content that is sent twice is not a copy, though an identifier may stand in several places.
            Comparison::Equals if expected.len() != 1 || (is_copy && *self.kind == FieldType::Octets) => {
                self.same_values(found, expected)
            }
            Comparison::Equals => each_against(&|value, wanted| self.kind.equal(value, wanted)),
            Comparison::Includes => expected.iter().all(is_found),
            Comparison::Excludes => !expected.iter().any(is_found),
            Comparison::Not => !found.is_empty() && !expected.iter().any(is_found),
            Comparison::Contains => {
                each_against(&|value, wanted| memchr::memmem::find(&value.octets(), &wanted.octets()).is_some())
            }
            Comparison::AtLeast => {
                each_against(&|value, wanted| order(value, wanted).is_some_and(|order| order.is_ge()))
            }
            Comparison::AtMost => {
                each_against(&|value, wanted| order(value, wanted).is_some_and(|order| order.is_le()))
            }
        }
    }

    fn same_values(&self, found: &[Found], expected: &[Value]) -> bool {
        if found.len() != expected.len() {
            return false;
        }
        if found.iter().zip(expected).all(|(found, wanted)| self.kind.equal(&found.value, wanted)) {
            return true;
        }
        if self.field.target.is_ordered() || found.len() > MOST_UNORDERED {
            return false;
        }
        let fitting = |wanted| (0..found.len()).filter(|&index| self.kind.equal(&found[index].value, wanted)).collect();
        let candidates: Vec<Vec<usize>> = expected.iter().map(fitting).collect();
        let mut taken_by = vec![None; found.len()];
        (0..expected.len()).all(|wanted| pair(wanted, &candidates, &mut taken_by, &mut vec![false; found.len()]))
    }

    /// A header's value without its parameters; any other value's text.
    fn main_text(&self, value: &Value) -> String {
        match self.kind {
            FieldType::Header(name) => split_value(name, &value.text()).main,
            _ => value.text().into_owned(),
        }
    }

    fn number_in(&self, value: &Value) -> Option<u64> {
        match value {
            Value::Time(seconds) => Some(*seconds),
            Value::Code(code, _) => Some((*code).into()),
            other => decimal(&self.main_text(other)),
        }
    }

    fn uri_in(&self, value: &Value) -> Option<Uri> {
        let text = self.main_text(value);
        if let FieldType::Header(_) = self.kind { NameAddr::parse(&text).map(|it| it.uri) } else { Uri::parse(&text) }
            .ok()
    }
}

/// Finds `wanted` a received value of its own, moving earlier pairs if need be. One received value can fit several
/// expected ones, because a header may have more parameters than were asked for.
fn pair(wanted: usize, candidates: &[Vec<usize>], taken_by: &mut [Option<usize>], tried: &mut [bool]) -> bool {
    candidates[wanted].iter().any(|&index| {
        let is_free = !std::mem::replace(&mut tried[index], true)
            && taken_by[index].is_none_or(|other| pair(other, candidates, taken_by, tried));
        if is_free {
            taken_by[index] = Some(wanted);
        }
        is_free
    })
}

fn time_in(value: &Value) -> Option<SystemTime> {
    match value {
        Value::Time(seconds) => UNIX_EPOCH.checked_add(Duration::from_secs(*seconds)),
        other => {
            let text = Some(other.text()).filter(|text| text.is_ascii())?;
            parse_date(&text).or_else(|| humantime::parse_rfc3339(&text).ok())
        }
    }
}

fn is_recent(time: SystemTime, now: SystemTime) -> bool {
    time.duration_since(now).unwrap_or_else(|earlier| earlier.duration()) <= RECENT
}

fn uuid_in(value: &Value) -> Option<Uuid> {
    let text = value.text().to_ascii_lowercase();
    let digits = text.strip_prefix("urn:uuid:").unwrap_or(&text);
    digits.parse::<uuid::fmt::Hyphenated>().ok().map(Into::into)
}
