//! A SIP method that does not fit its procedure, as happens when one procedure is copied from another.

use std::collections::BTreeSet;

use super::{Lint, Rule, items_of};
use crate::cr::pattern;
use crate::wire::sniff::METHODS;

pub(super) fn check(lint: &mut Lint<'_>) {
    let mention = pattern!(
        r"(?<the>\b[Tt]he (?:(?:received|incoming|outgoing|sent|generated|initial) )?)?\bSIP (?<method>(?:[Rr]e-)?[A-Z][A-Z][A-Za-z]{1,12})(?<request> request)?"
    );
    for (index, passage) in lint.passages.iter().enumerate() {
        let mut mentions = Vec::new();
        for (at, item) in items_of(index, passage) {
            for found in mention.captures_iter(&item.text) {
                let written = &found["method"];
                match METHODS.into_iter().chain(["re-INVITE"]).find(|method| method.eq_ignore_ascii_case(written)) {
                    Some(method) => mentions.push((at, method, found.name("the").is_some())),
                    None if found.name("request").is_some() => {
                        lint.fail(
                            at,
                            Rule::SipMethod,
                            &format!("SIP {written}"),
                            format!("\"SIP {written} request\": {written} is not a SIP method"),
                        );
                    }
                    None => {}
                }
            }
        }
        // "The SIP INVITE request" points back at "a SIP INVITE request", or at what the clause is about from its start.
        let introductions = mentions.iter().enumerate().filter(|(order, (.., definite))| *order == 0 || !definite);
        let introduced: BTreeSet<&str> = introductions.map(|(_, (_, method, _))| *method).collect();
        let subjects = introduced.iter().copied().collect::<Vec<_>>().join(", ");
        for (at, method, _) in mentions.iter().filter(|(_, method, _)| !introduced.contains(method)) {
            let message =
                format!("\"the SIP {method} request\" does not fit: the procedure sends and receives only {subjects}");
            lint.warn(*at, Rule::SipMethod, &format!("SIP {method}"), message);
        }
    }
}
