//! `drive`: the public API as JSON lines. `docs/drive.md` describes them.

use std::path::PathBuf;

use serde::Deserialize;
use serde_json::{Value, json};
use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncReadExt, BufReader};

use super::Exit;
use super::output::OutputArgs;
use crate::api::{Error, Lab, Options, Outcome, Scenario, Step};
use crate::input::InputError;
use crate::report::model::Verdict;
use crate::runner::Interrupt;

const PROTOCOL: u32 = 1;
const LONGEST_LINE: u64 = 4 << 20;

/// Play the steps that another cucumber runner sends, as JSON lines on standard input and output
#[derive(clap::Args)]
#[command(after_help = "A step pack starts this command. To get one:
  mcdata-lab init --runner cucumber-js

Exit codes: 0 passed, 1 failed, 2 bad input, 3 inconclusive or nothing judged")]
pub struct Args {
    /// Your feature files or folders, for the messages, tables and steps defined beside them
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// What is under test, and how to reach it. Without it, the built-in server
    #[arg(long, value_name = "FILE")]
    testbed: Option<PathBuf>,
    /// Known failures, each with a reason
    #[arg(long, value_name = "FILE")]
    waivers: Option<PathBuf>,
    /// Fail on a broken "should" too
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    output: OutputArgs,
}

/// Unknown members are refused: a misspelt `table` would otherwise drop its checks without a word.
#[derive(Deserialize)]
#[serde(tag = "command", rename_all = "lowercase", deny_unknown_fields)]
enum Request {
    Phrases {},
    Begin { file: Option<PathBuf>, line: Option<usize>, name: Option<String>, tags: Option<Vec<String>> },
    Step { keyword: Option<String>, text: String, table: Option<Vec<Vec<String>>>, doc_string: Option<String> },
    Field { message: String, field: String },
    End { verdict: Verdict, text: Option<String> },
    Close {},
}

pub fn execute(args: Args) -> Result<Exit, InputError> {
    let Args { paths, testbed, waivers, strict, output } = args;
    let reports = output.path().to_owned();
    let options = Options { testbed, features: paths, reports, waivers, strict, may_prompt: false };
    super::block_on(async {
        let interrupt = Interrupt::on_signal();
        let lab = Lab::open(options).map_err(|error| error.0)?;
        let is_asked_to_close = tokio::select! {
            is_asked_to_close = answer_requests(&lab) => is_asked_to_close,
            () = interrupt.wait() => false,
        };
        if !is_asked_to_close {
            lab.interrupt();
        }
        let closed = lab.close().await;
        if is_asked_to_close {
            reply(closed.as_ref().map(describe).map_err(Error::clone));
        }
        closed.map(|outcome| outcome.verdict().into()).map_err(|error| error.0)
    })?
}

/// Gives whether `close` came before the input ended.
async fn answer_requests(lab: &Lab) -> bool {
    let mut input = BufReader::new(tokio::io::stdin());
    let mut scenario = None;
    while let Some(request) = next_request(&mut input).await {
        match request {
            Ok(Request::Close {}) => return true,
            Ok(request) => reply(carry_out(request, lab, &mut scenario).await),
            Err(error) => reply(Err(refuse(lab, error))),
        }
    }
    false
}

async fn next_request(input: &mut (impl AsyncBufRead + Unpin)) -> Option<Result<Request, String>> {
    let mut line = read_bounded(input).await?;
    if is_cut_short(&line) {
        while is_cut_short(&line) {
            line = read_bounded(input).await.unwrap_or_default();
        }
        return Some(Err(format!("the line is longer than {LONGEST_LINE} octets")));
    }
    let json = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line);
    Some(serde_json::from_slice(json).map_err(|error| format!("the line is not a request: {error}")))
}

/// A line, or the start of one that is too long. `None` once the input has ended.
async fn read_bounded(input: &mut (impl AsyncBufRead + Unpin)) -> Option<Vec<u8>> {
    let mut line = Vec::new();
    let length = input.take(LONGEST_LINE + 1).read_until(b'\n', &mut line).await.ok()?;
    (length > 0).then_some(line)
}

fn is_cut_short(line: &[u8]) -> bool {
    line.len() as u64 > LONGEST_LINE && !line.ends_with(b"\n")
}

async fn carry_out(request: Request, lab: &Lab, open: &mut Option<Scenario>) -> Result<Value, Error> {
    let none_open = || refuse(lab, "no scenario has begun");
    match request {
        Request::Phrases {} => Ok(json!({"protocol": PROTOCOL, "patterns": lab.patterns()})),
        Request::Begin { file, line, name, tags } => {
            let tags: Vec<&str> = tags.iter().flatten().map(String::as_str).collect();
            let (scenario, outcome) = match (file, line, name) {
                (Some(file), Some(line), _) => lab.begin_at(file, line).await?,
                (None, None, Some(name)) => lab.begin(&name, &tags).await?,
                _ => return Err(refuse(lab, "begin needs a file and a line, or a name")),
            };
            *open = Some(scenario);
            Ok(describe(&outcome))
        }
        Request::Step { keyword, text, table, doc_string } => {
            let keyword = keyword.as_deref().unwrap_or("Then");
            let step = Step { doc_string, ..Step::new(keyword, &text).table(table.unwrap_or_default()) };
            Ok(describe(&open.as_mut().ok_or_else(none_open)?.play(step).await?))
        }
        Request::Field { message, field } => {
            Ok(json!({"values": open.as_ref().ok_or_else(none_open)?.field(&message, &field).await?}))
        }
        Request::End { verdict, text } => {
            Ok(describe(&open.take().ok_or_else(none_open)?.end(verdict, &text.unwrap_or_default()).await?))
        }
        Request::Close {} => unreachable!("it ends the loop of requests"),
    }
}

/// The request may have been a step that would have failed, so the lab must know.
fn refuse(lab: &Lab, cause: impl std::fmt::Display) -> Error {
    let error = Error::new(cause);
    lab.record_error(&error);
    error
}

fn describe(outcome: &Outcome) -> Value {
    json!({"verdict": outcome.verdict(), "text": outcome.to_string()})
}

fn reply(result: Result<Value, Error>) {
    let reply = result.unwrap_or_else(|error| json!({"error": error.to_string()}));
    super::print(&format!("{reply}\n"));
}
