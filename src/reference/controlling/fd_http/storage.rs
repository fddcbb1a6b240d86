//! Which media storage function the controlling function uses, and how a client finds it (clause 10.2.1.3).

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use crate::reference::controlling::Controlling;
use crate::reference::headers;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::report::recorder::Recorder;
use crate::services::storage::{Access, Address, Client, Server, Storage};
use crate::testbed::{self, Testbed};
use crate::wire::sip::{Method, Service, Status};
use crate::wire::xml::{InfoElement, McdataInfo, RequestType};

/// What the function shows the lab's storage, which takes any token.
pub(super) const TOKEN: &str = "controlling-function";

/// The lab's, if the testbed gives that a port. Otherwise its own: at the testbed's URL, or on a free port of `ip`.
pub async fn open_storage(testbed: &Arc<Testbed>, ip: IpAddr) -> io::Result<Storage> {
    let address = match &testbed.storage {
        testbed::Storage::Lab { listen, https } if listen.port() != 0 => {
            let client = Client::new(Address::at(*listen, *https), testbed, Recorder::off());
            return client.map(Storage::Remote).map_err(io::Error::other);
        }
        testbed::Storage::Lab { https, .. } => Address::at(SocketAddr::new(ip, 0), *https),
        testbed::Storage::Vendor { url } => url.parse::<Address>().map_err(io::Error::other)?,
    };
    let server = Server::start(&address, Access::Cast(testbed.clone()), testbed, Recorder::off()).await;
    server.map(Storage::Own).map_err(io::Error::other)
}

pub fn discover(controlling: &Arc<Controlling>, request: &Arc<Request>) -> Result<(), Refusal> {
    controlling.has_resources()?;
    let caller = request.info_uri(InfoElement::CallingUserId).ok_or(Refusal::FORBIDDEN)?;
    request.reply(Status::OK);
    let mut message = controlling.onward(Method::Message, &controlling.testbed.participating_psi, Service::Fd, request);
    headers::ask_for(&mut message, Service::Fd);
    let info = McdataInfo::new()
        .with(InfoElement::RequestType, RequestType::StorageDiscoveryResponse)
        .with(InfoElement::RequestUri, caller)
        .with(InfoElement::ControllerPsi, controlling.distributions.storage.address());
    request.onward_body(&info, &[]).put_on(&mut message);
    controlling.send(message);
    Ok(())
}
