//! The lab as a runner of the `cucumber` crate.

use std::cell::RefCell;
use std::fmt::Debug;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use cucumber::codegen::WorldInventory;
use cucumber::event::{self, Hook, HookType, Info, ScenarioFinished, Source, StepError};
use cucumber::{Event, Runner, World, gherkin, parser, runner, step};
use futures::future::LocalBoxFuture;
use futures::stream::{self, LocalBoxStream};
use futures::{FutureExt, Stream, StreamExt};
use regex::Regex;

use super::outcome::SKIPPED_BY_LAB;
use super::{Error, Lab, Outcome, Scenario, Step};
use crate::report::model::Verdict;

/// A cucumber `World` in which the lab's steps can run.
pub trait LabWorld: World + WorldInventory + Debug {
    /// Where the adapter keeps the scenario that is being played. Start it as `Scenario::default()`.
    fn scenario(&mut self) -> &mut Scenario;

    /// Your own hook before a scenario. It runs once the lab has begun that.
    fn before(&mut self, _scenario: &gherkin::Scenario) -> impl Future<Output = ()> {
        async {}
    }

    /// Your own hook after a scenario. It runs once the lab has ended that.
    fn after(&mut self, _scenario: &gherkin::Scenario) -> impl Future<Output = ()> {
        async {}
    }
}

/// A runner for `Cucumber::with_runner` that has the lab's steps beside those of `W`, under every keyword.
///
/// It runs one scenario at a time, and closes the lab after the last. Unless the lab's verdict on the whole run is a
/// pass, it then adds a scenario that fails.
pub fn cucumber_runner<W: LabWorld>(lab: Lab) -> impl Runner<W, Cli = runner::basic::Cli> {
    LabRunner(lab)
}

struct LabRunner(Lab);

impl<W: LabWorld> Runner<W> for LabRunner {
    type Cli = runner::basic::Cli;
    type EventStream = LocalBoxStream<'static, parser::Result<Event<event::Cucumber<W>>>>;

    fn run<S>(self, features: S, mut cli: Self::Cli) -> Self::EventStream
    where
        S: Stream<Item = parser::Result<gherkin::Feature>> + 'static,
    {
        cli.concurrency = Some(1);
        // To cucumber a skip is a panic, so it would stop there and leave the rest of a passing run out.
        cli.fail_fast = false;
        // One definition for all phrases, so that no two of them are ambiguous.
        let phrases = Regex::new(&self.0.patterns().join("|")).expect("the phrases have been compiled before");
        let steps = W::collection()
            .given(None, phrases.clone(), play::<W>)
            .when(None, phrases.clone(), play::<W>)
            .then(None, phrases, play::<W>);

        let lab = Rc::new(self.0);
        let lab_of_hook = Rc::downgrade(&lab);
        let lab_to_close = Rc::new(RefCell::new(Some(lab)));
        let basic = runner::Basic::default()
            .steps(steps)
            .before(move |feature, _, scenario, world| {
                begin(lab_of_hook.upgrade().expect("the lab is closed last"), feature, scenario, world).boxed_local()
            })
            .after(|_, _, scenario, finished, world| end(scenario, finished, world).boxed_local());
        let events = basic.run(features, cli).then(move |event| translate(event, lab_to_close.clone()));
        events.flat_map(stream::iter).boxed_local()
    }
}

fn or_panic<T>(result: Result<T, Error>) -> T {
    result.unwrap_or_else(|error| panic!("{error}"))
}

async fn begin<W: LabWorld>(lab: Rc<Lab>, feature: &gherkin::Feature, scenario: &gherkin::Scenario, world: &mut W) {
    let begun = match &feature.path {
        Some(path) => {
            let folder = std::env::current_dir().unwrap_or_default();
            lab.begin_at(path.strip_prefix(folder).unwrap_or(path), true_line(path, scenario)).await
        }
        None => {
            let tags: Vec<&str> = feature.tags.iter().chain(&scenario.tags).map(String::as_str).collect();
            lab.begin(&scenario.name, &tags).await
        }
    };
    let (begun, outcome) = or_panic(begun);
    *world.scenario() = begun;
    outcome.assert_ok();
    world.before(scenario).await;
}

/// cucumber works the line of an example out from its place in the table, and overlooks comments and blank lines.
fn true_line(path: &Path, scenario: &gherkin::Scenario) -> usize {
    let line_of_row = |examples: &gherkin::Examples| {
        let rows_above = scenario.position.line.checked_sub(examples.position.line + 1)?;
        let text = std::fs::read_to_string(path).ok()?;
        let below_keyword = (1..).zip(text.lines()).skip(examples.position.line);
        let mut rows = below_keyword.filter(|(_, line)| line.trim_start().starts_with('|'));
        rows.nth(rows_above).map(|(number, _)| number)
    };
    scenario.examples.first().and_then(line_of_row).unwrap_or(scenario.position.line)
}

fn play<W: LabWorld>(world: &mut W, context: step::Context) -> LocalBoxFuture<'_, ()> {
    let written = context.step;
    let keyword = match written.ty {
        gherkin::StepType::Given => "Given",
        gherkin::StepType::When => "When",
        gherkin::StepType::Then => "Then",
    };
    let mut step = Step::new(keyword, &written.value).table(written.table.into_iter().flat_map(|table| table.rows));
    if let Some(text) = &written.docstring {
        // cucumber keeps the rest of the opening line, and the last line end.
        let content = text.split_once('\n').map_or("", |(_, content)| content);
        step = step.doc_string(content.strip_suffix('\n').unwrap_or(content));
    }
    async move { or_panic(world.scenario().play(step).await).assert_ok() }.boxed_local()
}

async fn end<W: LabWorld>(scenario: &gherkin::Scenario, finished: &ScenarioFinished, world: Option<&mut W>) {
    let Some(world) = world else { return };
    let (own, reason) = match finished {
        ScenarioFinished::StepPassed => (Verdict::Pass, String::new()),
        ScenarioFinished::StepSkipped => (Verdict::Inconclusive, "a step is undefined".to_owned()),
        ScenarioFinished::BeforeHookFailed(panic) | ScenarioFinished::StepFailed(.., StepError::Panic(panic)) => {
            (if is_skip(panic) { Verdict::Skipped } else { Verdict::Fail }, message_of(panic).to_owned())
        }
        ScenarioFinished::StepFailed(.., error) => (Verdict::Inconclusive, error.to_string()),
    };
    let ended = std::mem::take(world.scenario()).end(own, &reason).await;
    world.after(scenario).await;
    if own != Verdict::Fail {
        let outcome = or_panic(ended);
        if outcome.verdict() != Verdict::Skipped {
            outcome.assert_ok();
        }
    }
}

fn message_of(panic: &Info) -> &str {
    let owned = panic.downcast_ref::<String>().map(String::as_str);
    owned.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("it panicked")
}

fn is_skip(panic: &Info) -> bool {
    message_of(panic).starts_with(SKIPPED_BY_LAB)
}

/// What the writers are to hear in place of `event`.
async fn translate<W>(
    event: parser::Result<Event<event::Cucumber<W>>>,
    lab: Rc<RefCell<Option<Rc<Lab>>>>,
) -> Vec<parser::Result<Event<event::Cucumber<W>>>> {
    let (event, metadata) = match event {
        Ok(event) => event.split(),
        Err(error) => return vec![Err(error)],
    };
    let events = match event {
        event::Cucumber::Feature(feature, event::Feature::Scenario(scenario, event)) => {
            with_skips_shown(feature, None, scenario, event)
        }
        event::Cucumber::Feature(feature, event::Feature::Rule(rule, event::Rule::Scenario(scenario, event))) => {
            with_skips_shown(feature, Some(rule), scenario, event)
        }
        event::Cucumber::Finished => {
            let lab = lab.take().and_then(Rc::into_inner).expect("no hook holds the lab after the last scenario");
            let mut events = verdict_of_run(lab.close().await);
            events.push(event::Cucumber::Finished);
            events
        }
        other => vec![other],
    };
    events.into_iter().map(|event| Ok(metadata.wrap(event))).collect()
}

/// A panic is the only way to stop a scenario, so a skip arrives as a failure.
fn with_skips_shown<W>(
    feature: Source<gherkin::Feature>,
    rule: Option<Source<gherkin::Rule>>,
    scenario: Source<gherkin::Scenario>,
    event: event::RetryableScenario<W>,
) -> Vec<event::Cucumber<W>> {
    use event::Scenario as Happened;
    let is_skipped = |step: &event::Step<W>| matches!(step, event::Step::Failed(.., StepError::Panic(p)) if is_skip(p));
    let shown = match event.event {
        Happened::Step(step, result) if is_skipped(&result) => vec![Happened::step_skipped(step)],
        Happened::Background(step, result) if is_skipped(&result) => vec![Happened::background_step_skipped(step)],
        Happened::Hook(HookType::Before, Hook::Failed(_, panic)) if is_skip(&panic) => {
            let mut shown = vec![Happened::hook_passed(HookType::Before)];
            if let Some(first) = scenario.steps.first().cloned().map(Source::new) {
                shown.extend([Happened::step_started(first.clone()), Happened::step_skipped(first)]);
            }
            shown
        }
        other => vec![other],
    };
    let in_scenario = |shown: Happened<W>| {
        event::Cucumber::scenario(feature.clone(), rule.clone(), scenario.clone(), shown.with_retries(event.retries))
    };
    shown.into_iter().map(in_scenario).collect()
}

/// Prints the lab's summary. cucumber has no hook after the last scenario, so a run that does not pass gets one more.
fn verdict_of_run<W>(closed: Result<Outcome, Error>) -> Vec<event::Cucumber<W>> {
    let failure = match closed {
        Ok(outcome) => {
            eprintln!("\n{outcome}");
            if outcome.verdict() == Verdict::Pass {
                return Vec::new();
            }
            format!("the verdict of mcdata-lab on the whole run is: {}", outcome.verdict())
        }
        Err(error) => error.to_string(),
    };
    let text = "Feature: mcdata-lab\n  Scenario: The whole run passes\n";
    let feature = gherkin::Feature::parse(text, gherkin::GherkinEnv::default()).expect("the text is fixed");
    let (scenario, feature) = (Source::new(feature.scenarios[0].clone()), Source::new(feature));
    let in_scenario = |happened: event::Scenario<W>| {
        event::Cucumber::scenario(feature.clone(), None::<Source<_>>, scenario.clone(), happened.with_retries(None))
    };
    vec![
        event::Cucumber::feature_started(feature.clone()),
        in_scenario(event::Scenario::Started),
        in_scenario(event::Scenario::hook_started(HookType::After)),
        in_scenario(event::Scenario::hook_failed(HookType::After, None, Arc::new(failure))),
        in_scenario(event::Scenario::Finished),
        event::Cucumber::feature_finished(feature.clone()),
    ]
}
