//! The handle to a scenario that is being played, and its steps.

use super::requests::{InScenario, Reply, Request, Requests};
use super::{Error, Outcome};
use crate::report::model::Verdict;

/// A scenario that a [`Lab`](super::Lab) has begun. The lab's parties go on answering between its steps.
///
/// One that is dropped before its [`end`](Self::end) is inconclusive. The default is one that has not begun, for a
/// cucumber `World` to start with.
#[derive(Debug, Default)]
pub struct Scenario(Option<(Requests, u64)>);

impl Scenario {
    pub(super) fn new(requests: Requests, number: u64) -> Self {
        Self(Some((requests, number)))
    }

    /// Plays one of the lab's steps, and gives the scenario's outcome so far. A step that expects silence waits it out.
    pub async fn play(&mut self, step: Step) -> Result<Outcome, Error> {
        self.ask(|reply| InScenario::Play(step, reply)).await
    }

    /// The values of a field, such as `header Call-ID`; none if the message lacks it. `message` is `received`,
    /// `answer`, `request`, `reply`, or a name that a step gave with "as the".
    pub async fn field(&self, message: &str, field: &str) -> Result<Vec<String>, Error> {
        self.ask(|reply| InScenario::Field { message: message.to_owned(), field: field.to_owned(), reply }).await
    }

    /// Ends its sessions, checks the form of all that the system sent, and gives its verdict.
    /// `own` is what your own steps came to, and `reason` says why if that is not a pass.
    pub async fn end(self, own: Verdict, reason: &str) -> Result<Outcome, Error> {
        self.ask(|reply| InScenario::End { own, reason: reason.to_owned(), reply }).await
    }

    async fn ask<T>(&self, request: impl FnOnce(Reply<T>) -> InScenario) -> Result<T, Error> {
        let (requests, number) = self.0.as_ref().ok_or_else(|| Error::new("no scenario has begun"))?;
        requests.ask(|reply| Request::InScenario(*number, request(reply))).await
    }
}

impl Drop for Scenario {
    fn drop(&mut self) {
        if let Some((requests, number)) = &self.0 {
            requests.tell(Request::Dropped(*number));
        }
    }
}

/// One of the lab's steps, as a feature file would have it. `mcdata-lab steps` lists them.
#[derive(Clone, Debug)]
#[must_use]
pub struct Step {
    pub(crate) keyword: String,
    pub(crate) text: String,
    pub(crate) table: Vec<Vec<String>>,
    pub(crate) doc_string: Option<String>,
}

impl Step {
    /// Under the `keyword` `Given` or `When`, an expectation that names no requirement is a precondition: if it does
    /// not hold, the scenario is inconclusive. Under any other keyword it fails.
    pub fn new(keyword: &str, text: &str) -> Self {
        Self { keyword: keyword.trim().to_owned(), text: text.to_owned(), table: Vec::new(), doc_string: None }
    }

    /// Gives it a table, with the header as the first row.
    pub fn table(mut self, rows: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<String>>>) -> Self {
        self.table = rows.into_iter().map(|row| row.into_iter().map(Into::into).collect()).collect();
        self
    }

    /// Gives it a doc string.
    pub fn doc_string(mut self, content: impl Into<String>) -> Self {
        self.doc_string = Some(content.into());
        self
    }
}
