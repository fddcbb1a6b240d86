//! Steps on the media plane.

use std::rc::Rc;

use tokio::time::Instant;

use super::findings::mismatch;
use super::{Halt, Play};
use crate::actors::{Content, MediaTrouble, Party, Recalled, file_digest};
use crate::judge::{self, Subject};
use crate::suite::Step;
use crate::suite::steps::Media;
use crate::wire::mime::MediaType;

/// The labels under which a file's size and a packet's data wait for their arrival.
pub(super) const FILE_SIZE: &str = "file-size";
pub(super) const PACKET: &str = "packet";

impl Play {
    pub(super) async fn media(&mut self, step: &Step, party: &Party, media: &Media) -> Result<(), Halt> {
        let stage = self.stage();
        let done = match media {
            Media::WillFail(failure) => {
                stage.fail_next_transfer(party, *failure);
                Ok(())
            }
            Media::Connected => stage
                .connection(party)
                .await
                .map(drop)
                .or_else(|trouble| if stage.has_connected(party) { Ok(()) } else { Err(trouble) }),
            Media::Ended => match stage.msrp_has_ended(party).await {
                Ok(false) => {
                    let alive = mismatch("the MSRP session goes on", "a closed connection or a refused SEND", "200");
                    return self.breach(step, &alive, None);
                }
                outcome => outcome.map(drop),
            },
            Media::Transfer { template, edits } => stage.transfer(party, template, edits).await.map(|subject| {
                self.stage().scene.remember(template.remember.as_deref(), &subject);
                self.remember(step, "transfer", &subject);
            }),
            Media::TryTransfer { template, edits } => match stage.connection(party).await {
                Ok(_) => match stage.transfer(party, template, edits).await {
                    Ok(_) | Err(MediaTrouble::Peer(_)) => Ok(()),
                    Err(trouble) => Err(trouble),
                },
                Err(trouble) => Err(trouble),
            },
            Media::TransferFile => stage.transfer_file(party).await.map(|size| self.give(FILE_SIZE, size.to_string())),
            Media::Tunnel => {
                let data = format!("packet {}", uuid::Uuid::new_v4());
                stage.tunnel(party, data.as_bytes()).await.map(|()| self.give(PACKET, data))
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
        self.stage().scene.memory.insert(label.to_owned(), Recalled::Text(text));
    }

    fn given(&self, label: &str) -> Result<String, String> {
        match self.bench.stage.scene.memory.get(label) {
            Some(Recalled::Text(text)) => Ok(text.clone()),
            _ => Err(format!("no earlier step gives a {label} to compare with")),
        }
    }

    async fn trouble(&mut self, step: &Step, trouble: MediaTrouble) -> Halt {
        match trouble {
            MediaTrouble::Lab(cause) => cause.into(),
            MediaTrouble::Peer(_) if !self.stage().is_alive().await => {
                self.stage().obstacle().unwrap_or_default().into()
            }
            MediaTrouble::Peer(cause) => self.stop(step, &mismatch(&cause, "media that crosses whole", &cause), None),
        }
    }

    async fn content(&mut self, step: &Step, party: &Party, expected: &str) -> Result<Content, Halt> {
        let (patience, name) = (self.testbed.timeout, party.name(self.testbed.system));
        match self.stage().next_content(party, patience).await {
            Ok(Some(content)) => Ok(content),
            Ok(None) => {
                let cause = self.stage().media_down(party);
                self.stage().scene.noise.extend(cause.map(|cause| format!("no media, as {cause}")));
                Err(self.silence(step, &format!("{expected} for {name}")).await)
            }
            Err(trouble) => Err(self.trouble(step, trouble).await),
        }
    }

    async fn receive_message(&mut self, step: &Step, party: &Party) -> Result<(), Halt> {
        let content = self.content(step, party, "an MSRP message").await?;
        let subject = Rc::new(Subject::entity(&content.content_type, content.bytes));
        self.check(step, Some(party), &subject)?;
        self.remember(step, "received", &subject);
        self.report_form(judge::well_formed(&subject).into_iter().map(|fault| (fault, None)));
        Ok(())
    }

    async fn receive_file(&mut self, step: &Step, party: &Party) -> Result<(), Halt> {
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

    async fn receive_packet(&mut self, step: &Step, party: &Party) -> Result<(), Halt> {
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

    async fn receive_nothing(&mut self, step: &Step, party: &Party) -> Result<(), Halt> {
        let patience = self.end_of_quiet().saturating_duration_since(Instant::now());
        let came = match self.stage().next_content(party, patience).await {
            Ok(None) => return self.confirm_alive().await,
            Ok(Some(content)) => format!("{} octets", content.size),
            Err(MediaTrouble::Peer(cause)) => cause,
            Err(MediaTrouble::Lab(cause)) => return Err(cause.into()),
        };
        self.breach(step, &mismatch(format!("media came: {came}"), "no media", came), None)
    }
}
