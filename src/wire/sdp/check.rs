//! What is wrong with a session description.

use std::net::IpAddr;

use super::description::{MEDIA_ORDER, SESSION_ORDER};
use super::{Direction, FileSelector, Line, Sdp, Section, Setup};
use crate::wire::Fault;
use crate::wire::msrp::Path;

impl Sdp {
    /// Every breach of RFC 4566 and of the RFCs that define the attributes MCData uses.
    pub fn faults(&self) -> Vec<Fault> {
        let mut faults = self.line_faults.clone();
        for kind in "vost".chars().filter(|kind| self.session.line(*kind).is_none()) {
            faults.push(Fault::new(0, "RFC4566/5", format!("the SDP has no {kind}= line")));
        }
        check_order(&self.session, SESSION_ORDER, "vosiuczk", &mut faults);
        for medium in &self.media {
            check_order(medium, MEDIA_ORDER, "ik", &mut faults);
            self.check_medium(medium, &mut faults);
        }
        for section in self.sections() {
            faults.extend(section.lines.iter().filter_map(line_fault));
            let is_direction = |line: &&Line| line.kind == 'a' && Direction::from_name(&line.value).is_some();
            if let Some(second) = section.lines.iter().filter(is_direction).nth(1) {
                faults.push(Fault::new(second.span.start, "RFC8866/6.7", "the SDP gives two directions at one level"));
            }
        }
        faults.sort_by_key(|fault| fault.offset);
        faults
    }

    fn check_medium(&self, medium: &Section, faults: &mut Vec<Fault>) {
        let start = medium.lines.first().map_or(0, |line| line.span.start);
        let Some(media) = medium.media().filter(|media| !media.formats.is_empty()) else {
            return faults.push(Fault::new(
                start,
                "RFC4566/5.14",
                "the m= line is not: media, port, protocol, formats",
            ));
        };
        if medium.line('c').or(self.session.line('c')).is_none() {
            faults.push(Fault::new(start, "RFC4566/5.7", "no c= line gives the address of the medium"));
        }
        if media.port != 0 && media.protocol.ends_with("/MSRP") {
            if !media.kind.eq_ignore_ascii_case("message") {
                faults.push(Fault::new(start, "RFC4975/8.1", "the MSRP medium is not of the type message"));
            }
            for (name, source) in [("path", "RFC4975/8.2"), ("accept-types", "RFC4975/8.6")] {
                if medium.attribute(name).is_none() {
                    faults.push(Fault::new(start, source, format!("the MSRP medium has no a={name}")));
                }
            }
        }
    }
}

fn check_order(section: &Section, order: &str, single: &str, faults: &mut Vec<Fault>) {
    let mut latest: Option<(usize, char)> = None;
    for line in &section.lines {
        // Repeat times go with the t= line before them.
        let kind = if line.kind == 'r' { 't' } else { line.kind };
        let problem = match (order.find(kind), latest) {
            (None, _) => "is not allowed here".to_owned(),
            (Some(rank), Some((highest, before))) if rank < highest => format!("must come before {before}="),
            (_, Some((_, before))) if before == kind && single.contains(kind) => "is repeated".to_owned(),
            (Some(rank), _) => {
                latest = Some((rank, kind));
                continue;
            }
        };
        faults.push(Fault::new(line.span.start, "RFC4566/5", format!("the SDP line {}= {problem}", line.kind)));
    }
}

fn line_fault(line: &Line) -> Option<Fault> {
    let fields: Vec<&str> = line.value.split(' ').collect();
    let is_number = |field: &str| !field.is_empty() && field.bytes().all(|octet| octet.is_ascii_digit());
    let (source, problem) = match (line.kind, fields.as_slice()) {
        ('v', ["0"]) => return None,
        ('v', _) => ("RFC4566/5.1", "the SDP version is not 0".to_owned()),
        ('o', [_, id, version, _, _, _]) if is_number(id) && is_number(version) => return None,
        ('o', _) => ("RFC4566/5.2", "the o= line is not: user, number, number, network, type, address".to_owned()),
        ('s', [""]) => ("RFC4566/5.3", "the s= line is empty".to_owned()),
        ('c', ["IN", family @ ("IP4" | "IP6"), address]) if !address.is_empty() => {
            let is_v4 = address.parse::<IpAddr>().ok()?.is_ipv4();
            (is_v4 != (*family == "IP4")).then(|| ("RFC4566/5.7", format!("{address} is not an {family} address")))?
        }
        ('c', _) => ("RFC4566/5.7", "the c= line is not: IN, IP4 or IP6, address".to_owned()),
        ('t', [start, stop]) if is_number(start) && is_number(stop) => return None,
        ('t', _) => ("RFC4566/5.9", "the t= line is not two numbers".to_owned()),
        _ => attribute_fault(line)?,
    };
    Some(Fault::new(line.span.start, source, problem))
}

fn attribute_fault(line: &Line) -> Option<(&'static str, String)> {
    match line.attribute()? {
        ("", _) => Some(("RFC4566/5.13", "an SDP attribute has no name".to_owned())),
        ("path", value) => value.parse::<Path>().err().map(|cause| ("RFC4975/9", format!("a=path: {cause}"))),
        ("setup", value) if Setup::from_name(&value.trim().to_ascii_lowercase()).is_none() => {
            Some(("RFC4145/4", format!("a=setup has the unknown role \"{value}\"")))
        }
        ("file-selector", value) => {
            FileSelector::parse(value).1.map(|cause| ("RFC5547/6", format!("a=file-selector: {cause}")))
        }
        ("key-mgmt", value) if value.trim_start().starts_with("mikey") && line.mikey().is_none() => {
            Some(("RFC4567/3.1", "a=key-mgmt does not hold base64 after \"mikey \"".to_owned()))
        }
        _ => None,
    }
}
