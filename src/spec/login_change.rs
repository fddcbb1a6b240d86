//! The requests that change or ask for a user's state: being logged in, affiliated, or holding an alias.

use serde::Deserialize;

use crate::wire::xml::PresenceKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum LoginChange {
    Register,
    Deregister,
    LogIn,
    LogOff,
    Affiliate,
    Deaffiliate,
    Activate,
    Deactivate,
    SubscribeToAffiliations,
    SubscribeToAliases,
}

impl LoginChange {
    /// Whether it joins or leaves a group, or an alias. It then needs that as its target.
    pub fn presence_kind(self) -> Option<PresenceKind> {
        match self {
            Self::Affiliate | Self::Deaffiliate => Some(PresenceKind::Affiliation),
            Self::Activate | Self::Deactivate => Some(PresenceKind::FunctionalAlias),
            _ => None,
        }
    }

    pub fn is_ending(self) -> bool {
        matches!(self, Self::Deregister | Self::LogOff | Self::Deaffiliate | Self::Deactivate)
    }

    /// Whether only a client sends it, so that a controlling function never sees it.
    pub fn is_of_a_client(self) -> bool {
        matches!(self, Self::Register | Self::Deregister | Self::LogIn | Self::LogOff)
    }
}
