//! The addressing and the service headers that a party puts on a request, whatever its body.

use super::Peers;
use crate::net::{ClientTransaction, Destination};
use crate::spec::Party;
use crate::testbed::{AssertedIdentity, System, User};
use crate::wire::sip::{Message, Method, Service, Uri};

const SESSION_SECONDS: u32 = 1800;

/// The function that a party stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Client,
    /// A user's participating function, facing a controlling function.
    Participating,
    /// A participating function, facing a client.
    Server,
    Controlling,
}

impl Peers {
    pub(super) fn side(&self, party: &Party) -> Side {
        match (party, self.testbed.system) {
            (Party::User(_), System::Controlling) => Side::Participating,
            (Party::User(_), _) => Side::Client,
            (Party::Network, System::Client) => Side::Server,
            (Party::Network, _) => Side::Controlling,
        }
    }

    pub(super) fn user_of(&self, party: &Party) -> Option<&User> {
        if let Party::User(name) = party { self.testbed.cast.user_named(name) } else { None }
    }

    /// A request outside any dialog. `caller` is the user on whose behalf the network sends it.
    pub(super) fn envelope(
        &self,
        party: &Party,
        method: Method,
        service: Option<Service>,
        caller: Option<&User>,
    ) -> Message {
        let (testbed, side) = (&self.testbed, self.side(party));
        let client_user = self.state.user.as_ref().and_then(|name| testbed.cast.user_named(name));
        let target = match side {
            Side::Client | Side::Controlling => &testbed.participating_psi,
            Side::Participating => &testbed.controlling_psi,
            Side::Server => client_user.map_or(&testbed.participating_psi, |user| &user.identity),
        };
        let from = self.user_of(party).map_or(self.own_psi(side), |user| &user.identity);
        let mut request = Message::request(method.clone(), target.as_str());
        request.set_header("From", format_args!("<{from}>"));
        request.set_header("To", format_args!("<{target}>"));
        if side == Side::Client {
            request.set_header("P-Preferred-Identity", format_args!("<{from}>"));
        }
        self.assert_identity(party, caller, &mut request);
        if let Some(service) = service {
            if matches!(method, Method::Message | Method::Invite) {
                service.accept_contacts().iter().for_each(|value| request.add_header("Accept-Contact", value));
            }
            if side == Side::Client {
                request.set_header("P-Preferred-Service", service.icsi());
            }
            if side != Side::Client || !testbed.sip_core {
                request.set_header("P-Asserted-Service", service.icsi());
            }
        }
        if matches!(method, Method::Invite | Method::Refer | Method::Subscribe) {
            request.set_header("Contact", self.contact(party, service));
        }
        if method == Method::Invite {
            ask_for_session_timer(&mut request);
        }
        request
    }

    /// Adds P-Asserted-Identity, unless a SIP core is there to do it.
    pub(super) fn assert_identity(&self, party: &Party, caller: Option<&User>, message: &mut Message) {
        let side = self.side(party);
        let user = self.user_of(party).or(caller);
        let identity = match user {
            _ if side == Side::Client && self.testbed.sip_core => return,
            Some(user) if side == Side::Client || self.testbed.asserted_identity == AssertedIdentity::Caller => {
                &user.identity
            }
            _ => self.own_psi(side),
        };
        message.set_header("P-Asserted-Identity", format_args!("<{identity}>"));
    }

    fn own_psi(&self, side: Side) -> &Uri {
        if side == Side::Controlling { &self.testbed.controlling_psi } else { &self.testbed.participating_psi }
    }

    /// A user's own address, or a new session identity for the network.
    pub(super) fn contact(&self, party: &Party, service: Option<Service>) -> String {
        let tags = service.map(Service::contact_params).unwrap_or_default();
        match party {
            Party::User(name) => format!("{}{tags}", self.main.contact(name)),
            Party::Network => format!(
                "{}{tags};isfocus",
                self.endpoint(party).contact(&format!("session-{:08x}", rand::random::<u32>()))
            ),
        }
    }

    /// Sends a request outside any dialog on its way to the system.
    pub(super) fn dispatch(&mut self, party: &Party, request: Message) -> ClientTransaction {
        let destination = match (self.side(party), self.network.client_flow) {
            (Side::Server, Some(flow)) => Destination::Flow(flow),
            (Side::Client | Side::Participating, _) if self.testbed.proxy.is_some() => Destination::Routed,
            _ => Destination::Address(self.testbed.address),
        };
        let credentials = self.user_of(party).and_then(crate::runner::sockets::credentials);
        let transaction = self.endpoint(party).send_as(request, destination, credentials.as_ref());
        self.state.attribute(&transaction.request(), party);
        transaction
    }

    /// A request that asks for nothing but an answer.
    pub(super) fn probe(&mut self, method: Method) -> ClientTransaction {
        let party = Party::User("sender".into());
        self.dispatch(&party, self.envelope(&party, method, None, None))
    }
}

pub(super) fn ask_for_session_timer(invite: &mut Message) {
    invite.set_header("Supported", "timer");
    invite.set_header("Session-Expires", SESSION_SECONDS);
}
