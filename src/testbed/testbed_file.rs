//! The testbed file as it is written. The comments on the fields become its JSON Schema.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;

use super::cast_file::{self, MemberFile};
use super::network::{local_ip_towards, loopback_like};
use super::secret::SecretSource;
use super::settings::duration;
use super::{
    Aka, AssertedIdentity, Capabilities, Capability, Encoding, Hooks, Limits, Preamble, Priorities, Secret, Storage,
    System, Testbed, Timers, Tls, Transport, UpperTester, key_file,
};
use crate::wire::sip::Uri;

/// Tells mcdata-lab what is under test and how to reach it.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
#[schemars(title = "mcdata-lab testbed")]
pub struct TestbedFile {
    /// What is under test.
    system: System,
    /// Where it receives SIP: HOST:PORT.
    address: String,
    #[serde(default)]
    transport: Transport,
    /// Whether the lab's clients REGISTER. Also the default for each part of the preamble. Default: true.
    register: Option<bool>,
    /// How long to wait for an expected message. Default: 2s.
    timeout: Option<Time>,
    /// How long to listen before concluding that nothing comes. Default: a quarter of the timeout.
    quiet: Option<Time>,
    /// How long a run listens on after its last scenario, for a message that comes late. Default: 3s.
    linger: Option<Time>,
    /// Whether the link loses UDP datagrams, so that every wait must allow for retransmissions. Default: found out from the traffic.
    lossy: Option<bool>,
    /// Where the lab receives SIP. Default: a free port on the interface that leads to the system.
    listen: Option<String>,
    /// Where the lab's controlling function receives SIP, when a participating function is under test.
    listen_controlling: Option<String>,
    /// An outbound proxy: HOST:PORT.
    proxy: Option<String>,
    /// Whether the proxy adds P-Asserted-Identity and P-Asserted-Service. Default: true when there is a proxy.
    sip_core: Option<bool>,
    /// Other hosts of the system, such as a media server. The lab sends only to hosts that the testbed names.
    #[serde(default)]
    peers: Vec<String>,
    /// The host part of every default identity, and the registrar's domain.
    #[serde(default = "default_domain")]
    pub(super) domain: String,
    /// The public service identity of the participating function. Default: sip:participating@DOMAIN.
    participating_psi: Option<String>,
    /// The public service identity of the controlling function. Default: sip:controlling@DOMAIN.
    controlling_psi: Option<String>,
    #[serde(default)]
    preamble: PreambleFile,
    /// The digest password of every user who has none of their own.
    pub(super) password: Option<SecretSource>,
    /// The AKA keys of every user who has none of their own.
    pub(super) aka: Option<AkaFile>,
    #[serde(default)]
    tls: TlsFile,
    #[serde(default)]
    encoding: Encoding,
    #[serde(default)]
    asserted_identity: AssertedIdentity,
    /// What the product supports. Scenarios that need anything else are skipped.
    #[serde(default)]
    capabilities: BTreeMap<Capability, bool>,
    /// The version of the cast that the system was loaded with, as `provision` tells it.
    #[serde(default = "first_cast_version")]
    #[schemars(range(min = 1, max = super::Cast::NEWEST_VERSION))]
    pub(super) cast_version: u32,
    /// Changes to users, groups and functional aliases, by their names in the scenarios.
    #[serde(default)]
    pub(super) cast: BTreeMap<String, MemberFile>,
    #[serde(default)]
    pub(super) limits: Limits,
    #[serde(default)]
    timers: Timers,
    #[serde(default)]
    priorities: Priorities,
    #[serde(default)]
    upper_tester: UpperTesterFile,
    #[serde(default)]
    hooks: Hooks,
    /// Programs with their arguments, by the name that "the lab runs the command NAME" gives.
    #[serde(default)]
    commands: BTreeMap<String, Vec<String>>,
    #[serde(default)]
    storage: StorageFile,
    /// MIKEY-SAKKE keys: a key file, or `test` for those of the test key server.
    keys: Option<PathBuf>,
}

fn first_cast_version() -> u32 {
    1
}

fn default_domain() -> String {
    "mcdata.test".into()
}

#[derive(Deserialize, JsonSchema)]
#[serde(transparent)]
struct Time(
    #[serde(deserialize_with = "duration")]
    #[schemars(with = "String")]
    Duration,
);

/// What the lab's clients do before the first scenario that needs them, and undo after the last.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct PreambleFile {
    /// Extra Contact parameters for REGISTER, such as +g.3gpp.mcptt.
    contact_tags: Vec<String>,
    /// Service authorisation, by PUBLISH with the user's token.
    authorise: Option<bool>,
    /// Affiliation to the user's groups.
    affiliate: Option<bool>,
    /// Activation of the user's functional aliases.
    activate_aliases: Option<bool>,
    /// Wait for the NOTIFY that confirms affiliations and aliases. Default: true.
    confirm: Option<bool>,
}

/// Milenage keys for AKAv1-MD5, each 32 hexadecimal digits.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AkaFile {
    k: SecretSource,
    opc: SecretSource,
}

/// PEM files for SIP over TLS and for HTTPS, relative to the testbed.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct TlsFile {
    /// The authorities to trust.
    ca: Option<PathBuf>,
    /// The name to ask for and verify. Default: the host of the proxy, or of the address.
    server_name: Option<String>,
    /// The lab's own certificate chain.
    certificate: Option<PathBuf>,
    /// Its private key.
    key: Option<PathBuf>,
}

/// How the lab makes a client or an IWF act. With neither key, it prompts an operator.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct UpperTesterFile {
    /// An adapter to start: the program and its arguments.
    command: Vec<String>,
    /// An adapter that listens on TCP: HOST:PORT.
    address: Option<String>,
}

/// The media storage function. With no url, the lab runs its own.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct StorageFile {
    /// The base URL of the vendor's.
    url: Option<String>,
    /// Where the lab's own listens.
    listen: Option<String>,
    /// The lab's own speaks HTTPS, with the certificate under tls.
    https: bool,
}

/// A value that parses and cannot be used.
pub(super) struct Problem {
    pub key: String,
    pub cause: String,
}

impl Problem {
    pub fn new(key: &str, cause: impl Into<String>) -> Self {
        Self { key: key.to_owned(), cause: cause.into() }
    }
}

/// Reads secrets, and keeps a list of them.
pub(super) struct Resolver<'a> {
    folder: &'a Path,
    secrets: Vec<Secret>,
}

impl Resolver<'_> {
    pub fn secret(&mut self, key: &str, source: Option<&SecretSource>) -> Result<Option<Secret>, Problem> {
        source.map(|source| self.read(key, source)).transpose()
    }

    pub fn aka(&mut self, file: Option<&AkaFile>) -> Result<Option<Aka>, Problem> {
        let mut key = |name, source| {
            let secret = self.read(name, source)?;
            let valid = hex::decode(secret.reveal()).is_ok_and(|octets| octets.len() == 16);
            if valid { Ok(secret) } else { Err(Problem::new(name, "an AKA key is 32 hexadecimal digits")) }
        };
        file.map(|file| Ok(Aka { k: key("k", &file.k)?, opc: key("opc", &file.opc)? })).transpose()
    }

    fn read(&mut self, key: &str, source: &SecretSource) -> Result<Secret, Problem> {
        let secret = source.read(self.folder).map_err(|cause| Problem::new(key, cause))?;
        if !self.secrets.contains(&secret) {
            self.secrets.push(secret.clone());
        }
        Ok(secret)
    }
}

impl TestbedFile {
    pub(super) fn resolve(self, folder: &Path) -> Result<Testbed, Problem> {
        let sip_port = if self.transport == Transport::Tls { 5061 } else { 5060 };
        let optional =
            |key, text: &Option<String>, port| text.as_ref().map(|text| socket_address(key, text, port)).transpose();
        let address = socket_address("address", &self.address, sip_port)?;
        let proxy = optional("proxy", &self.proxy, sip_port)?;
        let listen = optional("listen", &self.listen, 0)?.unwrap_or((Ipv4Addr::UNSPECIFIED, 0).into());
        // The lab writes its address into Via, Contact and SDP, so it needs a real one.
        let real = |local: SocketAddr| match local.ip().is_unspecified() {
            true => SocketAddr::new(interface_towards(proxy.unwrap_or(address)), local.port()),
            false => local,
        };
        let beside_listen = |local: Option<SocketAddr>| real(local.unwrap_or(SocketAddr::new(listen.ip(), 0)));
        let psi = |key, text: &Option<String>, name| {
            uri(key, text.as_ref().unwrap_or(&format!("sip:{name}@{}", self.domain)))
        };
        uri("domain", &format!("sip:user@{}", self.domain))?;
        self.check_combinations()?;

        let mut resolver = Resolver { folder, secrets: Vec::new() };
        let cast = cast_file::build(&self, &mut resolver)?;
        let keys = key_file::load(self.keys.as_deref(), folder, &mut resolver.secrets)
            .map_err(|error| Problem::new("keys", error.to_string()))?;
        let register = self.register.unwrap_or(true);
        let timeout = self.timeout.as_ref().map_or(Duration::from_secs(2), |time| time.0);
        let in_folder = |path: &Option<PathBuf>| path.as_ref().map(|path| folder.join(path));
        Ok(Testbed {
            folder: folder.to_owned(),
            system: self.system,
            address,
            transport: self.transport,
            timeout,
            linger: self.linger.as_ref().map_or(Duration::from_secs(3), |time| time.0),
            quiet: self.quiet.as_ref().map_or(timeout / 4, |time| time.0),
            lossy: self.lossy,
            style: Default::default(),
            listen: real(listen),
            listen_controlling: beside_listen(optional("listen-controlling", &self.listen_controlling, 0)?),
            proxy,
            sip_core: self.sip_core.unwrap_or(proxy.is_some()),
            peers: self
                .peers
                .iter()
                .map(|peer| Ok(socket_address("peers", peer, 0)?.ip()))
                .collect::<Result<_, _>>()?,
            participating_psi: psi("participating-psi", &self.participating_psi, "participating")?,
            controlling_psi: psi("controlling-psi", &self.controlling_psi, "controlling")?,
            preamble: Preamble {
                register,
                contact_tags: self.preamble.contact_tags,
                authorise: self.preamble.authorise.unwrap_or(register),
                affiliate: self.preamble.affiliate.unwrap_or(register),
                activate_aliases: self.preamble.activate_aliases.unwrap_or(register),
                confirm: self.preamble.confirm.unwrap_or(true),
            },
            tls: Tls {
                ca: in_folder(&self.tls.ca),
                server_name: self.tls.server_name.or_else(|| host_name(self.proxy.as_ref().unwrap_or(&self.address))),
                certificate: in_folder(&self.tls.certificate),
                key: in_folder(&self.tls.key),
            },
            encoding: self.encoding,
            asserted_identity: self.asserted_identity,
            capabilities: Capabilities::declared(&self.capabilities),
            cast,
            upper_tester: match optional("address", &self.upper_tester.address, 0)? {
                Some(address) => UpperTester::Address(address),
                None if self.upper_tester.command.is_empty() => UpperTester::Manual,
                None => UpperTester::Command(self.upper_tester.command),
            },
            storage: match self.storage.url {
                Some(url) => Storage::Vendor { url },
                None => Storage::Lab {
                    listen: beside_listen(optional("listen", &self.storage.listen, 0)?),
                    https: self.storage.https,
                },
            },
            keys,
            domain: self.domain,
            limits: self.limits,
            timers: self.timers,
            priorities: self.priorities,
            hooks: self.hooks,
            commands: self.commands,
            secrets: resolver.secrets,
        })
    }

    fn check_combinations(&self) -> Result<(), Problem> {
        let (hooks, storage) = (&self.hooks, &self.storage);
        let bad_url =
            storage.url.as_ref().is_some_and(|url| !url.starts_with("http://") && !url.starts_with("https://"));
        let rules = [
            (
                self.upper_tester.address.is_some() && !self.upper_tester.command.is_empty(),
                "upper-tester",
                "give a command or an address, not both",
            ),
            (self.tls.certificate.is_some() != self.tls.key.is_some(), "tls", "certificate and key go together"),
            (
                self.transport == Transport::Tls && self.tls.ca.is_none(),
                "transport",
                "tls needs the authorities to trust, in tls.ca",
            ),
            (storage.url.is_some() && storage.listen.is_some(), "storage", "give a url or a listen address, not both"),
            (bad_url, "url", "must start with http:// or https://"),
            (storage.https && self.tls.certificate.is_none(), "https", "needs tls.certificate and tls.key"),
            (
                hooks.relieve.is_empty() && !(hooks.congest.is_empty() && hooks.queue.is_empty()),
                "hooks",
                "congest and queue need relieve, to undo them",
            ),
        ];
        rules.iter().find(|(broken, ..)| *broken).map_or(Ok(()), |(_, key, cause)| Err(Problem::new(key, *cause)))
    }
}

pub(super) fn uri(key: &str, text: &str) -> Result<Uri, Problem> {
    let uri = text.parse().ok().filter(|_| ["sip:", "sips:", "tel:"].iter().any(|scheme| text.starts_with(scheme)));
    uri.ok_or_else(|| Problem::new(key, format!("\"{text}\" is not a sip: or tel: URI")))
}

fn socket_address(key: &str, text: &str, default_port: u16) -> Result<SocketAddr, Problem> {
    let host = text.trim_start_matches('[').trim_end_matches(']');
    let found = match host.parse::<IpAddr>() {
        Ok(ip) => return Ok(SocketAddr::new(ip, default_port)),
        Err(_) if text.contains(':') => text.to_socket_addrs(),
        Err(_) => (text, default_port).to_socket_addrs(),
    };
    let found = found.map_err(|error| Problem::new(key, format!("\"{text}\" is not a usable HOST:PORT: {error}")))?;
    found.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| Problem::new(key, format!("\"{text}\" has no address")))
}

fn host_name(address: &str) -> Option<String> {
    let host = address.split(':').next()?;
    host.contains(|character: char| character.is_ascii_alphabetic())
        .then(|| host.to_owned())
        .filter(|_| address.matches(':').count() < 2)
}

fn interface_towards(peer: SocketAddr) -> IpAddr {
    local_ip_towards(peer).ok().filter(|_| !peer.ip().is_loopback()).unwrap_or_else(|| loopback_like(peer))
}
