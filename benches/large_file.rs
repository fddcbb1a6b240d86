//! Sends a 1 GB file through the built-in server to two recipients, and measures the memory of both processes:
//! `cargo bench --bench large_file [-- OCTETS]`. It reads /proc, so it needs Linux.

use std::error::Error;
use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, ExitCode, Stdio};
use std::time::Instant;

use nix::sys::resource::{UsageWho, getrusage};

const BINARY: &str = env!("CARGO_BIN_EXE_mcdata-lab");
const USUAL_SIZE: u64 = 1_000_000_000;
const MEMORY_TARGET_MB: f64 = 100.0;

const FEATURE: &str = "\
@controlling @server
Feature: A large file

  Scenario: A large file reaches two recipients whole
    Given sender sends a group file INVITE to team
      | change | field         | value        |
      | set    | sdp file size | {limit.file} |
    And recipient receives an INVITE
    And recipient answers 200
    And second-recipient receives an INVITE
    And second-recipient answers 200
    And the answer is 200
    When sender transfers the file (step 10.2.5.4.4/9.k)
    Then recipient receives the file (step 10.2.5.4.4/9.k)
    And second-recipient receives the file (step 10.2.5.4.4/9.k)
";

/// Stopped when it is dropped.
struct Server(Child);

impl Server {
    fn peak_kib(&self) -> Result<u64, Box<dyn Error>> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.0.id()))?;
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("the server has ended")?;
        Ok(peak.trim_end_matches("kB").trim().parse()?)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    // Cargo adds --bench.
    let given = std::env::args().skip(1).find(|argument| !argument.starts_with("--"));
    let size = given.map_or(Ok(USUAL_SIZE), |size| size.parse()).map_err(|_| "give the size as a number of octets")?;
    let folder = tempfile::tempdir()?;
    let settings = format!("system: server\naddress: 127.0.0.1\ntimeout: 60s\nlimits:\n  file: {size}\n");
    fs::write(folder.path().join("settings.yaml"), settings)?;
    fs::write(folder.path().join("large-file.feature"), FEATURE)?;
    let lab = |arguments: &str| {
        let mut command = Command::new(BINARY);
        command.args(arguments.split(' ')).current_dir(folder.path());
        command
    };

    let mut server =
        Server(lab("serve --testbed settings.yaml --write-testbed testbed.yaml").stdout(Stdio::piped()).spawn()?);
    let mut lines = BufReader::new(server.0.stdout.take().ok_or("the server has no output")?).lines();
    lines
        .by_ref()
        .map_while(Result::ok)
        .find(|line| line.contains("listening on"))
        .ok_or("the server did not start")?;

    let started = Instant::now();
    let run = lab("run large-file.feature --own-only --testbed testbed.yaml --out reports").output()?;
    let seconds = started.elapsed().as_secs_f64();
    if !run.status.success() {
        eprint!("{}{}", String::from_utf8_lossy(&run.stdout), String::from_utf8_lossy(&run.stderr));
        return Err("the file did not arrive whole".into());
    }

    // The run is the only child that has been waited for.
    let peaks = [getrusage(UsageWho::RUSAGE_CHILDREN)?.max_rss().try_into()?, server.peak_kib()?];
    let [lab_mb, server_mb] = peaks.map(|kib| kib as f64 * 1024.0 / 1e6);
    println!("{size} octets to two recipients in {seconds:.1} s, with the lab's hashing");
    println!(
        "peak resident memory: server {server_mb:.1} MB, lab {lab_mb:.1} MB (target: under {MEMORY_TARGET_MB} MB each)"
    );
    Ok(if lab_mb.max(server_mb) < MEMORY_TARGET_MB { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
