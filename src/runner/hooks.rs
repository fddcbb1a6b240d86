//! Runs the commands that a testbed names. Values reach them in the environment, and no shell is involved.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::process::Stdio;
use std::time::Duration;

use super::Inconclusive;
use crate::testbed::Testbed;

pub const LONGEST_RUN: Duration = Duration::from_secs(300);
const ERROR_TAIL: i64 = 400;
const LONGEST_ANSWER: u64 = 100;

/// Runs `command`, if there is one. `values` are the ends of `MCDATA_LAB_*` names, with their values.
pub async fn run(
    testbed: &Testbed,
    name: &str,
    command: &[String],
    values: &[(&str, &str)],
) -> Result<(), Inconclusive> {
    execute(testbed, name, command, values, Stdio::null()).await
}

/// The same, and gives the start of what it printed.
pub async fn ask(
    testbed: &Testbed,
    name: &str,
    command: &[String],
    values: &[(&str, &str)],
) -> Result<String, Inconclusive> {
    let failed = |error: std::io::Error| failure(name, command, format!("has an answer that cannot be kept: {error}"));
    let (mut output, mut answer) = (tempfile::tempfile().map_err(failed)?, Vec::new());
    execute(testbed, name, command, values, output.try_clone().map_err(failed)?.into()).await?;
    output.rewind().and_then(|()| output.take(LONGEST_ANSWER).read_to_end(&mut answer)).map_err(failed)?;
    Ok(String::from_utf8_lossy(&answer).into_owned())
}

pub fn failure(name: &str, command: &[String], cause: String) -> Inconclusive {
    Inconclusive::Hook { name: name.to_owned(), program: command.first().cloned().unwrap_or_default(), cause }
}

async fn execute(
    testbed: &Testbed,
    name: &str,
    command: &[String],
    values: &[(&str, &str)],
    output: Stdio,
) -> Result<(), Inconclusive> {
    let Some((program, arguments)) = command.split_first() else { return Ok(()) };
    let failed = |cause: String| failure(name, command, cause);
    // A file, since a pipe would stay open for as long as any server that the hook starts.
    let mut errors = tempfile::tempfile().map_err(|error| failed(format!("has nowhere to write: {error}")))?;
    let mut process = process(testbed, name, program, arguments, values);
    process.stdout(output).stderr(errors.try_clone().map_or_else(|_| Stdio::null(), Stdio::from));
    match tokio::time::timeout(LONGEST_RUN, process.status()).await {
        Ok(Ok(status)) if status.success() => Ok(()),
        Ok(Ok(status)) => Err(failed(format!("ended with {status}: {}", tail(&mut errors)))),
        Ok(Err(error)) => Err(failed(format!("could not be started: {error}"))),
        Err(_) => Err(failed(format!("did not end within {}", humantime::format_duration(LONGEST_RUN)))),
    }
}

/// The program with its environment and no input. It is killed if it is dropped.
pub fn process(
    testbed: &Testbed,
    name: &str,
    program: &str,
    arguments: &[String],
    values: &[(&str, &str)],
) -> tokio::process::Command {
    let mut process = tokio::process::Command::from(testbed.command(program));
    process.args(arguments).stdin(Stdio::null()).kill_on_drop(true).env("MCDATA_LAB_HOOK", name);
    process.envs(values.iter().map(|(name, value)| (format!("MCDATA_LAB_{name}"), value)));
    process
}

/// The end of what a program wrote to `errors`.
pub fn tail(errors: &mut File) -> String {
    let mut tail = Vec::new();
    let _ = errors.seek(SeekFrom::End(-ERROR_TAIL)).or_else(|_| errors.seek(SeekFrom::Start(0)));
    let _ = errors.take(ERROR_TAIL.unsigned_abs()).read_to_end(&mut tail);
    String::from_utf8_lossy(&tail).trim().to_owned()
}
