//! Which scenarios a run takes, in which arrangements, and which of them it must skip.

use std::collections::HashMap;
use std::sync::Arc;

use cucumber::gherkin::tagexpr::TagOperation;
use cucumber::tag::Ext as _;

use super::catalogue::{clause_of, within};
use super::steps::{Action, Setup};
use super::{Scenario, Suite};
use crate::actors::{Roles, Scope};
use crate::input::InputError;
use crate::lab::{Capability, Role, Storage, System, Testbed};
use crate::reference::Load;

const LONGEST_TAG_EXPRESSION: usize = 1000;
const MOST_TAG_BRACKETS: usize = 12;
const NO_STORAGE: &str = "the testbed names no media storage: set storage.url to the vendor's, or storage.listen to \
     the address and port where the system expects the lab's";

#[derive(Default)]
pub struct Selection {
    clauses: Vec<String>,
    tags: Option<TagOperation>,
    names: Vec<String>,
}

impl Selection {
    /// `names` are parts of scenario ids.
    pub fn new(clauses: &[String], tags: Option<&str>, names: &[String]) -> Result<Self, InputError> {
        let parse = |text: &str| {
            let bounded = text.len() <= LONGEST_TAG_EXPRESSION && text.matches('(').count() <= MOST_TAG_BRACKETS;
            let parsed = bounded.then(|| text.parse().ok()).flatten();
            parsed.ok_or_else(|| {
                InputError::usage(format!(
                    "--tags: \"{text}\" is not an expression such as \"@server and not @needs-emergency\""
                ))
            })
        };
        Ok(Self { clauses: clauses.to_vec(), tags: tags.map(parse).transpose()?, names: names.to_vec() })
    }

    pub fn of_clause(clause: &str) -> Self {
        Self { clauses: vec![clause.to_owned()], ..Self::default() }
    }

    /// Whether `requirement` lies in one of the chosen clauses, or is or lies under a chosen step.
    pub fn covers(&self, requirement: &str) -> bool {
        let is_chosen = |chosen: &String| match chosen.contains('/') {
            true => requirement.strip_prefix(chosen).is_some_and(|rest| rest.is_empty() || rest.starts_with('.')),
            false => chosen == requirement || within(clause_of(requirement), chosen),
        };
        self.clauses.is_empty() || self.clauses.iter().any(is_chosen)
    }

    /// A scenario belongs to its own clause, and to every clause that it asserts.
    pub fn takes(&self, scenario: &Scenario, system: System) -> bool {
        (self.covers(&scenario.clause) || scenario.requirements().iter().any(|id| self.covers(id)))
            && self.tags.as_ref().is_none_or(|tags| tags.eval(&scenario.tags))
            && (self.names.is_empty() || self.names.iter().any(|name| job_id(scenario, system).contains(name)))
    }
}

/// One scenario in one arrangement.
#[derive(Clone)]
pub struct Job {
    pub scenario: Arc<Scenario>,
    pub system: System,
    /// Why it cannot run.
    pub skip: Option<String>,
}

impl Job {
    pub fn id(&self) -> String {
        job_id(&self.scenario, self.system)
    }
}

fn job_id(scenario: &Scenario, system: System) -> String {
    format!("{}@{system}", scenario.id)
}

/// Against the built-in system, each scenario runs in every arrangement that shows it.
pub fn built_in(suite: &Suite, selection: &Selection) -> Vec<Job> {
    let testbed = Testbed::built_in(System::Server);
    let pairs =
        suite.scenarios.iter().flat_map(|scenario| scenario.systems.iter().map(move |&system| (scenario, system)));
    pairs
        .filter(|(scenario, system)| selection.takes(scenario, *system))
        .map(|(scenario, system)| Job { scenario: scenario.clone(), system, skip: unfit_settings(scenario, &testbed) })
        .collect()
}

pub fn against(testbed: &Testbed, suite: &Suite, selection: &Selection) -> Vec<Job> {
    let system = testbed.system;
    let has_twin_that_fits = |scenario: &Scenario| {
        suite.scenarios.iter().any(|twin| twin.id == scenario.id && twin.systems.contains(&system))
    };
    (suite.scenarios.iter())
        .filter(|scenario| {
            selection.takes(scenario, system) && (scenario.systems.contains(&system) || !has_twin_that_fits(scenario))
        })
        .map(|scenario| Job { scenario: scenario.clone(), system, skip: unfit(scenario, testbed) })
        .collect()
}

fn unfit(scenario: &Scenario, testbed: &Testbed) -> Option<String> {
    if !scenario.systems.contains(&testbed.system) {
        let function = match scenario.role {
            Role::Client => "a client",
            Role::Participating => "a participating function",
            Role::Controlling => "a controlling function",
            Role::Iwf => "an interworking function",
        };
        return Some(match testbed.system.contains(scenario.role) {
            true => format!("it shows only when {function} is tested alone, and not from outside a server"),
            false => format!("it tests {function}, and the testbed's system is {}", testbed.system),
        });
    }
    if let Some(lacking) = scenario.needs.iter().find(|&&capability| !testbed.capabilities.has(capability)) {
        return Some(format!("the testbed does not declare the capability {lacking}"));
    }
    if let Some(surplus) = scenario.without.iter().find(|&&capability| testbed.capabilities.has(capability)) {
        return Some(format!("it is for a system without {surplus}, which the testbed declares"));
    }
    if testbed.sip_core && scenario.tags.iter().any(|tag| tag == "no-sip-core") {
        return Some("the lab must assert an identity itself, and the testbed has a SIP core".into());
    }
    if let Some((name, ..)) =
        testbed.cast.members().find(|(name, _, absent)| *absent && scenario.members.contains(*name))
    {
        return Some(format!("the testbed marks {name} absent"));
    }
    let shares_no_storage = matches!(testbed.storage, Storage::Lab { listen, .. } if listen.port() == 0);
    if shares_no_storage && testbed.system.contains(Role::Controlling) && scenario.needs.contains(&Capability::FdHttp) {
        return Some(NO_STORAGE.into());
    }
    let hooks = &testbed.hooks;
    let lacking_hook = scenario.steps.iter().find_map(|step| match step.action {
        Action::Setup(Setup::Load(Load::Congested)) if hooks.congest.is_empty() => Some("congest"),
        Action::Stored(_) if hooks.stored.is_empty() => Some("stored"),
        Action::Setup(Setup::Load(Load::Queueing)) if hooks.queue.is_empty() => Some("queue"),
        _ => None,
    });
    lacking_hook
        .map(|hook| format!("the testbed has no {hook} hook"))
        .or_else(|| lacking_keys(scenario, testbed))
        .or_else(|| unfit_settings(scenario, testbed))
}

fn lacking_keys(scenario: &Scenario, testbed: &Testbed) -> Option<String> {
    let memory = HashMap::new();
    let scope = Scope { testbed, memory: &memory, roles: Roles::default(), session: None, this: None };
    let mut checks = scenario.steps.iter().flat_map(|step| &step.checks);
    checks.find_map(|check| check.expectation.lacking_keys(&scope)).map(|keys| keys.to_string())
}

/// Limits or timers that keep the scenario from showing anything.
fn unfit_settings(scenario: &Scenario, testbed: &Testbed) -> Option<String> {
    scenario.steps.iter().find_map(|step| match &step.action {
        Action::Setup(Setup::Below(limits)) if limits[0].limit(&testbed.limits) >= limits[1].limit(&testbed.limits) => {
            Some(format!("it applies only where {}", step.text))
        }
        action => {
            let length = action.span()?.length(&testbed.timers);
            (length > testbed.timers.longest_wait).then(|| {
                format!("it would wait {}, and timers.longest-wait is less", humantime::format_duration(length))
            })
        }
    })
}
