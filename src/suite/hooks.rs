//! Runs the commands that a testbed names. Values reach them in the environment, and no shell is involved.

use std::io::{Read, Seek, SeekFrom};
use std::process::Stdio;
use std::time::Duration;

use crate::lab::Testbed;

const LONGEST_RUN: Duration = Duration::from_secs(300);
const ERROR_TAIL: i64 = 400;

/// Runs `command`, if there is one. `values` are the ends of `MCDATA_LAB_*` names, with their values.
pub async fn run(testbed: &Testbed, name: &str, command: &[String], values: &[(&str, &str)]) -> Result<(), String> {
    let Some((program, arguments)) = command.split_first() else { return Ok(()) };
    let failed = |cause: String| format!("the {name} hook ({program}) {cause}");
    // A file, since a pipe would stay open for as long as any server that the hook starts.
    let mut errors = tempfile::tempfile().map_err(|error| failed(format!("has nowhere to write: {error}")))?;
    let mut process = testbed.command(program);
    process
        .args(arguments)
        .env("MCDATA_LAB_HOOK", name)
        .envs(values.iter().map(|(name, value)| (format!("MCDATA_LAB_{name}"), value)));
    process
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(errors.try_clone().map_or_else(|_| Stdio::null(), Stdio::from));
    match tokio::time::timeout(LONGEST_RUN, tokio::process::Command::from(process).kill_on_drop(true).status()).await {
        Ok(Ok(status)) if status.success() => Ok(()),
        Ok(Ok(status)) => {
            let mut tail = Vec::new();
            let _ = errors.seek(SeekFrom::End(-ERROR_TAIL)).or_else(|_| errors.seek(SeekFrom::Start(0)));
            let _ = errors.take(ERROR_TAIL.unsigned_abs()).read_to_end(&mut tail);
            Err(failed(format!("ended with {status}: {}", String::from_utf8_lossy(&tail).trim())))
        }
        Ok(Err(error)) => Err(failed(format!("could not be started: {error}"))),
        Err(_) => Err(failed(format!("did not end within {}", humantime::format_duration(LONGEST_RUN)))),
    }
}
