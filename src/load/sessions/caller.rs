//! The user who starts a procedure.

use std::cell::Cell;
use std::rc::Rc;

use sha1::{Digest, Sha1};
use tokio::time::sleep;

use super::dialog::{End, sdp_in, session_timer};
use super::{Counted, Failure, Worker};
use crate::load::Micros;
use crate::load::delivery_tracker::Addressing;
use crate::load::mix::Procedure;
use crate::load::plan::PlannedSend;
use crate::load::requests::{self, Parties};
use crate::net::media::{MediaError, MsrpSession};
use crate::net::{ClientTransaction, Dialog};
use crate::report::model::load::{Outcome, Trouble};
use crate::runner::sockets;
use crate::wire::binary::{self, Ie, MandatoryDownload, Metadata, PayloadType};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::{Direction, FileHash, FileSelector, Sdp};
use crate::wire::sip::{Message, Method, Status};
use crate::wire::xml::{InfoElement, McdataInfo};

const SUCCEEDED: &str = "SIP;cause=200;text=\"transmission succeeded\"";
const FAILED: &str = "SIP;cause=480;text=\"transmission failed\"";

struct Call {
    worker: Rc<Worker>,
    planned: PlannedSend,
    scheduled: Micros,
    /// When the first request had its final answer.
    answered: Cell<Option<Micros>>,
    /// The latest message, until the system has taken it.
    pending: Cell<Option<u64>>,
}

impl Worker {
    pub(super) async fn call(self: Rc<Self>, planned: PlannedSend, scheduled: Micros, _counted: Counted) {
        let call =
            Call { worker: self.clone(), planned, scheduled, answered: Cell::new(None), pending: Cell::new(None) };
        let result = match self.plan.traffic(planned).procedure {
            Procedure::FdHttp => call.distribute_over_http().await,
            _ => call.hold_session().await,
        };
        call.settle(result.is_ok());
        let outcome = result.unwrap_or_else(|failure| self.record(failure));
        let answered = call.answered.get().unwrap_or_else(|| self.control.now());
        self.meter.borrow_mut().ended(planned, outcome, scheduled, answered);
    }
}

impl Call {
    /// Enters a message in the tracker, and gives its serial number and its signalling part.
    fn open(&self, time: Micros) -> (u64, binary::Message) {
        let tracker = &mut *self.worker.tracker.borrow_mut();
        let serial = tracker.open(self.planned, time, &mut self.worker.meter.borrow_mut());
        self.pending.set(Some(serial));
        (serial, tracker.signalling(serial, self.planned, time))
    }

    fn settle(&self, is_accepted: bool) {
        if let Some(serial) = self.pending.take() {
            self.worker.tracker.borrow_mut().answered(serial, is_accepted, self.worker.control.now());
        }
    }

    fn request(&self, method: Method) -> (Message, Body) {
        let plan = &self.worker.plan;
        let (traffic, parties) = (plan.traffic(self.planned), Parties::of(plan, self.planned));
        let envelope = requests::envelope(&plan.testbed, method, requests::service_of(traffic), parties.identity);
        (envelope, requests::addressed_body(traffic, parties))
    }

    async fn first_answer(&self, transaction: &ClientTransaction) -> Result<Message, Outcome> {
        let response = self.worker.success(transaction).await;
        self.answered.set(Some(self.worker.control.now()));
        response
    }

    fn selector(&self, serial: u64) -> FileSelector {
        let digest = Sha1::digest(self.worker.plan.content(serial, self.planned)).to_vec();
        FileSelector {
            name: Some(format!("file-{serial}.txt")),
            media_type: Some("text/plain".into()),
            size: Some(self.planned.size.into()),
            hashes: vec![FileHash { algorithm: "sha-1".into(), value: digest }],
        }
    }

    /// Clauses 10.2.2 and 10.2.4.2.1.
    async fn distribute_over_http(&self) -> Result<Outcome, Failure> {
        let (worker, plan, sender) = (&self.worker, &self.worker.plan, self.planned.sender);
        let storage = worker.storage.as_ref().ok_or_else(|| Failure::Own("there is no storage".into()))?;
        let (serial, signalling) = self.open(self.scheduled);
        let group = plan.population.group_of(sender).parse().ok().filter(|_| plan.traffic(self.planned).is_group());
        let url =
            storage.upload(&plan.population.user(sender), group.as_ref(), plan.file(serial, self.planned)).await?;
        let mut signalling = signalling.with(MandatoryDownload::Mandatory);
        let metadata = Metadata { selector: self.selector(serial), date: None, availability: None, description: None };
        (signalling.add_payload(PayloadType::FileUrl, url.as_bytes()))
            .and_then(|()| signalling.set(Ie::Metadata, metadata.to_string()))
            .map_err(|_| {
                Failure::System(Trouble::Storage.into(), Some("the storage gave a URL that is too long".into()))
            })?;
        let (envelope, body) = self.request(Method::Message);
        let request = requests::attach(&plan.testbed, body.with(MediaType::Signalling, signalling.encode()), envelope);
        Ok(requests::outcome_of(&self.first_answer(&worker.send(sender, request)).await?))
    }

    /// Clauses 9.2.3.2.3, 9.2.4.2.3 and 10.2.5.2.3, and the release of clause 13.2.2.2.
    async fn hold_session(&self) -> Result<Outcome, Failure> {
        let (worker, plan, sender) = (&self.worker, &self.worker.plan, self.planned.sender);
        let traffic = plan.traffic(self.planned);
        let is_session = traffic.procedure.is_session();
        let end = worker.new_end(sender, requests::service_of(traffic)).await?;
        let mut offer = end.media.offer(if is_session { Direction::SendRecv } else { Direction::SendOnly });
        let (mut invite, mut body) = self.request(Method::Invite);
        if traffic.procedure.is_file() {
            let (serial, signalling) = self.open(self.scheduled);
            offer = offer.with_file(&self.selector(serial));
            body.set(MediaType::Signalling, signalling.encode());
        }
        invite.set_header("Contact", &end.contact);
        session_timer().offer(&mut invite, None);
        let mut invite = requests::attach(&plan.testbed, body.with(MediaType::Sdp, offer.encode()), invite);
        let (inbox, joined_before) = (worker.endpoint.claim_for(&mut invite), self.joined());
        let transaction = worker.send(sender, invite);
        let response = self.first_answer(&transaction).await.inspect_err(|outcome| {
            if outcome.trouble.is_some() {
                transaction.cancel();
            }
        })?;
        let dialog =
            transaction.dialog(&response).with_credentials(sockets::credentials(&plan.population.user(sender)));
        self.acknowledge(&dialog, &response);

        let is_released = Cell::new(false);
        let signalling = async {
            worker.keep_dialog(&end, &offer, inbox).await;
            is_released.set(true);
            std::future::pending().await
        };
        let communicate = async {
            let answer = sdp_in(&Body::of(&response)).ok_or(MediaError::Description("the 200 has none"))?;
            let connection = worker.connect(&end, &offer, &answer).await?;
            let sent = match traffic.procedure {
                _ if is_session => self.converse(&dialog, &end, &offer, &connection, joined_before).await,
                Procedure::FdMsrp => self.send_file(&connection).await,
                _ => self.send_sds(&connection, self.scheduled).await.map(drop),
            };
            Ok::<_, Failure>((sent, connection))
        };
        let release = async {
            // The connection stays until the BYE is answered.
            let (sent, _connection) =
                communicate.await.map_or_else(|failure| (Err(failure), None), |(sent, kept)| (sent, Some(kept)));
            if is_released.get() {
                return sent;
            }
            let reason = (!is_session).then_some(if sent.is_ok() { SUCCEEDED } else { FAILED });
            match worker.success(&dialog.bye(reason)).await {
                // The system's own BYE may have crossed this one.
                Err(outcome) if outcome.status != Some(Status::CALL_DOES_NOT_EXIST.0) => sent.and(Err(outcome.into())),
                _ => sent,
            }
        };
        tokio::select! {
            sent = release => sent.map(|()| requests::outcome_of(&response)),
            never = signalling => never,
        }
    }

    fn acknowledge(&self, dialog: &Dialog, response: &Message) {
        _ = dialog.ack(response, dialog.request(Method::Ack));
        self.worker.count_messages(1);
    }

    fn joined(&self) -> u64 {
        self.worker.joined.borrow().get(&self.planned.sender).copied().unwrap_or(0)
    }

    async fn send_file(&self, connection: &MsrpSession) -> Result<(), Failure> {
        let serial = self.pending.get().unwrap_or_default();
        connection.send(MediaType::File.name(), self.worker.plan.content(serial, self.planned)).await?;
        self.settle(true);
        Ok(())
    }

    async fn send_sds(&self, connection: &MsrpSession, time: Micros) -> Result<u64, Failure> {
        let (serial, mut signalling) = self.open(time);
        self.worker.sign(&mut signalling, self.planned.sender);
        let payload = binary::Message::data_payload(PayloadType::Text, self.worker.plan.content(serial, self.planned));
        let payload = payload.map_err(|_| Failure::Own("the payload is too long".into()))?;
        let body =
            Body::new().with(MediaType::Signalling, signalling.encode()).with(MediaType::Payload, payload.encode());
        connection.send_body(&body).await?;
        self.settle(true);
        Ok(serial)
    }

    async fn converse(
        &self,
        dialog: &Dialog,
        end: &End,
        offer: &Sdp,
        connection: &MsrpSession,
        joined_before: u64,
    ) -> Result<(), Failure> {
        let (worker, plan) = (&self.worker, &self.worker.plan);
        let traffic = plan.traffic(self.planned);
        let is_emergency = traffic.procedure == Procedure::EmergencyUpgrade;
        let talk = async {
            // A member who has not joined yet would miss a message through no fault of the system.
            let everyone = joined_before + u64::from(plan.recipient_count(self.planned));
            worker.wait_until(plan.mix.delivery_timeout, || !plan.mix.recipients || self.joined() >= everyone).await;
            if is_emergency {
                self.set_emergency(dialog, end, offer, true).await?;
            }
            let mut serials = Vec::new();
            for number in 0..traffic.messages() {
                if number > 0 {
                    sleep(traffic.gap()).await;
                }
                serials.push(self.send_sds(connection, worker.control.now()).await?);
            }
            let is_done = |&serial: &u64| worker.tracker.borrow_mut().is_done(serial, worker.control.now());
            worker.wait_until(plan.mix.delivery_timeout, || serials.iter().all(is_done)).await;
            if is_emergency {
                self.set_emergency(dialog, end, offer, false).await?;
            }
            Ok(())
        };
        let listen = async {
            worker.read_media(connection, &Addressing::default(), None).await;
            std::future::pending().await
        };
        tokio::select! {
            result = talk => result,
            never = listen => never,
        }
    }

    /// The re-INVITE that upgrades a session to an emergency, or cancels that (clause 6.2.8.4).
    async fn set_emergency(&self, dialog: &Dialog, end: &End, offer: &Sdp, is_on: bool) -> Result<(), Failure> {
        let (plan, priorities) = (&self.worker.plan, &self.worker.plan.testbed.priorities);
        let (envelope, addressed) = self.request(Method::Invite);
        let info = addressed.content(&MediaType::Info).and_then(|info| McdataInfo::parse(info).ok());
        let mut info = info.unwrap_or_default().with(InfoElement::EmergencyInd, is_on);
        if is_on {
            info.set(InfoElement::AlertInd, false);
        }
        let body = Body::new().with(MediaType::Sdp, offer.encode()).with(MediaType::Info, info.encode());
        for attempt in 1.. {
            let mut request = dialog.request(Method::Invite);
            request.set_header("Contact", &end.contact);
            request.set_header("Resource-Priority", if is_on { &priorities.emergency } else { &priorities.normal });
            envelope
                .header("P-Asserted-Identity")
                .inspect(|identity| request.set_header("P-Asserted-Identity", identity));
            session_timer().offer(&mut request, None);
            match self.worker.success(&dialog.send(requests::attach(&plan.testbed, body.clone(), request))).await {
                Ok(response) => {
                    self.acknowledge(dialog, &response);
                    return Ok(());
                }
                // It crossed a re-INVITE of the system's (RFC 3261 14.1).
                Err(outcome) if outcome.status == Some(491) && attempt < 3 => sleep(dialog.glare_delay()).await,
                Err(outcome) => return Err(outcome.into()),
            }
        }
        Ok(())
    }
}
