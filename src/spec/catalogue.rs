//! The numbered requirements, and the sources outside them that a scenario may cite.

use std::collections::{BTreeMap, HashMap};
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use crate::input::{embedded, yaml};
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

pub static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let table = embedded::text("fixtures/requirements.tsv").unwrap_or_default();
    let requirements: Vec<Requirement> = csv::ReaderBuilder::new()
        .delimiter(b'\t')
        .from_reader(table.as_bytes())
        .deserialize::<(String, String, Strength)>()
        .map(|row| row.map(|(id, role, strength)| Requirement { id, role: Role::named(&role), strength }))
        .collect::<Result<_, _>>()
        .expect("the embedded catalogue is valid");
    let path = "fixtures/sources.yaml";
    Catalogue {
        index: requirements.iter().enumerate().map(|(index, requirement)| (requirement.id.clone(), index)).collect(),
        requirements,
        sources: yaml::parse(path, &embedded::text(path).unwrap_or_default()).expect("the embedded sources are valid"),
    }
});

impl Catalogue {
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
        assert_eq!(CATALOGUE.requirements().len(), 810);
        assert_eq!(CATALOGUE.requirement("9.2.2.4.2/1").unwrap().strength, Strength::May);
    }

    #[test]
    fn a_clause_takes_in_its_subclauses_and_no_neighbour() {
        assert!(within("9.2.2.4.2", "9.2") && within("9.2", "9.2") && within("29.582-9.2.3.2.3", "29.582"));
        assert!(!within("6.3.7.1.19", "6.3.7.1.1") && !within("9.2", "9.2.2"));
    }
}
