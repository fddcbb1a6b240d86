//! The step that runs a command of the testbed.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::process::ExitStatus;
use std::time::Duration;

use tokio::time::{Instant, timeout};

use super::findings::mismatch;
use super::{ScenarioRun, Stop};
use crate::runner::{Inconclusive, hooks};
use crate::spec::Step;
use crate::spec::steps::{Command, OUTPUT};

const LONGEST_OUTPUT: u64 = 1 << 20;
/// How often the size of the output is looked at while the command runs.
const SIZE_CHECK: Duration = Duration::from_millis(10);

struct Ended {
    status: ExitStatus,
    output: String,
    last_errors: String,
}

/// Why a command says nothing about the system.
#[derive(Debug, thiserror::Error)]
enum Trouble {
    #[error("could not be run: {0}")]
    Io(#[from] io::Error),
    #[error("did not end within {}", humantime::format_duration(hooks::LONGEST_RUN))]
    TooLong,
    #[error("wrote more than {LONGEST_OUTPUT} octets")]
    TooMuchOutput,
}

impl ScenarioRun<'_> {
    pub(super) async fn command(&mut self, step: &Step, command: &Command) -> Result<(), Stop> {
        let (testbed, name) = (self.testbed().clone(), &command.name);
        let words = testbed.commands.get(name).and_then(|words| words.split_first());
        let (program, arguments) = words.ok_or_else(|| Stop::Skipped(command.lack()))?;
        let mut values = vec![("SCENARIO", self.job.id())];
        for (name, value) in &command.values {
            values.push((name, self.fill(value)?));
        }
        let values: Vec<_> = values.iter().map(|(name, value)| (*name, value.as_str())).collect();

        self.lab.watch.note_unseen_input();
        let process = hooks::process(&testbed, name, program, arguments, &values);
        let ended = self.while_idle(run(process)).await.map_err(|trouble| Inconclusive::TestbedCommand {
            name: name.clone(),
            program: program.clone(),
            cause: trouble.to_string(),
        })?;
        if !ended.status.success() {
            let message = format!("the command {name} ended with {}: {}", ended.status, ended.last_errors);
            let mismatch = mismatch(message.trim_end_matches([':', ' ']), "exit status: 0", ended.status.to_string());
            return Err(self.breach_and_stop(step, &mismatch, None));
        }
        for label in [OUTPUT].into_iter().chain(step.label.as_deref()) {
            self.give(label, ended.output.clone());
        }
        Ok(())
    }
}

async fn run(mut process: tokio::process::Command) -> Result<Ended, Trouble> {
    // Files, since a pipe would stay open for as long as any server that the command starts.
    let (mut output, mut errors) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let mut child = process.stdout(output.try_clone()?).stderr(errors.try_clone()?).spawn()?;
    let deadline = Instant::now() + hooks::LONGEST_RUN;
    let status = loop {
        let ended = timeout(SIZE_CHECK, child.wait()).await;
        if output.metadata()?.len() + errors.metadata()?.len() > LONGEST_OUTPUT {
            return Err(Trouble::TooMuchOutput);
        }
        match ended {
            Ok(status) => break status?,
            Err(_) if Instant::now() > deadline => return Err(Trouble::TooLong),
            Err(_) => {}
        }
    };
    Ok(Ended { status, output: text_of(&mut output)?, last_errors: hooks::tail(&mut errors) })
}

fn text_of(output: &mut File) -> io::Result<String> {
    let mut octets = Vec::new();
    output.rewind()?;
    output.take(LONGEST_OUTPUT).read_to_end(&mut octets)?;
    Ok(String::from_utf8_lossy(&octets).trim_end().to_owned())
}
