//! `fixtures/unfound.yaml`: why `check` does not find some seeded faults again.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::input::{InputError, embedded, yaml};
use crate::reference::SeededFault;

const PATH: &str = "fixtures/unfound.yaml";

/// The entries under each reason.
#[derive(Deserialize)]
pub struct Unfound(BTreeMap<String, Vec<String>>);

/// An entry is a requirement and, where that has several faults, its function and the start of its mistake.
fn names(entry: &str, fault: &SeededFault) -> bool {
    let (requirement, rest) = entry.split_once(' ').unwrap_or((entry, ""));
    requirement == fault.requirement && format!("{} {}", fault.by, fault.mistake).starts_with(rest)
}

impl Unfound {
    pub fn embedded() -> Result<Self, InputError> {
        yaml::parse(PATH, &embedded::text(PATH).unwrap_or_default())
    }

    pub fn reason_for(&self, fault: &SeededFault) -> Option<&str> {
        let listed = self.0.iter().find(|(_, entries)| entries.iter().any(|entry| names(entry, fault)));
        listed.map(|(reason, _)| reason.as_str())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn each_entry_names_one_fault_of_its_own() {
        let (faults, mut listed) = (SeededFault::all().unwrap(), HashSet::new());
        for entry in Unfound::embedded().unwrap().0.values().flatten() {
            let named: Vec<_> = (0..faults.len()).filter(|&at| names(entry, &faults[at])).collect();
            assert_eq!(named.len(), 1, "{entry}");
            assert!(listed.insert(named[0]), "{entry} is listed twice");
        }
    }

    #[test]
    fn the_manual_gives_the_count_of_each_reason() {
        let manual = include_str!("../../../docs/captures.md");
        for (reason, entries) in Unfound::embedded().unwrap().0 {
            let start = format!("| `{reason}` | {} |", entries.len());
            assert!(manual.contains(&start), "docs/captures.md has no row {start}");
        }
    }
}
