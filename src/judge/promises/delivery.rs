//! Who got what a server was given, and how often: `recipients`, `once` and `authorised`.

use super::audience::{self, Entitlement, entitlement};
use super::flows::{Delivery, Flow};
use super::log::{Answer, Exchange, Log};
use super::parts::Kind;
use super::steps::Steps;
use super::{Breach, Facts, Peer, Promise, compare, in_words, sessions};
use crate::testbed::{Capability, System};
use crate::wire::binary::{FdNotification, SdsNotification};
use crate::wire::sip::{Method, Status};
use crate::wire::xml::{CommunicationState, InfoElement};

const QUEUED: u16 = 215;
pub(super) const STORED_FOR_LATER: u16 = 232;

pub(super) fn judge(log: &Log, flows: &[Flow], facts: &Facts, breaches: &mut Vec<Breach>) {
    for input in log.inputs() {
        let flow = flows.iter().find(|flow| flow.input.at == input.at);
        if let Some(breach) = served_without_authorisation(input, flow, facts) {
            breaches.push(breach);
        } else if let Some(flow) = flow {
            judge_flow(log, flow, flows, facts, breaches);
        }
    }
}

/// Such as "the group SDS from sender".
pub(super) fn describe(input: &Exchange, facts: &Facts) -> String {
    let sender = audience::sender(input, facts).map_or(facts.name(&input.peer), |sender| &sender.name);
    format!("the {} from {sender}", input.noun())
}

fn served_without_authorisation(input: &Exchange, flow: Option<&Flow>, facts: &Facts) -> Option<Breach> {
    let asks_for_service =
        input.kind.is_message() || matches!(input.kind, Kind::Invitation | Kind::PreEstablishment | Kind::ReInvite);
    let sender =
        audience::sender(input, facts).filter(|_| asks_for_service && audience::is_from_client(input, facts))?;
    if input.roster.is_authorised(sender) != Some(false) {
        return None;
    }
    let (what_happened, shown_by) = match (input.acceptance(), flow.and_then(|flow| flow.outputs().next())) {
        (Some(answer), _) => (format!("was accepted with {}", answer.status.0), &answer.response),
        (None, Some(output)) => (format!("reached {}", facts.name(&output.peer)), &output.request),
        (None, None) => return None,
    };
    let text = format!("{} is not authorised for the service, yet their {} {what_happened}", sender.name, input.noun());
    Some(Breach::new(Promise::Authorised, text, "a refusal", format!("it {what_happened}")).shown_by(shown_by))
}

fn judge_flow(log: &Log, flow: &Flow, flows: &[Flow], facts: &Facts, breaches: &mut Vec<Breach>) {
    let (input, steps) = (flow.input, Steps::of(flow.input, facts));
    let what = describe(input, facts);
    for (position, &delivery) in flow.deliveries.iter().enumerate() {
        let output = delivery.output;
        let name = facts.name(&output.peer);
        let is_barred_now = entitlement(input, &output.peer, &output.roster, facts).is_barred();
        let breach = if let Some(refusal) = own_refusal(log, input, flow.outputs()) {
            let text = format!("{what} was refused with {}, yet it reached {name}", refusal.status.0);
            Breach::new(Promise::Recipients, text, "nothing passed on", format!("a copy for {name}"))
        } else if let Entitlement::Barred(promise, reason) = entitlement(input, &output.peer, &input.roster, facts)
            && is_barred_now
        {
            let text = format!("{what} reached {name}, who {reason}");
            // The list of allowed callers is the participating function's to apply.
            let is_target = audience::target_user(input, facts).is_some_and(|target| target.name == name);
            Breach::new(promise, text, format!("nothing for {name}"), "a copy")
                .of_step(steps.targets.filter(|_| promise == Promise::Recipients && !is_target))
        } else if let Some(first) = repeated(log, &flow.deliveries[..position], delivery, facts) {
            let gap = output.at.time.duration_since(first.at.time).unwrap_or_default();
            let text = format!("{name} received {what} a second time, {} after the first", in_words(gap));
            Breach::new(Promise::Once, text, "one copy", "another copy")
        } else {
            breaches.extend(compare::delivery(input, delivery, flows, facts));
            continue;
        };
        breaches.push(breach.shown_by(&output.request));
    }
    breaches.extend(losses(log, flow, flows, facts));
}

/// A refusal that is the system's own decision: not a recipient's answer passed back, a time-out or a cancellation.
pub(super) fn own_refusal<'a, 'b>(
    log: &Log,
    input: &'a Exchange,
    mut outputs: impl Iterator<Item = &'b Exchange>,
) -> Option<&'a Answer> {
    let refusal = input.refusal()?;
    let is_invite = input.cseq.method == Method::Invite;
    let has_timed_out =
        matches!(refusal.status.0, 408 | 477 | 503 | 504) || (is_invite && matches!(refusal.status.0, 480 | 487));
    let follows_an_answer = outputs.any(|output| {
        if is_invite { output.is_answered_before(refusal.at) } else { output.is_refused_before(refusal.at) }
    });
    (!has_timed_out && !follows_an_answer && log.cancel_of(input).is_none()).then_some(refusal)
}

/// The earlier copy that makes this one a second. A party that turned one down may be given another.
fn repeated<'a>(log: &Log, earlier: &[Delivery<'a>], delivery: Delivery, facts: &Facts) -> Option<&'a Exchange> {
    let output = delivery.output;
    let previous = earlier.iter().map(|earlier| earlier.output).rfind(|earlier| earlier.peer == output.peer)?;
    let asks_for_redelivery = |input: &Exchange| {
        let is_put_off = input.parts.signalling.iter().any(|report| {
            report.id() == output.parts.id()
                && (report.get() == Some(SdsNotification::Undelivered)
                    || report.get() == Some(FdNotification::Deferred))
        });
        is_put_off && input.peer == output.peer && previous.at < input.at && input.at < output.at
    };
    let was_forked = facts.testbed.proxy.is_some() && previous.is_merged_with(output) && previous.at != output.at;
    let is_allowed = previous.is_refused_before(output.at) || was_forked || log.inputs().any(asks_for_redelivery);
    (!is_allowed).then_some(previous)
}

/// Those who are owed the input and have not got it.
fn losses(log: &Log, flow: &Flow, flows: &[Flow], facts: &Facts) -> Vec<Breach> {
    let input = flow.input;
    let Some(taken) = how_it_was_taken(log, flow, facts) else { return Vec::new() };
    let is_aggregated = input.kind == Kind::Notification
        && input.parts.text(InfoElement::CallingGroupId).is_some()
        && facts.system() != System::Participating
        && facts.testbed.capabilities.has(Capability::Aggregation);
    let start = input.acceptance().filter(|_| input.kind.is_message()).map_or(input.at, |answer| answer.at);
    let due = facts.due_after(start) + if is_aggregated { facts.testbed.timers.tdc1 } else { Default::default() };
    if input.kind == Kind::Invitation && sessions::withdrawal(log, input).is_some_and(|end| end.at.time < due) {
        return Vec::new();
    }

    let latest_roster = log.exchanges.last().map_or(&input.roster, |latest| &latest.roster);
    let is_owed = |peer: &Peer| {
        [&input.roster, latest_roster].iter().all(|roster| entitlement(input, peer, roster, facts) == Entitlement::Owed)
    };
    let lacks_it = |peer: &Peer| !flow.has_reached(peer) && is_owed(peer) && !is_in_the_call(input, peer, flows, facts);
    let lacking: Vec<Peer> = audience::everyone(facts).filter(lacks_it).collect();
    let mut names: Vec<&str> = lacking.iter().map(|peer| facts.name(peer)).collect();

    // A controlling function answers 202, so with a 200 and no delivery its procedure was not seen to run.
    let stray_answer = input.acceptance().filter(|answer| {
        answer.status == Status::OK
            && input.kind.is_message()
            && facts.system() != System::Participating
            && flow.deliveries.is_empty()
    });
    let has_no_target = audience::target_user(input, facts).is_none() && audience::target_group(input, facts).is_none();
    if stray_answer.is_some() && has_no_target && audience::must_be_passed_on(input, facts) {
        names.push("anybody");
    }
    let loss = |name: &str| {
        let text = format!("{} {taken}, and never reached {name}", describe(input, facts));
        let mut breach = Breach::missing(Promise::Recipients, text, format!("a copy for {name}"), due);
        if let Some(missing) = &mut breach.missing {
            missing.waits_for_a_timer = is_aggregated;
            missing.stray_answer = stray_answer.map(|answer| answer.response.to_bytes());
        }
        breach.of_step(Steps::of(input, facts).send).shown_by(&input.request)
    };
    names.into_iter().map(loss).collect()
}

/// What shows that the system has undertaken to deliver the input, if anything does.
fn how_it_was_taken(log: &Log, flow: &Flow, facts: &Facts) -> Option<String> {
    let input = flow.input;
    if input.has_warning(QUEUED) || input.has_warning(STORED_FOR_LATER) {
        return None;
    }
    if input.kind == Kind::Invitation
        && let Some(output) = flow.outputs().next()
    {
        let is_refused = own_refusal(log, input, flow.outputs()).is_some();
        return (!is_refused).then(|| format!("reached {}", facts.name(&output.peer)));
    }
    // The 200 to a REFER comes before the controlling function has decided.
    if input.cseq.method == Method::Refer && facts.system() == System::Server {
        let has_failed =
            |output: &Exchange| output.at > input.at && output.parts.state() == Some(CommunicationState::EstablishFail);
        if input.parts.is_for_group() || facts.is_loaded || log.outputs().any(has_failed) {
            return None;
        }
    }
    input.acceptance().map(|answer| format!("was accepted with {}", answer.status.0))
}

/// A function may join a caller to a group's running communication, and need not invite its members again.
fn is_in_the_call(input: &Exchange, peer: &Peer, flows: &[Flow], facts: &Facts) -> bool {
    let is_for_same_group = |flow: &&Flow| sessions::is_other_call_of_group(input, flow.input, facts);
    flows.iter().filter(is_for_same_group).any(|flow| flow.has_reached(peer) || flow.input.peer == *peer)
}
