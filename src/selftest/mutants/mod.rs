//! `selftest --mutants`: measures what the suite misses, with mistakes that nobody wrote.
//!
//! [`derive`] reads the traffic of a sound run and makes a [`mutant`] of each change to each of its [`pieces`].
//! [`apply`] makes that change on the wire while a scenario runs again. [`rules`] say which survivors may stay.

mod apply;
mod derive;
mod kind;
mod mutant;
mod pieces;
mod rules;
#[cfg(test)]
mod tests;
mod values;

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use futures::StreamExt;
use nix::sys::resource::{Resource, getrlimit, setrlimit};

use self::apply::Mutator;
use self::derive::SoundRun;
use self::kind::Recipient;
use self::mutant::Mutant;
use crate::input::InputError;
use crate::reference::BuiltIn;
use crate::report::Progress;
use crate::report::model::{MutantOutcome, MutantResult, MutantRule, Report, Severity, Verdict};
use crate::runner::plan::Job;
use crate::runner::scenario::ScenarioOutcome;
use crate::runner::{Interrupt, series};
use crate::testbed::{System, Testbed};

/// Most of them only wait for a message that a mutant has spoilt.
const MOST_LABS: u64 = 128;
const FILES_FOR_A_LAB: u64 = 32;

/// Which mutants are tried, and how hard.
pub struct Options {
    /// If there are any, a mutant's name must hold one of these.
    pub names: Vec<String>,
    pub sample: Option<usize>,
    pub seed: u64,
    /// The most scenarios for one mutant.
    pub tries: usize,
}

/// Fills `report.mutants`. Of the sound run, only what does not pass is added.
pub async fn run(
    jobs: &[Job],
    options: &Options,
    interrupt: &Interrupt,
    report: &mut Report,
) -> Result<(), InputError> {
    let (rules, testbed) = (rules::embedded()?, Arc::new(Testbed::built_in(System::Server)));
    let (mut sound, progress) = (Report::default(), Progress::new(jobs.len()));
    series::run(jobs, &BuiltIn::default(), interrupt, &mut sound, &|_| progress.advance()).await;
    drop(progress);
    sound.findings.retain(|finding| finding.severity > Severity::Note);
    let faulted: HashSet<&str> = sound.findings.iter().filter_map(|finding| finding.scenario.as_deref()).collect();
    let mut runs = Vec::new();
    for (job, result) in jobs.iter().zip(&sound.scenarios).filter(|(_, result)| result.verdict != Verdict::Skipped) {
        match result.verdict == Verdict::Pass && !faulted.contains(result.id.as_str()) {
            true => runs.push(SoundRun::new(job, result)),
            false => report.scenarios.push(result.clone()),
        }
    }

    let mutants = options.select(derive::mutants(&runs, &testbed));
    let progress = Progress::new(mutants.len());
    let tried = futures::stream::iter(&mutants).map(async |(mutant, positions)| {
        let candidates = positions.iter().map(|&position| &runs[position]).collect();
        let result = try_mutant(mutant, &derive::choose(mutant, candidates, options.tries), &testbed, interrupt).await;
        progress.advance();
        // One that an interruption cut short did not survive.
        (!interrupt.happened()).then_some(result)
    });
    report.mutants = tried.buffer_unordered(labs_at_once()).filter_map(std::future::ready).collect().await;
    report.mutants.sort_by(|one, other| one.name.cmp(&other.name));

    for survivor in report.mutants.iter_mut().filter(|mutant| mutant.outcome.is_survival()) {
        survivor.rule = rules.iter().find(|rule| rule.explains(survivor)).map(|rule| rule.id.clone());
    }
    report.mutant_rules = rules.into_iter().map(|rule| MutantRule { id: rule.id, why: rule.why }).collect();
    report.messages = sound.messages;
    report.findings.extend(sound.findings.iter().cloned());
    report.notices.extend(sound.notices.iter().cloned());
    report.interrupted = interrupt.happened();
    Ok(())
}

impl Options {
    fn select<T>(&self, mut mutants: Vec<(Mutant, T)>) -> Vec<(Mutant, T)> {
        let is_named = |name: &str| self.names.is_empty() || self.names.iter().any(|text| name.contains(text));
        mutants.retain(|(mutant, _)| is_named(&mutant.to_string()));
        // By the name, so that a mutant more or less in the sound run does not change the rest of a sample.
        mutants.sort_by_cached_key(|(mutant, _)| {
            let mut hasher = DefaultHasher::new();
            (self.seed, mutant.to_string()).hash(&mut hasher);
            hasher.finish()
        });
        mutants.truncate(self.sample.unwrap_or(usize::MAX));
        mutants
    }
}

/// A lab that had no sockets would look like a survivor.
fn labs_at_once() -> usize {
    _ = getrlimit(Resource::RLIMIT_NOFILE).and_then(|(_, most)| setrlimit(Resource::RLIMIT_NOFILE, most, most));
    let open_files = getrlimit(Resource::RLIMIT_NOFILE).map_or(0, |(allowed, _)| allowed);
    (open_files / FILES_FOR_A_LAB).clamp(1, MOST_LABS) as usize
}

/// Runs `jobs` under the mutant, each on a system of its own, until one fails.
async fn try_mutant(mutant: &Mutant, jobs: &[&Job], testbed: &Arc<Testbed>, interrupt: &Interrupt) -> MutantResult {
    let mut result = MutantResult {
        name: mutant.to_string(),
        system: mutant.system.to_string(),
        message: mutant.message.clone(),
        piece: mutant.piece_name(),
        change: mutant.change.name().to_owned(),
        later_recipient: mutant.recipient == Recipient::Later,
        ..MutantResult::default()
    };
    for job in jobs {
        let mutator = Mutator::new(mutant, testbed);
        let target = BuiltIn { interference: mutator.interference(), ..BuiltIn::default() };
        let series = series::run_series(&[job], &target, interrupt, &|_| true).await;
        let Some(played) = series.outcomes.first().filter(|_| mutator.was_applied()) else { continue };
        result.scenarios_tried += 1;
        let (outcome, said) = judge(played);
        if outcome > result.outcome {
            (result.outcome, result.said, result.scenario) = (outcome, said, Some(job.id()));
        }
        if outcome == MutantOutcome::Killed {
            break;
        }
    }
    result
}

/// What a scenario made of a mutant, and the finding or the reason that says so.
fn judge(played: &ScenarioOutcome) -> (MutantOutcome, Option<String>) {
    let first = |severity| {
        let finding = played.findings.iter().find(|finding| finding.severity == severity)?;
        Some(format!("{}: {}", finding.requirement, finding.message))
    };
    match (first(Severity::Fail), first(Severity::Warning), played.result.verdict) {
        (Some(failure), ..) => (MutantOutcome::Killed, Some(failure)),
        (_, Some(warning), _) => (MutantOutcome::Warned, Some(warning)),
        (.., Verdict::Inconclusive) => (MutantOutcome::Inconclusive, played.result.reason.clone()),
        _ => (MutantOutcome::Unnoticed, None),
    }
}
