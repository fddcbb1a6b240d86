//! Tries all that must work before a scenario can: reaching the system, and the preamble of each cast member.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::lab::OpenLab;
use super::plan::Job;
use super::upper::CommandError;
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
        _ => Some((
            format!("the {name} hook"),
            hooks::run(testbed, name, command, &[]).await.map_err(|cause| cause.to_string()),
        )),
    };
    trials.extend(hook("before-run", &testbed.hooks.before_run).await);
    match OpenLab::new(&super::External(testbed.clone()), first, Recorder::off(), interrupt.clone()).await {
        Ok(mut lab) => {
            trials.push((format!("listening on {}", lab.peers.testbed.listen), Ok(())));
            let members = runnable.iter().flat_map(|job| &job.scenario.members).collect();
            try_system(&mut lab, &members, interrupt, &mut trials).await;
            lab.close().await;
        }
        Err(cause) => trials.push(("listening".into(), Err(cause.to_string()))),
    }
    trials.extend(hook("after-run", &testbed.hooks.after_run).await);
    trials.extend(interrupt.happened().then(|| ("the rest".into(), Err("it was interrupted".into()))));
    trials
}

async fn try_system(lab: &mut OpenLab, members: &BTreeSet<&String>, interrupt: &Interrupt, trials: &mut Vec<Trial>) {
    let testbed = lab.peers.testbed.clone();
    if let Some(user) = testbed.cast.user_named("sender").filter(|_| testbed.system.has_user()) {
        lab.peers.endpoints.client_user = Some(user.clone());
        let logged_in = lab.log_in(user).await.map_err(|error| match error {
            CommandError::Unsupported(reason) => reason,
            CommandError::Failed(cause) => cause.to_string(),
        });
        trials.push(("logging sender in through the upper tester".into(), logged_in));
        let _ = lab.end_scenario().await;
        return;
    }
    let advice = |cause| format!("{cause}; check address, transport and proxy, and that the system is running");
    let reached = lab.check_alive().await.map_err(advice);
    trials.push((format!("reaching {} over {}", testbed.address, testbed.transport), reached.clone()));
    if reached.is_err() {
        return;
    }
    // Users come first, and a group or an alias is not tried while a user is at fault.
    let mut users_work = true;
    for (name, ..) in testbed.cast.members().filter(|(name, ..)| members.contains(&(*name).to_owned())) {
        let is_user = testbed.cast.user_named(name).is_some();
        if (is_user || users_work) && lab.fatal_error().is_none() && !interrupt.happened() {
            let result = lab.bring_online(&[name.to_owned()].into()).await.map_err(|cause| cause.to_string());
            users_work &= !is_user || result.is_ok();
            trials.push((format!("the preamble for {name}"), result));
        }
    }
    trials.push(("undoing the preamble".into(), lab.undo_preamble().await.map_or(Ok(()), Err)));
}
