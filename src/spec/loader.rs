//! Builds the specification from the embedded files, and extends it with a user's.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, OnceLock};

use super::catalogue::{Catalogue, clause_order};
use super::feature::{self, MOST_ERRORS_SHOWN};
use super::step_reader::Purpose;
use super::template::Templates;
use super::{Scenario, Spec, upper_tester};
use crate::input::{File, InputError, embedded};

type ReadFile = Result<Vec<Arc<Scenario>>, Vec<InputError>>;

impl Spec {
    /// All that travels in the binary.
    pub fn embedded() -> Result<Self, InputError> {
        let mut spec = Self::without_features()?;
        let read = spec.read_embedded_features();
        spec.add_scenarios(read)?;
        Ok(spec)
    }

    /// The same with no scenario.
    pub fn without_features() -> Result<Self, InputError> {
        Ok(Self {
            catalogue: Catalogue::embedded()?,
            templates: Templates::embedded()?,
            upper_tester: upper_tester::Catalogue::embedded()?,
            tables: Default::default(),
            composites: Vec::new(),
            scenarios: Vec::new(),
            labels: Default::default(),
            built_in_steps: OnceLock::new(),
        })
    }

    /// Takes in a user's additions and features. A scenario with the id of an earlier one takes its place.
    pub fn extend(&mut self, files: &[File]) -> Result<(), InputError> {
        self.extend_for_runner(files)?;
        let features = files.iter().filter(|file| !file.holds_additions());
        let read = features.map(|file| feature::read_all(self, &file.path, &file.text, Purpose::Run)).collect();
        self.add_scenarios(read)
    }

    /// Takes in a user's additions. Of the features it takes only the labels, for [`Self::patterns`].
    pub fn extend_for_runner(&mut self, files: &[File]) -> Result<(), InputError> {
        self.built_in_steps = OnceLock::new();
        files.iter().for_each(|file| self.note_labels(&file.text));
        self.add(files)
    }

    /// In path order. Most commands wait for this before they start, so a second thread takes half of the files.
    fn read_embedded_features(&self) -> Vec<ReadFile> {
        let mut files = embedded::files("features/");
        files.retain(|file| file.path.ends_with(".feature"));
        let read = |files: &[File]| -> Vec<ReadFile> {
            files.iter().map(|file| feature::read_all(self, &file.path, &file.text, Purpose::Embedded)).collect()
        };
        let (first, second) = files.split_at(files.len() / 2);
        std::thread::scope(|scope| {
            let other = scope.spawn(|| read(second));
            let mut all = read(first);
            all.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            all
        })
    }

    fn add_scenarios(&mut self, files: Vec<ReadFile>) -> Result<(), InputError> {
        let (mut added, mut errors) = (Vec::new(), Vec::new());
        for file in files {
            match file {
                Ok(scenarios) => added.extend(scenarios),
                Err(found) => errors.extend(found),
            }
        }
        errors.extend(repeated_ids(&added));
        if !errors.is_empty() {
            errors.truncate(MOST_ERRORS_SHOWN);
            return Err(InputError::all(&errors));
        }
        let replaced: HashSet<_> = added.iter().map(|scenario| (&scenario.id, &scenario.systems)).collect();
        self.scenarios.retain(|scenario| !replaced.contains(&(&scenario.id, &scenario.systems)));
        self.scenarios.extend(added);
        self.scenarios.sort_by_cached_key(|scenario| (clause_order(&scenario.clause), scenario.clause.clone()));
        Ok(())
    }
}

fn repeated_ids(scenarios: &[Arc<Scenario>]) -> Vec<InputError> {
    let (mut first, mut errors) = (HashMap::new(), Vec::new());
    for scenario in scenarios {
        let twins = scenario.systems.iter().filter_map(|system| first.insert((&scenario.id, system), scenario));
        if let Some(twin) = twins.last() {
            let cause =
                format!("this scenario has the same id, {}, as the one at {}:{}", scenario.id, twin.file, twin.line);
            errors.push(InputError::at(&scenario.file, scenario.line, cause));
        }
    }
    errors
}
