//! The MCData client, which acts only when the upper tester tells it to.

mod binding;
mod call;
mod clauses;
mod communication;
mod emergency;
mod fd_http;
mod file;
mod invite;
mod invited;
mod login;
mod media;
mod notification;
mod pre_established;
mod sds;
mod security;
mod session;
mod upper_tester;
mod user_commands;

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::ops::Deref;
use std::sync::{Arc, Mutex};

use serde_json::json;
use tokio::net::TcpListener;
use upper_tester::{Command, CommandError, Events};

use super::function::{Function, Procedure};
use super::headers;
use super::refusal::Refusal;
use super::request::Request;
use super::tasks::Tasks;
use crate::net::sync::lock;
use crate::net::{ClientTransaction, Credentials, Destination, Inbox};
use crate::testbed::{User, local_ip_towards};
use crate::wire::binary::MessageType;
use crate::wire::sip::{Message, Method, Service, Status, Uri};
use crate::wire::xml::RequestType;

/// The client while one user is logged in. Nothing in it outlives the next `start` or `stop`.
pub struct Client {
    function: Arc<Function>,
    /// These end at log-off, unlike the function's own.
    tasks: Tasks,
    events: Events,
    user: User,
    credentials: Option<Credentials>,
    /// The SIP core, or else the participating function.
    server: Destination,
    /// The address that its SDP names.
    media_address: IpAddr,
    login: login::Login,
    communications: user_commands::Communications,
    emergency: emergency::Emergency,
    pre_established: pre_established::SessionHandle,
    received: sds::Received,
    files: fd_http::Files,
}

/// Takes a command on, or says why not. What has to wait goes into `client.tasks`, and reports by events.
type Action = fn(&Arc<Client>, &Command) -> Result<(), CommandError>;

/// The commands of fixtures/upper-tester.yaml.
fn command_for(name: &str) -> Option<Action> {
    Some(match name {
        "send-sds" => sds::send,
        "bind-alias" => binding::bind,
        "unbind-alias" => binding::unbind,
        "read" => sds::read,
        "send-file-http" => fd_http::send,
        "withdraw-file" => fd_http::terminate,
        "accept-download" => fd_http::accept,
        "reject-download" => fd_http::reject,
        "defer-download" => fd_http::defer,
        "start-session" => communication::start_session,
        "send-file" => communication::send_file,
        "start-ip-connectivity" => communication::start_ip_connectivity,
        "send-in-session" => user_commands::send_in_session,
        "send-packet" => user_commands::send_packet,
        "upgrade" => user_commands::upgrade,
        "cancel-emergency" => user_commands::cancel_emergency,
        "pre-establish" => pre_established::set_up,
        "release-pre-established" => pre_established::release,
        "release" => user_commands::release,
        _ => return None,
    })
}

/// Each row is a method, a service, a request type and the type of the signalling message.
fn procedure_for(request: &Request) -> Procedure<Client> {
    match request.kind() {
        (Method::Message, _, _, Some(MessageType::SdsNotification | MessageType::FdNotification)) => {
            notification::receive
        }
        (Method::Message, _, _, Some(MessageType::SdsSignalling)) => sds::receive,
        (Method::Message, _, _, Some(MessageType::FdSignalling)) => fd_http::receive,
        (Method::Message, _, _, Some(MessageType::FdNetworkNotification)) => fd_http::receive_withdrawal,
        (Method::Message, _, _, Some(MessageType::FdHttpTermination)) => fd_http::receive_termination,
        (Method::Message, _, Some(RequestType::StorageDiscoveryResponse), _) => fd_http::receive_storage_location,
        (Method::Invite, ..) => invited::receive,
        _ => |client, request| client.answer_other(request),
    }
}

/// What stays from one user to the next.
struct Device {
    function: Arc<Function>,
    events: Events,
    client: Mutex<Option<Arc<Client>>>,
}

/// Gives the address of the upper tester.
pub async fn start(function: Arc<Function>, inbox: Inbox) -> io::Result<SocketAddr> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    let address = listener.local_addr()?;
    let device = Arc::new(Device {
        function: function.clone(),
        events: Events::new(function.faults.clone()),
        client: Mutex::default(),
    });
    function.tasks.spawn(upper_tester::listen(listener, device.clone()));
    function.serve(inbox, move |request| match device.client() {
        Some(client) => procedure_for(request)(&client, request),
        None if request.method == Method::Options => device.function.answer_other(request),
        None => Err(Refusal::new(Status::TEMPORARILY_UNAVAILABLE)),
    });
    Ok(address)
}

impl Device {
    fn client(&self) -> Option<Arc<Client>> {
        lock(&self.client).clone()
    }

    async fn execute(&self, command: &Command) -> Result<(), CommandError> {
        match command.name() {
            "ping" => Ok(()),
            "start" => {
                let client = Arc::new(self.new_client(command)?);
                self.replace_client(Some(client.clone())).await;
                Ok(login::log_in(&client).await?)
            }
            "stop" => {
                if let Some(client) = self.replace_client(None).await {
                    login::log_off(&client).await;
                }
                Ok(())
            }
            name => {
                let action = command_for(name).ok_or(CommandError::Unsupported)?;
                action(&self.client().ok_or("no user is logged in: send start first")?, command)
            }
        }
    }

    /// Ends the sessions of the client that was there, and gives it back.
    async fn replace_client(&self, client: Option<Arc<Client>>) -> Option<Arc<Client>> {
        let previous = std::mem::replace(&mut *lock(&self.client), client)?;
        previous.tasks.shut_down().await;
        Some(previous)
    }

    fn new_client(&self, command: &Command) -> Result<Client, CommandError> {
        let id = command.uri("user")?.ok_or("start needs a user")?;
        let mut user = self.function.user(&id).ok_or_else(|| format!("the cast has no user {id}"))?.clone();
        user.identity = command.uri("identity")?.unwrap_or(user.identity);
        let server: SocketAddr = command.parsed("server", "an IP address and port")?.ok_or("start needs a server")?;
        let server = self.function.testbed.proxy.unwrap_or(server);
        let media_address = match self.function.endpoint.local_addr().ip() {
            any if any.is_unspecified() => local_ip_towards(server).map_err(|error| error.to_string())?,
            address => address,
        };
        Ok(Client {
            function: self.function.clone(),
            tasks: Tasks::new(),
            events: self.events.clone(),
            credentials: login::credentials(&user),
            user,
            server: server.into(),
            media_address,
            communications: Default::default(),
            emergency: Default::default(),
            login: Default::default(),
            pre_established: Default::default(),
            received: Default::default(),
            files: fd_http::Files::new(&self.function.testbed, command)?,
        })
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        if let Some(client) = self.client() {
            client.tasks.stop();
        }
    }
}

impl Client {
    /// A request from this user, along the route that the registrar gave.
    fn request_to(&self, method: Method, to: &Uri) -> Message {
        let mut request = headers::new_request(method, &self.user.identity, to);
        request.add_header("P-Preferred-Identity", format_args!("<{}>", self.user.identity));
        for route in self.login.service_route() {
            request.add_header("Route", route);
        }
        request
    }

    /// Clause 6.2.4.1, or without `service` a MESSAGE that lacks what that clause adds.
    fn new_message(&self, service: Option<Service>) -> Message {
        let mut message = self.request_to(Method::Message, &self.testbed.participating_psi);
        if let Some(service) = service {
            headers::ask_for(&mut message, service);
            message.add_header("P-Preferred-Service", service.icsi());
        }
        message
    }

    /// A Contact value that offers `services`.
    fn contact(&self, services: &[Service]) -> String {
        self.endpoint.contact(self.user.identity.user().unwrap_or_default()) + &Service::contact_params_of(services)
    }

    fn send(&self, request: Message) -> ClientTransaction {
        self.endpoint.send_as(request, self.server, self.credentials.as_ref())
    }

    /// Tells the user that nothing will be sent.
    fn tell_refused(&self, reason: &str) {
        self.events.tell("refused", json!({"reason": reason}));
    }

    fn tell_failed(&self, reason: &str) {
        self.events.tell("failed", json!({"reason": reason}));
    }
}

impl Deref for Client {
    type Target = Arc<Function>;

    fn deref(&self) -> &Arc<Function> {
        &self.function
    }
}

/// A response's status and warnings, for the user.
fn describe(response: &Message) -> String {
    let status = response.start_line().trim_start_matches("SIP/2.0 ").to_owned();
    response.warnings().iter().fold(status, |text, warning| format!("{text}: {}", warning.text))
}
