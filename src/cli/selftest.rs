//! `selftest`: shows that the suite's verdicts can be trusted.

use super::Exit;
use super::output::OutputArgs;
use crate::input::InputError;
use crate::reference::{BuiltIn, Conditions, SeededFault};
use crate::report::Progress;
use crate::report::model::{Command, Notice, Report};
use crate::runner::{Interrupt, plan, series};
use crate::selftest::{coverage, faults, mutants, recheck, robustness};
use crate::spec::{Selection, Spec};
use crate::testbed::System;
use crate::wire::style::Style;

const MOST_SEEDS: u64 = 10_000;

/// Show that each seeded fault is caught, and that a conforming system passes in any style and on a lossy network
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mcdata-lab selftest
  mcdata-lab selftest --clause 9.2.2.4.2/6.b
  mcdata-lab selftest --system server
  mcdata-lab selftest --styles 50 --networks 20
  mcdata-lab selftest --style xml-prefixes --no-faults --clause 9.2
  mcdata-lab selftest --mutants --sample 200 --seed 1")]
pub struct Args {
    /// Only this clause and its subclauses, or one step and its substeps
    #[arg(long, value_name = "CLAUSE")]
    clause: Vec<String>,
    /// Run the suite under the styles of seeds 1 to N. Each pair of seeds covers every variation [default: 2]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(..=MOST_SEEDS))]
    styles: Option<u64>,
    /// Run it on the lossy networks of seeds 1 to N [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(..=MOST_SEEDS))]
    networks: Option<u64>,
    /// Only this style: a seed, or the names of variations joined by commas. May be repeated
    #[arg(long, value_name = "SEED")]
    style: Vec<Style>,
    /// Only this network. May be repeated
    #[arg(long, value_name = "SEED")]
    network: Vec<u64>,
    /// Leave the seeded faults out
    #[arg(long)]
    no_faults: bool,
    /// Instead, count the seeded faults that `check` finds in the trace of a run. The traces are kept in DIR/traces
    #[arg(long, conflicts_with_all = ["styles", "networks", "style", "network", "no_faults"])]
    captures: bool,
    /// Instead, show that each requirement which can fail this system has a seeded fault that is caught there.
    /// With --mutants, only the mutants of this system
    #[arg(long, conflicts_with_all = ["styles", "networks", "style", "network", "no_faults", "captures"])]
    system: Option<System>,
    /// Instead, change what the built-in system sends piece by piece, and count the changes that the suite misses
    #[arg(long, conflicts_with_all = ["styles", "networks", "style", "network", "no_faults", "captures"])]
    mutants: bool,
    #[command(flatten)]
    mutant_args: MutantArgs,
    #[command(flatten)]
    output: OutputArgs,
}

#[derive(clap::Args)]
struct MutantArgs {
    /// Only the mutants whose name holds this text. May be repeated
    #[arg(long, value_name = "TEXT", requires = "mutants")]
    mutant: Vec<String>,
    /// Only so many mutants, drawn by the seed
    #[arg(long, value_name = "N", requires = "mutants")]
    sample: Option<usize>,
    /// Which sample
    #[arg(long, value_name = "SEED", default_value_t = 1, requires = "sample")]
    seed: u64,
    /// The most scenarios to try on one mutant
    #[arg(long, value_name = "N", default_value_t = 6, requires = "mutants", value_parser = clap::value_parser!(u16).range(1..))]
    tries: u16,
}

impl Args {
    /// Naming a style or a network turns the default seeds off.
    fn conditions(&self) -> Vec<Conditions> {
        let is_named = !self.style.is_empty() || !self.network.is_empty();
        let seeds = |asked: Option<u64>, usual| 1..=asked.unwrap_or(if is_named { 0 } else { usual });
        let styles = seeds(self.styles, 2).map(Style::from_seed).chain(self.style.iter().copied());
        let networks = seeds(self.networks, 1).chain(self.network.iter().copied());
        styles.map(Conditions::styled).chain(networks.map(Conditions::lossy)).collect()
    }
}

pub fn execute(args: Args) -> Result<Exit, InputError> {
    let output = args.output.open(&[])?;
    let selection = Selection::new(&args.clause, None, &[])?;
    let spec = Spec::embedded()?;
    let mut jobs = plan::built_in(&spec, &selection);
    let mut faults = SeededFault::all()?;
    faults.retain(|fault| !args.no_faults && selection.covers(&fault.requirement));
    let trials = args.conditions();
    // Strict, since a warning against a conforming system would count as catching a fault.
    let mut report = Report { strict: true, ..Report::new(Command::Selftest, "the built-in system") };
    jobs.retain(|job| args.system.is_none_or(|system| system == job.system));
    if let Some(system) = args.system.filter(|_| !args.mutants) {
        let mut entries = coverage::entries(&spec)?;
        entries.retain(|entry| entry.can_fail.contains(&system) && selection.covers(&entry.id));
        let requirements: Vec<&str> = entries.iter().map(|entry| entry.id.as_str()).collect();
        super::block_on(async {
            let interrupt = Interrupt::on_signal();
            report.faults = faults::try_requirements(&requirements, &faults, &jobs, &interrupt, &|_| ()).await;
            report.interrupted = interrupt.happened();
        })?;
        return output.finish(report);
    }
    if args.captures {
        let (progress, folder) = (Progress::new(faults.len()), output.folder().join("traces"));
        super::block_on(async {
            recheck::run(&faults, &jobs, &folder, &Interrupt::on_signal(), &mut report, &|| progress.advance()).await
        })??;
        drop(progress);
        return output.finish(report);
    }
    if args.mutants {
        let MutantArgs { mutant, sample, seed, tries } = args.mutant_args;
        let options = mutants::Options { names: mutant, sample, seed, tries: tries.into() };
        if !args.clause.is_empty() {
            report
                .notices
                .push(Notice::warning("only the scenarios of these clauses were tried; another may kill a survivor"));
        }
        super::block_on(async { mutants::run(&jobs, &options, &Interrupt::on_signal(), &mut report).await })??;
        return output.finish(report);
    }
    let progress = Progress::new(jobs.len() * (1 + trials.len()) + faults.len());
    super::block_on(async {
        let (interrupt, conforming) = (Interrupt::on_signal(), BuiltIn::default());
        series::run(&jobs, &conforming, &interrupt, &mut report, &|outcome| progress.finished(&outcome.result)).await;
        report.faults = faults::try_faults(&faults, &jobs, &interrupt, &|_| progress.advance()).await;
        for &conditions in trials.iter().take_while(|_| !interrupt.happened()) {
            robustness::run_under(&jobs, conditions, &interrupt, &mut report, &|| progress.advance()).await;
            if let Some(network) = conditions.network.filter(|_| !faults.is_empty()) {
                robustness::keep_failing(&faults, &jobs, network.seed, &interrupt, &mut report).await;
            }
        }
        report.interrupted = interrupt.happened();
    })?;
    drop(progress);
    output.finish(report)
}
