//! The checks on an initial INVITE, in the order of each clause.

use std::sync::Arc;

use super::communication::{Communication, LONGEST_RINGING};
use super::{Called, Subservice, anchor, messages, priority};
use crate::reference::controlling::group::{self, GroupRequest};
use crate::reference::controlling::{Controlling, sole_target};
use crate::reference::faults::Clause;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::testbed::{GroupService, SystemLoad};
use crate::wire::binary::MessageType;
use crate::wire::sip::{HeaderValue, Status, Uri, Warning};
use crate::wire::xml::{InfoElement, RequestType};

const GROUP_FILE_TOO_LARGE: Refusal =
    Refusal::forbidden(219, "user not authorised for FD communications on this group identity due to file size");
const FILE_TOO_LARGE: Refusal = Refusal::forbidden(220, "user not authorised for FD communications due to file size");
const MAY_NOT_START_SESSION: Refusal =
    Refusal::forbidden(222, "user not authorised to initiate group SDS session on this group identity");
const NO_IP_TARGET: Refusal =
    Refusal::forbidden(227, "unable to determine targeted user for one-to-one IP Connectivity");

/// Clause 9.2.3.4.4.
pub fn standalone_sds(controlling: &Arc<Controlling>, request: &Arc<Request>) -> Result<(), Refusal> {
    let invite = Invite::new(controlling, request, Subservice::StandaloneSds);
    let clause = invite.clause;
    clause.step("1", || controlling.has_resources())?;
    let document = invite.group_id().and_then(|id| controlling.group(&id));
    clause.refuse_if("1A", document.is_some_and(|document| document.preconfigured_only), group::PRECONFIGURED)?;
    invite.check_media("2")?;
    invite.check_accept_contact("3")?;
    if !invite.is_for_group() {
        return invite.start(invite.one_user("6.a", Refusal::NO_SDS_TARGET, "6.a1", "6.b")?);
    }
    let group = GroupRequest::retrieve(controlling, clause, "7.a", request)?;
    clause.refuse_if("7.b", group.document.disabled, group::DISABLED)?;
    clause.refuse_if("7.c", !group.caller_is_member(), group::NOT_A_MEMBER)?;
    clause.refuse_if("7.d", !group.document.allows_sds, group::SDS_NOT_ALLOWED)?;
    clause.refuse_if("7.e", !group.supports(GroupService::Sds), group::SDS_NOT_SUPPORTED)?;
    clause.refuse_if("7.f", group.caller_may_not_transmit(), group::MAY_NOT_TRANSMIT)?;
    invite.start(invite.members(&group, "7")?)
}

/// Clause 9.2.4.4.4.
pub fn sds_session(controlling: &Arc<Controlling>, request: &Arc<Request>) -> Result<(), Refusal> {
    let invite = Invite::new(controlling, request, Subservice::SdsSession);
    let (clause, control) = (invite.clause, controlling.transmission_control());
    clause.step("1", || controlling.has_resources())?;
    invite.check_media("2")?;
    invite.check_accept_contact("3")?;
    priority::check_invite(controlling, clause, request, invite.group_id().as_ref())?;
    if !invite.is_for_group() {
        return invite.start(invite.one_user("7.a", Refusal::NO_SDS_TARGET, "7.a1", "7.b")?);
    }
    let group = GroupRequest::retrieve(controlling, clause, "8.a", request)?;
    clause.refuse_if("8.b", group.document.disabled, group::DISABLED)?;
    clause.refuse_if("8.b1", group.document.preconfigured_only, group::PRECONFIGURED)?;
    clause.refuse_if("8.c", !group.caller_is_member(), group::NOT_A_MEMBER)?;
    clause.refuse_if("8.d", control.may_not_start_session_in(group.document), group::SDS_NOT_ALLOWED)?;
    clause.refuse_if("8.e", !group.supports(GroupService::Sds), group::SDS_NOT_SUPPORTED)?;
    clause.refuse_if("8.f", group.caller_may_not_transmit(), MAY_NOT_START_SESSION)?;
    invite.start(invite.members(&group, "8")?)
}

/// Clause 10.2.5.4.4, steps 1 and 2.
pub fn file(controlling: &Arc<Controlling>, request: &Arc<Request>) -> Result<(), Refusal> {
    let clause = controlling.clause(Subservice::File.clause());
    clause.step("1", || controlling.has_resources())?;
    let mut load = controlling.load.subscribe();
    if *load.borrow() != SystemLoad::Queueing {
        return distribute_file(controlling, request);
    }
    let queued = Warning::mcdata(&controlling.testbed.domain, 215, "request to transmit is queued by the server");
    request.respond(request.response(Status::TRYING).with_header("Warning", queued));
    if !clause.runs("2#hold") {
        return distribute_file(controlling, request);
    }
    let (owner, queued) = (controlling.clone(), request.clone());
    controlling.go_on(request, async move {
        tokio::select! {
            biased;
            _ = queued.transaction.cancelled() => Ok(()),
            _ = async { load.wait_for(|load| *load == SystemLoad::Normal).await.is_ok() } => distribute_file(&owner, &queued),
            () = tokio::time::sleep(LONGEST_RINGING) => Err(Refusal::new(Status::SERVER_INTERNAL_ERROR)),
        }
    });
    Ok(())
}

/// Clause 10.2.5.4.4, from step 3 on.
fn distribute_file(controlling: &Arc<Controlling>, request: &Arc<Request>) -> Result<(), Refusal> {
    let invite = Invite::new(controlling, request, Subservice::File);
    let (clause, control) = (invite.clause, controlling.transmission_control());
    invite.check_media("3")?;
    priority::check_invite(controlling, clause, request, invite.group_id().as_ref())?;
    let signalling = request.signalling.as_ref().map(|signalling| signalling.message_type);
    clause.refuse_if("4", signalling != Some(MessageType::FdSignalling), Refusal::MISSING_BODIES)?;
    invite.check_accept_contact("5")?;
    let size = messages::offered_file_size(request).unwrap_or_default();
    if !invite.is_for_group() {
        clause.refuse_if("8.a", control.file_too_large(size), FILE_TOO_LARGE)?;
        return invite.start(invite.one_user("8.b.i", Refusal::NO_FD_TARGET, "8.a1", "8.b.ii")?);
    }
    let group = GroupRequest::retrieve(controlling, clause, "9.a", request)?;
    let document = group.document;
    clause.refuse_if("9.b", document.disabled, group::DISABLED)?;
    clause.refuse_if("9.b1", document.preconfigured_only, group::PRECONFIGURED)?;
    clause.refuse_if("9.c", !group.caller_is_member(), group::NOT_A_MEMBER)?;
    clause.refuse_if("9.d", !document.allows_fd, group::FD_NOT_ALLOWED)?;
    clause.refuse_if("9.e", !group.supports(GroupService::Fd), group::FD_NOT_SUPPORTED)?;
    clause.refuse_if("9.f.i", group.caller_may_not_transmit(), group::MAY_NOT_TRANSMIT)?;
    clause.refuse_if("9.f.ii", control.request_too_large_for(document, size), group::REQUEST_TOO_LARGE)?;
    clause.refuse_if("9.f.iii", control.file_too_large_for(document, size), GROUP_FILE_TOO_LARGE)?;
    invite.start(invite.members(&group, "9")?)
}

/// Clause 20.4.2, which itself has no step for the SDP or for clause 11.1.
pub fn ip_connectivity(controlling: &Arc<Controlling>, request: &Arc<Request>) -> Result<(), Refusal> {
    let invite = Invite::new(controlling, request, Subservice::IpConnectivity);
    invite.clause.step("1", || controlling.has_resources())?;
    invite.check_accept_contact("2")?;
    invite.check_media("media")?;
    let caller = request.info_uri(InfoElement::CallingUserId).and_then(|id| controlling.user(&id));
    if caller.is_none_or(|caller| controlling.transmission_control().may_not_start_ip_connectivity(caller)) {
        return Err(Refusal::MAY_NOT_TRANSMIT);
    }
    invite.start(invite.one_user("5.a", NO_IP_TARGET, "5.a1", "5.b")?)
}

/// The steps that the clauses share. Each is given its number in the calling clause.
struct Invite<'a> {
    controlling: &'a Arc<Controlling>,
    request: &'a Arc<Request>,
    subservice: Subservice,
    clause: Clause<'a>,
}

impl<'a> Invite<'a> {
    fn new(controlling: &'a Arc<Controlling>, request: &'a Arc<Request>, subservice: Subservice) -> Self {
        Self { controlling, request, subservice, clause: controlling.clause(subservice.clause()) }
    }

    fn is_for_group(&self) -> bool {
        use RequestType::{GroupFd, GroupSds, GroupSdsSession};
        matches!(self.request.request_type(), Some(GroupSds | GroupSdsSession | GroupFd))
    }

    fn group_id(&self) -> Option<Uri> {
        self.request.info_uri(InfoElement::RequestUri).filter(|_| self.is_for_group())
    }

    fn check_media(&self, step: &str) -> Result<(), Refusal> {
        let offer = anchor::sdp_in(&self.request.body);
        let is_usable = offer.is_some_and(|offer| anchor::is_usable(self.controlling, self.subservice, &offer));
        self.clause.refuse_if(step, !is_usable, Refusal::new(Status::NOT_ACCEPTABLE_HERE))
    }

    fn check_accept_contact(&self, step: &str) -> Result<(), Refusal> {
        let service = self.subservice.service();
        let values = self.request.message().values("Accept-Contact");
        let is_tagged = values.iter().any(|value| service.is_tagged_in(&HeaderValue::parse(value).params));
        self.clause.refuse_if(&format!("{step}.a"), !is_tagged, Refusal::FORBIDDEN)?;
        self.clause.refuse_if(&format!("{step}.b"), !self.request.accepts_icsi(service), Refusal::FORBIDDEN)
    }

    /// The steps that want one entry in the list, redirect a call to a functional alias, and invite the user.
    fn one_user(&self, list: &str, no_target: Refusal, alias: &str, inviting: &str) -> Result<Called, Refusal> {
        let target = sole_target(self.clause, list, self.request, no_target)?;
        if let Some(target) = target
            && self.request.info_flag(InfoElement::CallToFunctionalAliasInd) == Some(true)
        {
            match self.controlling.owner.resolve_alias(target) {
                None => self.clause.refuse_if(&format!("{alias}.i.A"), true, Refusal::NO_CALLED_PARTY)?,
                Some(holder) => {
                    let session = messages::new_session_contact(self.controlling, self.request, self.subservice);
                    return Err(Refusal::redirect_to(&holder).with_header("Contact", session));
                }
            }
        }
        Ok(Called {
            group: None,
            invitees: target.filter(|_| self.clause.runs(inviting)).cloned().into_iter().collect(),
        })
    }

    /// Steps g to i of the group step, which have the same letters in each clause.
    fn members(&self, group: &GroupRequest<'_>, step: &str) -> Result<Called, Refusal> {
        self.clause.refuse_if(&format!("{step}.g"), !group.caller_is_affiliated(), group::NOT_AFFILIATED)?;
        let invitees = group.targets(self.clause, &format!("{step}.h"));
        self.clause.refuse_if(&format!("{step}.i"), invitees.is_empty(), group::NOBODY_AFFILIATED)?;
        Ok(Called { group: Some(group.document.id.clone()), invitees })
    }

    fn start(&self, called: Called) -> Result<(), Refusal> {
        let caller = self.request.info_uri(InfoElement::CallingUserId).ok_or(Refusal::FORBIDDEN)?;
        Communication::start(self.controlling, self.request, self.subservice, caller, called);
        Ok(())
    }
}
