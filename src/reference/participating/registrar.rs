//! Where each user's client can be reached. A SIP core, if there is one, knows that instead.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::{Participating, authorisation};
use crate::net::sync::lock;
use crate::net::{Destination, Flow};
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::report::recorder::Protocol;
use crate::testbed::User;
use crate::wire::sip::{Method, Status, Uri};

const DEFAULT_SECONDS: u64 = 3600;
/// What TS 24.229 has a client ask for.
const MOST_SECONDS: u64 = 600_000;

#[derive(Default)]
pub struct Registrar {
    /// The latest registration of each MCData ID, and when it ends.
    registered: Mutex<HashMap<Uri, (Flow, Instant)>>,
    /// Where a client last sent from, for testbeds whose clients do not register.
    latest_source: Mutex<Option<Flow>>,
}

/// RFC 3261 10.3, and service authorisation by REGISTER (clause 7.3.2).
pub fn register(participating: &Arc<Participating>, request: &Arc<Request>) -> Result<(), Refusal> {
    let message = request.message();
    let user = message.to().and_then(|to| participating.user_with_identity(&to.uri)).ok_or(Refusal::NOT_FOUND)?;
    let mut response = request.response(Status::OK);
    let contact = message.addresses("Contact").into_iter().next();
    let asked = contact.as_ref().and_then(|contact| contact.params.get("expires")?.parse().ok()).or(request.expires());
    let seconds = asked.unwrap_or(DEFAULT_SECONDS).min(MOST_SECONDS);
    if seconds == 0 {
        lock(&participating.registrar.registered).remove(&user.id);
        authorisation::log_off(participating, user, |_| true);
    } else if let Some(mut contact) = contact {
        let mut flow = request.transaction.source();
        if flow.protocol == Protocol::Udp && contact.uri.ip() == Some(flow.remote.ip()) {
            flow.remote.set_port(contact.uri.port().unwrap_or(flow.remote.port()));
        }
        lock(&participating.registrar.registered)
            .insert(user.id.clone(), (flow, Instant::now() + Duration::from_secs(seconds)));
        contact.params.set("expires", Some(&seconds.to_string()));
        response.add_header("Contact", contact);
        response.add_header("P-Associated-URI", format_args!("<{}>", user.identity));
        authorisation::by_register(participating, user, request);
    }
    request.respond(response);
    Ok(())
}

impl Participating {
    pub(super) fn user_with_identity(&self, identity: &Uri) -> Option<&User> {
        self.testbed.cast.user_with_identity(identity).filter(|user| !user.absent)
    }

    pub(super) fn note_source(&self, request: &Request) {
        if !self.testbed.preamble.register && request.method != Method::Options {
            *lock(&self.registrar.latest_source) = Some(request.transaction.way_back());
        }
    }

    /// The way to a user's client.
    pub(super) fn towards_client(&self, user: &User) -> Result<Destination, Refusal> {
        let testbed = &self.testbed;
        if let Some(proxy) = testbed.proxy {
            return Ok(proxy.into());
        }
        let registered =
            lock(&self.registrar.registered).get(&user.id).copied().filter(|(_, until)| *until > Instant::now());
        let flow = match registered {
            Some((flow, _)) => Some(flow),
            None if !testbed.preamble.register && testbed.listen.port() != 0 => return Ok(testbed.listen.into()),
            None => *lock(&self.registrar.latest_source),
        };
        flow.map(|flow| self.back_along(flow)).ok_or(Refusal::new(Status::TEMPORARILY_UNAVAILABLE))
    }
}
