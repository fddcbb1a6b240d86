//! The documents of which only one fixed shape is needed.

use bytes::Bytes;

use super::{Element, Schema};

const SETTINGS_NAMESPACE: &str = "urn:3gpp:mcsSettings:1.0";
const STEPS_PER_HALF_RANGE: f64 = (1 << 23) as f64;

/// An emergency location report (annex D.4) for a place given in degrees north and east.
pub fn location_report(latitude: f64, longitude: f64) -> Bytes {
    let south = if latitude < 0.0 { 1 << 23 } else { 0 };
    let latitude = south | ((latitude.abs() / 90.0 * STEPS_PER_HALF_RANGE) as i32).min(0x7F_FFFF);
    let longitude = (longitude / 180.0 * STEPS_PER_HALF_RANGE).floor() as i32 & 0xFF_FFFF;
    let schema = &Schema::LOCATION;
    let coordinates = [("longitude", longitude), ("latitude", latitude)].map(|(name, value)| {
        let octets = schema.element("threebytes").with_text(value.to_string());
        schema.element(name).with_attribute("type", "Normal").with_child(octets)
    });
    let place = schema.element("CurrentCoordinate").with_children(coordinates);
    let report = schema.element("Report").with_attribute("ReportType", "Emergency");
    schema.empty().with_child(report.with_child(schema.element("CurrentLocation").with_child(place))).encode()
}

/// The service settings that a client publishes to be authorised (clause 7.2.2).
pub fn poc_settings(client_id: &str, user_profile_index: u32) -> Bytes {
    let index = Element::new(SETTINGS_NAMESPACE, "user-profile-index").with_text(user_profile_index.to_string());
    let selected = Element::new(SETTINGS_NAMESPACE, "selected-user-profile-index").with_child(index);
    let schema = &Schema::POC_SETTINGS;
    schema.empty().with_child(schema.element("entity").with_attribute("id", client_id).with_child(selected)).encode()
}
