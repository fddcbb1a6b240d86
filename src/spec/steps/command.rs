//! The phrase that runs a command of the testbed.

use super::parts::Parts;
use super::{Action, Phrase};

/// The label of what the latest command printed.
pub const OUTPUT: &str = "output";
/// The ends of the `MCDATA_LAB_*` names that the lab sets by itself.
const RESERVED: [&str; 4] = ["HOOK", "SYSTEM", "ADDRESS", "SCENARIO"];

#[derive(Clone, Debug)]
pub struct Command {
    /// Its key under `commands` in the testbed.
    pub name: String,
    /// The ends of `MCDATA_LAB_*` names, with values that may hold variables.
    pub values: Vec<(String, String)>,
}

pub const PHRASES: &[Phrase] = &[Phrase {
    usage: "the lab runs the command <program>",
    example: "the lab runs the command count-stored",
    meaning: "Runs that entry of the testbed's commands, and expects it to exit with 0. Gives {output}. Each row of a table headed \
              | name | value | becomes MCDATA_LAB_NAME in its environment. Without the entry the scenario is skipped.",
    build: command,
}];

fn command(parts: &mut Parts) -> Result<Action, String> {
    let mut values = Vec::new();
    for row in parts.rows(&[&["name", "value"]])? {
        parts.row = Some(row);
        let written = &row.cells[0];
        let name = written.to_ascii_uppercase().replace('-', "_");
        if name.is_empty() || !name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_') {
            return Err(format!("\"{written}\" is not a name of letters, digits, - and _"));
        }
        if RESERVED.contains(&name.as_str()) || values.iter().any(|(earlier, _)| *earlier == name) {
            return Err(format!("MCDATA_LAB_{name} is set already; choose another name"));
        }
        values.push((name, parts.value(&row.cells[1])?));
    }
    parts.define(OUTPUT);
    Ok(Action::Command(Command { name: parts.text("program").to_owned(), values }))
}

impl Command {
    /// Why a scenario is skipped where the testbed lacks it.
    pub fn lack(&self) -> String {
        format!("the testbed has no {} under commands", self.name)
    }
}
