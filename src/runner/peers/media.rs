//! The media plane of the lab's sessions: MSRP connections and GRE-in-UDP tunnels.

use std::collections::VecDeque;
use std::net::{IpAddr, SocketAddr};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::content::Content;
use super::file::file_pieces;
use super::stage::{Reporter, ScenarioEvent};
use super::state::MOST_KEPT;
use super::{Interrupted, Peers};
use crate::judge::{self, Edit, Entity, MessageView};
use crate::net::media::{MediaError, MsrpEndpoint, MsrpSession, MsrpSettings, Policy, Tunnel, test_packet};
use crate::report::recorder::Recorder;
use crate::spec::steps::TransferFailure;
use crate::spec::{Offer, Party, Template};
use crate::wire::Fault;
use crate::wire::mime::MediaType;
use crate::wire::sdp::{Direction, FileSelector, Sdp, Setup};
use crate::wire::sip::Message;

const USUAL_FILE_SIZE: u64 = 3000;
const MOST_CONTENTS_KEPT: usize = 64;

pub enum MediaTrouble {
    /// The system's doing.
    Peer(String),
    Lab(String),
}

impl From<Interrupted> for MediaTrouble {
    fn from(_: Interrupted) -> Self {
        Self::Lab("the run was interrupted".into())
    }
}

impl From<MediaError> for MediaTrouble {
    fn from(error: MediaError) -> Self {
        if matches!(error, MediaError::Socket(_)) {
            Self::Lab(error.to_string())
        } else {
            Self::Peer(error.to_string())
        }
    }
}

pub(super) enum MediaEvent {
    Connected(MsrpSession),
    Disconnected(MediaError),
    Arrived(Result<Content, MediaError>),
}

#[derive(Clone)]
enum Plane {
    Msrp(Arc<MsrpEndpoint>),
    Ip(Arc<Tunnel>),
}

/// One party's end of a session's media.
pub(super) struct Link {
    /// As the party last sent it.
    pub sdp: Sdp,
    plane: Plane,
    peer: Option<Sdp>,
    policy: Policy,
    /// Every connection so far. A pre-established session has one for each communication.
    connections: Vec<MsrpSession>,
    /// Why there is no connection now.
    down: Option<MediaError>,
    arrived: VecDeque<Result<Content, MediaError>>,
}

impl Link {
    fn new(plane: Plane, sdp: Sdp) -> Self {
        Self {
            sdp,
            plane,
            peer: None,
            policy: Policy::Accept,
            connections: Vec::new(),
            down: None,
            arrived: VecDeque::new(),
        }
    }

    pub async fn offer(offer: Offer, address: IpAddr, recorder: &Recorder) -> Result<Self, String> {
        if offer == Offer::Ip {
            let tunnel = Tunnel::bind(address, recorder.clone()).await.map_err(|error| error.to_string())?;
            let sdp = tunnel.description();
            return Ok(Self::new(Plane::Ip(tunnel.into()), sdp));
        }
        let endpoint = MsrpEndpoint::bind(address).await.map_err(|error| error.to_string())?;
        let mut sdp = endpoint.offer(if offer == Offer::Session { Direction::SendRecv } else { Direction::SendOnly });
        if offer == Offer::File {
            let (name, media_type) = (Some("site-plan.bin".into()), Some("application/octet-stream".into()));
            sdp = sdp.with_file(&FileSelector { name, media_type, size: Some(USUAL_FILE_SIZE), hashes: Vec::new() });
        }
        Ok(Self::new(Plane::Msrp(endpoint.into()), sdp))
    }

    pub async fn answer(offer: &Sdp, address: IpAddr, recorder: &Recorder) -> Result<Self, String> {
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

    fn is_active(&self) -> bool {
        self.sdp.setup() == Some(Setup::Active)
            || self
                .peer
                .as_ref()
                .is_some_and(|peer| peer.setup() != Some(Setup::Active) && self.sdp.setup() != Some(Setup::Passive))
    }
}

impl Peers {
    pub fn fail_next_transfer(&mut self, party: &Party, failure: TransferFailure) {
        self.state.failing.insert(party.clone(), failure);
    }

    /// Starts the media that the party's own message and the system's describe.
    pub(super) fn start_media(&mut self, position: usize, own: &Message, peer: &Message) {
        let session = &mut self.state.sessions[position];
        let Some(link) = &mut session.media else { return };
        link.sdp = Sdp::of(own).unwrap_or_else(|| link.sdp.clone());
        link.peer = Sdp::of(peer);
        link.policy = match self.state.failing.remove(&session.party) {
            None => Policy::Accept,
            Some(TransferFailure::Refuse) => Policy::Refuse(413),
            Some(TransferFailure::Drop) => Policy::Disconnect,
            Some(TransferFailure::Stall) => return,
        };
        self.connect(position);
    }

    fn connect(&mut self, position: usize) {
        let is_named = self.peer_is_named(position).is_ok();
        let Some(link) = &mut self.state.sessions[position].media else { return };
        let Some(peer) = link.peer.clone().filter(|_| is_named) else { return };
        link.down = None;
        let settings =
            MsrpSettings { policy: link.policy, ..MsrpSettings::new(self.testbed.timeout, self.recorder.clone()) };
        let (own, is_active) = (link.sdp.clone(), link.is_active());
        match link.plane.clone() {
            Plane::Ip(tunnel) => self.spawn(async move |reporter| {
                for _ in 0..MOST_KEPT {
                    let content =
                        tunnel.next().await.map(|packet| Content::of(packet.udp_payload().unwrap_or(&packet.packet)));
                    reporter.tell(ScenarioEvent::Media(position, MediaEvent::Arrived(content))).await;
                }
            }),
            Plane::Msrp(endpoint) => self.spawn(async move |reporter| {
                for _ in 0..MOST_KEPT {
                    let ended = match endpoint.establish(&own, &peer, settings.clone()).await {
                        Ok(connection) => read_all(connection, position, &reporter).await,
                        Err(error) => error,
                    };
                    let is_hopeless = matches!(ended, MediaError::Description(_) | MediaError::Socket(_));
                    reporter.tell(ScenarioEvent::Media(position, MediaEvent::Disconnected(ended))).await;
                    if is_active || is_hopeless {
                        break;
                    }
                }
            }),
        }
    }

    /// The lab sends media to no host that the testbed does not name.
    fn peer_is_named(&self, position: usize) -> Result<(), MediaTrouble> {
        let peer = self.state.sessions[position].media.as_ref().and_then(|link| link.peer.as_ref());
        let peer = peer.ok_or_else(|| MediaTrouble::Peer("the system gave no SDP".into()))?;
        let hosts = self.testbed.hosts();
        let in_path = peer.path().map(|path| path.next_hop().host.clone());
        let is_named = |host: &str| {
            host.trim_matches(['[', ']']).parse().is_ok_and(|ip: IpAddr| ip.is_loopback() || hosts.contains(&ip))
        };
        match in_path.as_deref().or(peer.address()).filter(|host| !is_named(host)) {
            Some(host) => Err(MediaTrouble::Lab(format!(
                "the system's media is at {host}; list that address under peers in the testbed"
            ))),
            None => Ok(()),
        }
    }

    pub(super) fn on_media(&mut self, position: usize, event: MediaEvent) {
        let Some(link) = &mut self.state.sessions[position].media else { return };
        match event {
            MediaEvent::Connected(connection) => {
                link.down = None;
                link.connections.drain(..link.connections.len().saturating_sub(MOST_CONTENTS_KEPT));
                link.connections.push(connection);
            }
            MediaEvent::Disconnected(error) => link.down = Some(error),
            MediaEvent::Arrived(content) if link.arrived.len() < MOST_CONTENTS_KEPT => link.arrived.push_back(content),
            MediaEvent::Arrived(_) => {}
        }
    }

    fn media_session(&self, party: &Party) -> Result<usize, MediaTrouble> {
        let position = self
            .state
            .latest_session(party)
            .ok_or_else(|| MediaTrouble::Lab(format!("{} has no session", party.name(self.testbed.system))))?;
        self.peer_is_named(position).map(|()| position)
    }

    fn link(&mut self, position: usize) -> Option<&mut Link> {
        self.state.sessions[position].media.as_mut()
    }

    /// The party's MSRP connection, made anew if the last one has ended and it is the lab's to make.
    pub async fn connection(&mut self, party: &Party) -> Result<MsrpSession, MediaTrouble> {
        let position = self.media_session(party)?;
        if self.link(position).is_some_and(|link| link.is_active() && link.down.is_some()) {
            self.connect(position);
        }
        let settled = |peers: &mut Self| match peers.link(position)? {
            Link { down: None, connections, .. } => connections.last().cloned().map(Ok),
            link => link.down.clone().filter(|_| link.is_active()).map(Err),
        };
        let patience = self.testbed.timeout;
        let settled = self.wait_until(Instant::now() + patience, settled).await?;
        Ok(settled.unwrap_or_else(|| {
            Err(self.link(position).and_then(|link| link.down.clone()).unwrap_or(MediaError::NoConnection(patience)))
        })?)
    }

    /// Whether the party has had a connection, even if that is over by now.
    pub fn has_connected(&self, party: &Party) -> bool {
        let link = self.state.latest_session(party).and_then(|position| self.state.sessions[position].media.as_ref());
        link.is_some_and(|link| !link.connections.is_empty())
    }

    /// Whether the system has given up the party's MSRP session. It may keep the connection for another.
    pub async fn msrp_has_ended(&mut self, party: &Party) -> Result<bool, MediaTrouble> {
        let position = self.media_session(party)?;
        let connection = self.link(position).and_then(|link| link.connections.last().cloned());
        let connection = connection.ok_or_else(|| MediaTrouble::Lab("there was no MSRP connection".into()))?;
        let deadline = Instant::now() + self.testbed.timeout;
        let closed = self.wait_until(deadline, |peers| peers.link(position)?.down.clone()).await?;
        Ok(closed.is_some() || self.while_answering(connection.send_empty()).await.is_err())
    }

    pub async fn transfer(
        &mut self,
        party: &Party,
        template: &Template,
        edits: &[Edit],
    ) -> Result<Rc<MessageView>, MediaTrouble> {
        let (mut entity, scope) = (Entity::default(), self.state.scope(&self.testbed, Some(party)));
        for edits in [&template.edits, edits] {
            judge::apply_to_entity(edits, &mut entity, &scope).map_err(MediaTrouble::Lab)?;
        }
        let connection = self.connection(party).await?;
        self.state.last_acted = Instant::now();
        self.while_answering(connection.send(&entity.content_type, &entity.bytes)).await?;
        Ok(Rc::new(MessageView::entity(&entity.content_type, entity.bytes)))
    }

    /// Streams the file of the party's offer, and gives its size.
    pub async fn transfer_file(&mut self, party: &Party) -> Result<u64, MediaTrouble> {
        let position = self.media_session(party)?;
        let size = self
            .link(position)
            .and_then(|link| link.sdp.file_selector()?.size)
            .ok_or_else(|| MediaTrouble::Lab("no file was offered".into()))?;
        let mut message = self.connection(party).await?.begin(MediaType::File.name(), Some(size));
        let interrupt = self.interrupt.clone();
        let stream = async {
            for piece in file_pieces(size).take_while(|_| !interrupt.happened()) {
                message.write(&piece).await?;
            }
            if interrupt.happened() {
                Err(Interrupted.into())
            } else {
                message.finish().await.map_err(MediaTrouble::from)
            }
        };
        self.while_answering(stream).await?;
        self.state.last_acted = Instant::now();
        Ok(size)
    }

    pub async fn tunnel(&mut self, party: &Party, data: &[u8]) -> Result<(), MediaTrouble> {
        let position = self.media_session(party)?;
        let Some(Link { plane: Plane::Ip(tunnel), peer: Some(peer), .. }) = self.link(position) else {
            return Err(MediaTrouble::Lab("this session has no tunnel".into()));
        };
        tunnel.send(peer, &test_packet(data)).await?;
        self.state.last_acted = Instant::now();
        Ok(())
    }

    /// The next whole message or packet.
    pub async fn next_content(&mut self, party: &Party, patience: Duration) -> Result<Option<Content>, MediaTrouble> {
        let position = self.media_session(party)?;
        let next =
            self.wait_until(Instant::now() + patience, |peers| peers.link(position)?.arrived.pop_front()).await?;
        Ok(next.transpose()?)
    }

    /// Why no media can be expected for `party`, if that is known.
    pub fn media_down(&mut self, party: &Party) -> Option<String> {
        let link = self.link(self.state.latest_session(party)?)?;
        let never_came = matches!(link.plane, Plane::Msrp(_)) && link.connections.is_empty();
        link.down
            .as_ref()
            .map(MediaError::to_string)
            .or_else(|| never_came.then(|| "no MSRP connection was made".into()))
    }

    /// All that the system has done wrong in MSRP, including what stopped no transfer.
    pub fn media_faults(&self) -> Vec<Fault> {
        let links = self.state.sessions.iter().filter_map(|session| session.media.as_ref());
        links.flat_map(|link| &link.connections).flat_map(MsrpSession::faults).collect()
    }
}

/// Reports each message of a connection, and gives why it ended.
async fn read_all(connection: MsrpSession, position: usize, reporter: &Reporter) -> MediaError {
    reporter.tell(ScenarioEvent::Media(position, MediaEvent::Connected(connection.clone()))).await;
    while let Some(message) = connection.next().await {
        let content = match message {
            Ok(message) => Content::read(message).await,
            Err(error) => Err(error),
        };
        if !matches!(content, Err(MediaError::FailedOnPurpose)) {
            reporter.tell(ScenarioEvent::Media(position, MediaEvent::Arrived(content))).await;
        }
    }
    MediaError::Closed
}
