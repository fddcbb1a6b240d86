//! The focus's end of one participant's media: an MSRP connection, or a GRE-in-UDP tunnel.

use std::collections::HashMap;
use std::net::IpAddr;

use futures::FutureExt;
use futures::future::{BoxFuture, Shared};

use super::Subservice;
use super::communication::Communication;
use super::fan_out::{MediaPiece, MediaQueue, ParticipantIndex};
use crate::net::media::{Incoming, MediaError, MsrpEndpoint, MsrpSession, MsrpSettings, Outgoing, Tunnel};
use crate::reference::controlling::Controlling;
use crate::reference::request::payload_size_in;
use crate::report::recorder::Recorder;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::{Direction, Sdp, Setup};

const LARGEST_PIECE: usize = 64 * 1024;
/// What an onward offer repeats of the caller's.
const FILE_ATTRIBUTES: [&str; 6] =
    ["accept-types", "file-selector", "file-transfer-id", "file-date", "file-disposition", "file-description"];

pub fn sdp_in(body: &Body) -> Option<Sdp> {
    body.content(&MediaType::Sdp).map(|sdp| Sdp::parse(sdp))
}

/// Whether a peer's SDP describes the subservice's medium, at a host that the testbed names if the focus must call it.
pub fn is_usable(controlling: &Controlling, subservice: Subservice, sdp: &Sdp) -> bool {
    let Some(medium) = sdp.media_line().filter(|medium| medium.port != 0) else { return false };
    let is_named = |ip: IpAddr| ip.is_loopback() || controlling.testbed.hosts().contains(&ip);
    if subservice == Subservice::IpConnectivity {
        return medium.kind == "application" && sdp.socket_address().is_some_and(|end| is_named(end.ip()));
    }
    let can_connect = |host: &str| host.trim_matches(['[', ']']).parse().is_ok_and(is_named);
    let peer_connects = matches!(sdp.setup(), Some(Setup::Active | Setup::ActPass));
    medium.kind == "message"
        && medium.protocol == "TCP/MSRP"
        && sdp.path().is_some_and(|path| peer_connects || can_connect(&path.next_hop().host))
}

pub fn is_same_end(new: &Sdp, old: &Sdp) -> bool {
    match (new.path(), old.path()) {
        (Some(new), Some(old)) => new.endpoint() == old.endpoint(),
        _ => new.socket_address() == old.socket_address(),
    }
}

/// A port whose peer is not known yet.
pub enum MediaPort {
    Msrp(MsrpEndpoint),
    Ip(Tunnel),
}

impl MediaPort {
    pub async fn bind(subservice: Subservice, address: IpAddr) -> Result<Self, MediaError> {
        Ok(match subservice {
            Subservice::IpConnectivity => Self::Ip(Tunnel::bind(address, Recorder::off()).await?),
            _ => Self::Msrp(MsrpEndpoint::bind(address).await?),
        })
    }

    /// The offer to an invitee, for what the caller offered.
    pub fn offer(&self, subservice: Subservice, callers: &Sdp) -> Sdp {
        let mut offer = match self {
            Self::Ip(tunnel) => tunnel.description(),
            Self::Msrp(endpoint) if subservice.is_two_way() => endpoint.offer(Direction::SendRecv),
            Self::Msrp(endpoint) => endpoint.offer(Direction::SendOnly),
        };
        for name in FILE_ATTRIBUTES.into_iter().filter(|_| subservice == Subservice::File) {
            callers.attribute(name).inspect(|value| offer.medium_mut().set_attribute(name, value));
        }
        callers.mikey().inspect(|message| offer.set_mikey(message));
        offer
    }

    pub fn answer(&self, subservice: Subservice, offer: &Sdp) -> Sdp {
        match self {
            Self::Ip(tunnel) => tunnel.description(),
            Self::Msrp(endpoint) => {
                let mut answer = endpoint.answer(offer);
                if !subservice.is_two_way() {
                    answer.set_direction(Direction::RecvOnly);
                }
                answer
            }
        }
    }

    pub fn connect(self, controlling: &Controlling, own: Sdp, peer: Sdp) -> MediaLink {
        let hook = controlling.faults.msrp_hook();
        let settings = MsrpSettings { hook, ..MsrpSettings::new(controlling.testbed.timeout, Recorder::off()) };
        match self {
            Self::Ip(tunnel) => MediaLink::Ip(tunnel, peer),
            Self::Msrp(endpoint) => {
                MediaLink::Msrp(async move { endpoint.establish(&own, &peer, settings).await }.boxed().shared())
            }
        }
    }
}

pub enum MediaLink {
    /// The connection is made when either direction first needs it.
    Msrp(Shared<BoxFuture<'static, Result<MsrpSession, MediaError>>>),
    Ip(Tunnel, Sdp),
}

impl MediaLink {
    /// Sends the participant all that is queued, and ends once the queue has closed and all of it is delivered.
    pub async fn send_queued(&self, mut queue: MediaQueue) -> Result<(), MediaError> {
        let session = match self {
            Self::Msrp(session) => session.clone().await?,
            Self::Ip(tunnel, peer) => {
                while let Some((_, MediaPiece::Data(packet))) = queue.recv().await {
                    tunnel.send(peer, &packet).await?;
                }
                return Ok(());
            }
        };
        let mut open: HashMap<ParticipantIndex, Outgoing> = HashMap::new();
        while let Some((source, piece)) = queue.recv().await {
            match (piece, open.remove(&source)) {
                (MediaPiece::Begin { content_type, size }, _) => {
                    drop(open.insert(source, session.begin(&content_type, size)))
                }
                (MediaPiece::Data(octets), Some(mut message)) => {
                    message.write(&octets).await?;
                    open.insert(source, message);
                }
                (MediaPiece::End, Some(message)) => message.finish().await?,
                (MediaPiece::Abort, _) | (_, None) => {}
            }
        }
        if open.is_empty() { Ok(()) } else { Err(MediaError::Aborted) }
    }

    /// Passes on what the participant sends, until the connection closes, or it has `left` and nothing more has come.
    pub async fn listen(
        &self,
        communication: &Communication,
        index: ParticipantIndex,
        left: impl Future<Output = ()>,
    ) -> Result<(), MediaError> {
        tokio::pin!(left);
        match self {
            Self::Ip(tunnel, peer) => {
                while let Some(arrival) = unless(tunnel.next(), &mut left).await {
                    match arrival {
                        Ok(arrival) if peer.socket_address().is_some_and(|end| end.ip() == arrival.source.ip()) => {
                            communication.fan_out.pass_on(index, MediaPiece::Data(arrival.packet)).await
                        }
                        Err(error @ MediaError::Socket(_)) => return Err(error),
                        _ => {}
                    }
                }
            }
            Self::Msrp(session) => {
                let Some(session) = unless(session.clone(), &mut left).await.transpose()? else { return Ok(()) };
                while let Some(message) = unless(session.next(), &mut left).await.flatten() {
                    let outcome = communication.relay(index, message?).await;
                    if outcome.is_err() {
                        communication.fan_out.pass_on(index, MediaPiece::Abort).await;
                        return outcome;
                    }
                }
            }
        }
        Ok(())
    }
}

/// What `work` gives, if it is ready no later than `stop`.
async fn unless<T>(work: impl Future<Output = T>, stop: impl Future<Output = ()>) -> Option<T> {
    tokio::select! {
        biased;
        outcome = work => Some(outcome),
        () = stop => None,
    }
}

impl Communication {
    /// A file is streamed. Short data is taken whole, as the size of its payload is not known before its end.
    async fn relay(&self, source: ParticipantIndex, mut message: Incoming) -> Result<(), MediaError> {
        if !self.may_send(source) {
            return Ok(());
        }
        let (fan_out, content_type) = (&self.fan_out, message.content_type.clone());
        if self.subservice == Subservice::File {
            fan_out.pass_on(source, MediaPiece::Begin { content_type, size: message.size }).await;
            let mut size = 0;
            while let Some(octets) = message.piece().await? {
                size += octets.len() as u64;
                self.check_size(size)?;
                fan_out.pass_on(source, MediaPiece::Data(octets)).await;
            }
        } else {
            let content = message.content().await?;
            let body = Body::parse(&content_type, content.clone());
            self.check_size(payload_size_in(&body))?;
            self.expect_notifications(&body);
            fan_out.pass_on(source, MediaPiece::Begin { content_type, size: Some(content.len() as u64) }).await;
            for octets in content.chunks(LARGEST_PIECE) {
                fan_out.pass_on(source, MediaPiece::Data(content.slice_ref(octets))).await;
            }
        }
        fan_out.pass_on(source, MediaPiece::End).await;
        Ok(())
    }

    /// Clause 11.1, on what is really sent.
    fn check_size(&self, size: u64) -> Result<(), MediaError> {
        let control = self.controlling.transmission_control();
        let group = self.group.as_ref().and_then(|group| self.controlling.group(group));
        let is_too_large = match (self.subservice, group) {
            (Subservice::File, None) => control.file_too_large(size),
            (Subservice::File, Some(group)) => control.file_too_large_for(group, size),
            (_, None) => control.sds_too_large(size),
            (_, Some(group)) => control.sds_too_large_for(group, size),
        };
        let is_too_large = is_too_large || group.is_some_and(|group| control.request_too_large_for(group, size));
        if is_too_large { Err(MediaError::TooLarge(size)) } else { Ok(()) }
    }
}
