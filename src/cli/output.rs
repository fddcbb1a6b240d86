//! What the commands that give a verdict share: `--out`, the reports and the exit code.

use std::path::PathBuf;

use super::Exit;
use crate::input::InputError;
use crate::report::model::{Report, Verdict};
use crate::report::{Output, Page};

#[derive(clap::Args)]
pub struct OutputArgs {
    /// Folder for the reports. Those of an earlier run are replaced
    #[arg(long, value_name = "DIR", default_value = "reports/")]
    out: PathBuf,
}

impl OutputArgs {
    pub fn path(&self) -> &std::path::Path {
        &self.out
    }

    /// Call it before the work starts. `inputs` are the files that the command reads; they are kept.
    pub fn open(&self, inputs: &[PathBuf]) -> Result<Output, InputError> {
        Output::open(&self.out, inputs)
    }
}

impl Output {
    /// Settles the verdict, prints and writes the report, and gives the exit code.
    pub fn finish(self, mut report: Report) -> Result<Exit, InputError> {
        // Printed last, so that a stalled reader of the console cannot hold the files back.
        let mut page = Page::for_stdout();
        let written = self.write(&mut report, &mut page);
        page.print();
        written.map(|()| report.verdict.into())
    }
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Pass | Verdict::Waived => Self::Success,
            Verdict::Fail => Self::Failure,
            Verdict::Inconclusive | Verdict::Skipped => Self::Inconclusive,
        }
    }
}
