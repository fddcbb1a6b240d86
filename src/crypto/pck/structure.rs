//! The rules for a PCK message that need no keys. A rule known only from implementations is advisory.

use crate::crypto::uid::Uid;
use crate::crypto::{eccsi, sakke};
use crate::wire::Fault;
use crate::wire::mikey::{Header, Message, Payload, Role, Section, code};

const PROFILE: &str = "TS33.180/E.3";

/// The payloads of which there is exactly one, each with the names that it may go by.
const REQUIRED: [&[&str]; 8] =
    [&["T"], &["RAND"], &["IDRi", "IDRuidi"], &["IDRr", "IDRuidr"], &["IDRkmsi"], &["IDRkmsr"], &["SAKKE"], &["SIGN"]];

/// The faults of a message that parsed to its end.
pub fn faults(message: &Message, sections: &[Section]) -> Vec<Fault> {
    let mut faults = header_faults(&message.header);
    let placed = || message.payloads.iter().zip(sections.iter().skip(1).map(|section| section.span.start));
    for (payload, start) in placed() {
        faults.extend(payload_faults(payload, &message.header).into_iter().map(|fault| fault.within(start)));
    }
    for names in REQUIRED {
        if !message.payloads.iter().any(|payload| names.contains(&payload.name())) {
            faults.push(Fault::new(0, PROFILE, format!("the I_MESSAGE has no {} payload", names.join(" or "))));
        }
        for name in names {
            if let Some((_, start)) = placed().filter(|(payload, _)| payload.name() == *name).nth(1) {
                faults.push(Fault::new(start, PROFILE, format!("the I_MESSAGE has a second {name} payload")));
            }
        }
    }
    faults
}

fn header_faults(header: &Header) -> Vec<Fault> {
    let Header { version, data_type, prf, session_count, map_type, .. } = *header;
    let usual_map = if session_count == 0 { code::MAP_EMPTY } else { code::MAP_GENERIC };
    broken([
        (version != code::VERSION, Fault::new(0, "RFC3830/6.1", format!("the MIKEY version is {version}, not 1"))),
        (
            data_type != code::DATA_SAKKE,
            Fault::new(1, "RFC6509/4.1", format!("the data type is {data_type}, not 26 (SAKKE)")),
        ),
        (header.wants_verification, Fault::new(3, PROFILE, "the V flag is set")),
        (prf > code::PRF_HMAC_SHA_256, Fault::advisory(3, "RFC3830/6.1", format!("PRF {prf} is unknown"))),
        (
            map_type != usual_map,
            Fault::advisory(
                9,
                PROFILE,
                format!("the map type is {map_type}; {usual_map} is usual when #CS is {session_count}"),
            ),
        ),
    ])
}

fn payload_faults(payload: &Payload, header: &Header) -> Vec<Fault> {
    match payload {
        Payload::Timestamp { kind, .. } => broken([
            (
                *kind > code::TIME_NTP,
                Fault::new(1, "RFC6509/2.1", format!("timestamp type {kind} is neither NTP-UTC nor NTP")),
            ),
            (*kind == code::TIME_NTP, Fault::advisory(1, PROFILE, "the timestamp type is NTP, not NTP-UTC")),
        ]),
        Payload::Rand(data) => broken([(
            data.len() < 16,
            Fault::advisory(1, "RFC3830/6.11", format!("RAND has {} octets, fewer than 16", data.len())),
        )]),
        Payload::Identity { role, data, .. } => identity_faults(*role, data),
        Payload::Policy { .. } => broken([(
            header.map_type == code::MAP_EMPTY,
            Fault::advisory(0, "RFC4563/5", "an SP payload comes with the empty map"),
        )]),
        Payload::Sakke { parameter_set, id_scheme, data } => sakke_faults(*parameter_set, *id_scheme, data),
        Payload::Extension { .. } => Vec::new(),
        Payload::Signature { kind, data } => signature_faults(*kind, data),
    }
}

fn identity_faults(role: Role, data: &[u8]) -> Vec<Fault> {
    let (name, length) = (role.payload_name(), data.len());
    broken([
        (length == 0, Fault::new(3, PROFILE, format!("{name} is empty"))),
        (
            role.is_hashed() && length != size_of::<Uid>(),
            Fault::new(3, "TS33.180/E.7", format!("{name} has {length} octets, and a UID has 32")),
        ),
    ])
}

fn sakke_faults(set: u8, scheme: u8, data: &[u8]) -> Vec<Fault> {
    let sized = data.len() == sakke::ENCAPSULATED_LEN;
    broken([
        (
            set != code::PARAMETER_SET_1,
            Fault::new(1, "RFC6509/4.2", format!("the SAKKE parameter set is {set}, not 1")),
        ),
        (
            scheme != code::SCHEME_UID,
            Fault::advisory(2, PROFILE, format!("the ID scheme is {scheme}, not 2 (hashed UID)")),
        ),
        (!sized, Fault::new(3, "RFC6508/4", format!("the SAKKE data has {} octets, not 273", data.len()))),
        (
            sized && sakke::Encapsulated::decode(data).is_none(),
            Fault::new(5, "RFC6508/6.2.2", "the SAKKE data does not start with a valid point of the curve"),
        ),
    ])
}

fn signature_faults(kind: u8, data: &[u8]) -> Vec<Fault> {
    let sized = data.len() == eccsi::SIGNATURE_LEN;
    broken([
        (kind != code::SIGNATURE_ECCSI, Fault::new(0, PROFILE, format!("the signature type is {kind}, not 2 (ECCSI)"))),
        (!sized, Fault::new(0, "RFC6507/3.3", format!("the signature has {} octets, not 129", data.len()))),
        (
            sized && eccsi::Signature::decode(data).is_none(),
            Fault::new(66, "RFC6507/5.2.2", "the PVT in the signature is not a point of the curve"),
        ),
    ])
}

fn broken<const N: usize>(rules: [(bool, Fault); N]) -> Vec<Fault> {
    rules.into_iter().filter_map(|(is_broken, fault)| is_broken.then_some(fault)).collect()
}
