//! The status of each requirement, worked out from the feature files and the seeded faults.

use std::collections::{BTreeMap, HashMap, HashSet};

use serde::Serialize;

use crate::input::{InputError, embedded, suggestion, yaml};
use crate::reference::SeededFault;
use crate::spec::Suite;
use crate::spec::catalogue::{CATALOGUE, Strength};
use crate::testbed::Role;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Checked,
    Permitted,
    Excused,
    Missing,
}

impl Status {
    pub const ALL: [Self; 4] = [Self::Checked, Self::Permitted, Self::Excused, Self::Missing];

    pub fn name(self) -> &'static str {
        ["checked", "permitted", "excused", "missing"][self as usize]
    }
}

#[derive(Debug, Serialize)]
pub struct Entry {
    pub id: &'static str,
    pub status: Status,
    pub reason: String,
    /// `None` for a requirement that binds several functions.
    pub role: Option<Role>,
    /// The ids of the scenarios that assert it.
    pub scenarios: Vec<String>,
}

pub fn entries(suite: &Suite) -> Result<Vec<Entry>, InputError> {
    let seeded: HashSet<String> = SeededFault::all()?.into_iter().map(|fault| fault.requirement).collect();
    let mut excuses = excuses()?;
    let mut asserting = HashMap::<String, Vec<String>>::new();
    for scenario in &suite.scenarios {
        for requirement in scenario.requirements() {
            asserting.entry(requirement).or_default().push(scenario.id.clone());
        }
    }
    let entries = CATALOGUE.requirements().iter().map(|requirement| {
        let id = requirement.id.as_str();
        let mut scenarios = asserting.remove(id).unwrap_or_default();
        scenarios.dedup();
        let (status, reason) = match (!scenarios.is_empty(), seeded.contains(id), excuses.remove(id)) {
            (true, ..) if requirement.strength == Strength::May => (Status::Permitted, String::new()),
            (true, true, _) => (Status::Checked, String::new()),
            (_, _, Some(excuse)) => (Status::Excused, excuse),
            (true, false, None) => (Status::Missing, "a step asserts it, and it has no seeded fault".into()),
            (false, _, None) => (Status::Missing, "no step asserts it".into()),
        };
        Entry { id, status, reason, role: requirement.role, scenarios }
    });
    Ok(entries.collect())
}

/// Why nothing outside a system can show a requirement, by its id.
fn excuses() -> Result<HashMap<String, String>, InputError> {
    let mut excuses = HashMap::new();
    for file in embedded::files("fixtures/excuses/") {
        for (id, reason) in yaml::parse::<BTreeMap<String, String>>(&file.path, &file.text)? {
            if CATALOGUE.requirement(&id).is_none() {
                return Err(InputError::file(
                    &file.path,
                    format!("there is no step {id}{}", suggestion(&id, CATALOGUE.ids())),
                ));
            }
            excuses.insert(id, reason.trim().to_owned());
        }
    }
    Ok(excuses)
}
