//! What a step does, as data.

use std::sync::Arc;
use std::time::Duration;

use super::{Answer, Command, StorageStep, TransactionStep};
use crate::judge::{Edit, Expectation};
use crate::spec::LoginChange;
use crate::spec::citation::Citation;
use crate::spec::{Entry, Party, RequestFilter, Template, Variable};
use crate::testbed::{SystemLoad, Timers};
use crate::wire::sip::{Method, Status};

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "a suite has a few thousand steps, and most of them are expectations")]
pub enum Action {
    Setup(Setup),
    Stimulus(Stimulus),
    Expect(Expect),
    Media(Party, Media),
    Storage(StorageStep),
    User(UserStep),
    Stored(Stored),
    Command(Command),
    Transaction(TransactionStep),
    /// A draft's placeholder for what a person has yet to write.
    Unfinished(String),
    /// A step of the team's own, which their cucumber runner plays.
    Foreign,
}

impl Action {
    /// The time that it names, beyond the testbed's timeout and quiet time.
    pub fn span(&self) -> Option<&Span> {
        match self {
            Self::Setup(Setup::Pause(span)) => Some(span),
            Self::Expect(Expect::Request { within: span, .. } | Expect::Nothing { during: span, .. }) => span.as_ref(),
            _ => None,
        }
    }

    /// The change to a user's state that it makes, by a request of its own or by set-up traffic.
    pub fn login_change(&self) -> Option<LoginChange> {
        match self {
            Self::Setup(Setup::Login { change, .. }) => Some(*change),
            Self::Stimulus(Stimulus::Send { template, .. }) => template.login,
            _ => None,
        }
    }

    /// Whether anything that the system does can make this step fail.
    pub fn can_fail(&self) -> bool {
        match self {
            Self::Expect(_) | Self::Stored(_) | Self::Command(_) => true,
            Self::Media(_, media) => !matches!(media, Media::WillFail(_)),
            Self::Storage(step) => !matches!(step, StorageStep::WantedFor(_)),
            Self::Transaction(step) => step.can_fail(),
            Self::User(step) => matches!(step, UserStep::Told { .. } | UserStep::NotTold(_)),
            Self::Setup(_) | Self::Stimulus(_) | Self::Unfinished(_) | Self::Foreign => false,
        }
    }
}

#[derive(Clone, Debug)]
pub enum Setup {
    SystemLoad(SystemLoad),
    Pause(Span),
    /// The scenario applies only where the first limit is below the second.
    Below(Box<[Variable; 2]>),
    /// The scenario can show nothing if the request that was received last has this method.
    SkipAfter {
        method: Method,
        reason: String,
    },
    /// Changes the state of a user, with the group or the alias that this is about.
    Login {
        user: String,
        change: LoginChange,
        target: Option<String>,
    },
    /// The scenario can show nothing unless such a request comes. It is left for a later step to take.
    SkipUnless {
        party: Party,
        wanted: Box<RequestFilter>,
        reason: String,
    },
    /// Brings a cast member on line that no other step names.
    Online,
}

#[derive(Clone, Debug)]
pub enum Stimulus {
    Send {
        party: Party,
        template: Arc<Template>,
        from: Option<String>,
        to: Option<String>,
        edits: Vec<Edit>,
    },
    /// Answers the INVITE or REFER that the party received last.
    Answer {
        party: Party,
        status: Status,
        edits: Vec<Edit>,
    },
    /// Replaces the answer that the party would give at once.
    WillAnswer {
        party: Party,
        method: Method,
        status: Status,
        edits: Vec<Edit>,
    },
    /// Leaves the next such request for a later step to answer.
    HoldAnswer {
        party: Party,
        method: Method,
    },
    HoldAck(Party),
    Acknowledge(Party),
    Cancel(Party),
}

#[derive(Clone, Debug)]
pub enum Expect {
    /// The answer to the request with this label.
    Answer {
        to: String,
        alternatives: Vec<Answer>,
    },
    NoAnswer {
        to: String,
    },
    Request {
        party: Party,
        wanted: RequestFilter,
        within: Option<Span>,
        is_deadline: bool,
    },
    /// With no party, for any party; with no kind of request, for any that matters to MCData.
    Nothing {
        party: Option<Party>,
        wanted: Option<RequestFilter>,
        during: Option<Span>,
    },
    /// Some party receives a request that matters to MCData.
    PassedOn,
    /// Further checks on the message with this label.
    Has(String),
}

#[derive(Clone, Debug)]
pub enum Media {
    Connected,
    Ended,
    Transfer {
        template: Arc<Template>,
        edits: Vec<Edit>,
    },
    /// The system may refuse it.
    TryTransfer {
        template: Arc<Template>,
        edits: Vec<Edit>,
    },
    TransferFile,
    Tunnel,
    ReceiveMessage,
    ReceiveFile,
    ReceivePacket,
    ReceiveNothing,
    WillFail(TransferFailure),
}

/// How a party spoils a transfer on purpose.
#[derive(Clone, Copy, Debug)]
pub enum TransferFailure {
    Refuse,
    Drop,
    /// Take no part in MSRP at all.
    Stall,
}

#[derive(Clone, Debug)]
pub enum UserStep {
    /// The cast member as whom the client logs in.
    Is(String),
    /// The client is not logged in before the first step.
    NotLoggedIn,
    LogsIn,
    LogsOff,
    Asks {
        command: Arc<Entry>,
        options: Vec<(String, String)>,
    },
    Told {
        event: Arc<Entry>,
        facts: Vec<Fact>,
    },
    NotTold(Arc<Entry>),
    MayBeTold,
}

/// Whether one cast member's communications with another are to go into the message store.
#[derive(Clone, Debug)]
pub struct Stored {
    pub user: String,
    pub target: String,
    pub is_on: bool,
}

/// One row of a table of expectations.
#[derive(Clone, Debug)]
pub struct Check {
    pub cites: Vec<Citation>,
    pub expectation: Expectation,
    pub line: usize,
    /// The row as it is written.
    pub text: String,
}

/// A field of an upper-tester event, and its expected value.
#[derive(Clone, Debug)]
pub struct Fact {
    pub field: String,
    pub expected: String,
}

/// A length of time: a fixed one, or a share of one of the testbed's timers.
#[derive(Clone, Debug)]
pub enum Span {
    Fixed(Duration),
    Timer { name: String, percent: u32 },
}

impl Span {
    pub fn length(&self, timers: &Timers) -> Duration {
        match self {
            Self::Fixed(length) => *length,
            Self::Timer { name, percent } => timers.named(name).unwrap_or_default() * *percent / 100,
        }
    }
}
