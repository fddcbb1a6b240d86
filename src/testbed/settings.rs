//! The testbed's settings that are used just as they are written.

use std::fmt;
use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};

/// What is under test.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize, Serialize, JsonSchema, clap::ValueEnum,
)]
#[serde(rename_all = "kebab-case")]
pub enum System {
    /// The participating and controlling functions in one product
    Server,
    /// A controlling function alone
    Controlling,
    /// A participating function alone
    Participating,
    /// An MCData client
    Client,
    /// An interworking function
    Iwf,
}

impl System {
    pub const ALL: [Self; 5] = [Self::Server, Self::Controlling, Self::Participating, Self::Client, Self::Iwf];

    pub fn named(name: &str) -> Option<Self> {
        super::from_yaml_name(name)
    }

    /// Whether the function `role` is part of this system.
    pub fn contains(self, role: Role) -> bool {
        match self {
            Self::Server => matches!(role, Role::Controlling | Role::Participating),
            alone => alone == role.alone(),
        }
    }

    /// Whether the lab makes this system act through the upper tester.
    pub fn has_user(self) -> bool {
        matches!(self, Self::Client | Self::Iwf)
    }
}

/// A function of the specification.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    Client,
    Participating,
    Controlling,
    Iwf,
}

impl Role {
    pub fn named(name: &str) -> Option<Self> {
        super::from_yaml_name(name)
    }

    /// The system that is this function and nothing else.
    pub fn alone(self) -> System {
        match self {
            Self::Client => System::Client,
            Self::Participating => System::Participating,
            Self::Controlling => System::Controlling,
            Self::Iwf => System::Iwf,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Transport {
    /// UDP, and TCP for a request too large for it (RFC 3261 18.1.1)
    #[default]
    Auto,
    /// UDP at any size
    Udp,
    /// TCP
    Tcp,
    /// TLS over TCP
    Tls,
}

/// Whose identity a server puts in P-Asserted-Identity when it passes a request on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum AssertedIdentity {
    /// The caller's, as the tested text says.
    #[default]
    Caller,
    /// The server's own, as in V19.7.0.
    Server,
}

/// How the lab sends binary parts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Encoding {
    #[default]
    Binary,
    /// Base64, declared in Content-Transfer-Encoding.
    Base64,
}

/// The name of a size limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Limit {
    Signalling,
    Sds,
    File,
    AutoReceive,
    UserRequest,
    GroupRequest,
    GroupSds,
    GroupFile,
}

impl Limit {
    pub fn named(name: &str) -> Option<Self> {
        super::from_yaml_name(name)
    }
}

macro_rules! display_as_in_yaml {
    ($($name:ty),*) => {$(
        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&super::yaml_name(self))
            }
        }
    )*};
}
display_as_in_yaml!(System, Role, Transport, Limit);

/// Size limits in octets, as the system under test is configured.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Limits {
    /// max-payload-size-sds-cplane-bytes: the largest payload in a SIP MESSAGE.
    pub signalling: u64,
    /// max-data-size-sds-bytes: the largest one-to-one short data.
    pub sds: u64,
    /// max-data-size-fd-bytes: the largest one-to-one file.
    pub file: u64,
    /// max-data-size-auto-recv-bytes: files up to this size are downloaded without asking.
    pub auto_receive: u64,
    /// MaxData1To1 of limited-user.
    pub user_request: u64,
    /// mcdata-max-data-in-single-request of each member of small-request-group.
    pub group_request: u64,
    /// mcdata-on-network-max-data-size-for-SDS of small-sds-group.
    pub group_sds: u64,
    /// mcdata-on-network-max-data-size-for-FD of small-file-group.
    pub group_file: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            signalling: 1000,
            sds: 8000,
            file: 500_000,
            auto_receive: 100,
            user_request: 400,
            group_request: 200,
            group_sds: 300,
            group_file: 5000,
        }
    }
}

impl Limits {
    pub fn get(&self, limit: Limit) -> u64 {
        match limit {
            Limit::Signalling => self.signalling,
            Limit::Sds => self.sds,
            Limit::File => self.file,
            Limit::AutoReceive => self.auto_receive,
            Limit::UserRequest => self.user_request,
            Limit::GroupRequest => self.group_request,
            Limit::GroupSds => self.group_sds,
            Limit::GroupFile => self.group_file,
        }
    }
}

/// Timers, as the system under test is configured. Each is a time such as 500ms or 2s.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Timers {
    /// SIP's estimate of a round trip, from which the lab's retransmissions follow.
    #[serde(deserialize_with = "duration")]
    #[schemars(with = "String")]
    pub t1: Duration,
    /// How long the controlling function gathers a group's notifications.
    #[serde(deserialize_with = "duration")]
    #[schemars(with = "String")]
    pub tdc1: Duration,
    /// How long the participating function waits before it delivers an undelivered SDS again.
    #[serde(deserialize_with = "duration")]
    #[schemars(with = "String")]
    pub tdp1: Duration,
    /// How long a client waits for its user to read before it reports delivery alone.
    #[serde(deserialize_with = "duration")]
    #[schemars(with = "String")]
    pub tdu1: Duration,
    /// default-file-availability: TDC2 for a file with no metadata.
    #[serde(deserialize_with = "duration")]
    #[schemars(with = "String")]
    pub default_file_availability: Duration,
    /// max-file-availability: the longest TDC2.
    #[serde(deserialize_with = "duration")]
    #[schemars(with = "String")]
    pub max_file_availability: Duration,
    /// The shortest session interval that the system accepts. RFC 4028 wants 90s; less makes a run quicker.
    #[serde(deserialize_with = "duration")]
    #[schemars(with = "String")]
    pub session: Duration,
    /// Scenarios that would have to wait longer than this for a timer are skipped.
    #[serde(deserialize_with = "duration")]
    #[schemars(with = "String")]
    pub longest_wait: Duration,
}

impl Default for Timers {
    fn default() -> Self {
        Self {
            t1: Duration::from_millis(500),
            tdc1: Duration::from_secs(5),
            tdp1: Duration::from_secs(60),
            tdu1: Duration::from_millis(120),
            default_file_availability: Duration::from_secs(20),
            max_file_availability: Duration::from_secs(40),
            session: Duration::from_secs(90),
            longest_wait: Duration::from_secs(120),
        }
    }
}

impl Timers {
    pub fn named(&self, name: &str) -> Option<Duration> {
        Some(match name {
            "t1" => self.t1,
            "tdc1" => self.tdc1,
            "tdp1" => self.tdp1,
            "tdu1" => self.tdu1,
            "default-file-availability" => self.default_file_availability,
            "max-file-availability" => self.max_file_availability,
            "session" => self.session,
            _ => return None,
        })
    }
}

/// Reads a time with its unit. A year at most, so that adding it to a clock cannot overflow.
pub(super) fn duration<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Duration, D::Error> {
    let text = String::deserialize(deserializer)?;
    humantime::parse_duration(&text).ok().filter(|time| !time.is_zero() && time.as_secs() <= 365 * 86_400).ok_or_else(
        || serde::de::Error::custom(format!("\"{text}\" is not a time above zero with its unit, such as 500ms or 2s")),
    )
}

/// Resource-Priority values, as in the service configuration.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Priorities {
    pub emergency: String,
    pub imminent_peril: String,
    pub normal: String,
}

impl Default for Priorities {
    fn default() -> Self {
        Self { emergency: "mcpttp.15".into(), imminent_peril: "mcpttp.12".into(), normal: "mcpttp.4".into() }
    }
}

/// Commands, each a program and its arguments, run in the testbed's folder without a shell.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Hooks {
    pub before_run: Vec<String>,
    pub after_run: Vec<String>,
    pub before_scenario: Vec<String>,
    pub after_scenario: Vec<String>,
    /// Leaves the system short of resources.
    pub congest: Vec<String>,
    /// Makes the system queue file distribution requests.
    pub queue: Vec<String>,
    /// Undoes congest and queue.
    pub relieve: Vec<String>,
    /// Prints on or off: whether the communications of MCDATA_LAB_USER with MCDATA_LAB_TARGET are being stored.
    pub stored: Vec<String>,
}

/// How busy the server takes itself to be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SystemLoad {
    #[default]
    Normal,
    /// New requests are refused with 500.
    Congested,
    /// File distribution requests are queued.
    Queueing,
}
