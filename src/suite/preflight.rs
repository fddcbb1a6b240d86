//! Tries all that must work before a scenario can: reaching the system, and the preamble of each cast member.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::bench::{Bench, Target};
use super::hooks;
use super::plan::Job;
use crate::actors::{Interrupt, Refusal, Stage};
use crate::lab::Testbed;
use crate::stack::Recorder;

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
    match Bench::open(&Target::External(testbed.clone()), first, Recorder::off(), interrupt.clone()).await {
        Ok(mut bench) => {
            trials.push((format!("listening on {}", bench.stage.testbed().listen), Ok(())));
            let members = runnable.iter().flat_map(|job| &job.scenario.members).collect();
            try_system(&mut bench.stage, &members, interrupt, &mut trials).await;
            bench.stage.close().await;
        }
        Err(cause) => trials.push(("listening".into(), Err(cause))),
    }
    trials.extend(hook("after-run", &testbed.hooks.after_run).await);
    trials.extend(interrupt.happened().then(|| ("the rest".into(), Err("it was interrupted".into()))));
    trials
}

async fn try_system(stage: &mut Stage, members: &BTreeSet<&String>, interrupt: &Interrupt, trials: &mut Vec<Trial>) {
    let testbed = stage.testbed();
    if let Some(user) = testbed.cast.user_named("sender").filter(|_| testbed.system.has_user()) {
        let logged_in =
            stage.log_in(user).await.map_err(|(Refusal::Failed(cause) | Refusal::Unsupported(cause))| cause);
        trials.push(("logging sender in through the upper tester".into(), logged_in));
        return stage.end_scene().await;
    }
    let is_alive = stage.is_alive().await;
    let advice = |cause| format!("{cause}; check address, transport and proxy, and that the system is running");
    trials.push((
        format!("reaching {} over {}", testbed.address, testbed.transport),
        stage.obstacle().map(advice).map_or(Ok(()), Err),
    ));
    if !is_alive {
        return;
    }
    // Users come first, and a group or an alias is not tried while a user is at fault.
    let mut users_work = true;
    for (name, ..) in testbed.cast.members().filter(|(name, ..)| members.contains(&(*name).to_owned())) {
        let is_user = testbed.cast.user_named(name).is_some();
        if (is_user || users_work) && stage.obstacle().is_none() && !interrupt.happened() {
            let result = stage.bring_online(&[name.to_owned()].into()).await;
            users_work &= !is_user || result.is_ok();
            trials.push((format!("the preamble for {name}"), result));
        }
    }
    trials.push(("undoing the preamble".into(), stage.undo_preamble().await.map_or(Ok(()), Err)));
}
