//! Each request gets its final response, and each 2xx to an INVITE its ACK: part of `answered`.

use super::flows::Flow;
use super::log::{Exchange, Log, Moment};
use super::parts::Kind;
use super::{Breach, Facts, Promise};
use crate::judge::{MessageView, well_formed};
use crate::testbed::System;
use crate::wire::sip::{Method, Status};

const ACK_FOR_2XX: &str = "RFC3261/13.2.2.4";

pub(super) fn judge(log: &Log, flows: &[Flow], facts: &Facts, breaches: &mut Vec<Breach>) {
    breaches.extend(log.inputs().filter_map(|input| unanswered(log, input, flows, facts)));
    breaches.extend(log.inputs().filter_map(|input| refused_bye(log, input, facts)));
    for output in log.outputs() {
        breaches.extend(unacknowledged(log, output, facts));
        breaches.extend(repeated_bye(log, output, facts));
    }
}

fn unanswered(log: &Log, input: &Exchange, flows: &[Flow], facts: &Facts) -> Option<Breach> {
    let is_probe = input.kind == Kind::OtherMessage && input.request.body().is_empty();
    if input.kind == Kind::Ack || is_probe {
        return None;
    }
    let cancel = log.cancel_of(input).filter(|_| input.cseq.method == Method::Invite);
    let is_cancelled = cancel.is_some() && input.refusal().is_some_and(|it| it.status == Status::REQUEST_TERMINATED);
    if input.answer.is_some() && !is_cancelled {
        return None;
    }
    let what = format!("the {} from {}", input.noun(), facts.name(&input.peer));
    let due = answerable_since(log, input, flows, facts).map(|moment| facts.due_after(moment));
    let (text, due) = match (cancel, due) {
        (Some(cancel), Some(due)) if cancel.at.time >= due => {
            (format!("{what} got no final response before it was cancelled"), due)
        }
        _ if is_cancelled => return None,
        (Some(cancel), _) => (format!("{what} got no final response, even when cancelled"), facts.due_after(cancel.at)),
        (None, due) => (format!("{what} got no final response"), due?),
    };
    // A request that is wrong in form may be dropped.
    let is_malformed = well_formed(&MessageView::new(&input.request)).iter().any(|fault| !fault.advisory);
    (!is_malformed).then(|| Breach::missing(Promise::Answered, text, "a final response", due).shown_by(&input.request))
}

/// From when the system has had all that it needs to answer. `None` while it may be waiting for someone.
fn answerable_since(log: &Log, input: &Exchange, flows: &[Flow], facts: &Facts) -> Option<Moment> {
    let later = || log.outputs().filter(|output| output.at > input.at && output.kind != Kind::Ack);
    if input.cseq.method != Method::Invite {
        // A function may pass it on, and wait for the answer.
        let onward = later().filter(|output| output.cseq.method == input.cseq.method);
        let answers: Vec<Moment> = onward.map(|output| Some(output.answer.as_ref()?.at)).collect::<Option<_>>()?;
        return Some(answers.into_iter().max().unwrap_or(input.at));
    }
    if !input.has_provisional && later().next().is_none() {
        return Some(input.at);
    }
    // A client may wait for its user, and a queued INVITE has only its 100.
    if facts.system().has_user() || facts.is_loaded {
        return (!input.has_provisional).then_some(input.at);
    }
    let onward: Vec<&Exchange> = match flows.iter().find(|flow| flow.input.at == input.at) {
        Some(flow) => flow.outputs().collect(),
        None => later().filter(|output| output.cseq.method == Method::Invite).collect(),
    };
    // The answer to a cancelled invitation is a consequence of the caller's CANCEL.
    let answers = onward.iter().map(|output| output.answer.as_ref().filter(|_| log.cancel_of(output).is_none()));
    let first_acceptance = onward.iter().filter_map(|output| output.acceptance()).map(|answer| answer.at).min();
    if first_acceptance.is_some() {
        return first_acceptance;
    }
    // A group may have members whom the function tries in vain.
    if input.parts.is_for_group() && input.has_provisional && !onward.is_empty() && facts.system() == System::Server {
        return None;
    }
    let moments: Vec<Moment> = answers.map(|answer| Some(answer?.at)).collect::<Option<_>>()?;
    Some(moments.into_iter().max().unwrap_or(input.at))
}

/// A system that says that it has no such dialog, though it never ended it.
fn refused_bye(log: &Log, bye: &Exchange, facts: &Facts) -> Option<Breach> {
    let refusal = bye.refusal().filter(|refusal| bye.kind == Kind::Bye && refusal.status.0 == 481)?;
    let tags = |message: &crate::wire::sip::Message| {
        let mut tags = [message.from(), message.to()].map(|address| address.and_then(|it| it.tag().map(str::to_owned)));
        tags.sort();
        tags
    };
    let in_dialog = || log.exchanges.iter().filter(|other| other.is_in_dialog_of(bye) && other.at != bye.at);
    let is_established = in_dialog().any(|other| {
        other.cseq.method == Method::Invite
            && other.acceptance().is_some_and(|answer| tags(&answer.response) == tags(&bye.request))
    });
    // RFC 3261 12.2.1.2: a 408 or 481 to any request ends its dialog.
    let has_ended = in_dialog().any(|other| other.kind == Kind::Bye || other.refusal().is_some());
    (is_established && !has_ended).then(|| {
        let text =
            format!("the BYE from {} was answered 481, though nobody had ended the session", facts.name(&bye.peer));
        // The system's own BYE may be on its way.
        let breach = Breach::missing(Promise::Answered, text, "200", facts.due_after(refusal.at));
        Breach { received: "481".into(), ..breach }.shown_by(&refusal.response)
    })
}

fn unacknowledged(log: &Log, invite: &Exchange, facts: &Facts) -> Option<Breach> {
    let acceptance = invite.acceptance().filter(|_| invite.cseq.method == Method::Invite)?;
    if ack_of(log, invite).is_some() {
        return None;
    }
    // A function may hold its ACK until the other side has answered or acknowledged.
    let mut since = acceptance.at;
    for other in log.exchanges.iter().filter(|other| other.cseq.method == Method::Invite && other.at != invite.at) {
        if !other.is_input() {
            since = since.max(other.answer.as_ref()?.at);
        } else if other.acceptance().is_some() {
            since = since.max(ack_of(log, other)?.at);
        }
    }
    let due = facts.due_after(since);
    if log.exchanges.iter().any(|bye| bye.kind == Kind::Bye && bye.at > invite.at && bye.at.time < due) {
        return None;
    }
    let text = format!("{} accepted the {}, and no ACK came", facts.name(&invite.peer), invite.noun());
    let breach = Breach::missing(Promise::Answered, text, "an ACK", due);
    Some(breach.of_step(Some(ACK_FOR_2XX)).shown_by(&acceptance.response))
}

fn ack_of<'a>(log: &'a Log, invite: &Exchange) -> Option<&'a Exchange> {
    log.exchanges.iter().find(|ack| {
        ack.kind == Kind::Ack
            && ack.direction == invite.direction
            && ack.is_in_dialog_of(invite)
            && ack.cseq.number == invite.cseq.number
    })
}

fn repeated_bye(log: &Log, bye: &Exchange, facts: &Facts) -> Option<Breach> {
    let has_ended_it = |earlier: &Exchange| {
        earlier.kind == Kind::Bye
            && earlier.at < bye.at
            && earlier.is_in_dialog_of(bye)
            && earlier.acceptance().is_some()
    };
    (bye.kind == Kind::Bye && log.outputs().any(has_ended_it)).then(|| {
        let text = format!("{} received a second BYE in a session that had ended", facts.name(&bye.peer));
        Breach::new(Promise::Once, text, "one BYE", "another BYE").shown_by(&bye.request)
    })
}
