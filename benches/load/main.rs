//! Measures `load` beside SIPp and the kernel's own cost, and then its other promises. It uses loopback and two cores.
//!
//! `cargo bench --features internals --bench load -- [--quick] [rate] [relay] [memory] [faults]`; with no part named, all of them run.

#[path = "../../tests/load/far_end.rs"]
mod far_end;
mod rate;
mod reflector;

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, ExitCode, Stdio};
use std::time::Duration;

use far_end::{DeliveryAction, FarEnd};
use nix::sched::{CpuSet, sched_getaffinity, sched_setaffinity};
use nix::unistd::Pid;
use serde_json::Value;
use tempfile::TempDir;

struct Bench {
    folder: TempDir,
    is_quick: bool,
    /// The generator's core, and the far end's.
    cores: [usize; 2],
    missed: bool,
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let allowed = sched_getaffinity(Pid::from_raw(0)).unwrap();
    let cores: Vec<usize> = (0..CpuSet::count()).filter(|&core| allowed.is_set(core) == Ok(true)).collect();
    let [near, .., far] = cores[..] else {
        eprintln!("this benchmark needs two cores");
        return ExitCode::FAILURE;
    };
    let is_quick = arguments.iter().any(|argument| argument == "--quick");
    let mut bench = Bench { folder: TempDir::new().unwrap(), is_quick, cores: [near, far], missed: false };
    pin(near);
    let named: Vec<&String> = arguments.iter().filter(|argument| !argument.starts_with('-')).collect();
    let parts = [("rate", rate::compare as fn(&mut Bench)), ("relay", relay), ("memory", memory), ("faults", faults)];
    for (name, part) in
        parts.into_iter().filter(|(name, _)| named.is_empty() || named.iter().any(|named| named == name))
    {
        println!("\n{name}");
        part(&mut bench);
    }
    ExitCode::from(u8::from(bench.missed))
}

/// Keeps this thread, and what it starts from now on, on one core.
fn pin(core: usize) {
    let mut set = CpuSet::new();
    set.set(core).unwrap();
    sched_setaffinity(Pid::from_raw(0), &set).unwrap();
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(f64::NAN)
}

struct Server(Child);

impl Server {
    fn cpu_seconds(&self) -> f64 {
        let times = std::fs::read_to_string(format!("/proc/{}/schedstat", self.0.id())).unwrap_or_default();
        times.split(' ').next().and_then(|nanos| nanos.parse::<f64>().ok()).map_or(f64::NAN, |nanos| nanos / 1e9)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

impl Bench {
    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.folder.path().join(name), text).unwrap();
    }

    fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.args(arguments.split(' ')).current_dir(&self.folder);
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        command
    }

    /// Runs a mix against `testbed.yaml`, and gives its report.
    fn load(&self, mix: &str, rate: u64, seconds: u64) -> Value {
        let arguments = format!("load {mix} --testbed testbed.yaml --rate {rate} --duration {seconds}s");
        self.command(env!("CARGO_BIN_EXE_mcdata-lab"), &arguments).status().unwrap();
        serde_json::from_slice(&std::fs::read(self.folder.path().join("reports/report.json")).unwrap()).unwrap()
    }

    fn write_mix(&self, users: u32) {
        let rest = "traffic: [{procedure: sds}]\nstages: [{hold: 1s, rate: 1}]\ndelivery-timeout: 2s\n";
        self.write("mix.yaml", &format!("population: {{users: {users}}}\n{rest}"));
    }

    /// Starts the built-in server on the far core, for the users of `mix.yaml`.
    fn serve(&self) -> Server {
        self.write("server.yaml", "system: server\naddress: 127.0.0.1\ntransport: udp\n");
        let arguments = "serve --testbed server.yaml --population mix.yaml --write-testbed testbed.yaml";
        pin(self.cores[1]);
        let mut server =
            Server(self.command(env!("CARGO_BIN_EXE_mcdata-lab"), arguments).stdout(Stdio::piped()).spawn().unwrap());
        pin(self.cores[0]);
        BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
        server
    }

    fn judge(&mut self, target: &str, is_met: bool) {
        println!("  {} {target}", if is_met { "met:   " } else { "MISSED:" });
        self.missed |= !is_met;
    }
}

fn relay(bench: &mut Bench) {
    let seconds = if bench.is_quick { 3 } else { 10 };
    bench.write_mix(1000);
    let server = bench.serve();
    let before = server.cpu_seconds();
    let report = bench.load("mix.yaml", 20_000, seconds);
    let (load, cpu) = (&report["load"], server.cpu_seconds() - before);
    let (delivered, p99) = (&load["deliveries"]["delivered"], number(&load["deliveries"]["latency"]["p99_ms"]));
    println!(
        "  {} offered in {seconds} s, {delivered} delivered, {} lost, {} retransmitted",
        load["offered"], load["lost"], load["retransmissions"]
    );
    println!("  delivery p99 {p99:.1} ms; {:.1} µs of the server's core for each SDS", cpu * 1e6 / number(delivered));
    // A server that only works off a backlog afterwards has not held the rate.
    let has_kept_up = load["retransmissions"] == 0 && p99 < 250.0;
    bench.judge(
        "the built-in server relays 20,000 SDS a second on one core",
        report["verdict"] == "pass" && *delivered == load["offered"] && has_kept_up,
    );
}

fn memory(bench: &mut Bench) {
    let short = if bench.is_quick { 1 } else { 3 };
    bench.write_mix(100_000);
    let [first, second] = [short, 10 * short].map(|seconds| {
        let _server = bench.serve();
        let report = bench.load("mix.yaml", 5000, seconds);
        let memory = number(&report["load"]["peak_memory_mb"]);
        println!(
            "  100,000 registered users, 5,000 SDS a second followed for {seconds} s: {memory:.1} MB, {}",
            report["verdict"]
        );
        if report["verdict"] == "pass" { memory } else { f64::NAN }
    });
    bench.judge("under 150 MB", first < 150.0 && second < 150.0);
    bench.judge("ten times as long takes no more, within 2%", second < first * 1.02);
}

fn faults(bench: &mut Bench) {
    let far_end = FarEnd::start(|number, _| {
        if number == 400 { DeliveryAction::Stall(Duration::from_secs(2)) } else { DeliveryAction::Accept }
    });
    bench.write("testbed.yaml", &far_end.testbed());
    let p99 = number(&bench.load("sds", 100, 10)["load"]["p99_ms"]);
    far_end.finish();
    println!("  a far end that stalls for 2 s of 10, at 100 a second: p99 {p99:.0} ms");
    bench.judge("a p99 near 2 s", (1800.0..2200.0).contains(&p99));

    let far_end =
        FarEnd::start(|number, _| if number % 100 == 50 { DeliveryAction::Accept } else { DeliveryAction::Deliver });
    bench.write("testbed.yaml", &far_end.testbed());
    bench.write_mix(100);
    let load = &bench.load("mix.yaml", 100, if bench.is_quick { 2 } else { 10 })["load"];
    far_end.finish();
    println!("  a far end that drops 1% of deliveries: {} of {} reported lost", load["lost"], load["offered"]);
    bench.judge("1% lost", number(&load["lost"]) * 100.0 == number(&load["offered"]));
}
