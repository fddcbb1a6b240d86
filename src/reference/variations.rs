//! What a function does beside its procedures, when its style says so.

use std::sync::Arc;

use super::function::Function;
use super::headers;
use super::request::Request;
use crate::net::{EndpointConfig, Impairment};
use crate::testbed::{Role, Testbed};
use crate::wire::sip::{Method, Status};
use crate::wire::style::Variation;

/// Gives the endpoint that faces the lab the testbed's style, and the network that it is to suffer.
pub fn configure(
    mut config: EndpointConfig,
    testbed: &Testbed,
    role: Role,
    impairment: Option<Impairment>,
) -> EndpointConfig {
    config.quirks.impairment = impairment;
    if role == Role::Client && testbed.style.has(Variation::NoPreferredIdentity) {
        // Before the faults, which may put a wrong one in.
        let faults = config.outbound.take();
        config.outbound = Some(Arc::new(move |mut message| {
            message.remove_header("P-Preferred-Identity");
            match &faults {
                Some(hook) => hook(message),
                None => Some(message),
            }
        }));
    }
    config.in_style(testbed.style)
}

impl Function {
    pub fn takes(&self, variation: Variation) -> bool {
        self.testbed.style.has(variation)
    }

    /// Called for each request, before its procedure.
    pub(super) fn send_style_extras(&self, request: &Request) {
        let transaction = &request.transaction;
        if !matches!(request.method, Method::Message | Method::Invite) || transaction.dialog_id().is_some() {
            return;
        }
        if self.takes(Variation::ExtraProvisionals) && request.method == Method::Invite {
            request.reply(Status::TRYING);
            let contact = self.endpoint.contact_on("", transaction.source());
            request.respond(request.response(Status(183)).with_header("Contact", contact));
        }
        if self.takes(Variation::UnsolicitedOptions)
            && let Some(sender) = request.message().from()
        {
            self.endpoint.send(headers::new_request(Method::Options, self.psi(), &sender.uri), transaction.way_back());
        }
    }
}
