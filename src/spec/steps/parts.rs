//! Reads the slots and the table of a matched step, and checks every name in them.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::{Arc, LazyLock};

use regex::Captures;

use super::{Check, Mistake, Phrase, Reading, Row, Span, Written, doc_string};
use crate::input::suggestion;
use crate::judge::{Edit, Expectation};
use crate::spec::scenario::Step;
use crate::spec::{Party, Spec, Template, Variable, variables_in};
use crate::testbed::{Cast, System, Testbed, Timers};

/// Names are the same in every testbed, so any cast serves for lint.
pub(super) static CAST: LazyLock<Cast> = LazyLock::new(|| Testbed::built_in(System::Server).cast);

pub struct Parts<'a, 'r> {
    captures: &'a Captures<'a>,
    written: &'a Written<'a>,
    reading: &'a mut Reading<'r>,
    checks: Vec<Check>,
    members: BTreeSet<String>,
    /// The arrangements in which the lab plays every party named.
    systems: Vec<System>,
    table_read: bool,
    doc_string_read: bool,
    /// Labels that become usable once this step is over.
    defined: Vec<String>,
    /// The row being read, for the error.
    pub row: Option<&'a Row>,
}

impl<'a, 'r> Parts<'a, 'r> {
    pub fn new(captures: &'a Captures<'a>, written: &'a Written<'a>, reading: &'a mut Reading<'r>) -> Self {
        Self {
            captures,
            written,
            reading,
            checks: Vec::new(),
            members: BTreeSet::new(),
            systems: System::ALL.into(),
            table_read: false,
            doc_string_read: false,
            defined: Vec::new(),
            row: None,
        }
    }

    pub fn step(&mut self, phrase: &Phrase) -> Result<Step, String> {
        let cites = self.reading.citer.list(self.slot("cites").unwrap_or_default())?;
        let only_after = self.slot("condition").map(statuses).transpose()?;
        if only_after.is_some() {
            self.recall("answer")?;
        }
        let action = (phrase.build)(self)?;
        self.row = None;
        if !self.doc_string_read && self.written.doc_string.is_some() {
            return Err("this step takes no doc string".into());
        }
        if !self.table_read && !self.written.rows.is_empty() {
            return Err("this step takes no table".into());
        }
        if !cites.is_empty() && !action.can_fail() && !matches!(action, super::Action::User(super::UserStep::MayBeTold))
        {
            return Err("this step asserts nothing, so it cannot name a step of the specification".into());
        }
        let label = self.slot("name").map(str::to_owned);
        if label.is_some() && self.defined.is_empty() {
            return Err("this step has no message to name".into());
        }
        self.reading.labels.extend(self.defined.drain(..).chain(label.clone()));
        let (checks, members) = (std::mem::take(&mut self.checks), std::mem::take(&mut self.members));
        let step = self.written.step(action, std::mem::take(&mut self.systems));
        Ok(Step { only_after, cites, checks, label, members, ..step })
    }

    /// `cause`, at the row that was being read.
    pub fn mistake(&self, cause: String) -> Mistake {
        match self.row {
            Some(Row { line, origin: Some(origin), .. }) => {
                Mistake { line: *line, cause: format!("{origin}: {cause}") }
            }
            Some(row) => Mistake { line: row.line, cause },
            None => self.written.mistake(cause),
        }
    }

    pub fn spec(&self) -> &'r Spec {
        self.reading.spec
    }

    pub fn slot(&self, name: &str) -> Option<&'a str> {
        self.captures.name(name).map(|found| found.as_str())
    }

    /// A slot that the phrase does not make optional.
    pub fn text(&self, name: &str) -> &'a str {
        self.slot(name).unwrap_or_default()
    }

    /// The scenario can run only in these arrangements.
    pub fn only_in(&mut self, systems: &[System]) {
        self.systems.retain(|system| systems.contains(system));
    }

    pub fn party(&mut self) -> Result<Party, String> {
        let (party, systems): (_, &[System]) = match self.text("party") {
            "the server" => (Party::Network, &[System::Client]),
            "the controlling function" => (Party::Network, &[System::Participating, System::Iwf]),
            name => (Party::User(self.user(name)?), &[System::Server, System::Controlling, System::Participating]),
        };
        self.only_in(systems);
        Ok(party)
    }

    pub fn user(&mut self, name: &str) -> Result<String, String> {
        let users = || CAST.users().iter().map(|user| &user.name);
        CAST.user_named(name).ok_or_else(|| format!("the cast has no user \"{name}\"{}", suggestion(name, users())))?;
        self.member(name)
    }

    pub fn member(&mut self, name: &str) -> Result<String, String> {
        let names = || CAST.members().map(|(name, ..)| name);
        if !names().any(|known| known == name) {
            return Err(format!("the cast has no member \"{name}\"{}", suggestion(name, names())));
        }
        self.members.insert(name.to_owned());
        Ok(name.to_owned())
    }

    /// Lets later steps recall a message or a value under `label`.
    pub fn define(&mut self, label: &str) {
        self.defined.push(label.to_owned());
    }

    pub fn recall(&self, label: &str) -> Result<String, String> {
        match self.reading.has_open_labels || self.reading.labels.contains(label) {
            true => Ok(label.to_owned()),
            false => Err(format!("no earlier step gives \"{label}\"{}", suggestion(label, &self.reading.labels))),
        }
    }

    pub fn variable(&mut self, name: &str) -> Result<Variable, String> {
        let may_be_given = self.reading.has_open_labels && !name.contains([':', '.', ' ']);
        let is_given = (may_be_given || self.reading.labels.contains(name)) && Variable::plain(name, &CAST).is_none();
        let variable = if is_given { Variable::Given(name.to_owned()) } else { Variable::parse(name, &CAST)? };
        match &variable {
            Variable::Member(name, _) => _ = self.member(name)?,
            Variable::Field(label, _) => _ = self.recall(label)?,
            _ => {}
        }
        Ok(variable)
    }

    /// Checks each `{variable}` in a value.
    pub fn value(&mut self, text: &str) -> Result<String, String> {
        variables_in(text).try_for_each(|name| self.variable(name).map(drop))?;
        Ok(text.to_owned())
    }

    pub fn template(&mut self, over_msrp: bool) -> Result<Arc<Template>, String> {
        let (name, spec) = (self.text("message"), self.spec());
        let fitting = || spec.templates.iter().filter(|template| template.method.is_none() == over_msrp);
        let unknown = || {
            format!("the lab knows no message \"{name}\"{}", suggestion(name, fitting().map(|template| &template.name)))
        };
        let template = fitting().find(|template| template.name == name).ok_or_else(unknown)?;
        for name in &template.variables {
            self.variable(name).map_err(|cause| format!("in a {}: {cause}", template.name))?;
        }
        template.remember.iter().for_each(|label| self.define(label));
        Ok(template.clone())
    }

    pub fn span(&self) -> Result<Option<Span>, String> {
        let Some(text) = self.slot("time") else { return Ok(None) };
        let (percent, rest) =
            text.split_once("% of ").map_or((Some(100), text), |(share, rest)| (share.parse().ok(), rest));
        let timer = rest
            .strip_prefix("{timer.")
            .and_then(|rest| rest.strip_suffix('}'))
            .filter(|name| Timers::default().named(name).is_some());
        let span = match (percent.filter(|percent| *percent <= 1000), timer) {
            (Some(percent), Some(name)) => Some(Span::Timer { name: name.to_owned(), percent }),
            _ => humantime::parse_duration(text).ok().filter(|length| length.as_secs() <= 86_400).map(Span::Fixed),
        };
        span.map(Some)
            .ok_or_else(|| format!("\"{text}\" is not a time such as 500ms, {{timer.tdc1}} or 50% of {{timer.tdc1}}"))
    }

    /// The rows under one of these headers, each as its cells.
    pub fn rows(&mut self, headers: &[&[&str]]) -> Result<&'a [Row], String> {
        self.table_read = true;
        let Some((header, rows)) = self.written.rows.split_first() else { return Ok(&[]) };
        let is = |columns: &&[&str]| columns.iter().copied().eq(header.cells.iter().map(|cell| cell.to_lowercase()));
        if headers.iter().any(is) && !rows.is_empty() {
            return Ok(rows);
        }
        self.row = Some(header);
        Err(format!("this step takes a table headed | {} |, with at least one row", headers[0].join(" | ")))
    }

    /// A doc string comes first, so that the table can change what it gives.
    pub fn edits(&mut self) -> Result<Vec<Edit>, String> {
        let mut edits = Vec::new();
        if let Some((field, value)) = self.doc_string() {
            edits.push(self.edit("set", &field, &value)?);
        }
        for row in self.rows(&[&["change", "field", "value"]])? {
            self.row = Some(row);
            edits.push(self.edit(&row.cells[0], &row.cells[1], &row.cells[2])?);
        }
        Ok(edits)
    }

    fn edit(&mut self, change: &str, field: &str, value: &str) -> Result<Edit, String> {
        let edit = Edit::parse(change, field, value)?;
        edit.variables().into_iter().try_for_each(|name| self.variable(name).map(drop))?;
        Ok(edit)
    }

    pub fn checks(&mut self) -> Result<(), String> {
        if let Some((field, expected)) = self.doc_string() {
            self.check(&[field, expected], self.written.line)?;
        }
        for row in self.rows(&[&["step", "field", "expected"], &["field", "expected"]])? {
            self.row = Some(row);
            self.check(&row.cells, row.line)?;
        }
        Ok(())
    }

    fn check(&mut self, cells: &[String], line: usize) -> Result<(), String> {
        let (cited, [field, expected]) = cells.split_last_chunk().ok_or("a row needs a field and what is expected")?;
        let expectation = Expectation::parse(field, expected)?;
        for name in expectation.predicate.variables() {
            self.variable(name)?;
        }
        let cites = self.reading.citer.list(cited.first().map_or("", String::as_str))?;
        self.checks.push(Check { cites, expectation, line, text: format!("| {} |", cells.join(" | ")) });
        Ok(())
    }

    fn doc_string(&mut self) -> Option<(String, String)> {
        self.doc_string_read = true;
        self.written.doc_string.map(doc_string::as_row)
    }

    /// A doc string counts as one.
    pub fn has_table(&self) -> bool {
        !self.written.rows.is_empty() || self.written.doc_string.is_some()
    }
}

/// Reads `403` or `4xx`.
pub fn statuses(text: &str) -> Result<RangeInclusive<u16>, String> {
    let bound = |digit| text.replace('x', digit).parse::<u16>().ok().filter(|status| (100..700).contains(status));
    bound("0")
        .zip(bound("9"))
        .map(|(low, high)| low..=high)
        .ok_or_else(|| format!("\"{text}\" is not a status such as 403 or 4xx"))
}
