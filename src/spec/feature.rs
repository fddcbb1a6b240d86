//! Turns one feature file into scenarios, each of which is either understood or has an error.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use super::Spec;
use super::description::DescriptionLint;
use super::expansion::{Expansion, Values, count_lines};
use super::gherkin::{self, Document, Heading, Keyword};
use super::outline::{Instance, Outline, outlines};
use super::scenario::{PlannedScenario, Scenario, Step, slug};
use super::step_reader::{Purpose, StepReader};
use super::steps::{Action, Mistake};
use super::tags::{self, Tags};
use crate::input::{InputError, suggestion};
use crate::testbed::System;

pub const MOST_ERRORS_SHOWN: usize = 30;

struct FeatureReader<'a> {
    spec: &'a Spec,
    path: &'a str,
    purpose: Purpose,
    document: &'a Document,
    expansion: Expansion,
    /// The `@id-` tags that several scenarios carry. They are the user's own, and name no id.
    shared_id_tags: HashSet<String>,
    /// How often each id has been given, for each set of system tags.
    ids_given: HashMap<(String, BTreeSet<System>), usize>,
}

/// Every scenario of the file, or all that is wrong with it.
pub fn read_all(spec: &Spec, path: &str, text: &str, purpose: Purpose) -> Result<Vec<Arc<Scenario>>, Vec<InputError>> {
    let (mut scenarios, mut errors) = (Vec::new(), Vec::new());
    for planned in read(spec, path, text, purpose).map_err(|error| vec![error])? {
        match planned.scenario {
            Ok(scenario) => scenarios.push(scenario),
            Err(error) if errors.contains(&error) => {}
            Err(error) => errors.push(error),
        }
    }
    if errors.is_empty() { Ok(scenarios) } else { Err(errors) }
}

pub fn read(spec: &Spec, path: &str, text: &str, purpose: Purpose) -> Result<Vec<PlannedScenario>, InputError> {
    let document = gherkin::parse(path, text)?;
    let read_with = |shared_id_tags| {
        let (expansion, ids_given) = Default::default();
        FeatureReader { spec, path, purpose, document: &document, expansion, shared_id_tags, ids_given }.read()
    };
    let planned = read_with(HashSet::new())?;
    let shared = shared_id_tags(&planned);
    if shared.is_empty() || purpose == Purpose::Embedded { Ok(planned) } else { read_with(shared) }
}

fn shared_id_tags(planned: &[PlannedScenario]) -> HashSet<String> {
    let (mut seen, mut shared) = (HashSet::new(), HashSet::new());
    for scenario in planned.iter().filter_map(|planned| planned.scenario.as_ref().ok()) {
        for tag in scenario.tags.iter().filter(|tag| tag.starts_with("id-")) {
            if !scenario.systems.iter().all(|system| seen.insert((tag, &scenario.clause, system))) {
                shared.insert(tag.clone());
            }
        }
    }
    shared
}

impl FeatureReader<'_> {
    fn read(mut self) -> Result<Vec<PlannedScenario>, InputError> {
        let (path, document) = (self.path, self.document);
        let is_strict = self.purpose != Purpose::OtherRunner;
        let lint = DescriptionLint::new(self.spec, path, &document.language);
        let mut shared_sections =
            document.sections.iter().filter(|it| !matches!(it.heading, Heading::Scenario | Heading::Examples));
        let shared_lint = shared_sections.try_for_each(|section| lint.check(section, str::to_owned));
        let outlines = outlines(&document.sections);
        if is_strict {
            shared_lint.clone()?;
            let feature = document.sections.first().ok_or_else(|| InputError::file(path, "holds no \"Feature:\""))?;
            if outlines.is_empty() {
                return Err(InputError::at(path, feature.line, "this feature has no scenario"));
            }
        }

        let too_large = |cause| InputError::file(path, cause);
        let (mut planned, mut errors) = (Vec::new(), 0);
        for outline in &outlines {
            let instances = outline.instances();
            let lines = count_lines(outline.steps()).max(1).saturating_mul(instances.len().max(1));
            self.expansion.add_lines(lines).map_err(too_large)?;
            let linted = shared_lint.clone().and_then(|()| self.lint(&lint, outline, instances.first()));
            if is_strict && instances.is_empty() {
                linted?;
                return Err(InputError::at(path, outline.examples[0].line, "these examples have no rows"));
            }
            for instance in instances {
                let name = self.expansion.fill(&outline.scenario.name, &instance.values()).map_err(too_large)?;
                let scenario = linted.clone().and_then(|()| self.scenario(instance, &name)).map(Arc::new);
                self.expansion.within_limits().map_err(too_large)?;
                errors += usize::from(scenario.is_err());
                let example_line = instance.example.map(|(_, row)| row.line);
                planned.push(PlannedScenario { heading_line: outline.scenario.line, example_line, scenario });
                if is_strict && errors == MOST_ERRORS_SHOWN {
                    return Ok(planned);
                }
            }
        }
        Ok(planned)
    }

    /// Looks for what Gherkin would drop without a word.
    fn lint(&mut self, lint: &DescriptionLint, outline: &Outline, first: Option<&Instance>) -> Result<(), InputError> {
        let values = first.map(Instance::values).unwrap_or_default();
        for section in [outline.scenario].into_iter().chain(outline.examples) {
            lint.check(section, |line| self.expansion.fill(line, &values).unwrap_or_default())?;
            if let Some(row) = section.rows.iter().find(|row| row.is_unclosed && self.purpose != Purpose::OtherRunner) {
                return Err(InputError::at(self.path, row.line, "a table row ends with |"));
            }
        }
        Ok(())
    }

    fn scenario(&mut self, instance: Instance, filled_name: &str) -> Result<Scenario, InputError> {
        let (path, heading) = (self.path, instance.outline.scenario);
        let feature = &self.document.sections[0].name;
        let at_heading = |cause: String| InputError::at(path, instance.line(), cause);
        let inherited_octets =
            feature.len() + instance.tags().map(|tag| size_of::<String>() + tag.len()).sum::<usize>();
        self.expansion.add_octets(inherited_octets).map_err(at_heading)?;

        let name = match instance.example {
            Some((_, row)) if filled_name == heading.name => format!("{filled_name} ({})", row.cells.join(", ")),
            _ => filled_name.to_owned(),
        };
        let tags = tags::read(instance.tags().filter(|tag| !self.shared_id_tags.contains(*tag))).map_err(at_heading)?;
        let stem = std::path::Path::new(path).file_stem().unwrap_or_default().to_string_lossy();
        let clause = tags.clause.clone().unwrap_or_else(|| slug(&stem));
        let id = self.id(&clause, &name, &tags);
        let steps = self.steps(instance, &tags, &id)?;

        let has = |is_wanted: fn(&Action) -> bool| steps.iter().any(|step| is_wanted(&step.action));
        let asserts = steps.iter().any(|step| step.action.can_fail() && step.citations().next().is_some());
        if !asserts && self.purpose != Purpose::OtherRunner && !has(|action| matches!(action, Action::Unfinished(_))) {
            return Err(at_heading("this scenario asserts nothing: it needs a \"Then\" that can fail".into()));
        }
        let mut possible = BTreeSet::from(System::ALL);
        possible.retain(|system| steps.iter().all(|step| step.systems.contains(system)));
        // The team's own steps may call for any party.
        let is_open = has(|action| matches!(action, Action::Foreign));
        let systems = if is_open { tags.systems_or_all(&possible) } else { tags.systems_or_usual(&possible) };
        let systems = systems.map_err(at_heading)?;
        Ok(Scenario {
            id,
            name,
            feature: feature.clone(),
            file: path.to_owned(),
            line: instance.line(),
            clause,
            role: tags::role(&systems),
            systems,
            tags: instance.tags().collect::<BTreeSet<_>>().into_iter().map(str::to_owned).collect(),
            needs: tags.needs,
            without: tags.without,
            members: steps.iter().flat_map(|step| &step.members).cloned().collect(),
            steps,
        })
    }

    /// Scenarios without a name are numbered. So are those of one name under another runner, which allows them.
    fn id(&mut self, clause: &str, name: &str, tags: &Tags) -> String {
        if let Some(id) = &tags.id {
            return format!("{clause}/{id}");
        }
        let slug = slug(name);
        let id = format!("{clause}/{}", if slug.is_empty() { "unnamed" } else { &slug });
        if !slug.is_empty() && self.purpose != Purpose::OtherRunner {
            return id;
        }
        let count = self.ids_given.entry((id.clone(), tags.systems.clone())).or_default();
        *count += 1;
        if *count == 1 { id } else { format!("{id}-{count}") }
    }

    fn steps(&mut self, instance: Instance, tags: &Tags, id: &str) -> Result<Vec<Step>, InputError> {
        let (path, values) = (self.path, instance.values());
        let mut reader = StepReader::new(self.spec, self.purpose, id, tags);
        let (mut steps, mut kind) = (Vec::new(), Keyword::Given);
        for written in instance.outline.steps() {
            kind = written.kind.unwrap_or(kind);
            let filled = self.expansion.fill_step(written, &values);
            let filled = filled.map_err(|cause| InputError::at(path, written.line, cause))?;
            let read = reader.read(&filled, kind, &mut self.expansion).map_err(|Mistake { line, cause }| {
                InputError::at(path, line, unknown_column(&filled.text, &values).unwrap_or(cause))
            });
            steps.extend(read?);
        }
        Ok(steps)
    }
}

/// The likely cause, where a step of an outline is not understood and still holds a placeholder.
fn unknown_column(text: &str, values: &Values) -> Option<String> {
    let (name, _) = text.split('<').nth(1).filter(|_| !values.is_empty())?.split_once('>')?;
    let placeholder = format!("<{name}>");
    let nearest = suggestion(&placeholder, values.iter().map(|(column, _)| column));
    Some(format!("the examples have no column {placeholder}{nearest}"))
}
