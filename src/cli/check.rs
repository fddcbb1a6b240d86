//! `check`: verdicts from captures.

use std::path::PathBuf;

use super::Exit;
use super::output::OutputArgs;
use crate::api::waivers;
use crate::capture::read::Reader;
use crate::capture::{self, Address, Filter, Options, Rules};
use crate::input::InputError;
use crate::report::Redactor;
use crate::report::model::{Command, Notice, Report};
use crate::spec::{Selection, Spec};
use crate::testbed::{Secret, Testbed};

/// Judge captures or raw SIP messages by the suite's expectations. Nothing is sent
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mcdata-lab check trial.pcapng
  mcdata-lab check trial.pcap.gz --sender 192.0.2.7 --clause 9.2   one party, one clause
  mcdata-lab check reports/trace.pcapng --testbed testbed.yaml     with the cast's rules
  tcpdump -w - -c 500 port 5060 | mcdata-lab check -

Exit codes: 0 passed, 1 failed, 2 bad input, 3 inconclusive or no MCData")]
pub struct Args {
    /// pcap, pcapng, either of them gzipped, or raw SIP; - for standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Says which party is under test, and adds the rules of its cast and its limits
    #[arg(long, value_name = "FILE")]
    testbed: Option<PathBuf>,
    /// Only this clause and its subclauses, or a step and its substeps, such as 9.2.2.4.2/6.f
    #[arg(long, value_name = "CLAUSE")]
    clause: Vec<String>,
    /// Only traffic to or from this address
    #[arg(long, value_name = "IP[:PORT]")]
    address: Vec<Address>,
    /// Only what this address sends, or fails to send
    #[arg(long, value_name = "IP[:PORT]")]
    sender: Vec<Address>,
    /// Only this call, with its relays and the reports about it
    #[arg(long, value_name = "CALL-ID")]
    call_id: Vec<String>,
    /// Known failures, each with a reason
    #[arg(long, value_name = "FILE")]
    waivers: Option<PathBuf>,
    /// Fail on a broken "should" too
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn execute(args: Args) -> Result<Exit, InputError> {
    let inputs: Vec<PathBuf> = args.files.iter().chain(&args.testbed).chain(&args.waivers).cloned().collect();
    let mut output = args.output.open(&inputs)?;
    let testbed = args.testbed.as_deref().map(Testbed::load).transpose()?;
    let spec = Spec::embedded()?;
    if let Some(path) = &args.waivers {
        output.waivers = waivers::load(path, &spec, false)?;
    }
    output.redactor = Redactor::new(testbed.iter().flat_map(|testbed| &testbed.secrets).map(Secret::reveal));
    let mut rules = Rules::new(&spec, testbed.as_ref())?;
    let options = Options {
        testbed: testbed.as_ref(),
        selection: Selection::new(&args.clause, None, &[])?,
        filter: Filter { addresses: args.address, senders: args.sender, call_ids: args.call_id },
        names_input: args.files.len() > 1,
    };
    let mut report = Report { strict: args.strict, ..Report::new(Command::Check, "") };
    for file in &args.files {
        capture::check(|| Reader::open(file), &mut rules, &options, &mut report)?;
    }
    report.system = match &report.captures[..] {
        [only] => only.name.clone(),
        all => format!("{} files", all.len()),
    };
    for clause in &args.clause {
        let selection = Selection::of_clause(clause);
        let mut named =
            report.judged.iter().map(|it| &it.requirement).chain(report.findings.iter().map(|it| &it.requirement));
        if !named.any(|requirement| selection.covers(requirement)) {
            report.notices.push(Notice::inconclusive(format!("nothing of --clause {clause} could be judged")));
        }
    }
    output.finish(report)
}
