//! A scenario played on paper: the hops that it would put on the wire.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::rc::Rc;

use super::exemplar::{Paper, blank};
use super::guide::Command;
use super::traits::{Reading, Traits};
use crate::capture::hop::{Edge, Hop};
use crate::capture::kind::{Facts, Form, Kind, Shape, Topic};
use crate::capture::standing::Standings;
use crate::judge::{Edit, Expectation};
use crate::spec::steps::TransferFailure;
use crate::spec::{Party, RequestFilter, Roles, SavedValue, Step, Template};
use crate::testbed::{Role, System};
use crate::wire::sip::{Method, Service, Status};

/// What a scenario says of one hop, beyond its message.
#[derive(Default)]
pub struct Beat<'a> {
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
    pub order: Option<Order<'a>>,
    /// Rows that cite nothing. The scenario goes on only if the system's message meets them.
    pub provisos: Vec<&'a Expectation>,
    readings: RefCell<Vec<Option<Reading>>>,
}

pub struct Order<'a> {
    pub command: &'a Command,
    pub options: &'a [(String, String)],
}

pub struct Script<'a> {
    pub system: System,
    pub paper: Paper<'a>,
    pub hops: Vec<Hop>,
    pub beats: Vec<Beat<'a>>,
    pub labels: HashMap<String, usize>,
    pub user: String,
    /// A command that no request has followed yet.
    pub order: Option<Order<'a>>,
    pub prepared: Vec<(&'a Party, &'a Method, Status, &'a [Edit])>,
    pub failure: Option<TransferFailure>,
    pub holds_back_ack: bool,
    standings: Standings,
}

impl<'a> Script<'a> {
    pub fn new(system: System, paper: Paper<'a>) -> Self {
        let (hops, beats, labels, order, prepared, failure, holds_back_ack, standings) = Default::default();
        let user = "sender".into();
        Self { system, paper, hops, beats, labels, user, order, prepared, failure, holds_back_ack, standings }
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

    fn push(&mut self, mut hop: Hop, beat: Beat<'a>) -> usize {
        let (system, lab) = self.roles(beat.party.as_ref().unwrap_or(&Party::Network));
        (hop.sender, hop.receiver) = if beat.is_the_systems { (system, lab) } else { (lab, system) };
        if hop.is_initial() {
            hop.call = self.hops.len() as u64;
        }
        hop.standing = self.standings.follow(&self.hops, &hop, Some(&self.paper.testbed.cast));
        if let Some(request) = hop.ties.request.filter(|_| beat.is_the_systems && hop.accepts()) {
            self.standings.assume_ack(&self.hops[request]);
        }
        self.hops.push(hop);
        self.beats.push(beat);
        self.hops.len() - 1
    }

    pub fn name<'n>(&mut self, at: usize, labels: impl IntoIterator<Item = &'n str>) {
        for label in labels {
            self.labels.insert(label.to_owned(), at);
            self.paper.memory.insert(label.to_owned(), SavedValue::Message(Rc::new(self.hops[at].subject.clone())));
        }
    }

    pub fn reading(&self, at: usize, traits: &Traits, index: usize) -> Reading {
        let mut readings = self.beats[at].readings.borrow_mut();
        readings.resize(traits.0.len(), None);
        *readings[index].get_or_insert_with(|| traits.0[index].read(&self.hops, at, Some(self.paper.testbed)))
    }

    pub fn last(&self, wanted: impl Fn(&Hop, &Beat) -> bool) -> Option<usize> {
        (0..self.hops.len()).rfind(|&at| wanted(&self.hops[at], &self.beats[at]))
    }

    pub fn dialog_of(&self, party: &Party) -> Option<usize> {
        self.last(|hop, beat| hop.is_initial() && hop.is(Method::Invite) && beat.party.as_ref() == Some(party))
    }

    fn content(&self) -> Option<usize> {
        self.last(|hop, _| hop.kind.topic.form == Form::Standalone)
    }

    /// Ties a hop to the party's dialog.
    fn enter(&self, hop: &mut Hop, party: &Party, is_the_systems: bool) -> Option<()> {
        let opener = self.dialog_of(party)?;
        hop.join(&self.hops, opener, self.beats[opener].is_the_systems == is_the_systems);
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
        let mut hop = Hop::of(&self.paper.request(template, self.roles(party).1, roles, changes)?);
        if template.in_dialog {
            self.enter(&mut hop, party, false)?;
            let cause = hop.cause_in_dialog(&self.hops).filter(|_| self.system.has_user() && hop.is_reinvite());
            hop.ties.cause = cause.filter(|&at| self.hops[at].is(Method::Refer));
        } else if hop.is(Method::Refer) {
            let anothers = || self.last(|hop, _| hop.kind.topic.form == Form::PreEstablished);
            hop.ties.opener = self.dialog_of(party).or_else(anothers);
        } else if hop.kind.topic.is_report() {
            hop.ties.about = self.last(|hop, beat| hop.kind.topic.form == Form::Standalone && !beat.is_the_systems);
        }
        let (caller, target) = (roles.from.map(str::to_owned), roles.to.map(str::to_owned));
        let beat =
            Beat { party: Some(party.clone()), caller, target, template: &template.edits, changes, ..Beat::default() };
        Some(self.push(hop, beat))
    }

    /// The lab's answer to a request of the system.
    pub fn reply(&mut self, request: usize, status: Status, changes: &'a [Edit]) -> Option<usize> {
        let mut hop = Hop::of(&self.paper.response(status, changes)?);
        hop.ties.request = Some(request);
        Some(self.push(hop, Beat { party: self.beats[request].party.clone(), changes, ..Beat::default() }))
    }

    /// The system's answer to a request of the lab.
    pub fn answer(&mut self, request: usize, statuses: RangeInclusive<u16>) -> Option<usize> {
        let party = self.beats[request].party.clone();
        // An answer that is passed back shows that the request was passed on.
        if let Some(&(party, method, ..)) = self.prepared.iter().find(|(to, ..)| Some(*to) != party.as_ref())
            && Edge::Onward.follow(&self.hops, request).is_none()
        {
            let wanted =
                RequestFilter { name: String::new(), methods: vec![method.clone()], in_dialog: None, holding: None };
            self.receive(party, &wanted, None)?;
        }
        let mut hop = Hop::of(&self.paper.response(Status(*statuses.start()), &[])?);
        hop.ties.request = Some(request);
        Some(self.push(hop, Beat { is_the_systems: true, party, statuses: Some(statuses), ..Beat::default() }))
    }

    /// A request of the system. `stated` is the topic that the scenario's text gives it.
    pub fn receive(&mut self, party: &Party, wanted: &RequestFilter, stated: Option<Topic>) -> Option<usize> {
        let [method] = &wanted.methods[..] else { return None };
        let is_initial =
            matches!(method, Method::Invite | Method::Message | Method::Refer) && wanted.in_dialog != Some(true);
        let shape = if is_initial { Shape::Request(method.clone()) } else { Shape::InDialog(method.clone()) };
        let mut hop = Hop { kind: Kind { shape, topic: Topic::default() }, ..Hop::of(&blank()) };
        let mut beat = Beat { is_the_systems: true, party: Some(party.clone()), ..Beat::default() };
        if matches!(method, Method::Ack | Method::Cancel) {
            let invite = self.last(|hop, it| hop.is(Method::Invite) && it.is_the_systems && it.party == beat.party)?;
            hop.ties.request = Some(invite);
        } else if let Some(order) = self.order.take() {
            self.carry_out(order, &mut hop, &mut beat)?;
        } else if !is_initial {
            self.enter(&mut hop, party, true)?;
            hop.ties.cause = hop.cause_in_dialog(&self.hops);
        } else {
            self.continue_from_earlier(&mut hop, &mut beat, stated)?;
        }
        if *method == Method::Refer {
            hop.ties.opener = self.dialog_of(party);
        }
        let at = self.push(hop, beat);
        if let Some(position) = self.prepared.iter().position(|it| it.0 == party && it.1 == method) {
            let (.., status, changes) = self.prepared.remove(position);
            self.reply(at, status, changes)?;
        }
        Some(at)
    }

    /// A request that no command asked for: a relay, a report, or a second try after a redirection.
    fn continue_from_earlier(&self, hop: &mut Hop, beat: &mut Beat<'a>, stated: Option<Topic>) -> Option<()> {
        let redirection = self.last(|hop, _| hop.status.is_some()).filter(|&at| self.hops[at].status == Some(300));
        if let Some(first) = redirection.filter(|_| self.system.has_user()).and_then(|at| self.hops[at].ties.request) {
            (hop.ties.cause, hop.kind.topic) = (Some(first), self.hops[first].kind.topic.clone());
            beat.caller = Some(self.user.clone());
            return Some(());
        }
        let cause = self.last(|hop, beat| hop.is_initial() && !beat.is_the_systems)?;
        let earlier = &self.hops[cause];
        let is_relay = !self.system.has_user() && (earlier.is(Method::Message) || !hop.is(Method::Message));
        let notification = || match earlier.kind.topic.service {
            Some(Service::Fd) => Topic::named("FD NOTIFICATION"),
            _ => Topic::named("SDS NOTIFICATION"),
        };
        let topic = stated.filter(|_| hop.is(Method::Message));
        let topic = topic.unwrap_or_else(|| if is_relay { earlier.kind.topic.clone() } else { notification() });
        hop.kind.topic = Topic { group: earlier.kind.topic.group, ..topic };
        if hop.kind.topic.is_report() {
            let offer = Some(cause).filter(|_| !self.system.has_user() && earlier.is(Method::Invite));
            hop.ties.about = earlier.ties.about.or(offer).or_else(|| self.content());
        }
        hop.ties.cause = (is_relay && hop.kind.topic.is_report() == earlier.kind.topic.is_report()).then_some(cause);
        beat.caller = self.system.has_user().then(|| self.user.clone());
        Some(())
    }

    fn carry_out(&self, order: Order<'a>, hop: &mut Hop, beat: &mut Beat<'a>) -> Option<()> {
        let option =
            |name: &str| order.options.iter().find(|(option, _)| option == name).map(|(_, value)| value.as_str());
        let cast = &self.paper.testbed.cast;
        match &order.command.topic {
            Some(topic) => hop.kind.topic = Topic { group: option("group").is_some(), ..Topic::named(topic) },
            None => self.enter(hop, beat.party.as_ref()?, true)?,
        }
        if hop.kind.topic.is_report() {
            hop.ties.about = self.content();
            hop.kind.topic.group = self.hops[hop.ties.about?].kind.topic.group;
        }
        let target = ["to", "group", "to-alias"].into_iter().find_map(option).map(|name| name.trim_matches(['{', '}']));
        let user = cast.user_named(&self.user)?;
        hop.facts = Facts {
            identity: Some(user.identity.clone()),
            calling_user: Some(user.id.clone()),
            listed: cast.members().find(|(name, ..)| Some(*name) == target).map(|(_, id, _)| id.clone()),
            size: self.size_in(&order),
            ..Facts::default()
        };
        let alias = option("alias").map(|alias| ("info binding-fa-uri", alias));
        if let Some((field, value)) = alias.or(option("imminent-peril").map(|it| ("info imminentperil-ind", it))) {
            let mut message = blank();
            let edit = Edit::parse("set", field, value).ok()?;
            crate::judge::apply(&[edit], &mut message, &self.paper.scope(Roles::default())).ok()?;
            hop.subject = (&message).into();
        }
        (beat.caller, beat.target, beat.order) = (Some(self.user.clone()), target.map(str::to_owned), Some(order));
        Some(())
    }

    fn size_in(&self, order: &Order) -> Option<u64> {
        order.options.iter().find_map(|(name, value)| match name.as_str() {
            "size" => self.paper.fill(value)?.parse().ok(),
            "text" => Some(self.paper.fill(value)?.len() as u64),
            _ => None,
        })
    }

    /// The request that the latest command would lead to, had the client not refused it.
    pub fn withheld(&mut self) -> Option<usize> {
        let order = self.order.as_ref()?;
        let (command, size) = (order.command, self.size_in(order));
        let is_large = size.is_some_and(|size| size > self.paper.testbed.limits.signalling);
        let mut method = Method::from(command.if_large.as_deref().filter(|_| is_large).or(command.method.as_deref())?);
        let is_pre_established = self.hops.iter().any(|hop| hop.kind.topic.form == Form::PreEstablished);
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
        let mut hop = Hop { kind: Kind { shape: Shape::Media, topic }, ..Hop::of(&blank()) };
        self.enter(&mut hop, party, is_the_systems)?;
        let transfer = self.last(|hop, beat| hop.kind.shape == Shape::Media && !beat.is_the_systems);
        if hop.kind.topic.is_report() {
            hop.ties.about = transfer;
        } else if is_the_systems && !self.system.has_user() {
            hop.ties.cause = transfer;
        }
        Some(self.push(hop, Beat { is_the_systems, party: Some(party.clone()), ..Beat::default() }))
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
