//! The way from a filled report to its verdict and its files, the same for every command and for the library.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::folder::Folder;
use super::model::{Notice, Report};
use super::recorder::Recorder;
use super::{Page, Redactor, Tone, Waivers, console};
use crate::input::InputError;

/// Where a report goes. A command sets the fields that apply to it.
pub struct Output {
    folder: Folder,
    pub waivers: Waivers,
    pub redactor: Redactor,
    /// The source of `trace.pcapng`.
    pub recorders: Vec<Recorder>,
}

impl Output {
    /// Call it before the work starts. `inputs` are the files that the command reads; see [`Folder::prepare`].
    pub fn open(folder: &Path, inputs: &[PathBuf]) -> Result<Self, InputError> {
        let folder = Folder::prepare(folder, inputs)?;
        Ok(Self { folder, waivers: Waivers::default(), redactor: Redactor::default(), recorders: Vec::new() })
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Applies the waivers, settles the verdict and masks the secrets.
    pub fn settle(&self, report: &mut Report) -> Result<(), InputError> {
        self.waivers.apply(report, SystemTime::now());
        self.redactor.mask_report(report).map_err(|_| {
            InputError::usage("a secret is also a word of the report's own format, so it cannot be masked; change it")
        })
    }

    /// Settles the report and writes its files. `page` gets the summary, even if they cannot be written.
    pub fn write(&self, report: &mut Report, page: &mut Page) -> Result<(), InputError> {
        report.stop_clock();
        if self.recorders.iter().any(|recorder| recorder.dropped() > 0) {
            report.notices.push(Notice::warning("the trace reached its size limit, and lacks the later messages"));
        }
        self.settle(report)?;
        console::write(page, report);
        self.folder.write_all(report, &self.recorders, &self.redactor)?;
        page.line(Tone::Faint, format!("Report: {}", self.folder.path().join("report.html").display()));
        Ok(())
    }
}
