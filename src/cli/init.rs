//! `init`: starts a lab folder.

use std::path::PathBuf;

use super::Exit;
use crate::input::{InputError, embedded, printable};
use crate::testbed::{System, TestbedFile};

/// Start a lab folder: a testbed, a sample feature, a waiver file and pipeline jobs
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mcdata-lab init
  mcdata-lab init radio-lab --system client")]
pub struct Args {
    /// The folder, which is made if need be. No file in it is overwritten
    #[arg(value_name = "DIR", default_value = ".")]
    folder: PathBuf,
    /// What will be under test
    #[arg(long, value_name = "ROLE", default_value = "server")]
    system: System,
}

pub fn execute(args: Args) -> Result<Exit, InputError> {
    let system = args.system;
    let template =
        |name: &str| for_system(&embedded::text(&format!("fixtures/init/{name}")).unwrap_or_default(), system);
    let mut files = vec![
        ("testbed.yaml", template("testbed.yaml")),
        ("testbed.schema.json", schema()),
        ("features/sample.feature", template("sample.feature.txt")),
        ("waivers.yaml", template("waivers.yaml")),
        (".github/workflows/mcdata.yml", template("github.yml")),
        (".gitlab-ci.yml", template("gitlab.yml")),
    ];
    if system.has_user() {
        files.push(("adapter.py", template("adapter.py")));
    }
    let mut text = String::new();
    let mut wrote_any = false;
    for (name, content) in files {
        let path = args.folder.join(name);
        let is_new = path.symlink_metadata().is_err();
        if is_new {
            super::write_file(&path, content.as_bytes())?;
        }
        wrote_any |= is_new;
        text += &format!(
            "{} {}\n",
            if is_new { "wrote" } else { "kept " },
            printable(path.display().to_string().trim_start_matches("./"))
        );
    }
    if !wrote_any {
        return Err(InputError::file(args.folder.display(), "is a lab folder already; nothing was changed"));
    }
    super::print(&format!(
        "{text}\nNext, in that folder:\n  1. put your {system}'s address in testbed.yaml\n  2. mcdata-lab provision, and load the system with what it writes\n\
         \x20 3. mcdata-lab run --testbed testbed.yaml --preflight\n  4. mcdata-lab run features --testbed testbed.yaml --waivers waivers.yaml\n"
    ));
    Ok(Exit::Success)
}

/// A line that starts with `[client iwf]` is for those systems alone.
fn for_system(template: &str, system: System) -> String {
    let name = system.to_string();
    let lines =
        template.lines().filter_map(|line| match line.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
            Some((systems, rest)) => systems.split(' ').any(|listed| listed == name).then_some(rest),
            None => Some(line),
        });
    lines.map(|line| line.replace("$SYSTEM", &name) + "\n").collect()
}

/// The JSON Schema of a testbed.
pub fn schema() -> String {
    let settings = schemars::generate::SchemaSettings::draft07();
    format!("{:#}\n", settings.into_generator().into_root_schema_for::<TestbedFile>().as_value())
}
