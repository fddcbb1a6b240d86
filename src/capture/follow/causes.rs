//! Which earlier request a request outside a dialog follows from.

use std::time::Duration;

use super::parties::continues;
use crate::capture::kind::{Form, SIGNALLING, service_of};
use crate::capture::observed::{ObservedMessage, Relation, onward, same_node};
use crate::testbed::Role;
use crate::wire::sip::Method;

/// A server may answer before it passes a request on.
const AFTER_THE_ANSWER: Duration = Duration::from_secs(2);
/// A later request is taken for a new one, and not for the second try.
const AFTER_A_REDIRECTION: Duration = Duration::from_secs(10);

fn both_equal<T: PartialEq>(one: Option<T>, other: Option<T>) -> bool {
    one.is_some() && one == other
}

fn is_in_time(reply: Option<&ObservedMessage>, relay: &ObservedMessage) -> bool {
    reply.is_none_or(|reply| relay.at.time.saturating_sub(reply.at.time) <= AFTER_THE_ANSWER)
}

fn has_same_caller(one: &ObservedMessage, other: &ObservedMessage) -> bool {
    both_equal(one.facts.calling_user.as_ref(), other.facts.calling_user.as_ref())
        || both_equal(one.facts.identity.as_ref(), other.facts.identity.as_ref())
}

/// How well `observed` fits as the passing on of `messages[at]`, if it can be that at all.
pub fn relay_score(messages: &[ObservedMessage], at: usize, observed: &ObservedMessage) -> Option<u32> {
    let cause = &messages[at];
    let is_for_a_server = matches!(cause.receiver, Role::Participating | Role::Controlling);
    let (topic, own_topic) = (&cause.kind.topic, &observed.kind.topic);
    if !cause.is_initial()
        || !is_for_a_server && !continues(cause, observed)
        || cause.is(Method::Message) != observed.is(Method::Message)
        || topic.form == Form::PreEstablished
        || (observed.from.is_some() && cause.from == observed.from)
        || (cause.facts.terminating
            && (observed.facts.prefers || !continues(cause, observed) || observed.to == cause.from))
        || (cause.facts.terminating
            && observed.facts.request_uri.is_some()
            && observed.facts.request_uri != cause.facts.request_uri)
    {
        return None;
    }
    let reply = Relation::Reply.follow(messages, at).map(|reply| &messages[reply]);
    let is_current = is_in_time(reply, observed);
    let is_live = reply.is_none_or(ObservedMessage::accepts);
    let is_fresh = onward(messages, at).next().is_none();
    let same_caller = has_same_caller(cause, observed);
    let same_target = both_equal(cause.facts.target(), observed.facts.target())
        || (topic.group && both_equal(cause.facts.group(), observed.facts.group()));
    let base = 16 * u32::from(continues(cause, observed)) + 4 * u32::from(same_target) + 2 * u32::from(same_caller);
    let base = base + u32::from(is_fresh || topic.group && !topic.is_report());
    if let (Some(id), Some(own_id)) = (cause.facts.message_id, observed.facts.message_id) {
        let octets = |observed: &ObservedMessage| SIGNALLING.first(&observed.view).map(|part| part.octets());
        let is_copy = octets(cause) == octets(observed);
        let fits = match (&topic.form, &own_topic.form) {
            (Form::Report(name), Form::Report(_)) if !name.ends_with("NOTIFICATION") => is_current && is_live,
            // Several users report on one message, so only the octets tell whose report this is.
            (Form::Report(name), Form::Report(own)) => name == own && (is_copy || (is_fresh && !topic.group)),
            _ => topic.is_report() == own_topic.is_report() || (is_copy && continues(cause, observed)),
        };
        let is_downstream = continues(cause, observed) || (observed.facts.terminating && !observed.facts.prefers);
        return (id == own_id && fits && is_downstream).then_some(64 + base + 8 * u32::from(is_copy));
    }
    let is_other_caller = cause.sender != Role::Client
        && cause
            .facts
            .calling_user
            .as_ref()
            .zip(observed.facts.calling_user.as_ref())
            .is_some_and(|(one, other)| one != other);
    let is_other_service = topic.service.zip(own_topic.service).is_some_and(|(one, other)| one != other);
    // A group's request is passed on many times only to its members. Another user's, on its way in, is no copy of it.
    let may_be_a_further_copy = topic.group && (same_caller || observed.facts.terminating);
    (continues(cause, observed)
        && is_current
        && (is_fresh || may_be_a_further_copy)
        && (same_caller || same_target)
        && (is_live || !topic.is_report())
        && !is_other_caller
        && !is_other_service
        && topic.is_report() == own_topic.is_report())
    .then_some(base + 32 * u32::from(reply.is_none()) + 8 * u32::from(is_live))
}

/// Whether `observed` is the relay of the report `messages[at]` in all but its signalling part.
pub fn is_emptied_relay(messages: &[ObservedMessage], at: usize, observed: &ObservedMessage) -> bool {
    let (report, reply) = (&messages[at], Relation::Reply.follow(messages, at).map(|reply| &messages[reply]));
    continues(report, observed)
        && observed.kind.topic.form == Form::Unknown
        && !report.facts.terminating
        && has_same_caller(report, observed)
        && both_equal(report.facts.listed.as_ref(), observed.facts.request_uri.as_ref())
        && both_equal(report.kind.topic.service, observed.view.message().and_then(service_of))
        && SIGNALLING.first(&observed.view).is_none()
        && is_in_time(reply, observed)
        && reply.is_none_or(ObservedMessage::accepts)
        && onward(messages, at).next().is_none()
}

/// Whether `observed` stands where the confirmation of the termination `messages[at]` is due: it goes back to the user
/// who asked, in that user's own name, and has too little signalling to say what it is.
pub fn is_emptied_confirmation(messages: &[ObservedMessage], at: usize, observed: &ObservedMessage) -> bool {
    let (request, reply) = (&messages[at], Relation::Reply.follow(messages, at).map(|reply| &messages[reply]));
    let goes_back = || {
        let to = observed.view.message().and_then(|message| message.to());
        both_equal(request.facts.calling_user.as_ref(), observed.facts.request_uri.as_ref())
            || both_equal(request.facts.identity.as_ref(), to.as_ref().map(|to| &to.uri))
    };
    matches!(&request.kind.topic.form, Form::Report(name) if !name.ends_with("NOTIFICATION"))
        && (observed.kind.topic.service, &observed.kind.topic.form) == (request.kind.topic.service, &Form::Standalone)
        && continues(request, observed)
        && !request.facts.terminating
        && both_equal(observed.facts.calling_user.as_ref(), observed.facts.request_uri.as_ref())
        && goes_back()
        && is_in_time(reply, observed)
        && reply.is_none_or(ObservedMessage::accepts)
        && onward(messages, at).all(|relay| messages[relay].kind.topic.form != request.kind.topic.form)
}

/// Whether a participating function reports back on an INVITE that it took in the place of its user.
pub fn reports_for_its_user(messages: &[ObservedMessage], report: &ObservedMessage) -> bool {
    let accepts = |at| Relation::Reply.follow(messages, at).map(|reply| messages[reply].accepts());
    report.sender == Role::Participating
        && report.links.about.is_some_and(|about| {
            let invite = &messages[about];
            invite.is(Method::Invite)
                && invite.sender == Role::Controlling
                && same_node(invite.from, report.to)
                && accepts(about) == Some(true)
                && Relation::Onward.follow(messages, about).and_then(accepts) == Some(false)
        })
}

/// Whether `observed` is its sender's second try after `messages[at]` was redirected.
pub fn follows_redirection(messages: &[ObservedMessage], at: usize, observed: &ObservedMessage) -> bool {
    let first = &messages[at];
    let redirection =
        Relation::Reply.follow(messages, at).map(|reply| &messages[reply]).filter(|reply| reply.status == Some(300));
    redirection.is_some_and(|reply| observed.at.time.saturating_sub(reply.at.time) <= AFTER_A_REDIRECTION)
        && first.is_from_a_user()
        && first.kind == observed.kind
        && same_node(first.from, observed.from)
        && first.facts.identity == observed.facts.identity
        && !messages.iter().any(|other| other.links.cause == Some(at) && other.is_from_a_user())
}

/// The message that a report is about: the copy that reached the reporter, or else the first.
pub fn original_of_report(messages: &[ObservedMessage], report: &ObservedMessage) -> Option<usize> {
    let is_it = |observed: &ObservedMessage| {
        both_equal(observed.facts.message_id, report.facts.message_id) && observed.kind.topic.form == Form::Standalone
    };
    let reached =
        |observed: &ObservedMessage| observed.receiver == report.sender && same_node(observed.to, report.from);
    let is_for_reporter = |observed: &ObservedMessage| {
        let to = observed.view.message().and_then(|message| message.to());
        both_equal(to.as_ref().map(|to| &to.uri), report.facts.identity.as_ref())
    };
    let copies = (0..messages.len()).filter(|&at| is_it(&messages[at]));
    copies.rev().max_by_key(|&at| (reached(&messages[at]), reached(&messages[at]) && is_for_reporter(&messages[at])))
}
