//! What has happened in the scenario that is being played. It is thrown away with the scenario.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use tokio::time::Instant;
use uuid::Uuid;

use crate::judge::promises::{Observation, Peer};
use crate::judge::{Edit, MessageView};
use crate::net::{ClientTransaction, Dialog, DialogId, ServerTransaction, TransactionError};
use crate::report::recorder::Mark;
use crate::runner::Inconclusive;
use crate::runner::media::MediaLink;
use crate::spec::steps::TransferFailure;
use crate::spec::{Party, Roles, SavedValue, Scope};
use crate::testbed::Testbed;
use crate::wire::Fault;
use crate::wire::sip::{Message, Method, Status};

/// A peer that floods the lab fills this much and no more.
pub const MOST_KEPT: usize = 2000;

/// A request that the lab sent, and what has come of it.
pub struct Exchange {
    pub party: Party,
    pub transaction: ClientTransaction,
    pub provisional: Vec<Message>,
    pub outcome: Option<Result<Message, TransactionError>>,
    /// For an INVITE, the session that it starts or belongs to.
    pub(super) session: Option<usize>,
}

impl Exchange {
    pub(super) fn is_open_invite(&self) -> bool {
        self.session.is_some() && self.outcome.is_none()
    }
}

/// A request that reached the lab.
pub struct Arrival {
    /// `None` if it is addressed to nobody in the cast.
    pub party: Option<Party>,
    pub message: Message,
    pub view: Rc<MessageView>,
    pub at: Instant,
    /// A step has dealt with it.
    pub taken: bool,
    pub(super) transaction: Option<ServerTransaction>,
    pub(super) session: Option<usize>,
}

pub(super) struct Session {
    pub party: Party,
    /// `None` until the INVITE is accepted.
    pub dialog: Option<Dialog>,
    pub own_uri: String,
    pub media: Option<MediaLink>,
    pub ended: bool,
}

pub(super) struct Subscription {
    pub party: Party,
    pub dialog: Dialog,
    pub event: String,
}

/// An answer that replaces the one that a party gives at once.
pub(super) struct Prepared {
    pub party: Party,
    pub method: Method,
    /// With none, a later step answers.
    pub answer: Option<(Status, Vec<Edit>)>,
}

pub struct ScenarioState {
    /// Tells this scenario's reports in the queue from those of an earlier one.
    pub(super) number: u64,
    pub(super) mark: Mark,
    /// The cast name of the client's user.
    pub user: Option<String>,
    pub memory: HashMap<String, SavedValue>,
    pub exchanges: Vec<Exchange>,
    /// Positions in `exchanges`, by label.
    pub requests: HashMap<String, usize>,
    pub arrivals: Vec<Arrival>,
    /// What came and is no usable request or answer, for a timeout to list.
    pub noise: Vec<String>,
    /// When the lab last sent something that a step asked for.
    pub last_acted: Instant,
    /// When the system last showed that it is alive.
    pub last_heard: Option<Instant>,
    /// A fault of the scenario or the lab that showed while no step was looking.
    pub lab_error: Option<Inconclusive>,
    pub(super) sessions: Vec<Session>,
    prepared: Vec<Prepared>,
    pub(super) holding_ack: HashSet<Party>,
    pub accepting_refreshes: HashSet<Party>,
    pub failing: HashMap<Party, TransferFailure>,
    /// Whose each Call-ID is, for the ladder diagram.
    calls: HashMap<String, Party>,
    /// The Call-IDs of the subscriptions and the REFERs that belong to this scenario's steps.
    pub(super) step_calls: HashSet<String>,
    /// The Message IDs that the lab has made.
    pub(super) message_ids: Vec<Uuid>,
    /// Those that a step has started, and not ended.
    pub(super) subscriptions: Vec<Subscription>,
    /// The scenario is over, so new sessions are turned away.
    pub closing: bool,
}

impl ScenarioState {
    pub(super) fn new(number: u64, mark: Mark) -> Self {
        Self {
            number,
            mark,
            user: None,
            memory: HashMap::new(),
            exchanges: Vec::new(),
            requests: HashMap::new(),
            arrivals: Vec::new(),
            noise: Vec::new(),
            last_acted: Instant::now(),
            last_heard: None,
            lab_error: None,
            sessions: Vec::new(),
            prepared: Vec::new(),
            holding_ack: HashSet::new(),
            accepting_refreshes: HashSet::new(),
            failing: HashMap::new(),
            calls: HashMap::new(),
            step_calls: HashSet::new(),
            message_ids: Vec::new(),
            subscriptions: Vec::new(),
            closing: false,
        }
    }

    /// The position of the latest session that `party` has had.
    pub(super) fn latest_session(&self, party: &Party) -> Option<usize> {
        self.sessions.iter().rposition(|session| session.party == *party && session.dialog.is_some())
    }

    pub fn has_session(&self, party: &Party) -> bool {
        self.latest_session(party).is_some()
    }

    pub(super) fn session_of(&self, id: &DialogId) -> Option<usize> {
        self.sessions.iter().position(|session| session.dialog.as_ref().is_some_and(|dialog| dialog.id() == id))
    }

    /// The media of the party's latest session.
    pub fn media_of(&mut self, party: &Party) -> Option<&mut MediaLink> {
        let position = self.latest_session(party)?;
        self.sessions[position].media.as_mut()
    }

    /// Starts the media that the party's own message and the system's describe.
    pub(super) fn start_media(&mut self, position: usize, (own, peer): (&Message, &Message), testbed: &Testbed) {
        if let Session { party, media: Some(link), .. } = &mut self.sessions[position] {
            link.start(own, peer, self.failing.remove(party), testbed);
        }
    }

    /// What has happened on the media plane since this was last asked.
    pub fn take_media_observations(&self) -> Vec<Observation> {
        let of_session = |session: &Session| {
            let call_id = session.dialog.as_ref()?.id().call_id();
            Some(session.media.as_ref()?.take_observations(&Peer::from(&session.party), call_id))
        };
        self.sessions.iter().filter_map(of_session).flatten().collect()
    }

    pub fn media_faults(&self) -> Vec<Fault> {
        self.sessions.iter().filter_map(|session| session.media.as_ref()).flat_map(MediaLink::faults).collect()
    }

    /// Keeps a request for the steps.
    pub(super) fn keep(
        &mut self,
        party: Option<Party>,
        message: Message,
        transaction: Option<ServerTransaction>,
        session: Option<usize>,
    ) {
        if self.arrivals.len() >= MOST_KEPT {
            return self.lab_error = Some(Inconclusive::TooManyRequests(MOST_KEPT));
        }
        let view = Rc::new(MessageView::from(&message));
        self.arrivals.push(Arrival { party, message, view, at: Instant::now(), taken: false, transaction, session });
    }

    /// The unanswered request that a step last took for `party`, with its session.
    pub(super) fn latest_unanswered(&self, party: &Party) -> Option<(ServerTransaction, Option<usize>)> {
        let mut taken = self.arrivals.iter().rev().filter(|it| it.taken && it.party.as_ref() == Some(party));
        taken.find_map(|arrival| Some((arrival.transaction.clone().filter(|it| !it.is_answered())?, arrival.session)))
    }

    pub fn prepare_answer(&mut self, party: &Party, method: &Method, answer: Option<(Status, Vec<Edit>)>) {
        self.prepared.push(Prepared { party: party.clone(), method: method.clone(), answer });
    }

    pub(super) fn take_prepared(&mut self, party: &Party, method: &Method) -> Option<Prepared> {
        let position = self.prepared.iter().position(|it| it.party == *party && it.method == *method)?;
        Some(self.prepared.remove(position))
    }

    pub(super) fn claim_call(&mut self, request: &Message) {
        if self.step_calls.len() < MOST_KEPT {
            self.step_calls.extend(request.call_id().map(str::to_owned));
        }
    }

    pub fn owner_of_call(&self, message: &Message) -> Option<Party> {
        self.calls.get(message.call_id()?).cloned()
    }

    pub fn scope<'a>(&'a self, testbed: &'a Testbed, party: Option<&Party>) -> Scope<'a> {
        let session = party.and_then(|party| self.sessions.get(self.latest_session(party)?));
        Scope {
            testbed,
            memory: &self.memory,
            roles: Roles { user: self.user.as_deref(), ..Roles::default() },
            session: session.and_then(|session| Some((session.dialog.as_ref()?, session.own_uri.as_str()))),
            this: None,
        }
    }

    pub fn remember<'a>(&mut self, labels: impl IntoIterator<Item = &'a str>, view: &Rc<MessageView>) {
        for label in labels {
            self.memory.insert(label.to_owned(), SavedValue::Message(view.clone()));
        }
    }

    pub(super) fn note(&mut self, noise: String) {
        if self.noise.len() < MOST_KEPT {
            self.noise.push(noise);
        }
    }

    pub(super) fn attribute(&mut self, message: &Message, party: &Party) {
        if let Some(call) = message.call_id().filter(|_| self.calls.len() < MOST_KEPT) {
            self.calls.entry(call.to_owned()).or_insert_with(|| party.clone());
        }
    }
}
