//! A SIP user agent's place on the network.

use std::net::SocketAddr;
use std::sync::Arc;
use std::{fmt, io};

use super::client::complete_identity;
use super::engine::Engine;
use super::sync::lock;
use super::transport::Listeners;
use super::{ClientTransaction, Destination, DialogId, EndpointConfig, Flow, Inbox, Timers, fields};
use crate::crypto::digest::Credentials;
use crate::report::recorder::Protocol;
use crate::wire::sip::Message;

/// Cheap to clone. Dropping the last clone closes it, whatever transactions and dialogs remain.
#[derive(Clone)]
pub struct Endpoint(Arc<Closer>);

struct Closer(Arc<Engine>);

impl Drop for Closer {
    fn drop(&mut self) {
        self.0.close();
    }
}

impl Endpoint {
    /// Listens for UDP and TCP on one port, and for TLS on another if that is configured.
    pub async fn bind(config: EndpointConfig) -> io::Result<(Self, Inbox)> {
        let listeners = Listeners::bind(&config)?;
        let (sender, inbox) = Inbox::new();
        Ok((Self(Arc::new(Closer(Engine::start(config, listeners, sender)))), inbox))
    }

    /// From now on, what either sends to the other's address is handed over in memory, and is not recorded.
    pub fn join(a: &Self, b: &Self) {
        for (from, to) in [(a, b), (b, a)] {
            let addresses = [Some(to.local_addr()), to.tls_addr()].into_iter().flatten();
            lock(&from.engine().joined).extend(addresses.map(|address| (address, Arc::downgrade(to.engine()))));
        }
    }

    /// Frees the sockets, ends every transaction, and ends every inbox once it is empty.
    pub fn close(&self) {
        self.engine().close();
    }

    /// The UDP and TCP address. For an endpoint that listens on all addresses, this is the loopback one.
    pub fn local_addr(&self) -> SocketAddr {
        self.engine().transports.address_for(Protocol::Udp, None)
    }

    pub fn tls_addr(&self) -> Option<SocketAddr> {
        let transports = &self.engine().transports;
        transports.listens_for_tls().then(|| transports.address_for(Protocol::Tls, None))
    }

    #[cfg(test)]
    pub fn recorder(&self) -> &crate::report::recorder::Recorder {
        &self.engine().config.recorder
    }

    pub fn timers(&self) -> Timers {
        self.engine().config.timers
    }

    /// A Contact value such as `<sip:alice@127.0.0.1:5060;transport=tcp>`, to which feature tags can be appended.
    /// `user` may be empty.
    pub fn contact(&self, user: &str) -> String {
        let config = &self.engine().config;
        self.contact_for(user, config.transport.protocol(), config.next_hop)
    }

    /// The Contact value for the peer at the far end of `flow`, in that flow's protocol.
    pub fn contact_on(&self, user: &str, flow: Flow) -> String {
        self.contact_for(user, flow.protocol, Some(flow.remote))
    }

    fn contact_for(&self, user: &str, protocol: Protocol, peer: Option<SocketAddr>) -> String {
        fields::contact(user, self.engine().transports.address_for(protocol, peer), protocol)
    }

    /// Sends a request at once. Only what is missing is filled in: Via, Max-Forwards, the From tag, Call-ID, CSeq and
    /// Content-Length. Failures come out of the transaction.
    pub fn send(&self, request: Message, destination: impl Into<Destination>) -> ClientTransaction {
        self.send_as(request, destination, None)
    }

    /// Like [`Self::send`], and answers digest challenges with `credentials`.
    pub fn send_as(
        &self,
        request: Message,
        destination: impl Into<Destination>,
        credentials: Option<&Credentials>,
    ) -> ClientTransaction {
        self.engine().send(request, destination.into(), credentials.cloned(), None)
    }

    /// Diverts the requests of a dialog from the main inbox, until the inbox given back is dropped.
    pub fn claim(&self, dialog: impl Into<DialogId>) -> Inbox {
        self.engine().claim(dialog.into())
    }

    /// Claims the dialog that `request` will set up, before it is sent, so that no early request is missed.
    /// It gets its Call-ID and From tag here.
    pub fn claim_for(&self, request: &mut Message) -> Inbox {
        complete_identity(request);
        self.claim(DialogId::of_sent(request))
    }

    fn engine(&self) -> &Arc<Engine> {
        &self.0.0
    }
}

impl fmt::Debug for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Endpoint({})", self.local_addr())
    }
}
