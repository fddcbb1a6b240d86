//! The built-in system, driven by bare endpoints and by its own clients.

mod clients;
mod legs;
mod server;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use super::request::Request;
use super::{Options, Running, SeededFault};
use crate::net::{Endpoint, EndpointConfig, Inbox};
use crate::testbed::{System, Testbed, User};
use crate::wire::sip::Message;

fn testbed(system: System, change: impl FnOnce(&mut Testbed)) -> Arc<Testbed> {
    let mut testbed = Testbed::built_in(system);
    testbed.timeout = Duration::from_secs(20);
    change(&mut testbed);
    Arc::new(testbed)
}

fn user<'a>(testbed: &'a Testbed, name: &str) -> &'a User {
    testbed.cast.user_named(name).unwrap()
}

async fn start(testbed: &Arc<Testbed>, faults: &str) -> Running {
    super::start(testbed.clone(), Options { faults: SeededFault::parse(faults).unwrap(), ..Options::default() })
        .await
        .unwrap()
}

/// Fails a test that would otherwise hang.
async fn soon<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(20), future).await.expect("nothing came")
}

struct Peer {
    endpoint: Endpoint,
    inbox: Inbox,
}

impl Peer {
    async fn new() -> Self {
        let (endpoint, inbox) = Endpoint::bind(EndpointConfig::default()).await.unwrap();
        Self { endpoint, inbox }
    }

    async fn ask(&self, request: Message, server: SocketAddr) -> Message {
        soon(self.endpoint.send(request, server).final_response()).await.unwrap()
    }

    async fn next(&mut self) -> Request {
        Request::new(soon(self.inbox.request()).await.unwrap())
    }
}
