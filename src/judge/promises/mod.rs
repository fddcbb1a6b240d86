//! The promises: what MCData is for, judged on any traffic. `docs/promises.md` is the user's reference.
//!
//! Give each [`Observation`], in order, to a [`Roster`] and to a [`Log`]. [`judge`] then says what is broken.

mod answers;
mod audience;
mod claims;
mod client;
mod compare;
mod delivery;
mod difference;
mod flows;
mod log;
mod media;
mod observation;
mod parts;
mod priority_changes;
mod roster;
mod sessions;
mod steps;
#[cfg(test)]
mod tests;
mod user_events;

use std::time::{Duration, SystemTime};

use bytes::Bytes;

pub use claims::{Claim, claims};
pub use log::Log;
pub use observation::{Digest, Direction, Media, Observation, Observed, Peer};
pub use roster::Roster;

use crate::testbed::{System, Testbed};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Promise {
    Recipients,
    Once,
    Content,
    Sender,
    Authorised,
    Answered,
    Asked,
}

impl Promise {
    pub const ALL: [Self; 7] =
        [Self::Recipients, Self::Once, Self::Content, Self::Sender, Self::Authorised, Self::Answered, Self::Asked];

    pub fn id(self) -> &'static str {
        match self {
            Self::Recipients => "promise/recipients",
            Self::Once => "promise/once",
            Self::Content => "promise/content",
            Self::Sender => "promise/sender",
            Self::Authorised => "promise/authorised",
            Self::Answered => "promise/answered",
            Self::Asked => "promise/asked",
        }
    }
}

/// What the traffic does not show.
#[derive(Clone, Copy)]
pub struct Facts<'a> {
    /// Gives the kind of system, the cast, and in `timeout` how long something that is owed may take.
    pub testbed: &'a Testbed,
    /// The cast name of the user of a client or an IWF.
    pub user: Option<&'a str>,
    /// The system was made congested, or made to queue.
    pub is_loaded: bool,
    /// When the watch began. A message that is dated earlier may be left from other traffic.
    pub since: SystemTime,
}

impl Facts<'_> {
    fn system(&self) -> System {
        self.testbed.system
    }

    fn name<'a>(&self, peer: &'a Peer) -> &'a str {
        match peer {
            Peer::User(name) => name,
            Peer::Network if self.system() == System::Client => "the server",
            Peer::Network => "the controlling function",
            Peer::Unknown => "someone outside the cast",
        }
    }

    fn due_after(&self, cause: log::Moment) -> SystemTime {
        cause.time + self.testbed.timeout
    }
}

/// A broken promise, or one that is broken if nothing more comes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Breach {
    pub promise: Promise,
    /// The numbered step that demands the same thing.
    pub step: Option<&'static str>,
    pub text: String,
    pub expected: String,
    pub received: String,
    /// The octets of the SIP message that shows it, or of the one whose consequence is missing.
    pub message: Option<Bytes>,
    /// The piece that is wrong, as the field language names it.
    pub field: Option<&'static str>,
    pub missing: Option<Missing>,
}

/// Something that is owed and has not come. It is no breach until it is due.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Missing {
    pub due: SystemTime,
    /// A long timer of the system's runs first, so it is not worth a wait.
    pub waits_for_a_timer: bool,
    /// A success that no controlling function gives, for a request that then reached nobody. Such an answer says
    /// nothing about the steps of the procedure.
    pub stray_answer: Option<Bytes>,
}

impl Breach {
    fn new(promise: Promise, text: String, expected: impl Into<String>, received: impl Into<String>) -> Self {
        let (expected, received) = (expected.into(), received.into());
        Self { promise, step: None, text, expected, received, message: None, field: None, missing: None }
    }

    fn missing(promise: Promise, text: String, expected: impl Into<String>, due: SystemTime) -> Self {
        let missing = Missing { due, waits_for_a_timer: false, stray_answer: None };
        Self { missing: Some(missing), ..Self::new(promise, text, expected, "nothing") }
    }

    fn shown_by(self, message: &crate::wire::sip::Message) -> Self {
        Self { message: Some(message.to_bytes()), ..self }
    }

    fn of_step(self, step: Option<&'static str>) -> Self {
        Self { step, ..self }
    }

    fn in_field(self, field: &'static str) -> Self {
        Self { field: Some(field), ..self }
    }

    /// The id that its finding names.
    pub fn requirement(&self) -> &'static str {
        self.step.unwrap_or(self.promise.id())
    }
}

/// Every promise that `log` breaks, and all that is still owed.
pub fn judge(log: &Log, facts: &Facts) -> Vec<Breach> {
    let mut breaches = Vec::new();
    if facts.system().has_user() {
        client::judge(log, facts, &mut breaches);
        user_events::judge(log, &mut breaches);
        answers::judge(log, &[], facts, &mut breaches);
    } else {
        let flows = flows::trace(log, facts, &mut breaches);
        delivery::judge(log, &flows, facts, &mut breaches);
        priority_changes::judge(log, &flows, facts, &mut breaches);
        media::judge(log, &flows, facts, &mut breaches);
        answers::judge(log, &flows, facts, &mut breaches);
        sessions::judge(log, &flows, facts, &mut breaches);
    }
    breaches
}

fn in_words(span: Duration) -> String {
    humantime::format_duration(Duration::from_millis(span.as_millis() as u64)).to_string()
}
