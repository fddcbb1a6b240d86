//! Walks through a scenario, and makes a rule of each assertion that messages can show.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::time::Duration;

use super::exemplar::Paper;
use super::guide::{Guide, Weight};
use super::pattern::{Pattern, Purpose};
use super::rows::Table;
use super::script::{Order, Script, stated_topic};
use super::{Claim, Demand, Need, Prompt, Refusal, Row, Rule, Rules, Variable, Whom};
use crate::capture::hop::{Edge, Transfer};
use crate::capture::kind::{Form, Shape, Topic, field};
use crate::judge::Expectation;
use crate::spec::steps::{
    Action, Answer, Check, Expect, Media, Setup, Span, Stimulus, StorageStep, TransferFailure, UserStep,
};
use crate::spec::{Citation, Party, RequestFilter, SavedValue, Scenario, Step};
use crate::testbed::{System, Testbed, Timers};
use crate::wire::sip::{Method, Service};

struct Deriver<'a> {
    scenario: &'a Scenario,
    guide: &'a Guide,
    script: Script<'a>,
    all: &'a mut Rules,
    rules: Vec<Rule>,
    /// The user has acted since the latest hop, so what follows is not the system's duty.
    user_acted: bool,
}

pub fn rules(scenario: &Scenario, system: System, testbed: &Testbed, guide: &Guide, all: &mut Rules) -> Vec<Rule> {
    let script = Script::new(system, Paper { testbed, memory: HashMap::new() });
    let mut deriver = Deriver { scenario, guide, script, all, rules: Vec::new(), user_acted: false };
    // A step that cannot be played on paper ends the scenario: what follows may depend on it.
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
                self.gathering(step, wanted, span, |claim, wait| Demand::Releases { claim, wait });
                self.session_timer(step, party, span, *is_deadline);
                return None;
            }
            Action::Expect(Expect::Nothing { wanted, during: Some(span), .. }) if self.script.order.is_none() => {
                if let Some(wanted) = wanted {
                    self.gathering(step, wanted, span, |claim, wait| Demand::Gathers { claim, wait });
                }
            }
            Action::Expect(Expect::NoAnswer { .. }) => {}
            Action::Stimulus(stimulus) => self.stimulate(step, stimulus)?,
            Action::Expect(Expect::Answer { to, alternatives }) => self.answer(step, to, alternatives)?,
            Action::Expect(Expect::Request { party, wanted, .. }) => self.request(step, position, party, wanted)?,
            Action::Expect(Expect::Has(label)) => self.content(step, *self.script.labels.get(label)?),
            Action::Expect(Expect::Nothing { party, wanted, .. }) => {
                self.await_news(step, position, wanted.as_ref());
                _ = self.nothing(step, party.as_ref(), wanted.as_ref())
            }
            Action::Media(party, media) => self.media(step, party, media)?,
            Action::User(UserStep::Is(user)) => self.script.user = user.clone(),
            Action::User(UserStep::Asks { command, options }) => {
                let command = self.guide.commands.get(&command.name)?;
                self.script.order = command.method.is_some().then_some(Order { command, options });
                self.user_acted = true;
            }
            Action::Storage(StorageStep::Upload { size, refusal: None, .. }) => {
                let size = self.script.paper.fill(size)?;
                self.script.paper.memory.insert("file-size".into(), SavedValue::Text(size));
            }
            Action::Storage(StorageStep::Named(_) | StorageStep::ClientUploaded) | Action::User(_) => {}
            Action::Setup(Setup::Below(..) | Setup::Online) => {}
            _ => return None,
        }
        Some(())
    }

    fn stimulate(&mut self, step: &'a Step, stimulus: &'a Stimulus) -> Option<()> {
        let script = &mut self.script;
        self.user_acted = false;
        match stimulus {
            Stimulus::Send { party, template, from, to, edits } => {
                let at = script.send(party, template, [from.as_deref(), to.as_deref()], edits)?;
                script
                    .name(at, ["request"].into_iter().chain(template.remember.as_deref()).chain(step.label.as_deref()));
            }
            Stimulus::Answer { status, .. } if status.is_provisional() => {}
            Stimulus::Answer { party, status, edits } => {
                let request = script.last(|hop, beat| {
                    (hop.is(Method::Invite) || hop.is(Method::Refer))
                        && beat.is_the_systems
                        && beat.party.as_ref() == Some(party)
                })?;
                let at = script.reply(request, *status, edits)?;
                script.name(at, ["reply"].into_iter().chain(step.label.as_deref()));
            }
            Stimulus::WillAnswer { party, method, status, edits } => {
                script.prepared.push((party, method, *status, edits))
            }
            Stimulus::HoldAck(_) => script.holds_back_ack = true,
            _ => return None,
        }
        Some(())
    }

    fn claim(&mut self, cites: &[Citation], line: usize, text: &str, meaning: String) -> Option<usize> {
        let cites: Vec<_> =
            cites.iter().filter(|it| !self.guide.unseen.contains_key(&it.requirement)).cloned().collect();
        if cites.is_empty() {
            return None;
        }
        let claims = &mut self.all.claims;
        Some(*self.all.claims_by_meaning.entry(format!("{cites:?} {meaning}")).or_insert_with(|| {
            claims.push(Claim { cites, file: self.scenario.file.clone(), line, text: text.to_owned() });
            claims.len() - 1
        }))
    }

    fn claim_of(&mut self, step: &Step) -> Option<usize> {
        self.claim(&step.cites, step.line, &format!("{} {}", step.keyword.trim(), step.text), step.text.clone())
    }

    fn pattern(&mut self, anchor: usize, purpose: Purpose, step: &Step) -> Pattern {
        Pattern::new(&self.script, &mut self.all.traits, anchor, purpose, step)
    }

    /// Adds a rule. With `subject`, the step's table is held against that hop.
    fn add(&mut self, pattern: Pattern, demand: Demand, subject: Option<usize>, step: &Step) {
        let claims: Vec<_> = (step.checks.iter().filter(|_| subject.is_some()))
            .map(|it| {
                self.claim(
                    &it.cites,
                    it.line,
                    &it.text,
                    format!("{} | {}", it.expectation.field, it.expectation.predicate),
                )
            })
            .collect();
        let (script, traits, guide) = (&self.script, &self.all.traits, self.guide);
        let (is_of_reasons, variables) = (matches!(demand, Demand::Reasons), Vec::new());
        let mut table =
            Table { script, pattern: &pattern, traits, guide, subject: subject.unwrap_or(0), is_of_reasons, variables };
        let rows: Vec<_> =
            step.checks.iter().zip(claims).filter_map(|(check, claim)| table.row(check, claim?)).collect();
        let variables = table.variables;
        let is_empty = match &demand {
            Demand::Content | Demand::Reasons => rows.is_empty(),
            Demand::Answer { claim, .. } => pattern.has_history || (claim.is_none() && rows.is_empty()),
            Demand::Refusal(_) => false,
            _ => pattern.has_history,
        };
        if !is_empty {
            self.rules.push(Rule {
                system: script.system,
                is_sent: script.beats[pattern.hops[0]].is_the_systems,
                subject: subject.and_then(|at| pattern.slot_of(at)).unwrap_or(0),
                pattern: pattern.slots,
                demand,
                rows,
                variables,
            });
        }
    }

    fn answer(&mut self, step: &'a Step, label: &str, alternatives: &[Answer]) -> Option<()> {
        let request = *self.script.labels.get(label)?;
        if alternatives.iter().all(|answer| *answer.statuses.end() < 200) {
            return None;
        }
        let at = self.script.answer(request, alternatives[0].statuses.clone())?;
        self.script.name(at, ["answer"].into_iter().chain(step.label.as_deref()));
        let reply =
            Edge::Onward.follow(&self.script.hops, request).and_then(|it| Edge::Reply.follow(&self.script.hops, it));
        let (claim, alternatives) = (self.claim_of(step), alternatives.to_vec());
        if let Some(claim) = claim.filter(|_| self.script.hops[at].standing.is_some()) {
            let mut pattern = self.pattern(request, Purpose::Answer, step);
            self.rest_on_standing(&mut pattern, at);
            self.add(pattern, Demand::Stands { claim, alternatives: alternatives.clone() }, None, step);
        }
        if reply.is_none() && *alternatives[0].statuses.start() >= 300 {
            let pattern = self.pattern(request, Purpose::Refusal, step);
            let is_visible = pattern.deviates && !pattern.has_history && claim.is_some();
            self.add(
                pattern,
                Demand::Refusal(Refusal { claim, alternatives, stops: None, or_delivers: None, is_visible }),
                Some(at),
                step,
            );
            return Some(());
        }
        if claim.is_none() && step.checks.is_empty() {
            return Some(());
        }
        let may_be_refused = alternatives.iter().any(|it| *it.statuses.start() >= 400);
        let is_on_the_code = |check: &Check| check.expectation.field == field("warning code");
        if reply.is_none() && may_be_refused && step.checks.iter().all(is_on_the_code) {
            let pattern = self.pattern(request, Purpose::Answer, step);
            self.add(pattern, Demand::Reasons, Some(at), step);
        }
        let prompt = match reply.and_then(|reply| self.script.hops[reply].status) {
            None => Prompt::Nothing,
            Some(300..) => Prompt::Refusal,
            Some(status) if alternatives.iter().any(|it| it.statuses.contains(&status)) => Prompt::Acceptance,
            Some(_) => Prompt::OtherAcceptance,
        };
        let is_exact =
            alternatives.iter().all(|it| it.statuses.start() == it.statuses.end() && *it.statuses.end() < 300);
        let pattern = self.pattern(request, if is_exact { Purpose::Acceptance } else { Purpose::Answer }, step);
        self.add(pattern, Demand::Answer { claim, alternatives, prompt }, Some(at), step);
        // An INVITE may ring for as long as nobody has taken it, unless the user's own REFER asked for it.
        let request = &self.script.hops[request];
        if reply.is_some() || !request.is(Method::Invite) || request.ties.cause.is_some() {
            self.await_hop(step, at, Edge::Request, Whom::Peer);
        }
        Some(())
    }

    /// Lets the state that a hop meets stand for the scenario's history.
    fn rest_on_standing(&mut self, pattern: &mut Pattern, at: usize) -> Option<()> {
        let (standing, slot) = (self.script.hops[at].standing?, pattern.slot_of(at)?);
        pattern.slots[slot].conditions.push((self.all.traits.standing(), standing.state as u32));
        (pattern.slots[slot].need, pattern.has_history) = (Need::Present, false);
        Some(())
    }

    /// A timed step on the passing on of a group's only report.
    fn gathering(
        &mut self,
        step: &Step,
        wanted: &RequestFilter,
        span: &Span,
        demand: fn(usize, Duration) -> Demand,
    ) -> Option<()> {
        let (hops, timers) = (&self.script.hops, &self.script.paper.testbed.timers);
        let report = *self.script.labels.get("request")?;
        let topic = &hops[report].kind.topic;
        let is_only_report = hops.iter().position(|hop| hop.kind.topic.is_report()) == Some(report);
        let is_its_relay = stated_topic(Some(wanted), &[], topic.service)?.form == topic.form;
        // A default says nothing of how the system is set up.
        let wait = span.length(timers);
        (is_only_report && is_its_relay && topic.group && wait != span.length(&Timers::default())).then_some(())?;
        let (claim, mut pattern) = (self.claim_of(step)?, self.pattern(report, Purpose::Content, step));
        pattern.slots.truncate(1);
        self.add(pattern, demand(claim, wait), None, step);
        Some(())
    }

    /// What must follow if the latest refusal gives way to another answer.
    fn or_delivers(&mut self, step: &Step, statuses: &RangeInclusive<u16>) {
        let claim = self.claim_of(step).filter(|_| matches!(step.action, Action::Expect(Expect::Request { .. })));
        if let Some(Demand::Refusal(refusal)) = self.rules.last_mut().map(|rule| &mut rule.demand) {
            refusal.or_delivers = claim.map(|claim| (claim, statuses.clone()));
        }
    }

    /// The session's timer has its length on the wire.
    fn session_timer(&mut self, step: &Step, party: &Party, span: &Span, is_deadline: bool) -> Option<()> {
        matches!(span, Span::Timer { name, .. } if name == "session").then_some(())?;
        let (claim, invite) = (self.claim_of(step)?, self.script.dialog_of(party)?);
        let answer = Edge::Reply.follow(&self.script.hops, invite)?;
        let mut pattern = self.pattern(invite, Purpose::Content, step);
        let slot = pattern.slot_of(answer)?;
        pattern.slots.truncate(slot + 1);
        if !self.script.beats[answer].is_the_systems {
            let refresher = self.all.traits.of_field(&field("header Session-Expires parameter refresher"), false);
            pattern.slots[slot].conditions.push((refresher, self.script.reading(answer, &self.all.traits, refresher)?));
        }
        self.add(pattern, Demand::Timed { claim, is_deadline }, None, step);
        Some(())
    }

    fn request(&mut self, step: &'a Step, position: usize, party: &Party, wanted: &RequestFilter) -> Option<()> {
        let tables = self.scenario.steps[position + 1..]
            .iter()
            .take_while(|step| matches!(step.action, Action::Expect(Expect::Has(_))));
        let steps: Vec<_> = std::iter::once(step).chain(tables).collect();
        let at = self.script.receive(party, wanted, stated_topic(Some(wanted), &steps, self.service()))?;
        self.script.name(at, ["received"].into_iter().chain(step.label.as_deref()));
        self.content(step, at);
        if std::mem::take(&mut self.user_acted) && !self.script.hops[at].is(Method::Bye) {
            return Some(());
        }
        let (hop, script) = (&self.script.hops[at], &self.script);
        let edge = [Edge::Request, Edge::Cause, Edge::About, Edge::Opener]
            .into_iter()
            .find(|edge| edge.follow(&script.hops, at).is_some());
        let Some(edge) = edge.filter(|&edge| edge != Edge::About || script.system.has_user()) else { return Some(()) };
        let parent = edge.follow(&script.hops, at)?;
        let target = script.beats[parent].target.clone();
        let whom = match party {
            _ if !hop.is_initial() || script.system.has_user() => Whom::Peer,
            Party::Network => Whom::Controlling,
            Party::User(user) if target.as_ref() == Some(user) => Whom::Target,
            Party::User(user) if script.beats[parent].caller.as_ref() == Some(user) => Whom::Peer,
            Party::User(_) if hop.kind.topic.is_report() => return Some(()),
            Party::User(user) => Whom::Member { group: target?, user: user.clone() },
        };
        if edge != Edge::Opener || self.has_a_reason(at) {
            self.await_hop(step, at, edge, whom);
        }
        Some(())
    }

    fn service(&self) -> Option<Service> {
        self.script.hops.iter().rev().find_map(|hop| hop.kind.topic.service)
    }

    /// How the transfer ended that a client's BYE reports on.
    fn transfer(&self, at: usize) -> Option<Transfer> {
        let has_sent = self.script.last(|hop, beat| hop.kind.shape == Shape::Media && beat.is_the_systems).is_some();
        match self.script.failure {
            _ if !self.script.system.has_user() || !self.script.hops[at].is(Method::Bye) => None,
            Some(TransferFailure::Refuse) => Some(Transfer::Refused),
            Some(_) => None,
            None => has_sent.then_some(Transfer::Succeeded),
        }
    }

    /// Whether a capture can show why a client sends this BYE: by its transfer, or by the answer to its INVITE.
    fn has_a_reason(&self, at: usize) -> bool {
        let (script, traits) = (&self.script, &self.all.traits);
        let answer = script.hops[at].ties.opener.and_then(|opener| Edge::Reply.follow(&script.hops, opener));
        let is_unusual = |answer: usize| {
            let mut deciding =
                traits.0.iter().enumerate().filter(|(_, it)| it.weight == Weight::Decides && !it.is_of_the_cast());
            deciding.any(|(index, _)| script.reading(answer, traits, index).is_some_and(|reading| reading != 0))
        };
        self.transfer(at).is_some()
            || (script.system.has_user() && script.hops[at].is(Method::Bye) && answer.is_some_and(is_unusual))
    }

    /// The step's table, for a hop that the system sends.
    fn content(&mut self, step: &'a Step, at: usize) {
        let uncited = step.checks.iter().filter(|check| check.cites.is_empty()).map(|check| &check.expectation);
        self.script.beats[at].provisos.extend(uncited.filter(|row| row.predicate.variables().is_empty()));
        let hop = &self.script.hops[at];
        if let Some(request) = hop.ties.request.filter(|_| hop.status.is_some()) {
            let pattern = self.pattern(request, Purpose::Answer, step);
            let demand = Demand::Answer { claim: None, alternatives: Vec::new(), prompt: Prompt::Nothing };
            return self.add(pattern, demand, Some(at), step);
        }
        let is_clients_bye = self.script.system.has_user() && hop.is(Method::Bye);
        let transfer = self.transfer(at);
        if step.checks.is_empty() || !self.script.beats[at].is_the_systems || (is_clients_bye && !self.has_a_reason(at))
        {
            return;
        }
        let mut pattern = self.pattern(at, Purpose::Content, step);
        if let Some(opener) = self.script.hops[at].ties.opener.and_then(|opener| pattern.slot_of(opener)) {
            pattern.slots[opener].transfer = transfer;
        }
        self.rest_on_standing(&mut pattern, at);
        self.add(pattern, Demand::Content, Some(at), step);
    }

    /// The step's claim that the hop comes at all.
    fn await_hop(&mut self, step: &Step, at: usize, edge: Edge, whom: Whom) -> Option<()> {
        let (claim, parent) = (self.claim_of(step)?, edge.follow(&self.script.hops, at)?);
        let (kind, transfer) = (self.script.hops[at].kind.clone(), self.transfer(at));
        let may_stay_away = matches!(&kind.topic.form, Form::Report(name) if self.guide.not_awaited.contains_key(name));
        if may_stay_away || self.script.hops[parent].kind.shape == Shape::Media {
            return None;
        }
        // The pattern is what had happened before.
        let (hops, beats) = (self.script.hops.split_off(at), self.script.beats.split_off(at));
        let mut pattern = self.pattern(parent, Purpose::Silence, step);
        self.script.hops.extend(hops);
        self.script.beats.extend(beats);
        pattern.slots[0].transfer = transfer;
        self.add(pattern, Demand::Follows { claim, edge, kind, whom }, None, step);
        Some(())
    }

    /// An accepted REFER whose client hears nothing until the invited side has sent a request of its own.
    fn await_news(&mut self, step: &Step, position: usize, wanted: Option<&RequestFilter>) -> Option<()> {
        let (hops, refer) = (&self.script.hops, *self.script.labels.get("request")?);
        let next = &self.scenario.steps.get(position + 1)?.action;
        let Action::Stimulus(Stimulus::Send { party: Party::Network, template, .. }) = next else { return None };
        let answer = Edge::Reply.follow(hops, Edge::Onward.follow(hops, refer)?)?;
        let is_of_the_outcome = hops[refer].is(Method::Refer) && wanted?.methods == [Method::Invite];
        (is_of_the_outcome && template.in_dialog && hops[answer].accepts()).then_some(())?;
        let (claim, mut pattern) = (self.claim_of(step)?, self.pattern(refer, Purpose::Answer, step));
        let slot = pattern.slot_of(answer)?;
        pattern.slots[slot].need = Need::Present;
        self.add(pattern, Demand::AfterNews { claim, method: template.method.clone()? }, None, step);
        Some(())
    }

    fn nothing(&mut self, step: &Step, party: Option<&Party>, wanted: Option<&RequestFilter>) -> Option<()> {
        let claim = self.claim_of(step)?;
        if self.script.order.is_some() {
            let at = self.script.withheld()?;
            let pattern = self.pattern(at, Purpose::Refusal, step);
            if pattern.deviates {
                self.add(pattern, Demand::Withheld { claim }, None, step);
            }
            return Some(());
        }
        let request = *self.script.labels.get("request")?;
        let has_been_reached = self.script.beats.iter().any(|beat| beat.party.as_ref() == party);
        match (party, self.rules.last_mut().map(|rule| &mut rule.demand)) {
            (None, Some(Demand::Refusal(refusal))) => refusal.stops = Some(claim),
            (Some(_), _) if self.script.holds_back_ack => {
                let [method] = &wanted?.methods[..] else { return None };
                let pattern = self.pattern(request, Purpose::Answer, step);
                self.add(pattern, Demand::AfterAck { claim, method: method.clone() }, None, step);
            }
            (Some(Party::Network), _) if wanted.is_none() && self.script.hops[request].kind.topic.is_report() => {
                let mut pattern = self.pattern(request, Purpose::Content, step);
                pattern.slots.truncate(1);
                if request + 1 == self.script.hops.len() && pattern.slots[0].conditions.iter().any(|it| it.1 != 0) {
                    self.add(pattern, Demand::Kept { claim }, None, step);
                }
            }
            (Some(Party::User(user)), _) if !has_been_reached && self.script.hops[request].kind.topic.group => {
                let group = self.script.beats[request].target.clone()?;
                let mut pattern = self.pattern(request, Purpose::Content, step);
                pattern.slots.truncate(1);
                self.add(pattern, Demand::Spares { claim, group, user: user.clone() }, None, step);
            }
            _ => {}
        }
        Some(())
    }

    fn media(&mut self, step: &'a Step, party: &Party, media: &Media) -> Option<()> {
        let of = |service| Topic { service: Some(service), form: Form::Standalone, group: false };
        match media {
            Media::WillFail(failure) => self.script.failure = Some(*failure),
            Media::Transfer { template, .. } => {
                let at = self.script.media(party, false, of(Service::Sds))?;
                self.script.name(at, template.remember.as_deref().into_iter().chain(step.label.as_deref()));
            }
            Media::TransferFile => _ = self.script.media(party, false, of(Service::Fd))?,
            Media::ReceiveMessage => {
                let topic = stated_topic(None, &[step], Some(Service::Sds)).unwrap_or_else(|| of(Service::Sds));
                let at = self.script.media(party, true, topic)?;
                self.script.name(at, ["received"].into_iter().chain(step.label.as_deref()));
                self.content(step, at);
            }
            Media::ReceiveFile => {
                let at = self.script.media(party, true, of(Service::Fd))?;
                self.same_file(step, at);
            }
            Media::Connected | Media::Ended => {}
            _ => return None,
        }
        Some(())
    }

    /// A file is the one that came, or the one that its user's offer describes.
    fn same_file(&mut self, step: &Step, at: usize) -> Option<()> {
        let (ties, claim) = (self.script.hops[at].ties, self.claim_of(step)?);
        let pattern = self.pattern(at, Purpose::Content, step);
        let file = match ties.cause {
            Some(cause) => Variable::Field(pattern.slot_of(cause)?, field("body"), true),
            None => Variable::OfferedFile(pattern.slot_of(ties.opener.filter(|_| self.script.system.has_user())?)?),
        };
        let variables = vec![("file: body".to_owned(), file)];
        let expectation = Expectation::parse("body", "{file: body}").ok()?;
        let rows = vec![Row::new(claim, expectation)];
        let (system, demand) = (self.script.system, Demand::Content);
        let rule = Rule { system, is_sent: true, pattern: pattern.slots, demand, subject: 0, rows, variables };
        self.rules.extend((!pattern.has_history).then_some(rule));
        Some(())
    }
}
