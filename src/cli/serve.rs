//! `serve`: the built-in system as a process of its own.

use std::io::Write;
use std::net::{SocketAddr, TcpListener, UdpSocket};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tokio::signal::unix::{SignalKind, signal};

use super::Exit;
use crate::input::{self, InputError};
use crate::load::{self, Mix};
use crate::reference::{self, Options, Running, SeededFault};
use crate::testbed::{Capability, Cast, System, Testbed};
use crate::wire::style::Style;

const BUILT_IN: &str = "fixtures/testbeds/built-in.yaml";

/// Run the built-in client or server until Ctrl-C
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mcdata-lab serve --system server --listen 127.0.0.1:5060
  mcdata-lab serve --system controlling --break 9.2.2.4.2/6.b --write-testbed broken.yaml")]
pub struct Args {
    /// What to run [default: the testbed's system, or server]
    #[arg(long, value_name = "ROLE")]
    system: Option<System>,
    /// Where to receive SIP. Port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:0")]
    listen: SocketAddr,
    /// Break this requirement with its seeded fault. May be repeated
    #[arg(long = "break", value_name = "REQUIREMENT")]
    broken: Vec<String>,
    /// Write a testbed with which `run --testbed` tests this process
    #[arg(long, value_name = "FILE")]
    write_testbed: Option<PathBuf>,
    /// Take the cast, limits, timers, capabilities, proxy and TLS settings from this testbed
    #[arg(long, value_name = "FILE")]
    testbed: Option<PathBuf>,
    /// Also serve the users and groups of this traffic mix, for `load --testbed`
    #[arg(long, value_name = "MIX")]
    population: Option<PathBuf>,
    /// Behave in a legal but unusual style: a seed, or the names of variations joined by commas
    #[arg(long, value_name = "SEED")]
    style: Option<Style>,
}

pub fn execute(args: Args) -> Result<Exit, InputError> {
    let (settings, mut testbed) = match &args.testbed {
        Some(path) => (input::read_text(path)?, Testbed::load_with_newest_cast(path)?),
        None => (built_in_settings(), Testbed::built_in(System::Server)),
    };
    testbed.system = args.system.unwrap_or(testbed.system);
    testbed.style = args.style.unwrap_or_default();
    if let Some(mix) = &args.population {
        load::provision(&Mix::load(mix)?, &mut testbed)?;
    }
    let faults = faults_of(&args.broken, testbed.system)?;
    if let (Some(source), Some(written)) = (&args.testbed, &args.write_testbed)
        && written.canonicalize().is_ok_and(|written| source.canonicalize().is_ok_and(|source| source == written))
    {
        return Err(InputError::file(written.display(), "--write-testbed would overwrite the file given as --testbed"));
    }
    let cannot_start = |error| InputError::usage(format!("cannot serve on {}: {error}", args.listen));
    if testbed.system == System::Participating && testbed.listen_controlling.port() == 0 {
        testbed.listen_controlling = free_port(testbed.listen_controlling).map_err(cannot_start)?;
    }
    let testbed = Arc::new(testbed);

    // The functions pass each request from task to task, which is quickest on one thread.
    tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(cannot_start)?.block_on(async {
        let mut interrupt = signal(SignalKind::interrupt()).map_err(cannot_start)?;
        let mut terminate = signal(SignalKind::terminate()).map_err(cannot_start)?;
        let options =
            Options { listen: args.listen, faults, expects_load: args.population.is_some(), ..Options::default() };
        let running = reference::start(testbed.clone(), options).await.map_err(cannot_start)?;
        if let Some(path) = &args.write_testbed {
            write_testbed(path, &testbed_text(&settings, &testbed, &running))?;
        }
        let mut announcement = format!("listening on {}\n", running.address);
        announcement.extend(running.upper_tester.map(|address| format!("upper tester on {address}\n")));
        announcement.extend(running.storage.as_ref().map(|url| format!("storage at {url}\n")));
        _ = std::io::stdout().write_all(announcement.as_bytes());
        tokio::select! {
            _ = interrupt.recv() => Ok(Exit::Success),
            _ = terminate.recv() => Ok(Exit::Success),
        }
    })
}

/// The first fault of each requirement that a function of `system` makes.
fn faults_of(requirements: &[String], system: System) -> Result<Vec<SeededFault>, InputError> {
    if requirements.is_empty() {
        return Ok(Vec::new());
    }
    let (own, others): (Vec<_>, Vec<_>) = SeededFault::all()?.into_iter().partition(|fault| system.contains(fault.by));
    let find = |requirement: &String| {
        let is_named = |fault: &&SeededFault| fault.requirement == *requirement;
        own.iter().find(is_named).cloned().ok_or_else(|| {
            InputError::usage(match others.iter().find(is_named) {
                Some(fault) => format!("--break {requirement}: that fault needs --system {}", fault.by.alone()),
                None => {
                    let nearest = input::suggestion(requirement, own.iter().map(|fault| &fault.requirement));
                    format!("--break {requirement}: no seeded fault breaks that requirement{nearest}")
                }
            })
        })
    };
    requirements.iter().map(find).collect()
}

fn built_in_settings() -> String {
    let text = input::embedded::text(BUILT_IN).unwrap_or_default();
    let settings = text.lines().filter(|line| !line.starts_with('#')).map(|line| format!("{line}\n"));
    let capabilities = Capability::ALL.iter().map(|capability| format!("  {capability}: true\n"));
    settings.chain(["capabilities:\n".to_owned()]).chain(capabilities).collect()
}

/// A port that is free just now for both TCP and UDP.
fn free_port(on: SocketAddr) -> std::io::Result<SocketAddr> {
    let attempt = || {
        let listener = TcpListener::bind(on)?;
        UdpSocket::bind(listener.local_addr()?)?.local_addr()
    };
    (0..16).find_map(|_| attempt().ok()).map_or_else(attempt, Ok)
}

/// `settings`, with the keys that say where this process is in place of their own.
fn testbed_text(settings: &str, testbed: &Testbed, running: &Running) -> String {
    let mut own = vec![("system", testbed.system.to_string()), ("address", format!("\"{}\"", running.address))];
    own.push(("cast-version", Cast::NEWEST_VERSION.to_string()));
    own.extend(running.upper_tester.map(|address| ("upper-tester", format!("{{address: \"{address}\"}}"))));
    own.extend(
        running.storage.as_ref().map(|url| ("storage", format!("{{url: {}}}", serde_json::Value::from(url.as_str())))),
    );
    if testbed.system == System::Participating {
        own.push(("listen-controlling", format!("\"{}\"", testbed.listen_controlling)));
    }
    let mut text: String = own.iter().map(|(key, value)| format!("{key}: {value}\n")).collect();
    let mut is_replaced = false;
    for line in settings.lines().filter(|line| line.trim_end() != "---") {
        if !line.is_empty() && !line.starts_with([' ', '#']) {
            let key = line.split(':').next().unwrap_or_default().trim_matches([' ', '"', '\'']);
            is_replaced = own.iter().any(|(replaced, _)| *replaced == key);
        }
        if !is_replaced {
            text.extend([line, "\n"]);
        }
    }
    text
}

fn write_testbed(path: &Path, text: &str) -> Result<(), InputError> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let tls = Testbed::parse(&path.display().to_string(), text, folder)?.tls;
    if let Some(missing) = [tls.ca, tls.certificate, tls.key].into_iter().flatten().find(|file| !file.exists()) {
        let cause =
            format!("it would name {}, which is not there; write it beside the --testbed file", missing.display());
        return Err(InputError::file(path.display(), cause));
    }
    let write = || {
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(text.as_bytes())?;
        file.persist(path).map_err(|failure| failure.error)
    };
    write()
        .map(drop)
        .map_err(|error: std::io::Error| InputError::file(path.display(), format!("cannot be written: {error}")))
}
