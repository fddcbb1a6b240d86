//! Session timers (RFC 4028): negotiation in both roles, and what falls due when.

use std::time::{Duration, Instant};

use super::fields;
use crate::wire::sip::Message;

/// The most by which the side that does not refresh gives up early (RFC 4028 10).
const EXPIRY_MARGIN: Duration = Duration::from_secs(32);

/// Who refreshes, named by its role in the transaction that says so.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refresher {
    Uac,
    Uas,
}

impl Refresher {
    fn name(self) -> &'static str {
        match self {
            Self::Uac => "uac",
            Self::Uas => "uas",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SessionEvent {
    /// Send a re-INVITE or an UPDATE, through [`SessionTimer::offer`].
    Refresh,
    /// Send BYE.
    Expire,
}

#[derive(Clone, Debug)]
pub struct SessionTimer {
    /// In seconds, as are all intervals here.
    interval: u32,
    minimum: u32,
    /// A 422 has raised `minimum`, so requests must state it.
    states_minimum: bool,
    running: Option<Deadlines>,
}

#[derive(Clone, Copy, Debug)]
struct Deadlines {
    we_refresh: bool,
    refresh: Option<Instant>,
    expiry: Instant,
}

impl SessionTimer {
    /// Asks for `interval` seconds, or grants at most that, and refuses a request for less than `minimum`.
    /// The RFC's floor of 90 s is not imposed, so that a test can take a few seconds.
    pub fn new(interval: u32, minimum: u32) -> Self {
        Self { interval: interval.max(minimum).max(1), minimum, states_minimum: false, running: None }
    }

    /// Adds the headers of an INVITE or UPDATE. Without `refresher`, a refresh keeps the roles as they are.
    pub fn offer(&self, request: &mut Message, refresher: Option<Refresher>) {
        let current = self.running.map(|running| if running.we_refresh { Refresher::Uac } else { Refresher::Uas });
        add_option(request, "Supported");
        set_expires(request, self.interval, refresher.or(current));
        if self.states_minimum {
            request.set_header("Min-SE", self.minimum);
        }
    }

    /// Takes the final response to an offer. `true` after a 422 means: offer again, with the interval now raised.
    pub fn handle_response(&mut self, response: &Message, now: Instant) -> bool {
        match (fields::code(response), expires(response), seconds(response, "Min-SE")) {
            (200..300, Some((interval, refresher)), _) => self.start(interval, refresher != Some(Refresher::Uas), now),
            (200..300, None, _) => self.running = None,
            (422, _, Some(minimum)) if minimum > self.interval => {
                (self.interval, self.minimum, self.states_minimum) = (minimum, minimum, true);
                return true;
            }
            // RFC 4028 10: the peer has lost the session.
            (408 | 481, ..) => {
                self.running = self.running.map(|running| Deadlines { refresh: None, expiry: now, ..running })
            }
            _ => {}
        }
        false
    }

    /// The 422 for a request whose interval is too short.
    #[cfg(test)]
    pub fn refusal(&self, request: &Message) -> Option<Message> {
        let is_short = expires(request).is_some_and(|(interval, _)| interval < self.minimum);
        (is_short && supports_timer(request))
            .then(|| Message::response_to(request, crate::wire::sip::Status(422)).with_header("Min-SE", self.minimum))
    }

    /// Adds the headers of the 2xx to `request`, and starts the timer. `preferred` holds if the request leaves it open.
    pub fn answer(&mut self, request: &Message, response: &mut Message, preferred: Refresher, now: Instant) {
        let (asked, refresher) = expires(request).unzip();
        let floor = seconds(request, "Min-SE").unwrap_or_default();
        let interval = self.interval.max(floor).min(asked.unwrap_or(u32::MAX));
        let refresher = if supports_timer(request) { refresher.flatten().unwrap_or(preferred) } else { Refresher::Uas };
        if supports_timer(request) {
            add_option(response, "Require");
        }
        set_expires(response, interval, Some(refresher));
        self.start(interval, refresher == Refresher::Uas, now);
    }

    fn start(&mut self, interval: u32, we_refresh: bool, now: Instant) {
        self.interval = interval;
        let interval = Duration::from_secs(interval.into());
        let margin = if we_refresh { Duration::ZERO } else { EXPIRY_MARGIN.min(interval / 3) };
        let refresh = we_refresh.then(|| now + interval / 2);
        self.running = Some(Deadlines { we_refresh, refresh, expiry: now + interval - margin });
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.running.map(|running| running.refresh.unwrap_or(running.expiry))
    }

    /// Gives each event once.
    pub fn handle_time(&mut self, now: Instant) -> Option<SessionEvent> {
        if self.running.take_if(|running| running.expiry <= now).is_some() {
            return Some(SessionEvent::Expire);
        }
        self.running.as_mut()?.refresh.take_if(|due| *due <= now).map(|_| SessionEvent::Refresh)
    }

    /// Waits for the next event; for ever if the timer is not running. Safe to use in `select!`.
    pub async fn due(&mut self) -> SessionEvent {
        while let Some(deadline) = self.deadline() {
            tokio::time::sleep_until(deadline.into()).await;
            if let Some(event) = self.handle_time(Instant::now()) {
                return event;
            }
        }
        std::future::pending().await
    }
}

fn seconds(message: &Message, name: &str) -> Option<u32> {
    message.header(name)?.split(';').next()?.trim().parse().ok().filter(|&seconds| seconds > 0)
}

fn expires(message: &Message) -> Option<(u32, Option<Refresher>)> {
    let value = message.header("Session-Expires")?;
    let named = fields::parameter(&value, "refresher").unwrap_or_default();
    let refresher = [Refresher::Uac, Refresher::Uas].into_iter().find(|side| side.name().eq_ignore_ascii_case(named));
    Some((seconds(message, "Session-Expires")?, refresher))
}

fn set_expires(message: &mut Message, interval: u32, refresher: Option<Refresher>) {
    match refresher {
        Some(side) => message.set_header("Session-Expires", format_args!("{interval};refresher={}", side.name())),
        None => message.set_header("Session-Expires", interval),
    }
}

fn lists_timer(message: &Message, name: &str) -> bool {
    message.values(name).iter().any(|option| option.eq_ignore_ascii_case("timer"))
}

fn supports_timer(request: &Message) -> bool {
    lists_timer(request, "Supported") || lists_timer(request, "Require")
}

fn add_option(message: &mut Message, name: &str) {
    if !lists_timer(message, name) {
        message.add_header(name, "timer");
    }
}
