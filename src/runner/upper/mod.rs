//! The upper tester: makes a client act, and hears what it tells its user. The protocol is in docs/upper-tester.md.

mod adapter;
mod manual;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use serde_json::{Map, Value};

use self::adapter::Adapter;
pub use self::adapter::Line;
use super::Inconclusive;
use crate::spec::Entry;
use crate::testbed::{self, Testbed, User};

/// Logging in takes several exchanges, and perhaps the start of a program.
const TIMEOUTS_TO_LOG_IN: u32 = 5;

type Object = Map<String, Value>;

/// Why a command was not carried out.
pub enum CommandError {
    /// The adapter cannot make this client do that.
    Unsupported(String),
    Failed(Inconclusive),
}

impl From<Inconclusive> for CommandError {
    fn from(cause: Inconclusive) -> Self {
        Self::Failed(cause)
    }
}

/// An adapter, or an operator at the terminal. Each method takes the time to wait, which grows on a lossy link.
pub struct UpperTester {
    testbed: Arc<Testbed>,
    adapter: Adapter,
    is_logged_in: bool,
    /// Why it can no longer be reached.
    pub lost: Option<Inconclusive>,
}

impl UpperTester {
    pub fn new(testbed: Arc<Testbed>) -> Self {
        Self { testbed, adapter: Adapter::default(), is_logged_in: false, lost: None }
    }

    fn is_manual(&self) -> bool {
        matches!(self.testbed.upper_tester, testbed::UpperTester::Manual)
    }

    pub async fn log_in(
        &mut self,
        user: &User,
        (server, storage): (SocketAddr, Option<String>),
        patience: Duration,
    ) -> Result<(), CommandError> {
        let mut options = Object::new();
        options.insert("user".into(), user.id.as_str().into());
        options.insert("identity".into(), user.identity.as_str().into());
        options.insert("server".into(), server.to_string().into());
        options.extend(storage.map(|url| ("storage".into(), url.into())));
        self.is_logged_in = true;
        self.instruct("start", "Log the client in afresh", options, patience * TIMEOUTS_TO_LOG_IN).await
    }

    pub async fn log_off(&mut self, patience: Duration) -> Result<(), CommandError> {
        self.is_logged_in = false;
        self.instruct("stop", "Log the client off", Object::new(), patience * TIMEOUTS_TO_LOG_IN).await
    }

    /// An operator is not troubled with logging off after each scenario.
    pub fn needs_log_off(&self) -> bool {
        self.is_logged_in && self.lost.is_none() && !self.is_manual()
    }

    /// Any reply shows that the client is alive.
    pub async fn ping(&mut self, patience: Duration) -> Result<(), Inconclusive> {
        if !self.is_manual() && self.lost.is_none() {
            let _ = self.instruct("ping", "", Object::new(), patience).await;
        }
        self.lost.clone().map_or(Ok(()), Err)
    }

    pub async fn command(&mut self, command: &Entry, options: Object, patience: Duration) -> Result<(), CommandError> {
        // Whatever the client said before this is no answer to it.
        self.adapter.forget_events();
        self.instruct(&command.name, &format!("Make the client {}", command.phrase), options, patience).await
    }

    /// Whether the user is told of `event`, with these fields, within `patience`.
    pub async fn is_told(&mut self, event: &Entry, fields: &Object, patience: Duration) -> Result<bool, Inconclusive> {
        if !self.is_manual() {
            return Ok(self.adapter.take_event(|told| is_event(told, &event.name, fields), patience).await);
        }
        let prompt = format!("Does the client tell its user that {}?\n{}[y/n]", event.phrase, manual::details(fields));
        loop {
            match self.ask_operator(prompt.clone()).await?.as_str() {
                "y" | "yes" => return Ok(true),
                "n" | "no" => return Ok(false),
                _ => {}
            }
        }
    }

    /// What the client has said since the latest command and no step has taken, for a timeout to list.
    pub fn untaken(&self) -> Vec<String> {
        self.adapter.untaken()
    }

    /// The lines of this scenario, in both directions.
    pub fn lines(&self) -> Vec<Line> {
        self.adapter.lines()
    }

    pub fn begin_scenario(&mut self) {
        self.adapter.forget_events();
        self.adapter.forget_lines();
    }

    pub async fn close(&mut self) {
        self.adapter.close().await;
    }

    async fn ask_operator(&mut self, prompt: String) -> Result<String, Inconclusive> {
        let nobody = "no operator is at the terminal; name an adapter under upper-tester in the testbed";
        manual::ask(prompt).await.ok_or_else(|| self.lost.insert(Inconclusive::UpperTesterLost(nobody.into())).clone())
    }

    async fn instruct(
        &mut self,
        name: &str,
        for_operator: &str,
        options: Object,
        patience: Duration,
    ) -> Result<(), CommandError> {
        if self.is_manual() {
            let details = manual::details(&options);
            let prompt = format!("{for_operator}:\n{details}Then press Enter, or type s if it cannot do that.");
            return match self.ask_operator(prompt).await?.starts_with('s') {
                true => Err(CommandError::Unsupported(format!("the operator skipped {name}"))),
                false => Ok(()),
            };
        }
        let reply = self.adapter.ask(&self.testbed, name, options, patience).await;
        let reply = reply.map_err(|error| self.lost.insert(error).clone())?;
        let is_true = |key| reply.get(key).and_then(Value::as_bool) == Some(true);
        let reason = reply.get("error").and_then(Value::as_str).unwrap_or("no reason given").to_owned();
        let failed = Inconclusive::CommandFailed { command: name.to_owned(), reason };
        match (is_true("ok"), is_true("unsupported")) {
            (true, _) => Ok(()),
            (false, true) => Err(CommandError::Unsupported(failed.to_string())),
            (false, false) => Err(failed.into()),
        }
    }
}

fn is_event(told: &Object, name: &str, fields: &Object) -> bool {
    let is_same_uuid = |a: &str, b: &str| a.eq_ignore_ascii_case(b) && uuid::Uuid::try_parse(a).is_ok();
    let is_same = |told: &Value, wanted: &Value| {
        told == wanted || told.as_str().zip(wanted.as_str()).is_some_and(|(a, b)| is_same_uuid(a, b))
    };
    told.get("event").and_then(Value::as_str) == Some(name)
        && fields.iter().all(|(name, wanted)| told.get(name).is_some_and(|told| is_same(told, wanted)))
}
