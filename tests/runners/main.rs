//! The lab inside another test runner: the library, `drive`, and the step packs that `init --runner` writes.

#[path = "../support/mod.rs"]
mod support;

#[allow(dead_code, reason = "these tests use a part of it")]
#[path = "../promises/relay.rs"]
mod relay;

mod drive;
mod library;
mod packs;
mod project;

use std::collections::BTreeMap;

use serde_json::Value;

/// Each scenario of a report, by its id.
fn verdicts(report: &Value) -> BTreeMap<String, String> {
    let scenarios = report["scenarios"].as_array().unwrap().iter();
    scenarios.map(|scenario| (text(&scenario["id"]), text(&scenario["verdict"]))).collect()
}

fn text(value: &Value) -> String {
    value.as_str().unwrap_or_else(|| panic!("{value} is not a text")).to_owned()
}
