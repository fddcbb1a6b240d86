//! What the client and the two server functions have in common: settings, an endpoint, tasks and faults.

use std::collections::HashMap;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use tokio::sync::watch;

use super::faults::{Clause, Faults};
use super::refusal::Refusal;
use super::request::Request;
use super::tasks::Tasks;
use super::transmission::TransmissionControl;
use super::{Options, SystemLoad, variations};
use crate::input::InputError;
use crate::net::tls::{Identity, Pem, TlsClient, TlsServer};
use crate::net::{Destination, Endpoint, EndpointConfig, Flow, Inbox, Timers};
use crate::report::recorder::Protocol;
use crate::testbed::{Group, Role, System, Testbed, Tls, Transport, User};
use crate::wire::sip::{Method, Status, Uri};
use crate::wire::style::Variation;

/// Passes a request to the other function of a whole server by a call. See [`super::colocate`].
pub type DirectCall = Box<dyn Fn(Request) -> Result<(), Refusal> + Send + Sync>;

/// Handles one kind of request. It sends its own 2xx; a refusal is sent for it.
pub type Procedure<F> = fn(&Arc<F>, &Arc<Request>) -> Result<(), Refusal>;

pub struct Function {
    pub role: Role,
    pub testbed: Arc<Testbed>,
    pub endpoint: Endpoint,
    pub faults: Arc<Faults>,
    pub tasks: Tasks,
    pub load: watch::Sender<SystemLoad>,
    groups: HashMap<Uri, usize>,
}

impl Function {
    pub async fn bind(
        testbed: &Arc<Testbed>,
        role: Role,
        listen: SocketAddr,
        options: &Options,
    ) -> io::Result<(Arc<Self>, Inbox)> {
        let mut faults = Faults::new(testbed, role, &options.faults);
        // Media may pass through both functions of a whole server, and is to be changed once.
        if testbed.system != System::Server || role == Role::Controlling {
            faults.msrp_interference.clone_from(&options.interference.msrp);
        }
        let faults = Arc::new(faults);
        let mut config = EndpointConfig {
            listen,
            transport: testbed.transport,
            reach: [testbed.hosts(), vec![listen.ip(), testbed.listen_controlling.ip()]].concat(),
            timers: Timers::from_t1(testbed.timers.t1),
            outbound: faults.sip_hook(),
            wire: options.interference.sip.clone(),
            faults: faults.of_transactions(),
            gathers_bursts: options.expects_load,
            ..EndpointConfig::default()
        };
        let is_inner = testbed.system == System::Server && role == Role::Controlling;
        if testbed.transport == Transport::Tls && !is_inner {
            secure(&mut config, &testbed.tls).map_err(io::Error::other)?;
        }
        if !is_inner {
            config = variations::configure(config, testbed, role, options.impairment);
        }
        let (endpoint, inbox) = Endpoint::bind(config).await?;
        let groups = testbed.cast.groups().iter().enumerate().map(|(index, group)| (group.id.clone(), index)).collect();
        let (testbed, load) = (testbed.clone(), watch::Sender::new(SystemLoad::Normal));
        Ok((Arc::new(Self { role, testbed, endpoint, faults, tasks: Tasks::new(), load, groups }), inbox))
    }

    /// Gives each request to `handle`, and sends the refusal that it may end in.
    pub fn serve(
        self: &Arc<Self>,
        mut inbox: Inbox,
        handle: impl Fn(&Arc<Request>) -> Result<(), Refusal> + Send + 'static,
    ) {
        let function = self.clone();
        self.tasks.spawn(async move {
            while let Some(transaction) = inbox.request().await {
                let request = Arc::new(Request::new(transaction));
                function.send_style_extras(&request);
                if let Err(refusal) = handle(&request) {
                    function.refuse(&request, &refusal);
                }
            }
        });
    }

    /// Runs the part of a procedure that has to wait, and sends the refusal that it may end in.
    pub fn go_on(
        self: &Arc<Self>,
        request: &Arc<Request>,
        rest: impl Future<Output = Result<(), Refusal>> + Send + 'static,
    ) {
        let (function, request) = (self.clone(), request.clone());
        self.tasks.spawn(async move {
            if let Err(refusal) = rest.await {
                function.refuse(&request, &refusal);
            }
        });
    }

    pub fn refuse(&self, request: &Request, refusal: &Refusal) {
        request.respond(refusal.response_to(request, &self.testbed.domain));
    }

    /// Answers a request for which there is no procedure.
    pub fn answer_other(&self, request: &Request) -> Result<(), Refusal> {
        let status = match request.method {
            _ if request.transaction.dialog_id().is_some() => Status::CALL_DOES_NOT_EXIST,
            Method::Options => Status::OK,
            Method::Message | Method::Invite | Method::Refer => {
                self.clause("6.3.1.1").refuse_if("unrecognised", true, Refusal::FORBIDDEN)?;
                Status::ACCEPTED
            }
            Method::Publish | Method::Subscribe => Status::BAD_EVENT,
            Method::Bye | Method::Info | Method::Notify | Method::Update | Method::Prack => Status::CALL_DOES_NOT_EXIST,
            _ => Status::NOT_IMPLEMENTED,
        };
        request.reply(status);
        Ok(())
    }

    pub fn clause(&self, number: &'static str) -> Clause<'_> {
        self.faults.clause(number)
    }

    pub fn transmission_control(&self) -> TransmissionControl<'_> {
        TransmissionControl::new(&self.faults, &self.testbed.limits)
    }

    /// The step with which most server procedures begin.
    pub fn has_resources(&self) -> Result<(), Refusal> {
        let is_congested = *self.load.borrow() == SystemLoad::Congested && !self.takes(Variation::ServesWhenCongested);
        if is_congested || self.tasks.is_busy() {
            let refusal = Refusal::new(Status::SERVER_INTERNAL_ERROR);
            return Err(if self.takes(Variation::NoRetryAfter) {
                refusal
            } else {
                refusal.with_header("Retry-After", 1)
            });
        }
        Ok(())
    }

    /// The public service identity of a server function.
    pub fn psi(&self) -> &Uri {
        if self.role == Role::Controlling { &self.testbed.controlling_psi } else { &self.testbed.participating_psi }
    }

    /// The user profile of an MCData ID.
    pub fn user(&self, id: &Uri) -> Option<&User> {
        self.testbed.cast.user(id).filter(|user| !user.absent)
    }

    /// A group of the cast, which need not have a document.
    pub fn group(&self, id: &Uri) -> Option<&Group> {
        self.groups.get(id).and_then(|&index| self.testbed.cast.groups().get(index)).filter(|group| !group.absent)
    }

    /// The way to a peer that has sent on `flow`. A large request may leave UDP for TCP (RFC 3261 18.1.1).
    pub fn back_along(&self, flow: Flow) -> Destination {
        let may_switch = self.testbed.transport == Transport::Auto && flow.protocol == Protocol::Udp;
        if may_switch && (flow.remote.ip().is_loopback() || self.testbed.hosts().contains(&flow.remote.ip())) {
            return flow.remote.into();
        }
        flow.into()
    }
}

/// Gives the address that was asked for to the TLS listener.
fn secure(config: &mut EndpointConfig, tls: &Tls) -> Result<(), InputError> {
    let identity = match (&tls.certificate, &tls.key) {
        (Some(chain), Some(key)) => Some(Identity { chain: Pem::read(chain)?, key: Pem::read(key)? }),
        _ => None,
    };
    let identity = identity
        .ok_or_else(|| InputError::usage("to listen for TLS, the testbed needs tls.certificate and tls.key"))?;
    if let Some(ca) = &tls.ca {
        config.tls_client = Some(TlsClient::new(&Pem::read(ca)?, tls.server_name.as_deref(), Some(&identity))?);
    }
    config.tls_server = Some(TlsServer::new(&identity, None)?);
    config.tls_port = config.listen.port();
    config.listen.set_port(0);
    Ok(())
}
