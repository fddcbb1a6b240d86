//! What the lab and the system under test agree on beforehand: the cast, and the testbed file.

mod capability;
mod cast;
mod cast_file;
pub mod documents;
mod key_file;
mod network;
mod resolved;
mod secret;
mod settings;
mod testbed_file;

pub use capability::{Capabilities, Capability};
pub use cast::{Alias, Cast, Group, GroupService, Right, User, Wording};
pub use network::{local_ip_towards, loopback_like};
pub use resolved::{Aka, Preamble, Storage, Testbed, Tls, UpperTester};
pub use secret::Secret;
pub use settings::{
    AssertedIdentity, Encoding, Hooks, Limit, Limits, Priorities, Role, System, SystemLoad, Timers, Transport,
};
pub use testbed_file::TestbedFile;

/// The name under which `value` stands in a YAML file.
fn yaml_name(value: &impl serde::Serialize) -> String {
    serde_json::to_value(value).ok().and_then(|name| name.as_str().map(str::to_owned)).unwrap_or_default()
}

/// The value that a YAML file calls `name`.
fn from_yaml_name<T: serde::de::DeserializeOwned>(name: &str) -> Option<T> {
    serde_json::from_value(name.into()).ok()
}
