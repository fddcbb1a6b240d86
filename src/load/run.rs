//! Starts the workers together, watches them, and joins their counts.

use std::net::SocketAddr;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, SystemTime};

use nix::sys::resource::{Resource, UsageWho, getrlimit, getrusage, setrlimit};
use nix::sys::time::TimeValLike;
use sha2::{Digest, Sha256};

use super::built_in::{self, BuiltIn};
use super::control::Control;
use super::meter::interval_seconds;
use super::mix::Mix;
use super::plan::{Plan, WorkerShare};
use super::population::Population;
use super::progress::Progress;
use super::{Micros, engine, metrics, sessions, verdict};
use crate::input::InputError;
use crate::report::model::load::{Load, Shard, Tally};
use crate::report::model::{Command, Report};
use crate::runner::{Interrupt, sockets};
use crate::testbed::{System, Testbed, Transport};

/// Time for each worker to hear of the start.
const HEAD_START: Micros = 50_000;
const WATCH_EVERY: Duration = Duration::from_millis(20);

#[derive(Default)]
pub struct Options {
    /// `None` for the built-in system.
    pub testbed: Option<Testbed>,
    pub shard: Option<Shard>,
    pub start_at: Option<SystemTime>,
    pub threads: Option<u32>,
    pub metrics: Option<SocketAddr>,
    pub no_offload: bool,
}

/// Runs the mix. An error means that nothing was sent.
pub fn run(mix: Mix, options: Options) -> Result<Report, InputError> {
    let Options { testbed, shard, start_at, threads, metrics, no_offload } = options;
    let is_built_in = testbed.is_none();
    let mut testbed = testbed.unwrap_or_else(built_in::testbed);
    check(&testbed, start_at)?;
    let population = Population::of(&mix, &testbed)?;
    let cannot_start = |cause: String| InputError::usage(format!("cannot start: {cause}"));
    let _server =
        is_built_in.then(|| BuiltIn::start(&mix, &population, &mut testbed)).transpose().map_err(cannot_start)?;
    let system = match is_built_in {
        true => "the built-in system".to_owned(),
        false => format!("{} at {} ({})", testbed.system, testbed.address, testbed.transport),
    };
    let mut plan = Plan::new(mix, population, testbed);
    (plan.is_built_in, plan.offload) = (is_built_in, !no_offload);
    sessions::storage_client(&plan).map_err(InputError::usage)?;
    // The built-in system keeps one core busy.
    let cores = thread::available_parallelism().map_or(1, |cores| cores.get() as u32) - u32::from(is_built_in);
    let shares = plan.shares(shard.unwrap_or(Shard::WHOLE), threads.unwrap_or(cores).max(1))?;
    _ = getrlimit(Resource::RLIMIT_NOFILE).and_then(|(_, most)| setrlimit(Resource::RLIMIT_NOFILE, most, most));

    let (plan, control) = (Arc::new(plan), Arc::new(Control::new(shares.len())));
    let mut report = Report::new(Command::Load, system);
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let tally = runtime.map_err(|error| cannot_start(error.to_string()))?.block_on(async {
        if let Some(address) = metrics {
            metrics::serve(address, control.clone()).await?;
        }
        let interrupt = Interrupt::on_signal();
        let workers: Vec<_> =
            shares.iter().enumerate().filter_map(|(index, share)| spawn(&plan, &control, index, share)).collect();
        report.interrupted = watch(&plan, &control, &workers, start_at, &interrupt).await;
        let mut all = Tally::default();
        for worker in workers {
            worker.join().map_or_else(|_| control.doubt("a worker failed".into()), |tally| all.add(&tally));
        }
        Ok::<_, InputError>(all)
    })?;

    let usage = getrusage(UsageWho::RUSAGE_SELF).ok();
    let load = Load {
        mix: plan.mix.name.clone(),
        fingerprint: fingerprint(&plan),
        shard,
        users: shares.iter().map(|share| share.users.len() as u64).sum(),
        threads: shares.len() as u64,
        began_ms: control.start().map(|start| control.wall_time(start) / 1000),
        planned_s: (plan.mix.seconds() * 1e6).round() / 1e6,
        interval_s: interval_seconds(&plan),
        cpu_s: usage.map_or(0.0, |usage| (usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6),
        peak_memory_mb: peak_memory_mb().unwrap_or(0.0),
        thresholds: plan.mix.thresholds,
        doubts: control.doubts(),
        limits: verdict::limits(&tally),
        tally,
        ..Load::default()
    };
    Ok(verdict::conclude(report, load))
}

fn check(testbed: &Testbed, start_at: Option<SystemTime>) -> Result<(), InputError> {
    if testbed.system != System::Server {
        let cause = format!("load plays clients, so it needs a testbed with system: server, not {}", testbed.system);
        return Err(InputError::usage(cause));
    }
    if testbed.transport == Transport::Tls && sockets::tls(testbed)?.0.is_none() {
        return Err(InputError::usage("for TLS, the testbed needs the authorities to trust, in tls.ca"));
    }
    match start_at.filter(|start| *start < SystemTime::now()) {
        Some(start) => {
            Err(InputError::usage(format!("--start-at {} has passed", humantime::format_rfc3339_seconds(start))))
        }
        None => Ok(()),
    }
}

fn spawn(plan: &Arc<Plan>, control: &Arc<Control>, index: usize, share: &WorkerShare) -> Option<JoinHandle<Tally>> {
    let (plan, own, share) = (plan.clone(), control.clone(), share.clone());
    let work = if share.is_sds(&plan) { engine::work } else { sessions::work };
    let worker = thread::Builder::new()
        .name(format!("load-{index}"))
        .spawn(move || work(&plan, &own, index, &share).map_err(|cause| own.abort(cause)).unwrap_or_default());
    worker.map_err(|error| control.abort(format!("a worker could not be started: {error}"))).ok()
}

/// Gives the start once all are ready, and returns when all have ended. Says whether a signal cut the run short.
async fn watch(
    plan: &Plan,
    control: &Control,
    workers: &[JoinHandle<Tally>],
    start_at: Option<SystemTime>,
    interrupt: &Interrupt,
) -> bool {
    let mut progress = Progress::new(plan.mix.seconds());
    while !workers.iter().all(JoinHandle::is_finished) {
        if interrupt.happened() || (control.start().is_none() && workers.iter().any(JoinHandle::is_finished)) {
            control.stop();
        }
        if control.start().is_none() && control.all_are_ready() && !control.is_stopped() {
            let earliest = control.now() + HEAD_START;
            let agreed = start_at.map_or(earliest, |time| control.clock_time(time));
            if agreed + HEAD_START < earliest {
                let late = (earliest - agreed) as f64 / 1e6;
                control.doubt(format!("the preamble ended {late:.1} s after --start-at; give it more time"));
            }
            control.start_at(agreed.max(earliest));
        }
        progress.show(control);
        tokio::time::sleep(WATCH_EVERY).await;
    }
    interrupt.happened()
}

/// Not from `getrusage`, whose figure may be that of the parent process.
fn peak_memory_mb() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes: f64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024.0 / 1e6)
}

fn fingerprint(plan: &Plan) -> String {
    let hash = Sha256::new_with_prefix(&plan.mix.text).chain_update(format!("{:?}", plan.mix.stages));
    let hash = plan.population.members.iter().fold(hash, |hash, member| hash.chain_update(member.id.as_bytes()));
    hex::encode(&hash.finalize()[..8])
}
