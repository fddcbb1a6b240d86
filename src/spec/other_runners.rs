//! What a cucumber runner needs in order to drive the lab one step at a time.

use super::expansion::Expansion;
use super::gherkin::{self, DocString, Keyword, Row};
use super::step_reader::{Purpose, StepReader};
use super::{PlannedScenario, Scenario, Spec, Step, feature, tags};
use crate::input::InputError;

impl Spec {
    /// Reads a feature file that may hold steps of the team's own, which become `Action::Foreign`. A scenario need
    /// not assert anything, and a mistake in one is that scenario's error.
    pub fn read_feature_for_runner(&self, path: &str, text: &str) -> Result<Vec<PlannedScenario>, InputError> {
        feature::read(self, path, text, Purpose::OtherRunner)
    }

    /// Reads a step that stands in no file. It may recall any label, and its line is that of the scenario.
    pub fn read_step(
        &self,
        scenario: &Scenario,
        keyword: Keyword,
        text: &str,
        table: &[Vec<String>],
        doc_string: Option<&DocString>,
    ) -> Result<Vec<Step>, InputError> {
        if table.iter().any(|cells| cells.len() != table[0].len()) {
            return Err(InputError::usage("the rows of this table differ in their number of cells"));
        }
        let line = scenario.line;
        let step = gherkin::Step {
            line,
            keyword: keyword.name(),
            kind: Some(keyword),
            text: text.to_owned(),
            rows: table.iter().map(|cells| Row { line, cells: cells.clone(), ..Row::default() }).collect(),
            doc_string: doc_string.cloned(),
        };
        let tags = tags::read(scenario.tags.iter().map(String::as_str)).map_err(InputError::usage)?;
        let mut reader = StepReader::new(self, Purpose::Run, &scenario.id, &tags);
        reader.open_labels();
        reader.read(&step, keyword, &mut Expansion::default()).map_err(|mistake| InputError::usage(mistake.cause))
    }
}
