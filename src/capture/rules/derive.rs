//! Walks through a scenario, and makes a rule of each assertion that messages can show.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::time::Duration;

use super::config::{CaptureConfig, Weight};
use super::expected_flow::{ExpectedFlow, UserCommand, stated_topic};
use super::offline_builder::OfflineBuilder;
use super::pattern::{Pattern, Purpose};
use super::rows::Table;
use super::{Assertion, ExpectedRecipient, Need, NextHopAnswer, Refusal, Row, Rule, RuleKind, Rules, Variable};
use crate::capture::kind::{Form, Shape, Topic, field};
use crate::capture::observed::{Relation, Transfer};
use crate::judge::Expectation;
use crate::spec::steps::{
    Action, Answer, Check, Expect, Media, Setup, Span, Stimulus, StorageStep, TransferFailure, UserStep,
};
use crate::spec::{Citation, Party, RequestFilter, SavedValue, Scenario, Step};
use crate::testbed::{System, Testbed, Timers};
use crate::wire::sip::{Method, Service};

struct Deriver<'a> {
    scenario: &'a Scenario,
    config: &'a CaptureConfig,
    expected_flow: ExpectedFlow<'a>,
    all: &'a mut Rules,
    rules: Vec<Rule>,
    /// The user has acted since the latest message, so what follows is not the system's duty.
    user_acted: bool,
}

pub fn rules(
    scenario: &Scenario,
    system: System,
    testbed: &Testbed,
    config: &CaptureConfig,
    all: &mut Rules,
) -> Vec<Rule> {
    let expected_flow = ExpectedFlow::new(system, OfflineBuilder { testbed, memory: HashMap::new() });
    let mut deriver = Deriver { scenario, config, expected_flow, all, rules: Vec::new(), user_acted: false };
    // A step that cannot be played offline ends the scenario: what follows may depend on it.
    let _ = scenario.steps.iter().enumerate().try_for_each(|(position, step)| deriver.take(step, position));
    deriver.rules
}

impl<'a> Deriver<'a> {
    fn take(&mut self, step: &'a Step, position: usize) -> Option<()> {
        if let Some(statuses) = &step.only_after {
            self.or_delivers(step, statuses);
            return None;
        }
        match &step.action {
            Action::Expect(Expect::Request { party, wanted, within: Some(span), is_deadline }) => {
                self.gathering(step, wanted, span, |assertion, wait| RuleKind::ForwardsReport { assertion, wait });
                self.session_timer(step, party, span, *is_deadline);
                return None;
            }
            Action::Expect(Expect::Nothing { wanted, during: Some(span), .. })
                if self.expected_flow.user_command.is_none() =>
            {
                if let Some(wanted) = wanted {
                    self.gathering(step, wanted, span, |assertion, wait| RuleKind::HoldsReport { assertion, wait });
                }
            }
            Action::Expect(Expect::NoAnswer { .. }) => {}
            Action::Stimulus(stimulus) => self.stimulate(step, stimulus)?,
            Action::Expect(Expect::Answer { to, alternatives }) => self.answer(step, to, alternatives)?,
            Action::Expect(Expect::Request { party, wanted, .. }) => self.request(step, position, party, wanted)?,
            Action::Expect(Expect::Has(label)) => self.content(step, *self.expected_flow.labels.get(label)?),
            Action::Expect(Expect::Nothing { party, wanted, .. }) => {
                self.await_announced_request(step, position, wanted.as_ref());
                _ = self.nothing(step, party.as_ref(), wanted.as_ref())
            }
            Action::Media(party, media) => self.media(step, party, media)?,
            Action::User(UserStep::Is(user)) => self.expected_flow.user = user.clone(),
            Action::User(UserStep::Asks { command, options }) => {
                let command = self.config.commands.get(&command.name)?;
                self.expected_flow.user_command = command.method.is_some().then_some(UserCommand { command, options });
                self.user_acted = true;
            }
            Action::Storage(StorageStep::Upload { size, refusal: None, .. }) => {
                let size = self.expected_flow.builder.fill(size)?;
                self.expected_flow.builder.memory.insert("file-size".into(), SavedValue::Text(size));
            }
            Action::Storage(StorageStep::Named(_) | StorageStep::ClientUploaded) | Action::User(_) => {}
            Action::Setup(Setup::Below(..) | Setup::Online) => {}
            _ => return None,
        }
        Some(())
    }

    fn stimulate(&mut self, step: &'a Step, stimulus: &'a Stimulus) -> Option<()> {
        let expected_flow = &mut self.expected_flow;
        self.user_acted = false;
        match stimulus {
            Stimulus::Send { party, template, from, to, edits } => {
                let at = expected_flow.send(party, template, [from.as_deref(), to.as_deref()], edits)?;
                expected_flow
                    .name(at, ["request"].into_iter().chain(template.remember.as_deref()).chain(step.label.as_deref()));
            }
            Stimulus::Answer { status, .. } if status.is_provisional() => {}
            Stimulus::Answer { party, status, edits } => {
                let request = expected_flow.last(|observed, origin| {
                    (observed.is(Method::Invite) || observed.is(Method::Refer))
                        && origin.is_the_systems
                        && origin.party.as_ref() == Some(party)
                })?;
                let at = expected_flow.reply(request, *status, edits)?;
                expected_flow.name(at, ["reply"].into_iter().chain(step.label.as_deref()));
            }
            Stimulus::WillAnswer { party, method, status, edits } => {
                expected_flow.prepared.push((party, method, *status, edits))
            }
            Stimulus::HoldAck(_) => expected_flow.holds_back_ack = true,
            _ => return None,
        }
        Some(())
    }

    fn assertion(&mut self, cites: &[Citation], line: usize, text: &str, meaning: String) -> Option<usize> {
        let cites: Vec<_> =
            cites.iter().filter(|it| !self.config.unseen.contains_key(&it.requirement)).cloned().collect();
        if cites.is_empty() {
            return None;
        }
        let assertions = &mut self.all.assertions;
        Some(*self.all.assertions_by_meaning.entry(format!("{cites:?} {meaning}")).or_insert_with(|| {
            assertions.push(Assertion { cites, file: self.scenario.file.clone(), line, text: text.to_owned() });
            assertions.len() - 1
        }))
    }

    fn assertion_of(&mut self, step: &Step) -> Option<usize> {
        self.assertion(&step.cites, step.line, &format!("{} {}", step.keyword.trim(), step.text), step.text.clone())
    }

    fn pattern(&mut self, anchor: usize, purpose: Purpose, step: &Step) -> Pattern {
        Pattern::new(&self.expected_flow, &mut self.all.discriminators, anchor, purpose, step)
    }

    /// Adds a rule. With `checked`, the step's table is held against that message.
    fn add(&mut self, pattern: Pattern, rule_kind: RuleKind, checked: Option<usize>, step: &Step) {
        let assertions: Vec<_> = (step.checks.iter().filter(|_| checked.is_some()))
            .map(|it| {
                self.assertion(
                    &it.cites,
                    it.line,
                    &it.text,
                    format!("{} | {}", it.expectation.field, it.expectation.predicate),
                )
            })
            .collect();
        let (expected_flow, discriminators, config) = (&self.expected_flow, &self.all.discriminators, self.config);
        let (is_of_reasons, variables) = (matches!(rule_kind, RuleKind::Reasons), Vec::new());
        let mut table = Table {
            expected_flow,
            pattern: &pattern,
            discriminators,
            config,
            checked: checked.unwrap_or(0),
            is_of_reasons,
            variables,
        };
        let rows: Vec<_> =
            step.checks.iter().zip(assertions).filter_map(|(check, assertion)| table.row(check, assertion?)).collect();
        let variables = table.variables;
        let is_empty = match &rule_kind {
            RuleKind::Content | RuleKind::Reasons => rows.is_empty(),
            RuleKind::Answer { assertion, .. } => pattern.has_history || (assertion.is_none() && rows.is_empty()),
            RuleKind::Refusal(_) => false,
            _ => pattern.has_history,
        };
        if !is_empty {
            self.rules.push(Rule {
                system: expected_flow.system,
                is_sent: expected_flow.origins[pattern.messages[0]].is_the_systems,
                checked: checked.and_then(|at| pattern.slot_of(at)).unwrap_or(0),
                pattern: pattern.slots,
                kind: rule_kind,
                rows,
                variables,
            });
        }
    }

    fn answer(&mut self, step: &'a Step, label: &str, alternatives: &[Answer]) -> Option<()> {
        let request = *self.expected_flow.labels.get(label)?;
        if alternatives.iter().all(|answer| *answer.statuses.end() < 200) {
            return None;
        }
        let at = self.expected_flow.answer(request, alternatives[0].statuses.clone())?;
        self.expected_flow.name(at, ["answer"].into_iter().chain(step.label.as_deref()));
        let reply = Relation::Onward
            .follow(&self.expected_flow.messages, request)
            .and_then(|it| Relation::Reply.follow(&self.expected_flow.messages, it));
        let (assertion, alternatives) = (self.assertion_of(step), alternatives.to_vec());
        if let Some(assertion) = assertion.filter(|_| self.expected_flow.messages[at].carried_state.is_some()) {
            let mut pattern = self.pattern(request, Purpose::Answer, step);
            self.require_carried_state(&mut pattern, at);
            self.add(pattern, RuleKind::AnswerByState { assertion, alternatives: alternatives.clone() }, None, step);
        }
        if reply.is_none() && *alternatives[0].statuses.start() >= 300 {
            let pattern = self.pattern(request, Purpose::Refusal, step);
            let is_visible = pattern.deviates && !pattern.has_history && assertion.is_some();
            self.add(
                pattern,
                RuleKind::Refusal(Refusal { assertion, alternatives, stops: None, or_delivers: None, is_visible }),
                Some(at),
                step,
            );
            return Some(());
        }
        if assertion.is_none() && step.checks.is_empty() {
            return Some(());
        }
        let may_be_refused = alternatives.iter().any(|it| *it.statuses.start() >= 400);
        let is_on_the_code = |check: &Check| check.expectation.field == field("warning code");
        if reply.is_none() && may_be_refused && step.checks.iter().all(is_on_the_code) {
            let pattern = self.pattern(request, Purpose::Answer, step);
            self.add(pattern, RuleKind::Reasons, Some(at), step);
        }
        let next_hop_answer = match reply.and_then(|reply| self.expected_flow.messages[reply].status) {
            None => NextHopAnswer::Nothing,
            Some(300..) => NextHopAnswer::Refusal,
            Some(status) if alternatives.iter().any(|it| it.statuses.contains(&status)) => NextHopAnswer::Acceptance,
            Some(_) => NextHopAnswer::OtherAcceptance,
        };
        let is_exact =
            alternatives.iter().all(|it| it.statuses.start() == it.statuses.end() && *it.statuses.end() < 300);
        let pattern = self.pattern(request, if is_exact { Purpose::Acceptance } else { Purpose::Answer }, step);
        self.add(pattern, RuleKind::Answer { assertion, alternatives, next_hop_answer }, Some(at), step);
        // An INVITE may ring for as long as nobody has taken it, unless the user's own REFER asked for it.
        let request = &self.expected_flow.messages[request];
        if reply.is_some() || !request.is(Method::Invite) || request.links.cause.is_some() {
            self.await_message(step, at, Relation::Request, ExpectedRecipient::Peer);
        }
        Some(())
    }

    /// Lets the state that a message meets stand for the scenario's history.
    fn require_carried_state(&mut self, pattern: &mut Pattern, at: usize) -> Option<()> {
        let (carried_state, slot) = (self.expected_flow.messages[at].carried_state?, pattern.slot_of(at)?);
        pattern.slots[slot].conditions.push((self.all.discriminators.carried_state(), carried_state.state as u32));
        (pattern.slots[slot].need, pattern.has_history) = (Need::Present, false);
        Some(())
    }

    /// A timed step on the passing on of a group's only report.
    fn gathering(
        &mut self,
        step: &Step,
        wanted: &RequestFilter,
        span: &Span,
        rule_kind: fn(usize, Duration) -> RuleKind,
    ) -> Option<()> {
        let (messages, timers) = (&self.expected_flow.messages, &self.expected_flow.builder.testbed.timers);
        let report = *self.expected_flow.labels.get("request")?;
        let topic = &messages[report].kind.topic;
        let is_only_report = messages.iter().position(|observed| observed.kind.topic.is_report()) == Some(report);
        let is_its_relay = stated_topic(Some(wanted), &[], topic.service)?.form == topic.form;
        // A default says nothing of how the system is set up.
        let wait = span.length(timers);
        (is_only_report && is_its_relay && topic.group && wait != span.length(&Timers::default())).then_some(())?;
        let (assertion, mut pattern) = (self.assertion_of(step)?, self.pattern(report, Purpose::Content, step));
        pattern.slots.truncate(1);
        self.add(pattern, rule_kind(assertion, wait), None, step);
        Some(())
    }

    /// What must follow if the latest refusal gives way to another answer.
    fn or_delivers(&mut self, step: &Step, statuses: &RangeInclusive<u16>) {
        let assertion =
            self.assertion_of(step).filter(|_| matches!(step.action, Action::Expect(Expect::Request { .. })));
        if let Some(RuleKind::Refusal(refusal)) = self.rules.last_mut().map(|rule| &mut rule.kind) {
            refusal.or_delivers = assertion.map(|assertion| (assertion, statuses.clone()));
        }
    }

    /// The session's timer has its length on the wire.
    fn session_timer(&mut self, step: &Step, party: &Party, span: &Span, is_deadline: bool) -> Option<()> {
        matches!(span, Span::Timer { name, .. } if name == "session").then_some(())?;
        let (assertion, invite) = (self.assertion_of(step)?, self.expected_flow.dialog_of(party)?);
        let answer = Relation::Reply.follow(&self.expected_flow.messages, invite)?;
        let mut pattern = self.pattern(invite, Purpose::Content, step);
        let slot = pattern.slot_of(answer)?;
        pattern.slots.truncate(slot + 1);
        if !self.expected_flow.origins[answer].is_the_systems {
            let refresher =
                self.all.discriminators.of_field(&field("header Session-Expires parameter refresher"), false);
            pattern.slots[slot]
                .conditions
                .push((refresher, self.expected_flow.reading(answer, &self.all.discriminators, refresher)?));
        }
        self.add(pattern, RuleKind::SessionTimer { assertion, is_deadline }, None, step);
        Some(())
    }

    fn request(&mut self, step: &'a Step, position: usize, party: &Party, wanted: &RequestFilter) -> Option<()> {
        let tables = self.scenario.steps[position + 1..]
            .iter()
            .take_while(|step| matches!(step.action, Action::Expect(Expect::Has(_))));
        let steps: Vec<_> = std::iter::once(step).chain(tables).collect();
        let at = self.expected_flow.receive(party, wanted, stated_topic(Some(wanted), &steps, self.service()))?;
        self.expected_flow.name(at, ["received"].into_iter().chain(step.label.as_deref()));
        self.content(step, at);
        if std::mem::take(&mut self.user_acted) && !self.expected_flow.messages[at].is(Method::Bye) {
            return Some(());
        }
        let (observed, expected_flow) = (&self.expected_flow.messages[at], &self.expected_flow);
        let relation = [Relation::Request, Relation::Cause, Relation::About, Relation::Opener]
            .into_iter()
            .find(|relation| relation.follow(&expected_flow.messages, at).is_some());
        let Some(relation) =
            relation.filter(|&relation| relation != Relation::About || expected_flow.system.has_user())
        else {
            return Some(());
        };
        let parent = relation.follow(&expected_flow.messages, at)?;
        let target = expected_flow.origins[parent].target.clone();
        let recipient = match party {
            _ if !observed.is_initial() || expected_flow.system.has_user() => ExpectedRecipient::Peer,
            Party::Network => ExpectedRecipient::Controlling,
            Party::User(user) if target.as_ref() == Some(user) => ExpectedRecipient::Target,
            Party::User(user) if expected_flow.origins[parent].caller.as_ref() == Some(user) => ExpectedRecipient::Peer,
            Party::User(_) if observed.kind.topic.is_report() => return Some(()),
            Party::User(user) => ExpectedRecipient::Member { group: target?, user: user.clone() },
        };
        if relation != Relation::Opener || self.has_a_reason(at) {
            self.await_message(step, at, relation, recipient);
        }
        Some(())
    }

    fn service(&self) -> Option<Service> {
        self.expected_flow.messages.iter().rev().find_map(|observed| observed.kind.topic.service)
    }

    /// How the transfer ended that a client's BYE reports on.
    fn transfer(&self, at: usize) -> Option<Transfer> {
        let has_sent = self
            .expected_flow
            .last(|observed, origin| observed.kind.shape == Shape::Media && origin.is_the_systems)
            .is_some();
        match self.expected_flow.failure {
            _ if !self.expected_flow.system.has_user() || !self.expected_flow.messages[at].is(Method::Bye) => None,
            Some(TransferFailure::Refuse) => Some(Transfer::Refused),
            Some(_) => None,
            None => has_sent.then_some(Transfer::Succeeded),
        }
    }

    /// Whether a capture can show why a client sends this BYE: by its transfer, or by the answer to its INVITE.
    fn has_a_reason(&self, at: usize) -> bool {
        let (expected_flow, discriminators) = (&self.expected_flow, &self.all.discriminators);
        let answer = expected_flow.messages[at]
            .links
            .opener
            .and_then(|opener| Relation::Reply.follow(&expected_flow.messages, opener));
        let is_unusual = |answer: usize| {
            let mut deciding = discriminators
                .0
                .iter()
                .enumerate()
                .filter(|(_, it)| it.weight == Weight::Decides && !it.is_of_the_cast());
            deciding.any(|(index, _)| {
                expected_flow.reading(answer, discriminators, index).is_some_and(|reading| reading != 0)
            })
        };
        self.transfer(at).is_some()
            || (expected_flow.system.has_user()
                && expected_flow.messages[at].is(Method::Bye)
                && answer.is_some_and(is_unusual))
    }

    /// The step's table, for a message that the system sends.
    fn content(&mut self, step: &'a Step, at: usize) {
        let uncited = step.checks.iter().filter(|check| check.cites.is_empty()).map(|check| &check.expectation);
        self.expected_flow.origins[at].preconditions.extend(uncited.filter(|row| row.predicate.variables().is_empty()));
        let observed = &self.expected_flow.messages[at];
        if let Some(request) = observed.links.request.filter(|_| observed.status.is_some()) {
            let pattern = self.pattern(request, Purpose::Answer, step);
            let rule_kind =
                RuleKind::Answer { assertion: None, alternatives: Vec::new(), next_hop_answer: NextHopAnswer::Nothing };
            return self.add(pattern, rule_kind, Some(at), step);
        }
        let is_clients_bye = self.expected_flow.system.has_user() && observed.is(Method::Bye);
        let transfer = self.transfer(at);
        if step.checks.is_empty()
            || !self.expected_flow.origins[at].is_the_systems
            || (is_clients_bye && !self.has_a_reason(at))
        {
            return;
        }
        let mut pattern = self.pattern(at, Purpose::Content, step);
        if let Some(opener) = self.expected_flow.messages[at].links.opener.and_then(|opener| pattern.slot_of(opener)) {
            pattern.slots[opener].transfer = transfer;
        }
        self.require_carried_state(&mut pattern, at);
        self.add(pattern, RuleKind::Content, Some(at), step);
    }

    /// The step's assertion that the message comes at all.
    fn await_message(
        &mut self,
        step: &Step,
        at: usize,
        relation: Relation,
        recipient: ExpectedRecipient,
    ) -> Option<()> {
        let (assertion, parent) = (self.assertion_of(step)?, relation.follow(&self.expected_flow.messages, at)?);
        let (kind, transfer) = (self.expected_flow.messages[at].kind.clone(), self.transfer(at));
        let may_stay_away =
            matches!(&kind.topic.form, Form::Report(name) if self.config.not_awaited.contains_key(name));
        if may_stay_away || self.expected_flow.messages[parent].kind.shape == Shape::Media {
            return None;
        }
        // The pattern is what had happened before.
        let (messages, origins) = (self.expected_flow.messages.split_off(at), self.expected_flow.origins.split_off(at));
        let mut pattern = self.pattern(parent, Purpose::Silence, step);
        self.expected_flow.messages.extend(messages);
        self.expected_flow.origins.extend(origins);
        pattern.slots[0].transfer = transfer;
        self.add(pattern, RuleKind::Follows { assertion, relation, kind, recipient }, None, step);
        Some(())
    }

    /// An accepted REFER whose client hears nothing until the invited side has sent a request of its own.
    fn await_announced_request(&mut self, step: &Step, position: usize, wanted: Option<&RequestFilter>) -> Option<()> {
        let (messages, refer) = (&self.expected_flow.messages, *self.expected_flow.labels.get("request")?);
        let next = &self.scenario.steps.get(position + 1)?.action;
        let Action::Stimulus(Stimulus::Send { party: Party::Network, template, .. }) = next else { return None };
        let answer = Relation::Reply.follow(messages, Relation::Onward.follow(messages, refer)?)?;
        let is_of_the_outcome = messages[refer].is(Method::Refer) && wanted?.methods == [Method::Invite];
        (is_of_the_outcome && template.in_dialog && messages[answer].accepts()).then_some(())?;
        let (assertion, mut pattern) = (self.assertion_of(step)?, self.pattern(refer, Purpose::Answer, step));
        let slot = pattern.slot_of(answer)?;
        pattern.slots[slot].need = Need::Present;
        self.add(pattern, RuleKind::AfterRequest { assertion, method: template.method.clone()? }, None, step);
        Some(())
    }

    fn nothing(&mut self, step: &Step, party: Option<&Party>, wanted: Option<&RequestFilter>) -> Option<()> {
        let assertion = self.assertion_of(step)?;
        if self.expected_flow.user_command.is_some() {
            let at = self.expected_flow.withheld()?;
            let pattern = self.pattern(at, Purpose::Refusal, step);
            if pattern.deviates {
                self.add(pattern, RuleKind::NotSent { assertion }, None, step);
            }
            return Some(());
        }
        let request = *self.expected_flow.labels.get("request")?;
        let has_been_reached = self.expected_flow.origins.iter().any(|origin| origin.party.as_ref() == party);
        match (party, self.rules.last_mut().map(|rule| &mut rule.kind)) {
            (None, Some(RuleKind::Refusal(refusal))) => refusal.stops = Some(assertion),
            (Some(_), _) if self.expected_flow.holds_back_ack => {
                let [method] = &wanted?.methods[..] else { return None };
                let pattern = self.pattern(request, Purpose::Answer, step);
                self.add(pattern, RuleKind::AfterAck { assertion, method: method.clone() }, None, step);
            }
            (Some(Party::Network), _)
                if wanted.is_none() && self.expected_flow.messages[request].kind.topic.is_report() =>
            {
                let mut pattern = self.pattern(request, Purpose::Content, step);
                pattern.slots.truncate(1);
                if request + 1 == self.expected_flow.messages.len()
                    && pattern.slots[0].conditions.iter().any(|it| it.1 != 0)
                {
                    self.add(pattern, RuleKind::NotForwarded { assertion }, None, step);
                }
            }
            (Some(Party::User(user)), _)
                if !has_been_reached && self.expected_flow.messages[request].kind.topic.group =>
            {
                let group = self.expected_flow.origins[request].target.clone()?;
                let mut pattern = self.pattern(request, Purpose::Content, step);
                pattern.slots.truncate(1);
                self.add(pattern, RuleKind::SkipsUser { assertion, group, user: user.clone() }, None, step);
            }
            _ => {}
        }
        Some(())
    }

    fn media(&mut self, step: &'a Step, party: &Party, media: &Media) -> Option<()> {
        let of = |service| Topic { service: Some(service), form: Form::Standalone, group: false };
        match media {
            Media::WillFail(failure) => self.expected_flow.failure = Some(*failure),
            Media::Transfer { template, .. } => {
                let at = self.expected_flow.media(party, false, of(Service::Sds))?;
                self.expected_flow.name(at, template.remember.as_deref().into_iter().chain(step.label.as_deref()));
            }
            Media::TransferFile => _ = self.expected_flow.media(party, false, of(Service::Fd))?,
            Media::ReceiveMessage => {
                let topic = stated_topic(None, &[step], Some(Service::Sds)).unwrap_or_else(|| of(Service::Sds));
                let at = self.expected_flow.media(party, true, topic)?;
                self.expected_flow.name(at, ["received"].into_iter().chain(step.label.as_deref()));
                self.content(step, at);
            }
            Media::ReceiveFile => {
                let at = self.expected_flow.media(party, true, of(Service::Fd))?;
                self.same_file(step, at);
            }
            Media::Connected | Media::Ended => {}
            _ => return None,
        }
        Some(())
    }

    /// A file is the one that came, or the one that its user's offer describes.
    fn same_file(&mut self, step: &Step, at: usize) -> Option<()> {
        let (links, assertion) = (self.expected_flow.messages[at].links, self.assertion_of(step)?);
        let pattern = self.pattern(at, Purpose::Content, step);
        let file = match links.cause {
            Some(cause) => Variable::Field(pattern.slot_of(cause)?, field("body"), true),
            None => {
                Variable::OfferedFile(pattern.slot_of(links.opener.filter(|_| self.expected_flow.system.has_user())?)?)
            }
        };
        let variables = vec![("file: body".to_owned(), file)];
        let expectation = Expectation::parse("body", "{file: body}").ok()?;
        let rows = vec![Row::new(assertion, expectation)];
        let (system, rule_kind) = (self.expected_flow.system, RuleKind::Content);
        let rule = Rule { system, is_sent: true, pattern: pattern.slots, kind: rule_kind, checked: 0, rows, variables };
        self.rules.extend((!pattern.has_history).then_some(rule));
        Some(())
    }
}
