//! Small tools for state that tasks share.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::Notify;

/// Locks even after another task has panicked, so that one fault does not spread.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A value that tasks can wait on. It is far cheaper to make than a channel, and each transaction has one.
#[derive(Default)]
pub struct Watched<T> {
    value: Mutex<T>,
    changed: Notify,
}

impl<T> Watched<T> {
    pub fn new(value: T) -> Self {
        Self { value: Mutex::new(value), changed: Notify::new() }
    }

    /// Access that wakes nobody.
    pub fn lock(&self) -> MutexGuard<'_, T> {
        lock(&self.value)
    }

    pub fn update(&self, change: impl FnOnce(&mut T)) {
        change(&mut self.lock());
        self.changed.notify_waiters();
    }

    pub async fn wait<R>(&self, mut ready: impl FnMut(&mut T) -> Option<R>) -> R {
        loop {
            let changed = self.changed.notified();
            if let Some(result) = ready(&mut self.lock()) {
                return result;
            }
            changed.await;
        }
    }
}

/// A bound on the memory that a peer can tie up.
pub struct Budget(Arc<AtomicUsize>);

/// Octets taken from a [`Budget`], and given back when this is dropped.
pub struct Reservation(Arc<AtomicUsize>, usize);

impl Budget {
    pub fn new(octets: usize) -> Self {
        Self(Arc::new(octets.into()))
    }

    pub fn reserve(&self, octets: usize) -> Option<Reservation> {
        self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(octets)).ok()?;
        Some(Reservation(self.0.clone(), octets))
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.0.fetch_add(self.1, Ordering::Relaxed);
    }
}
