//! What sets one message apart from another of its kind: its own fields, and what the testbed says of those it names.
//!
//! A discriminator is read the same way from a scenario's message and from a captured one. A reading of 0 is the plain
//! case.

use std::time::SystemTime;

use super::config::{CaptureConfig, Weight, WrittenDiscriminator};
use crate::capture::kind::{BINDING_ALIAS, FieldReader, Form, SENDING_ALIAS, UNBINDING_ALIAS};
use crate::capture::observed::{ObservedMessage, digest};
use crate::judge::{self, Context, Expectation, Field, Outcome, Resolution};
use crate::testbed::{Group, GroupService, Right, Testbed, User};
use crate::wire::sip::{HeaderValue, Method, Params, Service, Uri};

/// `None` where the message or the testbed does not tell.
pub type Reading = Option<u32>;

pub struct Discriminator {
    pub name: String,
    pub source: Source,
    pub weight: Weight,
    pub sways: Vec<String>,
    pub excuses_silence: bool,
    /// It shows a choice of a client's user, and is compared only on what a client sends.
    pub is_choice: bool,
    /// Another discriminator that always brings this one with it.
    pub implied_by: Option<&'static str>,
}

pub enum Source {
    Values(Vec<FieldReader>),
    Present(Vec<FieldReader>),
    /// None, one or several.
    Count(FieldReader),
    Is(FieldReader, String),
    /// Whether all the rows of any one list hold.
    Holds(Vec<Vec<Expectation>>),
    /// Whether Accept-Contact lacks the service in this form.
    NotAsked(fn(Service, &Params) -> bool),
    /// Whether a report has the Message ID of an earlier message, and another Conversation ID.
    Strays,
    Priority,
    /// The state that earlier call flows have left.
    CarriedState,
    /// What the provisioning fixes.
    Provisioned(fn(&Named) -> Reading),
    /// What the lab's preamble sets up, and other traffic may change.
    Prepared(fn(&Named) -> Reading),
    Denied(Right),
}

/// A request, with the cast members that it names.
pub struct Named<'a> {
    observed: &'a ObservedMessage,
    testbed: &'a Testbed,
}

/// For rows that name no variable.
struct NoVariables;

impl Context for NoVariables {
    fn resolve(&self, _: &str) -> Resolution {
        Resolution::Unknown
    }

    fn now(&self) -> SystemTime {
        SystemTime::UNIX_EPOCH
    }
}

const NOT_A_MEMBER: &str = "not a member";
const UNAFFILIATED: &str = "unaffiliated";

/// The fields that the discriminators written in code stand for.
const COVERED: [&str; 6] =
    ["payload size", "file size", "Accept-Contact", "Resource-Priority", "functional-alias-URI", "binding-fa-uri"];

impl Named<'_> {
    fn caller(&self) -> Option<&User> {
        self.observed.caller(&self.testbed.cast)
    }

    fn is_one_to_one(&self) -> bool {
        !self.observed.kind.topic.group && matches!(self.observed.kind.topic.form, Form::Standalone | Form::Session)
    }

    fn one_to_one(&self, holds: impl Fn(&Uri) -> Option<bool>) -> Reading {
        if self.is_one_to_one() { holds(self.observed.facts.target()?).map(u32::from) } else { Some(0) }
    }

    fn any_group(&self, holds: impl Fn(&Group) -> Option<bool>) -> Reading {
        if !self.observed.kind.topic.group || self.observed.facts.terminating {
            return Some(0);
        }
        holds(self.testbed.cast.group(self.observed.facts.group()?).filter(|group| !group.absent)?).map(u32::from)
    }

    fn group(&self, holds: impl Fn(&Group) -> Option<bool>) -> Reading {
        self.any_group(|group| if group.exists { holds(group) } else { Some(false) })
    }

    fn is_file(&self) -> bool {
        self.observed.kind.topic.service == Some(Service::Fd)
    }

    fn exceeds(&self, limit: Option<u64>) -> Option<bool> {
        match limit.filter(|_| self.observed.kind.topic.form == Form::Standalone) {
            Some(limit) => Some(self.observed.facts.size? > limit),
            None => Some(false),
        }
    }

    /// As [`Self::alias`], but one that is active only for other users is not active.
    fn sending_alias(&self) -> Reading {
        let id = SENDING_ALIAS.uri(&self.observed.view);
        match id.as_ref().and_then(|id| self.testbed.cast.alias(id)) {
            Some(alias) if !alias.users.contains(&self.caller()?.id) => Some(2),
            _ => self.alias(id.as_ref()),
        }
    }

    /// 1 for an active alias, and 2 for one that is not.
    fn alias(&self, id: Option<&Uri>) -> Reading {
        let (cast, Some(id)) = (&self.testbed.cast, id) else { return Some(0) };
        match cast.alias(id) {
            Some(alias) => Some(if alias.active { 1 } else { 2 }),
            None => cast.members().any(|(_, member, _)| member == id).then_some(0),
        }
    }
}

fn written_in_code() -> Vec<(&'static str, Source)> {
    use Source::{Denied, NotAsked, Prepared, Priority, Provisioned, Strays};
    let mut discriminators = vec![
        ("no feature tag", NotAsked(Service::is_tagged_in)),
        ("no ICSI", NotAsked(Service::is_referenced_in)),
        ("strays", Strays),
        ("priority", Priority),
        ("unauthorised", Prepared(|it| Some((!it.caller()?.authorises).into()))),
        (UNAFFILIATED, Prepared(|it| it.group(|_| Some(!it.caller()?.affiliates)))),
        ("called alias", Prepared(|it| it.alias(it.observed.facts.target()))),
        ("sending alias", Prepared(|it| it.sending_alias())),
        ("idle binding", {
            Prepared(|it| {
                let alias = BINDING_ALIAS.uri(&it.observed.view).or_else(|| UNBINDING_ALIAS.uri(&it.observed.view));
                it.alias(alias.as_ref()).map(|state| (state == 2).into())
            })
        }),
        ("target unauthorised", {
            Prepared(|it| {
                let cast = &it.testbed.cast;
                let target =
                    it.observed.facts.target().filter(|id| cast.group(id).is_none() && cast.alias(id).is_none());
                target.map_or(Some(0), |id| Some((!cast.user(id)?.authorises).into()))
            })
        }),
        ("nobody else affiliated", {
            Prepared(|it| {
                it.group(|group| {
                    let (cast, caller) = (&it.testbed.cast, it.caller()?);
                    let mut others = group.members.iter().filter(|id| **id != caller.id);
                    Some(others.all(|id| cast.user(id).is_some_and(|user| !user.affiliates)))
                })
            })
        }),
        ("unrouted", Provisioned(|it| Some((!it.caller()?.routed).into()))),
        ("may not call", {
            Provisioned(|it| {
                it.one_to_one(|target| {
                    it.caller().map(|user| !user.may_call.is_empty() && !user.may_call.contains(target))
                })
            })
        }),
        ("may not be called", {
            Provisioned(|it| {
                it.one_to_one(|target| {
                    let callers = &it.testbed.cast.user(target)?.may_be_called_by;
                    Some(!callers.is_empty() && !callers.contains(&it.caller()?.id))
                })
            })
        }),
        ("invitee muted", {
            Provisioned(|it| {
                let topic = &it.observed.kind.topic;
                let applies = topic.form == Form::Session && topic.service == Some(Service::Sds);
                it.one_to_one(|target| Some(applies && !it.testbed.cast.user(target)?.may(Right::Transmit)))
            })
        }),
        ("no such group", Provisioned(|it| it.any_group(|group| Some(!group.exists)))),
        ("group unrouted", Provisioned(|it| it.any_group(|group| Some(!group.routed)))),
        ("group disabled", Provisioned(|it| it.group(|group| Some(group.disabled)))),
        ("group preconfigured", Provisioned(|it| it.group(|group| Some(group.preconfigured_only)))),
        (NOT_A_MEMBER, Provisioned(|it| it.group(|group| Some(!group.members.contains(&it.caller()?.id))))),
        ("muted in group", Provisioned(|it| it.group(|group| Some(group.muted.contains(&it.caller()?.id))))),
        ("service forbidden", {
            Provisioned(|it| it.group(|group| Some(!if it.is_file() { group.allows_fd } else { group.allows_sds })))
        }),
        ("service unsupported", {
            Provisioned(|it| {
                let service = if it.is_file() { GroupService::Fd } else { GroupService::Sds };
                it.group(|group| Some(!group.services.contains(&service)))
            })
        }),
        ("over the user's limit", Provisioned(|it| it.one_to_one(|_| it.exceeds(it.caller()?.request_limit)))),
        ("over the member's limit", Provisioned(|it| it.group(|group| it.exceeds(group.request_limit)))),
        ("over the group's limit", {
            Provisioned(|it| {
                it.group(|group| it.exceeds(if it.is_file() { group.file_limit } else { group.sds_limit }))
            })
        }),
        ("over the one-to-one limit", {
            Provisioned(|it| {
                let limits = &it.testbed.limits;
                it.one_to_one(|_| it.exceeds(Some(if it.is_file() { limits.file } else { limits.sds })))
            })
        }),
        ("over the signalling limit", {
            Provisioned(|it| {
                let applies = it.observed.is(Method::Message) && !it.is_file();
                it.exceeds(applies.then_some(it.testbed.limits.signalling)).map(u32::from)
            })
        }),
    ];
    discriminators.extend(Right::ALL.map(|right| ("denied", Denied(right))));
    discriminators
}

impl Discriminator {
    fn new(name: &str, source: Source, weight: Weight) -> Self {
        let (name, implied_by) = (name.to_owned(), (name == UNAFFILIATED).then_some(NOT_A_MEMBER));
        Self { name, source, weight, sways: Vec::new(), excuses_silence: false, is_choice: false, implied_by }
    }

    fn written(name: &str, written: &WrittenDiscriminator, is_choice: bool) -> Result<Self, String> {
        let reach = |name: &String| name.parse().map(FieldReader::new);
        let row = |row: &String| {
            let (field, expected) =
                row.split_once(" | ").ok_or_else(|| format!("\"{row}\" is not FIELD | EXPECTED"))?;
            Expectation::parse(field, expected)
        };
        let source = match &written.is {
            None if !written.holds.is_empty() => {
                let lists = written.holds.iter().map(|rows| rows.iter().map(row).collect());
                Source::Holds(lists.collect::<Result<_, String>>()?)
            }
            Some((field, value)) => Source::Is(reach(field)?, value.clone()),
            None if written.values.is_empty() => {
                Source::Present(written.present.iter().map(reach).collect::<Result<_, _>>()?)
            }
            None => Source::Values(written.values.iter().map(reach).collect::<Result<_, _>>()?),
        };
        let (sways, excuses_silence) = (written.sways.clone(), written.excuses_silence);
        Ok(Self { sways, excuses_silence, is_choice, ..Self::new(name, source, written.weight) })
    }

    pub fn is_provisioned(&self) -> bool {
        matches!(self.source, Source::Provisioned(_) | Source::Denied(_))
    }

    pub fn is_of_the_cast(&self) -> bool {
        self.is_provisioned() || matches!(self.source, Source::Prepared(_))
    }

    pub fn read(&self, messages: &[ObservedMessage], at: usize, testbed: Option<&Testbed>) -> Reading {
        let (observed, view) = (&messages[at], &messages[at].view);
        let named = || testbed.map(|testbed| Named { observed, testbed });
        match &self.source {
            Source::Values(fields) => fields.iter().enumerate().try_fold(0, |reading, (position, field)| {
                let texts = field.read(view)?.map(|value| value.text().to_ascii_lowercase());
                Some(texts.fold(reading, |reading, text| digest((reading, position, text)) as u32 | 1))
            }),
            Source::Present(fields) if self.is_choice => {
                let each = || fields.iter().map(|field| Some(field.read(view)?.len() > 0));
                let is_there = each().any(|is_there| is_there == Some(true));
                (is_there || each().all(|is_there| is_there.is_some())).then_some(is_there.into())
            }
            Source::Present(fields) => {
                fields.iter().try_fold(0, |reading, field| Some(reading << 1 | u32::from(field.read(view)?.len() > 0)))
            }
            Source::Count(field) => Some(field.read(view)?.len().min(2) as u32),
            Source::Is(field, wanted) => {
                let is_alias = || testbed?.cast.alias(observed.facts.target()?);
                let calls_an_alias = self.is_choice && self.name == "to-alias" && is_alias().is_some();
                let holds = field.read(view)?.any(|value| value.text().eq_ignore_ascii_case(wanted));
                Some((holds || calls_an_alias).into())
            }
            Source::Holds(lists) => {
                let holds = |row| matches!(judge::check(row, view, &NoVariables), Outcome::Held { .. });
                Some(lists.iter().any(|rows| rows.iter().all(holds)).into())
            }
            Source::NotAsked(asks) => {
                let applies = observed.is_initial() && !observed.is(Method::Refer);
                let of_settings = matches!(observed.kind.topic.form, Form::Other(_)).then_some(Service::Base);
                let Some(service) = observed.kind.topic.service.or(of_settings).filter(|_| applies) else {
                    return Some(0);
                };
                let values = view.message()?.values("Accept-Contact");
                Some((!values.iter().any(|value| asks(service, &HeaderValue::parse(value).params))).into())
            }
            Source::Strays if !observed.kind.topic.is_report() => Some(0),
            Source::Strays => {
                let earlier = &messages[observed.links.about?].facts;
                let is_same_message = earlier.message_id == observed.facts.message_id;
                is_same_message.then_some((earlier.conversation_id != observed.facts.conversation_id).into())
            }
            Source::Priority => {
                let Some(given) = view.message().and_then(|it| it.header("Resource-Priority")) else {
                    return Some(0);
                };
                let known = &testbed?.priorities;
                let levels = [&known.normal, &known.emergency, &known.imminent_peril];
                levels.iter().position(|level| given.eq_ignore_ascii_case(level)).map(|level| level as u32 + 1)
            }
            Source::CarriedState => Some(observed.carried_state.map_or(0, |carried_state| carried_state.state as u32)),
            Source::Provisioned(read) | Source::Prepared(read) => read(&named()?),
            Source::Denied(right) => Some((!named()?.caller()?.may(*right)).into()),
        }
    }
}

pub struct Discriminators(pub Vec<Discriminator>);

impl Discriminators {
    pub fn new(config: &CaptureConfig) -> Result<Self, String> {
        let mut discriminators: Vec<_> = written_in_code()
            .into_iter()
            .map(|(name, source)| Discriminator::new(name, source, Weight::Decides))
            .collect();
        for right in discriminators.iter_mut().filter(|it| matches!(it.source, Source::Denied(_))) {
            right.sways.clone_from(&config.swayed_by_rights);
        }
        for (written, is_choice) in [(&config.discriminators, false), (&config.choices, true)] {
            for (name, written) in written {
                discriminators.push(
                    Discriminator::written(name, written, is_choice).map_err(|cause| format!("{name}: {cause}"))?,
                );
            }
        }
        Ok(Self(discriminators))
    }

    pub fn choice(&self, name: &str) -> Option<usize> {
        self.0.iter().position(|it| it.is_choice && it.name == name)
    }

    /// Whether a deciding discriminator already stands for this field. A removal is more than those in code can tell.
    pub fn covers(&self, field: &Field, is_removed: bool) -> bool {
        let name = field.to_string();
        let name = name.trim_start_matches("entry ");
        let reads_it = |it: &Discriminator| match &it.source {
            Source::Values(fields) => fields.iter().any(|reach| reach.field.to_string() == name),
            _ => false,
        };
        let is_in_code = |word: &&str| name.ends_with(word) && (!is_removed || name.starts_with("header"));
        COVERED.iter().any(is_in_code) || self.0.iter().any(|it| it.weight == Weight::Decides && reads_it(it))
    }

    /// The discriminator for the values of one field, or for their number.
    pub fn of_field(&mut self, field: &Field, only_count: bool) -> usize {
        let name = format!("{} {field}", if only_count { "number of" } else { "value of" });
        self.named(&name, || {
            let reach = FieldReader::new(field.clone());
            if only_count { Source::Count(reach) } else { Source::Values(vec![reach]) }
        })
    }

    /// The discriminator for whether a row holds.
    pub fn of_row(&mut self, row: &Expectation) -> usize {
        self.named(&format!("{} | {}", row.field, row.predicate), || Source::Holds(vec![vec![row.clone()]]))
    }

    pub fn carried_state(&mut self) -> usize {
        self.named("standing", || Source::CarriedState)
    }

    fn named(&mut self, name: &str, source: impl FnOnce() -> Source) -> usize {
        self.0.iter().position(|it| it.name == name).unwrap_or_else(|| {
            self.0.push(Discriminator::new(name, source(), Weight::Slight));
            self.0.len() - 1
        })
    }
}
