//! Brings a worker's users on line and takes them off again. It makes requests and reads answers; the worker carries them.

use std::net::SocketAddr;
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::plan::Plan;
use super::population::uri;
use super::requests;
use crate::report::model::load::Outcome;
use crate::report::recorder::Protocol;
use crate::runner::envelope::Side;
use crate::runner::login::{self, FOREVER, Login, REGISTRATION_SECONDS};
use crate::wire::mime::Body;
use crate::wire::sip::Message;
use crate::wire::xml::PresenceKind::Affiliation;

/// How many requests of the preamble one worker has under way.
pub const WINDOW: usize = 32;
/// Leaves room for the CSeq numbers that challenges use up.
const CSEQ_STRIDE: u32 = 10;
const WAIT_FOR_NOTIFY: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Register,
    Authorise,
    Affiliate,
    /// Fetches the user's affiliations.
    Confirm,
    Deaffiliate,
    LogOff,
    Deregister,
}

impl Step {
    pub fn is_undoing(self) -> bool {
        matches!(self, Self::Deaffiliate | Self::LogOff | Self::Deregister)
    }
}

/// A worker, as far as the preamble needs one.
pub trait LoginTransport {
    /// Takes `users` through a step, and stops at the first that fails.
    fn round(&mut self, step: Step, users: Vec<u32>) -> Result<(), String>;
    /// Answers what comes, for a while.
    fn idle(&mut self, time: Duration);
    fn is_stopped(&self) -> bool;
    fn with_preamble<T>(&mut self, look: impl FnOnce(&mut Preamble) -> T) -> T;

    fn log_in(&mut self) -> Result<(), String> {
        let plan = self.with_preamble(|preamble| preamble.plan.clone());
        for step in [Step::Register, Step::Authorise, Step::Affiliate] {
            let users = self.with_preamble(|preamble| preamble.due_for(step));
            self.round(step, users)?;
        }
        let (mut fewest, mut progressed) = (usize::MAX, Instant::now());
        loop {
            let users = self.with_preamble(|preamble| preamble.due_for(Step::Confirm));
            let Some(&first) = users.first().filter(|_| !self.is_stopped()) else { return Ok(()) };
            if users.len() >= fewest && progressed.elapsed() > plan.testbed.timeout {
                let user = &plan.population.member(first).id;
                return Err(format!(
                    "no NOTIFY confirmed the affiliation of {user} (preamble.confirm: false does not wait for one)"
                ));
            }
            let count = users.len();
            self.round(Step::Confirm, users)?;
            if count < fewest {
                (fewest, progressed) = (count, Instant::now());
            }
            self.idle(WAIT_FOR_NOTIFY);
        }
    }

    fn log_out(&mut self) -> Result<(), String> {
        [Step::Deaffiliate, Step::LogOff, Step::Deregister].into_iter().try_for_each(|step| {
            let users = self.with_preamble(|preamble| preamble.due_for(step));
            self.round(step, users)
        })
    }
}

#[derive(Clone, Default)]
struct LoginState {
    /// The entity tags of the publications.
    authorisation: Option<Box<str>>,
    affiliation: Option<Box<str>>,
    registrations: u32,
    is_registered: bool,
    is_confirmed: bool,
}

pub struct Preamble {
    plan: Arc<Plan>,
    users: Range<u32>,
    address: SocketAddr,
    protocol: Protocol,
    login_states: Vec<LoginState>,
    nonce: u64,
    refresh: Option<Instant>,
}

impl Preamble {
    /// `address` and `protocol` are those of the users' Contact.
    pub fn new(plan: &Arc<Plan>, users: Range<u32>, address: SocketAddr, protocol: Protocol) -> Self {
        let login_states = vec![LoginState::default(); users.len()];
        Self { plan: plan.clone(), users, address, protocol, login_states, nonce: rand::random(), refresh: None }
    }

    fn due_for(&self, step: Step) -> Vec<u32> {
        let (settings, population) = (&self.plan.testbed.preamble, &self.plan.population);
        let undoes = !self.plan.is_built_in;
        let is_due = |(user, login_state): &(u32, &LoginState)| match step {
            Step::Register => settings.register,
            Step::Authorise => settings.authorise,
            Step::Affiliate => settings.affiliate && population.team_of(*user).group.is_some(),
            Step::Confirm => settings.confirm && login_state.affiliation.is_some() && !login_state.is_confirmed,
            Step::Deaffiliate => undoes && login_state.affiliation.is_some(),
            Step::LogOff => undoes && login_state.authorisation.is_some(),
            Step::Deregister => undoes && login_state.is_registered,
        };
        self.users.clone().zip(&self.login_states).filter(is_due).map(|(user, _)| user).collect()
    }

    /// Everyone, once the first registration is half over.
    pub fn take_refreshes(&mut self) -> Option<Vec<u32>> {
        self.refresh.take_if(|due| *due <= Instant::now()).map(|_| self.due_for(Step::Register))
    }

    /// How long each of its requests waits: long enough to be sent again, if the first is lost.
    pub fn max_wait(&self) -> Duration {
        self.plan.testbed.timeout.max(self.plan.testbed.timers.t1 * 4)
    }

    pub fn request(&mut self, step: Step, number: u32) -> Message {
        let (plan, user) = (self.plan.clone(), self.plan.population.user(number));
        let login = Login::new(&plan.testbed, Side::Client, &user);
        let state = &self.login_states[(number - self.users.start) as usize];
        let (authorisation, affiliation) = (state.authorisation.as_deref(), state.affiliation.as_deref());
        match step {
            Step::Register => self.register(&login, number, REGISTRATION_SECONDS),
            Step::Deregister => self.register(&login, number, 0),
            Step::Authorise => login.authorise(FOREVER, authorisation),
            Step::LogOff => login.authorise(0, authorisation),
            Step::Affiliate => login.publish_all(Affiliation, &[plan.population.group_of(number)], affiliation),
            Step::Deaffiliate => login.publish_all(Affiliation, &[], affiliation),
            Step::Confirm => login.subscribe(Affiliation, &user.id, &self.contact(number), 0),
        }
    }

    pub fn contact(&self, user: u32) -> String {
        requests::contact(user, self.address, self.protocol)
    }

    fn register(&mut self, login: &Login, number: u32, seconds: u32) -> Message {
        let count = &mut self.login_states[(number - self.users.start) as usize].registrations;
        *count += 1;
        let sequence = *count * CSEQ_STRIDE;
        (login.register(&self.contact(number), seconds))
            .with_header("Call-ID", format_args!("{:016x}-{number}", self.nonce))
            .with_header("CSeq", format_args!("{sequence} REGISTER"))
    }

    /// Takes in how a request ended. The error says what to change.
    pub fn take(&mut self, step: Step, user: u32, outcome: Outcome, response: Option<&Message>) -> Result<(), String> {
        let Some(response) = response.filter(|_| outcome.is_success()) else {
            return Err(self.failure(step, user, outcome));
        };
        let login_state = &mut self.login_states[(user - self.users.start) as usize];
        let tag = || Some(response.header("SIP-ETag").unwrap_or_default().chars().take(256).collect());
        match step {
            Step::Register => {
                login_state.is_registered = true;
                let granted = login::lifetime(response).unwrap_or(u64::MAX).clamp(2, REGISTRATION_SECONDS.into());
                let due = Instant::now() + Duration::from_secs(granted / 2);
                self.refresh = Some(self.refresh.map_or(due, |earlier| earlier.min(due)));
            }
            Step::Authorise => login_state.authorisation = tag(),
            Step::Affiliate => login_state.affiliation = tag(),
            Step::Confirm | Step::Deaffiliate | Step::LogOff | Step::Deregister => {}
        }
        Ok(())
    }

    fn failure(&self, step: Step, user: u32, outcome: Outcome) -> String {
        let (what, setting) = match step {
            Step::Register => ("registration", "register"),
            Step::Authorise => ("service authorisation", "preamble.authorise"),
            Step::Affiliate => ("affiliation", "preamble.affiliate"),
            Step::Confirm => ("affiliation check", "preamble.confirm"),
            Step::Deaffiliate | Step::LogOff | Step::Deregister => ("log-off", ""),
        };
        let advice = match outcome.status {
            _ if setting.is_empty() => String::new(),
            None => format!("; is the system at {}?", self.plan.testbed.next_hop()),
            Some(_) => {
                format!("; give the system the mix's population (serve takes --population), or set {setting}: false")
            }
        };
        format!("the {what} of {} ended in {outcome}{advice}", self.plan.population.member(user).id)
    }

    pub fn on_notify(&mut self, body: &Body) {
        let Some(presence) = login::presence_in(body) else { return };
        let population = &self.plan.population;
        let user = population.find(&presence.entity).filter(|user| self.users.contains(user));
        let Some((user, group)) = user.and_then(|user| Some((user, uri(population.team_of(user).group.as_ref()?))))
        else {
            return;
        };
        let is_granted = login::listed_in(&presence).get(&group) == Some(&true);
        self.login_states[(user - self.users.start) as usize].is_confirmed |= is_granted;
    }
}
