//! The headers that many requests share.

use super::function::Function;
use super::request::Request;
use crate::testbed::AssertedIdentity;
use crate::wire::sip::{Message, Method, Service, Uri};

/// A request outside a dialog. The stack adds the rest.
pub fn new_request(method: Method, from: &Uri, to: &Uri) -> Message {
    Message::request(method, to.as_str())
        .with_header("From", format_args!("<{from}>"))
        .with_header("To", format_args!("<{to}>"))
}

/// Adds the two Accept-Contact values of a service.
pub fn ask_for(request: &mut Message, service: Service) {
    for value in service.accept_contacts() {
        request.add_header("Accept-Contact", value);
    }
}

pub fn assert_service(request: &mut Message, service: Service) {
    request.set_header("P-Asserted-Service", service.icsi());
}

pub fn copy(name: &str, from: &Message, to: &mut Message) {
    for line in from.lines(name) {
        to.add_header(name, line.value());
    }
}

impl Function {
    /// Adds the P-Asserted-Identity of a request that passes `incoming` on.
    pub fn assert_identity(&self, outgoing: &mut Message, incoming: &Request) {
        const NAME: &str = "P-Asserted-Identity";
        match self.testbed.asserted_identity {
            AssertedIdentity::Server => outgoing.add_header(NAME, format_args!("<{}>", self.psi())),
            AssertedIdentity::Caller if incoming.message().has_header(NAME) => copy(NAME, incoming.message(), outgoing),
            AssertedIdentity::Caller => {
                incoming.identities().iter().for_each(|uri| outgoing.add_header(NAME, format_args!("<{uri}>")))
            }
        }
    }

    /// A server's request to `to` on behalf of `incoming`, with identity and service asserted.
    pub fn onward(&self, method: Method, to: &Uri, service: Service, incoming: &Request) -> Message {
        let mut request = new_request(method, self.psi(), to);
        self.assert_identity(&mut request, incoming);
        assert_service(&mut request, service);
        request
    }
}
