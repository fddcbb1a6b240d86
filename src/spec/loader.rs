//! Finds feature files, embedded and on disk, and reads them all before anything runs.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::catalogue::clause_order;
use super::{Scenario, feature};
use crate::input::{self, InputError, embedded};

const DEEPEST_FOLDER: usize = 16;
const MOST_ERRORS_SHOWN: usize = 30;

type Parsed = Result<Vec<Scenario>, Vec<InputError>>;

#[derive(Default)]
pub struct Suite {
    pub scenarios: Vec<Arc<Scenario>>,
}

#[derive(Default)]
struct Loader {
    scenarios: Vec<Scenario>,
    errors: Vec<InputError>,
}

impl Suite {
    /// The features that travel in the binary.
    pub fn embedded() -> Result<Self, InputError> {
        Self::load(true, &[])
    }

    /// The features in these files and folders, beside the embedded ones or alone.
    /// A copy of an embedded scenario, which has its id, takes its place.
    pub fn load(with_embedded: bool, paths: &[PathBuf]) -> Result<Self, InputError> {
        let (mut built_in, mut own) = (Loader::default(), Loader::default());
        if with_embedded {
            parse_embedded().into_iter().for_each(|parsed| built_in.add(parsed));
        }
        for file in feature_files(paths)? {
            let text = input::read_text(&file).map_err(|error| vec![error]);
            own.add(text.and_then(|text| feature::parse(&file.display().to_string(), &text, false)));
        }
        let (mut scenarios, own) = (built_in.finish()?, own.finish()?);
        scenarios.retain(|scenario| !own.iter().any(|copy| copy.id == scenario.id && copy.systems == scenario.systems));
        scenarios.extend(own);
        scenarios.sort_by_cached_key(|scenario| (clause_order(&scenario.clause), scenario.clause.clone()));
        Ok(Self { scenarios: scenarios.into_iter().map(Arc::new).collect() })
    }
}

/// In path order. Most commands wait for this before they start, so a second thread takes half of the files.
fn parse_embedded() -> Vec<Parsed> {
    let mut files = embedded::files("features/");
    files.retain(|file| file.path.ends_with(".feature"));
    let parse = |files: &[embedded::File]| -> Vec<Parsed> {
        files.iter().map(|file| feature::parse(&file.path, &file.text, true)).collect()
    };
    let (first, second) = files.split_at(files.len() / 2);
    std::thread::scope(|scope| {
        let other = scope.spawn(|| parse(second));
        let mut parsed = parse(first);
        parsed.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        parsed
    })
}

impl Loader {
    fn add(&mut self, parsed: Parsed) {
        match parsed {
            Ok(scenarios) => self.scenarios.extend(scenarios),
            Err(errors) => self.errors.extend(errors),
        }
    }

    fn finish(mut self) -> Result<Vec<Scenario>, InputError> {
        let mut first = HashMap::new();
        for scenario in &self.scenarios {
            let twins = scenario.systems.iter().filter_map(|system| first.insert((&scenario.id, system), scenario));
            if let Some(twin) = twins.last() {
                let cause = format!(
                    "this scenario has the same id, {}, as the one at {}:{}",
                    scenario.id, twin.file, twin.line
                );
                self.errors.push(InputError::at(&scenario.file, scenario.line, cause));
            }
        }
        self.errors.truncate(MOST_ERRORS_SHOWN);
        if self.errors.is_empty() { Ok(self.scenarios) } else { Err(InputError::all(&self.errors)) }
    }
}

fn feature_files(paths: &[PathBuf]) -> Result<Vec<PathBuf>, InputError> {
    let mut files = Vec::new();
    for path in paths {
        let before = files.len();
        if path.is_dir() {
            walk(path, 0, &mut files)?
        } else {
            files.push(path.clone())
        }
        if files.len() == before {
            return Err(InputError::file(path.display(), "holds no .feature file"));
        }
    }
    let mut seen = std::collections::HashSet::new();
    files.retain(|file| seen.insert(file.canonicalize().unwrap_or_else(|_| file.clone())));
    Ok(files)
}

fn walk(folder: &Path, depth: usize, files: &mut Vec<PathBuf>) -> Result<(), InputError> {
    if depth > DEEPEST_FOLDER {
        return Err(InputError::file(
            folder.display(),
            format!("lies more than {DEEPEST_FOLDER} folders deep; is there a loop of links?"),
        ));
    }
    let entries = std::fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>());
    let mut entries =
        entries.map_err(|error| InputError::file(folder.display(), format!("cannot be read: {error}")))?;
    entries.sort();
    for path in
        entries.into_iter().filter(|path| !path.file_name().is_some_and(|name| name.to_string_lossy().starts_with('.')))
    {
        if path.is_dir() {
            walk(&path, depth + 1, files)?;
        } else if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("feature")) {
            files.push(path);
        }
    }
    Ok(())
}
