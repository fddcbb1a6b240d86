//! The tasks of one function, which all end together.

use std::sync::{Arc, Mutex};

use tokio::task::JoinSet;

use crate::net::sync::lock;

/// A peer can start a task with each request, so there is a limit.
const MOST_TASKS: usize = 50_000;

#[derive(Clone)]
pub struct Tasks(Arc<Mutex<Option<JoinSet<()>>>>);

impl Tasks {
    pub fn new() -> Self {
        Self(Arc::new(Mutex::new(Some(JoinSet::new()))))
    }

    /// Runs `task` until it ends or [`Self::stop`] is called. After the stop, or over the limit, it is dropped.
    pub fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        if let Some(tasks) = lock(&self.0).as_mut() {
            while tasks.try_join_next().is_some() {}
            if tasks.len() < MOST_TASKS {
                tasks.spawn(task);
            }
        }
    }

    /// Whether new work should be refused, which leaves room for the work that has begun.
    pub fn is_busy(&self) -> bool {
        lock(&self.0).as_mut().is_none_or(|tasks| {
            while tasks.try_join_next().is_some() {}
            tasks.len() >= MOST_TASKS / 2
        })
    }

    pub fn stop(&self) {
        let tasks = lock(&self.0).take();
        drop(tasks);
    }

    /// Stops, and waits until every task has dropped what it held.
    pub async fn shut_down(&self) {
        let tasks = lock(&self.0).take();
        if let Some(mut tasks) = tasks {
            tasks.shutdown().await;
        }
    }
}
