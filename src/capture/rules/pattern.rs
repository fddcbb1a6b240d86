//! The pattern of a rule: the hops of a script that can be reached from one of them, and what each must be like.

use super::guide::Weight;
use super::script::Script;
use super::traits::{Source, Traits};
use super::{Condition, Need, Slot};
use crate::capture::hop::{Edge, Hop};
use crate::capture::kind::{Form, LIST, Shape, field};
use crate::judge::{Change, Edit};
use crate::spec::Step;
use crate::wire::sip::Method;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Content,
    Answer,
    /// The exact status of an answer that takes the request, which earlier settings do not change.
    Acceptance,
    Refusal,
    /// Blaming a system for what it did not do takes a closer likeness.
    Silence,
}

pub struct Pattern {
    pub slots: Vec<Slot>,
    /// The hop of the script behind each slot.
    pub hops: Vec<usize>,
    /// The scenario did something more that may matter.
    pub has_history: bool,
    /// The first hop differs from a plain one in a way that can be seen.
    pub deviates: bool,
}

impl Pattern {
    pub fn new(script: &Script, traits: &mut Traits, anchor: usize, purpose: Purpose, step: &Step) -> Self {
        let direct = Self::along(&Edge::DIRECT, script, traits, anchor, purpose, step);
        if !direct.has_history || purpose == Purpose::Refusal || !script.hops.iter().any(Hop::is_reinvite) {
            return direct;
        }
        // The history may lie in the dialog's own changes, which a capture shows too.
        let edges = [&Edge::DIRECT[..], &[Edge::LastChange]].concat();
        let longer = Self::along(&edges, script, traits, anchor, purpose, step);
        if longer.has_history { direct } else { longer }
    }

    fn along(
        edges: &[Edge],
        script: &Script,
        traits: &mut Traits,
        anchor: usize,
        purpose: Purpose,
        step: &Step,
    ) -> Self {
        let first = &script.hops[anchor];
        let is_own_report =
            !script.system.has_user() && script.beats[anchor].is_the_systems && first.ties.cause.is_none();
        // How an INVITE was answered is the very reason for a function's own report on it.
        let reports_on_invite = is_own_report && first.ties.about.is_some_and(|at| script.hops[at].is(Method::Invite));
        // What a re-INVITE must say of a REFER depends on how the invitation fared, so that has to be in sight.
        let tells_the_outcome =
            first.is_reinvite() && first.ties.cause.is_some_and(|at| script.hops[at].is(Method::Refer));
        let (mut hops, mut paths) = (vec![anchor], vec![None]);
        for from in 0.. {
            let Some(&hop) = hops.get(from) else { break };
            for &edge in edges {
                if let Some(next) = edge.follow(&script.hops, hop).filter(|next| !hops.contains(next)) {
                    hops.push(next);
                    paths.push(Some((from, edge)));
                }
            }
        }
        let (mut slots, mut aside, mut deviates) = (Vec::<Slot>::new(), Vec::new(), false);
        for (&at, &path) in hops.iter().zip(&paths) {
            let (hop, beat) = (&script.hops[at], &script.beats[at]);
            // What a report is about may have any history, unless the report is awaited because of it.
            let is_aside = !reports_on_invite && path.is_some_and(|(from, edge)| edge == Edge::About || aside[from]);
            aside.push(is_aside);
            let (mut conditions, is_special) = conditions(script, traits, at, purpose, step);
            deviates |= path.is_none() && is_special;
            let need = match path {
                None => Need::Present,
                Some(_) if is_aside => {
                    conditions.clear();
                    if is_own_report && path == Some((0, Edge::About)) { Need::Present } else { Need::Optional }
                }
                Some((_, Edge::Reply)) if beat.is_the_systems => Need::Optional,
                Some((from, Edge::Opener)) if script.hops[hops[from]].is(Method::Refer) => Need::Optional,
                Some((_, Edge::Request | Edge::Opener | Edge::About | Edge::LastChange)) => Need::Present,
                Some(_) if is_special || (purpose == Purpose::Silence && !beat.is_the_systems) => Need::Present,
                Some((from, Edge::Cause)) if script.hops[hops[from]].kind != hop.kind || beat.is_the_systems => {
                    Need::Present
                }
                Some((from, Edge::Reply)) if slots[from].need != Need::Optional && at < anchor => Need::Present,
                Some((_, Edge::Reply)) if tells_the_outcome && at < anchor => Need::Present,
                Some((_, Edge::Cause)) if hop.kind.shape == Shape::Media || from_a_dialog(script, at) => Need::Present,
                Some((_, Edge::Onward)) => Need::Optional,
                Some(_) => Need::AlikeIfPresent,
            };
            let statuses = match (beat.statuses.as_ref().map(|it| *it.start()).or(hop.status), beat.is_the_systems) {
                (Some(_), true) if path == Some((0, Edge::Reply)) => 200..=699,
                (Some(200..300), _) => 200..=299,
                (Some(400..), _) if !matches!(purpose, Purpose::Answer | Purpose::Acceptance) => 400..=699,
                (Some(status), _) => status..=status,
                (None, _) => 0..=0,
            };
            let is_uncaused =
                beat.is_the_systems && !script.system.has_user() && hop.is_initial() && hop.ties.cause.is_none();
            let (kind, roles) = (hop.kind.clone(), (hop.sender, hop.receiver));
            slots.push(Slot { path, kind, roles, statuses, conditions, need, is_uncaused, transfer: None });
        }
        let is_beside_the_point = |at: usize| match script.hops[at].kind.topic.form {
            Form::Other(_) => purpose == Purpose::Acceptance,
            _ => reports_on_invite && script.hops[at].is(Method::Bye),
        };
        let is_left_out = |at: usize| !hops.contains(&at) && !is_beside_the_point(at);
        let has_history = (0..script.hops.len()).filter(|&at| is_left_out(at)).any(|at| {
            let (hop, beat) = (&script.hops[at], &script.beats[at]);
            let is_earlier_request = !beat.is_the_systems && hop.method().is_some();
            let changes_state =
                !hop.is_initial() || purpose == Purpose::Refusal || matches!(hop.kind.topic.form, Form::Other(_));
            (is_earlier_request && changes_state) || conditions(script, traits, at, Purpose::Content, step).1
        });
        // What a server sends is its response to the latest request, so that one must be in the pattern.
        let latest = script.last(|hop, beat| hop.method().is_some() && !beat.is_the_systems);
        let has_history = has_history || (!script.system.has_user() && latest.is_some_and(is_left_out));
        Self { slots, hops, has_history, deviates }
    }

    pub fn slot_of(&self, hop: usize) -> Option<usize> {
        self.hops.iter().position(|&at| at == hop)
    }
}

fn from_a_dialog(script: &Script, at: usize) -> bool {
    matches!(script.hops[at].kind.shape, Shape::InDialog(_))
}

/// The row of `step` that expects just what `edit` sets, so that it is about copying and not about that value.
pub fn echoes(edit: &Edit, field: &str, expected: &str) -> bool {
    let last_word = |text: &str| text.rsplit([' ', '/']).next().unwrap_or_default().to_owned();
    let expected = expected.trim_start_matches("includes ").trim_start_matches("contains ");
    let name = edit.field.to_string();
    edit.change == Change::Set
        && edit.variables().is_empty()
        && edit
            .value
            .as_ref()
            .is_some_and(|value| value.to_string().trim_matches(['<', '>']) == expected.trim_matches(['<', '>']))
        && (last_word(&name) == last_word(field) || field.starts_with(&name))
}

/// What a captured hop must share with `script.hops[at]`, and whether any of that sets it apart from a plain one.
fn conditions(
    script: &Script,
    traits: &mut Traits,
    at: usize,
    purpose: Purpose,
    step: &Step,
) -> (Vec<Condition>, bool) {
    let (hop, beat) = (&script.hops[at], &script.beats[at]);
    let read = |traits: &Traits, index: usize| script.reading(at, traits, index);
    let provisos: Vec<_> = beat.provisos.iter().map(|row| (traits.of_row(row), 1)).collect();
    let (mut conditions, mut is_special) = (Vec::new(), false);
    if let Some(order) = &beat.order {
        let chosen = order.options.iter().filter(|(_, value)| value != "false").map(|(name, _)| name);
        conditions.extend(chosen.chain(&order.command.shows).filter_map(|name| Some((traits.choice(name)?, 1))));
        let of_the_cast = (0..traits.0.len()).filter(|&index| traits.0[index].is_of_the_cast());
        let unusual: Vec<_> =
            of_the_cast.filter_map(|index| Some((index, read(traits, index).filter(|&it| it != 0)?))).collect();
        // That an alias is active is no condition for calling it.
        let unusual = unusual.into_iter().filter(|&(index, _)| traits.0[index].name != "called alias");
        let before = conditions.len();
        conditions.extend(unusual);
        let is_special = if purpose == Purpose::Refusal { conditions.len() > before } else { !conditions.is_empty() };
        return ([conditions, provisos].concat(), is_special);
    }
    if beat.is_the_systems || hop.kind.shape == Shape::Media {
        return (provisos, false);
    }
    if hop.is(Method::Info) {
        let index = traits.of_field(&field("header Info-Package"), false);
        conditions.extend(read(traits, index).map(|reading| (index, reading)));
    }
    let has_priority = hop.subject.message().is_some_and(|it| it.header("Resource-Priority").is_some());
    for (index, it) in traits.0.iter().enumerate().filter(|(_, it)| !it.is_choice) {
        let is_compared = it.weight == Weight::Exact || (it.excuses_silence && purpose == Purpose::Silence);
        let is_of_requests = it.is_of_the_cast() || matches!(it.source, Source::Strays);
        if (!is_compared && it.weight != Weight::Decides) || (is_of_requests && hop.status.is_some()) {
            continue;
        }
        let Some(reading) = read(traits, index) else { continue };
        let decides = it.weight == Weight::Decides && reading != 0;
        // A change in a dialog is refused or not by how the dialog began, and a priority by what goes with it.
        let is_changed = || script.hops.iter().any(|later| later.ties.opener == Some(at) && !later.is_initial());
        let is_state = purpose == Purpose::Refusal
            && it.weight == Weight::Decides
            && matches!(it.source, Source::Values(_))
            && hop.is_initial()
            && (has_priority || is_changed());
        if decides || is_compared || is_state {
            conditions.push((index, reading));
        }
        is_special |= decides || (hop.status.is_some() && it.weight == Weight::Exact && reading != 0);
    }
    if let Some(status) = hop.status {
        return (conditions, is_special || status >= 300);
    }
    let (mut has_reason, mut has_unseen_change) = (conditions.iter().any(|it| traits.0[it.0].is_of_the_cast()), false);
    for edit in beat.changes {
        let is_echoed = step
            .checks
            .iter()
            .any(|check| echoes(edit, &check.expectation.field.to_string(), &check.expectation.predicate.to_string()));
        let has_variable = !edit.variables().is_empty();
        // A list that is written out is refused for its number of entries, if that is not the usual one.
        if purpose == Purpose::Refusal && has_variable && edit.field == field("part resource-list") {
            let index = traits.of_field(&LIST.field, true);
            if let Some(count) = read(traits, index).filter(|&count| count != 1) {
                conditions.push((index, count));
                (is_special, has_reason) = (true, true);
                continue;
            }
        }
        let only_count = match edit.change {
            _ if traits.covers(&edit.field, edit.change == Change::Remove) => continue,
            Change::Remove => true,
            Change::Add if purpose == Purpose::Refusal || !has_variable => true,
            _ if has_variable || is_echoed => {
                has_unseen_change |= has_variable && !edit.field.to_string().ends_with(" ID");
                continue;
            }
            _ => edit.field.to_string().starts_with("part "),
        };
        let index = traits.of_field(&edit.field, only_count);
        conditions.extend(read(traits, index).map(|reading| (index, reading)));
        (is_special, has_reason) = (true, true);
    }
    // The reason for a refusal may lie in a change that no trait shows, and then the traits are beside the point.
    (conditions, is_special && (has_reason || !has_unseen_change || purpose != Purpose::Refusal))
}
