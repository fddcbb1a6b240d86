//! Loads waivers, and checks what they name against the specification.

use std::path::Path;

use crate::input::InputError;
use crate::judge::promises::Promise;
use crate::report::{KnownIds, Waivers};
use crate::spec::Spec;
use crate::wire::style::Variation;

/// A waiver may name anything in `spec`, and in the built-in features even when they are left out.
pub fn load(path: &Path, spec: &Spec, lacks_embedded: bool) -> Result<Waivers, InputError> {
    let embedded = if lacks_embedded { Spec::embedded()?.scenarios } else { Vec::new() };
    let scenarios: Vec<_> = spec.scenarios.iter().chain(&embedded).collect();
    let ids: Vec<String> = scenarios
        .iter()
        .flat_map(|scenario| scenario.systems.iter().map(|system| format!("{}@{system}", scenario.id)))
        .collect();
    let is_other_source = |id: &str| {
        spec.catalogue.is_citable(id)
            || Promise::ALL.iter().any(|promise| promise.id() == id)
            || Variation::ALL.iter().any(|variation| variation.rule() == id)
            || is_clause_number(id)
            || scenarios.iter().any(|scenario| scenario.asserts(id))
    };
    let requirements = spec.catalogue.requirements().iter().map(|requirement| requirement.id.as_str()).collect();
    Waivers::load(
        path,
        &KnownIds {
            requirements,
            scenarios: ids.iter().map(String::as_str).collect(),
            is_other_source: &is_other_source,
        },
    )
}

/// Faults of form name the clause that gives the format, such as `15.1.2` or `D.1`.
fn is_clause_number(id: &str) -> bool {
    id.contains('.')
        && id
            .split('.')
            .all(|part| part.parse::<u8>().is_ok() || (part.len() == 1 && part.starts_with(char::is_uppercase)))
}
