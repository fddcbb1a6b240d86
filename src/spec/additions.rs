//! Reads `NAME.mcdata.yaml`: what a user adds to the specification without code.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_saphyr::Spanned;

use super::catalogue::{Source, Strength};
use super::composite::Composite;
use super::template::WrittenTemplate;
use super::{Spec, gherkin, upper_tester};
use crate::input::{File, InputError, yaml};

const LARGEST_FILE: usize = 1 << 20;
const MOST_COMPOSITES: usize = 1000;

/// A key may be left out, or be there with nothing under it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Additions {
    messages: Option<Vec<WrittenTemplate>>,
    tables: Option<BTreeMap<String, Spanned<String>>>,
    steps: Option<Vec<WrittenComposite>>,
    requirements: Option<BTreeMap<String, Spanned<Strength>>>,
    sources: Option<BTreeMap<String, Source>>,
    upper_tester: Option<upper_tester::WrittenEntries>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenComposite {
    phrase: Spanned<String>,
    about: Option<String>,
    steps: Spanned<String>,
}

impl Spec {
    /// Takes in the additions among `files`. Their order does not matter.
    pub(super) fn add(&mut self, files: &[File]) -> Result<(), InputError> {
        let mut messages = Vec::new();
        for file in files.iter().filter(|file| file.holds_additions()) {
            if file.text.len() > LARGEST_FILE {
                return Err(InputError::file(&file.path, format!("is larger than the limit of {LARGEST_FILE} octets")));
            }
            let additions: Additions = yaml::parse(&file.path, &file.text)?;
            let lines: Vec<&str> = file.text.lines().collect();
            let at_key = |key: &str, cause: String| {
                InputError::at(&file.path, yaml::line_of(&file.text, key).unwrap_or(1), cause)
            };
            messages.extend(additions.messages.into_iter().flatten().map(|message| (file.path.as_str(), message)));
            for (name, table) in additions.tables.unwrap_or_default() {
                self.add_table(&file.path, &name, &table.value, first_line(&lines, &table))?;
            }
            for written in additions.steps.unwrap_or_default() {
                self.add_composite(&file.path, &lines, written)?;
            }
            for (id, strength) in additions.requirements.unwrap_or_default() {
                let added = self.catalogue.add_requirement(id, strength.value);
                added.map_err(|cause| InputError::at(&file.path, line(&strength), cause))?;
            }
            for (clause, source) in additions.sources.unwrap_or_default() {
                self.catalogue.add_source(&clause, source).map_err(|cause| at_key(&clause, cause))?;
            }
            let entries = additions.upper_tester.unwrap_or_default();
            self.upper_tester.add(entries).map_err(|(name, cause)| at_key(&format!("{name}:"), cause))?;
        }
        self.templates.add(messages)
    }

    fn add_table(&mut self, path: &str, name: &str, text: &str, first_line: usize) -> Result<(), InputError> {
        let rows = gherkin::parse_table(path, first_line, text)?;
        if let Some(row) = rows.iter().find(|row| row.is_unclosed) {
            return Err(InputError::at(path, row.line, "a table row ends with |"));
        }
        self.tables.add(name, path, rows).map_err(|cause| InputError::at(path, first_line, cause))
    }

    fn add_composite(&mut self, path: &str, lines: &[&str], written: WrittenComposite) -> Result<(), InputError> {
        let line = line(&written.phrase);
        let at_phrase = |cause: String| InputError::at(path, line, cause);
        let steps = gherkin::parse_steps(path, first_line(lines, &written.steps), &written.steps.value)?;
        let composite = Composite::new(&written.phrase.value, written.about.unwrap_or_default(), steps, path, line)
            .map_err(at_phrase)?;
        if let Some(twin) = self.composites.iter().find(|other| other.phrase == composite.phrase) {
            return Err(at_phrase(format!("{}:{} has this phrase too", twin.file, twin.line)));
        }
        if self.composites.len() == MOST_COMPOSITES {
            return Err(at_phrase(format!("there are more than {MOST_COMPOSITES} steps of your own")));
        }
        self.composites.push(composite);
        Ok(())
    }
}

pub(super) fn line<T>(spanned: &Spanned<T>) -> usize {
    spanned.defined.line() as usize
}

/// The line on which a block of text starts. The parser gives that of its `|`, or that of its first word.
fn first_line(lines: &[&str], block: &Spanned<String>) -> usize {
    let given = line(block);
    let empty_lines = block.value.lines().take_while(|line| line.trim().is_empty()).count();
    let first_words = block.value.trim_start().lines().next().unwrap_or_default();
    let mut candidates = (1..).zip(lines).skip(given.saturating_sub(1)).take(empty_lines + 2);
    let found = candidates.find(|(_, line)| line.contains(first_words)).map(|(number, _): (usize, _)| number);
    found.map_or(given, |number| number.saturating_sub(empty_lines))
}
