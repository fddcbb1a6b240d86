//! Steps on the media plane.

use std::rc::Rc;

use tokio::time::Instant;

use super::findings::mismatch;
use super::{ScenarioRun, Stop};
use crate::judge::{self, MessageView};
use crate::runner::peers::{Content, MediaTrouble, file_digest};
use crate::spec::steps::Media;
use crate::spec::{Party, SavedValue, Step};
use crate::wire::mime::MediaType;

/// The labels under which a file's size and a packet's data wait for their arrival.
pub(super) const FILE_SIZE: &str = "file-size";
pub(super) const PACKET: &str = "packet";

impl ScenarioRun {
    pub(super) async fn media(&mut self, step: &Step, party: &Party, media: &Media) -> Result<(), Stop> {
        let peers = self.peers();
        let done = match media {
            Media::WillFail(failure) => {
                peers.fail_next_transfer(party, *failure);
                Ok(())
            }
            Media::Connected => peers
                .connection(party)
                .await
                .map(drop)
                .or_else(|trouble| if peers.has_connected(party) { Ok(()) } else { Err(trouble) }),
            Media::Ended => match peers.msrp_has_ended(party).await {
                Ok(false) => {
                    let alive = mismatch("the MSRP session goes on", "a closed connection or a refused SEND", "200");
                    return self.breach(step, &alive, None);
                }
                outcome => outcome.map(drop),
            },
            Media::Transfer { template, edits } => peers.transfer(party, template, edits).await.map(|view| {
                self.peers().state.remember(template.remember.as_deref(), &view);
                self.remember(step, "transfer", &view);
            }),
            Media::TryTransfer { template, edits } => match peers.connection(party).await {
                Ok(_) => match peers.transfer(party, template, edits).await {
                    Ok(_) | Err(MediaTrouble::Peer(_)) => Ok(()),
                    Err(trouble) => Err(trouble),
                },
                Err(trouble) => Err(trouble),
            },
            Media::TransferFile => peers.transfer_file(party).await.map(|size| self.give(FILE_SIZE, size.to_string())),
            Media::Tunnel => {
                let data = format!("packet {}", uuid::Uuid::new_v4());
                peers.tunnel(party, data.as_bytes()).await.map(|()| self.give(PACKET, data))
            }
            Media::ReceiveMessage => return self.receive_message(step, party).await,
            Media::ReceiveFile => return self.receive_file(step, party).await,
            Media::ReceivePacket => return self.receive_packet(step, party).await,
            Media::ReceiveNothing => return self.receive_nothing(step, party).await,
        };
        match done {
            Ok(()) => Ok(()),
            Err(trouble) => Err(self.trouble(step, trouble).await),
        }
    }

    pub(super) fn give(&mut self, label: &str, text: String) {
        self.peers().state.memory.insert(label.to_owned(), SavedValue::Text(text));
    }

    fn given(&self, label: &str) -> Result<String, String> {
        match self.lab.peers.state.memory.get(label) {
            Some(SavedValue::Text(text)) => Ok(text.clone()),
            _ => Err(format!("no earlier step gives a {label} to compare with")),
        }
    }

    async fn trouble(&mut self, step: &Step, trouble: MediaTrouble) -> Stop {
        match trouble {
            MediaTrouble::Lab(cause) => cause.into(),
            MediaTrouble::Peer(_) if !self.peers().is_alive().await => {
                self.peers().fatal_error().unwrap_or_default().into()
            }
            MediaTrouble::Peer(cause) => self.stop(step, &mismatch(&cause, "media that crosses whole", &cause), None),
        }
    }

    async fn content(&mut self, step: &Step, party: &Party, expected: &str) -> Result<Content, Stop> {
        let (patience, name) = (self.testbed.timeout, party.name(self.testbed.system));
        match self.peers().next_content(party, patience).await {
            Ok(Some(content)) => Ok(content),
            Ok(None) => {
                let cause = self.peers().media_down(party);
                self.peers().state.noise.extend(cause.map(|cause| format!("no media, as {cause}")));
                Err(self.silence(step, &format!("{expected} for {name}")).await)
            }
            Err(trouble) => Err(self.trouble(step, trouble).await),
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

    async fn receive_file(&mut self, step: &Step, party: &Party) -> Result<(), Stop> {
        let size = self.given(FILE_SIZE)?.parse().map_err(|_| "the file's size is not a number".to_owned())?;
        let content = self.content(step, party, "the file").await?;
        let show = |media_type: &str, size, sha1| format!("{media_type}, {size} octets, SHA-1 {}", hex::encode(sha1));
        let expected = show("application/vnd.3gpp.mcdata-file", size, file_digest(size));
        let received = show(MediaType::of(&content.content_type).name(), content.size, content.sha1);
        if received == expected {
            Ok(())
        } else {
            self.breach(step, &mismatch("what arrived is not the file that was sent", expected, received), None)
        }
    }

    async fn receive_packet(&mut self, step: &Step, party: &Party) -> Result<(), Stop> {
        let expected = self.given(PACKET)?;
        let content = self.content(step, party, "the IP packet").await?;
        if memchr::memmem::find(&content.bytes, expected.as_bytes()).is_some() {
            return Ok(());
        }
        self.breach(
            step,
            &mismatch("the packet does not carry what was sent", expected, String::from_utf8_lossy(&content.bytes)),
            None,
        )
    }

    async fn receive_nothing(&mut self, step: &Step, party: &Party) -> Result<(), Stop> {
        let patience = self.end_of_quiet().saturating_duration_since(Instant::now());
        let came = match self.peers().next_content(party, patience).await {
            Ok(None) => return self.confirm_alive().await,
            Ok(Some(content)) => format!("{} octets", content.size),
            Err(MediaTrouble::Peer(cause)) => cause,
            Err(MediaTrouble::Lab(cause)) => return Err(cause.into()),
        };
        self.breach(step, &mismatch(format!("media came: {came}"), "no media", came), None)
    }
}
