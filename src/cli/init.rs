//! `init`: starts a lab folder.

use std::path::PathBuf;

use super::Exit;
use crate::input::{InputError, embedded, printable};
use crate::testbed::{Cast, System, TestbedFile};

/// Start a lab folder: a testbed, a sample feature, a waiver file and pipeline jobs
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mcdata-lab init
  mcdata-lab init radio-lab --system client
  mcdata-lab init acceptance --runner behave")]
pub struct Args {
    /// The folder, which is made if need be. No file in it is overwritten
    #[arg(value_name = "DIR", default_value = ".")]
    folder: PathBuf,
    /// What will be under test
    #[arg(long, value_name = "ROLE", default_value = "server")]
    system: System,
    /// Write a step pack and an example for this cucumber runner, in place of the pipeline jobs
    #[arg(long, value_name = "RUNNER")]
    runner: Option<Runner>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Runner {
    CucumberJs,
    Behave,
    CucumberRs,
}

impl Runner {
    /// Each file that it needs, with its source in `fixtures/init/`.
    fn files(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::CucumberJs => &[
                ("package.json", "cucumber-js/package.json.txt"),
                ("features/support/mcdata-lab.mjs", "cucumber-js/mcdata-lab.mjs"),
                ("features/step_definitions/own-steps.mjs", "cucumber-js/own-steps.mjs"),
            ],
            Self::Behave => &[
                ("requirements.txt", "behave/requirements.txt"),
                ("features/environment.py", "behave/environment.py"),
                ("features/mcdata_lab.py", "behave/mcdata_lab.py"),
                ("features/steps/mcdata_lab_steps.py", "behave/mcdata_lab_steps.py"),
                ("features/steps/own_steps.py", "behave/own_steps.py"),
            ],
            Self::CucumberRs => {
                &[("Cargo.toml", "cucumber-rs/Cargo.toml.txt"), ("tests/acceptance.rs", "cucumber-rs/acceptance.rs")]
            }
        }
    }

    fn how_to_run(self) -> &'static str {
        match self {
            Self::CucumberJs => "npm install, then npx cucumber-js",
            Self::Behave => "pip install -r requirements.txt, then behave",
            Self::CucumberRs => "put the path of your mcdata-lab checkout in Cargo.toml, then cargo test",
        }
    }
}

pub fn execute(args: Args) -> Result<Exit, InputError> {
    let system = args.system;
    let fixture = |name: &str| embedded::text(&format!("fixtures/init/{name}")).unwrap_or_default();
    let template = |name: &str| for_system(&fixture(name), system);
    let mut files = vec![
        ("testbed.yaml", template("testbed.yaml")),
        ("testbed.schema.json", schema()),
        ("features/sample.feature", template("sample.feature.txt")),
        ("waivers.yaml", template("waivers.yaml")),
    ];
    if let Some(runner) = args.runner {
        files.push(("features/own-steps.feature", template("own-steps.feature.txt")));
        files.extend(runner.files().iter().map(|(name, source)| (*name, fixture(source))));
    } else {
        files.push((".github/workflows/mcdata.yml", template("github.yml")));
        files.push((".gitlab-ci.yml", template("gitlab.yml")));
    }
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
    let how_to_run =
        args.runner.map_or("mcdata-lab run features --testbed testbed.yaml --waivers waivers.yaml", Runner::how_to_run);
    super::print(&format!(
        "{text}\nNext, in that folder:\n  1. put your {system}'s address in testbed.yaml\n  2. mcdata-lab provision, and load the system with what it writes\n\
         \x20 3. mcdata-lab run --testbed testbed.yaml --preflight\n  4. {how_to_run}\n"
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
    let version = Cast::NEWEST_VERSION.to_string();
    lines.map(|line| line.replace("$SYSTEM", &name).replace("$CAST_VERSION", &version) + "\n").collect()
}

/// The JSON Schema of a testbed.
pub fn schema() -> String {
    let settings = schemars::generate::SchemaSettings::draft07();
    format!("{:#}\n", settings.into_generator().into_root_schema_for::<TestbedFile>().as_value())
}
