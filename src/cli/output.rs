//! What the commands that give a verdict share: `--out`, the reports and the exit code.

use std::path::PathBuf;
use std::time::SystemTime;

use super::Exit;
use crate::input::InputError;
use crate::report::model::{Notice, Report, Verdict};
use crate::report::recorder::Recorder;
use crate::report::{Folder, Page, Redactor, Tone, Waivers, console};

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

    /// Call it before the work starts. `inputs` are the files that the command reads; see [`Folder::prepare`].
    pub fn open(&self, inputs: &[PathBuf]) -> Result<Output, InputError> {
        let folder = Folder::prepare(&self.out, inputs)?;
        Ok(Output { folder, waivers: Waivers::default(), redactor: Redactor::default(), recorders: Vec::new() })
    }
}

/// Where a report goes. A command sets the fields that apply to it.
pub struct Output {
    folder: Folder,
    pub waivers: Waivers,
    pub redactor: Redactor,
    /// The source of `trace.pcapng`.
    pub recorders: Vec<Recorder>,
}

impl Output {
    pub fn folder(&self) -> &std::path::Path {
        self.folder.path()
    }

    /// Settles the verdict, prints and writes the report, and gives the exit code.
    pub fn finish(self, mut report: Report) -> Result<Exit, InputError> {
        report.stop_clock();
        if self.recorders.iter().any(|recorder| recorder.dropped() > 0) {
            report.notices.push(Notice::warning("the trace reached its size limit, and lacks the later messages"));
        }
        self.waivers.apply(&mut report, SystemTime::now());
        self.redactor.mask_report(&mut report).map_err(|_| {
            InputError::usage("a secret is also a word of the report's own format, so it cannot be masked; change it")
        })?;

        // Written first, so that a stalled reader of the console cannot hold the files back.
        let written = self.folder.write_all(&report, &self.recorders, &self.redactor);
        let mut page = Page::for_stdout();
        console::write(&mut page, &report);
        if written.is_ok() {
            page.line(Tone::Faint, format!("Report: {}", self.folder.path().join("report.html").display()));
        }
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
