//! The step that asks what the system puts into the message store.

use super::findings::mismatch;
use super::{ScenarioRun, Stop};
use crate::spec::Step;
use crate::spec::steps::Stored;

impl ScenarioRun {
    pub(super) async fn stored(&mut self, step: &Step, stored: &Stored) -> Result<(), Stop> {
        let Stored { user, target, is_on } = stored;
        let testbed = self.testbed.clone();
        let id = |name: &str| {
            let member = testbed.cast.members().find(|(member, ..)| *member == name);
            member.map(|(_, id, _)| id).ok_or_else(|| format!("the cast has no {name}"))
        };
        if self.lab.stores(id(user)?, id(target)?).await? == *is_on {
            return Ok(());
        }
        let (expected, received) = if *is_on { ("on", "off") } else { ("off", "on") };
        let message = format!("storage for {user} with {target}: expected {expected}, and it is {received}");
        self.breach(step, &mismatch(message, expected, received), None)
    }
}
