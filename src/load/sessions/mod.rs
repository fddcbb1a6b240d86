//! The procedures with a dialog or a file. Each is a task on the ordinary stack, on one thread for each worker.

mod callee;
mod caller;
mod dialog;

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use futures::{StreamExt, TryStreamExt, stream};
use tokio::runtime::Runtime;
use tokio::task::{LocalSet, spawn_local};
use tokio::time::{sleep, timeout};

use super::control::{Control, STOP_GRACE};
use super::delivery_tracker::DeliveryTracker;
use super::meter::Meter;
use super::mix::Procedure;
use super::plan::{Plan, WorkerShare};
use super::preamble::{self, LoginTransport, Preamble, Step};
use super::{Micros, micros, requests};
use crate::net::media::MediaError;
use crate::net::{ClientTransaction, Destination, Endpoint, TransactionError};
use crate::report::model::load::{Outcome, Tally, Trouble};
use crate::report::recorder::Recorder;
use crate::runner::sockets;
use crate::services::storage::{self, StorageError};
use crate::testbed::Storage;
use crate::wire::sip::Message;

/// Each holds sockets and buffers, so a system that stalls cannot be given more.
const MOST_UNDER_WAY: usize = 2000;
/// Octets of content that may be on their way at once.
const CONTENT_BUDGET: usize = 256 << 20;
const POLL: Duration = Duration::from_millis(10);

/// Why a procedure did not complete.
enum Failure {
    System(Outcome, Option<String>),
    /// The generator's own doing.
    Own(String),
}

impl From<Outcome> for Failure {
    fn from(outcome: Outcome) -> Self {
        Self::System(outcome, None)
    }
}

impl From<MediaError> for Failure {
    fn from(error: MediaError) -> Self {
        match error {
            MediaError::Socket(_) => Self::Own(error.to_string()),
            _ => Self::System(Trouble::Media.into(), Some(error.to_string())),
        }
    }
}

impl From<StorageError> for Failure {
    fn from(error: StorageError) -> Self {
        let status = if let StorageError::Status(status) = error { Some(status) } else { None };
        Self::System(Outcome { status, ..Trouble::Storage.into() }, Some(error.to_string()))
    }
}

/// Counts a task for as long as it lives.
struct Counted(Rc<Cell<usize>>);

impl Counted {
    fn new(count: &Rc<Cell<usize>>) -> Self {
        count.set(count.get() + 1);
        Self(count.clone())
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.set(self.0.get() - 1);
    }
}

struct Worker {
    plan: Arc<Plan>,
    control: Arc<Control>,
    users: std::ops::Range<u32>,
    endpoint: Endpoint,
    storage: Option<storage::Client>,
    tracker: RefCell<DeliveryTracker>,
    meter: RefCell<Meter>,
    preamble: RefCell<Preamble>,
    /// For each user, how many callees have joined a session of theirs so far.
    joined: RefCell<HashMap<u32, u64>>,
    callers: Rc<Cell<usize>>,
    callees: Rc<Cell<usize>>,
    /// How many callers there may be at once.
    room: usize,
}

/// A worker, with the means to run its tasks.
struct Driver {
    worker: Rc<Worker>,
    tasks: LocalSet,
    runtime: Runtime,
}

/// Plays the users of `share` from the preamble to the log-off.
pub fn work(plan: &Arc<Plan>, control: &Arc<Control>, index: usize, share: &WorkerShare) -> Result<Tally, String> {
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(|error| error.to_string())?;
    let (testbed, off) = (&plan.testbed, Recorder::off());
    let bound = runtime.block_on(sockets::endpoint(testbed, share.listen, testbed.proxy, &off));
    let (endpoint, inbox) = bound.map_err(|error| error.to_string())?;
    let protocol = testbed.transport.protocol();
    let address = endpoint.tls_addr().unwrap_or_else(|| endpoint.local_addr());
    let heaviest =
        plan.mix.largest(|procedure| procedure != Procedure::Sds) as usize * share.peak_rates(plan).largest_audience;
    let worker = Rc::new(Worker {
        plan: plan.clone(),
        control: control.clone(),
        users: share.users.clone(),
        endpoint,
        storage: storage_client(plan)?,
        tracker: DeliveryTracker::new(plan, control, share).into(),
        meter: Meter::new(plan, index, share.users.clone()).into(),
        preamble: Preamble::new(plan, share.users.clone(), address, protocol).into(),
        joined: RefCell::default(),
        callers: Rc::default(),
        callees: Rc::default(),
        room: (CONTENT_BUDGET / heaviest.max(1)).clamp(4, MOST_UNDER_WAY),
    });
    let mut driver = Driver { worker: worker.clone(), tasks: LocalSet::new(), runtime };
    driver.tasks.spawn_local(worker.clone().answer_all(inbox));
    driver.log_in().unwrap_or_else(|cause| control.abort(cause));
    control.report_ready();
    let upkeep = driver.tasks.spawn_local(worker.clone().keep_up());
    let refreshes = driver.tasks.spawn_local(worker.clone().refresh_registrations());
    while control.start().is_none() && !control.is_stopped() {
        driver.idle(Duration::from_millis(2));
    }
    if let Some(start) = control.start() {
        driver.run(async {
            worker.offer(share, start).await;
            worker.drain().await;
        });
    }
    [upkeep, refreshes].iter().for_each(|task| task.abort());
    let mut tally = worker.meter.borrow_mut().finish(plan);
    if let Err(cause) = driver.log_out() {
        tally.note(&cause);
    }
    let messages = worker.meter.borrow().tally.messages;
    drop(worker);
    // Dialogs that are dropped still use the runtime.
    let handle = driver.runtime.handle().clone();
    let _context = handle.enter();
    drop((driver.tasks, driver.worker));
    Ok(Tally { messages, ..tally })
}

/// `None` if the mix uploads nothing.
pub fn storage_client(plan: &Plan) -> Result<Option<storage::Client>, String> {
    let address = match &plan.testbed.storage {
        _ if plan.mix.largest(|procedure| procedure == Procedure::FdHttp) == 0 => return Ok(None),
        Storage::Vendor { url } => url.parse().map_err(|error| format!("storage.url: {error}"))?,
        Storage::Lab { .. } => {
            return Err("fd-http needs the system's media storage function, as storage.url in the testbed".into());
        }
    };
    storage::Client::new(address, &plan.testbed, Recorder::off()).map(Some)
}

impl Worker {
    async fn offer(self: &Rc<Self>, share: &WorkerShare, start: Micros) {
        let (mut schedule, mut planned_sends) = (share.schedule(&self.plan, start), share.planned_sends());
        self.meter.borrow_mut().start = start;
        self.meter.borrow_mut().tally.generator = Default::default();
        while let Some(next) = schedule.next().filter(|_| !self.control.is_stopped()) {
            match next.saturating_sub(self.control.now()) {
                0 => tokio::task::yield_now().await,
                wait => sleep(Duration::from_micros(wait).min(POLL)).await,
            }
            let (now, meter) = (self.control.now(), &mut *self.meter.borrow_mut());
            meter.skip_overdue(&mut schedule, now);
            let Some(scheduled) = schedule.take_due(now) else { continue };
            let planned = planned_sends.next(&self.plan);
            if self.callers.get() >= self.room {
                meter.unsent(1, scheduled);
                continue;
            }
            meter.started(planned, scheduled, now);
            spawn_local(self.clone().call(planned, scheduled, Counted::new(&self.callers)));
        }
    }

    /// Waits for what is still under way. Each step of a caller has its own time limit.
    async fn drain(&self) {
        let mut stopped = None;
        while self.callers.get() > 0 || !self.tracker.borrow().is_idle() {
            let now = self.control.now();
            if self.control.is_stopped() && now > *stopped.get_or_insert(now) + STOP_GRACE {
                return;
            }
            sleep(POLL).await;
        }
        self.wait_until(self.plan.testbed.timeout, || self.callees.get() == 0).await;
        sleep(self.plan.testbed.quiet.min(Duration::from_secs(1))).await;
    }

    /// Closes the tracker's entries, publishes the counts, and notes how late this thread's timers are.
    async fn keep_up(self: Rc<Self>) {
        loop {
            let before = self.control.now();
            sleep(POLL).await;
            let (now, meter) = (self.control.now(), &mut *self.meter.borrow_mut());
            meter.delayed((now - before).saturating_sub(micros(POLL)));
            self.tracker.borrow_mut().expire(before, meter);
            meter.publish(&self.control, now);
        }
    }

    async fn refresh_registrations(self: Rc<Self>) {
        loop {
            sleep(Duration::from_millis(250)).await;
            let users = self.preamble.borrow_mut().take_refreshes().unwrap_or_default();
            let refresh = async |user| {
                self.step(Step::Register, user).await.unwrap_or_else(|cause| self.meter.borrow_mut().note(&cause))
            };
            stream::iter(users).for_each_concurrent(preamble::WINDOW, &refresh).await;
        }
    }

    async fn wait_until(&self, max_wait: Duration, is_done: impl Fn() -> bool) {
        let end = self.control.now() + micros(max_wait);
        while !is_done() && self.control.now() < end {
            sleep(POLL).await;
        }
    }

    async fn step(&self, step: Step, user: u32) -> Result<(), String> {
        if self.control.is_stopped() && !step.is_undoing() {
            return Ok(());
        }
        let (request, max_wait) = {
            let mut preamble = self.preamble.borrow_mut();
            (preamble.request(step, user), preamble.max_wait())
        };
        let response = self.response(&self.send(user, request), max_wait).await;
        let outcome = response.as_ref().map_or_else(|outcome| *outcome, requests::outcome_of);
        self.preamble.borrow_mut().take(step, user, outcome, response.as_ref().ok())
    }

    fn send(&self, user: u32, request: Message) -> ClientTransaction {
        self.endpoint.send_as(
            request,
            Destination::Routed,
            sockets::credentials(&self.plan.population.user(user)).as_ref(),
        )
    }

    async fn response(&self, transaction: &ClientTransaction, max_wait: Duration) -> Result<Message, Outcome> {
        let response = timeout(max_wait, transaction.final_response()).await;
        self.count_messages(1 + u64::from(matches!(response, Ok(Ok(_)))));
        match response {
            Ok(Ok(response)) => Ok(response),
            Ok(Err(TransactionError::Transport(error))) => {
                self.meter.borrow_mut().note(&error.to_string());
                Err(Trouble::NoConnection.into())
            }
            _ => Err(Trouble::NoAnswer.into()),
        }
    }

    /// The final response, if it is a success.
    async fn success(&self, transaction: &ClientTransaction) -> Result<Message, Outcome> {
        let response = self.response(transaction, Duration::from_micros(self.plan.timeout())).await?;
        let outcome = requests::outcome_of(&response);
        if outcome.is_success() { Ok(response) } else { Err(outcome) }
    }

    fn count_messages(&self, count: u64) {
        self.meter.borrow_mut().tally.messages += count;
    }

    /// Keeps the explanation, and gives what to count.
    fn record(&self, failure: Failure) -> Outcome {
        let meter = &mut *self.meter.borrow_mut();
        match failure {
            Failure::System(outcome, cause) => {
                cause.inspect(|cause| meter.note(cause));
                outcome
            }
            Failure::Own(cause) => {
                meter.tally.generator.forgotten += 1;
                meter.note(&cause);
                Trouble::Media.into()
            }
        }
    }
}

impl Driver {
    fn run<T>(&self, work: impl Future<Output = T>) -> T {
        self.tasks.block_on(&self.runtime, work)
    }
}

impl LoginTransport for Driver {
    fn round(&mut self, step: Step, users: Vec<u32>) -> Result<(), String> {
        self.run(
            stream::iter(users).map(Ok).try_for_each_concurrent(preamble::WINDOW, |user| self.worker.step(step, user)),
        )
    }

    fn idle(&mut self, time: Duration) {
        self.run(async { sleep(time).await });
    }

    fn is_stopped(&self) -> bool {
        self.worker.control.is_stopped()
    }

    fn with_preamble<T>(&mut self, look: impl FnOnce(&mut Preamble) -> T) -> T {
        look(&mut self.worker.preamble.borrow_mut())
    }
}
