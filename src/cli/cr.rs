//! `cr`: validate a change request.

use std::path::PathBuf;

use super::Exit;
use super::output::OutputArgs;
use crate::cr::{self, ClauseName, Request};
use crate::input::InputError;

const EXAMPLES: &str = "\
Examples:
  mcdata-lab cr C1-251234.zip                  a Word file with tracked changes, as 3GPP distributes it
  mcdata-lab cr new.txt --against old.txt      two plain texts
  mcdata-lab cr part.txt --clause 9.2.2.4.2    text whose heading is lost
  mcdata-lab run --own-only reports/drafts     try the draft scenarios, once completed";

/// Validate a change request: its changes, its faults, and the tests that it touches
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The change request: a .docx, a .zip that holds one, or plain text
    file: PathBuf,
    /// The older text, in any of those forms. It takes the place of tracked changes
    #[arg(long, value_name = "FILE")]
    against: Option<PathBuf>,
    /// Name a passage whose heading is lost: the next such passage, or the one at LINE. May be repeated
    #[arg(long, value_name = "[LINE=]CLAUSE")]
    clause: Vec<ClauseName>,
    /// The specification that is changed, such as 24.282, where the file does not say
    #[arg(long, value_name = "NUMBER", value_parser = specification)]
    spec: Option<String>,
    /// Fail on warnings too
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    output: OutputArgs,
}

fn specification(text: &str) -> Result<String, &'static str> {
    let number = text.trim_start_matches("TS").trim_start_matches("TR").trim();
    match number.as_bytes() {
        [b'0'..=b'9', b'0'..=b'9', b'.', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9'] => Ok(number.to_owned()),
        _ => Err("expected a number such as 24.282"),
    }
}

pub fn execute(args: Args) -> Result<Exit, InputError> {
    let inputs: Vec<PathBuf> = [&args.file].into_iter().chain(&args.against).cloned().collect();
    let output = args.output.open(&inputs)?;
    let request = Request {
        file: &args.file,
        against: args.against.as_deref(),
        clauses: &args.clause,
        specification: args.spec.as_deref(),
    };
    let mut report = cr::review(&request)?;
    report.strict = args.strict;
    let draft = report.change_request.as_mut().and_then(|request| request.draft.as_mut());
    report.notices.extend(cr::write_drafts(draft, output.folder())?);
    output.finish(report)
}
