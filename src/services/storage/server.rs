//! The listener of a storage.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{AbortHandle, JoinSet};

use super::client::identity;
use super::service::{Service, Visit};
use super::tap::{Ends, Stream, Tap};
use super::{Access, Address};
use crate::net::sync::lock;
use crate::net::tls::TlsServer;
use crate::report::recorder::Recorder;
use crate::testbed::{Testbed, local_ip_towards};

const MOST_CONNECTIONS: usize = 256;
const LONGEST_CONNECTION: Duration = Duration::from_secs(60);
/// How long an unused file outlasts the longest TDC2.
const GRACE: Duration = Duration::from_secs(600);

/// A storage that runs until this is dropped.
pub struct Server {
    pub(super) service: Arc<Service>,
    listener: AbortHandle,
}

impl Server {
    /// Listens at `address`, whose port may be 0. The testbed gives the certificate and the life of a file.
    pub async fn start(
        address: &Address,
        access: Access,
        testbed: &Testbed,
        recorder: Recorder,
    ) -> Result<Self, String> {
        let secure = || {
            let identity = identity(&testbed.tls).map_err(|error| error.to_string())?;
            let identity =
                identity.ok_or("to store files over HTTPS, the testbed needs tls.certificate and tls.key")?;
            TlsServer::new(&identity, None).map_err(|error| error.to_string())
        };
        let tls = address.https.then(secure).transpose()?;
        let cannot_listen = |error: std::io::Error| format!("the storage cannot listen at {address}: {error}");
        let listener = TcpListener::bind((address.host(), address.port)).await.map_err(cannot_listen)?;
        let bound = listener.local_addr().map_err(cannot_listen)?;
        let mut address = address.clone();
        address.port = bound.port();
        if bound.ip().is_unspecified() {
            let ip = local_ip_towards(testbed.next_hop()).map_err(cannot_listen)?;
            address = Address::at(SocketAddr::new(ip, bound.port()), address.https);
        }
        let service = Arc::new(Service::new(address, access, testbed.timers.max_file_availability + GRACE));
        let listener = tokio::spawn(listen(listener, tls, service.clone(), recorder)).abort_handle();
        Ok(Self { service, listener })
    }

    /// The latest uploads and downloads over HTTP, oldest first.
    pub fn visits(&self) -> Vec<Visit> {
        lock(&self.service.visits).iter().cloned().collect()
    }

    /// Why a peer's TLS handshake failed, if one has.
    pub fn handshake_fault(&self) -> Option<String> {
        lock(&self.service.handshake_fault).clone()
    }

    /// Forgets the visits and the handshake fault.
    pub fn forget(&self) {
        lock(&self.service.visits).clear();
        *lock(&self.service.handshake_fault) = None;
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.listener.abort();
    }
}

async fn listen(listener: TcpListener, tls: Option<TlsServer>, service: Arc<Service>, recorder: Recorder) {
    let mut connections = JoinSet::new();
    loop {
        while connections.try_join_next().is_some() {}
        if connections.len() >= MOST_CONNECTIONS {
            connections.join_next().await;
        }
        match listener.accept().await {
            Ok((socket, _)) => {
                let served = serve(socket, tls.clone(), service.clone(), recorder.clone());
                connections.spawn(tokio::time::timeout(LONGEST_CONNECTION, served));
            }
            // Out of file descriptors, most likely.
            Err(_) => tokio::time::sleep(Duration::from_millis(50)).await,
        }
    }
}

async fn serve(socket: TcpStream, tls: Option<TlsServer>, service: Arc<Service>, recorder: Recorder) {
    let Ok(ends) = Ends::of(&socket, tls.is_some()) else { return };
    let stream: Box<dyn Stream> = match tls {
        None => Box::new(socket),
        Some(tls) => match tls.accept(socket).await {
            Ok(stream) => Box::new(stream),
            Err(error) => return *lock(&service.handshake_fault) = Some(error.to_string()),
        },
    };
    let respond = service_fn(move |request| {
        let service = service.clone();
        async move { Ok::<_, Infallible>(service.respond(request).await) }
    });
    let io = TokioIo::new(Tap::new(stream, ends, recorder));
    let connection =
        http1::Builder::new().keep_alive(false).half_close(true).title_case_headers(true).serve_connection(io, respond);
    if let Err(error) = connection.await {
        tracing::debug!("an HTTP connection to the storage failed: {error}");
    }
}
