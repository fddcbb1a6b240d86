//! A step's table, made to fit any traffic: cast names become the parties that a capture shows, and values that the
//! scenario chose become copies of what the captured request held.

use super::config::{CaptureConfig, Weight};
use super::discriminators::Discriminators;
use super::expected_flow::ExpectedFlow;
use super::pattern::{Pattern, echoes};
use super::{Row, Variable};
use crate::capture::kind::{CONVERSATION_ID, ENCRYPTED_KEY, KEY_ID, MESSAGE_ID, field};
use crate::capture::observed::Relation;
use crate::judge::{self, CachedExpectation, Edit, Expectation, Field, Outcome};
use crate::spec::steps::Check;
use crate::spec::{Party, Roles};

pub struct Table<'a> {
    pub expected_flow: &'a ExpectedFlow<'a>,
    pub pattern: &'a Pattern,
    pub discriminators: &'a Discriminators,
    pub config: &'a CaptureConfig,
    /// The message of the expected flow that the rows are about.
    pub checked: usize,
    /// The rows are about the reason for a refusal, which a capture always shows.
    pub is_of_reasons: bool,
    pub variables: Vec<(String, Variable)>,
}

impl Row {
    pub(super) fn new(assertion: usize, expectation: Expectation) -> Self {
        let (name, expected) = (expectation.field.to_string(), expectation.predicate.to_string());
        Self {
            assertion,
            conditions: Vec::new(),
            repeats: Vec::new(),
            is_inherited: false,
            is_changed_by_proxies: false,
            is_of_the_body: !name.starts_with("header ") && name != "Request-URI",
            reads_the_clock: expected == "recent" || name == "mikey time",
            check: CachedExpectation::new(expectation),
        }
    }
}

impl Table<'_> {
    /// `None` for a row that says nothing about other traffic.
    pub fn row(&mut self, check: &Check, assertion: usize) -> Option<Row> {
        let (name, mut expected) = (check.expectation.field.to_string(), check.expectation.predicate.to_string());
        let written = format!("{name} | {expected}");
        let starts_with_any = |starts: &[String]| starts.iter().any(|start| written.starts_with(start));
        let is_unseen = self.config.hides_row(&written)
            && !self.is_of_reasons
            && self.echo(&name, &expected).is_none()
            && !self.is_handed_on(&name, &expected);
        if is_unseen || (self.pattern.has_history && !starts_with_any(&self.config.timeless)) {
            return None;
        }
        let conditions = self.sways(&name, &expected)?;
        let mut repeats = Vec::new();
        if self.config.only_present.keys().any(|start| written.starts_with(start)) {
            expected = "present".to_owned();
        } else if let Some(named) = self.option_with_value_in(&name, &expected) {
            expected = named;
        } else if let Some((slot, source)) = self.echo(&name, &expected) {
            let variable = format!("{slot}: {source}");
            let keyword = ["includes ", "contains "].into_iter().find(|word| expected.starts_with(word));
            expected = format!("{}{{{variable}}}", keyword.unwrap_or_default());
            self.variables.push((variable, Variable::Field(slot, source.clone(), true)));
            repeats.push((slot, source));
        }
        let expectation = Expectation::parse(&name, &expected).ok()?;
        for name in expectation.predicate.variables() {
            let variable = self.variables.iter().find(|(known, _)| known == name).map(|(_, it)| it.clone());
            let Some(variable) = variable.or_else(|| self.variable(name)) else { continue };
            if let Variable::Field(slot, source, false) = &variable
                && self.expected_flow.origins[self.pattern.messages[*slot]]
                    .changes
                    .iter()
                    .any(|edit| edit.field == *source)
            {
                repeats.push((*slot, source.clone()));
            }
            self.variables.push((name.to_owned(), variable));
        }
        let cause = self.expected_flow.messages[self.checked].links;
        let is_inherited = cause.cause.or(cause.about).is_some_and(|cause| {
            let scope = self.expected_flow.builder.scope(Roles::default());
            let (row, request) = (&check.expectation, &self.expected_flow.messages[cause].view);
            // Offline, the system's messages are blank, so a value recalled from one matches a missing field.
            let is_vacuous = row.predicate.variables().iter().any(|name| self.is_of_a_blank(name))
                && row.field.read(request).is_ok_and(|values| values.is_empty());
            let holds = matches!(judge::check(row, request, &scope), Outcome::Held { .. });
            holds && !is_vacuous && !self.expected_flow.origins[cause].is_the_systems
        });
        let is_changed_by_proxies = starts_with_any(&self.config.changed_by_proxies);
        Some(Row { conditions, repeats, is_inherited, is_changed_by_proxies, ..Row::new(assertion, expectation) })
    }

    fn is_of_a_blank(&self, variable: &str) -> bool {
        let at = variable.split_once(':').and_then(|(label, _)| self.expected_flow.labels.get(label.trim()));
        at.is_some_and(|&at| self.expected_flow.origins[at].is_the_systems)
    }

    /// Whether the row expects of a relay the cast member that the scenario put in the same element of its request.
    fn is_handed_on(&self, name: &str, expected: &str) -> bool {
        let changes = self.expected_flow.messages[self.checked]
            .links
            .cause
            .map_or(&[][..], |at| self.expected_flow.origins[at].changes);
        changes.iter().any(|edit| {
            edit.field.to_string().ends_with(name) && edit.value.as_ref().is_some_and(|it| it.to_string() == expected)
        })
    }

    /// The slot and the field to which the scenario gave the value that the row expects.
    fn echo(&self, name: &str, expected: &str) -> Option<(usize, Field)> {
        self.pattern.messages.iter().enumerate().find_map(|(slot, &at)| {
            let changes = self.expected_flow.origins[at].changes;
            let adds_the_warning = |edit: &Edit| {
                let text = expected.strip_prefix("includes ").filter(|_| name == "warning text");
                let value = edit.value.as_ref().filter(|_| edit.field == field("header Warning"));
                text.zip(value).is_some_and(|(text, value)| value.to_string().contains(text))
            };
            if changes.iter().any(adds_the_warning) {
                return Some((slot, field(name)));
            }
            let edit = changes.iter().find(|edit| echoes(edit, name, expected))?;
            let source = if name.starts_with(&edit.field.to_string()) { field(name) } else { edit.field.clone() };
            Some((slot, source))
        })
    }

    /// Of a value that the user gave, a capture can show only that there is one.
    fn option_with_value_in(&self, name: &str, expected: &str) -> Option<String> {
        let user_commands = self.expected_flow.origins.iter().filter_map(|origin| origin.user_command.as_ref());
        let given = user_commands
            .flat_map(|user_command| user_command.options)
            .filter(|(option, _)| !["to", "group", "to-alias"].contains(&&**option));
        let is_given =
            given.map(|(_, value)| value).filter(|value| !["true", "false"].contains(&value.as_str())).any(|value| {
                let is_word = |word: &str| word.trim_matches('"') == value;
                value.split(", ").any(|piece| piece.contains('{') && expected.contains(piece))
                    || is_word(expected)
                    || expected.ends_with(&format!(" {value}"))
            });
        let is_own_text = name == "payload data" && expected.starts_with("contains ");
        (is_given || is_own_text)
            .then(|| if expected.starts_with("absent or") { "absent or present" } else { "present" }.to_owned())
    }

    /// What must be as in the scenario for a row on this field to apply.
    fn sways(&self, name: &str, expected: &str) -> Option<Vec<(usize, (usize, u32))>> {
        let mut conditions = Vec::new();
        let swaying =
            self.discriminators.0.iter().enumerate().filter(|(_, it)| it.sways.iter().any(|word| name.contains(word)));
        for (index, it) in swaying {
            for (slot, &at) in self.pattern.messages.iter().enumerate() {
                let origin = &self.expected_flow.origins[at];
                let reading = match &origin.user_command {
                    Some(_) if it.is_choice && at == self.checked => {
                        let is_chosen = self.pattern.slots[slot].conditions.contains(&(index, 1));
                        // Where the field itself is all that shows the choice, its absence proves nothing.
                        if expected.starts_with("absent") && !name.contains("Resource-Priority") {
                            return None;
                        }
                        Some(is_chosen.into())
                    }
                    _ if it.is_choice
                        || origin.is_the_systems
                        || self.expected_flow.messages[at].method().is_none() =>
                    {
                        continue;
                    }
                    _ if it.weight == Weight::Slight && slot > 1 => continue,
                    _ => self.expected_flow.reading(at, self.discriminators, index),
                };
                conditions.extend(reading.map(|reading| (slot, (index, reading))));
            }
        }
        Some(conditions)
    }

    fn variable(&self, name: &str) -> Option<Variable> {
        if let Some((label, name)) = name.split_once(':') {
            let at = if label == "this" { self.checked } else { *self.expected_flow.labels.get(label.trim())? };
            let field = name.trim().parse().ok()?;
            return match self.pattern.slot_of(at) {
                Some(slot) => Some(Variable::Field(slot, field, true)),
                None => self.of_another_call_flow(at, &field),
            };
        }
        let (member, ending) = name.split_at(name.find('.').unwrap_or(name.len()));
        match member {
            "participating-psi" | "controlling-psi" | "priority" => return Some(Variable::Testbed),
            "session" => return self.of_session(ending),
            _ => {}
        }
        let member = if member == "user" { self.expected_flow.user.as_str() } else { member };
        let slots =
            || self.pattern.messages.iter().enumerate().map(|(slot, &at)| (slot, &self.expected_flow.origins[at]));
        let written = slots().find_map(|(slot, origin)| {
            let stands_for = |text: &str| {
                let (role, rest) = text.split_at(text.find('.').unwrap_or(text.len()));
                let who = match role {
                    "from" => origin.caller.as_deref(),
                    "to" => origin.target.as_deref(),
                    other => Some(other),
                };
                who == Some(member) && rest == ending
            };
            let mut edits = origin.changes.iter().chain(origin.template);
            let edit = edits.find(|edit| {
                let value = edit.value.as_ref().map(ToString::to_string).unwrap_or_default();
                value.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')).is_some_and(stands_for)
            });
            edit.map(|edit| Variable::Field(slot, edit.field.clone(), false))
        });
        let caller = || {
            let (slot, _) = slots().find(|(_, origin)| origin.caller.as_deref() == Some(member))?;
            Some(Variable::Caller(slot, ending.to_owned()))
        };
        let target = || {
            let (slot, _) =
                slots().find(|(_, origin)| origin.target.as_deref() == Some(member) && ending.is_empty())?;
            Some(Variable::Target(slot))
        };
        let addressee = || {
            let party = Some(Party::User(member.to_owned()));
            let (slot, _) =
                slots().find(|(_, origin)| origin.is_the_systems && origin.party == party && ending.is_empty())?;
            Some(Variable::Addressee(slot))
        };
        let by_name = || self.expected_flow.origins[self.pattern.messages[0]].target.clone().map(Variable::Member);
        let is_member = self.expected_flow.builder.testbed.cast.members().any(|(name, ..)| name == member);
        written.or_else(caller).or_else(target).or_else(addressee).or_else(|| by_name().filter(|_| is_member))
    }

    /// What a capture remembers of a message that the checked message has no link to.
    fn of_another_call_flow(&self, at: usize, field: &Field) -> Option<Variable> {
        let options = self.expected_flow.origins[self.checked].user_command.as_ref()?.options;
        let is_reply = options.iter().any(|(option, _)| option == "in-reply-to");
        match self.expected_flow.origins[at].is_the_systems {
            true if *field == MESSAGE_ID.field => Some(Variable::EarlierMessageId),
            true if *field == KEY_ID.field => Some(Variable::EarlierKeyId),
            true if *field == ENCRYPTED_KEY.field => Some(Variable::EarlierKey),
            false if is_reply && *field == CONVERSATION_ID.field => Some(Variable::ConversationRepliedTo),
            _ => None,
        }
    }

    /// The lab's view of the dialog, from its INVITE and the answer.
    fn of_session(&self, ending: &str) -> Option<Variable> {
        let opener = self.expected_flow.messages[self.checked].links.opener?;
        let (invite, answer) = (opener, Relation::Reply.follow(&self.expected_flow.messages, opener)?);
        let (own, peer) =
            if self.expected_flow.origins[opener].is_the_systems { (answer, invite) } else { (invite, answer) };
        let tag = |at| if at == invite { "header From parameter tag" } else { "header To parameter tag" };
        let (at, name) = match ending {
            ".call-id" => (invite, "header Call-ID"),
            ".own-uri" => (own, "header Contact uri"),
            ".uri" => (peer, "header Contact uri"),
            ".own-tag" => (own, tag(own)),
            ".peer-tag" => (peer, tag(peer)),
            _ => return None,
        };
        Some(Variable::Field(self.pattern.slot_of(at)?, field(name), false))
    }
}
