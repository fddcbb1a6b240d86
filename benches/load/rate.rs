//! The highest clean rate of each generator on one core, and what a transaction costs it.

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

use crate::Bench;
use crate::reflector::{Reflector, Seen, floor};

const FIRST_RATE: u64 = 20_000;
/// How much longer than planned a clean run may take.
const ON_TIME: f64 = 1.03;

/// Sends at a rate for some seconds, and says whether by its own account every request was answered.
type Generator = fn(&Bench, SocketAddr, u64, u64) -> bool;

struct Measured {
    rate: u64,
    cpu_micros: f64,
    seen: Seen,
}

fn cpu_micros(who: UsageWho) -> f64 {
    let usage = getrusage(who).unwrap();
    (usage.user_time() + usage.system_time()).num_microseconds() as f64
}

fn sipp(bench: &Bench, to: SocketAddr, rate: u64, seconds: u64) -> bool {
    let port = std::net::UdpSocket::bind("127.0.0.1:0").and_then(|socket| socket.local_addr()).unwrap().port();
    let arguments = format!(
        "-sf sipp.xml -r {rate} -m {} -l 100000 -buff_size 8000000 -timeout {}s -timeout_error -nostdin \
         -i 127.0.0.1 -ci 127.0.0.1 -mi 127.0.0.1 -p {port} {to}",
        rate * seconds,
        seconds + 2,
    );
    bench.command("sipp", &arguments).status().is_ok_and(|status| status.success())
}

fn ours(bench: &Bench, to: SocketAddr, rate: u64, seconds: u64) -> bool {
    bench.write("testbed.yaml", &format!("system: server\naddress: {to}\ntransport: udp\nregister: false\n"));
    let report = bench.load("sds", rate, seconds);
    report["verdict"] == "pass" && report["load"]["completed"] == rate * seconds
}

/// `None` unless the run is clean: all answered, none sent twice, on time, and the far end's count agrees.
fn attempt(bench: &Bench, generator: Generator, rate: u64) -> Option<Measured> {
    let seconds = if bench.is_quick { 1 } else { 3 };
    let (count, before) = (rate * seconds, cpu_micros(UsageWho::RUSAGE_CHILDREN));
    let reflector = Reflector::start(bench.cores[1], count);
    let is_answered = generator(bench, reflector.address, rate, seconds);
    let (cpu_micros, seen) = ((cpu_micros(UsageWho::RUSAGE_CHILDREN) - before) / count as f64, reflector.finish());
    let is_clean = is_answered
        && [seen.requests, seen.distinct] == [count; 2]
        && seen.span.as_secs_f64() < seconds as f64 * ON_TIME;
    println!("    {rate:>7}/s  {}  {cpu_micros:5.2} µs", if is_clean { "clean    " } else { "not clean" });
    is_clean.then_some(Measured { rate, cpu_micros, seen })
}

/// Doubles the rate until it fails, and then halves the gap. A failure gets a second chance, as it may be noise.
fn highest(bench: &Bench, name: &str, generator: Generator) -> Option<Measured> {
    println!("  {name}");
    let measure = |rate| {
        attempt(bench, generator, rate).or_else(|| if bench.is_quick { None } else { attempt(bench, generator, rate) })
    };
    let (mut best, mut failing) = (None::<Measured>, FIRST_RATE);
    while let Some(measured) = measure(failing) {
        (best, failing) = (Some(measured), failing * 2);
    }
    for _ in 0..3 {
        let middle = (best.as_ref().map_or(0, |best| best.rate) + failing) / 2;
        match measure(middle) {
            Some(measured) => best = Some(measured),
            None => failing = middle,
        }
    }
    best
}

pub fn compare(bench: &mut Bench) {
    if bench.command("sipp", "-v").status().is_err() {
        return bench.judge("SIPp is installed (Debian: sip-tester)", false);
    }
    bench.write("sipp.xml", include_str!("sipp.xml"));
    let (Some(sipp), Some(own)) = (highest(bench, "SIPp", sipp), highest(bench, "mcdata-lab", ours)) else {
        return bench.judge("each generator has a clean rate", false);
    };
    let reflector = Reflector::start(bench.cores[1], 1 << 20);
    let (start, before) = (Instant::now(), cpu_micros(UsageWho::RUSAGE_THREAD));
    let answers =
        floor(reflector.address, &own.seen.sample, Duration::from_secs(if bench.is_quick { 1 } else { 3 })) as f64;
    let (rate, cpu_micros) =
        (answers / start.elapsed().as_secs_f64(), (cpu_micros(UsageWho::RUSAGE_THREAD) - before) / answers);
    let floor = Measured { rate: rate as u64, cpu_micros, seen: reflector.finish() };

    println!("  {:14}{:>8}{:>12}{:>10}{:>10}{:>10}", "", "octets", "per second", "× SIPp", "µs each", "÷ SIPp");
    for (name, row) in [("SIPp", &sipp), ("mcdata-lab", &own), ("kernel floor", &floor)] {
        let (faster, cheaper) = (row.rate as f64 / sipp.rate as f64, row.cpu_micros / sipp.cpu_micros);
        println!(
            "  {name:14}{:>8}{:>12}{faster:>10.2}{:>10.2}{cheaper:>10.2}",
            row.seen.sample.len(),
            row.rate,
            row.cpu_micros
        );
    }
    bench.judge("at least 3 times SIPp's highest clean rate", own.rate >= 3 * sipp.rate);
    bench.judge("at most a third of its processor time for each transaction", own.cpu_micros * 3.0 <= sipp.cpu_micros);
}
