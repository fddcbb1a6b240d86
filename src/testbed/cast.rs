//! The users, groups and functional aliases that the scenarios speak of.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::{Aka, Secret};
use crate::wire::sip::Uri;

/// Something that a user profile can withhold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Right {
    Transmit,
    Emergency,
    CancelEmergency,
    ImminentPeril,
    Alert,
    CancelAlert,
    BindAlias,
    Store,
    StorePrivate,
    StoreGroup,
}

impl Right {
    pub const ALL: [Self; 10] = [
        Self::Transmit,
        Self::Emergency,
        Self::CancelEmergency,
        Self::ImminentPeril,
        Self::Alert,
        Self::CancelAlert,
        Self::BindAlias,
        Self::Store,
        Self::StorePrivate,
        Self::StoreGroup,
    ];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum GroupService {
    Sds,
    Fd,
}

/// How a group's document says what it forbids, where there are two ways.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Wording {
    #[default]
    Usual,
    /// The element that allows short data is left out, where it would say false.
    SdsUnstated,
    /// A rule says false for the muted members, where no rule would name them.
    MuteStated,
}

#[derive(Clone, Debug)]
pub struct User {
    /// What the scenarios call this user.
    pub name: String,
    pub about: String,
    /// The MCData ID.
    pub id: Uri,
    /// The public user identity, under which the user registers.
    pub identity: Uri,
    pub client_id: String,
    /// The name in digest and AKA responses.
    pub username: String,
    pub password: Option<Secret>,
    pub aka: Option<Aka>,
    /// The access token for service authorisation and for HTTP.
    pub token: Secret,
    /// The system under test does not have this user.
    pub absent: bool,
    pub authorises: bool,
    pub affiliates: bool,
    /// The participating function knows a controlling function for this user.
    pub routed: bool,
    pub denied: Vec<Right>,
    /// The denied rights that the profile leaves out, where it would say false.
    pub unstated: Vec<Right>,
    /// The MCData IDs that this user may call; empty for anyone.
    pub may_call: Vec<Uri>,
    /// The MCData IDs that may call this user; empty for anyone.
    pub may_be_called_by: Vec<Uri>,
    /// MaxData1To1.
    pub request_limit: Option<u64>,
}

impl User {
    pub fn may(&self, right: Right) -> bool {
        !self.denied.contains(&right)
    }
}

#[derive(Clone, Debug)]
pub struct Group {
    pub name: String,
    pub about: String,
    pub id: Uri,
    pub absent: bool,
    /// There is a group document.
    pub exists: bool,
    /// The participating function knows a controlling function for this group.
    pub routed: bool,
    /// MCData IDs.
    pub members: Vec<Uri>,
    /// The members who may not transmit.
    pub muted: Vec<Uri>,
    pub disabled: bool,
    pub preconfigured_only: bool,
    pub allows_sds: bool,
    pub allows_fd: bool,
    pub services: Vec<GroupService>,
    /// mcdata-max-data-in-single-request, the same for each member.
    pub request_limit: Option<u64>,
    pub sds_limit: Option<u64>,
    pub file_limit: Option<u64>,
    pub wording: Wording,
}

impl Group {
    /// Nobody can use it for anything, so a system may refuse affiliation to it.
    pub fn is_unusable(&self) -> bool {
        self.disabled || self.preconfigured_only || self.services.is_empty()
    }
}

#[derive(Clone, Debug)]
pub struct Alias {
    pub name: String,
    pub about: String,
    pub id: Uri,
    pub absent: bool,
    /// The MCData IDs that may activate it.
    pub users: Vec<Uri>,
    /// The preamble activates it for those users.
    pub active: bool,
}

#[derive(Clone, Debug)]
pub struct Cast {
    users: Vec<User>,
    groups: Vec<Group>,
    aliases: Vec<Alias>,
    by_id: HashMap<Uri, usize>,
    by_identity: HashMap<Uri, usize>,
}

impl Cast {
    /// The highest `since` in `fixtures/cast.yaml`.
    pub const NEWEST_VERSION: u32 = 2;

    pub fn new(users: Vec<User>, groups: Vec<Group>, aliases: Vec<Alias>) -> Self {
        let by_id = users.iter().enumerate().map(|(index, user)| (user.id.clone(), index)).collect();
        let by_identity = users.iter().enumerate().map(|(index, user)| (user.identity.clone(), index)).collect();
        Self { users, groups, aliases, by_id, by_identity }
    }

    pub fn users(&self) -> &[User] {
        &self.users
    }

    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    pub fn aliases(&self) -> &[Alias] {
        &self.aliases
    }

    /// The URI of the user, group or alias called `name`.
    pub fn id_of(&self, name: &str) -> Option<&Uri> {
        self.members().find(|(member, ..)| *member == name).map(|(_, id, _)| id)
    }

    pub fn user_named(&self, name: &str) -> Option<&User> {
        self.users.iter().find(|user| user.name == name)
    }

    pub fn group_named(&self, name: &str) -> Option<&Group> {
        self.groups.iter().find(|group| group.name == name)
    }

    pub fn alias_named(&self, name: &str) -> Option<&Alias> {
        self.aliases.iter().find(|alias| alias.name == name)
    }

    /// The user with this MCData ID.
    pub fn user(&self, id: &Uri) -> Option<&User> {
        self.by_id.get(id).map(|&index| &self.users[index])
    }

    pub fn user_with_identity(&self, identity: &Uri) -> Option<&User> {
        self.by_identity.get(identity).map(|&index| &self.users[index])
    }

    pub fn group(&self, id: &Uri) -> Option<&Group> {
        self.groups.iter().find(|group| group.id == *id)
    }

    pub fn alias(&self, id: &Uri) -> Option<&Alias> {
        self.aliases.iter().find(|alias| alias.id == *id)
    }

    /// The name, URI and absence of every member, of any kind.
    pub fn members(&self) -> impl Iterator<Item = (&str, &Uri, bool)> {
        (self.users.iter().map(|user| (user.name.as_str(), &user.id, user.absent)))
            .chain(self.groups.iter().map(|group| (group.name.as_str(), &group.id, group.absent)))
            .chain(self.aliases.iter().map(|alias| (alias.name.as_str(), &alias.id, alias.absent)))
    }

    /// Whether it has this member at all. One of a later version than the testbed's is not there.
    pub fn has(&self, name: &str) -> bool {
        self.members().any(|(member, ..)| member == name)
    }

    /// The groups to which `user` affiliates in the preamble.
    pub fn groups_of<'a>(&'a self, user: &'a User) -> impl Iterator<Item = &'a Group> {
        self.groups.iter().filter(move |group| user.affiliates && !group.absent && group.members.contains(&user.id))
    }

    /// The functional aliases that `user` activates in the preamble.
    pub fn aliases_of<'a>(&'a self, user: &'a User) -> impl Iterator<Item = &'a Alias> {
        self.aliases.iter().filter(move |alias| alias.active && !alias.absent && alias.users.contains(&user.id))
    }
}
