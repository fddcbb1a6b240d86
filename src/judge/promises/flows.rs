//! Finds the input that explains each request that a server sends. One that has none is a breach.

use std::cmp::Reverse;
use std::time::UNIX_EPOCH;

use super::audience::{self, entitlement};
use super::log::{Exchange, Log};
use super::parts::{Binary, Kind, Parts};
use super::{Breach, Facts, Peer, Promise, compare};
use crate::testbed::System;
use crate::wire::binary::{Ie, MessageType, NetworkNotification, SdsNotification};
use crate::wire::mime::MediaType;
use crate::wire::sip::{Method, Status};
use crate::wire::xml::{InfoElement, RequestType};

/// An input that the system may pass on, and what it made of it.
pub(super) struct Flow<'a> {
    pub input: &'a Exchange,
    pub deliveries: Vec<Delivery<'a>>,
}

#[derive(Clone, Copy)]
pub(super) struct Delivery<'a> {
    pub output: &'a Exchange,
    /// The part that comes from the input. Aggregated notifications have one for each.
    pub signalling: Option<&'a Binary>,
}

impl<'a> Flow<'a> {
    pub fn outputs(&self) -> impl Iterator<Item = &'a Exchange> + Clone {
        self.deliveries.iter().map(|delivery| delivery.output)
    }

    pub fn has_reached(&self, peer: &Peer) -> bool {
        self.outputs().any(|output| output.peer == *peer)
    }
}

pub(super) fn trace<'a>(log: &'a Log, facts: &Facts, breaches: &mut Vec<Breach>) -> Vec<Flow<'a>> {
    let relayed = log.inputs().filter(|input| is_relayed(input.kind, facts));
    let mut flows: Vec<Flow> = relayed.map(|input| Flow { input, deliveries: Vec::new() }).collect();
    let mut made_by_system: Vec<Delivery> = Vec::new();
    for delivery in log.outputs().flat_map(deliveries_in) {
        let output = delivery.output;
        if let Some(position) = best(&flows, delivery, facts, |flow| is_same(flow.input, delivery)) {
            flows[position].deliveries.push(delivery);
        } else if let Some(original) = subject_of(log, delivery) {
            breaches.extend(judge_own_message(log, delivery, original, &made_by_system, facts));
            made_by_system.push(delivery);
        } else if let Some(position) = best(&flows, delivery, facts, |flow| may_be_altered(flow, output, facts)) {
            flows[position].deliveries.push(delivery);
        } else if !needs_no_cause(log, delivery, facts) {
            let text = format!(
                "{} received {}, and nothing that was sent to the system explains it",
                facts.name(&output.peer),
                with_article(&output.noun())
            );
            let breach = Breach::new(Promise::Recipients, text, "no such request", with_article(&output.noun()));
            breaches.push(breach.shown_by(&output.request));
        }
    }
    flows
}

pub(super) fn with_article(noun: &str) -> String {
    let is_read_with_a_vowel =
        noun.starts_with(['A', 'I', 'O', 'U']) || noun.starts_with("SDS") || noun.starts_with("FD");
    format!("{} {noun}", if is_read_with_a_vowel { "an" } else { "a" })
}

fn is_relayed(kind: Kind, facts: &Facts) -> bool {
    matches!(kind, Kind::Sds | Kind::Fd | Kind::Notification | Kind::Invitation)
        || (kind.is_message() && facts.system() == System::Participating)
}

fn deliveries_in(output: &Exchange) -> Vec<Delivery<'_>> {
    let signalling = &output.parts.signalling;
    match output.kind {
        Kind::Notification => signalling.iter().map(|part| Delivery { output, signalling: Some(part) }).collect(),
        kind if kind.is_message() || matches!(kind, Kind::Invitation | Kind::PreEstablishment | Kind::Leave) => {
            vec![Delivery { output, signalling: signalling.first() }]
        }
        _ => Vec::new(),
    }
}

/// An invitation need have no id, so any may be the cause of any other.
fn is_same(input: &Exchange, delivery: Delivery) -> bool {
    let output = delivery.output;
    match delivery.signalling {
        _ if input.kind == Kind::Invitation => output.kind == Kind::Invitation && output.cseq.method == Method::Invite,
        _ if input.kind != output.kind => false,
        Some(part) => input.parts.signalling.iter().any(|sent| sent.is_same_as(part)),
        None => input.parts.signalling.is_empty() && input.parts.request_type() == output.parts.request_type(),
    }
}

/// A MESSAGE with no known id is taken for one that its addressee still lacks.
fn may_be_altered(flow: &Flow, output: &Exchange, facts: &Facts) -> bool {
    let input = flow.input;
    let is_like_it =
        input.kind == output.kind || (output.kind == Kind::OtherMessage && !is_own_initiative(&output.parts));
    is_like_it
        && input.kind.is_message()
        && input.refusal().is_none()
        && !flow.has_reached(&output.peer)
        && entitlement(input, &output.peer, &input.roster, facts) == audience::Entitlement::Owed
}

/// The likeliest cause. Where a reading exists in which the system is right, it is that one.
fn best(flows: &[Flow], delivery: Delivery, facts: &Facts, is_possible: impl Fn(&Flow) -> bool) -> Option<usize> {
    let output = delivery.output;
    let rank = |flow: &Flow| {
        let input = flow.input;
        // An invitation that was passed on or cancelled can have a copy on its way when it gets its final response.
        let is_cancelled = input.refusal().is_some_and(|refusal| refusal.status == Status::REQUEST_TERMINATED);
        let was_under_way = input.kind == Kind::Invitation && (is_cancelled || !flow.deliveries.is_empty());
        (
            !entitlement(input, &output.peer, &input.roster, facts).is_barred(),
            was_under_way || !input.is_refused_before(output.at),
            !flow.has_reached(&output.peer),
            was_under_way || input.kind != Kind::Invitation || input.refusal().is_none(),
            input.parts.signalling.first().and_then(Binary::id) == delivery.signalling.and_then(Binary::id),
            likeness(input, delivery, facts),
            // Two users' reports can be the same to the octet, and an aggregate holds the one that came first.
            (input.kind == Kind::Notification).then_some(Reverse(input.at)),
            input.at,
        )
    };
    let possible = flows.iter().enumerate().filter(|(_, flow)| flow.input.at < output.at && is_possible(flow));
    possible.max_by_key(|(_, flow)| rank(flow)).map(|(position, _)| position)
}

fn likeness(input: &Exchange, delivery: Delivery, facts: &Facts) -> usize {
    let (sent, received) = (&input.parts, &delivery.output.parts);
    let sender = audience::sender(input, facts).map(|sender| sender.id.clone());
    let agreements = [
        sent.signalling.first().map(|part| &part.octets) == delivery.signalling.map(|part| &part.octets),
        sender == received.uri(InfoElement::CallingUserId),
        sent.request_type() == received.request_type(),
        audience::group_id(input) == received.uri(InfoElement::CallingGroupId),
        sent.is_set(InfoElement::EmergencyInd) == received.is_set(InfoElement::EmergencyInd),
        sent.is_set(InfoElement::ImminentPerilInd) == received.is_set(InfoElement::ImminentPerilInd),
    ];
    agreements.into_iter().filter(|agrees| *agrees).count()
}

/// The input that a message of the system's own making is about: the file that has expired, say.
fn subject_of<'a>(log: &'a Log, delivery: Delivery) -> Option<&'a Exchange> {
    let part = delivery.signalling?;
    let id = part.id()?;
    let mut about = log.inputs().filter(|input| input.parts.has_id(id) && input.at < delivery.output.at);
    match part.message_type()? {
        MessageType::FdNetworkNotification => about.find(|input| input.kind == Kind::Fd),
        MessageType::FdHttpTermination => about.find(|input| matches!(input.kind, Kind::Fd | Kind::Termination)),
        // Clause 12.2.2.3: a participating function that stores a file reports for its user.
        MessageType::FdNotification => about.find(|input| input.kind == Kind::Invitation),
        MessageType::SdsNotification if part.get() == Some(SdsNotification::PreventedBySystem) => about.next(),
        _ => None,
    }
}

fn judge_own_message(
    log: &Log,
    delivery: Delivery,
    original: &Exchange,
    earlier: &[Delivery],
    facts: &Facts,
) -> Option<Breach> {
    let (output, part) = (delivery.output, delivery.signalling?);
    let (name, noun) = (facts.name(&output.peer), output.noun());
    let about_it = || log.inputs().filter(|input| part.id().is_some_and(|id| input.parts.has_id(id)));
    let is_sender = about_it().any(|input| input.peer == output.peer);
    // The controlling function does not learn that the terminating side kept the offer from its target.
    let is_target = audience::target_user(original, facts).is_some_and(|target| target.name == name);
    let is_recipient = is_target || !entitlement(original, &output.peer, &original.roster, facts).is_barred();
    if !(is_sender || (is_recipient && output.kind != Kind::Notification)) {
        let text = format!("{name} received {} about a file that does not concern them", with_article(&noun));
        return Some(Breach::new(Promise::Recipients, text, "nothing", noun).shown_by(&output.request));
    }
    // Each termination has its own response, and each member's function its own report.
    let reasons = match output.kind {
        Kind::Notification if original.parts.is_for_group() => usize::MAX,
        _ => about_it().filter(|input| matches!(input.kind, Kind::Fd | Kind::Termination)).count().max(2) - 1,
    };
    let is_repeated_by_this = |other: &&Delivery| {
        other.output.peer == output.peer
            && other.signalling.is_some_and(|other| other.is_same_as(part))
            && !other.output.is_refused_before(output.at)
            && !(facts.testbed.proxy.is_some() && other.output.is_merged_with(output))
    };
    if earlier.iter().filter(is_repeated_by_this).count() < reasons {
        return compare::own_message(about_it(), output, facts);
    }
    let text = format!("{name} received the {noun} a second time");
    Some(Breach::new(Promise::Once, text, "one copy", "another copy").shown_by(&output.request))
}

fn needs_no_cause(log: &Log, delivery: Delivery, facts: &Facts) -> bool {
    let output = delivery.output;
    let is_unknown_procedure = |input: &Exchange| {
        let ends_here = matches!(
            input.parts.request_type(),
            Some(RequestType::AliasGroupBinding | RequestType::MessageStoreControl)
        );
        input.kind == Kind::OtherMessage && !ends_here && input.refusal().is_none()
    };
    match output.kind {
        _ if log.has_unseen_inputs() => true,
        Kind::OtherMessage => is_own_initiative(&output.parts) || log.inputs().any(is_unknown_procedure),
        // A file can outlast the run that sent it, and the notice bears the time of its expiry.
        Kind::FileNotice if delivery.signalling.and_then(Binary::get) == Some(NetworkNotification::Expired) => true,
        _ => delivery.signalling.is_some_and(|part| is_dated_before_the_watch(part, facts)),
    }
}

/// Location requests, keys, alerts and the like, which a server may send at any time.
fn is_own_initiative(parts: &Parts) -> bool {
    let has_body_of_its_own = parts.media_types.iter().any(|media_type| match media_type {
        MediaType::Location | MediaType::Mikey => true,
        MediaType::Other(name) => name.starts_with("application/vnd.3gpp."),
        _ => false,
    });
    let announcements = [
        InfoElement::AlertInd,
        InfoElement::AlertIndReceived,
        InfoElement::EmergencyInd,
        InfoElement::EmergencyIndReceived,
        InfoElement::ImminentPerilInd,
        InfoElement::EmergencyAlertAreaInd,
        InfoElement::GroupGeoAreaInd,
    ];
    has_body_of_its_own || announcements.into_iter().any(|element| parts.text(element).is_some())
}

pub(super) fn is_dated_before_the_watch(part: &Binary, facts: &Facts) -> bool {
    let began = facts.since.duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs());
    let seconds = |value: &bytes::Bytes| value.iter().fold(0, |seconds, octet| seconds << 8 | u64::from(*octet));
    part.value(Ie::DateAndTime).is_some_and(|value| seconds(value) < began)
}
