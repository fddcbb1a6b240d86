//! The participating MCData function, on both the originating and the terminating side.

mod anchor;
mod authorisation;
mod binding;
mod bridge;
mod fd_http;
mod message_store;
mod notification;
mod pre_established;
mod registrar;
mod reinvite;
mod relay;
mod sds;
mod serving;
mod session;
mod stored;

use std::net::SocketAddr;
use std::ops::Deref;
use std::sync::{Arc, OnceLock};

pub use message_store::StoreRecords;

pub use sds::terminate_colocated;

use super::function::{DirectCall, Function, Procedure};
use super::request::Request;
use crate::net::Inbox;
use crate::testbed::System;
use crate::wire::binary::MessageType;
use crate::wire::sip::{Method, Service, Via};
use crate::wire::xml::RequestType;

pub struct Participating {
    function: Arc<Function>,
    /// Where the controlling function is.
    controlling: SocketAddr,
    /// See [`super::colocate`].
    pub(super) colocated: OnceLock<DirectCall>,
    registrar: registrar::Registrar,
    bindings: authorisation::Bindings,
    store_records: Arc<StoreRecords>,
    serving: serving::Serving,
    deliveries: notification::Deliveries,
    pre_established: pre_established::Sessions,
    store: stored::Store,
}

/// For a request from a client. Each row is a method, a service, a request type and the type of the signalling message.
fn originating_procedure_for(request: &Request) -> Procedure<Participating> {
    match request.kind() {
        (Method::Message, _, _, Some(MessageType::SdsNotification | MessageType::FdNotification)) => {
            notification::originate
        }
        (Method::Message, _, Some(RequestType::AliasGroupBinding), _) => binding::originate,
        (Method::Message, _, Some(RequestType::MessageStoreControl), _) => message_store::control,
        (Method::Message, Some(Service::Sds), _, _) => sds::originate,
        (Method::Invite, ..) if pre_established::is_requested(request) => pre_established::establish,
        (Method::Invite, ..) if session::is_requested(request) => session::originate,
        (Method::Refer, ..) => pre_established::refer::receive,
        (Method::Message, Some(Service::Fd), _, _) => fd_http::originate,
        (Method::Register, ..) => registrar::register,
        (Method::Publish, ..) if request.event() == "poc-settings" => authorisation::publish,
        (Method::Publish, ..) if request.event() == "presence" => serving::publish,
        (Method::Subscribe, ..) if request.event() == "presence" => serving::subscribe,
        _ => |participating, request| participating.answer_other(request),
    }
}

/// For a request from the controlling function.
fn terminating_procedure_for(request: &Request) -> Procedure<Participating> {
    match request.kind() {
        (Method::Message, _, _, Some(MessageType::SdsNotification | MessageType::FdNotification)) => {
            notification::terminate
        }
        (Method::Message, Some(Service::Sds), _, _) => sds::terminate,
        (Method::Invite, ..) if session::is_requested(request) => session::terminate,
        (Method::Message, Some(Service::Fd), _, _) => fd_http::terminate,
        _ => |participating, request| participating.answer_other(request),
    }
}

pub fn start(
    function: Arc<Function>,
    inbox: Inbox,
    controlling: SocketAddr,
    store_records: Arc<StoreRecords>,
) -> Arc<Participating> {
    let participating = Arc::new(Participating {
        function: function.clone(),
        controlling,
        colocated: OnceLock::new(),
        registrar: Default::default(),
        bindings: Default::default(),
        store_records,
        serving: Default::default(),
        deliveries: Default::default(),
        pre_established: Default::default(),
        store: Default::default(),
    });
    let started = participating.clone();
    function.serve(inbox, move |request| {
        if participating.is_from_controlling(request) {
            return terminating_procedure_for(request)(&participating, request);
        }
        participating.note_source(request);
        originating_procedure_for(request)(&participating, request)
    });
    started
}

impl Participating {
    /// Both sides share one PSI, and a client can write any body, so only the sender's address tells them apart.
    fn is_from_controlling(&self, request: &Request) -> bool {
        // A connection comes from any port, but its first Via says where the sender listens.
        let first_via = || request.message().values("Via").last().and_then(|via| Via::parse(via).ok());
        let names_controlling =
            |via: Via| via.ip() == Some(self.controlling.ip()) && via.port == Some(self.controlling.port());
        request.transaction.source().remote == self.controlling
            || (self.testbed.system == System::Participating && first_via().is_some_and(names_controlling))
    }
}

impl Deref for Participating {
    type Target = Arc<Function>;

    fn deref(&self) -> &Arc<Function> {
        &self.function
    }
}
