//! The lab's SIP endpoints, set up as the testbed says.

use std::net::SocketAddr;

use super::Inconclusive;
use crate::crypto::aka::Subscriber;
use crate::net::tls::{Identity, Pem, TlsClient, TlsServer};
use crate::net::{Credentials, Endpoint, EndpointConfig, Inbox, Timers};
use crate::report::recorder::Recorder;
use crate::testbed::{self, System, Testbed, Transport, User};
use crate::wire::sip::Uri;

pub struct Sockets {
    /// Carries every user, or the server that a client or an IWF faces.
    pub(super) main: (Endpoint, Inbox),
    /// The controlling function, when a participating function is under test.
    pub(super) controlling: Option<(Endpoint, Inbox)>,
    pub(super) recorder: Recorder,
}

impl Sockets {
    /// Binds them, and writes the ports that they got into `testbed`.
    pub async fn bind(testbed: &mut Testbed, recorder: Recorder) -> Result<Self, Inconclusive> {
        let main = endpoint(testbed, testbed.listen, testbed.proxy, &recorder).await?;
        testbed.listen = main.0.local_addr();
        let mut controlling = None;
        if testbed.system == System::Participating {
            let bound = endpoint(testbed, testbed.listen_controlling, None, &recorder).await?;
            testbed.listen_controlling = bound.0.local_addr();
            controlling = Some(bound);
        }
        Ok(Self { main, controlling, recorder })
    }
}

/// An endpoint at `listen` with the transport, timers and TLS settings of the testbed.
pub async fn endpoint(
    testbed: &Testbed,
    listen: SocketAddr,
    proxy: Option<SocketAddr>,
    recorder: &Recorder,
) -> Result<(Endpoint, Inbox), Inconclusive> {
    let transport = testbed.transport;
    let (tls_client, tls_server) = if transport == Transport::Tls { tls(testbed)? } else { (None, None) };
    let config = EndpointConfig {
        listen,
        transport,
        next_hop: Some(proxy.unwrap_or(testbed.address)).filter(|hop| hop.port() != 0),
        outbound_proxy: proxy.and_then(|proxy| Uri::parse(&format!("sip:{proxy};lr")).ok()),
        reach: testbed.hosts(),
        timers: Timers::from_t1(testbed.timers.t1),
        tls_client,
        tls_server,
        recorder: recorder.clone(),
        compares_retransmissions: true,
        ..EndpointConfig::default()
    };
    Endpoint::bind(config.in_style(testbed.style))
        .await
        .map_err(|error| Inconclusive::CannotListen { address: listen, cause: error.to_string() })
}

pub fn tls(testbed: &Testbed) -> Result<(Option<TlsClient>, Option<TlsServer>), crate::input::InputError> {
    let settings = &testbed.tls;
    let files = settings.certificate.as_ref().zip(settings.key.as_ref());
    let identity = files
        .map(|(chain, key)| Pem::read(chain).and_then(|chain| Ok(Identity { chain, key: Pem::read(key)? })))
        .transpose()?;
    let client = settings
        .ca
        .as_ref()
        .map(|ca| TlsClient::new(&Pem::read(ca)?, settings.server_name.as_deref(), identity.as_ref()));
    Ok((client.transpose()?, identity.map(|identity| TlsServer::new(&identity, None)).transpose()?))
}

/// What `user` answers a challenge with.
pub fn credentials(user: &User) -> Option<Credentials> {
    let key = |secret: &testbed::Secret| hex::decode(secret.reveal()).ok()?.try_into().ok();
    match (&user.aka, &user.password) {
        (Some(aka), _) => Some(Credentials::aka(&user.username, Subscriber { k: key(&aka.k)?, opc: key(&aka.opc)? })),
        (None, password) => Some(Credentials::password(&user.username, password.as_ref()?.reveal())),
    }
}
