//! What the handles ask of the lab's thread, and the refusal of what comes out of turn.

use tokio::sync::{mpsc, oneshot};

use super::features::Source;
use super::{Error, Outcome, Step};
use crate::input::InputError;
use crate::report::model::Verdict;

const MOST_ERRORS_KEPT: usize = 20;

pub type Reply<T> = oneshot::Sender<Result<T, InputError>>;

pub enum Request {
    /// The reply has the number by which later requests name the scenario.
    Begin(Source, Reply<(u64, Outcome)>),
    InScenario(u64, InScenario),
    /// The handle to this scenario is gone.
    Dropped(u64),
    RecordError(InputError),
    Close(Reply<Outcome>),
}

pub enum InScenario {
    Play(Step, Reply<Outcome>),
    Field { message: String, field: String, reply: Reply<Vec<String>> },
    End { own: Verdict, reason: String, reply: Reply<Outcome> },
}

pub fn channel() -> (Requests, Inbox) {
    let (sender, requests) = mpsc::unbounded_channel();
    (Requests(sender), Inbox { requests, scenario: 0, close: None, errors: Vec::new() })
}

/// The way to a lab's thread.
#[derive(Clone, Debug)]
pub struct Requests(mpsc::UnboundedSender<Request>);

impl Requests {
    pub fn tell(&self, request: Request) {
        // A lab that is closed has dealt with all that was open.
        let _ = self.0.send(request);
    }

    pub async fn ask<T>(&self, request: impl FnOnce(Reply<T>) -> Request) -> Result<T, Error> {
        let (reply, replied) = oneshot::channel();
        self.tell(request(reply));
        replied.await.map_err(|_| Error::new("the lab has stopped"))?.map_err(Error)
    }
}

/// The other end.
pub struct Inbox {
    requests: mpsc::UnboundedReceiver<Request>,
    /// The number of the latest scenario.
    scenario: u64,
    /// It is there once the lab has been asked to close.
    pub close: Option<Reply<Outcome>>,
    /// What was refused. Any of it might have failed, so the run cannot pass.
    pub errors: Vec<InputError>,
}

impl Inbox {
    /// `None` once the lab is to close.
    pub async fn next_scenario(&mut self) -> Option<(Source, Reply<(u64, Outcome)>)> {
        loop {
            match self.next().await? {
                Request::Begin(source, reply) => {
                    self.scenario += 1;
                    return Some((source, reply));
                }
                Request::InScenario(_, request) => self.refuse_late(request),
                _ => {}
            }
        }
    }

    /// `None` if the scenario is left without an end.
    pub async fn next_in_scenario(&mut self) -> Option<InScenario> {
        loop {
            match self.next().await? {
                Request::InScenario(number, request) if number == self.scenario => return Some(request),
                Request::InScenario(_, request) => self.refuse_late(request),
                Request::Dropped(number) if number == self.scenario => return None,
                Request::Begin(_, reply) => {
                    let cause = "the lab plays one scenario at a time, and the one before has not ended";
                    self.refuse(reply, InputError::usage(cause));
                }
                _ => {}
            }
        }
    }

    async fn next(&mut self) -> Option<Request> {
        while self.close.is_none() {
            match self.requests.recv().await? {
                Request::Close(reply) => self.close = Some(reply),
                Request::RecordError(error) => self.record(error),
                request => return Some(request),
            }
        }
        None
    }

    /// Answers `Begin`. Gives whether the caller is still there to play the scenario.
    pub fn begun(&self, reply: Reply<(u64, Outcome)>, outcome: Outcome) -> bool {
        reply.send(Ok((self.scenario, outcome))).is_ok()
    }

    pub fn refuse<T>(&mut self, reply: Reply<T>, error: InputError) {
        self.record(error.clone());
        let _ = reply.send(Err(error));
    }

    fn refuse_late(&mut self, request: InScenario) {
        let error = InputError::usage("this scenario has ended");
        match request {
            InScenario::Play(_, reply) | InScenario::End { reply, .. } => self.refuse(reply, error),
            InScenario::Field { reply, .. } => self.refuse(reply, error),
        }
    }

    fn record(&mut self, error: InputError) {
        if self.errors.len() < MOST_ERRORS_KEPT && !self.errors.contains(&error) {
            self.errors.push(error);
        }
    }
}
