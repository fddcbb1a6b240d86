//! The step that asks what the system puts into the message store.

use super::findings::mismatch;
use super::{ScenarioRun, Stop};
use crate::runner::Inconclusive;
use crate::spec::Step;
use crate::spec::steps::Stored;

impl ScenarioRun<'_> {
    pub(super) async fn stored(&mut self, step: &Step, stored: &Stored) -> Result<(), Stop> {
        let Stored { user, target, is_on } = stored;
        let testbed = self.testbed().clone();
        let id = |name| testbed.cast.id_of(name).ok_or(Inconclusive::Internal);
        if self.lab.stores(id(user)?, id(target)?).await? == *is_on {
            return Ok(());
        }
        let (expected, received) = if *is_on { ("on", "off") } else { ("off", "on") };
        let message = format!("storage for {user} with {target}: expected {expected}, and it is {received}");
        self.breach(step, &mismatch(message, expected, received), None)
    }
}
