//! Tries all that must work before a scenario can: reaching the system, and the preamble of each cast member.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::lab::Lab;
use super::peers::{Peers, Refusal};
use super::plan::Job;
use super::{Interrupt, hooks};
use crate::report::recorder::Recorder;
use crate::testbed::Testbed;

/// What was tried, and what to change if it did not work.
pub type Trial = (String, Result<(), String>);

pub async fn try_all(testbed: &Arc<Testbed>, jobs: &[Job], interrupt: &Interrupt) -> Vec<Trial> {
    let runnable: Vec<&Job> = jobs.iter().filter(|job| job.skip.is_none()).collect();
    let Some(first) = runnable.first() else {
        return vec![("selection".into(), Err("no scenario would run; --list says why".into()))];
    };
    let mut trials = Vec::new();
    let hook = async |name: &str, command: &[String]| match command {
        [] => None,
        _ => Some((format!("the {name} hook"), hooks::run(testbed, name, command, &[]).await)),
    };
    trials.extend(hook("before-run", &testbed.hooks.before_run).await);
    match Lab::open(&super::External(testbed.clone()), first, Recorder::off(), interrupt.clone()).await {
        Ok(mut lab) => {
            trials.push((format!("listening on {}", lab.peers.testbed().listen), Ok(())));
            let members = runnable.iter().flat_map(|job| &job.scenario.members).collect();
            try_system(&mut lab.peers, &members, interrupt, &mut trials).await;
            lab.peers.close().await;
        }
        Err(cause) => trials.push(("listening".into(), Err(cause))),
    }
    trials.extend(hook("after-run", &testbed.hooks.after_run).await);
    trials.extend(interrupt.happened().then(|| ("the rest".into(), Err("it was interrupted".into()))));
    trials
}

async fn try_system(peers: &mut Peers, members: &BTreeSet<&String>, interrupt: &Interrupt, trials: &mut Vec<Trial>) {
    let testbed = peers.testbed();
    if let Some(user) = testbed.cast.user_named("sender").filter(|_| testbed.system.has_user()) {
        let logged_in =
            peers.log_in(user).await.map_err(|(Refusal::Failed(cause) | Refusal::Unsupported(cause))| cause);
        trials.push(("logging sender in through the upper tester".into(), logged_in));
        return peers.end_scenario().await;
    }
    let is_alive = peers.is_alive().await;
    let advice = |cause| format!("{cause}; check address, transport and proxy, and that the system is running");
    trials.push((
        format!("reaching {} over {}", testbed.address, testbed.transport),
        peers.fatal_error().map(advice).map_or(Ok(()), Err),
    ));
    if !is_alive {
        return;
    }
    // Users come first, and a group or an alias is not tried while a user is at fault.
    let mut users_work = true;
    for (name, ..) in testbed.cast.members().filter(|(name, ..)| members.contains(&(*name).to_owned())) {
        let is_user = testbed.cast.user_named(name).is_some();
        if (is_user || users_work) && peers.fatal_error().is_none() && !interrupt.happened() {
            let result = peers.bring_online(&[name.to_owned()].into()).await;
            users_work &= !is_user || result.is_ok();
            trials.push((format!("the preamble for {name}"), result));
        }
    }
    trials.push(("undoing the preamble".into(), peers.undo_preamble().await.map_or(Ok(()), Err)));
}
