//! A served user's affiliations (clause 8.3.2) and functional aliases (22.2.2.2), each of which its owner must accept.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::Participating;
use super::authorisation::{LONGEST_CLIENT_ID, MOST_CLIENTS};
use crate::net::ClientTransaction;
use crate::net::sync::lock;
use crate::reference::headers;
use crate::reference::presence::{self, FOREVER, Notifier};
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::testbed::User;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Message, Method, Service, Status, Uri};
use crate::wire::xml::PresenceKind::{self, Affiliation, FunctionalAlias};
use crate::wire::xml::{InfoElement, McdataInfo, Presence, PresenceEntry, Tuple};

const ALIAS_REQUEST_TYPE: &str = "functional-alias-status-determination";

/// All that one client wants of one kind.
struct Publication {
    kind: PresenceKind,
    client: String,
    entity_tag: String,
    id: Option<String>,
    made: Instant,
    /// Each group or alias, and whether its owner has accepted.
    targets: BTreeMap<Uri, bool>,
}

#[derive(Default)]
pub struct Serving {
    publications: Mutex<HashMap<Uri, Vec<Publication>>>,
    /// A topic is a user, and whether the subscriber asks about aliases alone.
    notifier: Notifier<(Uri, bool)>,
}

impl Participating {
    /// Where the preamble does not activate aliases, they are taken as provisioned.
    pub(super) fn has_active_alias(&self, user: &User, alias: &Uri) -> bool {
        let is_provisioned = !self.testbed.preamble.activate_aliases
            && self.testbed.cast.aliases_of(user).any(|active| active.id == *alias);
        let is_active = |publication: &Publication| {
            publication.kind == FunctionalAlias && publication.targets.get(alias) == Some(&true)
        };
        is_provisioned || lock(&self.serving.publications).get(&user.id).into_iter().flatten().any(is_active)
    }

    /// The user that `request` is about, who must be its authorised sender.
    fn served_user(&self, request: &Request) -> Result<&User, Refusal> {
        let named = request.info_uri(InfoElement::RequestUri);
        let sender = self
            .sender_of(request)
            .filter(|sender| self.is_bound(sender) && named.is_none_or(|named| named == sender.id));
        sender.ok_or(Refusal::FORBIDDEN)
    }

    fn has_owner(&self, kind: PresenceKind, target: &Uri) -> bool {
        match kind {
            Affiliation => self.group(target).is_some_and(|group| group.routed),
            FunctionalAlias => self.testbed.cast.alias(target).is_some(),
        }
    }
}

/// Clauses 8.3.2.3 and 22.2.2.2.3.
pub fn publish(participating: &Arc<Participating>, request: &Arc<Request>) -> Result<(), Refusal> {
    let user = participating.served_user(request)?;
    let document = presence::published(request);
    let mut all = lock(&participating.serving.publications);
    let publications = all.entry(user.id.clone()).or_default();
    let matched = request
        .message()
        .header("SIP-If-Match")
        .map(|tag| publications.iter().position(|known| known.entity_tag == tag));
    let matched = matched.map(|index| index.ok_or(Refusal::new(Status::CONDITIONAL_REQUEST_FAILED))).transpose()?;
    let asked_kind = if asks_about_aliases(request) { FunctionalAlias } else { Affiliation };
    let kind = matched
        .map(|index| publications[index].kind)
        .or(document.as_ref().map(|document| document.kind))
        .unwrap_or(asked_kind);
    let is_withdrawal = presence::is_withdrawal(
        participating.clause(if kind == Affiliation { "8.3.2.3" } else { "22.2.2.2.3" }),
        request,
    )?;

    let entity_tag = presence::new_entity_tag();
    let response = presence::acceptance(request, &entity_tag);
    let tuple = document.as_ref().and_then(|document| document.tuples.first());
    let client = tuple.map(|tuple| tuple.id.clone()).or(matched.map(|index| publications[index].client.clone()));
    let client =
        client.unwrap_or_else(|| request.info_text(InfoElement::ClientId).unwrap_or(&user.client_id).to_owned());
    match (&document, matched) {
        (None, Some(refreshed)) if !is_withdrawal => publications[refreshed].entity_tag = entity_tag,
        (None, None) if !is_withdrawal => return Err(Refusal::BAD_REQUEST),
        (Some(document), _) if document.entity.parse::<Uri>().ok().as_ref() != Some(&user.id) => {}
        _ if client.len() > LONGEST_CLIENT_ID => return Err(Refusal::BAD_REQUEST),
        _ => {
            let previous = publications.iter().position(|known| known.kind == kind && known.client == client);
            if previous.is_none() && publications.len() >= 2 * MOST_CLIENTS {
                return Err(Refusal::FORBIDDEN);
            }
            let before = previous.map(|index| publications.remove(index).targets).unwrap_or_default();
            let wanted = tuple.filter(|_| !is_withdrawal).into_iter().flat_map(|tuple| &tuple.entries);
            let wanted = wanted
                .filter_map(|entry| entry.target.as_ref()?.parse().ok())
                .filter(|target| participating.has_owner(kind, target));
            let targets: BTreeMap<Uri, bool> =
                wanted.map(|target| (target.clone(), before.get(&target) == Some(&true))).collect();
            let touched = before.into_keys().chain(targets.keys().cloned()).collect();
            let id = document
                .as_ref()
                .and_then(|document| document.publication_id.clone())
                .filter(|id| id.len() <= LONGEST_CLIENT_ID);
            publications.push(Publication { kind, client, entity_tag, id, made: Instant::now(), targets });
            drop(all);
            // The owners hear first, so that they know by the time the client sends anything else.
            let asked = tell_owners(participating, &user.id, kind, touched);
            request.respond(response);
            follow_up(participating, &user.id, kind, asked);
            return Ok(());
        }
    }
    request.respond(response);
    Ok(())
}

/// Ends all that the chosen clients of `user` have published.
pub fn withdraw(participating: &Arc<Participating>, user: &Uri, is_chosen: impl Fn(&str) -> bool) {
    let ended: Vec<Publication> = match lock(&participating.serving.publications).get_mut(user) {
        Some(publications) => publications.extract_if(.., |publication| is_chosen(&publication.client)).collect(),
        None => return,
    };
    for Publication { kind, targets, .. } in ended.into_iter().filter(|publication| !publication.targets.is_empty()) {
        let asked = tell_owners(participating, user, kind, targets.into_keys().collect());
        follow_up(participating, user, kind, asked);
    }
}

/// Clauses 8.3.2.4 and 22.2.2.2.4.
pub fn subscribe(participating: &Arc<Participating>, request: &Arc<Request>) -> Result<(), Refusal> {
    let topic = || Ok((participating.served_user(request)?.id.clone(), asks_about_aliases(request)));
    participating.serving.notifier.subscribe(participating, request, topic, |(user, aliases_only)| {
        let (groups, aliases) = (state(participating, user, Affiliation), state(participating, user, FunctionalAlias));
        match aliases_only {
            true => vec![aliases],
            false if aliases.tuples.iter().all(|tuple| tuple.entries.is_empty()) => vec![groups],
            false => vec![groups, aliases],
        }
    })
}

fn asks_about_aliases(request: &Request) -> bool {
    request.info_text(InfoElement::RequestType) == Some(ALIAS_REQUEST_TYPE)
}

fn state(participating: &Participating, user: &Uri, kind: PresenceKind) -> Presence {
    let [pending, accepted] =
        if kind == Affiliation { ["affiliating", "affiliated"] } else { ["activating", "activated"] };
    let entry = |(target, &is_accepted): (&Uri, &bool)| PresenceEntry {
        target: Some(target.to_string()),
        status: Some(if is_accepted { accepted } else { pending }.to_owned()),
        ..PresenceEntry::default()
    };
    let mut state = Presence { kind, entity: user.to_string(), tuples: Vec::new(), publication_id: None };
    for publication in
        lock(&participating.serving.publications).get(user).into_iter().flatten().filter(|known| known.kind == kind)
    {
        state
            .tuples
            .push(Tuple { id: publication.client.clone(), entries: publication.targets.iter().map(entry).collect() });
        state.publication_id = publication.id.clone();
    }
    state
}

fn notify(participating: &Participating, user: &Uri, kind: PresenceKind) {
    for aliases_only in [false, true].into_iter().filter(|&aliases_only| !aliases_only || kind == FunctionalAlias) {
        participating.serving.notifier.notify(&(user.clone(), aliases_only), || state(participating, user, kind));
    }
}

fn to_owner(participating: &Participating, method: Method, target: &Uri, user: &Uri, expires: u64) -> (Message, Body) {
    let mut request = headers::new_request(method, participating.psi(), &participating.testbed.controlling_psi)
        .with_header("P-Asserted-Identity", format_args!("<{}>", participating.psi()))
        .with_header("Event", "presence")
        .with_header("Expires", expires);
    headers::assert_service(&mut request, Service::Base);
    let info = McdataInfo::new().with(InfoElement::RequestUri, target).with(InfoElement::CallingUserId, user);
    (request, Body::new().with(MediaType::Info, info.encode()))
}

/// Clauses 8.3.2.6 and 22.2.2.2.6. Gives the PUBLISH of each target that is still wanted.
fn tell_owners(
    participating: &Participating,
    user: &Uri,
    kind: PresenceKind,
    targets: BTreeSet<Uri>,
) -> Vec<(Uri, ClientTransaction)> {
    let publish = |target: Uri| {
        let mut holders: Vec<String> = (lock(&participating.serving.publications).get(user).into_iter().flatten())
            .filter(|publication| publication.targets.contains_key(&target))
            .map(|publication| if kind == Affiliation { publication.client.clone() } else { user.to_string() })
            .collect();
        holders.dedup();
        let is_wanted = !holders.is_empty();
        let (mut request, body) =
            to_owner(participating, Method::Publish, &target, user, if is_wanted { FOREVER } else { 0 });
        body.with(MediaType::Pidf, Presence::for_owner(kind, &target, user, holders).encode()).put_on(&mut request);
        let transaction = participating.endpoint.send(request, participating.controlling);
        is_wanted.then_some((target, transaction))
    };
    targets.into_iter().filter_map(publish).collect()
}

/// Tells the subscribers what was asked for, and then what the owners made of it.
fn follow_up(participating: &Arc<Participating>, user: &Uri, kind: PresenceKind, asked: Vec<(Uri, ClientTransaction)>) {
    notify(participating, user, kind);
    if asked.is_empty() {
        return;
    }
    let (serving, user, asked_at) = (participating.clone(), user.clone(), Instant::now());
    participating.tasks.spawn(async move {
        let settle = async |(target, publish): (Uri, ClientTransaction)| {
            let is_accepted = is_success(&publish).await && owner_lists(&serving, &target, &user).await.unwrap_or(true);
            let mut publications = lock(&serving.serving.publications);
            // A later publication gets an answer of its own.
            for publication in publications.get_mut(&user).into_iter().flatten().filter(|known| known.made <= asked_at)
            {
                match publication.targets.get_mut(&target) {
                    Some(accepted) if is_accepted => *accepted = true,
                    _ => drop(publication.targets.remove(&target)),
                }
            }
        };
        futures::future::join_all(asked.into_iter().map(settle)).await;
        notify(&serving, &user, kind);
    });
}

async fn is_success(transaction: &ClientTransaction) -> bool {
    transaction.final_response().await.is_ok_and(|response| response.status().is_some_and(Status::is_success))
}

/// Clauses 8.3.2.7 and 22.2.2.2.7, as a single fetch. `None` if the owner does not say.
async fn owner_lists(participating: &Participating, target: &Uri, user: &Uri) -> Option<bool> {
    let (mut request, body) = to_owner(participating, Method::Subscribe, target, user, 0);
    request.add_header("Accept", MediaType::Pidf);
    request.add_header("Contact", participating.endpoint.contact(""));
    body.put_on(&mut request);
    let mut inbox = participating.endpoint.claim_for(&mut request);
    if !is_success(&participating.endpoint.send(request, participating.controlling)).await {
        return None;
    }
    let notify =
        Request::new(tokio::time::timeout(participating.endpoint.timers().timeout(), inbox.request()).await.ok()??);
    notify.reply(Status::OK);
    Some(
        presence::published(&notify)?
            .tuples
            .iter()
            .any(|tuple| tuple.id.parse::<Uri>().is_ok_and(|listed| listed == *user)),
    )
}
