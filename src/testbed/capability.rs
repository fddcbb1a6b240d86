//! What a product declares that it supports; 3GPP calls this the ICS.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Capability {
    /// Standalone short data over SIP MESSAGE. On by default.
    Sds,
    /// Standalone short data over MSRP. On by default.
    SdsMedia,
    /// Short data sessions. On by default.
    SdsSession,
    /// File distribution over HTTP. On by default.
    FdHttp,
    /// File distribution over MSRP. On by default.
    FdMedia,
    /// IP connectivity.
    IpConnectivity,
    /// Emergency and imminent peril communications, and their alerts.
    Emergency,
    /// Sending from, and calling, a functional alias.
    FunctionalAliases,
    /// Binding a functional alias to groups.
    AliasBinding,
    /// The user can ask for an application priority.
    ApplicationPriority,
    /// Pre-established sessions.
    PreEstablished,
    /// Group disposition notifications are aggregated under TDC1.
    Aggregation,
    /// File distribution requests can be queued.
    Queueing,
    /// Files are stored for users who cannot take them now.
    StoredDelivery,
    /// MIKEY-SAKKE keys for one-to-one communications.
    EndToEndSecurity,
    /// Control of what goes into the message store.
    MessageStore,
}

impl Capability {
    pub const ALL: [Self; 16] = [
        Self::Sds,
        Self::SdsMedia,
        Self::SdsSession,
        Self::FdHttp,
        Self::FdMedia,
        Self::IpConnectivity,
        Self::Emergency,
        Self::FunctionalAliases,
        Self::AliasBinding,
        Self::ApplicationPriority,
        Self::PreEstablished,
        Self::Aggregation,
        Self::Queueing,
        Self::StoredDelivery,
        Self::EndToEndSecurity,
        Self::MessageStore,
    ];

    pub fn named(name: &str) -> Option<Self> {
        super::from_yaml_name(name)
    }

    pub fn on_by_default(self) -> bool {
        matches!(self, Self::Sds | Self::SdsMedia | Self::SdsSession | Self::FdHttp | Self::FdMedia)
    }
}

impl fmt::Display for Capability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&super::yaml_name(self))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Capabilities(BTreeSet<Capability>);

impl Capabilities {
    pub fn all() -> Self {
        Self(Capability::ALL.into())
    }

    pub(super) fn declared(declared: &BTreeMap<Capability, bool>) -> Self {
        let on = |capability: &Capability| declared.get(capability).copied().unwrap_or(capability.on_by_default());
        Self(Capability::ALL.into_iter().filter(on).collect())
    }

    pub fn has(&self, capability: Capability) -> bool {
        self.0.contains(&capability)
    }

    pub fn remove(&mut self, capability: Capability) {
        self.0.remove(&capability);
    }
}
