//! An MCData user profile (TS 24.484 10.3).

use super::{COMMON_POLICY, leaf, rule};
use crate::testbed::{Group, Right, Storage, Testbed, User};
use crate::wire::sip::Uri;
use crate::wire::xml::Element;

const PROFILE: &str = "urn:3gpp:ns:mcdata:user-profile:1.0";
/// More than any user needs. It is fixed, so that a profile does not change when the cast grows.
const MOST_AFFILIATIONS: usize = 17;

const ACTIONS: [(&str, Right); 5] = [
    ("allow-transmit-data", Right::Transmit),
    ("allow-activate-emergency-alert", Right::Alert),
    ("allow-cancel-emergency-alert", Right::CancelAlert),
    ("allow-store-comms-in-msgstore", Right::Store),
    ("allow-store-private-comms-in-msgstore", Right::StorePrivate),
];

const EXTENSION_ACTIONS: [(&str, Right); 6] = [
    ("allow-emergency-private-call", Right::Emergency),
    ("allow-cancel-private-emergency-call", Right::CancelEmergency),
    ("allow-emergency-group-call", Right::Emergency),
    ("allow-imminent-peril-call", Right::ImminentPeril),
    ("allow-cancel-imminent-peril", Right::ImminentPeril),
    ("allow-functional-alias-binding-with-group", Right::BindAlias),
];

fn element(name: &'static str) -> Element {
    Element::new(PROFILE, name)
}

fn holding(name: &'static str, uri: &Uri) -> Element {
    element(name).with_child(leaf(PROFILE, "uri-entry", uri))
}

/// A list that is left out when it is empty, since an empty one would restrict nothing.
fn list(name: &'static str, entries: Vec<Element>) -> Option<Element> {
    (!entries.is_empty()).then(|| element(name).with_children(entries))
}

fn users(name: &'static str, ids: &[Uri]) -> Option<Element> {
    list(
        name,
        ids.iter()
            .map(|id| element("One-to-One-CommunicationListEntry").with_child(holding("MCData-ID", id)))
            .collect(),
    )
}

pub fn document(testbed: &Testbed, user: &User) -> Element {
    let (cast, limits) = (&testbed.cast, &testbed.limits);
    // Above every other limit, so that it never refuses first.
    let request_limit = user.request_limit.unwrap_or(limits.file.max(limits.sds).saturating_mul(2));
    let common = element("Common")
        .with_child(holding("MCDataUserID", &user.id))
        .with_child(element("TxRxControl").with_child(leaf(PROFILE, "MaxData1To1", request_limit)))
        .with_children(users("One-to-One-Communication", &user.may_call));

    let group_info = |group: &Group| {
        let may_store = leaf(PROFILE, "allow-store-group-comm-in-msgstore", user.may(Right::StoreGroup));
        element("MCDataGroupInfo")
            .with_child(holding("MCData-Group-ID", &group.id))
            .with_child(element("anyExt").with_child(may_store))
    };
    let groups = cast.groups().iter().filter(|group| !group.absent && group.members.contains(&user.id));
    let aliases = cast.aliases().iter().filter(|alias| !alias.absent && alias.users.contains(&user.id));
    let storage = if let Storage::Vendor { url } = &testbed.storage {
        Some(leaf(PROFILE, "MCDataContentServerURI", url))
    } else {
        None
    };
    let extensions = element("anyExt")
        .with_children(storage)
        .with_children(users("IncomingOne-to-OneCommunicationList", &user.may_be_called_by))
        .with_children(list("FunctionalAliasList", aliases.map(|alias| holding("entry", &alias.id)).collect()));
    let on_network = element("OnNetwork")
        .with_children(groups.map(group_info))
        .with_child(leaf(PROFILE, "MaxAffiliationsN2", MOST_AFFILIATIONS))
        .with_child(extensions);

    let action = |(name, right)| (!user.unstated.contains(&right)).then(|| leaf(PROFILE, name, user.may(right)));
    let from_anyone = leaf(PROFILE, "allow-one-to-one-communication-from-any-user", user.may_be_called_by.is_empty());
    let more_actions =
        element("anyExt").with_child(from_anyone).with_children(EXTENSION_ACTIONS.into_iter().filter_map(action));
    let rights = rule("rights", Vec::new(), ACTIONS.into_iter().filter_map(action).chain([more_actions]));
    element("mcdata-user-profile")
        .with_attribute("XUI-URI", user.id.as_str())
        .with_attribute("user-profile-index", "0")
        .with_children([common, on_network, Element::new(COMMON_POLICY, "ruleset").with_child(rights)])
}
