//! Steps through the upper tester.

use serde_json::{Map, Value};
use tokio::time::Instant;

use super::findings::mismatch;
use super::media::{FILE_SIZE, PACKET};
use super::{ScenarioRun, Stop};
use crate::spec::steps::UserStep;
use crate::spec::{Entry, Step};

impl ScenarioRun {
    pub(super) async fn user(&mut self, step: &Step, user_step: &UserStep) -> Result<(), Stop> {
        let quiet = self.end_of_quiet().saturating_duration_since(Instant::now());
        match user_step {
            UserStep::Is(_) | UserStep::MayBeTold => Ok(()),
            UserStep::Asks { command, options } => {
                let options = self.values(command, options.iter().map(|(name, value)| (name, value)))?;
                for (option, label) in [("size", FILE_SIZE), ("text", PACKET)] {
                    if let Some(value) = options.get(option) {
                        self.give(label, value.as_str().map_or_else(|| value.to_string(), str::to_owned));
                    }
                }
                Ok(self.peers().command(command, options).await?)
            }
            UserStep::Told { event, facts } => {
                let fields = self.values(event, facts.iter().map(|fact| (&fact.field, &fact.expected)))?;
                let patience = self.testbed.timeout;
                if self.peers().is_told(event, &fields, patience).await? {
                    return Ok(());
                }
                let details = if fields.is_empty() { String::new() } else { format!(" {}", Value::Object(fields)) };
                Err(self.silence(step, &format!("word to the user that {}{details}", event.phrase)).await)
            }
            UserStep::NotTold(event) if self.peers().is_told(event, &Map::new(), quiet).await? => self.breach(
                step,
                &mismatch(format!("the user was told that {}", event.phrase), "no such event", &event.name),
                None,
            ),
            UserStep::NotTold(_) => self.confirm_alive().await,
        }
    }

    fn values<'a>(
        &self,
        entry: &Entry,
        written: impl Iterator<Item = (&'a String, &'a String)>,
    ) -> Result<Map<String, Value>, String> {
        let scope = self.lab.peers.state.scope(&self.testbed, None);
        written.map(|(name, text)| Ok((name.clone(), entry.value(name, &scope.fill(text)?)?))).collect()
    }
}
