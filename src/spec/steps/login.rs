//! Phrases that change a user's state by set-up traffic, which no step sees. The lab restores it after the scenario.

use super::parts::{CAST, Parts};
use super::{Action, Phrase, Setup};
use crate::spec::LoginChange;
use crate::testbed::System;
use crate::wire::xml::PresenceKind;

pub const PHRASES: &[Phrase] = &[
    Phrase {
        usage: "the lab logs <user> off",
        example: "the lab logs recipient off",
        meaning: "Ends the user's aliases, affiliations, authorisation and registration.",
        build: |parts| change(parts, LoginChange::LogOff),
    },
    Phrase {
        usage: "the lab logs <user> in",
        example: "the lab logs recipient in",
        meaning: "Runs the user's preamble afresh, with the groups and aliases that the scenario names.",
        build: |parts| change(parts, LoginChange::LogIn),
    },
    Phrase {
        usage: "the lab affiliates <user> to <member>",
        example: "the lab affiliates unaffiliated-member to team",
        meaning: "Affiliates the user to a group, and waits for the system to confirm it.",
        build: |parts| change(parts, LoginChange::Affiliate),
    },
    Phrase {
        usage: "the lab de-affiliates <user> from <member>",
        example: "the lab de-affiliates recipient from team",
        meaning: "The opposite. The user keeps its other groups.",
        build: |parts| change(parts, LoginChange::Deaffiliate),
    },
    Phrase {
        usage: "the lab activates <member> for <user>",
        example: "the lab activates idle-alias for sender",
        meaning: "Activates a functional alias, and waits for the system to confirm it.",
        build: |parts| change(parts, LoginChange::Activate),
    },
    Phrase {
        usage: "the lab deactivates <member> for <user>",
        example: "the lab deactivates sender-alias for sender",
        meaning: "The opposite. The user keeps its other aliases.",
        build: |parts| change(parts, LoginChange::Deactivate),
    },
];

fn change(parts: &mut Parts, change: LoginChange) -> Result<Action, String> {
    let user = parts.user(parts.text("user"))?;
    let target = parts.slot("member").map(|name| parts.member(name)).transpose()?;
    check(parts, change, target.as_deref())?;
    Ok(Action::Setup(Setup::Login { user, change, target }))
}

/// Checks that `change` has the target that it needs, and keeps the scenario to the systems that can be sent it.
pub(super) fn check(parts: &mut Parts, change: LoginChange, target: Option<&str>) -> Result<(), String> {
    let is_about_own_user = target.is_none();
    match change.is_of_a_client() || is_about_own_user {
        true => parts.only_in(&[System::Server, System::Participating]),
        false if change.presence_kind().is_none() => parts.only_in(&[System::Controlling]),
        false => parts.only_in(&[System::Server, System::Participating, System::Controlling]),
    }
    match (change.presence_kind(), target) {
        (Some(PresenceKind::Affiliation), target) if target.and_then(|name| CAST.group_named(name)).is_none() => {
            Err("an affiliation is to a group, such as team".into())
        }
        (Some(PresenceKind::FunctionalAlias), target) if target.and_then(|name| CAST.alias_named(name)).is_none() => {
            Err("an activation is of a functional alias, such as sender-alias".into())
        }
        (None, Some(_)) if change.is_of_a_client() => Err("this request takes no target".into()),
        _ => Ok(()),
    }
}
