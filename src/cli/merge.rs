//! `merge`: one verdict from the shards of a load run.

use std::path::{Path, PathBuf};

use super::Exit;
use super::output::OutputArgs;
use crate::input::InputError;
use crate::{load, report};

/// Join the reports of a load run's shards into one verdict
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mcdata-lab merge shard-1/ shard-2/ --out reports/
  mcdata-lab merge results/*/report.json

Exit codes: as for load; 2 if a shard is missing, repeated or of another run")]
pub struct Args {
    /// The report.json of every shard, or its folder
    #[arg(value_name = "REPORT", required = true)]
    reports: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn execute(args: Args) -> Result<Exit, InputError> {
    let files: Vec<PathBuf> =
        args.reports.into_iter().map(|path| if path.is_dir() { path.join("report.json") } else { path }).collect();
    let real = |path: &Path| path.canonicalize().ok();
    let target = real(&args.output.path().join("report.json"));
    if let Some(file) = files.iter().find(|file| target.is_some() && real(file) == target) {
        return Err(InputError::file(file.display(), "the merged report would replace it; give another --out"));
    }
    let output = args.output.open(&files)?;
    let reports = files.iter().map(|file| Ok((file.display().to_string(), report::read(file)?)));
    output.finish(load::merge(&reports.collect::<Result<Vec<_>, InputError>>()?)?)
}
