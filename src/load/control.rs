//! What the workers share with the thread that runs them: the clock, the start and the stop.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock};
use std::time::{Instant, SystemTime, UNIX_EPOCH};

use super::{Micros, micros};
use crate::net::sync::lock;
use crate::report::model::load::Tally;

/// How long a worker that is told to stop waits for what is under way.
pub const STOP_GRACE: Micros = 1_000_000;

pub struct Control {
    origin: Instant,
    /// The origin, since 1970.
    epoch: Micros,
    start: OnceLock<Micros>,
    stopped: AtomicBool,
    ready: AtomicUsize,
    doubts: Mutex<Vec<String>>,
    /// Each worker's counts, as last published.
    tallies: Vec<Mutex<Tally>>,
}

impl Control {
    pub fn new(workers: usize) -> Self {
        Self {
            origin: Instant::now(),
            epoch: since_1970(SystemTime::now()),
            start: OnceLock::new(),
            stopped: AtomicBool::new(false),
            ready: AtomicUsize::new(0),
            doubts: Mutex::default(),
            tallies: (0..workers).map(|_| Mutex::default()).collect(),
        }
    }

    pub fn now(&self) -> Micros {
        micros(self.origin.elapsed())
    }

    /// Microseconds since 1970.
    pub fn wall_time(&self, time: Micros) -> Micros {
        self.epoch + time
    }

    pub fn clock_time(&self, time: SystemTime) -> Micros {
        since_1970(time).saturating_sub(self.epoch)
    }

    pub fn report_ready(&self) {
        self.ready.fetch_add(1, Ordering::Relaxed);
    }

    pub fn all_are_ready(&self) -> bool {
        self.ready.load(Ordering::Relaxed) == self.tallies.len()
    }

    pub fn start_at(&self, time: Micros) {
        _ = self.start.set(time);
    }

    pub fn start(&self) -> Option<Micros> {
        self.start.get().copied()
    }

    pub fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }

    /// Records why the run cannot pass, and ends it. What the other workers then meet follows from this.
    pub fn abort(&self, cause: String) {
        if !self.stopped.swap(true, Ordering::Relaxed) {
            self.doubt(cause);
        }
    }

    pub fn doubt(&self, cause: String) {
        lock(&self.doubts).push(cause);
    }

    pub fn doubts(&self) -> Vec<String> {
        lock(&self.doubts).clone()
    }

    pub fn publish(&self, worker: usize, tally: &Tally) {
        // Held up by a reader, a worker would be late with its traffic.
        if let Ok(mut published) = self.tallies[worker].try_lock() {
            published.clone_from(tally);
        }
    }

    /// The counts so far.
    pub fn snapshot(&self) -> Tally {
        let mut all = Tally::default();
        self.tallies.iter().for_each(|tally| all.add(&lock(tally)));
        all
    }
}

fn since_1970(time: SystemTime) -> Micros {
    micros(time.duration_since(UNIX_EPOCH).unwrap_or_default())
}
