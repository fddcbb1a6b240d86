//! Steps that use the media storage function, or look at what a client did with it.

use std::time::{Duration, SystemTime};

use bytes::Bytes;
use sha1::{Digest, Sha1};
use tokio::time::Instant;

use super::findings::mismatch;
use super::media::FILE_SIZE;
use super::{ScenarioRun, Stop};
use crate::judge::MessageView;
use crate::judge::promises::{self, Direction, Observed, Peer};
use crate::runner::Inconclusive;
use crate::runner::media::{file_digest, file_pieces};
use crate::services::storage::{LARGEST_FILE, Storage, StorageError, Visit};
use crate::spec::Step;
use crate::spec::steps::{FILE_AVAILABILITY, FILE_SHA1, FILE_URL, StorageStep};
use crate::testbed::{Capability, User};
use crate::wire::binary::{self, PayloadType};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::format_date;
use crate::wire::sip::Method;

const UPLOADER: &str = "file-uploader";
const TIME_BETWEEN_LOOKS: Duration = Duration::from_millis(50);
const FOLLOWS_THE_DRAFT: &str = "the client follows the superseded V0.3.0 draft of clause 6.2.2.2: it sends the file URL \
     in a DATA PAYLOAD, and the URL belongs in the Payload IE of the FD SIGNALLING PAYLOAD";

/// A storage that cannot be used says nothing about a clause.
impl From<StorageError> for Stop {
    fn from(error: StorageError) -> Self {
        Self::Inconclusive(error.into())
    }
}

fn describe(size: u64, sha1: &[u8]) -> String {
    format!("{size} octets, SHA-1 {}", hex::encode(sha1))
}

fn url_in(body: &Body, part: &MediaType) -> Option<String> {
    let message = binary::decode(body.content(part)?).message?;
    let payload = message
        .payloads()
        .find(|payload| *part == MediaType::Signalling || payload.content_type == Some(PayloadType::FileUrl))?;
    Some(String::from_utf8_lossy(&payload.data).into_owned())
}

impl ScenarioRun<'_> {
    /// The storage must be there before the system is asked for anything.
    pub(super) async fn prepare_storage(&mut self) -> Result<(), Stop> {
        if self.scenario.needs.contains(&Capability::FdHttp) {
            self.lab.storage().await?;
        }
        self.lab.own_storage().inspect(|storage| storage.forget());
        Ok(())
    }

    /// What a system does when it cannot reach the storage shows nothing about its procedures.
    pub(super) fn blame_storage_handshake(&mut self) {
        let fault = self.lab.own_storage().and_then(|storage| storage.handshake_fault());
        if let Some(fault) = fault.filter(|_| self.scenario.needs.contains(&Capability::FdHttp)) {
            self.found.clear();
            self.stop = Some(Inconclusive::StorageHandshake(fault.to_string()).into());
        }
    }

    pub(super) async fn storage_step(&mut self, step: &Step, action: &StorageStep) -> Result<(), Stop> {
        let storage = self.lab.storage().await?;
        match action {
            StorageStep::Upload { user, size, group, refusal } => {
                self.upload(step, &storage, user, size, group.as_deref(), *refusal).await
            }
            StorageStep::Download { user } => {
                let (user, url) = (self.cast_user(user)?, self.recalled(FILE_URL)?);
                let fetched = self.peers().while_answering(storage.download(user.token.reveal(), &url)).await;
                if let Ok(content) = &fetched {
                    let file = Observed::File { url, digest: promises::Digest::of(content) };
                    self.lab.watch.note(Peer::User(user.name), Direction::Out, file);
                }
                self.compare_file(step, fetched)
            }
            StorageStep::WantedFor(span) => {
                let until = SystemTime::now() + span.length(&self.testbed().timers) + Duration::from_millis(999);
                self.give(FILE_AVAILABILITY, format_date(until));
                Ok(())
            }
            StorageStep::Kept => self.expect_kept(step, &storage).await,
            StorageStep::Gone => self.expect_gone(step, &storage).await,
            StorageStep::Named(label) => self.expect_named(step, &storage, label).await,
            StorageStep::ClientUploaded => {
                let visit = self.expect_visit(step, "an upload", |visit| visit.form.is_some()).await?;
                let (content_type, body) = visit.form.unwrap_or_default();
                self.check(step, None, &MessageView::entity(&content_type, body)).map(drop)
            }
            StorageStep::ClientDownloaded => {
                let url = self.recalled(FILE_URL)?;
                self.expect_visit(step, "a download", |visit| visit.form.is_none() && visit.url == url).await.map(drop)
            }
            StorageStep::ClientDidNotDownload => {
                let url = self.recalled(FILE_URL)?;
                match self.visit(self.end_of_quiet(), |visit| visit.form.is_none() && visit.url == url).await? {
                    Some(_) => self.breach(
                        step,
                        &mismatch("the client downloaded the file", "no download", "a download"),
                        None,
                    ),
                    None => self.confirm_alive().await,
                }
            }
        }
    }

    fn cast_user(&self, name: &str) -> Result<User, Inconclusive> {
        self.testbed().cast.user_named(name).cloned().ok_or(Inconclusive::Internal)
    }

    async fn upload(
        &mut self,
        step: &Step,
        storage: &Storage,
        name: &str,
        size: &str,
        group: Option<&str>,
        refusal: Option<u16>,
    ) -> Result<(), Stop> {
        if refusal.is_some() && matches!(storage, Storage::Own(_)) {
            return Err(Stop::Skipped("it tests the vendor's storage, and the testbed has no storage.url".into()));
        }
        let size = self.fill(size)?;
        let size: u64 = size.parse().map_err(|_| Inconclusive::Unbuildable(format!("\"{size}\" is not a size")))?;
        if size > LARGEST_FILE {
            return Err(Stop::Skipped(format!("the lab uploads no file of more than {LARGEST_FILE} octets")));
        }
        let (testbed, user) = (self.testbed().clone(), self.cast_user(name)?);
        let group = group.and_then(|name| testbed.cast.group_named(name)).map(|group| &group.id);
        let content = Bytes::from(file_pieces(size).collect::<Vec<_>>().concat());
        let answer = match (self.peers().while_answering(storage.upload(&user, group, content)).await, refusal) {
            (Ok(url), None) => {
                let digest = promises::Digest { size, sha1: file_digest(size) };
                let sha1 = hex::encode(&digest.sha1);
                let file = Observed::File { url: url.clone(), digest };
                self.lab.watch.note(Peer::User(user.name.clone()), Direction::In, file);
                for (label, text) in
                    [(FILE_URL, url), (FILE_SIZE, size.to_string()), (FILE_SHA1, sha1), (UPLOADER, user.name)]
                {
                    self.give(label, text);
                }
                return Ok(());
            }
            (Err(StorageError::Status(status)), _) if Some(status) == refusal => return Ok(()),
            (Err(StorageError::Status(status)), _) => status.to_string(),
            (Ok(_), Some(_)) => "2xx".to_owned(),
            (Err(error), _) => return Err(error.into()),
        };
        let expected = refusal.unwrap_or(201).to_string();
        let message =
            format!("the storage answered an upload of {size} octets with {answer}, and should answer {expected}");
        Err(self.breach_and_stop(step, &mismatch(message, expected, answer), None))
    }

    fn compare_file(&mut self, step: &Step, fetched: Result<Bytes, StorageError>) -> Result<(), Stop> {
        let size = self.file_size()?;
        if size > LARGEST_FILE {
            return Err(Inconclusive::Unbuildable("the file's size is not one that the lab can compare".into()).into());
        }
        let received = match fetched {
            Ok(content) => describe(content.len() as u64, &Sha1::digest(&content)),
            Err(error) if error.is_missing() => "no such file".to_owned(),
            Err(error) => return Err(error.into()),
        };
        let expected = describe(size, &file_digest(size));
        if received == expected {
            return Ok(());
        }
        self.breach(step, &mismatch("the URL does not lead to the file that was to be sent", expected, received), None)
    }

    async fn is_stored(&mut self, storage: &Storage) -> Result<bool, Stop> {
        let (user, url) = (self.cast_user(&self.recalled(UPLOADER)?)?, self.recalled(FILE_URL)?);
        match self.peers().while_answering(storage.look_up(user.token.reveal(), &url)).await {
            Ok(_) => Ok(true),
            Err(error) if error.is_missing() => Ok(false),
            Err(error) => Err(error.into()),
        }
    }

    async fn expect_kept(&mut self, step: &Step, storage: &Storage) -> Result<(), Stop> {
        let quiet = self.end_of_quiet().saturating_duration_since(Instant::now());
        self.peers().pause(quiet).await?;
        if self.is_stored(storage).await? {
            return self.confirm_alive().await;
        }
        let mut arrivals = self.state().arrivals.iter();
        let offered = arrivals.find(|arrival| arrival.message.method() == Some(Method::Message));
        if offered.is_some_and(|offer| offer.at.elapsed() >= self.testbed().timers.default_file_availability * 9 / 10) {
            let reason = "the scenario took so long that TDC2 may have expired";
            return Err(Inconclusive::Timing { what: "the file is gone".into(), reason }.into());
        }
        Err(self.breach_and_stop(
            step,
            &mismatch("the file has been deleted from the storage", "the file", "no such file"),
            None,
        ))
    }

    async fn expect_gone(&mut self, step: &Step, storage: &Storage) -> Result<(), Stop> {
        // Any later, and the end of TDC2 might be what deleted it.
        let deadline = Instant::now() + self.testbed().timeout.min(self.testbed().timers.default_file_availability / 2);
        while self.is_stored(storage).await? {
            if Instant::now() >= deadline {
                return Err(self.silence(step, "the deletion of the stored file").await);
            }
            self.peers().pause(TIME_BETWEEN_LOOKS).await?;
        }
        Ok(())
    }

    async fn expect_named(&mut self, step: &Step, storage: &Storage, label: &str) -> Result<(), Stop> {
        let view = self.message(label)?;
        let body = view.message().map(Body::of).unwrap_or_default();
        let Some(url) = url_in(&body, &MediaType::Signalling) else {
            let (message, received) = match url_in(&body, &MediaType::Payload) {
                Some(_) => (FOLLOWS_THE_DRAFT, "a URL in a DATA PAYLOAD"),
                None => ("the signalling message has no Payload IE with the file URL", "no URL"),
            };
            return self.breach(step, &mismatch(message, "a URL in the FD SIGNALLING PAYLOAD", received), Some(&view));
        };
        let user = self.cast_user(self.state().user.as_deref().unwrap_or_default())?;
        let upload =
            self.lab.own_storage().and_then(|own| own.visits().into_iter().rfind(|visit| visit.form.is_some()));
        match (self.peers().while_answering(storage.download(user.token.reveal(), &url)).await, upload) {
            // Without an upload here, the client is just set up for another storage.
            (Err(StorageError::Elsewhere { url, .. }), Some(upload)) => self.breach(
                step,
                &mismatch("the URL is not the one that the storage gave", upload.url, url),
                Some(&view),
            ),
            (fetched, _) => self.compare_file(step, fetched),
        }
    }

    async fn visit(&mut self, deadline: Instant, is_it: impl Fn(&Visit) -> bool) -> Result<Option<Visit>, Stop> {
        loop {
            let expired = Instant::now() >= deadline;
            let unseen =
                || Stop::Skipped("it shows only at the lab's own storage, and the testbed has storage.url".into());
            let found = self.lab.own_storage().ok_or_else(unseen)?.visits().into_iter().rfind(&is_it);
            if found.is_some() || expired {
                return Ok(found);
            }
            self.peers().pause(TIME_BETWEEN_LOOKS).await?;
        }
    }

    async fn expect_visit(&mut self, step: &Step, what: &str, is_it: impl Fn(&Visit) -> bool) -> Result<Visit, Stop> {
        let Some(visit) = self.visit(Instant::now() + self.testbed().timeout, is_it).await? else {
            return Err(self.silence(step, &format!("{what} at the lab's storage")).await);
        };
        if !visit.has_token {
            self.breach(
                step,
                &mismatch(format!("{what} came without an access token"), "Authorization: Bearer", "no bearer token"),
                None,
            )?;
        }
        Ok(visit)
    }
}
