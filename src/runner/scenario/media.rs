//! Steps on the media plane.

use std::rc::Rc;
use std::time::{Duration, SystemTime};

use tokio::time::Instant;

use super::findings::mismatch;
use super::{ScenarioRun, Stop};
use crate::judge::{self, Edit, Entity, MessageView};
use crate::net::media::{MediaError, MsrpSession};
use crate::runner::Inconclusive;
use crate::runner::media::{Content, LARGEST_FILE, MediaFailure, MediaLink, file_digest, file_pieces};
use crate::spec::steps::Media;
use crate::spec::{Party, Step, Template};
use crate::wire::mime::MediaType;

/// The labels under which a file's size and a packet's data wait for their arrival.
pub(super) const FILE_SIZE: &str = "file-size";
pub(super) const PACKET: &str = "packet";

impl ScenarioRun<'_> {
    pub(super) async fn media(&mut self, step: &Step, party: &Party, media: &Media) -> Result<(), Stop> {
        let done = match media {
            Media::WillFail(failure) => {
                self.peers().state.failing.insert(party.clone(), *failure);
                Ok(())
            }
            Media::Connected => match self.connection(party).await {
                Err(failure) if !self.peers().state.media_of(party).is_some_and(|it| it.has_connected()) => {
                    Err(failure)
                }
                Ok(_) | Err(_) => Ok(()),
            },
            Media::Ended => match self.msrp_has_ended(party).await {
                Ok(false) => {
                    let alive = mismatch("the MSRP session goes on", "a closed connection or a refused SEND", "200");
                    return self.breach(step, &alive, None);
                }
                outcome => outcome.map(drop),
            },
            Media::Transfer { template, edits } => self.transfer(party, template, edits, true).await.map(|view| {
                self.peers().state.remember(template.remember.as_deref(), &view);
                self.remember(step, "transfer", &view);
            }),
            Media::TryTransfer { template, edits } => self.try_transfer(party, template, edits).await,
            Media::TransferFile => self.transfer_file(party).await,
            Media::Tunnel => self.tunnel(party).await,
            Media::ReceiveMessage => return self.receive_message(step, party).await,
            Media::ReceiveFile => return self.receive_file(step, party).await,
            Media::ReceivePacket => return self.receive_packet(step, party).await,
            Media::ReceiveNothing => return self.receive_nothing(step, party).await,
        };
        match done {
            Ok(()) => Ok(()),
            Err(failure) => Err(self.blame(step, failure).await),
        }
    }

    async fn blame(&mut self, step: &Step, failure: MediaFailure) -> Stop {
        match failure {
            MediaFailure::Lab(cause) => cause.into(),
            MediaFailure::System(cause) => match self.lab.check_alive().await {
                Ok(()) => self.breach_and_stop(step, &mismatch(&cause, "media that crosses whole", &cause), None),
                Err(unreachable) => unreachable.into(),
            },
        }
    }

    /// The media of the party's latest session.
    fn link(&mut self, party: &Party) -> Result<&mut MediaLink, MediaFailure> {
        let peers = self.peers();
        if !peers.state.has_session(party) {
            return Err(peers.lacks(party, "session").into());
        }
        let link = peers.state.media_of(party).ok_or_else(|| MediaFailure::System("the system gave no SDP".into()))?;
        link.listed_peer(&peers.testbed)?;
        Ok(link)
    }

    async fn connection(&mut self, party: &Party) -> Result<MsrpSession, MediaFailure> {
        let testbed = self.testbed().clone();
        let connection = self.link(party)?.connection(&testbed);
        Ok(self.peers().wait_for(connection).await??)
    }

    async fn msrp_has_ended(&mut self, party: &Party) -> Result<bool, MediaFailure> {
        let patience = self.testbed().timeout;
        let has_ended = self.link(party)?.has_ended(patience);
        let has_ended = has_ended.ok_or_else(|| self.lab.peers.lacks(party, "MSRP connection to lose"))?;
        Ok(self.peers().wait_for(has_ended).await?)
    }

    async fn transfer(
        &mut self,
        party: &Party,
        template: &Template,
        edits: &[Edit],
        is_to_arrive: bool,
    ) -> Result<Rc<MessageView>, MediaFailure> {
        let mut entity = Entity::default();
        for edits in [&template.edits, edits] {
            judge::apply_to_entity(edits, &mut entity, &self.scope(Some(party))).map_err(Inconclusive::Unbuildable)?;
        }
        let connection = self.connection(party).await?;
        self.peers().state.last_acted = Instant::now();
        let began = SystemTime::now();
        let sent = self.peers().wait_for(connection.send(&entity.content_type, &entity.bytes)).await;
        let content = Content { content_type: entity.content_type.clone(), ..Content::of(&entity.bytes) };
        self.link(party)?.note_sent(began, content, is_to_arrive && matches!(sent, Ok(Ok(_))));
        sent??;
        Ok(Rc::new(MessageView::entity(&entity.content_type, entity.bytes)))
    }

    /// The connection must be there, and the system may refuse the message.
    async fn try_transfer(&mut self, party: &Party, template: &Template, edits: &[Edit]) -> Result<(), MediaFailure> {
        self.connection(party).await?;
        match self.transfer(party, template, edits, false).await {
            Ok(_) | Err(MediaFailure::System(_)) => Ok(()),
            Err(failure) => Err(failure),
        }
    }

    /// Streams the file of the party's offer.
    async fn transfer_file(&mut self, party: &Party) -> Result<(), MediaFailure> {
        let size = self.link(party)?.sdp.file_selector().and_then(|file| file.size);
        let size = size.filter(|size| *size <= LARGEST_FILE);
        let size = size.ok_or_else(|| self.lab.peers.lacks(party, "file of at most 4 GiB on offer"))?;
        let mut message = self.connection(party).await?.begin(MediaType::File.name(), Some(size));
        let stream = async {
            for piece in file_pieces(size) {
                message.write(&piece).await?;
            }
            message.finish().await
        };
        let began = SystemTime::now();
        let sent = self.peers().wait_for(stream).await?;
        let content_type = MediaType::File.name().to_owned();
        let content = Content { content_type, size, sha1: file_digest(size), bytes: Default::default() };
        self.link(party)?.note_sent(began, content, sent.is_ok());
        sent?;
        self.peers().state.last_acted = Instant::now();
        self.give(FILE_SIZE, size.to_string());
        Ok(())
    }

    async fn tunnel(&mut self, party: &Party) -> Result<(), MediaFailure> {
        let data = format!("packet {}", uuid::Uuid::new_v4());
        self.link(party)?.note_sent(SystemTime::now(), Content::of(data.as_bytes()), true);
        let sending = self.link(party)?.tunnel(data.as_bytes());
        sending.ok_or_else(|| self.lab.peers.lacks(party, "tunnel in this session"))?.await?;
        self.peers().state.last_acted = Instant::now();
        self.give(PACKET, data);
        Ok(())
    }

    async fn next_content(&mut self, party: &Party, patience: Duration) -> Result<Option<Content>, MediaFailure> {
        let next = self.link(party)?.next_content(patience);
        let content: Result<_, MediaError> = self.peers().wait_for(next).await?;
        Ok(content?)
    }

    async fn content(&mut self, step: &Step, party: &Party, expected: &str) -> Result<Content, Stop> {
        match self.next_content(party, self.testbed().timeout).await {
            Ok(Some(content)) => Ok(content),
            Ok(None) => {
                let state = &mut self.peers().state;
                let cause = state.media_of(party).and_then(|link| link.why_down());
                state.noise.extend(cause.map(|cause| format!("no media, as {cause}")));
                Err(self.silence(step, &format!("{expected} for {}", party.name(self.job.system))).await)
            }
            Err(failure) => Err(self.blame(step, failure).await),
        }
    }

    async fn receive_message(&mut self, step: &Step, party: &Party) -> Result<(), Stop> {
        let content = self.content(step, party, "an MSRP message").await?;
        let view = Rc::new(MessageView::entity(&content.content_type, content.bytes));
        self.check(step, Some(party), &view)?;
        self.remember(step, "received", &view);
        self.report_form(judge::well_formed(&view).into_iter().map(|fault| (fault, None)));
        Ok(())
    }

    /// The size of the latest file that a step sent, uploaded or asked for.
    pub(super) fn file_size(&self) -> Result<u64, Inconclusive> {
        let size = self.recalled(FILE_SIZE)?.parse();
        size.map_err(|_| Inconclusive::Unbuildable("the file's size is not a number".into()))
    }

    pub(super) fn recalled(&self, label: &str) -> Result<String, Inconclusive> {
        self.fill(&format!("{{{label}}}"))
    }

    async fn receive_file(&mut self, step: &Step, party: &Party) -> Result<(), Stop> {
        let size = self.file_size()?;
        let content = self.content(step, party, "the file").await?;
        let show = |media_type: &str, size, sha1| format!("{media_type}, {size} octets, SHA-1 {}", hex::encode(sha1));
        let expected = show("application/vnd.3gpp.mcdata-file", size, file_digest(size));
        let received = show(MediaType::of(&content.content_type).name(), content.size, content.sha1);
        if received == expected {
            return Ok(());
        }
        self.breach(step, &mismatch("what arrived is not the file that was sent", expected, received), None)
    }

    async fn receive_packet(&mut self, step: &Step, party: &Party) -> Result<(), Stop> {
        let expected = self.recalled(PACKET)?;
        let content = self.content(step, party, "the IP packet").await?;
        if memchr::memmem::find(&content.bytes, expected.as_bytes()).is_some() {
            return Ok(());
        }
        let received = String::from_utf8_lossy(&content.bytes);
        self.breach(step, &mismatch("the packet does not carry what was sent", expected, received), None)
    }

    async fn receive_nothing(&mut self, step: &Step, party: &Party) -> Result<(), Stop> {
        let patience = self.end_of_quiet().saturating_duration_since(Instant::now());
        let came = match self.next_content(party, patience).await {
            Ok(None) => return self.confirm_alive().await,
            Ok(Some(content)) => format!("{} octets", content.size),
            Err(MediaFailure::System(cause)) => cause,
            Err(MediaFailure::Lab(cause)) => return Err(cause.into()),
        };
        self.breach(step, &mismatch(format!("media came: {came}"), "no media", came), None)
    }
}
