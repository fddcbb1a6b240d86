//! Whom the user's request is for, which every originating clause writes in the same way under its own step numbers.

use super::Client;
use super::upper_tester::{Command, CommandError};
use crate::reference::faults::Clause;
use crate::reference::request::info_in;
use crate::testbed::Group;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Message, Status, Uri};
use crate::wire::xml::{InfoElement, McdataInfo, RequestType, ResourceList};

#[derive(Clone)]
pub enum Target {
    User(Uri),
    Alias(Uri),
    /// The user to whom a 300 has led a call to an alias.
    Redirected {
        alias: Uri,
        user: Uri,
    },
    Group(Uri),
}

impl Target {
    /// The user, alias or group that the request goes to.
    pub fn uri(&self) -> &Uri {
        match self {
            Self::User(uri) | Self::Alias(uri) | Self::Redirected { user: uri, .. } | Self::Group(uri) => uri,
        }
    }

    pub fn is_group(&self) -> bool {
        matches!(self, Self::Group(_))
    }
}

#[derive(Clone)]
pub struct Call {
    pub target: Target,
    pub from_alias: Option<Uri>,
    pub priority: Option<u32>,
    /// A new end-to-end security context is wanted.
    pub secure: bool,
}

/// A clause's request type and step numbers for a one-to-one request.
pub struct OneToOneSteps {
    pub request_type: (&'static str, RequestType),
    pub list: &'static str,
    pub call_to_alias: &'static str,
    pub from_alias: &'static str,
    pub priority: &'static str,
    /// After a 300: name the user, leave out the indicator, name the alias.
    pub redirected: [&'static str; 3],
}

/// The same for a group request.
pub struct GroupSteps {
    pub request_type: (&'static str, RequestType),
    pub group: &'static str,
    pub client_id: &'static str,
    pub from_alias: &'static str,
    pub priority: &'static str,
}

impl Call {
    pub fn to(target: Target) -> Self {
        Self { target, from_alias: None, priority: None, secure: false }
    }

    pub fn of(command: &Command) -> Result<Self, CommandError> {
        let target = match (command.uri("to")?, command.uri("to-alias")?, command.uri("group")?) {
            (Some(user), None, None) => Target::User(user),
            (None, Some(alias), None) => Target::Alias(alias),
            (None, None, Some(group)) => Target::Group(group),
            _ => return Err("give one of to, to-alias and group".into()),
        };
        Ok(Self {
            target,
            from_alias: command.uri("from-alias")?,
            priority: command.number("priority")?,
            secure: command.flag("secure")?,
        })
    }

    /// The group document, if this is a call to a group that has one.
    pub fn group<'a>(&self, client: &'a Client) -> Option<&'a Group> {
        let Target::Group(id) = &self.target else { return None };
        client.group(id).filter(|group| group.exists)
    }

    /// The steps of clause 11.1 that hold for `size` octets of any service.
    pub fn permit(&self, client: &Client, size: u64) -> Result<(), &'static str> {
        let (control, user) = (client.transmission_control(), &client.user);
        match (&self.target, self.group(client)) {
            (Target::Group(_), Some(group)) if control.may_not_transmit_in(group, &user.id) => {
                Err("you may not transmit in this group")
            }
            (Target::Group(_), Some(group)) if control.request_too_large_for(group, size) => {
                Err("this is more than you may send to this group at once")
            }
            _ if control.withholds_permission() => Err("you are not allowed to communicate"),
            (Target::Group(_), _) => Ok(()),
            _ if control.may_not_transmit(user) => Err("you may not transmit data"),
            (Target::User(target), _) if control.may_not_call(user, target) => Err("you may not call this user"),
            _ if control.request_too_large(user, size) => Err("this is more than you may send at once"),
            _ => Ok(()),
        }
    }

    /// The mcdata-info document, and a body that holds the resource list if there is one.
    pub fn describe(
        &self,
        client: &Client,
        clause: Clause<'_>,
        one_to_one: &OneToOneSteps,
        to_group: &GroupSteps,
    ) -> (McdataInfo, Body) {
        let (mut info, mut body) = (McdataInfo::new(), Body::new());
        let [name_user, omit_indicator, name_alias] = one_to_one.redirected;
        let mut set = |step, element, value: &dyn std::fmt::Display| {
            clause.act(step, || info.set(element, value));
        };
        let listed = match &self.target {
            Target::User(user) => Some(user),
            Target::Alias(alias) => {
                set(one_to_one.call_to_alias, InfoElement::CallToFunctionalAliasInd, &true);
                Some(alias)
            }
            Target::Redirected { alias, user } => {
                if !clause.runs(omit_indicator) {
                    set(one_to_one.call_to_alias, InfoElement::CallToFunctionalAliasInd, &true);
                }
                set(name_alias, InfoElement::CalledFunctionalAliasUri, alias);
                Some(if clause.runs(name_user) { user } else { alias })
            }
            Target::Group(group) => {
                set(to_group.group, InfoElement::RequestUri, group);
                set(to_group.client_id, InfoElement::ClientId, &client.user.client_id);
                None
            }
        };
        let ((type_step, request_type), alias_step, priority_step) = match listed {
            Some(_) => (one_to_one.request_type, one_to_one.from_alias, one_to_one.priority),
            None => (to_group.request_type, to_group.from_alias, to_group.priority),
        };
        set(type_step, InfoElement::RequestType, &request_type);
        let is_active = |alias: &&Uri| client.testbed.cast.aliases_of(&client.user).any(|active| active.id == **alias);
        if let Some(alias) = self
            .from_alias
            .as_ref()
            .filter(|alias| is_active(alias) || !clause.runs(&format!("{alias_step}#active-only")))
        {
            set(alias_step, InfoElement::FunctionalAliasUri, alias);
        }
        if let Some(priority) = self.priority {
            set(priority_step, InfoElement::UserRequestedPriority, &priority);
        }
        if let Some(listed) = listed {
            clause.act(one_to_one.list, || body.set(MediaType::ResourceList, ResourceList::new([listed]).encode()));
        }
        (info, body)
    }

    /// The call to make next, if `response` is the 300 that resolves a called alias. The step is `on-300`.
    pub fn redirected(&self, clause: Clause<'_>, response: &Message) -> Option<Self> {
        let Target::Alias(alias) = &self.target else { return None };
        if response.status() != Some(Status::MULTIPLE_CHOICES) || !clause.runs("on-300") {
            return None;
        }
        let user = info_in(&Body::of(response))?.get(InfoElement::RequestUri)?.parse().ok()?;
        Some(Self { target: Target::Redirected { alias: alias.clone(), user }, ..self.clone() })
    }
}
