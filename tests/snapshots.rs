//! What a release promises: requirement ids, step phrases and flags. `tests/run.rs` pins the scenarios.

mod support;

use serde_json::Value;
use support::Lab;
use support::snapshot::{compare, first_column};

#[test]
fn every_requirement_keeps_its_id_and_its_coverage() {
    let entries: Vec<Value> = serde_json::from_str(&Lab::new().run("coverage --json").exits(0).text).unwrap();
    let lines = entries.iter().map(|entry| format!("{}\t{entry}", entry["id"].as_str().unwrap()));
    compare("coverage.tsv", lines, first_column);
}

#[test]
fn every_phrase_message_field_and_name_stays() {
    let listing = Lab::new().run("steps").exits(0).text;
    let (mut heading, mut entries) = ("", Vec::new());
    for line in listing.lines() {
        match line.len() - line.trim_start().len() {
            0 => heading = line,
            2 => entries.push(format!("{heading}: {}", line.trim())),
            _ => {}
        }
    }
    compare("steps.txt", entries, first_column);
}

#[test]
fn every_command_keeps_its_flags() {
    let lab = Lab::new();
    let help = lab.run("--help").exits(0).text;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands = listed.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next());
    let mut entries = Vec::new();
    for command in commands.filter(|command| *command != "help") {
        let help = lab.run(&format!("{command} --help")).exits(0).text;
        entries.extend(help.lines().filter_map(argument).map(|argument| format!("{command} {argument}")));
    }
    compare("flags.txt", entries, first_column);
}

/// The flag or positional argument that a line of help introduces, such as `--out <DIR>`.
fn argument(line: &str) -> Option<&str> {
    let text = line.trim_start();
    let is_entry = (2..=6).contains(&(line.len() - text.len())) && text.starts_with(['-', '<', '[']);
    is_entry.then(|| text.split("  ").next().unwrap_or_default())
}
