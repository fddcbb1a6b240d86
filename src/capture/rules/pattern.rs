//! The pattern of a rule: the messages of an expected flow that can be reached from one of them, and what each must be
//! like.

use super::config::Weight;
use super::discriminators::{Discriminators, Source};
use super::expected_flow::ExpectedFlow;
use super::{Condition, Need, Slot};
use crate::capture::kind::{Form, LIST, Shape, field};
use crate::capture::observed::{ObservedMessage, Relation};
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
    /// The message of the expected flow behind each slot.
    pub messages: Vec<usize>,
    /// The scenario did something more that may matter.
    pub has_history: bool,
    /// The first message differs from a plain one in a way that can be seen.
    pub deviates: bool,
}

impl Pattern {
    pub fn new(
        expected_flow: &ExpectedFlow,
        discriminators: &mut Discriminators,
        anchor: usize,
        purpose: Purpose,
        step: &Step,
    ) -> Self {
        let direct = Self::along(&Relation::DIRECT, expected_flow, discriminators, anchor, purpose, step);
        if !direct.has_history
            || purpose == Purpose::Refusal
            || !expected_flow.messages.iter().any(ObservedMessage::is_reinvite)
        {
            return direct;
        }
        // The history may lie in the dialog's own changes, which a capture shows too.
        let edges = [&Relation::DIRECT[..], &[Relation::LastChange]].concat();
        let longer = Self::along(&edges, expected_flow, discriminators, anchor, purpose, step);
        if longer.has_history { direct } else { longer }
    }

    fn along(
        edges: &[Relation],
        expected_flow: &ExpectedFlow,
        discriminators: &mut Discriminators,
        anchor: usize,
        purpose: Purpose,
        step: &Step,
    ) -> Self {
        let first = &expected_flow.messages[anchor];
        let is_own_report = !expected_flow.system.has_user()
            && expected_flow.origins[anchor].is_the_systems
            && first.links.cause.is_none();
        // How an INVITE was answered is the very reason for a function's own report on it.
        let reports_on_invite =
            is_own_report && first.links.about.is_some_and(|at| expected_flow.messages[at].is(Method::Invite));
        // What a re-INVITE must say of a REFER depends on how the invitation fared, so that has to be in sight.
        let tells_the_outcome =
            first.is_reinvite() && first.links.cause.is_some_and(|at| expected_flow.messages[at].is(Method::Refer));
        let (mut messages, mut paths) = (vec![anchor], vec![None]);
        for from in 0.. {
            let Some(&observed) = messages.get(from) else { break };
            for &relation in edges {
                if let Some(next) =
                    relation.follow(&expected_flow.messages, observed).filter(|next| !messages.contains(next))
                {
                    messages.push(next);
                    paths.push(Some((from, relation)));
                }
            }
        }
        let (mut slots, mut aside, mut deviates) = (Vec::<Slot>::new(), Vec::new(), false);
        for (&at, &path) in messages.iter().zip(&paths) {
            let (observed, origin) = (&expected_flow.messages[at], &expected_flow.origins[at]);
            // What a report is about may have any history, unless the report is awaited because of it.
            let is_aside =
                !reports_on_invite && path.is_some_and(|(from, relation)| relation == Relation::About || aside[from]);
            aside.push(is_aside);
            let (mut conditions, is_special) = conditions(expected_flow, discriminators, at, purpose, step);
            deviates |= path.is_none() && is_special;
            let need = match path {
                None => Need::Present,
                Some(_) if is_aside => {
                    conditions.clear();
                    if is_own_report && path == Some((0, Relation::About)) { Need::Present } else { Need::Optional }
                }
                Some((_, Relation::Reply)) if origin.is_the_systems => Need::Optional,
                Some((from, Relation::Opener)) if expected_flow.messages[messages[from]].is(Method::Refer) => {
                    Need::Optional
                }
                Some((_, Relation::Request | Relation::Opener | Relation::About | Relation::LastChange)) => {
                    Need::Present
                }
                Some(_) if is_special || (purpose == Purpose::Silence && !origin.is_the_systems) => Need::Present,
                Some((from, Relation::Cause))
                    if expected_flow.messages[messages[from]].kind != observed.kind || origin.is_the_systems =>
                {
                    Need::Present
                }
                Some((from, Relation::Reply)) if slots[from].need != Need::Optional && at < anchor => Need::Present,
                Some((_, Relation::Reply)) if tells_the_outcome && at < anchor => Need::Present,
                Some((_, Relation::Cause))
                    if observed.kind.shape == Shape::Media || from_a_dialog(expected_flow, at) =>
                {
                    Need::Present
                }
                Some((_, Relation::Onward)) => Need::Optional,
                Some(_) => Need::AlikeIfPresent,
            };
            let statuses =
                match (origin.statuses.as_ref().map(|it| *it.start()).or(observed.status), origin.is_the_systems) {
                    (Some(_), true) if path == Some((0, Relation::Reply)) => 200..=699,
                    (Some(200..300), _) => 200..=299,
                    (Some(400..), _) if !matches!(purpose, Purpose::Answer | Purpose::Acceptance) => 400..=699,
                    (Some(status), _) => status..=status,
                    (None, _) => 0..=0,
                };
            let is_uncaused = origin.is_the_systems
                && !expected_flow.system.has_user()
                && observed.is_initial()
                && observed.links.cause.is_none();
            let (kind, roles) = (observed.kind.clone(), (observed.sender, observed.receiver));
            slots.push(Slot { path, kind, roles, statuses, conditions, need, is_uncaused, transfer: None });
        }
        let is_beside_the_point = |at: usize| match expected_flow.messages[at].kind.topic.form {
            Form::Other(_) => purpose == Purpose::Acceptance,
            _ => reports_on_invite && expected_flow.messages[at].is(Method::Bye),
        };
        let is_left_out = |at: usize| !messages.contains(&at) && !is_beside_the_point(at);
        let has_history = (0..expected_flow.messages.len()).filter(|&at| is_left_out(at)).any(|at| {
            let (observed, origin) = (&expected_flow.messages[at], &expected_flow.origins[at]);
            let is_earlier_request = !origin.is_the_systems && observed.method().is_some();
            let changes_state = !observed.is_initial()
                || purpose == Purpose::Refusal
                || matches!(observed.kind.topic.form, Form::Other(_));
            (is_earlier_request && changes_state)
                || conditions(expected_flow, discriminators, at, Purpose::Content, step).1
        });
        // What a server sends is its response to the latest request, so that one must be in the pattern.
        let latest = expected_flow.last(|observed, origin| observed.method().is_some() && !origin.is_the_systems);
        let has_history = has_history || (!expected_flow.system.has_user() && latest.is_some_and(is_left_out));
        Self { slots, messages, has_history, deviates }
    }

    pub fn slot_of(&self, observed: usize) -> Option<usize> {
        self.messages.iter().position(|&at| at == observed)
    }
}

fn from_a_dialog(expected_flow: &ExpectedFlow, at: usize) -> bool {
    matches!(expected_flow.messages[at].kind.shape, Shape::InDialog(_))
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

/// What a captured message must share with `expected_flow.messages[at]`, and whether any of that sets it apart from a
/// plain one.
fn conditions(
    expected_flow: &ExpectedFlow,
    discriminators: &mut Discriminators,
    at: usize,
    purpose: Purpose,
    step: &Step,
) -> (Vec<Condition>, bool) {
    let (observed, origin) = (&expected_flow.messages[at], &expected_flow.origins[at]);
    let read = |discriminators: &Discriminators, index: usize| expected_flow.reading(at, discriminators, index);
    let preconditions: Vec<_> = origin.preconditions.iter().map(|row| (discriminators.of_row(row), 1)).collect();
    let (mut conditions, mut is_special) = (Vec::new(), false);
    if let Some(user_command) = &origin.user_command {
        let chosen = user_command.options.iter().filter(|(_, value)| value != "false").map(|(name, _)| name);
        conditions.extend(
            chosen.chain(&user_command.command.shows).filter_map(|name| Some((discriminators.choice(name)?, 1))),
        );
        let of_the_cast = (0..discriminators.0.len()).filter(|&index| discriminators.0[index].is_of_the_cast());
        let unusual: Vec<_> =
            of_the_cast.filter_map(|index| Some((index, read(discriminators, index).filter(|&it| it != 0)?))).collect();
        // That an alias is active is no condition for calling it.
        let unusual = unusual.into_iter().filter(|&(index, _)| discriminators.0[index].name != "called alias");
        let before = conditions.len();
        conditions.extend(unusual);
        let is_special = if purpose == Purpose::Refusal { conditions.len() > before } else { !conditions.is_empty() };
        return ([conditions, preconditions].concat(), is_special);
    }
    if origin.is_the_systems || observed.kind.shape == Shape::Media {
        return (preconditions, false);
    }
    if observed.is(Method::Info) {
        let index = discriminators.of_field(&field("header Info-Package"), false);
        conditions.extend(read(discriminators, index).map(|reading| (index, reading)));
    }
    let has_priority = observed.view.message().is_some_and(|it| it.header("Resource-Priority").is_some());
    for (index, it) in discriminators.0.iter().enumerate().filter(|(_, it)| !it.is_choice) {
        let is_compared = it.weight == Weight::Exact || (it.excuses_silence && purpose == Purpose::Silence);
        let is_of_requests = it.is_of_the_cast() || matches!(it.source, Source::Strays);
        if (!is_compared && it.weight != Weight::Decides) || (is_of_requests && observed.status.is_some()) {
            continue;
        }
        let Some(reading) = read(discriminators, index) else { continue };
        let decides = it.weight == Weight::Decides && reading != 0;
        // A change in a dialog is refused or not by how the dialog began, and a priority by what goes with it.
        let is_changed =
            || expected_flow.messages.iter().any(|later| later.links.opener == Some(at) && !later.is_initial());
        let is_state = purpose == Purpose::Refusal
            && it.weight == Weight::Decides
            && matches!(it.source, Source::Values(_))
            && observed.is_initial()
            && (has_priority || is_changed());
        if decides || is_compared || is_state {
            conditions.push((index, reading));
        }
        is_special |= decides || (observed.status.is_some() && it.weight == Weight::Exact && reading != 0);
    }
    if let Some(status) = observed.status {
        return (conditions, is_special || status >= 300);
    }
    let (mut has_reason, mut has_unseen_change) =
        (conditions.iter().any(|it| discriminators.0[it.0].is_of_the_cast()), false);
    for edit in origin.changes {
        let is_echoed = step
            .checks
            .iter()
            .any(|check| echoes(edit, &check.expectation.field.to_string(), &check.expectation.predicate.to_string()));
        let has_variable = !edit.variables().is_empty();
        // A list that is written out is refused for its number of entries, if that is not the usual one.
        if purpose == Purpose::Refusal && has_variable && edit.field == field("part resource-list") {
            let index = discriminators.of_field(&LIST.field, true);
            if let Some(count) = read(discriminators, index).filter(|&count| count != 1) {
                conditions.push((index, count));
                (is_special, has_reason) = (true, true);
                continue;
            }
        }
        let only_count = match edit.change {
            _ if discriminators.covers(&edit.field, edit.change == Change::Remove) => continue,
            Change::Remove => true,
            Change::Add if purpose == Purpose::Refusal || !has_variable => true,
            _ if has_variable || is_echoed => {
                has_unseen_change |= has_variable && !edit.field.to_string().ends_with(" ID");
                continue;
            }
            _ => edit.field.to_string().starts_with("part "),
        };
        let index = discriminators.of_field(&edit.field, only_count);
        conditions.extend(read(discriminators, index).map(|reading| (index, reading)));
        (is_special, has_reason) = (true, true);
    }
    // The reason for a refusal may lie in a change that no discriminator shows, and then the discriminators are beside
    // the point.
    (conditions, is_special && (has_reason || !has_unseen_change || purpose != Purpose::Refusal))
}
