//! The media storage function as the lab has it: its own, or the way to the vendor's.

use std::rc::Rc;

use super::Peers;
use crate::net::ServerTransaction;
use crate::services::storage::{Access, Address, Client, Server, Storage};
use crate::spec::Party;
use crate::testbed::{self, System};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Method, Service, Status};
use crate::wire::xml::{InfoElement, McdataInfo, RequestType};

impl Peers {
    /// The storage that the testbed names. The lab's own starts when it is first wanted.
    pub async fn storage(&mut self) -> Result<Rc<Storage>, String> {
        if let Some(storage) = &self.storage {
            return Ok(storage.clone());
        }
        let recorder = self.recorder.clone();
        let storage = match &self.testbed.storage {
            testbed::Storage::Lab { listen, https } => Storage::Own(
                Server::start(&Address::at(*listen, *https), Access::Anyone, &self.testbed, recorder).await?,
            ),
            testbed::Storage::Vendor { url } => {
                let address = url.parse::<Address>().map_err(|cause| format!("storage.url: {cause}"))?;
                Storage::Remote(Client::new(address, &self.testbed, recorder)?)
            }
        };
        Ok(self.storage.insert(Rc::new(storage)).clone())
    }

    /// The lab's own storage, if that is running.
    pub fn own_storage(&self) -> Option<&Server> {
        if let Storage::Own(server) = self.storage.as_deref()? { Some(server) } else { None }
    }

    /// Tells a client where to upload, if that is what it asks (clause 10.2.1.3). Gives whether it was.
    pub(super) fn answer_discovery(&mut self, transaction: &ServerTransaction) -> bool {
        let Some(storage) = self.storage.clone().filter(|_| self.testbed.system == System::Client) else {
            return false;
        };
        let request = transaction.request();
        let info = Body::of(request).content(&MediaType::Info).and_then(|info| McdataInfo::parse(info).ok());
        if request.method() != Some(Method::Message)
            || info.and_then(|info| info.request_type()) != Some(RequestType::StorageDiscoveryRequest)
        {
            return false;
        }
        transaction.reply(Status::OK);
        let mut info = McdataInfo::new()
            .with(InfoElement::RequestType, RequestType::StorageDiscoveryResponse)
            .with(InfoElement::ControllerPsi, storage.address());
        if let Some(user) = self.state.user.as_ref().and_then(|name| self.testbed.cast.user_named(name)) {
            info.set(InfoElement::RequestUri, &user.id);
        }
        let mut message = self.envelope(&Party::Network, Method::Message, Some(Service::Fd), None);
        Body::new().with(MediaType::Info, info.encode()).put_on(&mut message);
        self.dispatch(&Party::Network, message);
        true
    }
}
