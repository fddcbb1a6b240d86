//! The MCData service configuration (TS 24.484 10.4).

use super::leaf;
use crate::testbed::Testbed;
use crate::wire::xml::Element;

const CONFIGURATION: &str = "urn:3gpp:mcdata:mcdataServiceConfig:1.0";

pub fn configuration(testbed: &Testbed) -> Element {
    let (limits, timers) = (&testbed.limits, &testbed.timers);
    let element = |name: &'static str| Element::new(CONFIGURATION, name);
    let control = element("tx-and-rx-control").with_children([
        leaf(CONFIGURATION, "max-data-size-sds-bytes", limits.sds),
        leaf(CONFIGURATION, "max-payload-size-sds-cplane-bytes", limits.signalling),
        leaf(CONFIGURATION, "max-data-size-fd-bytes", limits.file),
        leaf(CONFIGURATION, "max-data-size-auto-recv-bytes", limits.auto_receive),
    ]);
    let availability = element("file-availability").with_children([
        leaf(CONFIGURATION, "default-file-availability", timers.default_file_availability.as_secs()),
        leaf(CONFIGURATION, "max-file-availability", timers.max_file_availability.as_secs()),
    ]);
    let parameters = element("service-configuration-params").with_attribute("domain", &testbed.domain);
    element("service-configuration-info")
        .with_child(parameters.with_child(element("on-network").with_children([control, availability])))
}
