//! `steps`: the vocabulary of feature files.

use std::path::PathBuf;
use std::sync::Arc;

use super::Exit;
use crate::input::{InputError, own_files, printable};
use crate::judge::{Topic, field_help};
use crate::spec::steps::VOCABULARY;
use crate::spec::{Entry, Spec, VARIABLE_HELP};
use crate::testbed::{System, Testbed};

const INTRODUCTION: &str = "\
<name> is a slot and [...] is optional. Any step can follow Given, When, Then or And.
A <party> is a user of the cast, \"the server\" (which a client faces) or \"the controlling function\".
End a step with \"(step 6.b)\" to name what it asserts, and with \"as the NAME\" before that to recall its message.
Start it with \"if the answer was 202, \" to make it conditional.
A table of expectations is headed | step | field | expected |, and a table of changes | change | field | value |.
";

/// List the steps, messages, fields and names that a scenario can use
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mcdata-lab steps
  mcdata-lab steps header
  mcdata-lab steps --with features/")]
pub struct Args {
    /// Only the entries that contain this text
    filter: Option<String>,
    /// Also list your own messages, tables and steps, from the *.mcdata.yaml files in this file or folder
    #[arg(long, value_name = "PATH")]
    with: Vec<PathBuf>,
}

pub fn execute(args: Args) -> Result<Exit, InputError> {
    let mut spec = Spec::without_features()?;
    spec.extend_for_runner(&own_files(&args.with)?)?;
    let filter = args.filter.unwrap_or_default().to_lowercase();
    let mut text = if filter.is_empty() { INTRODUCTION.to_owned() } else { String::new() };
    for (title, mut entries) in sections(&spec) {
        entries.retain(|(name, meaning)| format!("{title} {name} {meaning}").to_lowercase().contains(&filter));
        if !entries.is_empty() {
            text += &format!("\n{title}\n");
            text.extend(entries.iter().map(|(name, meaning)| entry(name, meaning)));
        }
    }
    super::print(&text);
    if text.is_empty() { Err(InputError::usage(format!("no entry contains \"{filter}\""))) } else { Ok(Exit::Success) }
}

fn entry(name: &str, meaning: &str) -> String {
    let meaning: String = meaning.lines().map(|line| format!("      {}\n", printable(line))).collect();
    format!("  {}\n{meaning}", printable(name))
}

type Section = (&'static str, Vec<(String, String)>);

fn sections(spec: &Spec) -> Vec<Section> {
    let phrases = VOCABULARY.iter().map(|(title, phrases)| {
        (
            *title,
            phrases
                .iter()
                .map(|phrase| (phrase.usage.to_owned(), format!("{}\nExample: {}", phrase.meaning, phrase.example)))
                .collect(),
        )
    });
    let messages = |over_msrp| {
        let templates = spec.templates.iter().filter(|template| template.method.is_none() == over_msrp);
        templates.map(|template| (template.name.clone(), template.about.clone())).collect()
    };
    let upper = |entry: &Arc<Entry>| {
        let parameters: String =
            entry.parameters.iter().map(|(name, parameter)| format!("\n  {name}: {}", parameter.about)).collect();
        (format!("{} ({})", entry.phrase, entry.name), format!("{}{parameters}", entry.about))
    };
    let help = |topic| {
        field_help()
            .iter()
            .filter(|help| help.topic == topic)
            .map(|help| (help.pattern.to_owned(), help.meaning.to_owned()))
            .collect()
    };
    let cast = Testbed::built_in(System::Server).cast;
    let members = (cast.users().iter().map(|user| (user.name.clone(), format!("A user who {}.", user.about))))
        .chain(cast.groups().iter().map(|group| (group.name.clone(), format!("A group that {}.", group.about))))
        .chain(
            cast.aliases()
                .iter()
                .map(|alias| (alias.name.clone(), format!("A functional alias that {}.", alias.about))),
        );
    let composites = spec.composites.iter().map(|composite| {
        let parts: String = composite.steps.iter().map(|step| format!("\n  {} {}", step.keyword, step.text)).collect();
        let meaning = format!("{}\nFrom {}:{}{parts}", composite.about.trim(), composite.file, composite.line);
        (composite.phrase.clone(), meaning.trim_start().to_owned())
    });
    let tables = spec.tables.iter().map(|(name, table)| {
        let rows = [&table.header].into_iter().chain(&table.rows);
        (name.clone(), rows.map(|row| format!("| {} |\n", row.cells.join(" | "))).collect())
    });
    let rest = [
        ("Your steps", composites.collect()),
        ("Your tables", tables.collect()),
        ("SIP messages", messages(false)),
        ("MSRP messages", messages(true)),
        ("Commands to a client", spec.upper_tester.commands.values().map(upper).collect()),
        ("Events from a client", spec.upper_tester.events.values().map(upper).collect()),
        ("Fields", help(Topic::Field)),
        ("Expected values", help(Topic::Expected)),
        ("Values", help(Topic::Value)),
        ("Changes", help(Topic::Change)),
        (
            "Variables",
            VARIABLE_HELP.iter().map(|(name, meaning)| ((*name).to_owned(), (*meaning).to_owned())).collect(),
        ),
        ("The cast", members.collect()),
    ];
    phrases.chain(rest).collect()
}
