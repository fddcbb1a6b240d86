//! The dialogs of one communication, and that the end of one reaches the other side: part of `answered`.

use super::flows::Flow;
use super::log::{Exchange, Log, Moment};
use super::parts::Kind;
use super::{Breach, Facts, Peer, Promise, audience};
use crate::wire::sip::Method;
use crate::wire::xml::CommunicationState;

/// One party's dialog in a communication.
#[derive(Clone, Copy)]
pub(super) struct Leg<'a> {
    pub peer: &'a Peer,
    pub call_id: &'a str,
    /// When the party joined.
    pub since: Moment,
    /// The request by which it joined.
    pub request: &'a Exchange,
    /// The request that ended it, from either side.
    pub end: Option<&'a Exchange>,
}

impl<'a> Leg<'a> {
    fn of(log: &'a Log, request: &'a Exchange) -> Option<Self> {
        let (since, dialog) = (request.acceptance()?.at, dialog_of(log, request)?);
        Some(Self { peer: &request.peer, call_id: &dialog.call_id, since, request, end: end_of(log, request) })
    }

    pub fn carries(&self, peer: &Peer, call_id: &str) -> bool {
        self.peer == peer && self.call_id == call_id
    }

    /// Whether the party itself left before this time, so that nothing is owed to it.
    pub fn has_left_before(&self, time: std::time::SystemTime) -> bool {
        self.end.is_some_and(|end| end.is_input() && end.at.time < time)
    }
}

pub(super) fn legs<'a>(log: &'a Log, flow: &Flow<'a>) -> Vec<Leg<'a>> {
    let requests = [flow.input].into_iter().chain(flow.outputs()).filter(|_| flow.input.kind == Kind::Invitation);
    requests.filter_map(|request| Leg::of(log, request)).collect()
}

/// The latest communication that the dialog was part of at that moment. A pre-established session has many.
pub(super) fn communication_of<'a, 'f>(
    log: &'a Log,
    flows: &'f [Flow<'a>],
    (peer, call_id): (&Peer, &str),
    moment: Moment,
) -> Option<(&'f Flow<'a>, Vec<Leg<'a>>)> {
    let mut communications = flows.iter().rev().map(|flow| (flow, legs(log, flow)));
    communications.find(|(_, legs)| legs.iter().any(|leg| leg.carries(peer, call_id) && leg.request.at < moment))
}

/// The INVITE whose dialog `request` uses: itself, or for a REFER that of the pre-established session.
fn dialog_of<'a>(log: &'a Log, request: &'a Exchange) -> Option<&'a Exchange> {
    if request.cseq.method != Method::Refer {
        return Some(request);
    }
    let named = request.request.header("Target-Dialog").unwrap_or_default();
    let sessions = log
        .inputs()
        .filter(|input| input.kind == Kind::PreEstablishment && input.peer == request.peer && input.at < request.at);
    sessions.max_by_key(|session| (named.contains(&session.call_id), session.at))
}

fn end_of<'a>(log: &'a Log, request: &'a Exchange) -> Option<&'a Exchange> {
    let dialog = dialog_of(log, request)?;
    log.exchanges.iter().filter(|later| later.at > request.at).find(|later| {
        // A 481 may come of two BYEs that crossed. Any other 4xx says that the BYE itself was wrong.
        let is_refused = later.refusal().is_some_and(|refusal| refusal.status.0 < 500 && refusal.status.0 != 481);
        match later.kind {
            Kind::Bye => later.is_in_dialog_of(dialog) && !(later.is_input() && is_refused),
            Kind::Leave => later.peer == request.peer && later.acceptance().is_some(),
            Kind::ReInvite => {
                use CommunicationState::{EstablishFail, TerminateRequest, Terminated};
                later.is_in_dialog_of(dialog)
                    && matches!(later.parts.state(), Some(EstablishFail | TerminateRequest | Terminated))
            }
            _ => false,
        }
    })
}

/// The CANCEL or BYE with which a caller gave up its invitation.
pub(super) fn withdrawal<'a>(log: &'a Log, invitation: &'a Exchange) -> Option<&'a Exchange> {
    log.cancel_of(invitation).or_else(|| end_of(log, invitation).filter(|end| end.is_input()))
}

pub(super) fn is_other_call_of_group(call: &Exchange, other: &Exchange, facts: &Facts) -> bool {
    let group = |input| audience::target_group(input, facts).map(|group| &group.id);
    call.kind == Kind::Invitation
        && other.kind == Kind::Invitation
        && other.at != call.at
        && group(call).is_some()
        && group(call) == group(other)
}

/// Whether the system may have made one communication of this one and another.
pub(super) fn may_be_joined(flow: &Flow, flows: &[Flow], facts: &Facts) -> bool {
    facts.system() != crate::testbed::System::Participating
        && flows
            .iter()
            .any(|other| other.input.acceptance().is_some() && is_other_call_of_group(flow.input, other.input, facts))
}

pub(super) fn judge(log: &Log, flows: &[Flow], facts: &Facts, breaches: &mut Vec<Breach>) {
    for flow in flows.iter().filter(|flow| flow.input.kind == Kind::Invitation && !may_be_joined(flow, flows, facts)) {
        breaches.extend(cancellations(log, flow, facts));
        breaches.extend(last_party_left_alone(log, flow, facts));
    }
}

/// When a caller cancels, each invitation that still rings is cancelled too.
fn cancellations(log: &Log, flow: &Flow, facts: &Facts) -> Vec<Breach> {
    let Some(cancel) = log.cancel_of(flow.input).filter(|_| flow.input.refusal().is_some()) else { return Vec::new() };
    let due = facts.due_after(cancel.at);
    // RFC 3261 9.1: a CANCEL waits for a provisional response.
    let still_rings = |output: &&Exchange| {
        output.kind == Kind::Invitation
            && output.parts.state().is_none()
            && output.has_provisional
            && output.answer.as_ref().is_none_or(|answer| answer.at.time >= due)
            && log.cancel_of(output).is_none()
    };
    let breach = |output: &Exchange| {
        let (caller, callee) = (facts.name(&cancel.peer), facts.name(&output.peer));
        let text = format!("{caller} cancelled the INVITE, and no CANCEL reached {callee}");
        Breach::missing(Promise::Answered, text, format!("a CANCEL for {callee}"), due).shown_by(&cancel.request)
    };
    flow.outputs().filter(still_rings).map(breach).collect()
}

/// Clause 13.2.2.2: whatever its policy, a function releases the last party of a communication.
fn last_party_left_alone(log: &Log, flow: &Flow, facts: &Facts) -> Option<Breach> {
    let legs = legs(log, flow);
    let may_yet_join = flow.outputs().any(|output| output.answer.is_none());
    // A function may go on trying to deliver to a party that stalls.
    if may_yet_join || legs.iter().any(|leg| log.is_media_spoilt(leg.call_id)) {
        return None;
    }
    let last = legs.iter().max_by_key(|leg| (leg.end.is_none(), leg.end.map(|end| end.at)))?;
    let others = legs.iter().filter(|leg| leg.since != last.since);
    let ends: Vec<&Exchange> = others.map(|leg| leg.end).collect::<Option<_>>()?;
    let cause = ends.iter().filter(|end| end.is_input()).max_by_key(|end| end.at)?;
    let answers = flow.outputs().filter_map(|output| output.answer.as_ref()).map(|answer| answer.at);
    let due = facts.due_after(ends.iter().map(|end| end.at).chain(answers).max()?);
    let is_released = last.end.is_some_and(|end| !end.is_input());
    if is_released || last.has_left_before(due) || !knows_of_the_communication(log, last) {
        return None;
    }
    let (leaver, name) = (facts.name(&cause.peer), facts.name(last.peer));
    let text = format!("{leaver} left with a {}, and {name}, the last party, was never released", cause.cseq.method);
    Some(Breach::missing(Promise::Answered, text, format!("a BYE for {name}"), due).shown_by(&cause.request))
}

/// The sender of a REFER is in the communication only once it has accepted the re-INVITE that says so.
fn knows_of_the_communication(log: &Log, leg: &Leg) -> bool {
    let has_confirmed = |output: &Exchange| {
        output.kind == Kind::ReInvite
            && output.at > leg.request.at
            && leg.carries(&output.peer, &output.call_id)
            && output.acceptance().is_some()
    };
    leg.request.cseq.method != Method::Refer || log.outputs().any(has_confirmed)
}
