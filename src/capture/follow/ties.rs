//! Which earlier request a request outside a dialog follows from.

use std::time::Duration;

use super::parties::continues;
use crate::capture::hop::{Edge, Hop, onward, same_node};
use crate::capture::kind::{Form, SIGNALLING, service_of};
use crate::testbed::Role;
use crate::wire::sip::Method;

/// A server may answer before it passes a request on.
const AFTER_THE_ANSWER: Duration = Duration::from_secs(2);
/// A later request is taken for a new one, and not for the second try.
const AFTER_A_REDIRECTION: Duration = Duration::from_secs(10);

fn both_equal<T: PartialEq>(one: Option<T>, other: Option<T>) -> bool {
    one.is_some() && one == other
}

fn is_in_time(reply: Option<&Hop>, relay: &Hop) -> bool {
    reply.is_none_or(|reply| relay.at.time.saturating_sub(reply.at.time) <= AFTER_THE_ANSWER)
}

fn has_same_caller(one: &Hop, other: &Hop) -> bool {
    both_equal(one.facts.calling_user.as_ref(), other.facts.calling_user.as_ref())
        || both_equal(one.facts.identity.as_ref(), other.facts.identity.as_ref())
}

/// How well `hop` fits as the passing on of `hops[at]`, if it can be that at all.
pub fn relay_score(hops: &[Hop], at: usize, hop: &Hop) -> Option<u32> {
    let cause = &hops[at];
    let is_for_a_server = matches!(cause.receiver, Role::Participating | Role::Controlling);
    let (topic, own_topic) = (&cause.kind.topic, &hop.kind.topic);
    if !cause.is_initial()
        || !is_for_a_server && !continues(cause, hop)
        || cause.is(Method::Message) != hop.is(Method::Message)
        || topic.form == Form::PreEstablished
        || (hop.from.is_some() && cause.from == hop.from)
        || (cause.facts.terminating && (hop.facts.prefers || !continues(cause, hop) || hop.to == cause.from))
        || (cause.facts.terminating
            && hop.facts.request_uri.is_some()
            && hop.facts.request_uri != cause.facts.request_uri)
    {
        return None;
    }
    let reply = Edge::Reply.follow(hops, at).map(|reply| &hops[reply]);
    let is_current = is_in_time(reply, hop);
    let is_live = reply.is_none_or(Hop::accepts);
    let is_fresh = onward(hops, at).next().is_none();
    let same_caller = has_same_caller(cause, hop);
    let same_target = both_equal(cause.facts.target(), hop.facts.target())
        || (topic.group && both_equal(cause.facts.group(), hop.facts.group()));
    let base = 16 * u32::from(continues(cause, hop)) + 4 * u32::from(same_target) + 2 * u32::from(same_caller);
    let base = base + u32::from(is_fresh || topic.group && !topic.is_report());
    if let (Some(id), Some(own_id)) = (cause.facts.message_id, hop.facts.message_id) {
        let octets = |hop: &Hop| SIGNALLING.first(&hop.subject).map(|part| part.octets());
        let is_copy = octets(cause) == octets(hop);
        let fits = match (&topic.form, &own_topic.form) {
            (Form::Report(name), Form::Report(_)) if !name.ends_with("NOTIFICATION") => is_current && is_live,
            // Several users report on one message, so only the octets tell whose report this is.
            (Form::Report(name), Form::Report(own)) => name == own && (is_copy || (is_fresh && !topic.group)),
            _ => topic.is_report() == own_topic.is_report() || (is_copy && continues(cause, hop)),
        };
        let is_downstream = continues(cause, hop) || (hop.facts.terminating && !hop.facts.prefers);
        return (id == own_id && fits && is_downstream).then_some(64 + base + 8 * u32::from(is_copy));
    }
    let is_other_caller = cause.sender != Role::Client
        && cause
            .facts
            .calling_user
            .as_ref()
            .zip(hop.facts.calling_user.as_ref())
            .is_some_and(|(one, other)| one != other);
    let is_other_service = topic.service.zip(own_topic.service).is_some_and(|(one, other)| one != other);
    // A group's request is passed on many times only to its members. Another user's, on its way in, is no copy of it.
    let may_be_a_further_copy = topic.group && (same_caller || hop.facts.terminating);
    (continues(cause, hop)
        && is_current
        && (is_fresh || may_be_a_further_copy)
        && (same_caller || same_target)
        && (is_live || !topic.is_report())
        && !is_other_caller
        && !is_other_service
        && topic.is_report() == own_topic.is_report())
    .then_some(base + 32 * u32::from(reply.is_none()) + 8 * u32::from(is_live))
}

/// Whether `hop` is the relay of the report `hops[at]` in all but its signalling part.
pub fn is_emptied_relay(hops: &[Hop], at: usize, hop: &Hop) -> bool {
    let (report, reply) = (&hops[at], Edge::Reply.follow(hops, at).map(|reply| &hops[reply]));
    continues(report, hop)
        && hop.kind.topic.form == Form::Unknown
        && !report.facts.terminating
        && has_same_caller(report, hop)
        && both_equal(report.facts.listed.as_ref(), hop.facts.request_uri.as_ref())
        && both_equal(report.kind.topic.service, hop.subject.message().and_then(service_of))
        && SIGNALLING.first(&hop.subject).is_none()
        && is_in_time(reply, hop)
        && reply.is_none_or(Hop::accepts)
        && onward(hops, at).next().is_none()
}

/// Whether `hop` stands where the confirmation of the termination `hops[at]` is due: it goes back to the user who
/// asked, in that user's own name, and has too little signalling to say what it is.
pub fn is_emptied_confirmation(hops: &[Hop], at: usize, hop: &Hop) -> bool {
    let (request, reply) = (&hops[at], Edge::Reply.follow(hops, at).map(|reply| &hops[reply]));
    let goes_back = || {
        let to = hop.subject.message().and_then(|message| message.to());
        both_equal(request.facts.calling_user.as_ref(), hop.facts.request_uri.as_ref())
            || both_equal(request.facts.identity.as_ref(), to.as_ref().map(|to| &to.uri))
    };
    matches!(&request.kind.topic.form, Form::Report(name) if !name.ends_with("NOTIFICATION"))
        && (hop.kind.topic.service, &hop.kind.topic.form) == (request.kind.topic.service, &Form::Standalone)
        && continues(request, hop)
        && !request.facts.terminating
        && both_equal(hop.facts.calling_user.as_ref(), hop.facts.request_uri.as_ref())
        && goes_back()
        && is_in_time(reply, hop)
        && reply.is_none_or(Hop::accepts)
        && onward(hops, at).all(|relay| hops[relay].kind.topic.form != request.kind.topic.form)
}

/// Whether a participating function reports back on an INVITE that it took in the place of its user.
pub fn reports_for_its_user(hops: &[Hop], report: &Hop) -> bool {
    let accepts = |at| Edge::Reply.follow(hops, at).map(|reply| hops[reply].accepts());
    report.sender == Role::Participating
        && report.ties.about.is_some_and(|about| {
            let invite = &hops[about];
            invite.is(Method::Invite)
                && invite.sender == Role::Controlling
                && same_node(invite.from, report.to)
                && accepts(about) == Some(true)
                && Edge::Onward.follow(hops, about).and_then(accepts) == Some(false)
        })
}

/// Whether `hop` is its sender's second try after `hops[at]` was redirected.
pub fn follows_redirection(hops: &[Hop], at: usize, hop: &Hop) -> bool {
    let first = &hops[at];
    let redirection = Edge::Reply.follow(hops, at).map(|reply| &hops[reply]).filter(|reply| reply.status == Some(300));
    redirection.is_some_and(|reply| hop.at.time.saturating_sub(reply.at.time) <= AFTER_A_REDIRECTION)
        && first.is_from_a_user()
        && first.kind == hop.kind
        && same_node(first.from, hop.from)
        && first.facts.identity == hop.facts.identity
        && !hops.iter().any(|other| other.ties.cause == Some(at) && other.is_from_a_user())
}

/// The message that a report is about: the copy that reached the reporter, or else the first.
pub fn subject_of_report(hops: &[Hop], report: &Hop) -> Option<usize> {
    let is_it = |hop: &Hop| {
        both_equal(hop.facts.message_id, report.facts.message_id) && hop.kind.topic.form == Form::Standalone
    };
    let reached = |hop: &Hop| hop.receiver == report.sender && same_node(hop.to, report.from);
    let is_for_reporter = |hop: &Hop| {
        let to = hop.subject.message().and_then(|message| message.to());
        both_equal(to.as_ref().map(|to| &to.uri), report.facts.identity.as_ref())
    };
    let copies = (0..hops.len()).filter(|&at| is_it(&hops[at]));
    copies.rev().max_by_key(|&at| (reached(&hops[at]), reached(&hops[at]) && is_for_reporter(&hops[at])))
}
