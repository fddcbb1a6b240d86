//! Steps that wait for a SIP message, or for its absence.

use std::rc::Rc;
use std::time::Duration;

use tokio::time::Instant;

use super::findings::mismatch;
use super::{ScenarioRun, Stop};
use crate::judge::{self, MessageView, Outcome};
use crate::net::{TransactionError, TransportError};
use crate::report::model::Severity;
use crate::runner::Inconclusive;
use crate::runner::peers::{Arrival, Peers};
use crate::spec::steps::{Answer, Check, Expect, Span};
use crate::spec::{Party, RequestFilter, Scope, Step};
use crate::testbed::Transport;
use crate::wire::binary::{self, MessageType};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Message, Method};

const MOST_ARRIVALS_LISTED: usize = 8;

impl ScenarioRun<'_> {
    pub(super) async fn expect(&mut self, step: &Step, expect: &Expect) -> Result<(), Stop> {
        match expect {
            Expect::Answer { to, alternatives } => self.answer(step, self.exchange(to)?, alternatives).await,
            Expect::NoAnswer { to } => self.no_answer(step, self.exchange(to)?).await,
            Expect::Request { party, wanted, within, is_deadline } => {
                let extra = within.as_ref().map(|span| span.length(&self.testbed().timers)).unwrap_or_default();
                let deadline = if *is_deadline {
                    self.peers().state.last_acted + extra
                } else {
                    Instant::now() + extra + self.testbed().timeout
                };
                self.request(step, party, wanted, deadline, *is_deadline).await
            }
            Expect::Nothing { party, wanted, during } => {
                self.nothing(step, party.as_ref(), wanted.as_ref(), during.as_ref()).await
            }
            Expect::PassedOn => self.passed_on(step).await,
            Expect::Has(label) => self.check(step, None, &*self.message(label)?).map(drop),
        }
    }

    fn exchange(&self, label: &str) -> Result<usize, Inconclusive> {
        self.state().requests.get(label).copied().ok_or_else(|| Inconclusive::NoSuchMessage(label.to_owned()))
    }

    async fn answer(&mut self, step: &Step, exchange: usize, alternatives: &[Answer]) -> Result<(), Stop> {
        let fitting = |response: &Message| alternatives.iter().find(|answer| answer.fits(response));
        let answered = |peers: &mut Peers| {
            let exchange = &peers.state.exchanges[exchange];
            exchange
                .provisional
                .iter()
                .find(|response| fitting(response).is_some())
                .cloned()
                .map(Ok)
                .or_else(|| exchange.outcome.clone())
        };
        let deadline = Instant::now() + self.testbed().timeout;
        let outcome = self.peers().wait_through_loss(deadline, answered).await?;
        let expected = alternatives.iter().map(Answer::to_string).collect::<Vec<_>>().join(" or ");
        let is_met = matches!(&outcome, Some(Ok(response)) if fitting(response).is_some());
        if !is_met
            && alternatives.iter().any(|answer| *answer.statuses.start() < 200)
            && self.peers().probe_for_loss().await
        {
            return Err(in_doubt(
                &format!("the answer {expected} did not come"),
                "a provisional response is sent only once",
            ));
        }
        let response = match outcome {
            Some(Err(TransactionError::Transport(error @ TransportError::Certificate(..)))) => {
                let unreachable =
                    Inconclusive::Unreachable { address: self.testbed().address, cause: error.to_string() };
                return Err(self.lab.check_alive().await.err().unwrap_or(unreachable).into());
            }
            Some(Ok(response)) if fitting(&response).is_some() || !self.peers().is_from_proxy(response.status()) => {
                response
            }
            _ => return Err(self.silence(step, &format!("the answer {expected}")).await),
        };
        let (status, view) = (response.status().map_or(0, |status| status.0), Rc::new(MessageView::new(&response)));
        self.last_status = Some(status);
        let Some(answer) = fitting(&response) else {
            return Err(match self.peers().excuse_for(response.status()) {
                Some(excuse) => Inconclusive::from(excuse).into(),
                None => self.breach_and_stop(step, &Answer::mismatch(&expected, &response), Some(&view)),
            });
        };
        if let Some(note) = answer.other_wording(&response) {
            self.note(&step.cites, step.line, note, Some(&view));
        }
        let party = self.peers().state.exchanges[exchange].party.clone();
        self.check(step, Some(&party), &view)?;
        self.remember(step, "answer", &view);
        Ok(())
    }

    async fn no_answer(&mut self, step: &Step, exchange: usize) -> Result<(), Stop> {
        let deadline = Instant::now() + self.testbed().quiet;
        match self.peers().wait_until(deadline, |peers| peers.state.exchanges[exchange].outcome.clone()?.ok()).await? {
            Some(response) => Err(self.breach_and_stop(
                step,
                &Answer::mismatch("no final answer yet", &response),
                Some(&MessageView::new(&response)),
            )),
            None => self.confirm_alive().await,
        }
    }

    async fn passed_on(&mut self, step: &Step) -> Result<(), Stop> {
        let (methods, deadline) = (RequestFilter::anything().methods, Instant::now() + self.testbed().timeout);
        let take = |peers: &mut Peers| {
            let matters = |arrival: &Arrival| arrival.message.method().is_some_and(|method| methods.contains(&method));
            let arrival = peers.state.arrivals.iter_mut().find(|arrival| !arrival.taken && matters(arrival))?;
            arrival.taken = true;
            Some(())
        };
        match self.peers().wait_through_loss(deadline, take).await? {
            Some(()) => Ok(()),
            None => Err(self.silence(step, "a request for any party").await),
        }
    }

    async fn request(
        &mut self,
        step: &Step,
        party: &Party,
        wanted: &RequestFilter,
        deadline: Instant,
        is_deadline: bool,
    ) -> Result<(), Stop> {
        let (testbed, name) = (self.testbed().clone(), party.name(self.testbed().system));
        let take = |peers: &mut Peers| {
            let scope = peers.state.scope(&testbed, None);
            let position =
                peers.state.arrivals.iter().position(|arrival| is_awaited(arrival, party, wanted, &scope))?;
            let arrival = &mut peers.state.arrivals[position];
            arrival.taken = true;
            Some((arrival.view.clone(), arrival.party.is_some(), arrival.at))
        };
        // A request that is merely late on a lossy link must be told from one that never comes.
        let grace = if is_deadline && self.peers().update_loss_estimate() {
            self.peers().whole_repair()
        } else {
            Duration::ZERO
        };
        let Some((view, is_addressed, at)) = self.peers().wait_through_loss(deadline + grace, take).await? else {
            return Err(self.silence(step, &format!("the {} for {name}", wanted.name)).await);
        };
        if is_deadline && at > deadline && self.peers().update_loss_estimate() {
            return Err(in_doubt(&format!("the {} came late", wanted.name), "it may have been sent in time"));
        }
        self.rule_out_overtaking(step, party, wanted, &view).await?;
        self.check(step, Some(party), &view)?;
        self.remember(step, "received", &view);
        if is_addressed {
            return Ok(());
        }
        let astray = mismatch(
            format!("the {} is addressed to no user of the cast", wanted.name),
            format!("a request for {name}"),
            "a request for nobody known",
        );
        Err(self.breach_and_stop(step, &astray, Some(&view)))
    }

    /// Requests that the system sent in the right order can change places, on a lossy link or between UDP and TCP.
    /// So if `first` is not what the step wants and a later one is, nothing is known.
    async fn rule_out_overtaking(
        &mut self,
        step: &Step,
        party: &Party,
        wanted: &RequestFilter,
        first: &MessageView,
    ) -> Result<(), Stop> {
        let is_lossy = self.peers().update_loss_estimate();
        let least = if is_lossy { Severity::Note } else { Severity::Fail };
        if !(is_lossy || self.testbed().transport == Transport::Auto) || self.fits(step, party, first, least) {
            return Ok(());
        }
        let end = self.end_of_quiet();
        self.peers().wait_until(end, |_| None::<()>).await?;
        let state = &self.state();
        let scope = state.scope(self.testbed(), None);
        let later = state.arrivals.iter().filter(|arrival| is_awaited(arrival, party, wanted, &scope));
        let mut fitting = later.filter(|arrival| self.fits(step, party, &arrival.view, least));
        let what = format!("the {} came after another", wanted.name);
        match fitting.any(|arrival| is_lossy || transport_of(&arrival.view) != transport_of(first)) {
            true if is_lossy => Err(in_doubt(&what, "it may have been sent first")),
            true => {
                Err(Inconclusive::Timing { what, reason: "over another transport, so it may have been sent first" }
                    .into())
            }
            false => Ok(()),
        }
    }

    /// Whether no row of the step's table that weighs at least so much is broken. Nothing is reported.
    fn fits(&self, step: &Step, party: &Party, view: &MessageView, least: Severity) -> bool {
        let scope = Scope { this: Some(view), ..self.scope(Some(party)) };
        let counts = |check: &&Check| check.cites.is_empty() || check.cites.iter().any(|it| it.severity >= least);
        let mut outcomes = step.checks.iter().filter(counts).map(|it| judge::check(&it.expectation, view, &scope));
        !outcomes.any(|outcome| matches!(outcome, Outcome::Broken(_)))
    }

    async fn nothing(
        &mut self,
        step: &Step,
        party: Option<&Party>,
        wanted: Option<&RequestFilter>,
        during: Option<&Span>,
    ) -> Result<(), Stop> {
        if let Some(Party::User(name)) = party
            && self.late_users.contains(name)
        {
            return Err(Inconclusive::JoinedLate(name.clone()).into());
        }
        let (testbed, anything) = (self.testbed().clone(), RequestFilter::anything());
        let wanted = wanted.unwrap_or(&anything);
        let last_acted = self.peers().state.last_acted;
        let end = during.map_or_else(|| self.end_of_quiet(), |span| last_acted + span.length(&testbed.timers));
        // Retransmission blurs both when the span began for the system and when a request was first sent.
        let blur = if during.is_some() && self.peers().update_loss_estimate() {
            self.peers().usual_repair()
        } else {
            Duration::ZERO
        };
        let deadline = end + blur;
        let find = |peers: &mut Peers| {
            let scope = peers.state.scope(&testbed, None);
            let is_for_party =
                |arrival: &Arrival| party.is_none() || arrival.party.is_none() || arrival.party.as_ref() == party;
            let is_early = |arrival: &Arrival| during.is_none() || arrival.at < deadline;
            let found = peers.state.arrivals.iter().find(|arrival| {
                !arrival.taken && is_for_party(arrival) && is_early(arrival) && wanted.matches(&arrival.view, &scope)
            });
            found.map(|arrival| (describe(arrival, peers), arrival.view.clone(), arrival.at))
        };
        match self.peers().wait_until(deadline, find).await? {
            Some((what, _, at)) if !blur.is_zero() && at + blur > end => Err(in_doubt(
                &format!("{what} came near the end of the time without one"),
                "it may have been sent after it",
            )),
            Some((what, view, at)) if self.may_announce_expiry(&view, at) => {
                let what = format!("{what} says that a file has expired");
                Err(Inconclusive::Timing { what, reason: "the scenario took so long that it may have" }.into())
            }
            Some((what, view, _)) => Err(self.breach_and_stop(
                step,
                &mismatch(format!("the system sent {what}"), format!("no {}", wanted.name), what),
                Some(&view),
            )),
            None => self.confirm_alive().await,
        }
    }

    /// A slow link can make a scenario outlast TDC2, whose end the system must announce.
    fn may_announce_expiry(&self, view: &MessageView, at: Instant) -> bool {
        let lifetime = self.testbed().timers.default_file_availability * 9 / 10;
        let mut arrivals = self.state().arrivals.iter();
        let signalling = view.message().and_then(|message| Body::of(message).content(&MediaType::Signalling).cloned());
        let announced = signalling.and_then(|octets| binary::Message::parse(&octets).ok());
        announced.is_some_and(|message| message.message_type == MessageType::FdNetworkNotification)
            && !self.scenario.waits_for_a_timer()
            && arrivals.any(|offer| {
                offer.taken && offer.message.method() == Some(Method::Message) && offer.at + lifetime <= at
            })
    }

    pub(super) async fn skip_unless(
        &mut self,
        party: &Party,
        wanted: &RequestFilter,
        reason: &str,
    ) -> Result<(), Stop> {
        let testbed = self.testbed().clone();
        let has_come = |peers: &mut Peers| {
            let scope = peers.state.scope(&testbed, None);
            peers.state.arrivals.iter().any(|arrival| is_awaited(arrival, party, wanted, &scope)).then_some(())
        };
        if self.peers().wait_through_loss(Instant::now() + testbed.timeout, has_come).await?.is_some() {
            return Ok(());
        }
        self.confirm_alive().await.and(Err(Stop::Skipped(reason.to_owned())))
    }

    /// Several such steps in a row share one quiet time, which runs from the last sign of activity.
    pub(super) fn end_of_quiet(&self) -> Instant {
        let state = &self.state();
        state.last_acted.max(state.last_heard.unwrap_or(state.last_acted)) + self.testbed().quiet
    }

    /// A dead system sends nothing wrong, and that is no pass.
    pub(super) async fn confirm_alive(&mut self) -> Result<(), Stop> {
        let state = self.state();
        let was_heard = state.last_heard.is_some_and(|heard| heard >= state.last_acted);
        if !was_heard {
            self.lab.check_alive().await?;
        }
        self.unsent_stimulus().map_or(Ok(()), |cause| Err(cause.into()))
    }

    /// Something did not come. That is a breach only if the system still answers other requests.
    pub(super) async fn silence(&mut self, step: &Step, expected: &str) -> Stop {
        let peers = &self.lab.peers;
        let state = &peers.state;
        let anything = RequestFilter::anything();
        let requests = state.arrivals.iter().filter(|arrival| {
            !arrival.taken && arrival.message.method().is_some_and(|method| anything.methods.contains(&method))
        });
        let answers = state
            .exchanges
            .last()
            .into_iter()
            .flat_map(|exchange| exchange.provisional.iter().chain(exchange.outcome.iter().flatten()));
        let came: Vec<String> = (requests.map(|arrival| describe(arrival, peers)))
            .chain(
                answers.map(|response| format!("the answer {}", response.start_line().trim_start_matches("SIP/2.0 "))),
            )
            .chain(state.noise.iter().cloned())
            .chain(self.lab.upper.untaken())
            .take(MOST_ARRIVALS_LISTED)
            .collect();
        let waited = Duration::from_millis(state.last_acted.elapsed().as_millis() as u64 / 100 * 100);
        if let Err(cause) = self.lab.check_alive().await {
            return cause.into();
        }
        if let Some(cause) = self.unsent_stimulus() {
            return cause.into();
        }
        let peers = self.peers();
        peers.probe_for_loss().await;
        if let Some(reason) = peers.beyond_repair() {
            return in_doubt(&format!("{expected} did not come"), reason);
        }
        let received = if came.is_empty() { "nothing".to_owned() } else { came.join("; ") };
        let when = match self.state().exchanges.last().and_then(|exchange| exchange.outcome.as_ref()) {
            Some(Err(TransactionError::Transport(error))) => format!("({error})"),
            _ => format!("within {}", humantime::format_duration(waited)),
        };
        let message = format!("{expected} did not come {when}; what came: {received}");
        self.breach_and_stop(step, &mismatch(message, expected, received), None)
    }
}

fn is_awaited(arrival: &Arrival, party: &Party, wanted: &RequestFilter, scope: &Scope) -> bool {
    !arrival.taken
        && arrival.party.as_ref().is_none_or(|addressee| addressee == party)
        && wanted.matches(&arrival.view, scope)
}

fn transport_of(request: &MessageView) -> Option<String> {
    Some(request.message()?.top_via()?.transport)
}

fn in_doubt(what: &str, reason: &'static str) -> Stop {
    Inconclusive::Loss { what: what.to_owned(), reason }.into()
}

fn describe(arrival: &Arrival, peers: &Peers) -> String {
    let method = arrival.message.method().map(|method| method.to_string()).unwrap_or_default();
    let party = arrival.party.as_ref().map_or("nobody known", |party| party.name(peers.testbed.system));
    format!("{} {method} for {party}", if method.starts_with(['A', 'I', 'O', 'U']) { "an" } else { "a" })
}
