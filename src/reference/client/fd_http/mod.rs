//! File distribution over HTTP at the client.

mod receive;
mod send;

use std::sync::{Arc, Mutex};

pub use receive::{accept, defer, receive, receive_withdrawal, reject};
pub use send::{receive_termination, send, terminate};
use tokio::sync::watch;

use super::Client;
use super::upper_tester::{Command, CommandError};
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::report::recorder::Recorder;
use crate::services::storage;
use crate::testbed::{self, Testbed};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Service, Status};
use crate::wire::xml::{InfoElement, McdataInfo, RequestType};

const NO_STORAGE: &str = "no storage is known: give storage in start, or storage.url in the client's testbed";

pub struct Files {
    /// The only storage that this client will talk to, whatever a message says.
    storage: Option<storage::Client>,
    /// Whether `start` named it, as a user profile would. If not, the server is asked where to upload.
    is_configured: bool,
    discovered: watch::Sender<Option<String>>,
    sent: Mutex<Option<send::Sent>>,
    offers: Mutex<receive::Offers>,
}

impl Files {
    pub fn new(testbed: &Testbed, start: &Command) -> Result<Self, CommandError> {
        let configured = start.text("storage")?;
        let url = match &testbed.storage {
            testbed::Storage::Vendor { url } => configured.or(Some(url.as_str())),
            testbed::Storage::Lab { .. } => configured,
        };
        let storage = url
            .map(|url| storage::Client::new(url.parse::<storage::Address>()?, testbed, Recorder::off()))
            .transpose()?;
        Ok(Self {
            storage,
            is_configured: configured.is_some(),
            discovered: watch::Sender::new(None),
            sent: Mutex::default(),
            offers: Mutex::default(),
        })
    }

    fn storage(&self) -> Result<&storage::Client, &'static str> {
        self.storage.as_ref().ok_or(NO_STORAGE)
    }
}

/// Clause 10.2.1.3.
async fn discover(client: &Client) -> Result<storage::Client, String> {
    let mut answers = client.files.discovered.subscribe();
    let mut message = client.new_message(Some(Service::Fd));
    let info = McdataInfo::new().with(InfoElement::RequestType, RequestType::StorageDiscoveryRequest);
    Body::new().with(MediaType::Info, info.encode()).put_on(&mut message);
    let response = client.send(message).final_response().await.map_err(|error| error.to_string())?;
    if !response.status().is_some_and(Status::is_success) {
        return Err(super::describe(&response));
    }
    let answered = tokio::time::timeout(client.testbed.timeout, answers.changed()).await;
    let url =
        answered.ok().and_then(|_| answers.borrow().clone()).ok_or("the server did not say where its storage is")?;
    client.files.storage()?.narrowed_to(&url).map_err(|error| error.to_string())
}

pub fn receive_storage_location(client: &Arc<Client>, request: &Arc<Request>) -> Result<(), Refusal> {
    request.reply(Status::OK);
    client.files.discovered.send_replace(request.info_text(InfoElement::ControllerPsi).map(str::to_owned));
    Ok(())
}
