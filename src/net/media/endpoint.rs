//! One side of an MSRP session, from its SDP to its connection.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;

use super::{MediaError, MsrpSession};
use crate::report::recorder::Recorder;
use crate::wire::msrp::{Frame, Path, Uri};
use crate::wire::sdp::{Direction, Sdp, Setup};

const REGISTERED_PORT: u16 = 2855;

/// Sees each frame before it is sent, and may change it or drop it. A dropped SEND counts as answered.
pub type FrameHook = Arc<dyn Fn(Frame) -> Option<Frame> + Send + Sync>;

/// What a session does when the peer sends content.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Policy {
    #[default]
    Accept,
    /// Answer with this status.
    Refuse(u16),
    Disconnect,
}

#[derive(Clone)]
pub struct MsrpSettings {
    /// The longest that any one step waits for the peer.
    pub timeout: Duration,
    pub recorder: Recorder,
    pub policy: Policy,
    /// Ask for a success report on each message, and wait for it.
    pub success_report: bool,
    pub hook: Option<FrameHook>,
}

impl MsrpSettings {
    pub fn new(timeout: Duration, recorder: Recorder) -> Self {
        Self { timeout, recorder, policy: Policy::Accept, success_report: false, hook: None }
    }
}

/// A listening port and an MSRP URI. A peer may connect as soon as it has seen the SDP.
#[derive(Debug)]
pub struct MsrpEndpoint {
    listener: TcpListener,
    address: SocketAddr,
    path: Path,
}

impl MsrpEndpoint {
    /// Listens at `address`, which the SDP will name, on a port that the system picks.
    pub async fn bind(address: IpAddr) -> Result<Self, MediaError> {
        let listener = TcpListener::bind((address, 0)).await?;
        let address = listener.local_addr()?;
        Ok(Self { listener, address, path: Uri::fresh(address).into() })
    }

    /// An offer that leaves the choice of role to the answerer.
    pub fn offer(&self, direction: Direction) -> Sdp {
        Sdp::msrp(self.address, &self.path, direction, Setup::ActPass)
    }

    pub fn answer(&self, offer: &Sdp) -> Sdp {
        Sdp::msrp_answer(offer, self.address, &self.path)
    }

    /// Connects or is connected to, as the SDP that was sent and the peer's decide, and exchanges the empty SEND
    /// that binds the connection. The peer's side must run at the same time.
    pub async fn establish(&self, own: &Sdp, peer: &Sdp, settings: MsrpSettings) -> Result<MsrpSession, MediaError> {
        let peer_path = peer.path().ok_or(MediaError::Description("it has no valid a=path"))?;
        if peer.media_line().is_none_or(|media| media.port == 0) {
            return Err(MediaError::Description("it has no medium, or refuses it with port 0"));
        }
        let is_active = match (own.setup(), peer.setup()) {
            (Some(Setup::Active), Some(Setup::Active)) | (Some(Setup::Passive), Some(Setup::Passive)) => {
                return Err(MediaError::Description("its a=setup takes the same role as this side"));
            }
            (Some(Setup::Passive), _) | (_, Some(Setup::Active)) => false,
            _ => true,
        };
        let wait = settings.timeout;
        if is_active {
            let stream = connect(peer_path.next_hop(), wait).await?;
            MsrpSession::active(stream, self.path.clone(), peer_path, settings).await
        } else {
            let (stream, _) =
                timeout(wait, self.listener.accept()).await.map_err(|_| MediaError::NoConnection(wait))??;
            MsrpSession::passive(stream, self.path.clone(), peer_path, settings).await
        }
    }
}

async fn connect(hop: &Uri, wait: Duration) -> Result<TcpStream, MediaError> {
    let unreachable = |cause: String| MediaError::Unreachable { peer: hop.to_string(), cause };
    if hop.secure {
        return Err(unreachable("MSRP over TLS is not supported".to_owned()));
    }
    match timeout(wait, TcpStream::connect((hop.host.as_str(), hop.port.unwrap_or(REGISTERED_PORT)))).await {
        Ok(connected) => connected.map_err(|error| unreachable(error.to_string())),
        Err(_) => Err(unreachable(format!("no answer within {wait:?}"))),
    }
}
