//! `load`: the traffic simulator.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use super::Exit;
use super::output::OutputArgs;
use crate::input::InputError;
use crate::load::{self, Mix, Options};
use crate::report::Redactor;
use crate::report::model::load::Shard;
use crate::testbed::{Secret, Testbed};

/// Simulate traffic against a server, or against the built-in one
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mcdata-lab load major-incident                      a built-in mix, against the built-in server
  mcdata-lab load sds --testbed testbed.yaml --rate 20000 --duration 1m
  mcdata-lab load my-mix.yaml --testbed testbed.yaml --shard 2/4 --start-at 2027-01-31T09:00:00Z

Exit codes: 0 within the thresholds, 1 over one, 2 bad input, 3 inconclusive, as when the generator was the limit")]
pub struct Args {
    /// A mix file, or a built-in mix: sds, sds-delivery, group-fanout or major-incident
    #[arg(value_name = "FILE")]
    mix: PathBuf,
    /// The server under test, and how to reach it
    #[arg(long, value_name = "FILE")]
    testbed: Option<PathBuf>,
    /// Procedures a second at the peak, over all shards. With --duration, one steady stage
    #[arg(long, value_name = "N", value_parser = load::parse_rate)]
    rate: Option<f64>,
    /// The length of all stages together, such as 10s
    #[arg(long, value_name = "TIME", value_parser = load::parse_time)]
    duration: Option<Duration>,
    /// Play only this part of the users and the rate; I runs from 1 to N
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Begin the first stage at this time in UTC, with the preamble done before it
    #[arg(long, value_name = "TIME", value_parser = humantime::parse_rfc3339_weak)]
    start_at: Option<SystemTime>,
    /// Threads for SDS, and as many for the other procedures [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1024))]
    threads: Option<u32>,
    /// Serve Prometheus metrics at this loopback address, such as 127.0.0.1:9464
    #[arg(long, value_name = "ADDR")]
    metrics: Option<SocketAddr>,
    /// Give the kernel each datagram by itself, so that a capture on this machine shows them apart
    #[arg(long)]
    no_offload: bool,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn execute(args: Args) -> Result<Exit, InputError> {
    let inputs: Vec<PathBuf> = [&args.mix].into_iter().chain(&args.testbed).cloned().collect();
    let mut output = args.output.open(&inputs)?;
    let mut mix = Mix::load(&args.mix)?;
    mix.adjust(args.rate, args.duration);
    let testbed = args.testbed.as_deref().map(Testbed::load).transpose()?;
    output.redactor = Redactor::new(testbed.iter().flat_map(|testbed| &testbed.secrets).map(Secret::reveal));
    let Args { shard, start_at, threads, metrics, no_offload, .. } = args;
    output.finish(load::run(mix, Options { testbed, shard, start_at, threads, metrics, no_offload })?)
}
