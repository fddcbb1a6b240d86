//! A scenario played offline: the messages that it would put on the wire.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::rc::Rc;

use super::config::Command;
use super::discriminators::{Discriminators, Reading};
use super::offline_builder::{OfflineBuilder, blank};
use crate::capture::kind::{Facts, Form, ObservedKind, Shape, Topic};
use crate::capture::observed::{ObservedMessage, Relation};
use crate::capture::state_tracker::StateTracker;
use crate::judge::{Edit, Expectation};
use crate::spec::steps::TransferFailure;
use crate::spec::{Party, RequestFilter, Roles, SavedValue, Step, Template};
use crate::testbed::{Role, System};
use crate::wire::sip::{Method, Service, Status};

/// What a scenario says of one message, beyond its content.
#[derive(Default)]
pub struct StepOrigin<'a> {
    pub is_the_systems: bool,
    /// The lab's end of it.
    pub party: Option<Party>,
    /// Cast names.
    pub caller: Option<String>,
    pub target: Option<String>,
    pub template: &'a [Edit],
    pub changes: &'a [Edit],
    pub statuses: Option<RangeInclusive<u16>>,
    /// The command that it carries out.
    pub user_command: Option<UserCommand<'a>>,
    /// Rows that cite nothing. The scenario goes on only if the system's message meets them.
    pub preconditions: Vec<&'a Expectation>,
    readings: RefCell<Vec<Option<Reading>>>,
}

pub struct UserCommand<'a> {
    pub command: &'a Command,
    pub options: &'a [(String, String)],
}

pub struct ExpectedFlow<'a> {
    pub system: System,
    pub builder: OfflineBuilder<'a>,
    pub messages: Vec<ObservedMessage>,
    pub origins: Vec<StepOrigin<'a>>,
    pub labels: HashMap<String, usize>,
    pub user: String,
    /// A command that no request has followed yet.
    pub user_command: Option<UserCommand<'a>>,
    pub prepared: Vec<(&'a Party, &'a Method, Status, &'a [Edit])>,
    pub failure: Option<TransferFailure>,
    pub holds_back_ack: bool,
    state_tracker: StateTracker,
}

impl<'a> ExpectedFlow<'a> {
    pub fn new(system: System, builder: OfflineBuilder<'a>) -> Self {
        let (messages, origins, labels, user_command, prepared, failure, holds_back_ack, state_tracker) =
            Default::default();
        let user = "sender".into();
        Self {
            system,
            builder,
            messages,
            origins,
            labels,
            user,
            user_command,
            prepared,
            failure,
            holds_back_ack,
            state_tracker,
        }
    }

    /// The roles of the system and of `party`.
    fn roles(&self, party: &Party) -> (Role, Role) {
        match (self.system, party) {
            (System::Client, _) => (Role::Client, Role::Participating),
            (System::Iwf, _) => (Role::Iwf, Role::Controlling),
            (System::Controlling, _) => (Role::Controlling, Role::Participating),
            (_, Party::Network) => (Role::Participating, Role::Controlling),
            (_, Party::User(_)) => (Role::Participating, Role::Client),
        }
    }

    fn push(&mut self, mut observed: ObservedMessage, origin: StepOrigin<'a>) -> usize {
        let (system, lab) = self.roles(origin.party.as_ref().unwrap_or(&Party::Network));
        (observed.sender, observed.receiver) = if origin.is_the_systems { (system, lab) } else { (lab, system) };
        if observed.is_initial() {
            observed.call = self.messages.len() as u64;
        }
        observed.carried_state = self.state_tracker.follow(&self.messages, &observed, Some(&self.builder.testbed.cast));
        if let Some(request) = observed.links.request.filter(|_| origin.is_the_systems && observed.accepts()) {
            self.state_tracker.assume_ack(&self.messages[request]);
        }
        self.messages.push(observed);
        self.origins.push(origin);
        self.messages.len() - 1
    }

    pub fn name<'n>(&mut self, at: usize, labels: impl IntoIterator<Item = &'n str>) {
        for label in labels {
            self.labels.insert(label.to_owned(), at);
            self.builder.memory.insert(label.to_owned(), SavedValue::Message(Rc::new(self.messages[at].view.clone())));
        }
    }

    pub fn reading(&self, at: usize, discriminators: &Discriminators, index: usize) -> Reading {
        let mut readings = self.origins[at].readings.borrow_mut();
        readings.resize(discriminators.0.len(), None);
        *readings[index]
            .get_or_insert_with(|| discriminators.0[index].read(&self.messages, at, Some(self.builder.testbed)))
    }

    pub fn last(&self, wanted: impl Fn(&ObservedMessage, &StepOrigin) -> bool) -> Option<usize> {
        (0..self.messages.len()).rfind(|&at| wanted(&self.messages[at], &self.origins[at]))
    }

    pub fn dialog_of(&self, party: &Party) -> Option<usize> {
        self.last(|observed, origin| {
            observed.is_initial() && observed.is(Method::Invite) && origin.party.as_ref() == Some(party)
        })
    }

    fn content(&self) -> Option<usize> {
        self.last(|observed, _| observed.kind.topic.form == Form::Standalone)
    }

    /// Links a message to the party's dialog.
    fn enter(&self, observed: &mut ObservedMessage, party: &Party, is_the_systems: bool) -> Option<()> {
        let opener = self.dialog_of(party)?;
        observed.join(&self.messages, opener, self.origins[opener].is_the_systems == is_the_systems);
        Some(())
    }

    pub fn send(
        &mut self,
        party: &Party,
        template: &'a Template,
        ends: [Option<&str>; 2],
        changes: &'a [Edit],
    ) -> Option<usize> {
        let user = self.system.has_user().then(|| self.user.clone());
        let own_name = if let Party::User(name) = party { Some(name.as_str()) } else { None };
        let roles = Roles { user: user.as_deref(), from: ends[0].or(own_name), to: ends[1].or(user.as_deref()) };
        let mut observed = ObservedMessage::of(&self.builder.request(template, self.roles(party).1, roles, changes)?);
        if template.in_dialog {
            self.enter(&mut observed, party, false)?;
            let cause =
                observed.cause_in_dialog(&self.messages).filter(|_| self.system.has_user() && observed.is_reinvite());
            observed.links.cause = cause.filter(|&at| self.messages[at].is(Method::Refer));
        } else if observed.is(Method::Refer) {
            let anothers = || self.last(|observed, _| observed.kind.topic.form == Form::PreEstablished);
            observed.links.opener = self.dialog_of(party).or_else(anothers);
        } else if observed.kind.topic.is_report() {
            observed.links.about =
                self.last(|observed, origin| observed.kind.topic.form == Form::Standalone && !origin.is_the_systems);
        }
        let (caller, target) = (roles.from.map(str::to_owned), roles.to.map(str::to_owned));
        let origin = StepOrigin {
            party: Some(party.clone()),
            caller,
            target,
            template: &template.edits,
            changes,
            ..StepOrigin::default()
        };
        Some(self.push(observed, origin))
    }

    /// The lab's answer to a request of the system.
    pub fn reply(&mut self, request: usize, status: Status, changes: &'a [Edit]) -> Option<usize> {
        let mut observed = ObservedMessage::of(&self.builder.response(status, changes)?);
        observed.links.request = Some(request);
        Some(self.push(
            observed,
            StepOrigin { party: self.origins[request].party.clone(), changes, ..StepOrigin::default() },
        ))
    }

    /// The system's answer to a request of the lab.
    pub fn answer(&mut self, request: usize, statuses: RangeInclusive<u16>) -> Option<usize> {
        let party = self.origins[request].party.clone();
        // An answer that is passed back shows that the request was passed on.
        if let Some(&(party, method, ..)) = self.prepared.iter().find(|(to, ..)| Some(*to) != party.as_ref())
            && Relation::Onward.follow(&self.messages, request).is_none()
        {
            let wanted =
                RequestFilter { name: String::new(), methods: vec![method.clone()], in_dialog: None, holding: None };
            self.receive(party, &wanted, None)?;
        }
        let mut observed = ObservedMessage::of(&self.builder.response(Status(*statuses.start()), &[])?);
        observed.links.request = Some(request);
        Some(self.push(
            observed,
            StepOrigin { is_the_systems: true, party, statuses: Some(statuses), ..StepOrigin::default() },
        ))
    }

    /// A request of the system. `stated` is the topic that the scenario's text gives it.
    pub fn receive(&mut self, party: &Party, wanted: &RequestFilter, stated: Option<Topic>) -> Option<usize> {
        let [method] = &wanted.methods[..] else { return None };
        let is_initial =
            matches!(method, Method::Invite | Method::Message | Method::Refer) && wanted.in_dialog != Some(true);
        let shape = if is_initial { Shape::Request(method.clone()) } else { Shape::InDialog(method.clone()) };
        let mut observed =
            ObservedMessage { kind: ObservedKind { shape, topic: Topic::default() }, ..ObservedMessage::of(&blank()) };
        let mut origin = StepOrigin { is_the_systems: true, party: Some(party.clone()), ..StepOrigin::default() };
        if matches!(method, Method::Ack | Method::Cancel) {
            let invite =
                self.last(|observed, it| observed.is(Method::Invite) && it.is_the_systems && it.party == origin.party)?;
            observed.links.request = Some(invite);
        } else if let Some(user_command) = self.user_command.take() {
            self.carry_out(user_command, &mut observed, &mut origin)?;
        } else if !is_initial {
            self.enter(&mut observed, party, true)?;
            observed.links.cause = observed.cause_in_dialog(&self.messages);
        } else {
            self.continue_from_earlier(&mut observed, &mut origin, stated)?;
        }
        if *method == Method::Refer {
            observed.links.opener = self.dialog_of(party);
        }
        let at = self.push(observed, origin);
        if let Some(position) = self.prepared.iter().position(|it| it.0 == party && it.1 == method) {
            let (.., status, changes) = self.prepared.remove(position);
            self.reply(at, status, changes)?;
        }
        Some(at)
    }

    /// A request that no command asked for: a relay, a report, or a second try after a redirection.
    fn continue_from_earlier(
        &self,
        observed: &mut ObservedMessage,
        origin: &mut StepOrigin<'a>,
        stated: Option<Topic>,
    ) -> Option<()> {
        let redirection =
            self.last(|observed, _| observed.status.is_some()).filter(|&at| self.messages[at].status == Some(300));
        if let Some(first) =
            redirection.filter(|_| self.system.has_user()).and_then(|at| self.messages[at].links.request)
        {
            (observed.links.cause, observed.kind.topic) = (Some(first), self.messages[first].kind.topic.clone());
            origin.caller = Some(self.user.clone());
            return Some(());
        }
        let cause = self.last(|observed, origin| observed.is_initial() && !origin.is_the_systems)?;
        let earlier = &self.messages[cause];
        let is_relay = !self.system.has_user() && (earlier.is(Method::Message) || !observed.is(Method::Message));
        let notification = || match earlier.kind.topic.service {
            Some(Service::Fd) => Topic::named("FD NOTIFICATION"),
            _ => Topic::named("SDS NOTIFICATION"),
        };
        let topic = stated.filter(|_| observed.is(Method::Message));
        let topic = topic.unwrap_or_else(|| if is_relay { earlier.kind.topic.clone() } else { notification() });
        observed.kind.topic = Topic { group: earlier.kind.topic.group, ..topic };
        if observed.kind.topic.is_report() {
            let offer = Some(cause).filter(|_| !self.system.has_user() && earlier.is(Method::Invite));
            observed.links.about = earlier.links.about.or(offer).or_else(|| self.content());
        }
        observed.links.cause =
            (is_relay && observed.kind.topic.is_report() == earlier.kind.topic.is_report()).then_some(cause);
        origin.caller = self.system.has_user().then(|| self.user.clone());
        Some(())
    }

    fn carry_out(
        &self,
        user_command: UserCommand<'a>,
        observed: &mut ObservedMessage,
        origin: &mut StepOrigin<'a>,
    ) -> Option<()> {
        let option = |name: &str| {
            user_command.options.iter().find(|(option, _)| option == name).map(|(_, value)| value.as_str())
        };
        let cast = &self.builder.testbed.cast;
        match &user_command.command.topic {
            Some(topic) => observed.kind.topic = Topic { group: option("group").is_some(), ..Topic::named(topic) },
            None => self.enter(observed, origin.party.as_ref()?, true)?,
        }
        if observed.kind.topic.is_report() {
            observed.links.about = self.content();
            observed.kind.topic.group = self.messages[observed.links.about?].kind.topic.group;
        }
        let target = ["to", "group", "to-alias"].into_iter().find_map(option).map(|name| name.trim_matches(['{', '}']));
        let user = cast.user_named(&self.user)?;
        observed.facts = Facts {
            identity: Some(user.identity.clone()),
            calling_user: Some(user.id.clone()),
            listed: cast.members().find(|(name, ..)| Some(*name) == target).map(|(_, id, _)| id.clone()),
            size: self.size_in(&user_command),
            ..Facts::default()
        };
        let alias = option("alias").map(|alias| ("info binding-fa-uri", alias));
        if let Some((field, value)) = alias.or(option("imminent-peril").map(|it| ("info imminentperil-ind", it))) {
            let mut message = blank();
            let edit = Edit::parse("set", field, value).ok()?;
            crate::judge::apply(&[edit], &mut message, &self.builder.scope(Roles::default())).ok()?;
            observed.view = (&message).into();
        }
        (origin.caller, origin.target, origin.user_command) =
            (Some(self.user.clone()), target.map(str::to_owned), Some(user_command));
        Some(())
    }

    fn size_in(&self, user_command: &UserCommand) -> Option<u64> {
        user_command.options.iter().find_map(|(name, value)| match name.as_str() {
            "size" => self.builder.fill(value)?.parse().ok(),
            "text" => Some(self.builder.fill(value)?.len() as u64),
            _ => None,
        })
    }

    /// The request that the latest command would lead to, had the client not refused it.
    pub fn withheld(&mut self) -> Option<usize> {
        let user_command = self.user_command.as_ref()?;
        let (command, size) = (user_command.command, self.size_in(user_command));
        let is_large = size.is_some_and(|size| size > self.builder.testbed.limits.signalling);
        let mut method = Method::from(command.if_large.as_deref().filter(|_| is_large).or(command.method.as_deref())?);
        let is_pre_established = self.messages.iter().any(|observed| observed.kind.topic.form == Form::PreEstablished);
        if method == Method::Invite && command.topic.is_some() && is_pre_established {
            method = Method::Refer;
        }
        let in_dialog = Some(command.topic.is_none());
        self.receive(
            &Party::Network,
            &RequestFilter { name: String::new(), methods: vec![method], in_dialog, holding: None },
            None,
        )
    }

    pub fn media(&mut self, party: &Party, is_the_systems: bool, topic: Topic) -> Option<usize> {
        let mut observed =
            ObservedMessage { kind: ObservedKind { shape: Shape::Media, topic }, ..ObservedMessage::of(&blank()) };
        self.enter(&mut observed, party, is_the_systems)?;
        let transfer = self.last(|observed, origin| observed.kind.shape == Shape::Media && !origin.is_the_systems);
        if observed.kind.topic.is_report() {
            observed.links.about = transfer;
        } else if is_the_systems && !self.system.has_user() {
            observed.links.cause = transfer;
        }
        Some(self.push(observed, StepOrigin { is_the_systems, party: Some(party.clone()), ..StepOrigin::default() }))
    }
}

/// The topic that a step, or a table for its message, gives by naming the signalling message.
pub fn stated_topic(wanted: Option<&RequestFilter>, steps: &[&Step], service: Option<Service>) -> Option<Topic> {
    let rows = steps.iter().flat_map(|step| &step.checks).map(|check| &check.expectation);
    wanted.and_then(|wanted| wanted.holding.as_ref()).into_iter().chain(rows).find_map(|row| {
        match row.field.to_string().as_str() {
            "signalling message type" => Some(Topic::named(row.predicate.to_string().trim_start_matches("includes "))),
            "signalling notification type" if service == Some(Service::Fd) => Some(Topic::named("FD NOTIFICATION")),
            "signalling notification type" => Some(Topic::named("SDS NOTIFICATION")),
            _ => None,
        }
    })
}
