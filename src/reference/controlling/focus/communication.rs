//! One communication, from the invitations to the last BYE. Each participant has a task of its own.

use std::net::IpAddr;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures::FutureExt;
use futures::future::{FusedFuture, OptionFuture};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc, oneshot, watch};
use tokio::time::{sleep, timeout};

use super::anchor::{self, MediaLink, MediaPort};
use super::fan_out::{MediaFanOut, MediaQueue, ParticipantIndex};
use super::priority::{Grant, InProgress, PriorityLevel, PrivateStates};
use super::reinvite::PriorityChange;
use super::{Called, Subservice, messages};
use crate::net::Refresher;
use crate::reference::controlling::Controlling;
use crate::reference::controlling::correlation::MessageKey;
use crate::reference::leg::{Answer, Event, Invitation, Leg};
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::wire::binary::{self, Ie, MessageType};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::{Sdp, Setup};
use crate::wire::sip::{Message, NameAddr, Status, Uri};

/// As RFC 3261's timer C.
pub const LONGEST_RINGING: Duration = Duration::from_secs(180);
const CALLER: ParticipantIndex = 0;
const TRANSMISSION_FAILED: &str = r#"SIP;cause=480;text="transmission failed""#;

pub struct Communication {
    pub controlling: Arc<Controlling>,
    pub invite: Arc<Request>,
    pub subservice: Subservice,
    pub group: Option<Uri>,
    /// The focus's Contact, whose URI is the session identity.
    pub contact: String,
    pub grant: Grant,
    pub private_states: Mutex<PrivateStates>,
    pub fan_out: MediaFanOut,
    offer: Sdp,
    participants: Vec<Participant>,
    progress: watch::Sender<CommunicationProgress>,
    /// One change of priority at a time, as each needs both legs.
    changing: Arc<Semaphore>,
}

struct Participant {
    user: Uri,
    change_requests: mpsc::Sender<ChangeRequest>,
}

/// Another participant's change, to be put to this one, and where the answer goes.
type ChangeRequest = (PriorityChange, oneshot::Sender<Message>);

/// What one participant's task owns.
struct ParticipantInbox {
    index: ParticipantIndex,
    queue: MediaQueue,
    change_requests: mpsc::Receiver<ChangeRequest>,
}

#[derive(Default)]
struct CommunicationProgress {
    /// Participants who have neither refused nor left.
    remaining: usize,
    /// Participants who have left, and whose last media is still being passed on.
    draining: usize,
    has_ended: bool,
    /// The Reason with which those who are left are released.
    reason: Option<String>,
    first_acceptance: Option<Message>,
    last_refusal: Option<Message>,
    group_state: Option<InProgress>,
}

impl CommunicationProgress {
    fn is_over(&self) -> bool {
        self.has_ended && self.draining == 0
    }
}

impl Communication {
    /// Notifications about a file or an SDS that crossed the media plane may come by SIP, and clause 12.2.3 must
    /// then know the message.
    pub fn expect_notifications(&self, body: &Body) {
        let signalling = body.content(&MediaType::Signalling).and_then(|octets| binary::Message::parse(octets).ok());
        let is_reported_on = |signalling: &binary::Message| {
            signalling.message_type == MessageType::FdSignalling
                || signalling.value(Ie::SdsDispositionRequest).is_some()
        };
        if let Some(key) = signalling.filter(is_reported_on).as_ref().and_then(MessageKey::of) {
            self.controlling.correlations.store(key);
            self.controlling
                .correlations
                .update(key, |correlation| correlation.recipients = self.participants.len() - 1);
        }
    }

    pub fn start(
        controlling: &Arc<Controlling>,
        invite: &Arc<Request>,
        subservice: Subservice,
        caller: Uri,
        called: Called,
    ) {
        let Called { group, invitees } = called;
        let grant = match subservice.has_priorities() {
            true => Grant::to(controlling, invite, &caller, group.as_ref()),
            false => Grant::default(),
        };
        let group_state =
            group.as_ref().zip(grant.level()).map(|(id, level)| controlling.group_states.enter(id, level));
        let mut private_states = PrivateStates::default();
        private_states.in_emergency.extend((grant.level() == Some(PriorityLevel::Emergency)).then(|| caller.clone()));
        private_states.alerting.extend((grant.indicators.alert == Some(true)).then(|| caller.clone()));

        let users: Vec<Uri> = [caller].into_iter().chain(invitees).collect();
        // Half, so that the sender is let go on before it gives up itself.
        let (fan_out, queues) = MediaFanOut::new(users.len(), controlling.testbed.timeout / 2);
        let numbered = users.into_iter().zip(queues).enumerate().map(|(index, (user, queue))| {
            let (sender, change_requests) = mpsc::channel(1);
            (Participant { user, change_requests: sender }, ParticipantInbox { index, queue, change_requests })
        });
        let (participants, inboxes): (Vec<_>, Vec<_>) = numbered.unzip();
        let progress = CommunicationProgress {
            remaining: inboxes.len(),
            has_ended: inboxes.len() == 1,
            group_state,
            ..CommunicationProgress::default()
        };
        let communication = Arc::new(Self {
            controlling: controlling.clone(),
            invite: invite.clone(),
            subservice,
            group,
            contact: messages::new_session_contact(controlling, invite, subservice),
            grant,
            private_states: Mutex::new(private_states),
            fan_out,
            offer: anchor::sdp_in(&invite.body).unwrap_or_default(),
            participants,
            progress: watch::Sender::new(progress),
            changing: Arc::new(Semaphore::new(1)),
        });
        communication.expect_notifications(&invite.body);
        for inbox in inboxes {
            let communication = communication.clone();
            controlling.tasks.spawn(async move {
                let index = inbox.index;
                let took_part = match index {
                    CALLER => communication.serve_caller(inbox).await,
                    _ => communication.serve_invitee(inbox).await,
                };
                if took_part.is_none() {
                    communication.leave(index, None);
                }
                communication.finish_leaving();
            });
        }
    }

    /// Whether what this participant sends goes to the others.
    pub fn may_send(&self, index: ParticipantIndex) -> bool {
        let group = self.group.as_ref().and_then(|group| self.controlling.group(group));
        let (control, user) = (self.controlling.transmission_control(), &self.participants[index].user);
        index == CALLER
            || (self.subservice.is_two_way() && !group.is_some_and(|group| control.may_not_transmit_in(group, user)))
    }

    async fn bind(&self) -> Option<MediaPort> {
        let advertised: Option<IpAddr> = NameAddr::parse(&self.contact).ok().and_then(|contact| contact.uri.ip());
        MediaPort::bind(self.subservice, advertised.unwrap_or_else(|| self.controlling.endpoint.local_addr().ip()))
            .await
            .ok()
    }

    async fn until(&self, condition: impl FnMut(&CommunicationProgress) -> bool) {
        _ = self.progress.subscribe().wait_for(condition).await;
    }

    /// Answers the caller as soon as one invitee has accepted. `None` if the caller never took part.
    async fn serve_caller(&self, inbox: ParticipantInbox) -> Option<()> {
        let (controlling, invite) = (&self.controlling, &self.invite);
        let Some(port) = self.bind().await else {
            invite.reply(Status::SERVER_INTERNAL_ERROR);
            return None;
        };
        tokio::select! {
            _ = invite.transaction.cancelled() => return None,
            () = self.until(|progress| progress.first_acceptance.is_some() || progress.has_ended) => {}
        }
        let Some(accepted) = self.progress.borrow().first_acceptance.clone() else {
            messages::pass_back(invite, self.progress.borrow().last_refusal.as_ref());
            return None;
        };
        let answer = port.answer(self.subservice, &self.offer);
        let (response, owes_info) = self
            .answer_to_caller(&accepted, &answer)
            .inspect_err(|refusal| controlling.refuse(invite, refusal))
            .ok()?;
        let joining = async {
            let mut leg = Leg::accept(invite, response, Refresher::Uac).await?;
            controlling.clause(self.subservice.clause()).act(self.subservice.timer_step(), || leg.start_timer());
            if owes_info {
                self.send_info_after_ack(invite, leg.dialog(), self.grant.correction());
            }
            Some(leg)
        };
        self.run_participant(inbox, joining, port.connect(controlling, answer, self.offer.clone()), &self.offer).await;
        Some(())
    }

    /// `None` if the invitee never took part.
    async fn serve_invitee(&self, inbox: ParticipantInbox) -> Option<()> {
        let (controlling, port) = (&self.controlling, self.bind().await?);
        let offer = port.offer(self.subservice, &self.offer);
        let request = self.invitation(&self.participants[inbox.index].user, &offer);
        let mut invitation = Invitation::send(controlling, request, controlling.towards_participating(), None);
        // Data that waits for the invitee outlasts its sender.
        let nothing_to_deliver = async {
            self.until(CommunicationProgress::is_over).await;
            if !inbox.queue.is_empty() {
                sleep(controlling.endpoint.timers().timeout()).await;
            }
        };
        let answer = tokio::select! {
            answer = timeout(LONGEST_RINGING, invitation.answer()) => answer.ok()?,
            () = nothing_to_deliver => return None,
        };
        let (mut leg, accepted) = match answer {
            Answer::Accepted(leg, accepted) => (*leg, accepted),
            Answer::Refused(refusal) => {
                self.progress.send_modify(|progress| progress.last_refusal = Some(refusal));
                return None;
            }
            Answer::Provisional(_) | Answer::Failed(_) => return None,
        };
        let media = anchor::sdp_in(&Body::of(&accepted)).filter(|media| {
            media.setup() != Some(Setup::ActPass) && anchor::is_usable(controlling, self.subservice, media)
        })?;
        leg.start_timer();
        self.progress.send_modify(|progress| _ = progress.first_acceptance.get_or_insert(accepted));
        self.run_participant(inbox, async { Some(leg) }, port.connect(controlling, offer, media.clone()), &media).await;
        Some(())
    }

    /// Keeps one participant's dialog and media going, until it has left and all that it sent has been passed on.
    async fn run_participant(
        &self,
        inbox: ParticipantInbox,
        joining: impl Future<Output = Option<Leg>>,
        link: MediaLink,
        media: &Sdp,
    ) {
        let ParticipantInbox { index, queue, change_requests } = inbox;
        let ((stay, left), (hear, lost)) = (oneshot::channel::<()>(), oneshot::channel::<()>());
        let staying = async {
            let mut reason = None;
            if let Some(mut leg) = joining.await {
                let failed = || Some(TRANSMISSION_FAILED.to_owned());
                reason = tokio::select! {
                    biased;
                    reason = self.serve_dialog(index, &mut leg, change_requests, media) => reason,
                    sent = link.send_queued(queue) => sent.map_or_else(|_| failed(), |()| self.progress.borrow().reason.clone()),
                    _ = lost => failed(),
                };
                leg.bye(reason.as_deref());
            }
            self.leave(index, reason);
            drop(stay);
        };
        let listening = async {
            let mut left = left.fuse();
            let has_closed = link.listen(self, index, async { _ = (&mut left).await }).await.is_ok();
            // A participant may close its connection just before its own BYE, whose Reason should be heard.
            if has_closed && !left.is_terminated() {
                _ = timeout(self.controlling.testbed.timeout, left).await;
            }
            drop(hear);
        };
        tokio::join!(staying, listening);
    }

    /// Handles the requests of one dialog. Ends with it, and gives the Reason of the participant's BYE.
    async fn serve_dialog(
        &self,
        index: ParticipantIndex,
        leg: &mut Leg,
        mut change_requests: mpsc::Receiver<ChangeRequest>,
        media: &Sdp,
    ) -> Option<String> {
        let user = &self.participants[index].user;
        let mut pending: Option<PendingReInvite> = None;
        loop {
            tokio::select! {
                event = leg.next() => match event {
                    Event::Bye(bye) => return bye.message().header("Reason").map(Into::into),
                    Event::Expired => return None,
                    Event::Info(info) => info.reply(Status::OK),
                    Event::ReInvite(request) => match self.take_reinvite(index, &request, leg, media) {
                        Ok(taken) => pending = taken.or(pending),
                        Err(refusal) => self.controlling.refuse(&request, &refusal),
                    },
                },
                Some((change, answer)) = change_requests.recv() => {
                    let request = self.onward_reinvite(&change, user, leg);
                    if let Ok(Ok(response)) = timeout(LONGEST_RINGING, leg.reinvite(request)).await {
                        _ = answer.send(response);
                    }
                }
                Some(answer) = OptionFuture::from(pending.as_mut().map(|pending| &mut pending.answer)) => {
                    let Some(pending) = pending.take() else { continue };
                    match answer.ok() {
                        Some(accepted) if accepted.status().is_some_and(Status::is_success) => {
                            self.confirm(&pending.change, &accepted, leg)
                        }
                        refusal => messages::pass_back(&pending.change.request, refusal.as_ref()),
                    }
                }
            }
        }
    }

    /// Answers a re-INVITE that changes nothing, and hands any other to the second participant.
    fn take_reinvite(
        &self,
        index: ParticipantIndex,
        request: &Arc<Request>,
        leg: &mut Leg,
        media: &Sdp,
    ) -> Result<Option<PendingReInvite>, Refusal> {
        let turn = self.changing.clone().try_acquire_owned().map_err(|_| Refusal::new(Status::REQUEST_PENDING))?;
        let Some(change) = self.check_reinvite(request, &self.participants[index].user, media)? else {
            let mut response = request.response(Status::OK);
            leg.current_media().put_on(&mut response);
            leg.accept_reinvite(request, response);
            return Ok(None);
        };
        let (sender, answer) = oneshot::channel();
        // If the other has left, the request is dropped, and that is the answer.
        if let Some(other) = self.participants.get(usize::from(index == CALLER)) {
            _ = other.change_requests.try_send((change.clone(), sender));
        }
        Ok(Some(PendingReInvite { change, answer, _turn: turn }))
    }

    /// Clause 13.2.2.2: the communication ends when its initiator leaves, or only one participant remains.
    fn leave(&self, index: ParticipantIndex, reason: Option<String>) {
        self.progress.send_modify(|progress| {
            progress.remaining -= 1;
            progress.draining += 1;
            if !progress.has_ended && (index == CALLER || progress.remaining <= 1) {
                (progress.has_ended, progress.reason, progress.group_state) = (true, reason, None);
            }
        });
    }

    /// Each of the others gets its BYE once its queue is empty.
    fn finish_leaving(&self) {
        self.progress.send_modify(|progress| progress.draining -= 1);
        if self.progress.borrow().is_over() {
            self.fan_out.close();
        }
    }
}

/// A re-INVITE that waits for the other participant's answer.
struct PendingReInvite {
    change: PriorityChange,
    answer: oneshot::Receiver<Message>,
    _turn: OwnedSemaphorePermit,
}

/// RFC 3261 15.1.2. It does nothing to a request that has its answer.
impl Drop for PendingReInvite {
    fn drop(&mut self) {
        self.change.request.reply(Status::REQUEST_TERMINATED);
    }
}
