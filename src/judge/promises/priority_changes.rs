//! Requests inside a communication: re-INVITEs that start or end an emergency, and the INFO that may follow.

use super::delivery::{describe, own_refusal};
use super::flows::Flow;
use super::log::{Exchange, Log};
use super::parts::Kind;
use super::sessions::{Leg, communication_of};
use super::steps::Steps;
use super::{Breach, Facts, Promise, audience, compare};
use crate::testbed::System;
use crate::wire::xml::InfoElement;

const INFO_PENDING: u16 = 149;

pub(super) fn judge(log: &Log, flows: &[Flow], facts: &Facts, breaches: &mut Vec<Breach>) {
    for input in log.inputs().filter(|input| input.kind == Kind::ReInvite && emergency(input).is_some()) {
        let Some((flow, legs)) = communication_of(log, flows, (&input.peer, &input.call_id), input.at) else {
            continue;
        };
        // The text has no procedure for a controlling function that is asked to change a group's priority.
        if flow.input.parts.is_for_group() && facts.system() != System::Participating {
            continue;
        }
        for leg in legs.iter().filter(|leg| !leg.carries(&input.peer, &input.call_id)) {
            breaches.extend(judge_change(log, input, flow, leg, facts));
        }
    }
    if !log.has_unseen_inputs() {
        breaches.extend(log.outputs().filter_map(|output| unexplained(log, output, facts)));
    }
}

fn emergency(exchange: &Exchange) -> Option<bool> {
    exchange.parts.flag(InfoElement::EmergencyInd)
}

fn judge_change(log: &Log, input: &Exchange, flow: &Flow, leg: &Leg, facts: &Facts) -> Vec<Breach> {
    let next = log.inputs().find(|next| next.kind == Kind::ReInvite && next.at > input.at);
    let in_reply = log.outputs().filter(|output| {
        output.kind == Kind::ReInvite
            && output.parts.state().is_none()
            && leg.carries(&output.peer, &output.call_id)
            && output.at > input.at
            && next.is_none_or(|next| output.at < next.at)
    });
    // Any other may be a session refresh.
    let mut carrying = in_reply.clone().filter(|output| emergency(output) == emergency(input));
    let (what, name) = (describe(input, facts), facts.name(leg.peer));
    if let Some(refusal) = own_refusal(log, input, in_reply.clone()) {
        let text = format!("{what} was refused with {}, yet it reached {name}", refusal.status.0);
        let breach = Breach::new(Promise::Recipients, text, "nothing passed on", format!("a copy for {name}"));
        let changes_the_state = emergency(input) != Some(flow.input.parts.is_set(InfoElement::EmergencyInd));
        return carrying
            .next()
            .filter(|_| changes_the_state)
            .map(|it| breach.shown_by(&it.request))
            .into_iter()
            .collect();
    }
    let before_the_answer = || in_reply.clone().find(|output| !input.is_answered_before(output.at));
    if let Some(output) = carrying.next().or_else(before_the_answer) {
        let mut breaches = compare::priority_change(input, output, audience::sender(flow.input, facts), facts);
        // A refresh may say the same again, but not so soon.
        let is_repeat =
            |again: &&Exchange| !output.is_refused_before(again.at) && again.at.time < facts.due_after(output.at);
        breaches.extend(carrying.find(is_repeat).map(|again| {
            let text = format!("{name} received {what} a second time");
            Breach::new(Promise::Once, text, "one copy", "another copy").shown_by(&again.request)
        }));
        return breaches;
    }
    let Some(acceptance) = input.acceptance() else { return Vec::new() };
    let due = facts.due_after(acceptance.at);
    // A refresh may repeat the indication that the communication has had all along.
    let is_refresh = emergency(input) == Some(flow.input.parts.is_set(InfoElement::EmergencyInd));
    if is_refresh || leg.has_left_before(due) {
        return Vec::new();
    }
    let text = format!("{what} was accepted with {}, and never reached {name}", acceptance.status.0);
    let breach = Breach::missing(Promise::Recipients, text, format!("a re-INVITE for {name}"), due);
    vec![breach.of_step(Steps::of(input, facts).send).shown_by(&input.request)]
}

fn unexplained(log: &Log, output: &Exchange, facts: &Facts) -> Option<Breach> {
    let earlier = || log.exchanges.iter().filter(|earlier| earlier.at < output.at);
    // A dialog from before the log began has causes that it does not show.
    if !matches!(output.kind, Kind::ReInvite | Kind::Info) || !earlier().any(|it| it.is_in_dialog_of(output)) {
        return None;
    }
    let name = facts.name(&output.peer);
    let text = if output.kind == Kind::ReInvite {
        let may_be_in_emergency = |other: &Exchange| emergency(other) == Some(true) || other.parts.is_for_group();
        let is_explained =
            emergency(output) != Some(true) || earlier().filter(|it| it.is_input()).any(may_be_in_emergency);
        (!is_explained).then(|| format!("{name} received a re-INVITE for an emergency that nobody had declared"))
    } else {
        // Other packages, such as the warning of a release, are the system's to send.
        let is_mcdata_info = |info: &Exchange| {
            info.kind == Kind::Info
                && info
                    .request
                    .header("Info-Package")
                    .is_some_and(|it| it.trim().eq_ignore_ascii_case("g.3gpp.mcdata-info"))
        };
        let announces_one = |input: &&Exchange| {
            (input.peer == output.peer && input.has_warning(INFO_PENDING)) || input.kind == Kind::Info
        };
        let has_come =
            |it: &&Exchange| !it.is_input() && is_mcdata_info(it) && it.peer == output.peer && it.refusal().is_none();
        let is_explained = log.inputs().filter(announces_one).count() > earlier().filter(has_come).count();
        let is_in_pre_established = earlier().any(|it| it.kind == Kind::PreEstablishment && it.is_in_dialog_of(output));
        (is_mcdata_info(output) && !is_explained && !is_in_pre_established)
            .then(|| format!("{name} received an INFO that no warning 149 had announced"))
    };
    Some(Breach::new(Promise::Recipients, text?, "no such request", output.noun()).shown_by(&output.request))
}
