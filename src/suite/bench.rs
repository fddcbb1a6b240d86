//! The lab's stage together with the system that it faces, kept for a series of scenarios.

use std::sync::Arc;

use super::conditions::Conditions;
use super::hooks;
use super::plan::Job;
use crate::actors::{Interrupt, Sockets, Stage};
use crate::input::printable;
use crate::lab::{Storage, Testbed, UpperTester};
use crate::reference::{self, Load, Running, SeededFault};
use crate::stack::Recorder;
use crate::wire::sip::Uri;

/// What a run tests.
#[derive(Clone)]
pub enum Target {
    BuiltIn { faults: Vec<SeededFault>, conditions: Conditions },
    External(Arc<Testbed>),
}

impl Target {
    /// The built-in system in its plain style, on a faultless network.
    pub fn built_in(faults: Vec<SeededFault>) -> Self {
        Self::BuiltIn { faults, conditions: Conditions::default() }
    }
}

pub struct Bench {
    pub stage: Stage,
    built_in: Option<Running>,
    load: Load,
}

impl Bench {
    /// Opens a bench on which `job`, and any job with the same arrangement and capabilities, can run.
    pub async fn open(target: &Target, job: &Job, recorder: Recorder, interrupt: Interrupt) -> Result<Self, String> {
        let mut testbed = match target {
            Target::BuiltIn { conditions, .. } => conditions.testbed(job.system),
            Target::External(testbed) => Testbed::clone(testbed),
        };
        let sockets = Sockets::bind(&mut testbed, recorder).await?;
        let mut built_in = None;
        if let Target::BuiltIn { faults, conditions } = target {
            job.scenario.without.iter().for_each(|&capability| testbed.capabilities.remove(capability));
            let impairment = conditions.impairment(&job.id());
            let options = reference::Options { faults: faults.clone(), impairment, ..reference::Options::default() };
            let running = reference::start(Arc::new(conditions.for_system(&testbed)), options).await;
            let running = running.map_err(|error| format!("the built-in system did not start: {error}"))?;
            testbed.address = running.address;
            testbed.upper_tester = running.upper_tester.map_or(UpperTester::Manual, UpperTester::Address);
            testbed.storage = running.storage.clone().map_or(testbed.storage, |url| Storage::Vendor { url });
            built_in = Some(running);
        }
        Ok(Self { stage: Stage::new(Arc::new(testbed), sockets, interrupt), built_in, load: Load::Normal })
    }

    /// Whether the communications of `user` with `target` go into the message store.
    pub async fn stores(&mut self, user: &Uri, target: &Uri) -> Result<bool, String> {
        if let Some(system) = &self.built_in {
            return Ok(system.stores(user, target));
        }
        let (testbed, values) = (self.stage.testbed(), [("USER", user.as_str()), ("TARGET", target.as_str())]);
        match self.stage.while_answering(hooks::ask(&testbed, "stored", &testbed.hooks.stored, &values)).await?.trim() {
            "on" => Ok(true),
            "off" => Ok(false),
            other => Err(format!("the stored hook printed \"{}\", and not on or off", printable(other))),
        }
    }

    pub async fn set_load(&mut self, load: Load) -> Result<(), String> {
        if std::mem::replace(&mut self.load, load) == load {
            return Ok(());
        }
        if let Some(system) = &self.built_in {
            system.set_load(load);
            return Ok(());
        }
        let testbed = self.stage.testbed();
        let (name, command) = match load {
            Load::Congested => ("congest", &testbed.hooks.congest),
            Load::Queueing => ("queue", &testbed.hooks.queue),
            Load::Normal => ("relieve", &testbed.hooks.relieve),
        };
        self.stage.while_answering(hooks::run(&testbed, name, command, &[])).await
    }
}
