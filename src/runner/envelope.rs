//! The addressing and the service headers that a party puts on a request, whatever its body.

use crate::testbed::{AssertedIdentity, Encoding, Testbed};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Message, Method, Service};

/// The function that a party stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Client,
    /// A user's participating function, facing a controlling function.
    Participating,
    /// A participating function, facing a client.
    Server,
    Controlling,
}

/// Who sends a request. Users are given by their public identities.
#[derive(Clone, Copy)]
pub struct Envelope<'a> {
    pub testbed: &'a Testbed,
    pub side: Side,
    /// The user whose request it is. A request of the network's own has none.
    pub caller: Option<&'a str>,
    /// The user of the client that a server sends to.
    pub callee: Option<&'a str>,
}

impl<'a> Envelope<'a> {
    pub fn of_client(testbed: &'a Testbed, identity: &'a str) -> Self {
        Self { testbed, side: Side::Client, caller: Some(identity), callee: None }
    }

    /// A request outside any dialog. Where there is no SIP core, it asserts what one would.
    pub fn request(&self, method: Method, service: Option<Service>) -> Message {
        let (from, target) = (self.from(), self.target());
        let is_selected_by_service = matches!(method, Method::Message | Method::Invite);
        let mut request = Message::request(method, target)
            .with_header("From", format_args!("<{from}>"))
            .with_header("To", format_args!("<{target}>"));
        if self.side == Side::Client {
            request.set_header("P-Preferred-Identity", format_args!("<{from}>"));
        }
        self.assert_identity(&mut request);
        let Some(service) = service else { return request };
        if is_selected_by_service {
            service.accept_contacts().iter().for_each(|value| request.add_header("Accept-Contact", value));
        }
        if self.side == Side::Client {
            request.set_header("P-Preferred-Service", service.icsi());
        }
        if !self.is_asserted_by_core() {
            request.set_header("P-Asserted-Service", service.icsi());
        }
        request
    }

    /// Adds P-Asserted-Identity, unless a SIP core is there to do it.
    pub fn assert_identity(&self, message: &mut Message) {
        let names_caller = self.side == Side::Client || self.testbed.asserted_identity == AssertedIdentity::Caller;
        let identity = self.caller.filter(|_| names_caller).unwrap_or(self.own_psi());
        if !self.is_asserted_by_core() {
            message.set_header("P-Asserted-Identity", format_args!("<{identity}>"));
        }
    }

    fn is_asserted_by_core(&self) -> bool {
        self.side == Side::Client && self.testbed.sip_core
    }

    fn from(&self) -> &str {
        match (self.side, self.caller) {
            (Side::Client | Side::Participating, Some(user)) => user,
            _ => self.own_psi(),
        }
    }

    fn target(&self) -> &str {
        match (self.side, self.callee) {
            (Side::Participating, _) => self.testbed.controlling_psi.as_str(),
            (Side::Server, Some(user)) => user,
            _ => self.testbed.participating_psi.as_str(),
        }
    }

    fn own_psi(&self) -> &str {
        match self.side {
            Side::Controlling => self.testbed.controlling_psi.as_str(),
            _ => self.testbed.participating_psi.as_str(),
        }
    }
}

/// Declares the binary parts of `body` as base64, if the testbed asks for that.
pub fn encode_binary_parts(testbed: &Testbed, body: &mut Body) {
    if testbed.encoding == Encoding::Base64 {
        let is_binary = |media_type: &MediaType| matches!(media_type, MediaType::Signalling | MediaType::Payload);
        body.parts.iter_mut().filter(|part| is_binary(part.media_type())).for_each(|part| part.declare_base64());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testbed::System;

    fn asserted(testbed: &Testbed, side: Side) -> [Option<String>; 2] {
        let envelope = Envelope { side, ..Envelope::of_client(testbed, "sip:a@b") };
        let request = envelope.request(Method::Message, Some(Service::Sds));
        ["P-Asserted-Identity", "P-Asserted-Service"].map(|name| request.header(name).map(Into::into))
    }

    #[test]
    fn a_client_asserts_what_a_sip_core_would_and_only_where_there_is_none() {
        let mut testbed = Testbed::built_in(System::Server);
        let both = [Some("<sip:a@b>".to_owned()), Some(Service::Sds.icsi().to_owned())];
        assert_eq!(asserted(&testbed, Side::Client), both);
        testbed.sip_core = true;
        assert_eq!(asserted(&testbed, Side::Client), [None, None]);
        assert_eq!(asserted(&testbed, Side::Participating), both);
    }
}
