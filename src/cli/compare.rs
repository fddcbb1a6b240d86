//! `compare`: regressions and fixes between two runs.

use std::path::PathBuf;

use super::Exit;
use crate::input::InputError;
use crate::report::{self, Comparison, Page};

/// List the regressions and fixes between two runs
#[derive(clap::Args)]
#[command(after_help = "\
Exits 1 on a regression: something that passed and now does not, even if it is only skipped, inconclusive or missing, \
or a failure that the old run did not have.

Examples:
  mcdata-lab compare build-41/ build-42/
  mcdata-lab compare baseline.json reports/report.json")]
pub struct Args {
    /// The earlier report.json, or its folder
    old: PathBuf,
    /// The later report.json, or its folder
    new: PathBuf,
}

pub fn execute(args: Args) -> Result<Exit, InputError> {
    let (old, new) = (report::read(&args.old)?, report::read(&args.new)?);
    if old.command != new.command {
        let (old, new, other) = (old.command.name(), new.command.name(), args.old.display());
        let cause = format!("is a report of `{new}`, and cannot be compared with {other}, a report of `{old}`");
        return Err(InputError::file(args.new.display(), cause));
    }
    let comparison = Comparison::new(&old, &new);
    let mut page = Page::for_stdout();
    comparison.write(&mut page);
    page.print();
    Ok(comparison.verdict().into())
}
