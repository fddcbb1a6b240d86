//! `run`: the conformance suite.

use std::path::PathBuf;
use std::sync::Arc;

use super::Exit;
use super::output::OutputArgs;
use crate::api::waivers;
use crate::input::{InputError, own_files};
use crate::reference::BuiltIn;
use crate::report::model::{Command, Notice, Report, Verdict};
use crate::report::{Page, Progress, Redactor, Tone};
use crate::runner::plan::{self, Job};
use crate::runner::{External, Interrupt, Target, preflight, series, style_bisect};
use crate::selftest::can_fail;
use crate::spec::{Selection, Spec};
use crate::testbed::{Secret, System, Testbed, UpperTester};
use crate::wire::style::Style;

/// Run the conformance suite against a system, or against the built-in one
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mcdata-lab run                                      every role, against the built-in system
  mcdata-lab run --testbed testbed.yaml               your system
  mcdata-lab run --testbed testbed.yaml --clause 9.2  one clause and its subclauses
  mcdata-lab run --testbed testbed.yaml --style 1     send in unusual ways that the rules allow
  mcdata-lab run features/ --own-only                 your own scenarios alone

Exit codes: 0 passed, 1 failed, 2 bad input, 3 inconclusive or nothing judged")]
pub struct Args {
    /// Your own feature files or folders, run beside the built-in ones
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// What is under test, and how to reach it
    #[arg(long, value_name = "FILE")]
    testbed: Option<PathBuf>,
    /// Only this clause and its subclauses, or a step and its substeps, such as 9.2.2.4.2/6.f
    #[arg(long, value_name = "CLAUSE")]
    clause: Vec<String>,
    /// Only scenarios whose tags fit, such as "@server and not @needs-emergency"
    #[arg(long, value_name = "EXPR")]
    tags: Option<String>,
    /// Only scenarios whose id contains this text
    #[arg(long, value_name = "TEXT")]
    scenario: Vec<String>,
    /// Leave the built-in features out
    #[arg(long, requires = "paths")]
    own_only: bool,
    /// Known failures, each with a reason
    #[arg(long, value_name = "FILE")]
    waivers: Option<PathBuf>,
    /// Fail on a broken "should" too
    #[arg(long)]
    strict: bool,
    /// Send in a legal but unusual style, and name the variation that the system refuses: a seed, or names joined by commas
    #[arg(long, value_name = "SEED", conflicts_with = "preflight")]
    style: Option<Style>,
    /// Show what would run and what would be skipped, and send nothing
    #[arg(long)]
    list: bool,
    /// Try to reach the system and to run the preamble, say what to change, and judge nothing
    #[arg(long, requires = "testbed", conflicts_with = "list")]
    preflight: bool,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn execute(args: Args) -> Result<Exit, InputError> {
    let inputs: Vec<PathBuf> = args.paths.iter().chain(&args.testbed).chain(&args.waivers).cloned().collect();
    // First, so that the reports of an earlier run do not outlive one that cannot start.
    let output = (!args.list && !args.preflight).then(|| args.output.open(&inputs)).transpose()?;
    let testbed = args.testbed.as_deref().map(Testbed::load).transpose()?.map(Arc::new);
    let mut spec = if args.own_only { Spec::without_features()? } else { Spec::embedded()? };
    spec.extend(&own_files(&args.paths)?)?;
    let selection = Selection::new(&args.clause, args.tags.as_deref(), &args.scenario)?;
    let jobs = testbed
        .as_ref()
        .map_or_else(|| plan::built_in(&spec, &selection), |testbed| plan::against(testbed, &spec, &selection));
    let waivers = args.waivers.as_deref().map(|path| waivers::load(path, &spec, args.own_only)).transpose()?;
    if let Some(testbed) = testbed.as_ref().filter(|_| args.preflight) {
        return preflight(testbed, &jobs);
    }
    let Some(mut output) = output else { return Ok(list(&jobs)) };
    output.waivers = waivers.unwrap_or_default();

    let mut report = Report { strict: args.strict, ..Report::new(Command::Run, "the built-in system") };
    let progress = Progress::new(jobs.len());
    if let Some(testbed) = &testbed {
        report.system = format!("{} at {} ({})", testbed.system, testbed.address, testbed.transport);
        output.redactor = Redactor::new(testbed.secrets.iter().map(Secret::reveal));
        if testbed.system.has_user() && matches!(testbed.upper_tester, UpperTester::Manual) {
            progress.hide();
        }
    }
    if let Some(style) = args.style {
        let sent: Style = style.variations().filter(|variation| !variation.is_procedural()).collect();
        if sent.is_plain() {
            return Err(InputError::usage(format!(
                "--style {style}: only the built-in system makes such choices; use serve or selftest"
            )));
        }
        report.notices.push(Notice::note(format!("the lab sent with these variations: {sent}")));
    }
    let unmatched = args
        .clause
        .iter()
        .filter(|clause| !jobs.iter().any(|job| Selection::of_clause(clause).takes(&job.scenario, job.system)));
    report
        .notices
        .extend(unmatched.map(|clause| Notice::inconclusive(format!("--clause {clause} selects no scenario"))));
    let systems = testbed.as_ref().map_or(System::ALL.to_vec(), |testbed| vec![testbed.system]);
    let target: Box<dyn Target> = match testbed {
        Some(testbed) => Box::new(External(testbed)),
        None => Box::new(BuiltIn::default()),
    };
    let style = args.style.unwrap_or_default();
    output.recorders = super::block_on(async {
        let (interrupt, styled) = (Interrupt::on_signal(), target.sent_to_in(style));
        let recorders =
            series::run(&jobs, &*styled, &interrupt, &mut report, &|outcome| progress.finished(&outcome.result)).await;
        if !style.is_plain() {
            style_bisect::name_refused_variations(&jobs, &*target, style, &interrupt, &mut report).await;
        }
        recorders
    })?;
    drop(progress);
    report.coverage = Some(can_fail::in_run(&systems, &spec, &jobs, &report)?);
    output.finish(report)
}

fn preflight(testbed: &Arc<Testbed>, jobs: &[Job]) -> Result<Exit, InputError> {
    let trials = super::block_on(async { preflight::try_all(testbed, jobs, &Interrupt::on_signal()).await })?;
    let redactor = Redactor::new(testbed.secrets.iter().map(Secret::reveal));
    let mut page = Page::for_stdout();
    for (what, result) in &trials {
        let (verdict, word) = if result.is_ok() { (Verdict::Pass, "ok    ") } else { (Verdict::Fail, "FAIL  ") };
        page.add(Tone::of(verdict), word).line(Tone::Plain, what);
        if let Err(cause) = result {
            let mut cause = cause.clone().into_bytes();
            redactor.mask(&mut cause);
            page.line(Tone::Plain, format!("      {}", String::from_utf8_lossy(&cause)));
        }
    }
    page.print();
    Ok(if trials.iter().all(|(_, result)| result.is_ok()) { Exit::Success } else { Exit::Inconclusive })
}

fn list(jobs: &[Job]) -> Exit {
    let mut page = Page::for_stdout();
    for job in jobs {
        match &job.skip {
            None => page.line(Tone::Plain, format!("run   {}", job.id())),
            Some(reason) => page.line(Tone::Faint, format!("skip  {}: {reason}", job.id())),
        }
    }
    let runnable = jobs.iter().filter(|job| job.skip.is_none()).count();
    page.line(Tone::Plain, format!("{runnable} would run, {} would be skipped", jobs.len() - runnable));
    page.print();
    if runnable > 0 { Exit::Success } else { Exit::Inconclusive }
}
