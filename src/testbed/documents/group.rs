//! A group document (TS 24.481).

use super::{COMMON_POLICY, leaf, rule};
use crate::testbed::{Group, GroupService, Testbed, Wording};
use crate::wire::sip::{Service, Uri};
use crate::wire::xml::Element;

const LIST_SERVICE: &str = "urn:oma:xml:poc:list-service";
const GROUP_INFO: &str = "urn:3gpp:ns:mcpttGroupInfo:1.0";
const EXTENSIONS: &str = "urn:oma:xml:xdm:extensions";

pub fn document(testbed: &Testbed, group: &Group) -> Element {
    let entry = |member: &Uri| {
        Element::new(LIST_SERVICE, "entry")
            .with_attribute("uri", member.as_str())
            .with_child(Element::new(GROUP_INFO, "mcdata-mcdata-id").with_attribute("uri", member.as_str()))
            .with_children(
                group.request_limit.map(|limit| leaf(GROUP_INFO, "mcdata-max-data-in-single-request", limit)),
            )
    };
    // Rules only ever grant, so it is enough that no rule names a muted member.
    let transmitters = group.members.iter().filter(|member| !group.muted.contains(member));
    let ruleset = Element::new(COMMON_POLICY, "ruleset")
        .with_child(transmit_rule("transmit", transmitters, true))
        .with_children((group.wording == Wording::MuteStated).then(|| transmit_rule("listen", &group.muted, false)));
    let service = |service: &GroupService| {
        let service = if *service == GroupService::Sds { Service::Sds } else { Service::Fd };
        Element::new(EXTENSIONS, "service").with_attribute("enabler", service.icsi())
    };
    let services = Element::new(EXTENSIONS, "supported-services").with_children(group.services.iter().map(service));
    let allows_sds = leaf(GROUP_INFO, "mcdata-allow-short-data-service", group.allows_sds);
    let limits = &testbed.limits;
    let list_service = Element::new(LIST_SERVICE, "list-service")
        .with_attribute("uri", group.id.as_str())
        .with_child(Element::new(LIST_SERVICE, "list").with_children(group.members.iter().map(entry)))
        .with_child(ruleset)
        .with_children((!group.services.is_empty()).then_some(services))
        .with_children(group.disabled.then(|| Element::new(GROUP_INFO, "on-network-disabled")))
        .with_child(leaf(GROUP_INFO, "preconfigured-group-use-only", group.preconfigured_only))
        .with_children((group.wording != Wording::SdsUnstated).then_some(allows_sds))
        .with_children([
            leaf(GROUP_INFO, "mcdata-allow-file-distribution", group.allows_fd),
            leaf(GROUP_INFO, "mcdata-allow-emergency-alert", true),
            leaf(GROUP_INFO, "mcdata-on-network-max-data-size-for-SDS", group.sds_limit.unwrap_or(limits.sds)),
            leaf(GROUP_INFO, "mcdata-on-network-max-data-size-for-FD", group.file_limit.unwrap_or(limits.file)),
            leaf(GROUP_INFO, "mcdata-on-network-max-data-size-auto-recv", limits.auto_receive),
        ]);
    Element::new(LIST_SERVICE, "group").with_child(list_service)
}

fn transmit_rule<'a>(id: &str, members: impl IntoIterator<Item = &'a Uri>, is_allowed: bool) -> Element {
    let one = |member: &Uri| Element::new(COMMON_POLICY, "one").with_attribute("id", member.as_str());
    let identity = Element::new(COMMON_POLICY, "identity").with_children(members.into_iter().map(one));
    rule(id, vec![identity], [leaf(GROUP_INFO, "mcdata-allow-transmit-data-in-this-group", is_allowed)])
}
