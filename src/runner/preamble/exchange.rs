//! One user's set-up requests: each is sent, awaited and taken into the user's state.

use std::collections::BTreeSet;

use tokio::time::{Instant, timeout};

use super::state::LoginState;
use crate::net::{ClientTransaction, TransactionError, TransportError};
use crate::runner::envelope::Side;
use crate::runner::login::{FOREVER, Login, PRESENCE_EVENT};
use crate::runner::peers::Peers;
use crate::spec::Party;
use crate::testbed::{Testbed, User};
use crate::wire::sip::{Message, Method, Service, Status, Uri};
use crate::wire::xml::PresenceKind;

#[derive(Debug, thiserror::Error)]
pub(super) enum SetupError {
    #[error("{method} was answered {answer}")]
    Refused { method: Method, answer: String },
    #[error("{0} could not be sent: {1}")]
    NotSent(Method, TransportError),
    #[error("{0} got no answer")]
    NoAnswer(Method),
    #[error("no NOTIFY confirmed {0} (preamble.confirm: false does not wait for one)")]
    Unconfirmed(Uri),
    #[error("{0}: {1}")]
    About(Uri, Box<SetupError>),
}

pub(super) struct UserSetup<'a> {
    pub peers: &'a mut Peers,
    pub testbed: &'a Testbed,
    pub user: &'a User,
    pub state: &'a mut LoginState,
}

impl<'a> UserSetup<'a> {
    fn party(&self) -> Party {
        Party::User(self.user.name.clone())
    }

    pub fn side(&self) -> Side {
        self.peers.endpoints.side(&self.party())
    }

    pub fn login(&self) -> Login<'a> {
        Login::new(self.testbed, self.side(), self.user)
    }

    pub fn register_request(&self, seconds: u32) -> Message {
        self.state.register(&self.login(), &self.peers.endpoints.contact(&self.party(), None), seconds)
    }

    pub fn authorise_request(&self, seconds: u32) -> Message {
        self.login().authorise(seconds, self.state.authorisation.as_deref())
    }

    /// The PUBLISH that adds one group or alias to the user's, or takes it away.
    pub fn publish_request(&mut self, kind: PresenceKind, target: &Uri, is_joining: bool) -> Message {
        if self.side() != Side::Client {
            return self.login().publish_to_owner(kind, target, is_joining);
        }
        let mut targets = self.state.published(kind).targets.clone();
        targets.retain(|other| other != target);
        targets.extend(is_joining.then(|| target.clone()));
        self.state.publish(&self.login(), kind, &targets)
    }

    pub fn subscribe_request(&self, kind: PresenceKind, target: &Uri) -> Message {
        let contact = self.peers.endpoints.contact(&self.party(), Some(Service::Base));
        self.login().subscribe(kind, target, &contact, FOREVER)
    }

    pub async fn send(&mut self, request: Message) -> Result<(ClientTransaction, Message), SetupError> {
        let transaction = self.peers.dispatch(&self.party(), request);
        self.peers.setup.note_own(&transaction.request());
        let response = self.success(&transaction).await?;
        self.state.learn(self.side(), &transaction.request(), &response);
        Ok((transaction, response))
    }

    /// Adds these groups or aliases to the user's.
    pub async fn join(&mut self, kind: PresenceKind, wanted: &BTreeSet<Uri>) -> Result<(), SetupError> {
        let lacking: Vec<Uri> = wanted.difference(&self.state.published(kind).targets).cloned().collect();
        // A system may refuse affiliation to a group that nobody can use, and that hides no check.
        let cast = &self.testbed.cast;
        let is_vital = |target: &Uri| cast.group(target).is_none_or(|group| !group.is_unusable());
        if self.side() != Side::Client {
            // The owner's 200 is the grant.
            for target in lacking {
                let request = self.publish_request(kind, &target, true);
                match self.send(request).await {
                    Err(error) if is_vital(&target) || self.peers.fatal_error.is_some() => {
                        return Err(SetupError::About(target, error.into()));
                    }
                    Ok(_) | Err(_) => {}
                }
            }
            return Ok(());
        }
        if !lacking.is_empty() {
            let all = wanted.union(&self.state.published(kind).targets).cloned().collect();
            self.publish_as_client(kind, &all).await?;
        }
        for target in wanted.iter().filter(|target| is_vital(target)) {
            self.confirm(kind, target, Some(true)).await?;
        }
        Ok(())
    }

    pub async fn leave(&mut self, kind: PresenceKind, target: &Uri) -> Result<(), SetupError> {
        let mut targets = self.state.published(kind).targets.clone();
        if !targets.remove(target) {
            return Ok(());
        }
        if self.side() != Side::Client {
            let request = self.publish_request(kind, target, false);
            return self.send(request).await.map(drop);
        }
        self.peers.setup.expect_leaving(&self.user.id, kind, target);
        self.publish_as_client(kind, &targets).await?;
        self.confirm(kind, target, None).await
    }

    async fn publish_as_client(&mut self, kind: PresenceKind, targets: &BTreeSet<Uri>) -> Result<(), SetupError> {
        if self.testbed.preamble.confirm && self.state.published(kind).subscription.is_none() {
            let (transaction, response) = self.send(self.subscribe_request(kind, &self.user.id)).await?;
            self.state.published(kind).subscription = Some(transaction.dialog(&response));
        }
        self.publish_changes(kind, targets).await
    }

    async fn publish_changes(&mut self, kind: PresenceKind, targets: &BTreeSet<Uri>) -> Result<(), SetupError> {
        for target in targets.symmetric_difference(&self.state.published(kind).targets) {
            self.peers.setup.expect_at_owner(&self.user.id, target, !targets.contains(target));
        }
        self.send(self.state.publish(&self.login(), kind, targets)).await.map(drop)
    }

    /// Only a NOTIFY tells a client what it got. `wanted` is as [`crate::runner::peers::SetupTraffic::status`] gives it.
    async fn confirm(&mut self, kind: PresenceKind, target: &Uri, wanted: Option<bool>) -> Result<(), SetupError> {
        if !self.testbed.preamble.confirm {
            return Ok(());
        }
        let (user, deadline) = (&self.user.id, Instant::now() + self.peers.testbed.timeout);
        let is_confirmed = |peers: &mut Peers| (peers.setup.status(user, kind, target) == wanted).then_some(());
        let confirmed = self.peers.wait_through_loss(deadline, is_confirmed).await;
        confirmed.ok().flatten().ok_or_else(|| SetupError::Unconfirmed(target.clone()))
    }

    /// Ends all that the user has, and gives the first thing that went wrong.
    pub async fn log_off(&mut self) -> Result<(), SetupError> {
        let mut result = Ok(());
        for kind in [PresenceKind::FunctionalAlias, PresenceKind::Affiliation] {
            if let Some(dialog) = self.state.published(kind).subscription.take() {
                let request = dialog.request(Method::Subscribe).with_header("Event", PRESENCE_EVENT);
                let mut request = request.with_header("Expires", 0);
                self.peers.endpoints.envelope(&self.party(), None).assert_identity(&mut request);
                result = result.and(self.success(&dialog.send(request)).await.map(drop));
            }
            let targets = self.state.published(kind).targets.clone();
            if self.side() != Side::Client {
                for target in &targets {
                    result = result.and(self.leave(kind, target).await);
                }
            } else if !targets.is_empty() {
                result = result.and(self.publish_changes(kind, &BTreeSet::new()).await);
            }
            *self.state.published(kind) = Default::default();
        }
        if self.state.authorisation.is_some() {
            result = result.and(self.send(self.authorise_request(0)).await.map(drop));
        }
        if self.state.refresh.is_some() {
            result = result.and(self.send(self.register_request(0)).await.map(drop));
        }
        (self.state.authorisation, self.state.refresh) = (None, None);
        self.peers.setup.forget_user(&self.user.id);
        result
    }

    async fn success(&mut self, transaction: &ClientTransaction) -> Result<Message, SetupError> {
        let peers = &mut *self.peers;
        let method = transaction.request().method().unwrap_or(Method::Options);
        let was_lossy = peers.update_loss_estimate();
        let mut outcome = peers.while_answering(timeout(peers.testbed.timeout, transaction.final_response())).await;
        if outcome.is_err() && !was_lossy && peers.probe_for_loss().await {
            outcome = peers.while_answering(timeout(peers.whole_repair(), transaction.final_response())).await;
        }
        let error = match outcome {
            Ok(Ok(response)) if response.status().is_some_and(Status::is_success) => return Ok(response),
            Ok(Ok(response)) if !peers.is_from_proxy(response.status()) => {
                let mut answer = response.start_line().trim_start_matches("SIP/2.0 ").to_owned();
                answer.extend(response.warnings().first().map(|warning| format!(" ({})", warning.text)));
                return Err(SetupError::Refused { method, answer });
            }
            Ok(Err(TransactionError::Transport(error))) => SetupError::NotSent(method, error),
            _ => SetupError::NoAnswer(method),
        };
        let _ = peers.check_alive().await;
        Err(error)
    }
}
