//! The handle to a lab.

use std::path::Path;
use std::thread::JoinHandle;

use tokio::sync::{oneshot, watch};

use super::features::Source;
use super::requests::{self, Request, Requests};
use super::session::Session;
use super::{Error, Options, Outcome, Scenario, runtime};
use crate::runner::Interrupt;

/// Plays scenarios against one system, one at a time, and reports on them.
///
/// It works on a thread of its own, so any executor can await its methods. If it is dropped without
/// [`close`](Self::close), it still writes its reports, which then say that the run was interrupted.
#[derive(Debug)]
pub struct Lab {
    requests: Requests,
    patterns: Vec<String>,
    interrupt: watch::Sender<bool>,
    thread: Option<JoinHandle<()>>,
}

impl Lab {
    /// Reads the files that `options` name, and clears the report folder. Nothing is sent before a scenario needs it.
    pub fn open(options: Options) -> Result<Self, Error> {
        let (requests, inbox) = requests::channel();
        let session = Session::open(&options, inbox).map_err(Error)?;
        let patterns = session.patterns();
        let (interrupt, interrupted) = Interrupt::on_demand();
        // Without a runtime there is no reply, and each call reports that.
        let serve = move || _ = runtime::block_on(session.serve(interrupted));
        let thread = std::thread::Builder::new().name("mcdata-lab".into()).stack_size(8 << 20).spawn(serve);
        let thread = thread.map_err(|error| Error::new(format!("cannot start: {error}")))?;
        Ok(Self { requests, patterns, interrupt, thread: Some(thread) })
    }

    /// A regular expression for each phrase of the lab. Two of them may match the same text.
    pub fn patterns(&self) -> &[String] {
        &self.patterns
    }

    /// Begins a scenario that is in no file. Its `tags` mean what they do in a feature.
    pub async fn begin(&self, name: &str, tags: &[&str]) -> Result<(Scenario, Outcome), Error> {
        let tags = tags.iter().map(ToString::to_string).collect();
        self.begin_from(Source::Named { name: name.to_owned(), tags }).await
    }

    /// Begins the scenario whose heading, or whose row of examples, is on this line of a feature file.
    /// Its id, and whether it is skipped, are then as in `mcdata-lab run`. You still play each step.
    pub async fn begin_at(&self, file: impl AsRef<Path>, line: usize) -> Result<(Scenario, Outcome), Error> {
        self.begin_from(Source::File { path: file.as_ref().to_owned(), line }).await
    }

    async fn begin_from(&self, source: Source) -> Result<(Scenario, Outcome), Error> {
        let (number, outcome) = self.requests.ask(|reply| Request::Begin(source, reply)).await?;
        Ok((Scenario::new(self.requests.clone(), number), outcome))
    }

    /// Waits for late messages, logs the cast off and writes the reports. It gives the verdict on the whole run,
    /// which can be worse than that of any scenario as it ended.
    pub async fn close(self) -> Result<Outcome, Error> {
        self.requests.ask(Request::Close).await
    }

    /// Cuts short the step that is being played, and marks the run as interrupted.
    pub(crate) fn interrupt(&self) {
        self.interrupt.send_replace(true);
    }

    /// Keeps the run from passing, for a request that never reached the lab.
    pub(crate) fn record_error(&self, error: &Error) {
        self.requests.tell(Request::RecordError(error.0.clone()));
    }
}

impl Drop for Lab {
    fn drop(&mut self) {
        self.interrupt();
        self.requests.tell(Request::Close(oneshot::channel().0));
        // The process may be about to end, and the reports must be written first.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
