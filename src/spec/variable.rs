//! What `{name}` stands for in a scenario.

use std::collections::HashMap;
use std::rc::Rc;
use std::time::SystemTime;

use crate::crypto::keys::Keys;
use crate::input::suggestion;
use crate::judge::{Context, Field, MessageView, Resolution, Value};
use crate::net::Dialog;
use crate::testbed::{AssertedIdentity, Cast, Limit, Limits, System, Testbed, Timers};

const LONGEST_TEXT: u64 = 1 << 20;

pub const VARIABLE_HELP: &[(&str, &str)] = &[
    ("{sender}, {team}, {sender-alias}", "a cast member's MCData ID, group ID or alias URI"),
    ("{sender.identity}, .client-id, .token", "a user's public identity, MCData client ID or access token"),
    (
        "{sender.asserted}",
        "what a server asserts for that user: its identity, or the server's own if the testbed says so",
    ),
    (
        "{user}, {from}, {to}",
        "the client's user; the caller and target of the message being sent. They take the same endings",
    ),
    ("{participating-psi}, {controlling-psi}", "the public service identities"),
    ("{limit.sds}, {limit.sds + 1}", "a limit of the testbed, in octets"),
    ("{text of limit.sds + 1}", "text of that length"),
    ("{timer.session}", "a timer of the testbed, in whole seconds"),
    ("{priority.emergency}, .imminent-peril, .normal", "a Resource-Priority value"),
    (
        "{session.uri}, .own-uri, .target-dialog",
        "the peer's and the party's own Contact URI in its latest session, and a Target-Dialog for it",
    ),
    ("{session.call-id}, .own-tag, .peer-tag", "the parts of that session's dialog id"),
    ("{new-uuid}", "a fresh UUID"),
    (
        "{LABEL: FIELD}",
        "a field of an earlier message: request, answer, received, reply, a name given with \"as the\", or this",
    ),
];

#[derive(Clone, Debug)]
pub enum Variable {
    Member(String, Property),
    Role(RoleName, Property),
    ParticipatingPsi,
    ControllingPsi,
    Limit(Limit, i64),
    TextOf(Limit, i64),
    Timer(String),
    Priority(Priority),
    Session(SessionPart),
    NewUuid,
    Field(String, Field),
    /// A value that an earlier step gave.
    Given(String),
}

#[derive(Clone, Copy, Debug)]
pub enum Property {
    Id,
    Identity,
    ClientId,
    Token,
    Asserted,
}

#[derive(Clone, Copy, Debug)]
pub enum RoleName {
    User,
    From,
    To,
}

#[derive(Clone, Copy, Debug)]
pub enum Priority {
    Emergency,
    ImminentPeril,
    Normal,
}

#[derive(Clone, Copy, Debug)]
pub enum SessionPart {
    Uri,
    OwnUri,
    TargetDialog,
    CallId,
    OwnTag,
    PeerTag,
}

/// What an earlier step left for later ones.
pub enum SavedValue {
    Message(Rc<MessageView>),
    Text(String),
}

/// The names in braces in `text`.
pub fn variables_in(text: &str) -> impl Iterator<Item = &str> {
    text.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0))
}

impl Variable {
    pub fn parse(name: &str, cast: &Cast) -> Result<Self, String> {
        if let Some((label, field)) = name.split_once(':') {
            return Ok(Self::Field(label.trim().to_owned(), field.trim().parse()?));
        }
        Self::plain(name.trim(), cast).ok_or_else(|| {
            let examples = VARIABLE_HELP.iter().flat_map(|(examples, _)| variables_in(examples));
            format!(
                "there is no variable {{{name}}}{}",
                suggestion(name, cast.members().map(|(name, ..)| name).chain(examples))
            )
        })
    }

    /// A name without a label. Unlike [`Self::parse`], it spends no time on a suggestion.
    pub fn plain(name: &str, cast: &Cast) -> Option<Self> {
        let (head, tail) = name.split_once('.').unwrap_or((name, ""));
        let property = || {
            pick(
                tail,
                &[
                    ("", Property::Id),
                    ("identity", Property::Identity),
                    ("client-id", Property::ClientId),
                    ("token", Property::Token),
                    ("asserted", Property::Asserted),
                ],
            )
        };
        Some(match head {
            "participating-psi" if tail.is_empty() => Self::ParticipatingPsi,
            "controlling-psi" if tail.is_empty() => Self::ControllingPsi,
            "new-uuid" if tail.is_empty() => Self::NewUuid,
            "limit" => shifted_limit(tail).map(|(limit, shift)| Self::Limit(limit, shift))?,
            "text of limit" => shifted_limit(tail).map(|(limit, shift)| Self::TextOf(limit, shift))?,
            "timer" => Timers::default().named(tail).map(|_| Self::Timer(tail.to_owned()))?,
            "priority" => Self::Priority(pick(
                tail,
                &[
                    ("emergency", Priority::Emergency),
                    ("imminent-peril", Priority::ImminentPeril),
                    ("normal", Priority::Normal),
                ],
            )?),
            "session" => {
                use SessionPart::*;
                Self::Session(pick(
                    tail,
                    &[
                        ("uri", Uri),
                        ("own-uri", OwnUri),
                        ("target-dialog", TargetDialog),
                        ("call-id", CallId),
                        ("own-tag", OwnTag),
                        ("peer-tag", PeerTag),
                    ],
                )?)
            }
            "user" => Self::Role(RoleName::User, property()?),
            "from" => Self::Role(RoleName::From, property()?),
            "to" => Self::Role(RoleName::To, property()?),
            _ if cast.user_named(head).is_some() => Self::Member(head.to_owned(), property()?),
            _ => cast
                .members()
                .find(|(member, ..)| *member == name)
                .map(|_| Self::Member(name.to_owned(), Property::Id))?,
        })
    }

    /// The number of octets that it stands for, if it is a limit.
    pub fn limit(&self, limits: &Limits) -> Option<u64> {
        match self {
            Self::Limit(limit, shift) | Self::TextOf(limit, shift) => {
                Some(limits.get(*limit).saturating_add_signed(*shift))
            }
            _ => None,
        }
    }
}

fn pick<T: Copy>(name: &str, choices: &[(&str, T)]) -> Option<T> {
    choices.iter().find(|(known, _)| *known == name).map(|(_, choice)| *choice)
}

fn shifted_limit(text: &str) -> Option<(Limit, i64)> {
    let (name, shift) = text.split_once(' ').unwrap_or((text, "0"));
    Some((Limit::named(name)?, shift.replace(' ', "").parse().ok()?))
}

/// The cast members behind `{user}`, `{from}` and `{to}`.
#[derive(Clone, Copy, Default)]
pub struct Roles<'a> {
    pub user: Option<&'a str>,
    pub from: Option<&'a str>,
    pub to: Option<&'a str>,
}

/// Everything that a variable can refer to at one step.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub testbed: &'a Testbed,
    pub memory: &'a HashMap<String, SavedValue>,
    pub roles: Roles<'a>,
    /// The acting party's latest session, and its own Contact URI there.
    pub session: Option<(&'a Dialog, &'a str)>,
    /// The message being judged.
    pub this: Option<&'a MessageView>,
}

impl Scope<'_> {
    /// `text` with each variable replaced by its value.
    pub fn fill(&self, text: &str) -> Result<String, String> {
        variables_in(text).try_fold(text.to_owned(), |text, name| {
            let value = self.values(name)?.into_iter().next().ok_or_else(|| format!("{{{name}}} has no value"))?;
            Ok(text.replacen(&format!("{{{name}}}"), &value.text(), 1))
        })
    }

    fn values(&self, name: &str) -> Result<Vec<Value>, String> {
        let testbed = self.testbed;
        let variable = Variable::parse(name, &testbed.cast).unwrap_or_else(|_| Variable::Given(name.to_owned()));
        let text = match &variable {
            Variable::Member(name, property) => self.member(name, *property)?,
            Variable::Role(role, property) => {
                let member = [self.roles.user, self.roles.from, self.roles.to][*role as usize];
                self.member(member.ok_or_else(|| format!("{{{name}}} stands for nobody in this step"))?, *property)?
            }
            Variable::ParticipatingPsi => testbed.participating_psi.to_string(),
            Variable::ControllingPsi => testbed.controlling_psi.to_string(),
            Variable::Limit(..) => variable.limit(&testbed.limits).unwrap_or_default().to_string(),
            Variable::TextOf(..) => match variable.limit(&testbed.limits) {
                Some(length @ ..=LONGEST_TEXT) => "x".repeat(length as usize),
                _ => return Err(format!("{{{name}}} is longer than {LONGEST_TEXT} octets")),
            },
            Variable::Timer(timer) => testbed.timers.named(timer).unwrap_or_default().as_secs().to_string(),
            Variable::Priority(Priority::Emergency) => testbed.priorities.emergency.clone(),
            Variable::Priority(Priority::ImminentPeril) => testbed.priorities.imminent_peril.clone(),
            Variable::Priority(Priority::Normal) => testbed.priorities.normal.clone(),
            Variable::Session(part) => {
                self.session_part(*part).ok_or_else(|| format!("{{{name}}} needs a session, and there is none"))?
            }
            Variable::NewUuid => uuid::Uuid::new_v4().to_string(),
            Variable::Field(label, field) => return self.field(label, field),
            Variable::Given(label) => match self.memory.get(label) {
                Some(SavedValue::Text(text)) => text.clone(),
                _ => return Err(format!("{{{name}}} has no value")),
            },
        };
        Ok(vec![Value::from(text)])
    }

    fn member(&self, name: &str, property: Property) -> Result<String, String> {
        let testbed = self.testbed;
        let user = || testbed.cast.user_named(name).ok_or_else(|| format!("{name} is not a user"));
        Ok(match property {
            Property::Id => testbed.cast.id_of(name).map(ToString::to_string).unwrap_or_default(),
            Property::ClientId => user()?.client_id.clone(),
            Property::Token => user()?.token.reveal().to_owned(),
            Property::Asserted if testbed.asserted_identity == AssertedIdentity::Server => match testbed.system {
                System::Controlling => testbed.controlling_psi.to_string(),
                _ => testbed.participating_psi.to_string(),
            },
            Property::Identity | Property::Asserted => user()?.identity.to_string(),
        })
    }

    fn session_part(&self, part: SessionPart) -> Option<String> {
        let (dialog, own_uri) = self.session?;
        Some(match part {
            SessionPart::Uri => dialog.remote_target(),
            SessionPart::OwnUri => own_uri.to_owned(),
            SessionPart::TargetDialog => dialog.target_dialog(),
            SessionPart::CallId => dialog.id().call_id().to_owned(),
            SessionPart::OwnTag => dialog.id().local_tag().to_owned(),
            SessionPart::PeerTag => dialog.remote_tag().to_owned(),
        })
    }

    fn field(&self, label: &str, field: &Field) -> Result<Vec<Value>, String> {
        let view = match self.memory.get(label) {
            _ if label == "this" => self.this,
            Some(SavedValue::Message(view)) => Some(&**view),
            _ => None,
        };
        field.read(view.ok_or_else(|| format!("there is no message called \"{label}\""))?)
    }
}

impl Context for Scope<'_> {
    fn resolve(&self, name: &str) -> Resolution {
        self.values(name).map_or_else(Resolution::Error, Resolution::Values)
    }

    fn now(&self) -> SystemTime {
        SystemTime::now()
    }

    fn keys(&self) -> Keys {
        self.testbed.keys.clone()
    }
}
