//! Standalone SDS at the highest rate that a core gives: one thread, one loop, and no allocation for a message that is
//! sent and accepted.

mod client;
mod datagrams;
mod link;
mod pending;
mod recipient;
mod stream;
mod template;
mod token;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use self::client::Built;
use self::datagrams::BATCH;
use self::link::{Inbound, WorkerLink};
use self::pending::{PendingRequest, PendingRequests, Purpose};
use self::recipient::RecentTransactions;
use self::template::Template;
use self::token::Token;
use super::control::{Control, STOP_GRACE};
use super::delivery_tracker::DeliveryTracker;
use super::meter::Meter;
use super::plan::{Plan, PlannedSend, WorkerShare, capacity};
use super::preamble::{self, LoginTransport, Preamble, Step};
use super::schedule::Schedule;
use super::{Micros, micros};
use crate::report::model::load::{Tally, Trouble};

/// When requests are closer together than this, the loop wakes once in this time and handles them as a batch.
const TICK: Micros = 250;
const LONGEST_WAIT: Micros = 20_000;
const MOST_PENDING: usize = 1 << 20;
/// Batches read in one turn, before sending has its go again.
const READS_PER_TURN: usize = 4;
/// A system that has not answered at all by now is not there.
const FIRST_ANSWER_WITHIN: Micros = 5_000_000;
/// After the last stage, a system that is silent for this long is not waited for.
const LAST_SILENCE: Micros = 10_000_000;

/// The users whom a step of the preamble has yet to reach.
struct LoginRound {
    step: Step,
    waiting: Vec<u32>,
    under_way: usize,
    failure: Option<String>,
}

struct Engine {
    plan: Arc<Plan>,
    control: Arc<Control>,
    link: WorkerLink,
    inbound: Inbound,
    pending_requests: PendingRequests,
    nonce: u64,
    /// For each kind of traffic, the SDS and its notification.
    templates: Vec<(Template, Option<Template>)>,
    /// The open requests that no template gives, by number.
    built: HashMap<u64, Built>,
    octets: Vec<u8>,
    seen: RecentTransactions,
    tracker: DeliveryTracker,
    meter: Meter,
    preamble: Preamble,
    round: LoginRound,
    last_heard: Option<Micros>,
    /// When the loop last woke.
    woke: Micros,
}

/// Plays the users of `share` from the preamble to the log-off.
pub fn work(plan: &Arc<Plan>, control: &Arc<Control>, worker: usize, share: &WorkerShare) -> Result<Tally, String> {
    let mut engine = Engine::new(plan, control, worker, share)?;
    engine.log_in().unwrap_or_else(|cause| control.abort(cause));
    control.report_ready();
    while control.start().is_none() && !control.is_stopped() {
        engine.idle(Duration::from_millis(2));
    }
    if let Some(start) = control.start() {
        engine.offer(share, start);
        engine.drain();
    }
    engine.meter.tally.generator.dropped = engine.link.datagrams.dropped();
    if let Some(error) = engine.link.datagrams.error.take() {
        control.doubt(format!("this machine could not send every datagram: {error}"));
    }
    let mut tally = engine.meter.finish(plan);
    if let Err(cause) = engine.log_out() {
        tally.note(&cause);
    }
    Ok(Tally { messages: engine.meter.tally.messages, ..tally })
}

impl Engine {
    fn new(plan: &Arc<Plan>, control: &Arc<Control>, worker: usize, share: &WorkerShare) -> Result<Self, String> {
        let link = WorkerLink::open(&plan.testbed, share.listen, plan.offload)?;
        let (peak_rates, sent_by) = (share.peak_rates(plan), link.address.to_string());
        let templates = plan.mix.traffic.iter().map(|traffic| {
            (Template::sds(&plan.testbed, traffic, &sent_by), Template::notification(&plan.testbed, traffic, &sent_by))
        });
        let received = if plan.mix.recipients { peak_rates.deliveries + peak_rates.notifications } else { 0.0 };
        Ok(Self {
            plan: plan.clone(),
            control: control.clone(),
            inbound: Inbound::new(),
            pending_requests: PendingRequests::new(
                capacity(peak_rates.messages + peak_rates.notifications, plan.timeout(), MOST_PENDING),
                plan.timers(),
            ),
            nonce: Token::fresh_nonce(),
            templates: templates.collect(),
            built: HashMap::new(),
            octets: Vec::new(),
            seen: RecentTransactions::new(received, plan.timers()),
            tracker: DeliveryTracker::new(plan, control, share),
            meter: Meter::new(plan, worker, share.users.clone()),
            preamble: Preamble::new(plan, share.users.clone(), link.address, link.protocol),
            round: LoginRound { step: Step::Register, waiting: Vec::new(), under_way: 0, failure: None },
            last_heard: None,
            woke: control.now(),
            link,
        })
    }

    /// Sends each request at its time, whatever has become of the earlier ones.
    fn offer(&mut self, share: &WorkerShare, start: Micros) {
        let plan = self.plan.clone();
        let (mut schedule, mut planned_sends) = (share.schedule(&plan, start), share.planned_sends());
        let max_wait = FIRST_ANSWER_WITHIN.max(micros(plan.testbed.timeout));
        let given_up = schedule.next().unwrap_or(start) + max_wait;
        self.meter.start = start;
        self.meter.tally.generator = Default::default();
        while schedule.next().is_some() && !self.control.is_stopped() {
            let now = self.control.now();
            self.meter.skip_overdue(&mut schedule, now);
            for scheduled in std::iter::from_fn(|| schedule.take_due(now)).take(BATCH) {
                self.originate(planned_sends.next(&plan), scheduled, now);
            }
            self.link.flush();
            if self.last_heard.is_none() && now > given_up {
                self.control.abort(format!("the run ended early, as nothing came from {}", plan.testbed.next_hop()));
            }
            self.turn(Some(&schedule));
        }
    }

    fn originate(&mut self, planned: PlannedSend, scheduled: Micros, now: Micros) {
        self.meter.started(planned, scheduled, now);
        let serial = self.tracker.open(planned, scheduled, &mut self.meter);
        self.launch(PendingRequest::new(Purpose::Sds, planned, serial, scheduled), None, now);
    }

    /// Waits for what is still under way.
    fn drain(&mut self) {
        let (began, mut stopped) = (self.control.now(), None);
        let longest =
            2 * (self.plan.timeout() + micros(self.plan.mix.delivery_timeout + self.plan.testbed.timers.tdc1));
        while !(self.pending_requests.is_empty() && self.tracker.is_idle()) {
            let now = self.control.now();
            let silence_ends =
                self.last_heard.map_or(began + FIRST_ANSWER_WITHIN, |heard| heard.max(began) + LAST_SILENCE);
            if self.control.is_stopped() && now > *stopped.get_or_insert(now) + STOP_GRACE {
                return;
            }
            if now > silence_ends.min(began + longest) {
                self.fail_open(Trouble::NoAnswer, |_| true, now);
            }
            if now > began + longest {
                return self.tracker.expire(Micros::MAX, &mut self.meter);
            }
            self.turn(None);
        }
        if self.plan.mix.recipients {
            // A second copy of one of the last messages would come now.
            self.idle(self.plan.testbed.quiet.min(Duration::from_secs(1)));
        }
    }

    /// Reads, runs the timers, and waits if nothing presses.
    fn turn(&mut self, schedule: Option<&Schedule>) {
        // Taken before the reading, so that no timer fires for a request whose answer is already here.
        let before = self.control.now();
        let is_busy = (0..READS_PER_TURN).all(|_| self.receive()) || self.fire_timers(before);
        if !is_busy {
            self.tracker.expire(before, &mut self.meter);
        }
        self.advance_round();
        self.link.flush();

        let now = self.control.now();
        self.meter.publish(&self.control, now);
        let arrival = schedule.and_then(Schedule::next).unwrap_or(Micros::MAX);
        let next = arrival.min(self.pending_requests.deadline().unwrap_or(Micros::MAX)).min(now + LONGEST_WAIT);
        let (is_dense, is_behind) = (arrival < self.woke + TICK, arrival <= self.woke);
        let until = if is_dense { self.woke + TICK } else { next };
        let wait = if is_busy || is_behind { 0 } else { until.saturating_sub(now) };
        match wait {
            0 => {}
            _ if is_dense => std::thread::sleep(Duration::from_micros(wait)),
            _ => self.link.wait(Duration::from_micros(wait)),
        }
        let woke = self.control.now();
        self.meter.delayed((woke - self.woke).saturating_sub(wait));
        self.woke = woke;
    }

    /// Handles one batch. Says whether more may be waiting.
    fn receive(&mut self) -> bool {
        let mut inbound = std::mem::take(&mut self.inbound);
        let has_more = self.link.receive(&mut inbound);
        let now = self.control.now();
        for (range, return_path) in &inbound.messages {
            self.handle(&inbound.octets[range.clone()], *return_path, now);
        }
        self.inbound = inbound;
        if let Some(error) = self.link.loss.take()
            && (self.fail_open(Trouble::NoConnection, |pending| pending.is_reliable, now)
                || self.link.protocol.is_reliable())
        {
            self.meter.note(&format!("the connection to the system ended: {error}"));
        }
        has_more
    }

    fn advance_round(&mut self) {
        if self.round.is_over() {
            let Some(users) = self.preamble.take_refreshes() else { return };
            self.round = LoginRound { step: Step::Register, waiting: users, under_way: 0, failure: None };
        }
        while self.round.under_way < preamble::WINDOW
            && let Some(user) = self.round.waiting.pop()
        {
            let (step, now) = (self.round.step, self.control.now());
            let (planned, request) =
                (PlannedSend { sender: user, ..PlannedSend::default() }, self.preamble.request(step, user));
            self.round.under_way += 1;
            self.launch(PendingRequest::new(Purpose::Preamble(step), planned, 0, now), Some(request), now);
        }
    }
}

impl LoginRound {
    fn is_over(&self) -> bool {
        self.waiting.is_empty() && self.under_way == 0
    }
}

impl LoginTransport for Engine {
    fn round(&mut self, step: Step, mut users: Vec<u32>) -> Result<(), String> {
        users.reverse();
        self.round = LoginRound { step, waiting: users, under_way: self.round.under_way, failure: None };
        while !self.round.is_over() {
            if self.control.is_stopped() && !step.is_undoing() {
                self.round.waiting.clear();
            }
            self.turn(None);
        }
        self.round.failure.take().map_or(Ok(()), Err)
    }

    fn idle(&mut self, time: Duration) {
        let end = self.control.now() + micros(time);
        while self.control.now() < end {
            self.turn(None);
        }
    }

    fn is_stopped(&self) -> bool {
        self.control.is_stopped()
    }

    fn with_preamble<T>(&mut self, look: impl FnOnce(&mut Preamble) -> T) -> T {
        look(&mut self.preamble)
    }
}
