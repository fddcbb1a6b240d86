//! Gathers what each written scenario inherits, and lists its rows of examples.

use super::gherkin::{Heading, Row, Section, Step};

/// A scenario as it is written, with or without examples.
pub struct Outline<'a> {
    pub scenario: &'a Section,
    pub examples: &'a [Section],
    /// The feature and its background, then any rule and its background.
    pub above: Vec<&'a Section>,
}

/// One scenario to run: an outline gives one for each row of its examples.
#[derive(Clone, Copy)]
pub struct Instance<'a> {
    pub outline: &'a Outline<'a>,
    /// The `Examples:` section, and the row in it.
    pub example: Option<(&'a Section, &'a Row)>,
}

pub fn outlines(sections: &[Section]) -> Vec<Outline<'_>> {
    let (mut outlines, mut above) = (Vec::new(), Vec::<&Section>::new());
    for group in sections.chunk_by(|_, next| next.heading == Heading::Examples) {
        let (first, examples) = (&group[0], &group[1..]);
        if first.heading == Heading::Scenario {
            outlines.push(Outline { scenario: first, examples, above: above.clone() });
            continue;
        }
        let earlier_rule = above.iter().position(|section| section.heading == Heading::Rule);
        if let Some(earlier_rule) = earlier_rule.filter(|_| first.heading == Heading::Rule) {
            above.truncate(earlier_rule);
        }
        above.push(first);
    }
    outlines
}

impl<'a> Outline<'a> {
    /// The steps of the backgrounds, then its own.
    pub fn steps(&self) -> impl Iterator<Item = &'a Step> {
        self.above.iter().copied().chain([self.scenario]).flat_map(|section| &section.steps)
    }

    pub fn instances(&self) -> Vec<Instance<'_>> {
        if self.examples.is_empty() {
            return vec![Instance { outline: self, example: None }];
        }
        let rows = self.examples.iter().flat_map(|section| section.rows.iter().skip(1).map(move |row| (section, row)));
        rows.map(|example| Instance { outline: self, example: Some(example) }).collect()
    }
}

impl<'a> Instance<'a> {
    /// The line of its row of examples, or else of its heading.
    pub fn line(&self) -> usize {
        self.example.map_or(self.outline.scenario.line, |(_, row)| row.line)
    }

    /// Its own and those that it inherits.
    pub fn tags(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let own = [self.outline.scenario].into_iter().chain(self.example.map(|(section, _)| section));
        self.outline.above.iter().copied().chain(own).flat_map(|section| &section.tags).map(String::as_str)
    }

    pub fn values(&self) -> Vec<(String, &'a str)> {
        let Some((section, row)) = self.example else { return Vec::new() };
        let columns = section.rows[0].cells.iter().map(|column| format!("<{column}>"));
        columns.zip(row.cells.iter().map(String::as_str)).collect()
    }
}
