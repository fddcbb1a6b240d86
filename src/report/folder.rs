//! The folder in which results land.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::model::{Command, Report};
use super::recorder::Recorder;
use super::{Redactor, cucumber, html, junit, markdown, messages, pcap};
use crate::input::InputError;

const TRACE: &str = "trace.pcapng";
const FILES: [&str; 7] =
    ["report.json", "junit.xml", "report.html", "summary.md", "cucumber.json", "messages.ndjson", TRACE];

/// A folder that is known to be writable, and holds no results of an earlier run.
pub struct Folder(PathBuf);

impl Folder {
    /// Call it before the work starts, so that a run that dies leaves no old verdict behind. `inputs` are the files
    /// that the command reads, which are kept: `check reports/trace.pcapng` must not remove its own capture.
    pub fn prepare(path: &Path, inputs: &[PathBuf]) -> Result<Self, InputError> {
        let refuse = |error| InputError::file(path.display(), format!("reports cannot be written here: {error}"));
        fs::create_dir_all(path).and_then(|()| tempfile::tempfile_in(path)).map_err(refuse)?;
        let piped = inputs.iter().any(|input| input == Path::new("-"));
        let inputs: Vec<_> = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
        for name in FILES {
            let file = path.join(name);
            let is_input = file.canonicalize().is_ok_and(|file| inputs.contains(&file));
            if is_input || name == TRACE && (piped || !pcap::is_ours(&file)) {
                continue;
            }
            match fs::remove_file(&file) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(unwritable(&file, error)),
                _ => {}
            }
        }
        Ok(Self(path.to_owned()))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Writes every format of a settled report. `run` adds Cucumber's two, and the trace of `recorders`.
    /// The report has been masked already; `redactor` is for the trace.
    pub fn write_all(&self, report: &Report, recorders: &[Recorder], redactor: &Redactor) -> Result<(), InputError> {
        self.write("report.json", |file| {
            serde_json::to_writer_pretty(&mut *file, report)?;
            file.write_all(b"\n")
        })?;
        self.write("junit.xml", |file| file.write_all(junit::render(report).as_bytes()))?;
        self.write("summary.md", |file| file.write_all(markdown::render(report).as_bytes()))?;
        if report.command == Command::Run {
            self.write("cucumber.json", |file| file.write_all(cucumber::render(report).as_bytes()))?;
            self.write("messages.ndjson", |file| messages::write(file, report))?;
            self.write(TRACE, |file| pcap::write(file, recorders, redactor))?;
        }
        self.write("report.html", |file| file.write_all(html::render(report)?.as_bytes()))
    }

    /// The file appears whole or not at all.
    fn write(&self, name: &str, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), InputError> {
        let path = self.0.join(name);
        let attempt = || {
            // `File::create` gives the usual permissions, where a temporary file is private to its owner.
            let draft =
                tempfile::Builder::new().prefix(".draft-").make_in(&self.0, |path| fs::File::create_new(path))?;
            let mut writer = BufWriter::with_capacity(1 << 16, draft);
            fill(&mut writer)?;
            writer.into_inner().map_err(io::IntoInnerError::into_error)?.persist(&path)?;
            Ok(())
        };
        attempt().map_err(|error| unwritable(&path, error))
    }
}

fn unwritable(path: &Path, error: io::Error) -> InputError {
    InputError::file(path.display(), format!("cannot be written: {error}"))
}
