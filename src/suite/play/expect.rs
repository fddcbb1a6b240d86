//! Steps that wait for a SIP message, or for its absence.

use std::rc::Rc;
use std::time::Duration;

use tokio::time::Instant;

use super::findings::mismatch;
use super::{Halt, Play};
use crate::actors::{Arrival, Party, Recalled, Scope, Stage, Wanted};
use crate::judge::{self, Outcome, Severity, Subject};
use crate::lab::Transport;
use crate::stack::{TransactionError, TransportError};
use crate::suite::Step;
use crate::suite::steps::{Answer, Check, Expect, Span};
use crate::wire::binary::{self, MessageType};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Message, Method};

const MOST_ARRIVALS_LISTED: usize = 8;

impl Play {
    pub(super) async fn expect(&mut self, step: &Step, expect: &Expect) -> Result<(), Halt> {
        match expect {
            Expect::Answer { to, alternatives } => self.answer(step, self.exchange(to)?, alternatives).await,
            Expect::NoAnswer { to } => self.no_answer(step, self.exchange(to)?).await,
            Expect::Request { party, wanted, within, is_deadline } => {
                let extra = within.as_ref().map(|span| span.length(&self.testbed.timers)).unwrap_or_default();
                let deadline = if *is_deadline {
                    self.stage().scene.last_acted + extra
                } else {
                    Instant::now() + extra + self.testbed.timeout
                };
                self.request(step, party, wanted, deadline, *is_deadline).await
            }
            Expect::Nothing { party, wanted, during } => {
                self.nothing(step, party.as_ref(), wanted.as_ref(), during.as_ref()).await
            }
            Expect::Has(label) => match self.bench.stage.scene.memory.get(label) {
                Some(Recalled::Message(subject)) => self.check(step, None, &subject.clone()).map(drop),
                _ => Err(format!("there is no message called \"{label}\"").into()),
            },
        }
    }

    fn exchange(&self, label: &str) -> Result<usize, String> {
        self.bench
            .stage
            .scene
            .requests
            .get(label)
            .copied()
            .ok_or_else(|| format!("the lab sent no request called \"{label}\""))
    }

    async fn answer(&mut self, step: &Step, exchange: usize, alternatives: &[Answer]) -> Result<(), Halt> {
        let fitting = |response: &Message| alternatives.iter().find(|answer| answer.fits(response));
        let answered = |stage: &mut Stage| {
            let exchange = &stage.scene.exchanges[exchange];
            exchange
                .provisional
                .iter()
                .find(|response| fitting(response).is_some())
                .cloned()
                .map(Ok)
                .or_else(|| exchange.outcome.clone())
        };
        let deadline = Instant::now() + self.testbed.timeout;
        let outcome = self.stage().wait_through_loss(deadline, answered).await?;
        let expected = alternatives.iter().map(Answer::to_string).collect::<Vec<_>>().join(" or ");
        let is_met = matches!(&outcome, Some(Ok(response)) if fitting(response).is_some());
        if !is_met
            && alternatives.iter().any(|answer| *answer.statuses.start() < 200)
            && self.stage().sound_for_loss().await
        {
            return Err(in_doubt(
                &format!("the answer {expected} did not come"),
                "a provisional response is sent only once",
            ));
        }
        let response = match outcome {
            Some(Err(TransactionError::Transport(error @ TransportError::Certificate(..)))) => {
                self.stage().is_alive().await;
                return Err(error.to_string().into());
            }
            Some(Ok(response)) if fitting(&response).is_some() || !self.stage().is_from_proxy(response.status()) => {
                response
            }
            _ => return Err(self.silence(step, &format!("the answer {expected}")).await),
        };
        let (status, subject) = (response.status().map_or(0, |status| status.0), Rc::new(Subject::new(&response)));
        self.last_status = Some(status);
        let Some(answer) = fitting(&response) else {
            return Err(match status {
                500 => "the system answered 500, as it may when it is short of resources".to_owned().into(),
                401 | 407 => {
                    format!("the lab could not satisfy a {status} challenge; check the user's password").into()
                }
                _ => self.stop(step, &Answer::mismatch(&expected, &response), Some(&subject)),
            });
        };
        if let Some(note) = answer.other_wording(&response) {
            self.note(&step.cites, step.line, note, Some(&subject));
        }
        let party = self.stage().scene.exchanges[exchange].party.clone();
        self.check(step, Some(&party), &subject)?;
        self.remember(step, "answer", &subject);
        Ok(())
    }

    async fn no_answer(&mut self, step: &Step, exchange: usize) -> Result<(), Halt> {
        let deadline = Instant::now() + self.testbed.quiet;
        match self.stage().wait_until(deadline, |stage| stage.scene.exchanges[exchange].outcome.clone()?.ok()).await? {
            Some(response) => Err(self.stop(
                step,
                &Answer::mismatch("no final answer yet", &response),
                Some(&Subject::new(&response)),
            )),
            None => self.confirm_alive().await,
        }
    }

    async fn request(
        &mut self,
        step: &Step,
        party: &Party,
        wanted: &Wanted,
        deadline: Instant,
        is_deadline: bool,
    ) -> Result<(), Halt> {
        let (testbed, name) = (self.testbed.clone(), party.name(self.testbed.system));
        let take = |stage: &mut Stage| {
            let scope = stage.scene.scope(&testbed, None);
            let position =
                stage.scene.arrivals.iter().position(|arrival| is_awaited(arrival, party, wanted, &scope))?;
            let arrival = &mut stage.scene.arrivals[position];
            arrival.taken = true;
            Some((arrival.subject.clone(), arrival.party.is_some(), arrival.at))
        };
        // A request that is merely late on a lossy link must be told from one that never comes.
        let grace = if is_deadline && self.heed_loss() { self.stage().whole_repair() } else { Duration::ZERO };
        let Some((subject, is_addressed, at)) = self.stage().wait_through_loss(deadline + grace, take).await? else {
            return Err(self.silence(step, &format!("the {} for {name}", wanted.name)).await);
        };
        if is_deadline && at > deadline && self.heed_loss() {
            return Err(in_doubt(&format!("the {} came late", wanted.name), "it may have been sent in time"));
        }
        self.rule_out_overtaking(step, party, wanted, &subject).await?;
        self.check(step, Some(party), &subject)?;
        self.remember(step, "received", &subject);
        if is_addressed {
            return Ok(());
        }
        let astray = mismatch(
            format!("the {} is addressed to no user of the cast", wanted.name),
            format!("a request for {name}"),
            "a request for nobody known",
        );
        Err(self.stop(step, &astray, Some(&subject)))
    }

    /// Requests that the system sent in the right order can change places, on a lossy link or between UDP and TCP.
    /// So if `first` is not what the step wants and a later one is, nothing is known.
    async fn rule_out_overtaking(
        &mut self,
        step: &Step,
        party: &Party,
        wanted: &Wanted,
        first: &Subject,
    ) -> Result<(), Halt> {
        let is_lossy = self.heed_loss();
        let least = if is_lossy { Severity::Note } else { Severity::Fail };
        if !(is_lossy || self.testbed.transport == Transport::Auto) || self.fits(step, party, first, least) {
            return Ok(());
        }
        let end = self.end_of_quiet();
        self.stage().wait_until(end, |_| None::<()>).await?;
        let scene = &self.bench.stage.scene;
        let scope = scene.scope(&self.testbed, None);
        let later = scene.arrivals.iter().filter(|arrival| is_awaited(arrival, party, wanted, &scope));
        let mut fitting = later.filter(|arrival| self.fits(step, party, &arrival.subject, least));
        let what = format!("the {} came after another", wanted.name);
        match fitting.any(|arrival| is_lossy || transport_of(&arrival.subject) != transport_of(first)) {
            true if is_lossy => Err(in_doubt(&what, "it may have been sent first")),
            true => Err(format!("{what}, but over another transport, so it may have been sent first").into()),
            false => Ok(()),
        }
    }

    /// Whether no row of the step's table that weighs at least so much is broken. Nothing is reported.
    fn fits(&self, step: &Step, party: &Party, subject: &Subject, least: Severity) -> bool {
        let scope = Scope { this: Some(subject), ..self.bench.stage.scene.scope(&self.testbed, Some(party)) };
        let counts = |check: &&Check| check.cites.is_empty() || check.cites.iter().any(|it| it.severity >= least);
        let mut outcomes = step.checks.iter().filter(counts).map(|it| judge::hold(&it.expectation, subject, &scope));
        !outcomes.any(|outcome| matches!(outcome, Outcome::Broken(_)))
    }

    async fn nothing(
        &mut self,
        step: &Step,
        party: Option<&Party>,
        wanted: Option<&Wanted>,
        during: Option<&Span>,
    ) -> Result<(), Halt> {
        let (testbed, anything) = (self.testbed.clone(), Wanted::anything());
        let wanted = wanted.unwrap_or(&anything);
        let last_acted = self.stage().scene.last_acted;
        let end = during.map_or_else(|| self.end_of_quiet(), |span| last_acted + span.length(&testbed.timers));
        // Retransmission blurs both when the span began for the system and when a request was first sent.
        let blur = if during.is_some() && self.heed_loss() { self.stage().usual_repair() } else { Duration::ZERO };
        let deadline = end + blur;
        let find = |stage: &mut Stage| {
            let scope = stage.scene.scope(&testbed, None);
            let is_for_party =
                |arrival: &Arrival| party.is_none() || arrival.party.is_none() || arrival.party.as_ref() == party;
            let is_early = |arrival: &Arrival| during.is_none() || arrival.at < deadline;
            let found = stage.scene.arrivals.iter().find(|arrival| {
                !arrival.taken && is_for_party(arrival) && is_early(arrival) && wanted.is(arrival, &scope)
            });
            found.map(|arrival| (describe(arrival, stage), arrival.subject.clone(), arrival.at))
        };
        match self.stage().wait_until(deadline, find).await? {
            Some((what, _, at)) if !blur.is_zero() && at + blur > end => Err(in_doubt(
                &format!("{what} came near the end of the time without one"),
                "it may have been sent after it",
            )),
            Some((what, subject, at)) if self.may_announce_expiry(&subject, at) => {
                Err(format!("{what} says that a file has expired, and the scenario took so long that it may have")
                    .into())
            }
            Some((what, subject, _)) => Err(self.stop(
                step,
                &mismatch(format!("the system sent {what}"), format!("no {}", wanted.name), what),
                Some(&subject),
            )),
            None => self.confirm_alive().await,
        }
    }

    /// A slow link can make a scenario outlast TDC2, whose end the system must announce.
    fn may_announce_expiry(&self, subject: &Subject, at: Instant) -> bool {
        let lifetime = self.testbed.timers.default_file_availability * 9 / 10;
        let mut arrivals = self.bench.stage.scene.arrivals.iter();
        let signalling =
            subject.message().and_then(|message| Body::of(message).content(&MediaType::Signalling).cloned());
        let announced = signalling.and_then(|octets| binary::Message::parse(&octets).ok());
        announced.is_some_and(|message| message.message_type == MessageType::FdNetworkNotification)
            && !self.scenario.waits_for_a_timer()
            && arrivals.any(|offer| {
                offer.taken && offer.message.method() == Some(Method::Message) && offer.at + lifetime <= at
            })
    }

    /// Several such steps in a row share one quiet time, which runs from the last sign of activity.
    pub(super) fn end_of_quiet(&self) -> Instant {
        let scene = &self.bench.stage.scene;
        scene.last_acted.max(scene.last_heard.unwrap_or(scene.last_acted)) + self.testbed.quiet
    }

    /// A dead system sends nothing wrong, and that is no pass.
    pub(super) async fn confirm_alive(&mut self) -> Result<(), Halt> {
        let stage = self.stage();
        let is_alive =
            stage.scene.last_heard.is_some_and(|heard| heard >= stage.scene.last_acted) || stage.is_alive().await;
        if is_alive { Ok(()) } else { Err(stage.obstacle().unwrap_or_default().into()) }
    }

    /// Something did not come. That is a breach only if the system still answers other requests.
    pub(super) async fn silence(&mut self, step: &Step, expected: &str) -> Halt {
        let stage = self.stage();
        let scene = &stage.scene;
        let anything = Wanted::anything();
        let requests = scene.arrivals.iter().filter(|arrival| {
            !arrival.taken && arrival.message.method().is_some_and(|method| anything.methods.contains(&method))
        });
        let answers = scene
            .exchanges
            .last()
            .into_iter()
            .flat_map(|exchange| exchange.provisional.iter().chain(exchange.outcome.iter().flatten()));
        let events = scene.events.iter().map(|event| format!("the event {}", serde_json::Value::Object(event.clone())));
        let came: Vec<String> = (requests.map(|arrival| describe(arrival, stage)))
            .chain(
                answers.map(|response| format!("the answer {}", response.start_line().trim_start_matches("SIP/2.0 "))),
            )
            .chain(scene.noise.iter().cloned())
            .chain(events)
            .take(MOST_ARRIVALS_LISTED)
            .collect();
        let waited = Duration::from_millis(scene.last_acted.elapsed().as_millis() as u64 / 100 * 100);
        if !stage.is_alive().await {
            return stage.obstacle().unwrap_or_default().into();
        }
        stage.sound_for_loss().await;
        if let Some(reason) = stage.beyond_repair() {
            return in_doubt(&format!("{expected} did not come"), reason);
        }
        let received = if came.is_empty() { "nothing".to_owned() } else { came.join("; ") };
        let message =
            format!("{expected} did not come within {}; what came: {received}", humantime::format_duration(waited));
        self.stop(step, &mismatch(message, expected, received), None)
    }
}

fn is_awaited(arrival: &Arrival, party: &Party, wanted: &Wanted, scope: &Scope) -> bool {
    !arrival.taken && arrival.party.as_ref().is_none_or(|addressee| addressee == party) && wanted.is(arrival, scope)
}

fn transport_of(request: &Subject) -> Option<String> {
    Some(request.message()?.top_via()?.transport)
}

fn in_doubt(what: &str, reason: &str) -> Halt {
    Halt::Inconclusive(format!("{what}, but the link loses datagrams and {reason}"))
}

fn describe(arrival: &Arrival, stage: &Stage) -> String {
    let method = arrival.message.method().map(|method| method.to_string()).unwrap_or_default();
    let party = arrival.party.as_ref().map_or("nobody known", |party| party.name(stage.testbed().system));
    format!("{} {method} for {party}", if method.starts_with(['A', 'I', 'O', 'U']) { "an" } else { "a" })
}
