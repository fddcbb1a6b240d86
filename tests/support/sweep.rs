//! The part of a long sweep that a test runs: a seeded sample, or all of it with `SWEEP=whole`.
//!
//! `SWEEP=7` takes the sample of seed 7.

use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use serde_json::Value;

use super::Lab;

/// `None` for the whole sweep.
fn seed() -> Option<u64> {
    match std::env::var("SWEEP").as_deref() {
        Ok("whole") => None,
        Ok(seed) => Some(seed.parse().expect("SWEEP is a seed, or whole")),
        Err(_) => Some(1),
    }
}

pub fn is_whole() -> bool {
    seed().is_none()
}

fn flags(flag: &str, all: impl FnOnce() -> Vec<String>, count: usize) -> String {
    let Some(seed) = seed() else { return String::new() };
    all().sample(&mut StdRng::seed_from_u64(seed), count).map(|item| format!(" {flag} {item}")).collect()
}

/// The `--scenario` flags for `count` of the scenarios that `run` would play with these arguments.
pub fn scenarios(lab: &Lab, arguments: &str, count: usize) -> String {
    let listed = || {
        let list = lab.run(&format!("run --list {arguments}")).exits(0).text;
        list.lines().filter_map(|line| line.strip_prefix("run ")).map(|id| id.trim().to_owned()).collect()
    };
    flags("--scenario", listed, count)
}

/// The `--clause` flags for `count` of the checked requirements.
pub fn requirements(lab: &Lab, count: usize) -> String {
    let checked = || {
        let entries: Vec<Value> = serde_json::from_str(&lab.run("coverage --json").exits(0).text).unwrap();
        let checked = entries.iter().filter(|entry| entry["status"] == "checked");
        checked.map(|entry| entry["id"].as_str().unwrap().to_owned()).collect()
    };
    flags("--clause", checked, count)
}
