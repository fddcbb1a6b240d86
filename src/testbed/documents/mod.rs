//! The cast as files that a system under test can load.

mod group;
mod profile;
mod service;
mod tables;

use std::time::SystemTime;

use bytes::Bytes;

use crate::crypto::keys::Keys;
use crate::testbed::Testbed;
use crate::wire::xml::Element;

const COMMON_POLICY: &str = "urn:ietf:params:xml:ns:common-policy";

/// Each file's path and content. Members that the testbed marks absent are left out.
pub fn files(testbed: &Testbed) -> Result<Vec<(String, Bytes)>, String> {
    let cast = &testbed.cast;
    let users = || cast.users().iter().filter(|user| !user.absent);
    let groups = cast.groups().iter().filter(|group| !group.absent && group.exists);
    let mut files = vec![("service-configuration.xml".to_owned(), service::configuration(testbed).encode())];
    files.extend(users().map(|user| (format!("users/{}.xml", user.name), profile::document(testbed, user).encode())));
    files.extend(groups.map(|group| (format!("groups/{}.xml", group.name), group::document(testbed, group).encode())));
    files.extend(tables::files(testbed)?);
    let ids: Vec<&str> = users().map(|user| user.id.as_str()).collect();
    files.push(("test-keys.json".to_owned(), json(&Keys::test().export(&ids, SystemTime::now()))?));
    Ok(files)
}

fn json(value: &impl serde::Serialize) -> Result<Bytes, String> {
    serde_json::to_string_pretty(value).map(|text| (text + "\n").into()).map_err(|error| error.to_string())
}

fn leaf(namespace: &'static str, name: &'static str, value: impl ToString) -> Element {
    Element::new(namespace, name).with_text(value.to_string())
}

/// A rule of RFC 4745.
fn rule(id: &str, conditions: Vec<Element>, actions: impl IntoIterator<Item = Element>) -> Element {
    let conditions =
        (!conditions.is_empty()).then(|| Element::new(COMMON_POLICY, "conditions").with_children(conditions));
    let rule = Element::new(COMMON_POLICY, "rule").with_attribute("id", id).with_children(conditions);
    rule.with_child(Element::new(COMMON_POLICY, "actions").with_children(actions))
}
