//! The users whom the system invites, or sends a file's address to. They accept everything.

use std::rc::Rc;
use std::time::Duration;

use tokio::task::spawn_local;
use tokio::time::timeout;

use super::dialog::{SESSION_SECONDS, sdp_in};
use super::{Counted, Failure, Worker};
use crate::load::delivery_tracker::{Addressing, signalling_of};
use crate::load::plan::PlannedSend;
use crate::load::requests::{self, Parties};
use crate::net::{Inbox, ServerTransaction};
use crate::wire::binary::{self, FdNotification, MessageType};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Method, Service, Status};

/// A peer can start a task with each request, so there is a limit.
const MOST_CALLEES: usize = 20_000;
/// What came over MSRP just before a BYE is still read.
const AFTER_BYE: Duration = Duration::from_millis(500);

impl Worker {
    pub(super) async fn answer_all(self: Rc<Self>, mut inbox: Inbox) {
        while let Some(transaction) = inbox.request().await {
            self.count_messages(2);
            let (method, body) = (transaction.request().method(), Body::of(transaction.request()));
            let addressing = Addressing::of(transaction.request(), &body, &self.plan.population);
            let (worker, counted) = (self.clone(), Counted::new(&self.callees));
            let status = match method {
                Some(Method::Notify) => {
                    self.preamble.borrow_mut().on_notify(&body);
                    Status::OK
                }
                Some(Method::Options) => Status::OK,
                _ if transaction.dialog_id().is_some() => Status::CALL_DOES_NOT_EXIST,
                _ if self.callees.get() > MOST_CALLEES => {
                    self.record(Failure::Own("too many sessions are open at once".into()));
                    Status::TEMPORARILY_UNAVAILABLE
                }
                Some(Method::Message) => {
                    spawn_local(worker.take_message(addressing, body, counted));
                    Status::OK
                }
                Some(Method::Invite) => {
                    spawn_local(worker.join(transaction, addressing, body, counted));
                    continue;
                }
                _ => Status::NOT_IMPLEMENTED,
            };
            transaction.reply(status);
        }
    }

    async fn take_message(self: Rc<Self>, addressing: Addressing, body: Body, _counted: Counted) {
        match signalling_of(&body).find(|signalling| signalling.message_type == MessageType::FdSignalling) {
            Some(announcement) => {
                self.download(&addressing, &announcement).await.unwrap_or_else(|failure| _ = self.record(failure))
            }
            None => self.take_body(&addressing, &body, None).await,
        }
    }

    /// Clause 10.2.1.2, for a mandatory download.
    async fn download(&self, addressing: &Addressing, announcement: &binary::Message) -> Result<(), Failure> {
        let planned = self.tracker.borrow_mut().planned_send_of(announcement);
        let user = addressing.recipient().filter(|user| self.users.contains(user));
        let (Some(planned), Some(user), Some(storage), Some(url)) =
            (planned, user, &self.storage, announcement.payloads().next())
        else {
            self.take(addressing, announcement, None, None).await;
            return Ok(());
        };
        let acceptance =
            binary::Message::about(MessageType::FdNotification, announcement).with(FdNotification::Accepted);
        let (token, url) = (self.plan.population.user(user).token, String::from_utf8_lossy(&url.data));
        let fetch = async {
            let file = storage.download(token.reveal(), &url).await?;
            self.take(addressing, announcement, Some(&file), None).await;
            Ok(())
        };
        tokio::join!(biased; self.notify(requests::reversed_send(planned, user), &acceptance), fetch).1
    }

    /// Sends a notification in a SIP MESSAGE (clause 12.2.1).
    pub(super) async fn notify(&self, planned: PlannedSend, notification: &binary::Message) {
        let (testbed, traffic, parties) =
            (&self.plan.testbed, self.plan.traffic(planned), Parties::of(&self.plan, planned));
        let envelope = requests::envelope(testbed, Method::Message, requests::service_of(traffic), parties.identity);
        let body = requests::notification_body(traffic, parties).with(MediaType::Signalling, notification.encode());
        let answer = self.success(&self.send(planned.sender, requests::attach(testbed, body, envelope))).await;
        let outcome = answer.map_or_else(|outcome| outcome, |response| requests::outcome_of(&response));
        self.meter.borrow_mut().tally.notification_results.count(outcome, 1);
    }

    /// Clauses 9.2.3.2.4, 9.2.4.2.4 and 10.2.5.2.4.
    async fn join(self: Rc<Self>, invite: ServerTransaction, addressing: Addressing, body: Body, _counted: Counted) {
        let user = addressing.recipient().filter(|user| self.users.contains(user));
        let (Some(user), Some(offer)) = (user, sdp_in(&body)) else {
            invite.reply(if user.is_none() { Status::NOT_FOUND } else { Status::NOT_ACCEPTABLE_HERE });
            return;
        };
        let file = signalling_of(&body).find(|signalling| signalling.message_type == MessageType::FdSignalling);
        let end = match self.new_end(user, if file.is_some() { Service::Fd } else { Service::Sds }).await {
            Ok(end) => end,
            Err(error) => {
                self.record(error.into());
                invite.reply(Status::TEMPORARILY_UNAVAILABLE);
                return;
            }
        };
        let (answer, dialog) = (end.media.answer(&offer), invite.dialog());
        let inbox = dialog.claim();
        if !end.accept(&invite, &answer) {
            return;
        }
        self.count_messages(1);
        let mut media = std::pin::pin!(async {
            match self.connect(&end, &answer, &offer).await {
                Ok(connection) => {
                    if let Some(caller) = addressing.caller.filter(|caller| self.users.contains(caller)) {
                        *self.joined.borrow_mut().entry(caller).or_default() += 1;
                    }
                    self.read_media(&connection, &addressing, file.as_ref()).await;
                }
                Err(failure) => _ = self.record(failure),
            }
        });
        let longest = Duration::from_secs(SESSION_SECONDS.into()) / 2;
        let mut signalling = std::pin::pin!(timeout(longest, self.keep_dialog(&end, &answer, inbox)));
        let is_released = tokio::select! {
            () = &mut media => timeout(self.plan.testbed.timeout, signalling).await.is_ok_and(|released| released.is_ok()),
            released = &mut signalling => {
                _ = timeout(AFTER_BYE, media).await;
                released.is_ok()
            }
        };
        if !is_released {
            _ = self.success(&dialog.bye(None)).await;
        }
    }
}
