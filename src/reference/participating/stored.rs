//! Stored delivery (clause 10.2.5.3.4): the function takes a file that its user has deferred, and offers it again later.

use std::sync::Arc;

use bytes::Bytes;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Participating;
use super::session::sdp_in;
use crate::net::Refresher;
use crate::reference::headers;
use crate::reference::leg::{Answer, Event, Invitation, Leg};
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::testbed::Capability;
use crate::wire::binary::{self, FdNotification, Ie, MessageType};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::{Direction, FileSelector, Sdp};
use crate::wire::sip::{Message, Method, Service, Status, Uri, Warning};
use crate::wire::xml::{InfoElement, McdataInfo, ResourceList};

const DEFERRED: u16 = 231;
const STORED: u16 = 232;
const LARGEST_FILE: u64 = 4 << 20;
const MOST_FILES: usize = 16;
const MOST_OFFERS: usize = 3;

/// Room for the files, which are held in memory.
pub struct Store(Arc<Semaphore>);

impl Default for Store {
    fn default() -> Self {
        Self(Arc::new(Semaphore::new(MOST_FILES)))
    }
}

pub struct StoredFile {
    participating: Arc<Participating>,
    /// The controlling function's INVITE, and its offer.
    request: Arc<Request>,
    offer: Sdp,
    file: FileSelector,
    recipient: Uri,
    _room: OwnedSemaphorePermit,
}

impl StoredFile {
    /// `None` unless `answer` is the user's deferral of a file for which there is room.
    pub fn instead_of(answer: &Message, participating: &Arc<Participating>, request: &Arc<Request>) -> Option<Self> {
        let is_wanted = participating.testbed.capabilities.has(Capability::StoredDelivery)
            && request.service() == Some(Service::Fd)
            && answer.warnings().iter().any(|warning| warning.mcdata_code() == Some(DEFERRED));
        let offer = sdp_in(&request.body).filter(|offer| is_wanted && participating.can_anchor(offer, true))?;
        Some(Self {
            file: offer.file_selector().filter(|file| file.size.is_some_and(|size| size <= LARGEST_FILE))?,
            recipient: request.info_uri(InfoElement::RequestUri)?,
            _room: participating.store.0.clone().try_acquire_owned().ok()?,
            participating: participating.clone(),
            request: request.clone(),
            offer,
        })
    }

    /// Answers in the user's place, takes the file, and offers it to the user each time TDP1 has passed.
    pub async fn deliver(self) -> Result<(), Refusal> {
        let (participating, source) = (&self.participating, self.request.transaction.source());
        let port = participating.msrp_port(source.remote).await?;
        let own = port.answer(&self.offer);
        let warning =
            Warning::mcdata(&participating.testbed.domain, STORED, "communication is stored for later delivery");
        let mut response = (self.request.response(Status::OK))
            .with_header("Contact", participating.session_identity(source.into()) + &Service::Fd.contact_params())
            .with_header("Warning", warning);
        Body::new().with(MediaType::Sdp, own.encode()).put_on(&mut response);
        let Some(mut controlling) = Leg::accept(&self.request, response, Refresher::Uas).await else { return Ok(()) };
        controlling.start_timer();
        let signalling = async {
            while let Event::Info(request) | Event::ReInvite(request) = controlling.next().await {
                request.reply(if request.method == Method::Info { Status::OK } else { Status::NOT_ACCEPTABLE_HERE });
            }
        };
        let storing = async {
            let connection = port.establish(&own, &self.offer, participating.msrp_settings()).await.ok()?;
            let content = connection.receive().await.ok()?.content().await.ok()?;
            (Some(content.len() as u64) == self.file.size).then_some(())?;
            self.report_download();
            for _ in 0..MOST_OFFERS {
                tokio::time::sleep(participating.testbed.timers.tdp1).await;
                if self.offer_again(&content).await.is_some() {
                    break;
                }
            }
            Some(())
        };
        tokio::join!(signalling, storing);
        Ok(())
    }

    /// Clause 12.2.2.3, if the sender asked for a report.
    fn report_download(&self) {
        let (participating, request) = (&self.participating, &self.request);
        let asked = request.signalling.as_ref().filter(|offered| offered.value(Ie::FdDispositionRequest).is_some());
        let (Some(offered), Some(sender)) = (asked, request.info_uri(InfoElement::CallingUserId)) else { return };
        let clause = participating.clause("12.2.2.3");
        let mut message =
            headers::new_request(Method::Message, participating.psi(), &participating.testbed.controlling_psi)
                .with_header("P-Asserted-Identity", format_args!("<{}>", participating.psi()));
        headers::assert_service(&mut message, Service::Fd);
        headers::ask_for(&mut message, Service::Fd);
        let mut info = McdataInfo::new().with(InfoElement::CallingUserId, &self.recipient);
        if let Some(group) = request.info_text(InfoElement::CallingGroupId) {
            info.set(InfoElement::CallingGroupId, group);
        }
        let notification = binary::Message::about(MessageType::FdNotification, offered).with(FdNotification::Completed);
        let mut body = Body::new().with(MediaType::Signalling, notification.encode());
        // Without clause 6.4 there is no multipart, and room for one body only.
        if clause.runs("2") {
            body = body
                .with(MediaType::ResourceList, ResourceList::new([sender]).encode())
                .with(MediaType::Info, info.encode());
        }
        body.put_on(&mut message);
        clause.act("7", || participating.endpoint.send(message, participating.controlling));
    }

    /// `None` if it is worth another try.
    async fn offer_again(&self, content: &Bytes) -> Option<()> {
        let participating = &self.participating;
        let recipient = participating.user(&self.recipient)?;
        let destination = participating.towards_client(recipient).ok()?;
        let port = participating.msrp_port(participating.flow_to(destination)?.remote).await.ok()?;
        let mut offer = port.offer(Direction::SendOnly).with_file(&self.file);
        self.offer.mikey().inspect(|message| offer.set_mikey(message));
        let mut body = self.request.body.clone();
        body.set(MediaType::Sdp, offer.encode());
        let invite = participating.onward_invite(&self.request, Service::Fd, &recipient.identity, destination, &body);
        let (mut client, response) = match Invitation::send(participating, invite, destination, None).answer().await {
            Answer::Accepted(client, response) => (client, response),
            Answer::Refused(response) => {
                return response.warnings().iter().all(|warning| warning.mcdata_code() != Some(DEFERRED)).then_some(());
            }
            Answer::Provisional(_) | Answer::Failed(_) => return None,
        };
        let answer = sdp_in(&Body::of(&response)).filter(|answer| participating.can_anchor(answer, false))?;
        let connection = port.establish(&offer, &answer, participating.msrp_settings()).await.ok()?;
        connection.send(MediaType::File.name(), content).await.ok()?;
        client.bye(Some("SIP;cause=200;text=\"transmission succeeded\""));
        Some(())
    }
}
