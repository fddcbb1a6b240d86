//! The command line: one module per command.

mod check;
mod compare;
mod coverage;
mod cr;
mod decode;
mod drive;
mod init;
mod load;
mod merge;
mod output;
mod provision;
mod run;
mod selftest;
mod serve;
mod steps;

use std::process::ExitCode;

use clap::{ArgAction, CommandFactory, Parser, Subcommand};
use tracing_subscriber::EnvFilter;

use crate::api::runtime::block_on;
use crate::input::InputError;

#[derive(Parser)]
#[command(name = "mcdata-lab", version, about, arg_required_else_help = true)]
#[command(after_help = "Examples:
  mcdata-lab run                           the whole suite, against the built-in system
  mcdata-lab init                          start a lab folder for your own system
  mcdata-lab run --testbed testbed.yaml    test it
  mcdata-lab check field-trial.pcapng      judge a capture

Exit codes: 0 passed, 1 failed, 2 bad input, 3 inconclusive or nothing judged")]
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
    Drive(drive::Args),
    Check(check::Args),
    Selftest(selftest::Args),
    Coverage(coverage::Args),
    Steps(steps::Args),
    Load(load::Args),
    Merge(merge::Args),
    Compare(compare::Args),
    Cr(cr::Args),
    Decode(decode::Args),
    Serve(serve::Args),
    Init(init::Args),
    Provision(provision::Args),
    /// Print the JSON Schema of a testbed
    Schema,
    /// Print a completion script for a shell
    Completions {
        shell: clap_complete::Shell,
    },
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
        Command::Drive(args) => drive::execute(args),
        Command::Check(args) => check::execute(args),
        Command::Selftest(args) => selftest::execute(args),
        Command::Coverage(args) => coverage::execute(args),
        Command::Steps(args) => steps::execute(args),
        Command::Load(args) => load::execute(args),
        Command::Merge(args) => merge::execute(args),
        Command::Compare(args) => compare::execute(args),
        Command::Cr(args) => cr::execute(args),
        Command::Decode(args) => decode::execute(args),
        Command::Serve(args) => serve::execute(args),
        Command::Init(args) => init::execute(args),
        Command::Provision(args) => provision::execute(args),
        Command::Schema => {
            print(&init::schema());
            Ok(Exit::Success)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "mcdata-lab", &mut script);
            print(&String::from_utf8_lossy(&script));
            Ok(Exit::Success)
        }
    }
}

/// Writes to standard output. A reader that has gone, such as `head`, is no error.
fn print(text: &str) {
    let _ = std::io::Write::write_all(&mut std::io::stdout(), text.as_bytes());
}

/// Writes a file, making its folder if need be.
fn write_file(path: &std::path::Path, content: &[u8]) -> Result<(), InputError> {
    let written = path.parent().map_or(Ok(()), std::fs::create_dir_all).and_then(|()| std::fs::write(path, content));
    written.map_err(|error| InputError::file(path.display(), format!("cannot be written: {error}")))
}

fn start_logging(verbose: u8) {
    let level = ["warn", "debug", "trace"][usize::from(verbose.min(2))];
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new(format!("mcdata_lab={level}")));
    let colour = std::io::IsTerminal::is_terminal(&std::io::stderr());
    tracing_subscriber::fmt().with_env_filter(filter).with_ansi(colour).with_writer(std::io::stderr).init();
}
