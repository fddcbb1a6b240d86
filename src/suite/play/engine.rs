//! Has cucumber match and run a scenario's steps. Verdicts are collected here, since cucumber knows no inconclusive.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::convert::Infallible;
use std::rc::Rc;

use cucumber::event::ScenarioFinished;
use cucumber::gherkin::{self, StepType};
use cucumber::runner::{Basic, Runner};
use cucumber::step::{Collection, Context};
use futures::future::LocalBoxFuture;
use futures::{FutureExt, StreamExt};

use super::Play;
use crate::suite::Scenario;

#[derive(Default)]
struct World(Option<Play>);

impl cucumber::World for World {
    type Error = Infallible;

    async fn new() -> Result<Self, Infallible> {
        Ok(Self::default())
    }
}

fn step(world: &mut World, _: Context) -> LocalBoxFuture<'_, ()> {
    async {
        if let Some(play) = &mut world.0 {
            play.next_step().await;
        }
    }
    .boxed_local()
}

/// Gives the play back, unless a step panicked or went unmatched.
pub async fn run_steps(play: Play) -> Option<Play> {
    let patterns: BTreeMap<_, _> =
        play.scenario.steps.iter().map(|step| (step.pattern.as_str(), step.pattern)).collect();
    let steps =
        patterns.into_values().fold(Collection::new(), |steps, pattern| steps.given(None, pattern.clone(), step));
    let feature = feature(&play.scenario);
    let slot = Rc::new(RefCell::new(Some(play)));
    let (entering, leaving) = (slot.clone(), slot.clone());
    let runner = Basic::<World>::default()
        .steps(steps)
        .before(move |_, _, _, world| {
            show_panics();
            world.0 = entering.take();
            async {}.boxed_local()
        })
        .after(move |_, _, _, finished, world| {
            leaving.replace(
                world.filter(|_| matches!(finished, ScenarioFinished::StepPassed)).and_then(|world| world.0.take()),
            );
            async {}.boxed_local()
        });
    runner.run(futures::stream::iter([Ok(feature)]), Default::default()).for_each(async |_| ()).await;
    show_panics();
    slot.take()
}

/// The runner silences panics for the whole process, those of other tasks included.
fn show_panics() {
    std::panic::set_hook(Box::new(|panic| tracing::error!("internal error: {panic}")));
}

/// Every phrase is valid after any keyword, so cucumber sees them all as one kind.
fn feature(scenario: &Scenario) -> gherkin::Feature {
    let step = |step: &crate::suite::Step| {
        gherkin::Step::builder().keyword(step.keyword.clone()).ty(StepType::Given).value(step.text.clone()).build()
    };
    let steps = scenario.steps.iter().map(step).collect();
    let only = gherkin::Scenario::builder().keyword("Scenario".into()).name(scenario.name.clone()).steps(steps).build();
    gherkin::Feature::builder().keyword("Feature".into()).name(scenario.feature.clone()).scenarios(vec![only]).build()
}
