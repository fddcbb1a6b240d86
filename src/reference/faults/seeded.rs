//! A seeded fault, read and checked.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::file::{Entries, FaultEntry};
use super::variables::Variables;
use crate::input::{InputError, embedded, yaml};
use crate::judge::{Context, Edit, Expectation, Operand, Resolution};
use crate::testbed::{Role, System, Testbed};
use crate::wire::sip::Method;

#[derive(Clone, Debug)]
pub struct SeededFault {
    pub requirement: String,
    pub by: Role,
    pub mistake: String,
    /// It breaks only a `should` or a detail of its requirement, so a warning catches it.
    pub warns: bool,
    pub(super) skip: Vec<String>,
    pub(super) effect: Option<Effect>,
}

#[derive(Clone, Debug)]
pub(super) enum Effect {
    Sip(SipChange),
    Event(EventChange),
    /// Its content is corrupted, unless it is dropped.
    MsrpSend {
        drops: bool,
    },
}

#[derive(Clone, Debug)]
pub(super) struct SipChange {
    pub on: SipKind,
    pub when: Vec<Expectation>,
    pub edits: Vec<Edit>,
    pub drops: bool,
}

#[derive(Clone, Debug)]
pub(super) struct EventChange {
    /// The event's name is among these, as the field `event`.
    pub when: Vec<(String, Operand)>,
    pub set: Vec<(String, Operand)>,
    pub remove: Vec<String>,
    pub drops: bool,
}

/// A request, or with `statuses` the responses to one.
#[derive(Clone, Debug)]
pub(super) struct SipKind {
    pub method: Method,
    pub is_reinvite: bool,
    pub statuses: Option<RangeInclusive<u16>>,
}

impl SipKind {
    fn parse(text: &str) -> Option<Self> {
        let (status, method) = text.split_once(" to ").map_or((None, text), |(status, method)| (Some(status), method));
        let code =
            |status: &str, digit| status.replace('x', digit).parse().ok().filter(|code| (100..700).contains(code));
        let statuses = match status {
            Some(status) => Some(code(status, "0")?..=code(status, "9")?),
            None => None,
        };
        let is_reinvite = method == "re-INVITE";
        let method = if is_reinvite { Method::Invite } else { Method::from(method) };
        (!matches!(method, Method::Other(_))).then_some(Self { method, is_reinvite, statuses })
    }

    pub fn includes(&self, one: &Self) -> bool {
        let status_fits = match (&self.statuses, &one.statuses) {
            (Some(statuses), Some(status)) => statuses.contains(status.start()),
            (ours, theirs) => ours == theirs,
        };
        self.method == one.method && self.is_reinvite == one.is_reinvite && status_fits
    }
}

impl SeededFault {
    /// Every fault in fixtures/faults/, in file order.
    pub fn all() -> Result<Vec<Self>, InputError> {
        let variables = Variables(Arc::new(Testbed::built_in(System::Server)));
        let (mut faults, mut errors) = (Vec::new(), Vec::new());
        for file in embedded::files("fixtures/faults/").iter().filter(|file| file.path.ends_with(".yaml")) {
            match Self::parse_with(&file.path, &file.text, &variables) {
                Ok(found) => faults.extend(found),
                Err(error) => errors.push(error),
            }
        }
        if errors.is_empty() { Ok(faults) } else { Err(InputError::all(&errors)) }
    }

    #[cfg(test)]
    pub fn parse(text: &str) -> Result<Vec<Self>, InputError> {
        Self::parse_with("faults.yaml", text, &Variables(Arc::new(Testbed::built_in(System::Server))))
    }

    fn parse_with(file: &str, text: &str, variables: &Variables) -> Result<Vec<Self>, InputError> {
        let starts = text.lines().zip(1..).filter(|(line, _)| line.starts_with("- ")).map(|(_, number)| number);
        let lines = starts.map(Some).chain(std::iter::repeat(None));
        let read = |(entry, line): (FaultEntry, Option<usize>)| {
            let requirement = entry.requirement.clone();
            Self::read(entry, variables).map_err(|cause| match line {
                Some(line) => InputError::at(file, line, format!("{requirement}: {cause}")),
                None => InputError::file(file, format!("{requirement}: {cause}")),
            })
        };
        yaml::parse::<Vec<FaultEntry>>(file, text)?.into_iter().zip(lines).map(read).collect()
    }

    fn read(entry: FaultEntry, variables: &Variables) -> Result<Self, String> {
        let is_target = |(target, value): &(String, Option<String>)| {
            target.contains('/') && !target.contains(' ') && value.is_none()
        };
        if let Some((target, _)) = entry.skip.0.iter().find(|target| !is_target(target)) {
            return Err(format!("skip: \"{target}\" is not of the form CLAUSE/STEP"));
        }
        let has_edits = [&entry.set, &entry.add, &entry.remove].iter().any(|entries| !entries.0.is_empty());
        let changes = [has_edits, entry.drop, entry.corrupt].into_iter().filter(|&is_given| is_given).count();
        let effect = match entry.on.as_deref() {
            None if entry.skip.0.is_empty() || changes > 0 || !entry.when.0.is_empty() => {
                return Err("give skip, or on with a change".into());
            }
            None => None,
            Some(_) if changes != 1 => return Err("on needs one kind of change: edits, drop or corrupt".into()),
            Some("MSRP SEND") if has_edits || !entry.when.0.is_empty() => {
                return Err("MSRP SEND takes only drop or corrupt".into());
            }
            Some("MSRP SEND") => Some(Effect::MsrpSend { drops: entry.drop }),
            Some(_) if entry.corrupt => return Err("only MSRP SEND can be corrupted".into()),
            Some(on) => Some(match on.strip_prefix("event ") {
                Some(name) => Effect::Event(event_change(name, &entry, variables)?),
                None => Effect::Sip(sip_change(on, &entry, variables)?),
            }),
        };
        let FaultEntry { requirement, by, mistake, warns, skip, .. } = entry;
        let skip = skip.0.into_iter().map(|(target, _)| target).collect();
        Ok(Self { requirement, by, mistake, warns, skip, effect })
    }
}

fn pairs(entries: &Entries) -> impl Iterator<Item = (&str, &str)> {
    entries.0.iter().map(|(field, value)| (field.as_str(), value.as_deref().unwrap_or_default()))
}

fn check_names<'a>(names: impl IntoIterator<Item = &'a str>, variables: &Variables) -> Result<(), String> {
    names.into_iter().try_for_each(|name| match variables.resolve(name) {
        Resolution::Error(cause) => Err(cause),
        _ => Ok(()),
    })
}

fn sip_change(on: &str, entry: &FaultEntry, variables: &Variables) -> Result<SipChange, String> {
    let on = SipKind::parse(on).ok_or_else(|| {
        format!("on: \"{on}\" is not like MESSAGE, re-INVITE, 2xx to INVITE, event sent or MSRP SEND")
    })?;
    let when = pairs(&entry.when)
        .map(|(field, expected)| Expectation::parse(field, expected))
        .collect::<Result<Vec<_>, _>>()?;
    let rows = [("remove", &entry.remove), ("set", &entry.set), ("add", &entry.add)];
    let edits = rows
        .into_iter()
        .flat_map(|(change, entries)| pairs(entries).map(move |(field, value)| Edit::parse(change, field, value)));
    let edits = edits.collect::<Result<Vec<_>, _>>()?;
    check_names(
        when.iter().flat_map(|condition| condition.predicate.variables()).chain(edits.iter().flat_map(Edit::variables)),
        variables,
    )?;
    Ok(SipChange { on, when, edits, drops: entry.drop })
}

fn event_change(name: &str, entry: &FaultEntry, variables: &Variables) -> Result<EventChange, String> {
    let read = |(field, value): (&str, &str)| {
        let value: Operand = value.parse()?;
        check_names(value.variables(), variables)?;
        Ok::<_, String>((field.to_owned(), value))
    };
    Ok(EventChange {
        when: pairs(&entry.when).chain([("event", name)]).map(read).collect::<Result<_, _>>()?,
        set: pairs(&entry.set).chain(pairs(&entry.add)).map(read).collect::<Result<_, _>>()?,
        remove: pairs(&entry.remove).map(|(field, _)| field.to_owned()).collect(),
        drops: entry.drop,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shipped_faults_can_be_read() {
        assert_eq!(SeededFault::all().err().map(|error| error.to_string()), None);
    }

    #[test]
    fn a_mistake_is_given_its_line_and_cause() {
        for (change, cause) in [
            ("skip: six", "is not of the form CLAUSE/STEP"),
            ("drop: true", "give skip, or on with a change"),
            ("on: MESSAGE", "on needs one kind of change"),
            ("on: MESAGE, drop: true", "is not like MESSAGE"),
            ("on: 9xx to INVITE, drop: true", "is not like MESSAGE"),
            ("on: BYE, corrupt: true", "only MSRP SEND"),
            ("on: MESSAGE, set: {info mcdata-request-uri: '{nobody}'}", "knows no variable {nobody}"),
        ] {
            let error =
                SeededFault::parse(&format!("# faults\n- {{requirement: 1/1, by: client, mistake: m, {change}}}"))
                    .unwrap_err();
            assert!(
                error.to_string().starts_with("faults.yaml:2: 1/1: ") && error.to_string().contains(cause),
                "{error}"
            );
        }
    }
}
