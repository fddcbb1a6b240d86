//! Times `check` beside `tshark -q -z sip,stat`, with peak memory: `cargo bench --bench check`.
//!
//! A number after `--` replaces the 100,000 messages. The larger capture needs 0.9 GB in the temporary folder.

#[path = "../tests/support/traffic.rs"]
mod traffic;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

use nix::sys::resource::{UsageWho, getrusage};

const RUNS: usize = 3;
const MEASURE: &str = "--measure";

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    mebibytes: f64,
}

/// Peak memory is known only over all the children of a process, so each run has a parent of its own.
fn measure_as_parent(command: &[String]) -> ExitCode {
    let started = Instant::now();
    let status = Command::new(&command[0]).args(&command[1..]).stdout(Stdio::null()).stderr(Stdio::null()).status();
    let seconds = started.elapsed().as_secs_f64();
    let peak = getrusage(UsageWho::RUSAGE_CHILDREN).expect("the system gives resource usage").max_rss() as f64;
    println!("{seconds} {}", peak / if cfg!(target_os = "macos") { 1024.0 * 1024.0 } else { 1024.0 });
    if status.is_ok_and(|status| status.success()) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// The run with the median time.
fn measure(command: &[&str]) -> Cost {
    let run = |_| {
        let output = Command::new(std::env::current_exe().unwrap()).arg(MEASURE).args(command).output().unwrap();
        assert!(output.status.success(), "{} is missing, or did not succeed", command[0]);
        let figures: Vec<f64> =
            String::from_utf8_lossy(&output.stdout).split_whitespace().flat_map(str::parse).collect();
        Cost { seconds: figures[0], mebibytes: figures[1] }
    };
    let mut runs: Vec<Cost> = (0..RUNS).map(run).collect();
    runs.sort_by(|one, other| one.seconds.total_cmp(&other.seconds));
    runs[RUNS / 2]
}

fn generate(path: &Path, messages: u64) {
    let mut pcap = traffic::Pcap::new(BufWriter::new(File::create(path).unwrap()));
    (0..messages / 4).for_each(|number| _ = pcap.delivery(number));
    pcap.file.flush().unwrap();
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if arguments.first().is_some_and(|first| first == MEASURE) {
        return measure_as_parent(&arguments[1..]);
    }
    let messages = arguments.iter().find_map(|text| text.parse::<u64>().ok()).unwrap_or(100_000).next_multiple_of(4);
    let folder = tempfile::tempdir().unwrap();
    let (capture, out) = (folder.path().join("sds.pcap"), folder.path().join("reports"));
    let show = |name: &str, messages: u64, cost: Cost| {
        println!("{name:<7} {messages:>9} messages {:>8.2} s {:>7.0} MiB", cost.seconds, cost.mebibytes);
        cost
    };
    let check = |messages: u64| {
        generate(&capture, messages);
        let binary = env!("CARGO_BIN_EXE_mcdata-lab");
        let cost = measure(&[binary, "check", capture.to_str().unwrap(), "--out", out.to_str().unwrap()]);
        let report: serde_json::Value =
            serde_json::from_slice(&std::fs::read(out.join("report.json")).unwrap()).unwrap();
        assert_eq!(report["captures"][0]["judged_messages"], messages);
        show("check", messages, cost)
    };
    let ours = check(messages);
    let tshark =
        show("tshark", messages, measure(&["tshark", "-q", "-z", "sip,stat", "-r", capture.to_str().unwrap()]));
    let tenfold = check(10 * messages);
    let ratios = [
        ("times as fast as tshark", tshark.seconds / ours.seconds, 5.0..=f64::MAX),
        ("of tshark's memory", ours.mebibytes / tshark.mebibytes, 0.0..=0.5),
        ("times the time for ten times the messages", tenfold.seconds / ours.seconds, 0.0..=10.5),
        ("times the memory for ten times the messages", tenfold.mebibytes / ours.mebibytes, 0.0..=1.2),
    ];
    for (what, ratio, target) in &ratios {
        println!("{ratio:>6.2} {what}{}", if target.contains(ratio) { "" } else { ": TARGET MISSED" });
    }
    if ratios.iter().all(|(_, ratio, target)| target.contains(ratio)) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
