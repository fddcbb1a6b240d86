//! What a run tests: a system that a testbed describes, or one that is started for the run.

use std::sync::Arc;

use futures::FutureExt;
use futures::future::LocalBoxFuture;

use super::Inconclusive;
use super::hooks;
use super::plan::Job;
use crate::input::printable;
use crate::testbed::{System, SystemLoad, Testbed};
use crate::wire::sip::Uri;
use crate::wire::style::Style;

pub trait Target {
    /// The testbed of a lab that tests it in this arrangement.
    fn testbed(&self, system: System) -> Testbed;

    /// Gives the system on which `job` can run. `testbed` has the lab's own ports by now, and gets the system's.
    fn start<'a>(
        &'a self,
        job: &'a Job,
        testbed: &'a mut Testbed,
    ) -> LocalBoxFuture<'a, Result<Box<dyn SystemUnderTest>, Inconclusive>>;

    /// How many copies of the system can run at once. With one, every scenario goes to it in turn.
    fn copies(&self) -> usize;

    /// The same target, with the lab sending in `style`.
    fn sent_to_in(&self, style: Style) -> Box<dyn Target>;
}

/// What a scenario asks of a system by other means than SIP.
pub trait SystemUnderTest {
    /// Whether the communications of `user` with `target` go into the message store.
    fn stores<'a>(&'a self, user: &'a Uri, target: &'a Uri) -> LocalBoxFuture<'a, Result<bool, Inconclusive>>;

    fn set_load(&self, load: SystemLoad) -> LocalBoxFuture<'_, Result<(), Inconclusive>>;
}

/// A system that is running already, and is controlled through its testbed's hooks.
#[derive(Clone)]
pub struct External(pub Arc<Testbed>);

impl Target for External {
    fn testbed(&self, _: System) -> Testbed {
        Testbed::clone(&self.0)
    }

    fn start<'a>(
        &'a self,
        _: &'a Job,
        _: &'a mut Testbed,
    ) -> LocalBoxFuture<'a, Result<Box<dyn SystemUnderTest>, Inconclusive>> {
        async { Ok(Box::new(self.clone()) as Box<dyn SystemUnderTest>) }.boxed_local()
    }

    fn copies(&self) -> usize {
        1
    }

    fn sent_to_in(&self, style: Style) -> Box<dyn Target> {
        Box::new(Self(Arc::new(Testbed { style, ..Testbed::clone(&self.0) })))
    }
}

impl SystemUnderTest for External {
    fn stores<'a>(&'a self, user: &'a Uri, target: &'a Uri) -> LocalBoxFuture<'a, Result<bool, Inconclusive>> {
        async {
            let values = [("USER", user.as_str()), ("TARGET", target.as_str())];
            match hooks::ask(&self.0, "stored", &self.0.hooks.stored, &values).await?.trim() {
                "on" => Ok(true),
                "off" => Ok(false),
                other => {
                    let cause = format!("printed \"{}\", and not on or off", printable(other));
                    Err(hooks::failure("stored", &self.0.hooks.stored, cause))
                }
            }
        }
        .boxed_local()
    }

    fn set_load(&self, load: SystemLoad) -> LocalBoxFuture<'_, Result<(), Inconclusive>> {
        let (name, command) = match load {
            SystemLoad::Congested => ("congest", &self.0.hooks.congest),
            SystemLoad::Queueing => ("queue", &self.0.hooks.queue),
            SystemLoad::Normal => ("relieve", &self.0.hooks.relieve),
        };
        hooks::run(&self.0, name, command, &[]).boxed_local()
    }
}
