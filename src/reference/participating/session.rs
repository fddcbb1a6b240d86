//! The INVITE procedures of the participating function: short data over the media plane (clause 9.2.3.3), SDS sessions
//! (9.2.4.3), file distribution (10.2.5.3) and IP connectivity (20.3). The media flows past this function.

use std::sync::Arc;

use super::Participating;
use super::bridge::{self, Side};
use super::relay::{self, MAY_NOT_BE_CALLED, MAY_NOT_CALL, NO_CONTROLLING_FUNCTION};
use crate::net::{Destination, Flow};
use crate::reference::faults::Clause;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::reference::{headers, leg};
use crate::testbed::User;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::Sdp;
use crate::wire::sip::{Message, Method, Service, Uri};
use crate::wire::xml::RequestType;

const NO_FOCUS: Refusal = Refusal::forbidden(104, "isfocus not assigned");
const MAY_NOT_HOLD_SESSION: Refusal = Refusal::forbidden(221, "user not authorised to initiate one-to-one SDS session");

/// What an INVITE sets up.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Communication {
    Sds,
    SdsSession,
    File,
    IpConnectivity,
}

impl Communication {
    /// The service decides. A request type that does not suit it is for the controlling function to refuse.
    fn of(request: &Request) -> Option<Self> {
        match (request.service()?, request.request_type()) {
            (Service::Sds, Some(RequestType::OneToOneSdsSession | RequestType::GroupSdsSession)) => {
                Some(Self::SdsSession)
            }
            (Service::Sds, _) => Some(Self::Sds),
            (Service::Fd, _) => Some(Self::File),
            (Service::IpConn, _) => Some(Self::IpConnectivity),
            (Service::Base, _) => None,
        }
    }

    fn service(self) -> Service {
        match self {
            Self::Sds | Self::SdsSession => Service::Sds,
            Self::File => Service::Fd,
            Self::IpConnectivity => Service::IpConn,
        }
    }

    /// The originating clause and the terminating one.
    fn clauses(self) -> (&'static str, &'static str) {
        match self {
            Self::Sds => ("9.2.3.3.3", "9.2.3.3.4"),
            Self::SdsSession => ("9.2.4.3.3", "9.2.4.3.4"),
            Self::File => ("10.2.5.3.3", "10.2.5.3.4"),
            Self::IpConnectivity => ("20.3.1", "20.3.2"),
        }
    }
}

pub fn is_requested(request: &Request) -> bool {
    request.transaction.dialog_id().is_none() && Communication::of(request).is_some()
}

pub fn is_for_group(request_type: Option<RequestType>) -> bool {
    matches!(request_type, Some(RequestType::GroupSds | RequestType::GroupSdsSession | RequestType::GroupFd))
}

pub fn sdp_in(body: &Body) -> Option<Sdp> {
    body.content(&MediaType::Sdp).map(|octets| Sdp::parse(octets))
}

pub fn originate(participating: &Arc<Participating>, request: &Arc<Request>) -> Result<(), Refusal> {
    let communication = Communication::of(request).ok_or(Refusal::FORBIDDEN)?;
    let clause = participating.clause(communication.clauses().0);
    let is_group = is_for_group(request.request_type());
    clause.step("resources", || participating.has_resources())?;
    let caller = participating.caller(clause, "binding", request)?;
    let is_routed = if is_group { participating.group_is_routed(request) } else { caller.routed };
    clause.refuse_if("route", !is_routed, NO_CONTROLLING_FUNCTION)?;
    if !is_group {
        permit(participating, clause, communication, caller, request)?;
    }
    let mut body = request.body.clone();
    if let Some(mut info) = request.info.clone() {
        participating.assert_caller(clause, caller, &mut info);
        body.set(MediaType::Info, info.encode());
    }
    let (psi, destination) = (&participating.testbed.controlling_psi, participating.controlling.into());
    let invite = participating.onward_invite(request, communication.service(), psi, destination, &body);
    participating
        .go_on(request, bridge::connect(participating.clone(), request.clone(), Side::Client, invite, destination));
    Ok(())
}

/// Clause 11.1, for a one-to-one request. Only a file's size is known before the media flows.
fn permit(
    participating: &Participating,
    clause: Clause<'_>,
    communication: Communication,
    caller: &User,
    request: &Request,
) -> Result<(), Refusal> {
    let control = participating.transmission_control();
    let (is_muted, refusal) = match communication {
        Communication::SdsSession => (control.may_not_hold_session(caller), MAY_NOT_HOLD_SESSION),
        Communication::IpConnectivity => (control.may_not_start_ip_connectivity(caller), Refusal::MAY_NOT_TRANSMIT),
        Communication::Sds | Communication::File => {
            let size = sdp_in(&request.body).and_then(|offer| offer.file_selector()?.size).unwrap_or_default();
            return participating.permit_one_to_one(clause, "permission", caller, request.targets(), size);
        }
    };
    clause.refuse_if("permission", is_muted, refusal)?;
    clause.refuse_if(
        "permission",
        request.targets().iter().any(|target| control.may_not_call(caller, target)),
        MAY_NOT_CALL,
    )?;
    clause.refuse_if("permission", control.withholds_permission(), Refusal::FORBIDDEN)
}

pub fn terminate(participating: &Arc<Participating>, request: &Arc<Request>) -> Result<(), Refusal> {
    let communication = Communication::of(request).ok_or(Refusal::FORBIDDEN)?;
    let clause = participating.clause(communication.clauses().1);
    clause.step("resources", || participating.has_resources())?;
    let is_from_focus = request.message().addresses("Contact").iter().any(|contact| contact.params.contains("isfocus"));
    clause.refuse_if("focus", !is_from_focus, NO_FOCUS)?;
    let callee = participating.callee(clause, "binding", request)?;
    let is_kept_out = communication != Communication::IpConnectivity && relay::bars_sender(callee, request);
    clause.refuse_if("list", is_kept_out, MAY_NOT_BE_CALLED)?;
    if request.request_type() == Some(RequestType::OneToOneSdsSession) {
        let is_muted = participating.transmission_control().may_not_hold_session(callee);
        clause.refuse_if("permission", is_muted, MAY_NOT_HOLD_SESSION)?;
    }
    if communication.service() == Service::Sds && participating.pre_established.offer(callee, request) {
        return Ok(());
    }
    let destination = participating.towards_client(callee)?;
    let invite =
        participating.onward_invite(request, communication.service(), &callee.identity, destination, &request.body);
    participating.go_on(
        request,
        bridge::connect(participating.clone(), request.clone(), Side::Controlling, invite, destination),
    );
    Ok(())
}

impl Participating {
    pub(super) fn onward_invite(
        &self,
        request: &Request,
        service: Service,
        to: &Uri,
        destination: Destination,
        body: &Body,
    ) -> Message {
        let mut invite = self.onward(Method::Invite, to, service, request);
        for name in
            ["Accept-Contact", "Reject-Contact", "Resource-Priority", "Referred-By", "Answer-Mode", "Priv-Answer-Mode"]
        {
            headers::copy(name, request.message(), &mut invite);
        }
        invite.add_header("Contact", self.session_identity(destination) + &contact_params(request.message()));
        leg::offer_timer(&mut invite, None);
        body.put_on(&mut invite);
        invite
    }

    /// A fresh session identity in angle brackets, at which the peer at `destination` reaches this function.
    pub(super) fn session_identity(&self, destination: Destination) -> String {
        let user = format!("session-{:016x}", rand::random::<u64>());
        match self.flow_to(destination) {
            Some(flow) => self.endpoint.contact_on(&user, flow),
            None => self.endpoint.contact(&user),
        }
    }

    pub(super) fn flow_to(&self, destination: Destination) -> Option<Flow> {
        let protocol = self.testbed.transport.protocol();
        match destination {
            Destination::Flow(flow) => Some(flow),
            Destination::Address(remote) => Some(Flow { protocol, remote }),
            _ => None,
        }
    }
}

/// The feature tags of a message's Contact, from the first semicolon on.
pub fn contact_params(message: &Message) -> String {
    message.addresses("Contact").first().map(|contact| contact.params.to_string()).unwrap_or_default()
}
