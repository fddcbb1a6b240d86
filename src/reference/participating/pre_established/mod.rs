//! Pre-established sessions (clauses 18.3 and 9.2.5). Each carries one communication at a time, whose media is anchored
//! here, so its identity also stands for that communication.

mod communication;
mod invite;
mod media;
pub mod refer;

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use tokio::sync::mpsc;

use super::Participating;
use super::anchor::BAD_MEDIA;
use super::session::sdp_in;
use crate::net::Refresher;
use crate::net::sync::lock;
use crate::reference::leg::Leg;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::testbed::{Capability, User};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::Setup;
use crate::wire::sip::{NameAddr, Service, Status, Uri};
use crate::wire::xml::InfoElement;
use communication::Session;
use invite::Referral;
use media::ClientMedia;

const NOT_AUTHORISED: Refusal = Refusal::forbidden(225, "User not authorized to initiate pre-established session");
const NOT_SUPPORTED: Refusal =
    Refusal::forbidden(226, "function not allowed due to pre-established session not supported");
const MOST_SESSIONS_OF_A_USER: usize = 16;
const MOST_WAITING_REQUESTS: usize = 8;

/// What a session is asked to do from outside its dialog.
enum SessionRequest {
    /// Start a communication for the client's REFER.
    Call(Box<Referral>),
    /// Offer the client the controlling function's INVITE.
    Offer(Arc<Request>),
    /// The client leaves its communication.
    Leave(Arc<Request>),
}

struct Entry {
    owner: Uri,
    is_busy: bool,
    requests: mpsc::Sender<SessionRequest>,
}

/// The sessions, by the user part of their identities.
#[derive(Default)]
pub struct Sessions(Mutex<HashMap<String, Entry>>);

/// A session's place among the [`Sessions`], which ends when this is dropped.
struct SessionGuard {
    participating: Arc<Participating>,
    name: String,
}

impl SessionGuard {
    fn set_idle(&self) {
        if let Some(entry) = lock(&self.participating.pre_established.0).get_mut(&self.name) {
            entry.is_busy = false;
        }
    }
}

impl Drop for SessionGuard {
    fn drop(&mut self) {
        lock(&self.participating.pre_established.0).remove(&self.name);
    }
}

impl Sessions {
    /// Hands `invite` to an idle session of `callee`, if there is one.
    pub fn offer(&self, callee: &User, invite: &Arc<Request>) -> bool {
        let mut sessions = lock(&self.0);
        let idle = sessions.values_mut().find(|entry| entry.owner == callee.id && !entry.is_busy);
        idle.is_some_and(|entry| {
            entry.is_busy = entry.requests.try_send(SessionRequest::Offer(invite.clone())).is_ok();
            entry.is_busy
        })
    }
}

pub fn is_requested(request: &Request) -> bool {
    request.transaction.dialog_id().is_none() && request.info_flag(InfoElement::PreEstablishedSessionInd) == Some(true)
}

/// Clause 18.3.2.2.
pub fn establish(participating: &Arc<Participating>, request: &Arc<Request>) -> Result<(), Refusal> {
    let clause = participating.clause("18.3.2");
    let owner = participating.sender_of(request).ok_or(NOT_AUTHORISED)?;
    clause.refuse_if("authorisation", !participating.is_bound(owner), NOT_AUTHORISED)?;
    clause.refuse_if("support", !participating.testbed.capabilities.has(Capability::PreEstablished), NOT_SUPPORTED)?;
    // The client connects, anew for each communication if it likes.
    let offer = sdp_in(&request.body).filter(|offer| offer.setup() != Some(Setup::Passive));
    let offer = offer.filter(|offer| participating.can_anchor(offer, true)).ok_or(BAD_MEDIA)?;
    participating.has_resources()?;

    let identity = participating.session_identity(request.transaction.source().into());
    let name = NameAddr::parse(&identity).ok().and_then(|contact| contact.uri.user().map(str::to_owned));
    let name = name.ok_or(Refusal::new(Status::SERVER_INTERNAL_ERROR))?;
    let (sender, requests) = mpsc::channel(MOST_WAITING_REQUESTS);
    {
        let mut sessions = lock(&participating.pre_established.0);
        if sessions.values().filter(|entry| entry.owner == owner.id).count() >= MOST_SESSIONS_OF_A_USER {
            return Err(Refusal::new(Status::SERVER_INTERNAL_ERROR));
        }
        sessions.insert(name.clone(), Entry { owner: owner.id.clone(), is_busy: false, requests: sender });
    }
    let (guard, invite) = (SessionGuard { participating: participating.clone(), name }, request.clone());
    participating.go_on(request, async move {
        let participating = guard.participating.clone();
        let port = participating.msrp_port(invite.transaction.source().remote).await?;
        let media = ClientMedia::new(port, offer, participating.msrp_settings());
        let mut response = (invite.response(Status::OK))
            .with_header("Contact", identity + &Service::Sds.contact_params())
            .with_header("P-Asserted-Identity", format_args!("<{}>", participating.psi()))
            .with_header("Supported", "norefersub");
        Body::new().with(MediaType::Sdp, media.own.encode()).put_on(&mut response);
        let signalling = async {
            if let Some(client) = Leg::accept(&invite, response, Refresher::Uac).await {
                Session { participating: &participating, guard, client, requests, media: &media }.run().await;
            }
        };
        tokio::select! {
            () = signalling => {}
            () = media.accept_connections() => {}
        }
        Ok(())
    });
    Ok(())
}
