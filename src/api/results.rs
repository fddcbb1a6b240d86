//! The report of a driven run, and the outcomes that the runner is told on the way.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use super::{Options, Outcome};
use crate::input::InputError;
use crate::report::model::{Command, Report, Verdict};
use crate::report::{Output, Page, console};
use crate::runner::plan::Job;
use crate::runner::scenario::ScenarioOutcome;
use crate::selftest::can_fail;
use crate::spec::Spec;
use crate::testbed::System;

pub struct Results {
    pub report: Report,
    pub output: Output,
    jobs: Vec<Job>,
    /// A late message can still change one of these.
    pub outcomes: Vec<ScenarioOutcome>,
    /// The scenarios that are for another system than the testbed's.
    for_other_systems: Vec<ScenarioOutcome>,
    _folder_lock: Option<File>,
}

impl Results {
    pub fn open(options: &Options) -> Result<Self, InputError> {
        let folder_lock = lock(&options.reports)?;
        let inputs: Vec<PathBuf> =
            options.features.iter().chain(&options.testbed).chain(&options.waivers).cloned().collect();
        Ok(Self {
            report: Report { strict: options.strict, ..Report::new(Command::Run, "the built-in server") },
            output: Output::open(&options.reports, &inputs)?,
            jobs: Vec::new(),
            outcomes: Vec::new(),
            for_other_systems: Vec::new(),
            _folder_lock: folder_lock,
        })
    }

    /// What one scenario comes to by the rules of the whole report: strictness, waivers and masking.
    pub fn outcome_of(&self, scenario: &ScenarioOutcome) -> Result<Outcome, InputError> {
        let mut report = Report {
            strict: self.report.strict,
            scenarios: vec![scenario.result.clone()],
            findings: scenario.findings.clone(),
            ..Report::default()
        };
        self.output.settle(&mut report)?;
        let result = &report.scenarios[0];
        let reason = result.reason.iter().map(|reason| format!("{}: {reason}", result.verdict));
        let findings = (result.verdict != Verdict::Pass).then(|| console::findings_as_text(&report));
        let lines: Vec<String> = reason.chain(findings).collect();
        Ok(Outcome { verdict: result.verdict, text: lines.join("\n").trim_end().to_owned() })
    }

    pub fn add(&mut self, job: Job, outcome: ScenarioOutcome) {
        if job.scenario.systems.contains(&job.system) {
            self.outcomes.push(outcome);
        } else {
            self.for_other_systems.push(outcome);
        }
        self.jobs.push(job);
    }

    pub fn write(mut self, system: System, mut spec: Spec) -> Result<Outcome, InputError> {
        // As in `run`, a scenario for another system gives way to its twin for this one.
        self.for_other_systems.retain(|other| self.outcomes.iter().all(|twin| twin.result.id != other.result.id));
        for outcome in self.outcomes.into_iter().chain(self.for_other_systems) {
            self.report.findings.extend(outcome.findings);
            self.report.scenarios.push(outcome.result);
        }

        spec.scenarios = self.jobs.iter().map(|job| job.scenario.clone()).collect();
        self.report.coverage = Some(can_fail::in_run(&[system], &spec, &self.jobs, &self.report)?);

        let mut page = Page::plain();
        self.output.write(&mut self.report, &mut page)?;
        Ok(Outcome { verdict: self.report.verdict, text: page.into_text() })
    }
}

/// The workers of a parallel runner would each open a lab, and spoil each other's scenarios and reports.
fn lock(folder: &Path) -> Result<Option<File>, InputError> {
    let opened = std::fs::create_dir_all(folder).and_then(|()| File::open(folder)).ok();
    if let Some(Err(TryLockError::WouldBlock)) = opened.as_ref().map(File::try_lock) {
        let cause = "another lab is using this folder; the lab plays one scenario at a time, so do not run in parallel";
        return Err(InputError::file(folder.display(), cause));
    }
    Ok(opened)
}
