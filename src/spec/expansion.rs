//! Puts values in the place of `<placeholders>`, within a limit on what one file may grow to.

use super::gherkin::{DocString, Row, Step};

const MOST_LINES: usize = 100_000;
const MOST_OCTETS: usize = 256 << 20;

/// Placeholders, with their angle brackets, and their values.
pub type Values<'a> = [(String, &'a str)];

/// How far one file has been expanded.
#[derive(Default)]
pub struct Expansion {
    lines: usize,
    octets: usize,
}

impl Expansion {
    pub fn add_lines(&mut self, lines: usize) -> Result<(), String> {
        self.lines = self.lines.saturating_add(lines);
        self.within_limits()
    }

    pub fn add_octets(&mut self, octets: usize) -> Result<(), String> {
        self.octets = self.octets.saturating_add(octets);
        self.within_limits()
    }

    pub fn within_limits(&self) -> Result<(), String> {
        let limit = match self {
            Self { lines, .. } if *lines > MOST_LINES => format!("{MOST_LINES} steps and rows"),
            Self { octets, .. } if *octets > MOST_OCTETS => format!("{MOST_OCTETS} octets"),
            _ => return Ok(()),
        };
        Err(format!("with its outlines, backgrounds and own steps expanded, this file is over the limit of {limit}"))
    }

    /// Only the given names are placeholders, so XML and `<sip:...>` stay as they are.
    pub fn fill(&mut self, text: &str, values: &Values) -> Result<String, String> {
        self.add_octets(text.len() + 1)?;
        let mut filled = text.to_owned();
        for (placeholder, value) in values {
            if !filled.contains('<') {
                break;
            }
            let count = filled.matches(placeholder).count();
            self.add_octets(count.saturating_mul(value.len()).saturating_add(filled.len()))?;
            if count > 0 {
                filled = filled.replace(placeholder, value);
            }
        }
        Ok(filled)
    }

    pub fn fill_step(&mut self, step: &Step, values: &Values) -> Result<Step, String> {
        let mut rows = Vec::new();
        for row in &step.rows {
            let cells = row.cells.iter().map(|cell| self.fill(cell, values)).collect::<Result<_, _>>()?;
            rows.push(Row { cells, origin: None, ..*row });
        }
        let doc_string = match &step.doc_string {
            Some(DocString { content, media_type }) => Some(DocString {
                content: self.fill(content, values)?,
                media_type: media_type.as_ref().map(|name| self.fill(name, values)).transpose()?,
            }),
            None => None,
        };
        Ok(Step { text: self.fill(&step.text, values)?, rows, doc_string, ..*step })
    }
}

/// The steps and the rows under them.
pub fn count_lines<'a>(steps: impl IntoIterator<Item = &'a Step>) -> usize {
    steps.into_iter().map(|step| 1 + step.rows.len()).sum()
}
