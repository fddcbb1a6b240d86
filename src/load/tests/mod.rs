mod conformance;
mod inputs;
mod judging;

use std::path::Path;

use super::Mix;
use super::plan::Plan;
use super::population::Population;
use crate::testbed::Testbed;

const STEADY: &str = "stages: [{hold: 1s, rate: 10}]\n";

fn testbed(extra: &str) -> Testbed {
    Testbed::parse("t.yaml", &format!("system: server\n{extra}"), Path::new(".")).unwrap()
}

fn plan(text: &str) -> Result<Plan, String> {
    let testbed = testbed("address: 127.0.0.1\n");
    let mix = Mix::parse("m.yaml", text.into(), Path::new(".")).map_err(|error| error.to_string())?;
    let population = Population::of(&mix, &testbed).map_err(|error| error.to_string())?;
    Ok(Plan::new(mix, population, testbed))
}
