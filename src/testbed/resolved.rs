//! A testbed with every default filled in and every secret read.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::{
    AssertedIdentity, Capabilities, Cast, Encoding, Hooks, Limits, Priorities, Secret, System, TestbedFile, Timers,
    Transport,
};
use crate::crypto::keys::Keys;
use crate::input::{self, InputError, yaml};
use crate::wire::sip::Uri;
use crate::wire::style::Style;

#[derive(Clone, Debug)]
pub struct Testbed {
    /// The folder against which the testbed's paths and commands are read.
    pub folder: PathBuf,
    pub system: System,
    pub address: SocketAddr,
    pub transport: Transport,
    /// How long to wait for an expected message.
    pub timeout: Duration,
    /// How long to listen before concluding that nothing comes.
    pub quiet: Duration,
    /// How long a run listens on after its last scenario.
    pub linger: Duration,
    /// Whether the link loses UDP datagrams. With `None` the lab finds out from the retransmissions.
    pub lossy: Option<bool>,
    /// How whoever holds this testbed writes its messages. It comes from the command line, not from the file.
    pub style: Style,
    pub listen: SocketAddr,
    /// Where the lab's controlling function listens when a participating function is under test.
    pub listen_controlling: SocketAddr,
    /// The next hop of every request outside a dialog.
    pub proxy: Option<SocketAddr>,
    /// The proxy asserts identities and services, so the lab does not.
    pub sip_core: bool,
    /// Further hosts that the lab may send SIP or media to when a message names them.
    pub peers: Vec<IpAddr>,
    pub domain: String,
    pub participating_psi: Uri,
    pub controlling_psi: Uri,
    pub preamble: Preamble,
    pub tls: Tls,
    pub encoding: Encoding,
    pub asserted_identity: AssertedIdentity,
    pub capabilities: Capabilities,
    pub cast: Cast,
    pub limits: Limits,
    pub timers: Timers,
    pub priorities: Priorities,
    pub upper_tester: UpperTester,
    pub hooks: Hooks,
    pub commands: BTreeMap<String, Vec<String>>,
    pub storage: Storage,
    /// For MIKEY-SAKKE.
    pub keys: Keys,
    /// Every secret that was read, for the reports to mask.
    pub secrets: Vec<Secret>,
}

#[derive(Clone, Debug)]
pub struct Preamble {
    pub register: bool,
    /// Added to the Contact of each REGISTER, such as `+g.3gpp.mcptt`.
    pub contact_tags: Vec<String>,
    pub authorise: bool,
    pub affiliate: bool,
    pub activate_aliases: bool,
    /// Subscribe, and wait for the NOTIFY that confirms each affiliation and alias.
    pub confirm: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Tls {
    pub ca: Option<PathBuf>,
    pub server_name: Option<String>,
    pub certificate: Option<PathBuf>,
    pub key: Option<PathBuf>,
}

/// A subscriber's Milenage keys, each 32 hexadecimal digits.
#[derive(Clone, Debug)]
pub struct Aka {
    pub k: Secret,
    pub opc: Secret,
}

#[derive(Clone, Debug)]
pub enum UpperTester {
    /// A program and its arguments, spoken to over standard input and output.
    Command(Vec<String>),
    Address(SocketAddr),
    /// An operator at the terminal.
    Manual,
}

/// The media storage function.
#[derive(Clone, Debug)]
pub enum Storage {
    /// The lab runs one at this address.
    Lab { listen: SocketAddr, https: bool },
    /// The vendor's, at this base URL. No file URL outside it is followed.
    Vendor { url: String },
}

impl Testbed {
    pub fn load(path: &Path) -> Result<Self, InputError> {
        Self::parse(&path.display().to_string(), &input::read_text(path)?, folder_of(path))
    }

    /// With the newest cast, whatever version the file gives: for a system that is yet to be loaded.
    pub fn load_with_newest_cast(path: &Path) -> Result<Self, InputError> {
        Self::parse_with_newest_cast(&path.display().to_string(), &input::read_text(path)?, folder_of(path))
    }

    pub fn parse(file: &str, text: &str, folder: &Path) -> Result<Self, InputError> {
        Self::resolve(yaml::parse(file, text)?, file, text, folder)
    }

    pub fn parse_with_newest_cast(file: &str, text: &str, folder: &Path) -> Result<Self, InputError> {
        let mut written: TestbedFile = yaml::parse(file, text)?;
        written.cast_version = written.cast_version.max(Cast::NEWEST_VERSION);
        Self::resolve(written, file, text, folder)
    }

    fn resolve(written: TestbedFile, file: &str, text: &str, folder: &Path) -> Result<Self, InputError> {
        written.resolve(folder).map_err(|problem| {
            let cause = format!("{}: {}", problem.key, problem.cause);
            match yaml::line_of(text, &format!("{}:", problem.key)) {
                Some(line) => InputError::at(file, line, cause),
                None => InputError::file(file, cause),
            }
        })
    }

    /// The testbed of the built-in system: every capability, and timers short enough to wait for.
    /// `address` is filled in once the system has its port.
    pub fn built_in(system: System) -> Self {
        let path = "fixtures/testbeds/built-in.yaml";
        let text = input::embedded::text(path).unwrap_or_default();
        let testbed = Self::parse_with_newest_cast(path, &text, Path::new(".")).expect("the embedded testbed is valid");
        // Not in the file, since a run against `serve` is one against an external system.
        let linger = Duration::from_millis(20);
        Self { system, address: (Ipv4Addr::LOCALHOST, 0).into(), capabilities: Capabilities::all(), linger, ..testbed }
    }

    /// Where requests outside a dialog go.
    pub fn next_hop(&self) -> SocketAddr {
        self.proxy.unwrap_or(self.address)
    }

    /// A command of the testbed, to be run in its folder and told what is under test.
    pub fn command(&self, program: &str) -> std::process::Command {
        // A relative path is the testbed's; a bare name is looked up in PATH.
        let in_folder = std::path::absolute(self.folder.join(program)).ok().filter(|_| program.contains('/'));
        let mut command = std::process::Command::new(in_folder.unwrap_or_else(|| program.into()));
        command.current_dir(&self.folder);
        command.env("MCDATA_LAB_SYSTEM", self.system.to_string()).env("MCDATA_LAB_ADDRESS", self.address.to_string());
        command
    }

    /// The hosts that the testbed names. Besides loopback, the lab sends to no other, whatever a message says.
    pub fn hosts(&self) -> Vec<IpAddr> {
        [self.address.ip(), self.next_hop().ip(), self.listen.ip()]
            .into_iter()
            .chain(self.peers.iter().copied())
            .collect()
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testbed::Capability;

    fn parse(extra: &str) -> Result<Testbed, String> {
        let text = format!("system: server\naddress: 127.0.0.1:5060\n{extra}");
        Testbed::parse("t.yaml", &text, Path::new(".")).map_err(|error| error.to_string())
    }

    #[test]
    fn two_lines_are_a_testbed() {
        let testbed = parse("").unwrap();
        assert!(testbed.preamble.register && testbed.preamble.affiliate && testbed.listen.ip().is_loopback());
        assert!(testbed.capabilities.has(Capability::Sds) && !testbed.capabilities.has(Capability::Emergency));
    }

    #[test]
    fn register_sets_the_default_of_each_part_of_the_preamble() {
        let preamble = parse("register: false\npreamble: {authorise: true}").unwrap().preamble;
        assert!(!preamble.register && preamble.authorise && !preamble.affiliate && !preamble.activate_aliases);
    }

    #[test]
    fn a_renamed_member_is_renamed_in_its_groups_and_a_limit_reaches_its_holder() {
        let cast = parse("cast:\n  sender: {id: 'sip:a@b', identity: 'tel:+15551234567'}\nlimits: {group-sds: 7}")
            .unwrap()
            .cast;
        assert!(cast.group_named("team").unwrap().members.contains(&"sip:a@b".parse().unwrap()));
        assert_eq!(cast.user_named("sender").unwrap().username, "+15551234567");
        assert_eq!(cast.group_named("small-sds-group").unwrap().sds_limit, Some(7));
    }

    #[test]
    fn mistakes_name_their_line_and_cause() {
        for (extra, expected) in [
            (
                "cast:\n  sendr: {absent: true}",
                "t.yaml:4: sendr: the cast has no such member; did you mean \"sender\"?",
            ),
            ("cast-version: 99", "t.yaml:3: cast-version: this release knows the versions from 1 to"),
            ("timeout: 2", "is not a time above zero with its unit"),
            (
                "password: {env: MCDATA_LAB_UNSET}",
                "t.yaml:3: password: the environment variable MCDATA_LAB_UNSET is not set",
            ),
            ("capabilities: {emergncy: true}", "did you mean \"emergency\"?"),
            ("cast:\n  team: {id: 'sip:sender@mcdata.test'}", "has the same id as sender"),
            ("proxy: 127.0.0.1:99999", "t.yaml:3: proxy:"),
        ] {
            let error = parse(extra).unwrap_err();
            assert!(error.contains(expected), "{extra}: {error}");
        }
    }

    #[test]
    fn a_secret_is_listed_for_masking_and_never_printed() {
        let testbed = parse("password: open-sesame").unwrap();
        assert_eq!(testbed.secrets, [Secret::new("open-sesame")]);
        assert!(!format!("{testbed:?}").contains("open-sesame"));
    }
}
