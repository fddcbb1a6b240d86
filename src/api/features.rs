//! Finds the scenario that a runner begins, and decides whether the testbed can show it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::input::{self, InputError};
use crate::runner::plan::{self, Job};
use crate::spec::{PlannedScenario, Scenario, Spec};
use crate::testbed::{System, Testbed};

pub enum Source {
    File { path: PathBuf, line: usize },
    Named { name: String, tags: Vec<String> },
}

/// A scenario, or why the lab cannot read it. That matters only if it comes to play one of the lab's steps.
pub type Found = Result<Arc<Scenario>, InputError>;

pub struct Features {
    pub spec: Spec,
    /// `None` for the built-in server.
    pub testbed: Option<Arc<Testbed>>,
    built_in: Testbed,
    latest_file: Option<(PathBuf, Result<Vec<PlannedScenario>, InputError>)>,
    /// How often the scenario with each id has been played.
    tries: HashMap<String, usize>,
}

impl Features {
    pub fn new(spec: Spec, testbed: Option<Arc<Testbed>>) -> Self {
        Self { spec, testbed, built_in: Testbed::built_in(System::Server), latest_file: None, tries: HashMap::new() }
    }

    pub fn system(&self) -> System {
        self.testbed.as_ref().map_or(self.built_in.system, |testbed| testbed.system)
    }

    pub fn find(&mut self, source: &Source) -> Result<Found, InputError> {
        match source {
            Source::Named { name, tags } => Ok(Scenario::unplanned(name, tags).map(Arc::new)),
            Source::File { path, line } => match self.read(path)? {
                Ok(scenarios) => {
                    let found = scenarios.iter().find(|it| it.example_line.unwrap_or(it.heading_line) == *line);
                    let cause = "no scenario and no row of examples starts on this line";
                    Ok(found.ok_or_else(|| InputError::at(path.display(), *line, cause))?.scenario.clone())
                }
                Err(error) => Ok(Err(error.clone())),
            },
        }
    }

    fn read(&mut self, path: &Path) -> Result<&Result<Vec<PlannedScenario>, InputError>, InputError> {
        let file = match self.latest_file.take().filter(|(latest, _)| latest == path) {
            Some(file) => file,
            None => {
                let text = input::read_text(path)?;
                (path.to_owned(), self.spec.read_feature_for_runner(&path.display().to_string(), &text))
            }
        };
        Ok(&self.latest_file.insert(file).1)
    }

    /// A runner may try a scenario again. Each try keeps its verdict, under an id of its own.
    pub fn job(&mut self, mut scenario: Scenario) -> Job {
        let system = self.system();
        if scenario.systems.contains(&system) {
            let tries = self.tries.entry(scenario.id.clone()).or_default();
            *tries += 1;
            if *tries > 1 {
                scenario.id = format!("{}-try-{tries}", scenario.id);
            }
        }
        Job { skip: self.why_skipped(&scenario), scenario: Arc::new(scenario), system }
    }

    pub fn why_skipped(&self, scenario: &Scenario) -> Option<String> {
        match &self.testbed {
            Some(testbed) => plan::unfit(scenario, testbed),
            // The built-in server needs no hooks. It keeps all its capabilities for the whole run.
            None if scenario.systems.contains(&System::Server) && scenario.without.is_empty() => {
                plan::unfit_settings(scenario, &self.built_in)
            }
            None => plan::unfit(scenario, &self.built_in),
        }
    }
}
