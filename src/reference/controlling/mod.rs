//! The controlling MCData function.

mod binding;
mod correlation;
mod fd_http;
mod focus;
mod group;
mod notification;
mod owner;
mod sds;

use std::net::SocketAddr;
use std::ops::Deref;
use std::sync::{Arc, Mutex, OnceLock};

pub use fd_http::open_storage;

pub use sds::standalone as standalone_sds;

use super::faults::Clause;
use super::function::{DirectCall, Function, Procedure};
use super::refusal::Refusal;
use super::request::Request;
use crate::net::sync::lock;
use crate::net::{ClientTransaction, Destination, Flow, Inbox};
use crate::services::storage::Storage;
use crate::wire::binary::MessageType;
use crate::wire::sip::{Message, Method, Service, Uri};
use crate::wire::xml::RequestType;

pub struct Controlling {
    function: Arc<Function>,
    /// Where the participating functions are, if that is configured.
    participating: Option<SocketAddr>,
    latest_source: Mutex<Option<Flow>>,
    /// See [`super::colocate`].
    pub(super) colocated: OnceLock<DirectCall>,
    owner: owner::Owner,
    alias_bindings: binding::AliasBindings,
    correlations: correlation::Correlations,
    aggregates: notification::Aggregates,
    group_states: focus::GroupStates,
    distributions: fd_http::Distributions,
}

/// Each row is a method, a service, a request type and the type of the signalling message.
fn procedure_for(request: &Request) -> Procedure<Controlling> {
    match request.kind() {
        (Method::Message, _, _, Some(MessageType::SdsNotification | MessageType::FdNotification)) => {
            notification::relay
        }
        (Method::Message, _, Some(RequestType::AliasGroupBinding), _) => binding::change,
        (Method::Message, Some(Service::Sds), _, _) => sds::standalone,
        (Method::Message, Some(Service::Fd), Some(RequestType::StorageDiscoveryRequest), _) => fd_http::discover,
        (Method::Message, Some(Service::Fd), _, _) => fd_http::distribute,
        (Method::Invite, _, Some(request_type), _) if request.transaction.dialog_id().is_none() => {
            focus::procedure_for(request_type)
        }
        (Method::Publish, ..) if request.event() == "presence" => owner::publish,
        (Method::Subscribe, ..) if request.event() == "presence" => owner::subscribe,
        _ => |controlling, request| controlling.answer_other(request),
    }
}

pub fn start(
    function: Arc<Function>,
    inbox: Inbox,
    participating: Option<SocketAddr>,
    storage: Storage,
) -> Arc<Controlling> {
    let controlling = Arc::new(Controlling {
        function: function.clone(),
        participating,
        latest_source: Mutex::default(),
        colocated: OnceLock::new(),
        owner: owner::Owner::new(&function.testbed),
        alias_bindings: Default::default(),
        correlations: Default::default(),
        aggregates: Default::default(),
        group_states: Default::default(),
        distributions: fd_http::Distributions::new(storage),
    });
    let started = controlling.clone();
    function.serve(inbox, move |request| {
        if controlling.participating.is_none() && request.method != Method::Options {
            *lock(&controlling.latest_source) = Some(request.transaction.way_back());
        }
        procedure_for(request)(&controlling, request)
    });
    started
}

impl Controlling {
    /// The way to the participating function of any user.
    fn towards_participating(&self) -> Destination {
        let learnt = || lock(&self.latest_source).map(|flow| self.back_along(flow));
        self.participating.map(Destination::from).or_else(learnt).unwrap_or(Destination::Routed)
    }

    fn send(&self, request: Message) -> ClientTransaction {
        self.endpoint.send(request, self.towards_participating())
    }
}

impl Deref for Controlling {
    type Target = Arc<Function>;

    fn deref(&self) -> &Arc<Function> {
        &self.function
    }
}

/// The step that wants a resource list with one entry. Its details are `#missing` and `#several`.
/// There is no target only if the step was skipped.
fn sole_target<'a>(
    clause: Clause<'_>,
    step: &str,
    request: &'a Request,
    refusal: Refusal,
) -> Result<Option<&'a Uri>, Refusal> {
    let detail = match request.targets() {
        [target] => return Ok(Some(target)),
        [] => "missing",
        _ => "several",
    };
    clause.refuse_if(step, clause.runs(&format!("{step}#{detail}")), refusal)?;
    Ok(request.targets().first())
}
