//! One party's end of a session's media: MSRP connections, or a GRE-in-UDP tunnel.
//!
//! A method that waits gives a future of its own, so that the parties can go on answering SIP meanwhile.

mod content;
mod file;
mod history;

use std::collections::VecDeque;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use tokio::task::JoinSet;
use tokio::time::timeout;

pub use self::content::Content;
pub use self::file::{LARGEST_FILE, file_digest, file_pieces, hash_offered_file};
use self::history::{History, MediaEvent};
use super::Inconclusive;
use super::peers::MOST_KEPT;
use crate::judge::promises::{Observation, Peer};
use crate::net::media::{MediaError, MsrpEndpoint, MsrpSession, MsrpSettings, Policy, Tunnel, test_packet};
use crate::net::sync::Watched;
use crate::report::recorder::Recorder;
use crate::spec::Offer;
use crate::spec::steps::TransferFailure;
use crate::testbed::Testbed;
use crate::wire::Fault;
use crate::wire::sdp::{Direction, FileSelector, Sdp, Setup};
use crate::wire::sip::Message;

const USUAL_FILE_SIZE: u64 = 3000;
const MOST_CONTENTS_KEPT: usize = 64;

/// Why media did not cross, by whose doing.
pub enum MediaFailure {
    System(String),
    Lab(Inconclusive),
}

impl From<Inconclusive> for MediaFailure {
    fn from(cause: Inconclusive) -> Self {
        Self::Lab(cause)
    }
}

impl From<MediaError> for MediaFailure {
    fn from(error: MediaError) -> Self {
        match error {
            MediaError::Socket(_) => Self::Lab(Inconclusive::Media(error)),
            _ => Self::System(error.to_string()),
        }
    }
}

#[derive(Clone)]
enum Plane {
    Msrp(Arc<MsrpEndpoint>),
    Ip(Arc<Tunnel>),
}

pub struct MediaLink {
    /// As the party last sent it.
    pub sdp: Sdp,
    plane: Plane,
    peer: Option<Sdp>,
    policy: Policy,
    recorder: Recorder,
    progress: Arc<Watched<Progress>>,
    readers: JoinSet<()>,
}

#[derive(Default)]
struct Progress {
    /// Every connection so far. A pre-established session has one for each communication.
    connections: Vec<MsrpSession>,
    /// Why there is no connection now.
    down: Option<MediaError>,
    arrived: VecDeque<Result<Content, MediaError>>,
    history: History,
}

impl Progress {
    fn keep(&mut self, content: Result<Content, MediaError>) {
        if let Ok(content) = &content {
            self.history.add(SystemTime::now(), MediaEvent::Arrived(content.clone()));
        }
        if self.arrived.len() < MOST_CONTENTS_KEPT {
            self.arrived.push_back(content);
        }
    }
}

impl MediaLink {
    pub async fn offer(offer: Offer, address: IpAddr, recorder: &Recorder) -> Result<Self, Inconclusive> {
        let (plane, sdp) = if offer == Offer::Ip {
            let tunnel = Tunnel::bind(address, recorder.clone()).await.map_err(Inconclusive::Media)?;
            let sdp = tunnel.description();
            (Plane::Ip(tunnel.into()), sdp)
        } else {
            let endpoint = MsrpEndpoint::bind(address).await.map_err(Inconclusive::Media)?;
            let direction = if offer == Offer::Session { Direction::SendRecv } else { Direction::SendOnly };
            let mut sdp = endpoint.offer(direction);
            if offer == Offer::File {
                let (name, media_type) = (Some("site-plan.bin".into()), Some("application/octet-stream".into()));
                sdp =
                    sdp.with_file(&FileSelector { name, media_type, size: Some(USUAL_FILE_SIZE), hashes: Vec::new() });
            }
            (Plane::Msrp(endpoint.into()), sdp)
        };
        let (recorder, progress, readers) = (recorder.clone(), Arc::default(), JoinSet::new());
        Ok(Self { sdp, plane, peer: None, policy: Policy::Accept, recorder, progress, readers })
    }

    pub async fn answer(offer: &Sdp, address: IpAddr, recorder: &Recorder) -> Result<Self, Inconclusive> {
        let is_ip = offer.media_line().is_some_and(|media| media.kind == "application");
        let mut link = Self::offer(if is_ip { Offer::Ip } else { Offer::Session }, address, recorder).await?;
        if let Plane::Msrp(endpoint) = &link.plane {
            link.sdp = endpoint.answer(offer);
        }
        Ok(link)
    }

    /// Whether a connection between these two addresses is this link's.
    pub fn joins(&self, own_end: SocketAddr, far_end: SocketAddr) -> bool {
        self.sdp.socket_address() == Some(own_end)
            || (self.is_active() && self.peer.as_ref().and_then(Sdp::socket_address) == Some(far_end))
    }

    /// The party's SDP in answer to an offer of the same media.
    pub fn answer_again(&self) -> Sdp {
        self.sdp.clone().into_answer(self.is_active())
    }

    /// Whether it is the lab's part to open the connection.
    fn is_active(&self) -> bool {
        let peer_waits = self.peer.as_ref().is_some_and(|peer| peer.setup() != Some(Setup::Active));
        self.sdp.setup() == Some(Setup::Active) || (peer_waits && self.sdp.setup() != Some(Setup::Passive))
    }

    /// Starts the media that the party's own message and the system's describe.
    pub fn start(&mut self, own: &Message, peer: &Message, failure: Option<TransferFailure>, testbed: &Testbed) {
        if let Some(sdp) = Sdp::of(own) {
            self.sdp = sdp;
        }
        self.peer = Sdp::of(peer);
        if failure.is_some() {
            self.progress.lock().history.add(SystemTime::now(), MediaEvent::Spoilt);
        }
        self.policy = match failure {
            None => Policy::Accept,
            Some(TransferFailure::Refuse) => Policy::Refuse(413),
            Some(TransferFailure::Drop) => Policy::Disconnect,
            Some(TransferFailure::Stall) => return,
        };
        self.connect(testbed);
    }

    fn connect(&mut self, testbed: &Testbed) {
        let Ok(peer) = self.listed_peer(testbed).cloned() else { return };
        let progress = self.progress.clone();
        progress.lock().down = None;
        match self.plane.clone() {
            Plane::Ip(tunnel) => self.readers.spawn(read_packets(tunnel, progress)),
            Plane::Msrp(endpoint) => {
                let (own, is_active) = (self.sdp.clone(), self.is_active());
                let usual = MsrpSettings::new(testbed.timeout, self.recorder.clone());
                let settings = MsrpSettings { policy: self.policy, ..usual };
                self.readers.spawn(async move {
                    for _ in 0..MOST_KEPT {
                        let ended = match endpoint.establish(&own, &peer, settings.clone()).await {
                            Ok(connection) => read_messages(connection, &progress).await,
                            Err(error) => error,
                        };
                        let is_hopeless = matches!(ended, MediaError::Description(_) | MediaError::Socket(_));
                        progress.update(|progress| progress.down = Some(ended));
                        if is_active || is_hopeless {
                            break;
                        }
                    }
                })
            }
        };
    }

    /// The system's SDP. The lab sends media to no host that the testbed does not name.
    pub fn listed_peer(&self, testbed: &Testbed) -> Result<&Sdp, MediaFailure> {
        let peer = self.peer.as_ref().ok_or_else(|| MediaFailure::System("the system gave no SDP".into()))?;
        let in_path = peer.path().map(|path| path.next_hop().host.clone());
        let is_listed = |host: &str| {
            let address = host.trim_matches(['[', ']']).parse::<IpAddr>();
            address.is_ok_and(|address| address.is_loopback() || testbed.hosts().contains(&address))
        };
        match in_path.as_deref().or(peer.address()) {
            Some(host) if !is_listed(host) => Err(Inconclusive::UnlistedHost(host.to_owned()).into()),
            _ => Ok(peer),
        }
    }

    /// The MSRP connection, made anew if the last one has ended and it is the lab's to make.
    pub fn connection(&mut self, testbed: &Testbed) -> impl Future<Output = Result<MsrpSession, MediaError>> + use<> {
        let (progress, is_active, patience) = (self.progress.clone(), self.is_active(), testbed.timeout);
        if is_active && progress.lock().down.is_some() {
            self.connect(testbed);
        }
        let settled = move |progress: &mut Progress| match &progress.down {
            None => progress.connections.last().cloned().map(Ok),
            Some(error) => is_active.then(|| Err(error.clone())),
        };
        async move {
            let never_came = || progress.lock().down.clone().unwrap_or(MediaError::NoConnection(patience));
            timeout(patience, progress.wait(settled)).await.unwrap_or_else(|_| Err(never_came()))
        }
    }

    /// Whether there has been a connection, even if that is over by now.
    pub fn has_connected(&self) -> bool {
        !self.progress.lock().connections.is_empty()
    }

    /// Whether the system gives up the MSRP session. It may keep the connection for another. `None` if there was none.
    pub fn has_ended(&self, patience: Duration) -> Option<impl Future<Output = bool> + use<>> {
        let progress = self.progress.clone();
        let connection = progress.lock().connections.last().cloned()?;
        Some(async move {
            let is_closed = timeout(patience, progress.wait(|progress| progress.down.clone())).await.is_ok();
            is_closed || connection.send_empty().await.is_err()
        })
    }

    /// Sends `data` in an IP packet. `None` if this is no tunnel.
    pub fn tunnel(&self, data: &[u8]) -> Option<impl Future<Output = Result<(), MediaError>> + use<>> {
        let (Plane::Ip(tunnel), Some(peer)) = (self.plane.clone(), self.peer.clone()) else { return None };
        let packet = test_packet(data);
        Some(async move { tunnel.send(&peer, &packet).await })
    }

    /// The next whole message or packet.
    pub fn next_content(
        &self,
        patience: Duration,
    ) -> impl Future<Output = Result<Option<Content>, MediaError>> + use<> {
        let progress = self.progress.clone();
        async move { timeout(patience, progress.wait(|progress| progress.arrived.pop_front())).await.ok().transpose() }
    }

    /// Why no media can be expected, if that is known.
    pub fn why_down(&self) -> Option<String> {
        let never_came = matches!(self.plane, Plane::Msrp(_)) && !self.has_connected();
        let down = self.progress.lock().down.as_ref().map(MediaError::to_string);
        down.or_else(|| never_came.then(|| "no MSRP connection was made".into()))
    }

    /// Tells the promises what the party began to send at that time, and whether the system is to pass it on.
    pub fn note_sent(&self, time: SystemTime, content: Content, is_accepted: bool) {
        self.progress.lock().history.add(time, MediaEvent::Sent { content, is_accepted });
    }

    pub fn take_observations(&self, peer: &Peer, call_id: &str) -> Vec<Observation> {
        self.progress.lock().history.take(peer, call_id)
    }

    /// All that the system has done wrong in MSRP, including what stopped no transfer.
    pub fn faults(&self) -> Vec<Fault> {
        self.progress.lock().connections.iter().flat_map(MsrpSession::faults).collect()
    }
}

async fn read_packets(tunnel: Arc<Tunnel>, progress: Arc<Watched<Progress>>) {
    for _ in 0..MOST_KEPT {
        let content = tunnel.next().await.map(|packet| Content::of(packet.udp_payload().unwrap_or(&packet.packet)));
        progress.update(|progress| progress.keep(content));
    }
}

/// Keeps each message of a connection, and gives why it ended.
async fn read_messages(connection: MsrpSession, progress: &Watched<Progress>) -> MediaError {
    progress.update(|progress| {
        progress.down = None;
        progress.connections.drain(..progress.connections.len().saturating_sub(MOST_CONTENTS_KEPT));
        progress.connections.push(connection.clone());
        progress.history.add(SystemTime::now(), MediaEvent::Opened);
    });
    while let Some(message) = connection.next().await {
        let content = match message {
            Ok(message) => Content::read(message).await,
            Err(error) => Err(error),
        };
        if !matches!(content, Err(MediaError::FailedOnPurpose)) {
            progress.update(|progress| progress.keep(content));
        }
    }
    MediaError::Closed
}
