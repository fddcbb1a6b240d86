//! Builds the cast from `fixtures/cast.yaml` and a testbed's changes to it.

use std::collections::{BTreeMap, HashMap};
use std::sync::LazyLock;

use schemars::JsonSchema;
use serde::Deserialize;
use sha2::{Digest, Sha256};

use super::secret::SecretSource;
use super::testbed_file::{AkaFile, Problem, Resolver, TestbedFile, uri};
use super::{Alias, Cast, Group, GroupService, Limit, Right, Secret, User, Wording};
use crate::input::{embedded, suggestion, yaml};
use crate::wire::sip::Uri;

const USUAL_MEMBERS: [&str; 4] = ["sender", "recipient", "second-recipient", "unaffiliated-member"];

static DEFINITION: LazyLock<Definition> = LazyLock::new(|| {
    let path = "fixtures/cast.yaml";
    yaml::parse(path, &embedded::text(path).unwrap_or_default()).expect("the embedded cast is valid")
});

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Definition {
    users: BTreeMap<String, UserDefinition>,
    groups: BTreeMap<String, GroupDefinition>,
    aliases: BTreeMap<String, AliasDefinition>,
}

impl Definition {
    fn names(&self) -> Vec<&String> {
        self.users.keys().chain(self.groups.keys()).chain(self.aliases.keys()).collect()
    }

    /// Without the members that came later.
    fn of_version(&self, version: u32) -> Self {
        let mut cast = self.clone();
        cast.users.retain(|_, user| user.since <= version);
        cast.groups.retain(|_, group| group.since <= version);
        cast.aliases.retain(|_, alias| alias.since <= version);
        cast
    }
}

#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct UserDefinition {
    since: u32,
    about: String,
    /// The user part of the public identity, where that is not the MCData ID.
    identity: Option<String>,
    authorises: Option<bool>,
    affiliates: Option<bool>,
    routed: Option<bool>,
    denied: Vec<Right>,
    unstated: Vec<Right>,
    may_call: Vec<String>,
    may_be_called_by: Vec<String>,
    request_limit: Option<Limit>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct GroupDefinition {
    since: u32,
    about: String,
    exists: Option<bool>,
    routed: Option<bool>,
    members: Option<Vec<String>>,
    muted: Vec<String>,
    disabled: bool,
    preconfigured_only: bool,
    allows_sds: Option<bool>,
    allows_fd: Option<bool>,
    services: Option<Vec<GroupService>>,
    request_limit: Option<Limit>,
    sds_limit: Option<Limit>,
    file_limit: Option<Limit>,
    wording: Wording,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct AliasDefinition {
    #[serde(default)]
    since: u32,
    about: String,
    users: Vec<String>,
    active: bool,
}

/// What a testbed changes in one user, group or functional alias.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct MemberFile {
    /// The MCData ID, group ID or alias URI. Default: sip:NAME@DOMAIN.
    id: Option<String>,
    /// The system does not have this member, so the scenarios that need it are skipped.
    absent: bool,
    /// A user's public identity, sip: or tel:. Default: the id.
    identity: Option<String>,
    /// A user's MCData client ID, a urn:uuid: value.
    client_id: Option<String>,
    /// A user's name for digest and AKA. Default: the user part of the identity.
    username: Option<String>,
    /// A user's digest password.
    password: Option<SecretSource>,
    /// A user's AKA keys.
    aka: Option<AkaFile>,
    /// A user's access token.
    token: Option<SecretSource>,
}

impl MemberFile {
    fn has_user_settings(&self) -> bool {
        [&self.identity, &self.client_id, &self.username].iter().any(|text| text.is_some())
            || self.password.is_some()
            || self.aka.is_some()
            || self.token.is_some()
    }
}

pub(super) fn build(file: &TestbedFile, resolver: &mut Resolver) -> Result<Cast, Problem> {
    if !(1..=Cast::NEWEST_VERSION).contains(&file.cast_version) {
        let cause = format!("this release knows the versions from 1 to {}", Cast::NEWEST_VERSION);
        return Err(Problem::new("cast-version", cause));
    }
    // A testbed may name a member of a later version, ready for the next export.
    let names = DEFINITION.names();
    for (name, member) in &file.cast {
        if !names.contains(&name) {
            return Err(Problem::new(name, format!("the cast has no such member{}", suggestion(name, &names))));
        }
        if member.has_user_settings() && !DEFINITION.users.contains_key(name) {
            return Err(Problem::new(name, "is not a user, so it takes only id and absent"));
        }
    }
    let definition = DEFINITION.of_version(file.cast_version);
    let unchanged = MemberFile::default();
    let member = |name: &str| file.cast.get(name).unwrap_or(&unchanged);
    let mut ids = HashMap::<&str, Uri>::new();
    for name in definition.names() {
        let id = uri(name, member(name).id.as_ref().unwrap_or(&format!("sip:{name}@{}", file.domain)))?;
        if let Some((twin, _)) = ids.iter().find(|(_, other)| **other == id) {
            return Err(Problem::new(name, format!("has the same id as {twin}")));
        }
        ids.insert(name, id);
    }
    let ids_of = |names: &[String]| names.iter().filter_map(|name| ids.get(name.as_str()).cloned()).collect::<Vec<_>>();
    let limit = |limit: Option<Limit>| limit.map(|limit| file.limits.get(limit));

    let mut users = Vec::<User>::new();
    for (name, defined) in &definition.users {
        let (changed, id) = (member(name), ids[name.as_str()].clone());
        let own_identity = defined.identity.as_ref().map(|user| format!("sip:{user}@{}", file.domain));
        let identity = match changed.identity.as_ref().or(own_identity.as_ref()) {
            Some(identity) => uri(name, identity)?,
            None => id.clone(),
        };
        if let Some(twin) = users.iter().find(|other| other.identity == identity) {
            return Err(Problem::new(name, format!("has the same identity as {}", twin.name)));
        }
        let token = resolver.secret("token", changed.token.as_ref())?;
        users.push(User {
            name: name.clone(),
            about: defined.about.clone(),
            client_id: changed.client_id.clone().unwrap_or_else(|| stable_client_id(name)),
            username: changed.username.clone().unwrap_or_else(|| user_part(&identity)),
            password: resolver.secret("password", changed.password.as_ref().or(file.password.as_ref()))?,
            aka: resolver.aka(changed.aka.as_ref().or(file.aka.as_ref()))?,
            token: token.unwrap_or_else(|| Secret::new(format!("test-token-for-{name}"))),
            id,
            identity,
            absent: changed.absent,
            authorises: defined.authorises.unwrap_or(true),
            affiliates: defined.affiliates.unwrap_or(true),
            routed: defined.routed.unwrap_or(true),
            denied: [&defined.denied[..], &defined.unstated].concat(),
            unstated: defined.unstated.clone(),
            may_call: ids_of(&defined.may_call),
            may_be_called_by: ids_of(&defined.may_be_called_by),
            request_limit: limit(defined.request_limit),
        });
    }
    let groups = definition.groups.iter().map(|(name, defined)| {
        let mut members = defined.members.clone().unwrap_or_else(|| USUAL_MEMBERS.map(str::to_owned).into());
        members.retain(|name| !member(name).absent);
        Group {
            name: name.clone(),
            about: defined.about.clone(),
            id: ids[name.as_str()].clone(),
            absent: member(name).absent,
            exists: defined.exists.unwrap_or(true),
            routed: defined.routed.unwrap_or(true),
            members: ids_of(&members),
            muted: ids_of(&defined.muted),
            disabled: defined.disabled,
            preconfigured_only: defined.preconfigured_only,
            allows_sds: defined.allows_sds.unwrap_or(true),
            allows_fd: defined.allows_fd.unwrap_or(true),
            services: defined.services.clone().unwrap_or_else(|| vec![GroupService::Sds, GroupService::Fd]),
            request_limit: limit(defined.request_limit),
            sds_limit: limit(defined.sds_limit),
            file_limit: limit(defined.file_limit),
            wording: defined.wording,
        }
    });
    let aliases = definition.aliases.iter().map(|(name, defined)| Alias {
        name: name.clone(),
        about: defined.about.clone(),
        id: ids[name.as_str()].clone(),
        absent: member(name).absent || defined.users.iter().all(|user| member(user).absent),
        users: ids_of(&defined.users),
        active: defined.active,
    });
    Ok(Cast::new(users, groups.collect(), aliases.collect()))
}

/// The same in every run, so that an exported cast stays true.
fn stable_client_id(name: &str) -> String {
    let mut octets = [0; 16];
    octets.copy_from_slice(&Sha256::digest(name.as_bytes())[..16]);
    uuid::Builder::from_random_bytes(octets).into_uuid().urn().to_string()
}

fn user_part(identity: &Uri) -> String {
    let text = identity.to_string();
    text.split([':', '@', ';']).nth(1).unwrap_or_default().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_group_or_alias_holds_only_users_of_its_own_version() {
        let usual = USUAL_MEMBERS.map(str::to_owned).to_vec();
        let groups = DEFINITION.groups.values().map(|group| (group.since, group.members.as_ref().unwrap_or(&usual)));
        let aliases = DEFINITION.aliases.values().map(|alias| (alias.since, &alias.users));
        for (since, users) in groups.chain(aliases) {
            assert!(users.iter().all(|user| DEFINITION.users[user].since == since), "{users:?}");
        }
        assert_eq!(DEFINITION.of_version(Cast::NEWEST_VERSION).names(), DEFINITION.names());
    }
}
