//! `selftest`: shows that the suite's verdicts can be trusted.

use super::Exit;
use super::output::OutputArgs;
use crate::actors::Interrupt;
use crate::input::InputError;
use crate::reference::SeededFault;
use crate::report::Progress;
use crate::report::model::{Command, Report};
use crate::suite::plan::{self, Selection};
use crate::suite::runner::{self, Target};
use crate::suite::{Suite, selftest};

/// Show that each seeded fault is caught, and that a conforming system passes
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mcdata-lab selftest
  mcdata-lab selftest --clause 9.2.2.4.2/6.b")]
pub struct Args {
    /// Only this clause and its subclauses, or one requirement
    #[arg(long, value_name = "CLAUSE")]
    clause: Vec<String>,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn execute(args: Args) -> Result<Exit, InputError> {
    let output = args.output.open(&[])?;
    let selection = Selection::new(&args.clause, None, &[])?;
    let jobs = plan::built_in(&Suite::embedded()?, &selection);
    let mut faults = SeededFault::all()?;
    faults.retain(|fault| selection.covers(&fault.requirement));
    // Strict, since a warning against a conforming system would count as catching a fault.
    let mut report = Report { strict: true, ..Report::new(Command::Selftest, "the built-in system") };
    let progress = Progress::new(jobs.len() + faults.len());
    super::block_on(async {
        let (interrupt, conforming) = (Interrupt::on_signal(), Target::BuiltIn { faults: Vec::new() });
        runner::run(&jobs, &conforming, &interrupt, &mut report, &|played| progress.finished(&played.result)).await;
        report.faults = selftest::try_faults(&faults, &jobs, &interrupt, &|_| progress.advance()).await;
        report.interrupted = interrupt.happened();
    })?;
    drop(progress);
    output.finish(report)
}
