//! `provision`: exports the cast.

use std::path::PathBuf;

use super::Exit;
use crate::input::{InputError, printable};
use crate::testbed::{Cast, Testbed, documents};

const LAB_TESTBED: &str = "testbed.yaml";
const DEFAULTS: &str = "system: server\naddress: 127.0.0.1\n";

/// Export the users, groups and limits that the system under test must be loaded with
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mcdata-lab provision
  mcdata-lab provision --testbed staging.yaml --out for-the-vendor/")]
pub struct Args {
    /// Take names and limits from this testbed [default: testbed.yaml, if there is one]
    #[arg(long, value_name = "FILE")]
    testbed: Option<PathBuf>,
    /// Folder for the files
    #[arg(long, value_name = "DIR", default_value = "provision/")]
    out: PathBuf,
}

pub fn execute(args: Args) -> Result<Exit, InputError> {
    let path = args.testbed.or_else(|| Some(PathBuf::from(LAB_TESTBED)).filter(|path| path.exists()));
    let testbed = match &path {
        Some(path) => Testbed::load_with_newest_cast(path)?,
        None => Testbed::parse_with_newest_cast(LAB_TESTBED, DEFAULTS, ".".as_ref())?,
    };
    let files = documents::files(&testbed).map_err(InputError::usage)?;
    // An earlier export may hold a member that is now absent, and a loader would take that too.
    for (name, ..) in testbed.cast.members().filter(|(.., absent)| *absent) {
        for folder in ["users", "groups"] {
            let _ = std::fs::remove_file(args.out.join(folder).join(format!("{name}.xml")));
        }
    }
    files.iter().try_for_each(|(name, content)| super::write_file(&args.out.join(name), content))?;
    let count = |folder| files.iter().filter(|(name, _)| name.starts_with(folder)).count();
    let source = path.map_or("the default cast".into(), |path| format!("the cast of {}", path.display()));
    super::print(&format!(
        "{}\n  users/                     {} user profiles (TS 24.484)\n  groups/                    {} group documents (TS 24.481)\n\
         \x20 service-configuration.xml  limits and file availability (TS 24.484)\n\
         \x20 cast.json, *.csv           all of it, with identities, aliases, priorities and timers\n\
         \x20 test-keys.json             MIKEY-SAKKE keys of the test key server; not secret\n\
         Once the system is loaded with these, its testbed needs the line: cast-version: {}\n",
        printable(&format!("Wrote {source} to {}", args.out.display())),
        count("users/"),
        count("groups/"),
        Cast::NEWEST_VERSION,
    ));
    Ok(Exit::Success)
}
