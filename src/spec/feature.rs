//! Turns one feature file into scenarios, or into the list of what is wrong with it.

use std::collections::{BTreeSet, HashSet};

use gherkin::{GherkinEnv, StepType};

use super::citation::{Citation, Citer};
use super::scenario::{Scenario, Step};
use super::steps::{self, Action, Reading, Row, Written};
use super::{line_lint, tags};
use crate::input::{InputError, suggestion};
use crate::report::model::Severity;

const MOST_EXPANDED_LINES: usize = 100_000;

/// One scenario as written: an outline gives one for each row of its examples.
struct Instance<'a> {
    name: String,
    /// Tells it from the other rows of its outline.
    key: String,
    line: usize,
    tags: Vec<&'a String>,
    /// Placeholders, with their angle brackets, and their values.
    values: Vec<(String, &'a str)>,
}

impl Instance<'_> {
    /// Only the outline's own columns are placeholders, so XML and `<sip:...>` stay as they are.
    fn fill(&self, text: &str) -> String {
        self.values.iter().fold(text.to_owned(), |text, (placeholder, value)| text.replace(placeholder, value))
    }
}

struct File<'a> {
    path: &'a str,
    lines: Vec<&'a str>,
    feature: &'a gherkin::Feature,
    /// The suite's own assertions always name their step.
    embedded: bool,
}

pub fn parse(path: &str, text: &str, embedded: bool) -> Result<Vec<Scenario>, Vec<InputError>> {
    // Word processors and web pages leave no-break spaces in indentation.
    let text: String = text.lines().map(|line| format!("{}\n", line.trim())).collect();
    let step_lines = line_lint::step_lines(path, &text).map_err(|error| vec![error])?;
    let feature =
        gherkin::Feature::parse(&text, GherkinEnv::default()).map_err(|error| vec![syntax_error(path, &error)])?;
    let file = File { path, lines: text.lines().collect(), feature: &feature, embedded };

    let plain = feature.scenarios.iter().map(|scenario| (None, scenario));
    let ruled = feature.rules.iter().flat_map(|rule| rule.scenarios.iter().map(move |scenario| (Some(rule), scenario)));
    let (mut scenarios, mut errors, mut parsed_lines) = (Vec::new(), Vec::new(), HashSet::new());
    let mut expanded = 0;
    for (rule, written) in plain.chain(ruled) {
        let backgrounds = feature.background.iter().chain(rule.and_then(|rule| rule.background.as_ref()));
        let steps: Vec<_> = backgrounds.flat_map(|background| &background.steps).chain(&written.steps).collect();
        parsed_lines.extend(steps.iter().map(|step| step.position.line));
        let built = file.instances(rule, written).and_then(|instances| {
            let rows: usize = steps.iter().map(|step| 1 + step.table.as_ref().map_or(0, |table| table.rows.len())).sum();
            expanded = instances.len().saturating_mul(rows).saturating_add(expanded);
            if expanded > MOST_EXPANDED_LINES {
                let cause = format!("with its outlines and backgrounds expanded, this file is over the limit of {MOST_EXPANDED_LINES} steps and rows");
                return Err(InputError::file(path, cause));
            }
            instances.iter().map(|instance| file.scenario(instance, &steps)).collect::<Result<Vec<_>, _>>()
        });
        match built {
            Ok(built) => scenarios.extend(built),
            Err(error) if errors.contains(&error) => {}
            Err(error) => errors.push(error),
        }
    }
    if scenarios.is_empty() && errors.is_empty() {
        errors.push(InputError::at(path, feature.position.line, "this feature has no scenario"));
    } else if let Some(&line) = step_lines.iter().find(|line| !parsed_lines.contains(line)) {
        errors.push(InputError::at(path, line, "this step belongs to no scenario"));
    }
    if errors.is_empty() { Ok(scenarios) } else { Err(errors) }
}

fn syntax_error(path: &str, error: &gherkin::ParseError) -> InputError {
    let text = error.to_string();
    let line = text.split(|character: char| !character.is_ascii_digit()).find_map(|number| number.parse().ok());
    InputError::at(
        path,
        line.unwrap_or(1),
        "this is not valid Gherkin; check the tags, the table and the order of the sections",
    )
}

impl<'a> File<'a> {
    fn instances(
        &self,
        rule: Option<&'a gherkin::Rule>,
        scenario: &'a gherkin::Scenario,
    ) -> Result<Vec<Instance<'a>>, InputError> {
        let inherited = self.feature.tags.iter().chain(rule.into_iter().flat_map(|rule| &rule.tags));
        let tags: Vec<_> = inherited.chain(&scenario.tags).collect();
        let (name, line) = (&scenario.name, scenario.position.line);
        if scenario.examples.is_empty() {
            if scenario.keyword.contains(' ') {
                return Err(InputError::at(self.path, line, "this outline has no \"Examples:\""));
            }
            return Ok(vec![Instance { name: name.clone(), key: name.clone(), line, tags, values: Vec::new() }]);
        }
        let mut instances = Vec::new();
        for examples in &scenario.examples {
            let table =
                examples.table.as_ref().and_then(|table| table.rows.split_first()).filter(|(_, rows)| !rows.is_empty());
            let (header, rows) = table
                .ok_or_else(|| InputError::at(self.path, examples.position.line, "these examples have no rows"))?;
            for (row, line) in rows.iter().zip(self.row_lines(examples.position.line).skip(1)) {
                let values =
                    header.iter().zip(row).map(|(column, value)| (format!("<{column}>"), value.as_str())).collect();
                let tags = tags.iter().copied().chain(&examples.tags).collect();
                let mut instance = Instance { name: String::new(), key: String::new(), line, tags, values };
                instance.name = instance.fill(name);
                if instance.name == *name {
                    instance.name = format!("{name} ({})", row.join(", "));
                }
                instance.key = instance.name.clone();
                instances.push(instance);
            }
        }
        Ok(instances)
    }

    /// The numbers of the table rows that follow line `after`.
    fn row_lines(&self, after: usize) -> impl Iterator<Item = usize> {
        (1..).zip(&self.lines).skip(after).filter(|(_, line)| line.starts_with('|')).map(|(number, _)| number)
    }

    fn scenario(&self, instance: &Instance, written: &[&gherkin::Step]) -> Result<Scenario, InputError> {
        let at_heading = |cause: String| InputError::at(self.path, instance.line, cause);
        let tags = tags::read(instance.tags.iter().map(|tag| tag.as_str())).map_err(at_heading)?;
        let stem = std::path::Path::new(self.path).file_stem().unwrap_or_default().to_string_lossy();
        let clause = tags.clause.clone().unwrap_or_else(|| slug(&stem));
        let id = format!("{clause}/{}", tags.id.clone().unwrap_or_else(|| slug(&instance.key)));

        let mut reading = Reading::new(Citer { clause: tags.clause.as_deref(), draft: tags.draft });
        let mut steps = Vec::new();
        for step in written {
            steps.push(self.step(instance, step, &mut reading, &id)?);
        }
        let unfinished = steps.iter().any(|step| matches!(step.action, Action::Unfinished(_)));
        if !unfinished && !steps.iter().any(|step| step.action.can_fail() && step.citations().next().is_some()) {
            return Err(at_heading("this scenario asserts nothing: it needs a \"Then\" that can fail".into()));
        }
        let systems = tags.systems_or(&reading.systems).map_err(at_heading)?;
        Ok(Scenario {
            id,
            name: instance.name.clone(),
            feature: self.feature.name.clone(),
            file: self.path.to_owned(),
            line: instance.line,
            clause,
            role: tags::role(&systems),
            systems,
            tags: instance.tags.iter().map(|tag| (*tag).clone()).collect::<BTreeSet<_>>().into_iter().collect(),
            needs: tags.needs.clone(),
            without: tags.without.clone(),
            members: reading.members,
            steps,
        })
    }

    fn step(
        &self,
        instance: &Instance,
        step: &gherkin::Step,
        reading: &mut Reading,
        scenario: &str,
    ) -> Result<Step, InputError> {
        let line = step.position.line;
        let cells = step.table.iter().flat_map(|table| &table.rows);
        let rows: Vec<Row> = cells
            .zip(self.row_lines(line))
            .map(|(cells, line)| Row { line, cells: cells.iter().map(|cell| instance.fill(cell)).collect() })
            .collect();
        if step.docstring.is_some() {
            return Err(InputError::at(
                self.path,
                line,
                "no step takes a doc string; give a body in a table, with \\n or 0x.. for exact octets",
            ));
        }
        let text = instance.fill(&step.value).split_whitespace().collect::<Vec<_>>().join(" ");
        let written = Written { keyword: step.keyword.trim(), text: &text, line, rows: &rows };
        let mut read = steps::read(&written, reading).map_err(|mistake| {
            let placeholder =
                text.split('<').nth(1).and_then(|rest| rest.split_once('>')).map(|(name, _)| format!("<{name}>"));
            let hint = placeholder.filter(|_| !instance.values.is_empty()).map(|placeholder| {
                format!(
                    "the examples have no column {placeholder}{}",
                    suggestion(&placeholder, instance.values.iter().map(|(name, _)| name))
                )
            });
            InputError::at(self.path, mistake.line, hint.unwrap_or(mistake.cause))
        })?;
        if step.ty == StepType::Then && read.action.can_fail() && read.citations().next().is_none() {
            if self.embedded {
                return Err(InputError::at(
                    self.path,
                    line,
                    "a \"Then\" names its step; a precondition goes under \"Given\" or \"When\"",
                ));
            }
            read.cites.push(Citation { requirement: scenario.to_owned(), severity: Severity::Fail, basis: None });
        }
        for check in read.checks.iter_mut().filter(|check| check.cites.is_empty()) {
            check.cites.clone_from(&read.cites);
        }
        Ok(read)
    }
}

fn slug(name: &str) -> String {
    let words =
        name.split(|character: char| !character.is_alphanumeric() && character != '.').filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("-").to_lowercase()
}
