//! The client's media plane (TS 24.582). It needs an offer and an answer, and knows nothing of how they were exchanged.

use std::net::IpAddr;
use std::sync::{Arc, OnceLock};

use serde_json::json;

use super::Client;
use super::call::{Call, Target};
use super::file::File;
use super::notification::{self, Origin};
use super::sds::{self, Sds};
use super::user_commands::{Handle, MediaOutbox, Outbound};
use crate::net::media::{Incoming, MediaError, MsrpEndpoint, MsrpSession, MsrpSettings, Tunnel, test_packet};
use crate::report::recorder::Recorder;
use crate::wire::binary::{self, FdDispositionRequest, FdNotification, Ie, MessageType};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::{Direction, Sdp};
use crate::wire::sip::Service;

/// The sockets that an offer or an answer names. Clones share them.
#[derive(Clone)]
pub enum Plane {
    Msrp(Arc<MsrpEndpoint>),
    Ip(Arc<Tunnel>),
}

impl Plane {
    pub async fn bind(client: &Client, service: Service) -> Result<Self, MediaError> {
        let address = client.media_address;
        Ok(match service {
            Service::IpConn => Self::Ip(Tunnel::bind(address, Recorder::default()).await?.into()),
            _ => Self::Msrp(MsrpEndpoint::bind(address).await?.into()),
        })
    }

    pub fn offer(&self, direction: Direction) -> Sdp {
        match self {
            Self::Msrp(endpoint) => endpoint.offer(direction),
            Self::Ip(tunnel) => tunnel.description(),
        }
    }

    pub fn answer(&self, offer: &Sdp) -> Sdp {
        match self {
            Self::Msrp(endpoint) => endpoint.answer(offer),
            Self::Ip(tunnel) => tunnel.description(),
        }
    }
}

pub enum MediaJob {
    SendSds(Sds),
    SendFile(File),
    /// Take a standalone SDS, or the file that this FD SIGNALLING PAYLOAD announced.
    Receive(Origin, Option<binary::Message>),
    /// An SDS session or IP connectivity, which lasts until it is released.
    Converse(Call),
}

impl MediaJob {
    pub fn is_sending(&self) -> bool {
        matches!(self, Self::SendSds(_) | Self::SendFile(_))
    }
}

/// The media of one communication. Its connection closes when this is dropped, and no sooner.
pub struct Media {
    plane: Plane,
    own: Sdp,
    peer: Sdp,
    connection: OnceLock<MsrpSession>,
}

impl Media {
    pub fn new(plane: Plane, own: Sdp, peer: Sdp) -> Arc<Self> {
        Arc::new(Self { plane, own, peer, connection: OnceLock::new() })
    }

    /// Ends when the job is done or the media has failed. The caller tells the user of either.
    pub async fn run(
        self: Arc<Self>,
        client: Arc<Client>,
        job: MediaJob,
        outbox: MediaOutbox,
    ) -> Result<(), MediaError> {
        self.check_peer(&client)?;
        let endpoint = match &self.plane {
            Plane::Ip(tunnel) => return self.carry_packets(&client, tunnel, outbox).await,
            Plane::Msrp(endpoint) => endpoint,
        };
        let settings = MsrpSettings {
            hook: client.faults.msrp_hook(),
            ..MsrpSettings::new(client.testbed.timeout, Recorder::default())
        };
        let connection = endpoint.establish(&self.own, &self.peer, settings).await?;
        let connection = self.connection.get_or_init(|| connection);
        match job {
            MediaJob::SendSds(sds) => connection.send_body(&sds.body()).await,
            MediaJob::SendFile(file) => {
                let mut message = connection.begin(MediaType::File.name(), Some(file.size));
                for piece in file.pieces() {
                    message.write(&piece).await?;
                }
                message.finish().await
            }
            MediaJob::Receive(origin, announcement) => {
                drop(outbox);
                while let Some(message) = connection.next().await {
                    let message = message?;
                    match &announcement {
                        Some(announcement) if MediaType::of(&message.content_type) == MediaType::File => {
                            self.take_file(&client, &origin, announcement, message).await?
                        }
                        _ => take_message(&client, &origin, &message.body().await?, None),
                    }
                }
                Ok(())
            }
            MediaJob::Converse(call) => run_sds_session(&client, connection, &call, outbox).await,
        }
    }

    /// Media goes to no host that the testbed does not name.
    fn check_peer(&self, client: &Client) -> Result<(), MediaError> {
        if self.peer.media_line().is_none_or(|media| media.port == 0) {
            return Err(MediaError::Description("it has no medium, or refuses it with port 0"));
        }
        let host = match self.plane {
            Plane::Msrp(_) => self.peer.path().map(|path| path.next_hop().host.clone()),
            Plane::Ip(_) => self.peer.address().map(str::to_owned),
        };
        match host.and_then(|host| host.trim_matches(['[', ']']).parse::<IpAddr>().ok()) {
            Some(address) if address.is_loopback() || client.testbed.hosts().contains(&address) => Ok(()),
            _ => Err(MediaError::Description("it names no address that the testbed lists")),
        }
    }

    async fn carry_packets(&self, client: &Client, tunnel: &Tunnel, mut outbox: MediaOutbox) -> Result<(), MediaError> {
        client.events.tell("established", json!({}));
        loop {
            tokio::select! {
                Some(outbound) = outbox.queue.recv() => match outbound {
                    Outbound::Packet(data) => tunnel.send(&self.peer, &test_packet(&data)).await?,
                    _ => client.tell_refused("IP connectivity carries only packets"),
                },
                arrival = tunnel.next() => match arrival {
                    Ok(packet) => {
                        let text = packet.udp_payload().map(String::from_utf8_lossy);
                        client.events.tell("packet-received", json!({"text": text}));
                    }
                    Err(MediaError::Malformed(_)) => {}
                    Err(error) => return Err(error),
                },
            }
        }
    }

    async fn take_file(
        &self,
        client: &Client,
        origin: &Origin,
        announcement: &binary::Message,
        message: Incoming,
    ) -> Result<(), MediaError> {
        let offered = self.peer.file_selector().unwrap_or_default();
        let file = message.summary(offered.size.unwrap_or(client.testbed.limits.file)).await?;
        let has_other_hash = offered.hashes.iter().any(|hash| {
            [&file.sha1, &file.sha256].into_iter().any(|own| own.algorithm == hash.algorithm && own != hash)
        });
        if has_other_hash || offered.size.is_some_and(|size| size != file.size) {
            return Err(MediaError::Description("it describes another file than the one that came"));
        }
        client.events.tell("file-transferred", json!({"from": origin.user, "name": offered.name, "size": file.size}));
        if announcement.get::<FdDispositionRequest>().is_some() {
            let report = binary::Message::about(MessageType::FdNotification, announcement);
            notification::send(client, origin, &report.with(FdNotification::Completed));
        }
        Ok(())
    }
}

/// An SDS session. A connection that closes is a failure only once there is something to send, as a peer may close it
/// just before its BYE.
async fn run_sds_session(
    client: &Arc<Client>,
    connection: &MsrpSession,
    call: &Call,
    MediaOutbox { mut queue, handle }: MediaOutbox,
) -> Result<(), MediaError> {
    client.events.tell("established", json!({}));
    let group = if let Target::Group(group) = &call.target { Some(group.clone()) } else { None };
    let origin = Origin { user: call.target.uri().clone(), group };
    let receive = async {
        while let Some(message) = connection.next().await {
            if let Ok(message) = message
                && let Ok(body) = message.body().await
            {
                take_message(client, &origin, &body, Some(&handle));
            }
        }
        Ok(())
    };
    let send = async {
        while let Some(outbound) = queue.recv().await {
            match outbound {
                Outbound::Sds(mut sds) => match sds::permit(client, call, sds.size()) {
                    Ok(()) => {
                        sign(client, &mut sds.signalling);
                        connection.send_body(&sds.body()).await?;
                        client.events.tell("sent", json!({}));
                    }
                    Err(reason) => client.tell_refused(reason),
                },
                Outbound::Notification(mut report) => {
                    sign(client, &mut report);
                    connection.send(MediaType::Signalling.name(), &report.encode()).await?;
                }
                Outbound::Packet(_) => client.tell_refused("an SDS session carries no IP packets"),
            }
        }
        Ok::<_, MediaError>(())
    };
    tokio::try_join!(receive, send).map(drop)
}

/// In a session no SIP header says who sent a message.
fn sign(client: &Client, message: &mut binary::Message) {
    // An MCData ID too long for the element is left out.
    _ = message.set(Ie::SenderId, client.user.id.to_string().into_bytes());
}

/// `origin` holds unless the message names its sender. Reports go into `session` while that lasts.
fn take_message(client: &Arc<Client>, origin: &Origin, body: &Body, session: Option<&Handle>) {
    let read = |media_type| binary::Message::parse(body.content(media_type)?).ok();
    let (Some(signalling), Some(payload)) = (read(&MediaType::Signalling), read(&MediaType::Payload)) else {
        return notification::show(client, body);
    };
    let named = signalling.value(Ie::SenderId).and_then(|id| str::from_utf8(id).ok()?.parse().ok());
    let origin = Origin { user: named.unwrap_or_else(|| origin.user.clone()), group: origin.group.clone() };
    sds::take(client, origin, &Sds { signalling, payload }, session.cloned());
}
