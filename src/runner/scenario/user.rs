//! Steps through the upper tester.

use std::time::Duration;

use serde_json::{Map, Value};
use tokio::time::Instant;

use super::findings::mismatch;
use super::media::{FILE_SIZE, PACKET};
use super::{ScenarioRun, Stop};
use crate::judge::promises::{Digest, Direction, Observed, Peer};
use crate::runner::Inconclusive;
use crate::runner::media::file_digest;
use crate::services::storage::LARGEST_FILE;
use crate::spec::steps::UserStep;
use crate::spec::{Entry, Step};

impl ScenarioRun<'_> {
    pub(super) async fn user(&mut self, step: &Step, user_step: &UserStep) -> Result<(), Stop> {
        match user_step {
            UserStep::Is(_) | UserStep::NotLoggedIn | UserStep::MayBeTold => Ok(()),
            UserStep::LogsIn => self.log_in_or_off(false).await,
            UserStep::LogsOff => self.log_in_or_off(true).await,
            UserStep::Asks { command, options } => self.ask(command, options).await,
            UserStep::Told { event, facts } => {
                let fields = self.values(event, facts.iter().map(|fact| (&fact.field, &fact.expected)))?;
                if self.is_told(event, &fields, self.testbed().timeout).await? {
                    return Ok(());
                }
                let details = if fields.is_empty() { String::new() } else { format!(" {}", Value::Object(fields)) };
                Err(self.silence(step, &format!("word to the user that {}{details}", event.phrase)).await)
            }
            UserStep::NotTold(event) => {
                let quiet = self.end_of_quiet().saturating_duration_since(Instant::now());
                if !self.is_told(event, &Map::new(), quiet).await? {
                    return self.confirm_alive().await;
                }
                let told = mismatch(format!("the user was told that {}", event.phrase), "no such event", &event.name);
                self.breach(step, &told, None)
            }
        }
    }

    /// Unlike the log-in before the first step, this one's requests are shown to the steps.
    async fn log_in_or_off(&mut self, is_ending: bool) -> Result<(), Stop> {
        let user = self.peers().endpoints.client_user.clone().ok_or(Inconclusive::Internal)?;
        self.peers().setup.ask(&user.id, is_ending);
        match is_ending {
            true => self.lab.log_off().await?,
            false => self.lab.log_in(&user).await?,
        }
        self.peers().state.last_acted = Instant::now();
        Ok(())
    }

    async fn ask(&mut self, command: &Entry, options: &[(String, String)]) -> Result<(), Stop> {
        let options = self.values(command, options.iter().map(|(name, value)| (name, value)))?;
        for (option, label) in [("size", FILE_SIZE), ("text", PACKET)] {
            if let Some(value) = options.get(option) {
                self.give(label, value.as_str().map_or_else(|| value.to_string(), str::to_owned));
            }
        }
        let size = options.get("size").and_then(Value::as_u64).filter(|size| *size <= LARGEST_FILE);
        let file = size.map(|size| Digest { size, sha1: file_digest(size) });
        let asked = Observed::Command { name: command.name.clone(), options: options.clone(), file };
        self.lab.watch.note(Peer::Unknown, Direction::In, asked);
        let patience = self.testbed().timeout;
        self.lab.peers.wait_for(self.lab.upper.command(command, options, patience)).await??;
        self.peers().state.last_acted = Instant::now();
        Ok(())
    }

    async fn is_told(&mut self, event: &Entry, fields: &Map<String, Value>, patience: Duration) -> Result<bool, Stop> {
        Ok(self.lab.peers.wait_for(self.lab.upper.is_told(event, fields, patience)).await??)
    }

    fn values<'a>(
        &self,
        entry: &Entry,
        written: impl Iterator<Item = (&'a String, &'a String)>,
    ) -> Result<Map<String, Value>, Inconclusive> {
        let value = |name: &str, text: &str| entry.value(name, &self.fill(text)?).map_err(Inconclusive::Unbuildable);
        written.map(|(name, text)| Ok((name.clone(), value(name, text)?))).collect()
    }
}
