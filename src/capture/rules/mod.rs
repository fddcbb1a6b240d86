//! The feature files, as rules for captured traffic.
//!
//! Each scenario is first played offline ([`expected_flow`]), which gives messages like those of a capture. Each of its
//! assertions then becomes a rule ([`derive`]): a pattern of the messages that led up to it, and what it requires of
//! them. An assertion is left out if its scenario did something before it that the pattern cannot reach.

mod config;
mod derive;
mod discriminators;
mod expected_flow;
mod index;
mod offline_builder;
mod pattern;
mod rows;

use std::sync::Arc;
use std::time::Duration;

use foldhash::{HashMap, HashSet};

use super::kind::{Form, ObservedKind, Shape, Topic};
use super::observed::{ObservedMessage, Relation, Transfer, digest};
use crate::input::InputError;
use crate::judge::{CachedExpectation, Field};
use crate::spec::steps::{Action, Answer, Expect, Stimulus, UserStep};
use crate::spec::{Citation, Scenario, Spec};
use crate::testbed::{Role, System, Testbed};
use crate::wire::sip::{Method, Service};
use config::CaptureConfig;
pub use discriminators::{Discriminators, Reading, Source};
pub use index::RuleIndex;

pub struct Rules {
    pub discriminators: Discriminators,
    pub assertions: Vec<Assertion>,
    by_first_kind: HashMap<ObservedKind, RuleIndex>,
    /// Positions in `assertions`. Scenarios that assert the same share one.
    assertions_by_meaning: HashMap<String, usize>,
    signatures: HashSet<u64>,
    /// Deriving takes time, so a scenario waits until there is traffic of its family.
    waiting: Vec<Arc<Scenario>>,
    families: Vec<Family>,
    sources: Arc<(CaptureConfig, Testbed)>,
}

/// A service, and whether it travels in MESSAGE requests.
type Family = (Option<Service>, bool);

/// A line of a feature file that asserts something.
pub struct Assertion {
    pub cites: Vec<Citation>,
    pub file: String,
    pub line: usize,
    pub text: String,
}

#[derive(Debug)]
pub struct Rule {
    pub system: System,
    /// Whether the system sends the first message of the pattern, or receives it.
    pub is_sent: bool,
    pub pattern: Vec<Slot>,
    pub kind: RuleKind,
    /// The slot whose message the rows are about.
    pub checked: usize,
    pub rows: Vec<Row>,
    pub variables: Vec<(String, Variable)>,
}

/// One message of a pattern. Each but the first is reached from an earlier one.
#[derive(Debug)]
pub struct Slot {
    pub path: Option<(usize, Relation)>,
    pub kind: ObservedKind,
    /// Its sender and its receiver.
    pub roles: (Role, Role),
    pub statuses: std::ops::RangeInclusive<u16>,
    pub conditions: Vec<Condition>,
    pub need: Need,
    /// The system sent it of its own accord, and did not pass it on.
    pub is_uncaused: bool,
    pub transfer: Option<Transfer>,
}

/// A discriminator, by its position, and the reading that it must have.
pub type Condition = (usize, u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    Present,
    /// The capture need not show it, but one of another kind means another case.
    AlikeIfPresent,
    /// It only gives values to variables.
    Optional,
}

#[derive(Debug)]
pub enum RuleKind {
    /// Only the rows.
    Content,
    /// A request that is taken, or whose answer is passed back, gets one of these.
    Answer {
        assertion: Option<usize>,
        alternatives: Vec<Answer>,
        next_hop_answer: NextHopAnswer,
    },
    Refusal(Refusal),
    /// In the state that earlier call flows have left, the request gets one of these.
    AnswerByState {
        assertion: usize,
        alternatives: Vec<Answer>,
    },
    /// The request may be refused, but not for the reasons that the rows exclude.
    Reasons,
    /// The outcome of a REFER waits for a request of this method from the party that was invited.
    AfterRequest {
        assertion: usize,
        method: Method,
    },
    /// A group's first report is held for this long.
    HoldsReport {
        assertion: usize,
        wait: Duration,
    },
    /// It is passed on once this time is over.
    ForwardsReport {
        assertion: usize,
        wait: Duration,
    },
    /// A message of this kind is linked to the first by this relation.
    Follows {
        assertion: usize,
        relation: Relation,
        kind: ObservedKind,
        recipient: ExpectedRecipient,
    },
    /// A request for `group` does not reach `user`.
    SkipsUser {
        assertion: usize,
        group: String,
        user: String,
    },
    /// The client does not send it.
    NotSent {
        assertion: usize,
    },
    /// The function does not pass a report on.
    NotForwarded {
        assertion: usize,
    },
    /// A request of this method that an INVITE leads to waits for the ACK.
    AfterAck {
        assertion: usize,
        method: Method,
    },
    /// The session is refreshed or ended when its interval has run out or, with a deadline, before that.
    SessionTimer {
        assertion: usize,
        is_deadline: bool,
    },
}

/// What the next hop had answered when the scenario's answer was due.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NextHopAnswer {
    Nothing,
    Refusal,
    Acceptance,
    /// An acceptance whose status is not the one to give back.
    OtherAcceptance,
}

#[derive(Debug)]
pub struct Refusal {
    pub assertion: Option<usize>,
    pub alternatives: Vec<Answer>,
    /// The assertion that nothing is passed on.
    pub stops: Option<usize>,
    /// The assertion that the request reaches someone, if it gets one of these answers instead.
    pub or_delivers: Option<(usize, std::ops::RangeInclusive<u16>)>,
    /// Its reason can be seen. If not, it only explains an answer.
    pub is_visible: bool,
}

/// Whom an awaited message is for.
#[derive(Debug)]
pub enum ExpectedRecipient {
    /// The other end of a message that the capture shows.
    Peer,
    Controlling,
    Target,
    /// Any member of the group, its caller included.
    Anyone,
    Member {
        group: String,
        user: String,
    },
}

#[derive(Debug)]
pub struct Row {
    pub assertion: usize,
    pub check: CachedExpectation,
    /// Further conditions, by slot.
    pub conditions: Vec<(usize, Condition)>,
    /// It repeats these fields, by slot, and says nothing where they are missing.
    pub repeats: Vec<(usize, Field)>,
    /// The scenario's own request met it already, so a system that passes on one that did not is not to blame.
    pub is_inherited: bool,
    pub is_changed_by_proxies: bool,
    pub is_of_the_body: bool,
    pub reads_the_clock: bool,
}

/// Where a capture gives the value of a `{name}`. A name that is not listed is unknown.
#[derive(Clone, Debug)]
pub enum Variable {
    /// `true` where having no value is itself a value.
    Field(usize, Field, bool),
    Target(usize),
    Addressee(usize),
    /// The caller of a slot, with an ending such as `.client-id`.
    Caller(usize, String),
    Testbed,
    /// The cast member of this name, if the first slot is for this other member.
    Member(String),
    /// The Conversation ID of the message that the checked message replies to.
    ConversationRepliedTo,
    /// The checked message's Message ID, if its sender gave that to another message before.
    EarlierMessageId,
    EarlierKeyId,
    EarlierKey,
    /// The file that the INVITE of a slot describes.
    OfferedFile(usize),
}

impl Rules {
    pub fn new(spec: &Spec, testbed: Option<&Testbed>) -> Result<Self, InputError> {
        let config = CaptureConfig::embedded()?;
        let discriminators = Discriminators::new(&config).map_err(|cause| InputError::file(config::PATH, cause))?;
        let (assertions, by_first_kind, assertions_by_meaning, signatures, families) = Default::default();
        let waiting = applicable(spec, testbed).cloned().collect();
        let sources = Arc::new((config, testbed.cloned().unwrap_or_else(|| Testbed::built_in(System::Server))));
        Ok(Self {
            discriminators,
            assertions,
            by_first_kind,
            assertions_by_meaning,
            signatures,
            waiting,
            families,
            sources,
        })
    }

    /// Derives the rules that a call flow may need.
    pub(super) fn prepare(&mut self, messages: &[ObservedMessage]) {
        for observed in
            messages.iter().filter(|observed| observed.is_initial() && observed.kind.topic.form != Form::Unknown)
        {
            let family = (observed.kind.topic.service, observed.is(Method::Message));
            if !self.families.contains(&family) {
                self.families.push(family);
                self.derive(family);
            }
        }
    }

    fn derive(&mut self, family: Family) {
        let sources = self.sources.clone();
        let (config, testbed) = &*sources;
        let due: Vec<_> = self.waiting.extract_if(.., |scenario| has_family(scenario, family, config)).collect();
        for scenario in &due {
            for &system in &scenario.systems {
                for rule in derive::rules(scenario, system, testbed, config, self) {
                    if self.signatures.insert(rule.signature()) {
                        tracing::trace!("{}@{system}: {}", scenario.id, self.describe(&rule));
                        self.by_first_kind.entry(rule.pattern[0].kind.clone()).or_default().add(rule);
                    }
                }
            }
        }
    }

    /// The rules whose pattern starts at a message of this kind.
    pub(super) fn starting_at(&self, kind: &ObservedKind) -> Option<&RuleIndex> {
        self.by_first_kind.get(kind)
    }

    fn describe(&self, rule: &Rule) -> String {
        let slot = |slot: &Slot| {
            let conditions = slot.conditions.iter().filter(|(_, reading)| *reading != 0 || slot.path.is_none());
            let names: Vec<_> = conditions
                .map(|&(index, reading)| format!("{}={reading}", self.discriminators.0[index].name))
                .collect();
            let kind =
                if slot.kind.shape == Shape::Response { format!("{:?}", slot.statuses) } else { slot.kind.to_string() };
            format!("{:?} {:?} {kind} [{}]", slot.path, slot.need, names.join(", "))
        };
        let pattern: Vec<_> = rule.pattern.iter().map(slot).collect();
        let rows = rule.rows.iter().map(|row| row.check.expectation());
        let rows = rows.map(|row| format!("\n    {} | {}", row.field, row.predicate));
        format!("{}\n  {:?}{}", pattern.join("; "), rule.kind, rows.collect::<String>())
    }
}

impl Rule {
    /// Many scenarios begin alike, and give the same rule.
    fn signature(&self) -> u64 {
        let rows: Vec<_> = self.rows.iter().map(|row| (row.assertion, &row.conditions)).collect();
        digest(format!("{:?}", (self.system, self.is_sent, &self.pattern, &self.kind, rows)))
    }
}

fn has_family(scenario: &Scenario, (service, is_message): Family, config: &CaptureConfig) -> bool {
    let (mut has_service, mut has_method) = (false, false);
    for step in &scenario.steps {
        match &step.action {
            Action::Stimulus(Stimulus::Send { template, .. }) => {
                has_service |= template.service.is_some_and(|own| own == service.unwrap_or(Service::Base));
                has_method |= (template.method == Some(Method::Message)) == is_message;
            }
            Action::Expect(Expect::Request { wanted, .. }) => {
                has_method |= wanted.methods.contains(&Method::Message) == is_message
            }
            Action::User(UserStep::Asks { command, .. }) => {
                let Some(command) = config.commands.get(&command.name) else { continue };
                has_service |= command.topic.as_ref().is_some_and(|topic| Topic::named(topic).service == service);
                has_method |=
                    command.method.iter().chain(&command.if_large).any(|method| (method == "MESSAGE") == is_message);
            }
            _ => {}
        }
    }
    has_service && has_method
}

/// With no testbed, a capability that changes what is right is not known, so neither side of it is taken.
fn applicable<'a>(spec: &'a Spec, testbed: Option<&'a Testbed>) -> impl Iterator<Item = &'a Arc<Scenario>> {
    let disputed: HashSet<_> = spec.scenarios.iter().flat_map(|scenario| &scenario.without).collect();
    let general = spec.scenarios.iter().filter(|scenario| !scenario.tags.iter().any(|tag| tag == "live-only"));
    general.filter(move |scenario| match testbed {
        Some(testbed) => {
            scenario.needs.iter().all(|&capability| testbed.capabilities.has(capability))
                && !scenario.without.iter().any(|&capability| testbed.capabilities.has(capability))
                && scenario.members.iter().all(|name| testbed.cast.has(name))
        }
        None => scenario.without.is_empty() && !scenario.needs.iter().any(|capability| disputed.contains(capability)),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_config_names_only_what_the_suite_has() {
        let (config, spec) = (CaptureConfig::embedded().unwrap(), Spec::embedded().unwrap());
        let checks = || spec.scenarios.iter().flat_map(|scenario| &scenario.steps).flat_map(|step| &step.checks);
        let rows: Vec<_> =
            checks().map(|it| format!("{} | {}", it.expectation.field, it.expectation.predicate)).collect();
        for name in config
            .unseen
            .keys()
            .chain(config.only_present.keys())
            .chain(&config.timeless)
            .chain(&config.changed_by_proxies)
        {
            let is_used =
                rows.iter().any(|row| row.starts_with(name)) || spec.scenarios.iter().any(|it| it.asserts(name));
            assert!(is_used, "no scenario has {name}");
        }
        for name in config.commands.keys() {
            assert!(spec.upper_tester.commands.contains_key(name), "there is no command {name}");
        }
        for name in config.choices.keys() {
            let is_option = spec.upper_tester.commands.values().any(|command| command.parameters.contains_key(name));
            assert!(
                is_option || config.commands.values().any(|it| it.shows.as_ref() == Some(name)),
                "{name} is unused"
            );
        }
    }
}
