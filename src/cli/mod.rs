//! The command line: one module per command.

mod compare;
mod coverage;
mod cr;
mod decode;
mod output;
mod run;
mod selftest;
mod serve;
mod steps;

use std::process::ExitCode;

use clap::{ArgAction, Parser, Subcommand};
use tracing_subscriber::EnvFilter;

use crate::input::InputError;

#[derive(Parser)]
#[command(name = "mcdata-lab", version, about, arg_required_else_help = true)]
struct Cli {
    /// Log to standard error: -v for each SIP message, -vv for more. RUST_LOG overrides it
    #[arg(short, long, action = ArgAction::Count, global = true)]
    verbose: u8,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Selftest(selftest::Args),
    Coverage(coverage::Args),
    Steps(steps::Args),
    Compare(compare::Args),
    Cr(cr::Args),
    Decode(decode::Args),
    Serve(serve::Args),
}

/// How a command ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// Something was judged and nothing failed, or a command without a verdict did its job.
    Success = 0,
    Failure = 1,
    BadInput = 2,
    /// No failure, but something was inconclusive or nothing was judged.
    Inconclusive = 3,
}

pub fn main() -> ExitCode {
    let cli = Cli::parse();
    start_logging(cli.verbose);
    let exit = execute(cli.command).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        Exit::BadInput
    });
    ExitCode::from(exit as u8)
}

fn execute(command: Command) -> Result<Exit, InputError> {
    match command {
        Command::Run(args) => run::execute(args),
        Command::Selftest(args) => selftest::execute(args),
        Command::Coverage(args) => coverage::execute(args),
        Command::Steps(args) => steps::execute(args),
        Command::Compare(args) => compare::execute(args),
        Command::Cr(args) => cr::execute(args),
        Command::Decode(args) => decode::execute(args),
        Command::Serve(args) => serve::execute(args),
    }
}

/// Runs `work` on this thread, with the sockets' tasks on others.
fn block_on<T>(work: impl Future<Output = T>) -> Result<T, InputError> {
    let runtime =
        tokio::runtime::Runtime::new().map_err(|error| InputError::usage(format!("cannot start: {error}")))?;
    let result = runtime.block_on(work);
    runtime.shutdown_background();
    Ok(result)
}

/// Writes to standard output. A reader that has gone, such as `head`, is no error.
fn print(text: &str) {
    let _ = std::io::Write::write_all(&mut std::io::stdout(), text.as_bytes());
}

fn start_logging(verbose: u8) {
    let level = ["warn", "debug", "trace"][usize::from(verbose.min(2))];
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new(format!("mcdata_lab={level}")));
    let colour = std::io::IsTerminal::is_terminal(&std::io::stderr());
    tracing_subscriber::fmt().with_env_filter(filter).with_ansi(colour).with_writer(std::io::stderr).init();
}
