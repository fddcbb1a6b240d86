//! The numbered requirements, and the sources outside them that a scenario may cite.

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};

use crate::input::{InputError, embedded, yaml};
use crate::testbed::Role;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Strength {
    Shall,
    Should,
    May,
}

#[derive(Debug)]
pub struct Requirement {
    /// The clause and the step, such as `9.2.2.4.2/6.b`.
    pub id: String,
    /// `None` for one that binds several functions.
    pub role: Option<Role>,
    pub strength: Strength,
}

/// A procedure outside the catalogue.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Source {
    pub can_fail: bool,
    pub rests_on: Option<String>,
    #[serde(default)]
    pub steps: Vec<String>,
}

pub struct Catalogue {
    requirements: Vec<Requirement>,
    index: HashMap<String, usize>,
    sources: BTreeMap<String, Source>,
}

impl Catalogue {
    pub fn embedded() -> Result<Self, InputError> {
        let path = "fixtures/requirements.tsv";
        let table = embedded::text(path).unwrap_or_default();
        let requirements: Vec<Requirement> = csv::ReaderBuilder::new()
            .delimiter(b'\t')
            .from_reader(table.as_bytes())
            .deserialize::<(String, String, Strength)>()
            .map(|row| row.map(|(id, role, strength)| Requirement { id, role: Role::named(&role), strength }))
            .collect::<Result<_, _>>()
            .map_err(|error| InputError::file(path, error))?;
        let index = requirements.iter().enumerate().map(|(index, it)| (it.id.clone(), index)).collect();
        let path = "fixtures/sources.yaml";
        Ok(Self { index, requirements, sources: yaml::parse(path, &embedded::text(path).unwrap_or_default())? })
    }

    /// What is there already keeps its weight.
    pub(super) fn add_requirement(&mut self, id: String, strength: Strength) -> Result<(), String> {
        if !id.contains('/') || id.contains([' ', ',', '(', ')']) {
            return Err(format!("\"{id}\" is not a clause and a step, such as acme-4.2/1"));
        }
        if self.is_citable(&id) {
            return Err(format!("{id} can be cited already"));
        }
        self.index.insert(id.clone(), self.requirements.len());
        self.requirements.push(Requirement { id, role: None, strength });
        Ok(())
    }

    pub(super) fn add_source(&mut self, clause: &str, source: Source) -> Result<(), String> {
        if self.is_citable(clause) {
            return Err(format!("{clause} can be cited already"));
        }
        self.sources.insert(clause.to_owned(), source);
        Ok(())
    }

    pub fn requirements(&self) -> &[Requirement] {
        &self.requirements
    }

    pub fn requirement(&self, id: &str) -> Option<&Requirement> {
        self.index.get(id).map(|&index| &self.requirements[index])
    }

    pub fn source(&self, clause: &str) -> Option<&Source> {
        self.sources.get(clause)
    }

    /// Every id that can be cited, apart from RFCs and a user's own.
    pub fn ids(&self) -> impl Iterator<Item = String> {
        let outside = self.sources.iter().flat_map(|(clause, source)| {
            std::iter::once(clause.clone()).chain(source.steps.iter().map(move |step| format!("{clause}/{step}")))
        });
        self.requirements.iter().map(|requirement| requirement.id.clone()).chain(outside)
    }
}

pub fn clause_of(id: &str) -> &str {
    id.split_once('/').map_or(id, |(clause, _)| clause)
}

/// Whether `clause` is `parent` or one of its subclauses.
pub fn within(clause: &str, parent: &str) -> bool {
    clause
        .strip_prefix(parent.trim_end_matches('.'))
        .is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '-']))
}

/// Orders clauses as the specification does, with those of other documents last.
pub fn clause_order(clause: &str) -> Vec<u32> {
    clause.split(['.', '-']).map(|number| number.parse().unwrap_or(u32::MAX)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_catalogue_is_whole() {
        let catalogue = Catalogue::embedded().unwrap();
        assert_eq!(catalogue.requirements().len(), 810);
        assert_eq!(catalogue.requirement("9.2.2.4.2/1").unwrap().strength, Strength::May);
    }

    #[test]
    fn a_clause_takes_in_its_subclauses_and_no_neighbour() {
        assert!(within("9.2.2.4.2", "9.2") && within("9.2", "9.2") && within("29.582-9.2.3.2.3", "29.582"));
        assert!(!within("6.3.7.1.19", "6.3.7.1.1") && !within("9.2", "9.2.2"));
    }
}
