//! Keeps cast members in the state that a scenario needs: logged in, affiliated, and holding their aliases.
//!
//! A user comes on line before the first scenario that needs it, and stays. If a scenario changes any of that, all
//! users are logged off after it, so that the next one starts from a state that is known.

mod exchange;
mod state;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use tokio::time::Instant;

use self::exchange::{SetupError, UserSetup};
use self::state::LoginState;
use super::Inconclusive;
use super::envelope::Side;
use super::login::{FOREVER, REGISTRATION_SECONDS};
use super::peers::Peers;
use crate::spec::{LoginChange, Party};
use crate::testbed::{Capability, Testbed, User};
use crate::wire::sip::{Message, Method, Status, Uri};
use crate::wire::xml::PresenceKind::{self, Affiliation, FunctionalAlias};

#[derive(Default)]
pub struct Preamble {
    users: BTreeMap<String, LoginState>,
    /// What has failed once is not waited for again.
    failures: HashMap<Need, Inconclusive>,
    /// The users whose state this scenario has changed. The preamble leaves them as they are.
    changed: BTreeSet<String>,
    /// The scenario's own requests that have been taken into `users`, by their positions.
    learned: BTreeSet<usize>,
}

/// What a scenario needs of one user.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Need {
    user: String,
    groups: BTreeSet<Uri>,
    aliases: BTreeSet<Uri>,
}

fn needs(testbed: &Testbed, members: &BTreeSet<String>) -> Vec<Need> {
    let (cast, preamble) = (&testbed.cast, &testbed.preamble);
    let has_aliases = [Capability::FunctionalAliases, Capability::AliasBinding].map(|it| testbed.capabilities.has(it));
    let mut needs = Vec::new();
    for user in cast.users().iter().filter(|user| !user.absent) {
        let groups = cast.groups_of(user).filter(|group| members.contains(&group.name));
        let mut groups: BTreeSet<Uri> = groups.map(|group| group.id.clone()).collect();
        let aliases = cast.aliases_of(user).filter(|alias| members.contains(&alias.name));
        let mut aliases: BTreeSet<Uri> = aliases.map(|alias| alias.id.clone()).collect();
        if members.contains(&user.name) || !groups.is_empty() || !aliases.is_empty() {
            groups.retain(|_| preamble.affiliate);
            aliases.retain(|_| preamble.activate_aliases && has_aliases.contains(&true));
            needs.push(Need { user: user.name.clone(), groups, aliases });
        }
    }
    needs
}

/// The users who come on line for these cast members.
pub fn users_behind(testbed: &Testbed, members: &BTreeSet<String>) -> BTreeSet<String> {
    needs(testbed, members).into_iter().map(|need| need.user).collect()
}

impl Preamble {
    /// Runs whatever part of the preamble these cast members still lack. The error says what to change.
    pub async fn bring_online(&mut self, peers: &mut Peers, members: &BTreeSet<String>) -> Result<(), Inconclusive> {
        let testbed = peers.testbed.clone();
        for need in needs(&testbed, members).into_iter().filter(|_| !testbed.system.has_user()) {
            let user = testbed.cast.user_named(&need.user).filter(|_| !self.changed.contains(&need.user));
            let Some(user) = user else { continue };
            let alone = Need { user: need.user.clone(), groups: BTreeSet::new(), aliases: BTreeSet::new() };
            for need in [alone, need] {
                if let Some(cause) = self.failures.get(&need) {
                    return Err(cause.clone());
                }
                if let Err(cause) = satisfy(&mut self.setup(peers, &testbed, user), &need).await {
                    let cause = failure(peers, user, cause);
                    self.failures.insert(need, cause.clone());
                    return Err(cause);
                }
            }
        }
        Ok(())
    }

    /// Changes a user's state for a step, by set-up traffic. `members` are those of the scenario.
    pub async fn change(
        &mut self,
        peers: &mut Peers,
        user: &User,
        (change, target): (LoginChange, Option<&Uri>),
        members: &BTreeSet<String>,
    ) -> Result<(), Inconclusive> {
        let testbed = peers.testbed.clone();
        self.learn_from_steps(peers).await;
        self.changed.insert(user.name.clone());
        let mut setup = self.setup(peers, &testbed, user);
        let result = match (change.presence_kind(), target) {
            (Some(kind), Some(target)) if change.is_ending() => {
                setup.leave(kind, target).await.map_err(|error| error.to_string())
            }
            (Some(kind), Some(target)) => {
                setup.join(kind, &[target.clone()].into()).await.map_err(|error| error.to_string())
            }
            _ if change.is_ending() => setup.log_off().await.map_err(|error| error.to_string()),
            _ => {
                // A step may have left the user half logged off, and then the system refuses to end the rest.
                let _ = setup.log_off().await;
                match needs(&testbed, members).iter().find(|need| need.user == user.name) {
                    Some(need) => satisfy(&mut setup, need).await,
                    None => Ok(()),
                }
            }
        };
        result.map_err(|cause| failure(peers, user, cause))
    }

    /// The request with which a step makes such a change itself. It follows on from the user's earlier ones.
    pub async fn request(
        &mut self,
        peers: &mut Peers,
        user: &User,
        (change, target): (LoginChange, Option<&Uri>),
    ) -> Message {
        let testbed = peers.testbed.clone();
        self.learn_from_steps(peers).await;
        let mut setup = self.setup(peers, &testbed, user);
        let target = target.unwrap_or(&user.id);
        match change {
            LoginChange::Register => setup.register_request(REGISTRATION_SECONDS),
            LoginChange::Deregister => setup.register_request(0),
            LoginChange::LogIn => setup.authorise_request(FOREVER),
            LoginChange::LogOff => setup.authorise_request(0),
            LoginChange::Affiliate => setup.publish_request(Affiliation, target, true),
            LoginChange::Deaffiliate => setup.publish_request(Affiliation, target, false),
            LoginChange::Activate => setup.publish_request(FunctionalAlias, target, true),
            LoginChange::Deactivate => setup.publish_request(FunctionalAlias, target, false),
            LoginChange::SubscribeToAffiliations => setup.subscribe_request(Affiliation, target),
            LoginChange::SubscribeToAliases => setup.subscribe_request(FunctionalAlias, target),
        }
    }

    /// Takes in each REGISTER and PUBLISH that a step has sent, however it was made, once it has its answer.
    async fn learn_from_steps(&mut self, peers: &mut Peers) {
        for position in 0..peers.state.exchanges.len() {
            let exchange = &peers.state.exchanges[position];
            let (party, request) = (exchange.party.clone(), exchange.transaction.request());
            let changes_state = matches!(request.method(), Some(Method::Register | Method::Publish));
            let Party::User(name) = &party else { continue };
            if !changes_state || !self.learned.insert(position) {
                continue;
            }
            self.changed.insert(name.clone());
            let answered = |peers: &mut Peers| peers.state.exchanges[position].outcome.clone()?.ok();
            let deadline = peers.state.last_acted + peers.testbed.timeout;
            let response = peers.wait_until(deadline, answered).await.ok().flatten();
            if let Some(response) = response.filter(|response| response.status().is_some_and(Status::is_success)) {
                let request = peers.state.exchanges[position].transaction.request();
                self.users.entry(name.clone()).or_default().learn(peers.endpoints.side(&party), &request, &response);
            }
        }
    }

    /// Undoes what the scenario changed. A request may be about another user than its sender, so all are logged off.
    pub async fn restore(&mut self, peers: &mut Peers) {
        self.learn_from_steps(peers).await;
        self.learned.clear();
        if !std::mem::take(&mut self.changed).is_empty() {
            // The system rightly refuses to end what the scenario has ended already.
            self.undo(peers).await;
        }
    }

    /// Logs every user off. Gives what could not be undone.
    pub async fn undo(&mut self, peers: &mut Peers) -> Option<String> {
        peers.state.closing = true;
        let testbed = peers.testbed.clone();
        let mut left = Vec::new();
        for user in testbed.cast.users() {
            if peers.fatal_error.is_none()
                && self.users.contains_key(&user.name)
                && let Err(error) = self.setup(peers, &testbed, user).log_off().await
            {
                left.push(format!("{}: {error}", user.name));
            }
        }
        self.failures.clear();
        (!left.is_empty()).then(|| format!("the preamble could not be undone for {}", left.join("; ")))
    }

    fn setup<'a>(&'a mut self, peers: &'a mut Peers, testbed: &'a Testbed, user: &'a User) -> UserSetup<'a> {
        UserSetup { peers, testbed, user, state: self.users.entry(user.name.clone()).or_default() }
    }
}

fn failure(peers: &Peers, user: &User, cause: String) -> Inconclusive {
    peers.fatal_error.clone().unwrap_or(Inconclusive::Preamble { user: user.name.clone(), cause })
}

/// The error is the cause, with advice on what to change.
async fn satisfy(setup: &mut UserSetup<'_>, need: &Need) -> Result<(), String> {
    let (settings, is_client) = (&setup.testbed.preamble, setup.side() == Side::Client);
    let is_registered = setup.state.refresh.is_some_and(|refresh| Instant::now() < refresh);
    if is_client && settings.register && !is_registered {
        let advice = "check domain, the user's identity and password and preamble.contact-tags, or set register: false";
        let sent = setup.send(setup.register_request(REGISTRATION_SECONDS)).await;
        sent.map_err(|error| format!("{error}; {advice}"))?;
    }
    if is_client && settings.authorise && setup.user.authorises && setup.state.authorisation.is_none() {
        let advice = "check participating-psi and the user's token, or set preamble.authorise: false";
        let sent = setup.send(setup.authorise_request(FOREVER)).await;
        sent.map_err(|error| format!("service authorisation: {error}; {advice}"))?;
    }
    for (kind, wanted) in [(Affiliation, &need.groups), (FunctionalAlias, &need.aliases)] {
        setup.join(kind, wanted).await.map_err(|error| advice_on_joining(kind, &error))?;
    }
    Ok(())
}

fn advice_on_joining(kind: PresenceKind, error: &SetupError) -> String {
    let (part, setting) = match kind {
        Affiliation => ("affiliation", "affiliate"),
        FunctionalAlias => ("alias activation", "activate-aliases"),
    };
    format!("{part}: {error}; check that the system has the cast, or set preamble.{setting}: false")
}
