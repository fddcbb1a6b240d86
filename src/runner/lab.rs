//! The lab's parties together with the system that they face, kept for a series of scenarios.

use std::sync::Arc;

use super::peers::Peers;
use super::plan::Job;
use super::sockets::Sockets;
use super::{Interrupt, SystemUnderTest, Target};
use crate::report::recorder::Recorder;
use crate::testbed::SystemLoad;
use crate::wire::sip::Uri;

pub struct Lab {
    pub(super) peers: Peers,
    system: Box<dyn SystemUnderTest>,
    load: SystemLoad,
}

impl Lab {
    /// Opens a lab in which `job`, and any job with the same arrangement and capabilities, can run.
    pub async fn open(
        target: &dyn Target,
        job: &Job,
        recorder: Recorder,
        interrupt: Interrupt,
    ) -> Result<Self, String> {
        let mut testbed = target.testbed(job.system);
        let sockets = Sockets::bind(&mut testbed, recorder).await?;
        let system = target.start(job, &mut testbed).await?;
        Ok(Self { peers: Peers::new(Arc::new(testbed), sockets, interrupt), system, load: SystemLoad::Normal })
    }

    /// Whether the communications of `user` with `target` go into the message store.
    pub async fn stores(&mut self, user: &Uri, target: &Uri) -> Result<bool, String> {
        self.peers.while_answering(self.system.stores(user, target)).await
    }

    pub async fn set_load(&mut self, load: SystemLoad) -> Result<(), String> {
        if std::mem::replace(&mut self.load, load) == load {
            return Ok(());
        }
        self.peers.while_answering(self.system.set_load(load)).await
    }
}
