//! Where each party sends from, and as whom.

use std::sync::Arc;

use crate::net::{ClientTransaction, Credentials, Destination, Endpoint, Flow};
use crate::report::recorder::Protocol;
use crate::runner::envelope::{Envelope, Side};
use crate::runner::sockets;
use crate::spec::Party;
use crate::testbed::{System, Testbed, User};
use crate::wire::sip::{Message, Method, Service};

const SESSION_SECONDS: u32 = 1800;

pub struct Endpoints {
    testbed: Arc<Testbed>,
    /// Carries every user, or the server that a client or an IWF faces.
    pub main: Endpoint,
    /// The controlling function, when a participating function is under test.
    controlling: Option<Endpoint>,
    /// The user of the client under test, and where that client registered from.
    pub client_user: Option<User>,
    pub(super) client_flow: Option<Flow>,
    /// The scenario wants UDP, even for a request that is large enough for TCP.
    pub(super) keeps_to_udp: bool,
}

impl Endpoints {
    pub(super) fn new(testbed: Arc<Testbed>, main: Endpoint, controlling: Option<Endpoint>) -> Self {
        Self { testbed, main, controlling, client_user: None, client_flow: None, keeps_to_udp: false }
    }

    pub(super) fn of(&self, party: &Party) -> &Endpoint {
        self.controlling.as_ref().filter(|_| *party == Party::Network).unwrap_or(&self.main)
    }

    pub fn side(&self, party: &Party) -> Side {
        match (party, self.testbed.system) {
            (Party::User(_), System::Controlling) => Side::Participating,
            (Party::User(_), _) => Side::Client,
            (Party::Network, System::Client) => Side::Server,
            (Party::Network, _) => Side::Controlling,
        }
    }

    pub fn user_of(&self, party: &Party) -> Option<&User> {
        if let Party::User(name) = party { self.testbed.cast.user_named(name) } else { None }
    }

    pub(super) fn credentials(&self, party: &Party) -> Option<Credentials> {
        self.user_of(party).and_then(sockets::credentials)
    }

    /// `caller` names the user on whose behalf the network sends.
    pub fn envelope(&self, party: &Party, caller: Option<&str>) -> Envelope<'_> {
        let caller = self.user_of(party).or_else(|| self.testbed.cast.user_named(caller?));
        Envelope {
            testbed: &self.testbed,
            side: self.side(party),
            caller: caller.map(|user| user.identity.as_str()),
            callee: self.client_user.as_ref().map(|user| user.identity.as_str()),
        }
    }

    /// A request outside any dialog, with what its method needs to start one.
    pub fn request(&self, party: &Party, method: Method, service: Option<Service>, caller: Option<&str>) -> Message {
        let mut request = self.envelope(party, caller).request(method.clone(), service);
        if matches!(method, Method::Invite | Method::Refer | Method::Subscribe) {
            request.set_header("Contact", self.contact(party, service));
        }
        if method == Method::Invite {
            ask_for_session_timer(&mut request);
        }
        request
    }

    /// A user's own address, or a new session identity for the network.
    pub fn contact(&self, party: &Party, service: Option<Service>) -> String {
        let tags = service.map(Service::contact_params).unwrap_or_default();
        match party {
            Party::User(name) => format!("{}{tags}", self.main.contact(name)),
            Party::Network => {
                let session = format!("session-{:08x}", rand::random::<u32>());
                format!("{}{tags};isfocus", self.of(party).contact(&session))
            }
        }
    }

    /// Sends a request outside any dialog on its way to the system.
    pub(super) fn send(&self, party: &Party, request: Message) -> ClientTransaction {
        let destination = match (self.side(party), self.client_flow) {
            (Side::Server, Some(flow)) => Destination::Flow(flow),
            (Side::Client | Side::Participating, _) if self.testbed.proxy.is_some() => Destination::Routed,
            _ if self.keeps_to_udp => Flow { protocol: Protocol::Udp, remote: self.testbed.address }.into(),
            _ => Destination::Address(self.testbed.address),
        };
        self.of(party).send_as(request, destination, self.credentials(party).as_ref())
    }

    pub fn close(&self) {
        self.main.close();
        self.controlling.iter().for_each(Endpoint::close);
    }
}

pub(super) fn ask_for_session_timer(invite: &mut Message) {
    invite.set_header("Supported", "timer");
    invite.set_header("Session-Expires", SESSION_SECONDS);
}
