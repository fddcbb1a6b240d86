//! `coverage`: each requirement and its status.

use std::fmt::Write as _;

use super::Exit;
use crate::input::InputError;
use crate::selftest::coverage::{self, Entry, Status};
use crate::spec::Spec;
use crate::spec::catalogue::clause_of;
use crate::testbed::System;

/// Show which requirements the suite checks
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mcdata-lab coverage
  mcdata-lab coverage --json | jq '.[] | select(.status == \"excused\")'")]
pub struct Args {
    /// Every requirement, with its status, its reason, its scenarios and the systems that it can fail
    #[arg(long)]
    json: bool,
    /// Tables by system, role and clause, and the reasons, in Markdown
    #[arg(long, conflicts_with = "json")]
    markdown: bool,
}

pub fn execute(args: Args) -> Result<Exit, InputError> {
    let entries = coverage::entries(&Spec::embedded()?)?;
    super::print(&match args {
        Args { json: true, .. } => serde_json::to_string_pretty(&entries).map_err(InputError::usage)? + "\n",
        Args { markdown: true, .. } => markdown(&entries),
        _ => plain(&entries),
    });
    Ok(Exit::Success)
}

fn role(entry: &Entry) -> String {
    entry.role.map_or("all".into(), |role| role.to_string())
}

fn clauses(entries: &[Entry]) -> impl Iterator<Item = &[Entry]> {
    entries.chunk_by(|a, b| clause_of(&a.id) == clause_of(&b.id))
}

fn counts<'a>(entries: impl IntoIterator<Item = &'a Entry> + Clone) -> [usize; 4] {
    Status::ALL.map(|status| entries.clone().into_iter().filter(|entry| entry.status == status).count())
}

fn summary(entries: &[Entry]) -> String {
    let parts = counts(entries).into_iter().zip(Status::ALL).filter(|(count, _)| *count > 0);
    parts.map(|(count, status)| format!("{count} {}", status.name())).collect::<Vec<_>>().join(", ")
}

/// How many requirements can fail `system`: with every capability and hook, and with a testbed of two lines.
fn can_fail(entries: &[Entry], system: System) -> (usize, usize) {
    let at_most = entries.iter().filter(|entry| entry.can_fail.contains(&system)).count();
    (at_most, entries.iter().filter(|entry| entry.can_fail_by_default.contains(&system)).count())
}

fn plain(entries: &[Entry]) -> String {
    let mut text = String::new();
    for clause in clauses(entries) {
        let _ = writeln!(text, "{} ({}): {}", clause_of(&clause[0].id), role(&clause[0]), summary(clause));
        for entry in clause {
            let _ = writeln!(
                text,
                "{}",
                format!("  {:<38} {:<10} {}", entry.id, entry.status.name(), entry.reason).trim_end()
            );
        }
    }
    for system in System::ALL {
        let (at_most, by_default) = can_fail(entries, system);
        let _ = writeln!(
            text,
            "system: {system}: {at_most} can fail it with every capability and hook, {by_default} with a two-line testbed"
        );
    }
    text + &format!("{} requirements: {}\n", entries.len(), summary(entries))
}

fn markdown(entries: &[Entry]) -> String {
    let row = |name: String, counts: [usize; 4]| {
        format!("| {name} | {} |\n", counts.map(|count| count.to_string()).join(" | "))
    };
    let mut text = String::from(
        "# Coverage\n\nWritten by `mcdata-lab coverage --markdown`. [Verdicts](verdicts.md) explains each status.\n\n\
         | Role | Checked | Permitted | Excused | Missing |\n|---|--:|--:|--:|--:|\n",
    );
    for name in ["client", "participating", "controlling", "iwf", "all"] {
        let shown = if name == "all" { "several (clause 11.1)" } else { name };
        text += &row(shown.into(), counts(entries.iter().filter(|entry| role(entry) == name)));
    }
    text += &row(format!("**{} in all**", entries.len()), counts(entries));
    text += "\n## What can fail each system\n\n\
             A requirement counts if a scenario for that `system` fails on it. A two-line testbed has only `system` and\n\
             `address`, so it has the default capabilities, no hooks and no media storage.\n\n\
             | `system` | With every capability and hook | With a two-line testbed |\n|---|--:|--:|\n";
    for system in System::ALL {
        let (at_most, by_default) = can_fail(entries, system);
        let _ = writeln!(text, "| {system} | {at_most} | {by_default} |");
    }
    text +=
        "\n## By clause\n\n| Clause | Role | Checked | Permitted | Excused | Missing |\n|---|---|--:|--:|--:|--:|\n";
    text.extend(
        clauses(entries)
            .map(|clause| row(format!("{} | {}", clause_of(&clause[0].id), role(&clause[0])), counts(clause))),
    );
    text += "\n## Excused\n\n| Requirement | Why nothing outside can show it |\n|---|---|\n";
    let excused = entries.iter().filter(|entry| entry.status == Status::Excused);
    text.extend(excused.map(|entry| format!("| {} | {} |\n", entry.id, entry.reason.replace('<', "\\<"))));
    text += "\n## Not at a whole server\n\nTest the function alone to judge these.\n\n\
             | Requirement | Why it cannot fail `system: server` |\n|---|---|\n";
    for (id, reason) in entries.iter().filter_map(|entry| Some((&entry.id, entry.not_at_a_server.as_ref()?))) {
        let _ = writeln!(text, "| {id} | {} |", reason.replace('<', "\\<"));
    }
    text
}
