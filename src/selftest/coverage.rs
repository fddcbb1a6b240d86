//! The status of each requirement, worked out from the feature files and the seeded faults.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;

use serde::Serialize;

use super::can_fail::weights;
use crate::input::{InputError, embedded, suggestion, yaml};
use crate::reference::SeededFault;
use crate::report::model::Severity;
use crate::runner::plan;
use crate::spec::catalogue::{Catalogue, Strength};
use crate::spec::{Scenario, Selection, Spec};
use crate::testbed::{Role, System, Testbed};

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
    pub id: String,
    pub status: Status,
    pub reason: String,
    /// `None` for a requirement that binds several functions.
    pub role: Option<Role>,
    /// The ids of the scenarios that assert it.
    pub scenarios: Vec<String>,
    /// The systems that it can fail, given every capability and hook.
    pub can_fail: Vec<System>,
    /// Those that it can fail with a testbed of only `system` and `address`.
    pub can_fail_by_default: Vec<System>,
    /// Why it cannot fail a whole server, if it is checked and binds one of a server's functions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_at_a_server: Option<String>,
}

pub fn entries(spec: &Spec) -> Result<Vec<Entry>, InputError> {
    let seeded: HashSet<String> = SeededFault::all()?.into_iter().map(|fault| fault.requirement).collect();
    let Reasons { mut excuses, mut not_at_a_server } = Reasons::embedded(&spec.catalogue)?;
    let failing = System::ALL.into_iter().map(|system| Failing::new(system, spec)).collect::<Result<Vec<_>, _>>()?;
    let mut asserting = HashMap::<String, Vec<String>>::new();
    for scenario in &spec.scenarios {
        for requirement in scenario.requirements() {
            asserting.entry(requirement).or_default().push(scenario.id.clone());
        }
    }
    let entries = spec.catalogue.requirements().iter().map(|requirement| {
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
        let binds =
            |system| status == Status::Checked && requirement.role.is_none_or(|role| System::contains(system, role));
        let fails = |weights: &HashMap<&str, Severity>| weights.get(id) == Some(&Severity::Fail);
        let bound = failing.iter().filter(|failing| binds(failing.system));
        Entry {
            id: id.to_owned(),
            status,
            reason,
            role: requirement.role,
            scenarios,
            can_fail: bound.clone().filter(|it| fails(&it.at_most)).map(|it| it.system).collect(),
            can_fail_by_default: bound.filter(|it| fails(&it.by_default)).map(|it| it.system).collect(),
            not_at_a_server: not_at_a_server.remove(id),
        }
    });
    Ok(entries.collect())
}

/// What the scenarios for one system can fail.
struct Failing<'a> {
    system: System,
    /// The weights with every capability and hook, and with a testbed of two lines.
    at_most: HashMap<&'a str, Severity>,
    by_default: HashMap<&'a str, Severity>,
}

impl<'a> Failing<'a> {
    fn new(system: System, spec: &'a Spec) -> Result<Self, InputError> {
        let two_lines = format!("system: {system}\naddress: 127.0.0.1:5060\n");
        let testbed = Testbed::parse("the smallest testbed", &two_lines, Path::new("."))?;
        let jobs = plan::against(&testbed, spec, &Selection::default());
        let runs: HashSet<&str> =
            jobs.iter().filter(|job| job.skip.is_none()).map(|job| job.scenario.id.as_str()).collect();
        let scenarios = spec.scenarios.iter().map(AsRef::<Scenario>::as_ref).filter(|it| it.systems.contains(&system));
        let by_default = weights(scenarios.clone().filter(|scenario| runs.contains(scenario.id.as_str())));
        Ok(Self { system, at_most: weights(scenarios), by_default })
    }
}

/// The reasons in `fixtures/`, by requirement.
pub(super) struct Reasons {
    /// Why nothing outside a system can show it.
    pub excuses: HashMap<String, String>,
    /// Why it cannot fail a whole server, though it can fail one function alone.
    pub not_at_a_server: HashMap<String, String>,
}

impl Reasons {
    pub fn embedded(catalogue: &Catalogue) -> Result<Self, InputError> {
        Ok(Self {
            excuses: reasons("fixtures/excuses/", catalogue)?,
            not_at_a_server: reasons("fixtures/not-at-a-server.yaml", catalogue)?,
        })
    }
}

fn reasons(path: &str, catalogue: &Catalogue) -> Result<HashMap<String, String>, InputError> {
    let mut reasons = HashMap::new();
    for file in embedded::files(path) {
        for (id, reason) in yaml::parse::<BTreeMap<String, String>>(&file.path, &file.text)? {
            if catalogue.requirement(&id).is_none() {
                return Err(InputError::file(
                    &file.path,
                    format!("there is no step {id}{}", suggestion(&id, catalogue.ids())),
                ));
            }
            reasons.insert(id, reason.trim().to_owned());
        }
    }
    Ok(reasons)
}
