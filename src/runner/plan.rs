//! Which scenarios a run takes, in which arrangements, and which of them it must skip.

use std::collections::HashMap;
use std::sync::Arc;

use crate::spec::LoginChange;
use crate::spec::steps::{Action, Setup};
use crate::spec::{Roles, Scenario, Scope, Selection, Spec};
use crate::testbed::{Capability, Cast, Role, Storage, System, SystemLoad, Testbed, Transport};

const NO_STORAGE: &str = "the testbed names no media storage: set storage.url to the vendor's, or storage.listen to \
     the address and port where the system expects the lab's";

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
        self.scenario.id_in(self.system)
    }
}

/// Against the built-in system, each scenario runs in every arrangement that shows it.
pub fn built_in(spec: &Spec, selection: &Selection) -> Vec<Job> {
    let testbed = Testbed::built_in(System::Server);
    let pairs =
        spec.scenarios.iter().flat_map(|scenario| scenario.systems.iter().map(move |&system| (scenario, system)));
    pairs
        .filter(|(scenario, system)| selection.takes(scenario, *system))
        .map(|(scenario, system)| Job { scenario: scenario.clone(), system, skip: unfit_settings(scenario, &testbed) })
        .collect()
}

pub fn against(testbed: &Testbed, spec: &Spec, selection: &Selection) -> Vec<Job> {
    let system = testbed.system;
    let has_twin_that_fits = |scenario: &Scenario| {
        spec.scenarios.iter().any(|twin| twin.id == scenario.id && twin.systems.contains(&system))
    };
    (spec.scenarios.iter())
        .filter(|scenario| {
            selection.takes(scenario, system) && (scenario.systems.contains(&system) || !has_twin_that_fits(scenario))
        })
        .map(|scenario| Job { scenario: scenario.clone(), system, skip: unfit(scenario, testbed) })
        .collect()
}

/// Why `scenario` cannot run against `testbed`.
pub fn unfit(scenario: &Scenario, testbed: &Testbed) -> Option<String> {
    if !scenario.systems.contains(&testbed.system) {
        let function = match scenario.role {
            Role::Client => "a client",
            Role::Participating => "a participating function",
            Role::Controlling => "a controlling function",
            Role::Iwf => "an interworking function",
        };
        return Some(match testbed.system.contains(scenario.role) {
            true => format!("it needs the lab between the two functions, to test {function} alone"),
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
    let is_direct_udp = testbed.proxy.is_none() && matches!(testbed.transport, Transport::Auto | Transport::Udp);
    if scenario.uses_udp() && !is_direct_udp {
        return Some("it is about retransmissions, which show only over UDP and with no proxy".into());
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
        Action::Setup(Setup::SystemLoad(SystemLoad::Congested)) if hooks.congest.is_empty() => Some("congest"),
        Action::Stored(_) if hooks.stored.is_empty() => Some("stored"),
        Action::Setup(Setup::SystemLoad(SystemLoad::Queueing)) if hooks.queue.is_empty() => Some("queue"),
        _ => None,
    });
    lacking_hook
        .map(|hook| format!("the testbed has no {hook} hook"))
        .or_else(|| lacking_preamble(scenario, testbed))
        .or_else(|| lacking_keys(scenario, testbed))
        .or_else(|| unfit_settings(scenario, testbed))
        .or_else(|| scenario.members.iter().any(|name| !testbed.cast.has(name)).then(older_cast))
}

fn older_cast() -> String {
    format!(
        "it needs a newer cast: load the system with what `mcdata-lab provision` writes, and set cast-version: {}",
        Cast::NEWEST_VERSION
    )
}

/// What the preamble does not set up, the lab could not restore after a scenario has changed it.
fn lacking_preamble(scenario: &Scenario, testbed: &Testbed) -> Option<String> {
    use LoginChange::*;
    let preamble = &testbed.preamble;
    scenario.steps.iter().find_map(|step| {
        let (is_on, key) = match step.action.login_change()? {
            Register | Deregister => (preamble.register, "register"),
            LogIn | LogOff => (preamble.authorise, "preamble.authorise"),
            Affiliate | Deaffiliate => (preamble.affiliate, "preamble.affiliate"),
            Activate | Deactivate => (preamble.activate_aliases, "preamble.activate-aliases"),
            SubscribeToAffiliations | SubscribeToAliases => return None,
        };
        (!is_on).then(|| format!("it changes a user's state, which the lab cannot restore with {key}: false"))
    })
}

fn lacking_keys(scenario: &Scenario, testbed: &Testbed) -> Option<String> {
    let memory = HashMap::new();
    let scope = Scope { testbed, memory: &memory, roles: Roles::default(), session: None, this: None };
    let mut checks = scenario.steps.iter().flat_map(|step| &step.checks);
    checks.find_map(|check| check.expectation.lacking_keys(&scope)).map(|keys| keys.to_string())
}

/// Limits, timers or missing commands that keep the scenario from showing anything.
pub fn unfit_settings(scenario: &Scenario, testbed: &Testbed) -> Option<String> {
    scenario.steps.iter().find_map(|step| match &step.action {
        Action::Setup(Setup::Below(limits)) if limits[0].limit(&testbed.limits) >= limits[1].limit(&testbed.limits) => {
            Some(format!("it applies only where {}", step.text))
        }
        Action::Command(command) if testbed.commands.get(&command.name).is_none_or(Vec::is_empty) => {
            Some(command.lack())
        }
        action => {
            let length = action.span()?.length(&testbed.timers);
            (length > testbed.timers.longest_wait).then(|| {
                format!("it would wait {}, and timers.longest-wait is less", humantime::format_duration(length))
            })
        }
    })
}
