//! The built-in system as the target of a run. Each lab gets a copy of its own.

use std::sync::Arc;

use futures::FutureExt;
use futures::future::{LocalBoxFuture, ok};

use super::{Conditions, Interference, Options, Running, SeededFault};
use crate::runner::Inconclusive;
use crate::runner::plan::Job;
use crate::runner::{SystemUnderTest, Target};
use crate::testbed::{Storage, System, SystemLoad, Testbed, Transport, UpperTester};
use crate::wire::sip::Uri;
use crate::wire::style::Style;

/// Most of a scenario's time is spent listening, so many can run at once.
const COPIES: usize = 24;
/// On a lossy network still more of it is.
const COPIES_WHEN_LOSSY: usize = 48;

/// The default is a sound system in its plain style, on a faultless network.
#[derive(Clone, Default)]
pub struct BuiltIn {
    pub faults: Vec<SeededFault>,
    pub conditions: Conditions,
    pub interference: Interference,
}

impl BuiltIn {
    pub fn with_fault(fault: &SeededFault) -> Self {
        Self { faults: vec![fault.clone()], ..Self::default() }
    }
}

impl Target for BuiltIn {
    fn testbed(&self, system: System) -> Testbed {
        let testbed = self.conditions.testbed(system);
        Testbed { linger: testbed.linger.max(self.interference.linger), ..testbed }
    }

    fn start<'a>(
        &'a self,
        job: &'a Job,
        testbed: &'a mut Testbed,
    ) -> LocalBoxFuture<'a, Result<Box<dyn SystemUnderTest>, Inconclusive>> {
        async {
            job.scenario.without.iter().for_each(|&capability| testbed.capabilities.remove(capability));
            if job.scenario.uses_udp() {
                testbed.transport = Transport::Udp;
            }
            let impairment = self.conditions.impairment(&job.id());
            let (faults, interference) = (self.faults.clone(), self.interference.clone());
            let options = Options { faults, impairment, interference, ..Options::default() };
            let running = super::start(Arc::new(self.conditions.for_system(testbed)), options).await;
            let running = running.map_err(|error| Inconclusive::BuiltInSystem(error.to_string()))?;
            testbed.address = running.address;
            testbed.upper_tester = running.upper_tester.map_or(UpperTester::Manual, UpperTester::Address);
            if let Some(url) = running.storage.clone() {
                testbed.storage = Storage::Vendor { url };
            }
            Ok(Box::new(running) as Box<dyn SystemUnderTest>)
        }
        .boxed_local()
    }

    fn copies(&self) -> usize {
        if self.conditions.network.is_some() { COPIES_WHEN_LOSSY } else { COPIES }
    }

    fn sent_to_in(&self, style: Style) -> Box<dyn Target> {
        Box::new(Self { conditions: Conditions { lab: style, ..self.conditions }, ..self.clone() })
    }
}

impl SystemUnderTest for Running {
    fn stores<'a>(&'a self, user: &'a Uri, target: &'a Uri) -> LocalBoxFuture<'a, Result<bool, Inconclusive>> {
        ok(self.store_records.stores(user, target)).boxed_local()
    }

    /// In a whole server it is the controlling function that feels the load.
    fn set_load(&self, load: SystemLoad) -> LocalBoxFuture<'_, Result<(), Inconclusive>> {
        if let Some(innermost) = self.functions.last() {
            innermost.load.send_replace(load);
        }
        ok(()).boxed_local()
    }
}
