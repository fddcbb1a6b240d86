//! The owner of groups and functional aliases: who is affiliated (clause 8.3.3), and who holds an alias (22.2.2.3).

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::{Arc, Mutex};

use super::Controlling;
use crate::net::sync::lock;
use crate::reference::presence::{self, Notifier};
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::testbed::Testbed;
use crate::wire::sip::Uri;
use crate::wire::xml::{InfoElement, Presence, PresenceEntry, PresenceKind, Tuple};

const MOST_CLIENTS: usize = 16;
const LONGEST_CLIENT_ID: usize = 256;

/// A group or an alias.
struct Owned {
    kind: PresenceKind,
    admitted: HashSet<Uri>,
    /// Each user who holds it, with their clients. One who was provisioned has none listed, and may use any.
    holders: Mutex<BTreeMap<Uri, Vec<String>>>,
}

pub struct Owner {
    owned: HashMap<Uri, Owned>,
    /// A topic is a group or an alias, and the one user that the subscriber asks about, if any.
    notifier: Notifier<(Uri, Option<Uri>)>,
}

impl Owner {
    /// What the preamble does not set up is taken as provisioned.
    pub fn new(testbed: &Testbed) -> Self {
        let (cast, preamble) = (&testbed.cast, &testbed.preamble);
        let owned = |kind, admitted: &[Uri], is_provisioned: &dyn Fn(&Uri) -> bool| Owned {
            kind,
            admitted: admitted.iter().cloned().collect(),
            holders: Mutex::new(
                admitted.iter().filter(|user| is_provisioned(user)).map(|user| (user.clone(), Vec::new())).collect(),
            ),
        };
        let is_affiliated =
            |id: &Uri| !preamble.affiliate && cast.user(id).is_some_and(|user| user.affiliates && !user.absent);
        let groups = cast.groups().iter().filter(|group| group.exists && !group.absent);
        let groups =
            groups.map(|group| (group.id.clone(), owned(PresenceKind::Affiliation, &group.members, &is_affiliated)));
        let aliases = cast.aliases().iter().filter(|alias| !alias.absent).map(|alias| {
            (
                alias.id.clone(),
                owned(PresenceKind::FunctionalAlias, &alias.users, &|_| alias.active && !preamble.activate_aliases),
            )
        });
        Self { owned: groups.chain(aliases).collect(), notifier: Notifier::default() }
    }

    /// Whether `user` is a member of a group, or may activate an alias.
    pub fn admits(&self, target: &Uri, user: &Uri) -> bool {
        self.owned.get(target).is_some_and(|owned| owned.admitted.contains(user))
    }

    /// Whether `user` is affiliated to a group, or has activated an alias; with `client`, on that client.
    pub fn holds(&self, target: &Uri, user: &Uri, client: Option<&str>) -> bool {
        let on_client = |clients: &Vec<String>| {
            clients.is_empty()
                || client.is_none_or(|client| clients.iter().any(|known| known.eq_ignore_ascii_case(client)))
        };
        self.owned.get(target).is_some_and(|owned| lock(&owned.holders).get(user).is_some_and(on_client))
    }

    pub fn holders(&self, target: &Uri) -> Vec<Uri> {
        self.owned.get(target).map(|owned| lock(&owned.holders).keys().cloned().collect()).unwrap_or_default()
    }

    /// A user who has activated `alias` (clause 22.2.2.2.8).
    pub fn resolve_alias(&self, alias: &Uri) -> Option<Uri> {
        let owned = self.owned.get(alias).filter(|owned| owned.kind == PresenceKind::FunctionalAlias)?;
        lock(&owned.holders).keys().next().cloned()
    }

    fn state(&self, (target, user): &(Uri, Option<Uri>), publication_id: Option<String>) -> Presence {
        let mut state = Presence {
            kind: PresenceKind::Affiliation,
            entity: target.to_string(),
            tuples: Vec::new(),
            publication_id,
        };
        let Some(owned) = self.owned.get(target) else { return state };
        let tuple = |(user, clients): (&Uri, &Vec<String>)| Tuple {
            id: user.to_string(),
            entries: clients
                .iter()
                .map(|client| PresenceEntry { holder: Some(client.clone()), ..PresenceEntry::default() })
                .collect(),
        };
        let holders = lock(&owned.holders);
        state.kind = owned.kind;
        state.tuples = match user {
            Some(user) => holders.get_key_value(user).map(tuple).into_iter().collect(),
            None => holders.iter().map(tuple).collect(),
        };
        state
    }
}

/// Clauses 8.3.3.3 and 22.2.2.3.3.
pub fn publish(controlling: &Arc<Controlling>, request: &Arc<Request>) -> Result<(), Refusal> {
    let owner = &controlling.owner;
    let target = request.info_uri(InfoElement::RequestUri).ok_or(Refusal::FORBIDDEN)?;
    let owned = owner.owned.get(&target);
    let is_alias = owned.is_some_and(|owned| owned.kind == PresenceKind::FunctionalAlias);
    let clause = controlling.clause(if is_alias { "22.2.2.3.3" } else { "8.3.3.3" });
    let is_withdrawal = presence::is_withdrawal(clause, request)?;
    let owned = owned.ok_or(Refusal::FORBIDDEN)?;
    let user = request
        .info_uri(InfoElement::CallingUserId)
        .filter(|user| controlling.user(user).is_some())
        .ok_or(Refusal::FORBIDDEN)?;
    clause.refuse_if("admitted", !owned.admitted.contains(&user), Refusal::FORBIDDEN)?;
    let published = presence::published(request);
    if published.is_none() && !is_withdrawal {
        return Err(Refusal::BAD_REQUEST);
    }

    let entries = published.iter().flat_map(|document| &document.tuples).flat_map(|tuple| &tuple.entries);
    let clients = entries.filter_map(|entry| entry.holder.clone()).filter(|client| client.len() <= LONGEST_CLIENT_ID);
    let mut clients: Vec<String> = clients.take(MOST_CLIENTS).collect();
    if is_alias {
        clients = vec![user.to_string()];
    }
    if is_withdrawal || clients.is_empty() {
        lock(&owned.holders).remove(&user);
    } else {
        lock(&owned.holders).insert(user.clone(), clients);
    }
    request.respond(presence::acceptance(request, &presence::new_entity_tag()));

    let publication_id = published.and_then(|document| document.publication_id);
    for topic in [(target.clone(), Some(user)), (target, None)] {
        clause.act("notify", || owner.notifier.notify(&topic, || owner.state(&topic, publication_id.clone())));
    }
    Ok(())
}

pub fn subscribe(controlling: &Arc<Controlling>, request: &Arc<Request>) -> Result<(), Refusal> {
    let owner = &controlling.owner;
    let topic = || {
        let target = request.info_uri(InfoElement::RequestUri).filter(|target| owner.owned.contains_key(target));
        let user = request.info_uri(InfoElement::CallingUserId);
        let is_known = user.as_ref().is_none_or(|user| controlling.user(user).is_some());
        target.filter(|_| is_known).map(|target| (target, user)).ok_or(Refusal::FORBIDDEN)
    };
    owner.notifier.subscribe(controlling, request, topic, |topic| vec![owner.state(topic, None)])
}
