//! What has happened in the scenario that is being played. It is thrown away with the scenario.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::time::SystemTime;

use tokio::time::Instant;

use super::media::Link;
use crate::judge::{Edit, MessageView};
use crate::net::{ClientTransaction, Dialog, ServerTransaction, TransactionError};
use crate::report::recorder::Mark;
use crate::spec::steps::TransferFailure;
use crate::spec::{Party, Roles, SavedValue, Scope};
use crate::testbed::Testbed;
use crate::wire::sip::{Message, Method, Status};

/// A peer that floods the lab fills this much and no more.
pub(super) const MOST_KEPT: usize = 2000;

/// A request that the lab sent, and what has come of it.
pub struct Exchange {
    pub party: Party,
    pub transaction: ClientTransaction,
    pub provisional: Vec<Message>,
    pub outcome: Option<Result<Message, TransactionError>>,
    /// For an INVITE, the session that it starts or belongs to.
    pub(super) session: Option<usize>,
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
    pub media: Option<Link>,
    pub ended: bool,
}

/// An answer that replaces the one that a party gives at once.
pub(super) struct Prepared {
    pub party: Party,
    pub method: Method,
    pub status: Status,
    pub edits: Vec<Edit>,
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
    /// What the client has told its user since the latest command.
    pub events: Vec<serde_json::Map<String, serde_json::Value>>,
    /// When the lab last sent something that a step asked for.
    pub last_acted: Instant,
    /// When the system last showed that it is alive.
    pub last_heard: Option<Instant>,
    /// A fault of the scenario or the lab that showed while no step was looking.
    pub lab_error: Option<String>,
    pub(super) sessions: Vec<Session>,
    pub(super) prepared: Vec<Prepared>,
    pub(super) holding_ack: HashSet<Party>,
    pub(super) failing: HashMap<Party, TransferFailure>,
    /// Whose each Call-ID is, for the ladder diagram.
    pub(super) calls: HashMap<String, Party>,
    /// The upper tester's lines, with whether the lab wrote each.
    pub(super) upper_tester_lines: Vec<(SystemTime, bool, String)>,
    /// The scenario is over, so new sessions are turned away.
    pub(super) closing: bool,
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
            events: Vec::new(),
            last_acted: Instant::now(),
            last_heard: None,
            lab_error: None,
            sessions: Vec::new(),
            prepared: Vec::new(),
            holding_ack: HashSet::new(),
            failing: HashMap::new(),
            calls: HashMap::new(),
            upper_tester_lines: Vec::new(),
            closing: false,
        }
    }

    /// The position of the latest session that `party` has had.
    pub(super) fn latest_session(&self, party: &Party) -> Option<usize> {
        self.sessions.iter().rposition(|session| session.party == *party && session.dialog.is_some())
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
