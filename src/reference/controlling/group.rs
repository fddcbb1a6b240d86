//! The checks on a group request. Each clause lists those it wants, in its own order and under its own step numbers.

use super::Controlling;
use crate::reference::faults::Clause;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::testbed::{Group, GroupService};
use crate::wire::sip::{Status, Uri};
use crate::wire::xml::InfoElement;

pub const NO_DOCUMENT: Refusal = Refusal::warning(Status::NOT_FOUND, 113, "group document does not exist");
pub const DISABLED: Refusal = Refusal::forbidden(115, "group is disabled");
pub const NOT_A_MEMBER: Refusal = Refusal::forbidden(116, "user is not part of the MCData group");
pub const NOT_AFFILIATED: Refusal = Refusal::forbidden(120, "user is not affiliated to this group");
pub const PRECONFIGURED: Refusal = Refusal::forbidden(167, "call is not allowed on the preconfigured group");
pub const NOBODY_AFFILIATED: Refusal = Refusal::forbidden(198, "no users are affiliated to this group");
pub const MAY_NOT_TRANSMIT: Refusal =
    Refusal::forbidden(201, "user not authorised to transmit data on this group identity");
pub const SDS_NOT_ALLOWED: Refusal = Refusal::forbidden(206, "short data service not allowed for this group");
pub const SDS_NOT_SUPPORTED: Refusal =
    Refusal::warning(Status::NOT_ACCEPTABLE_HERE, 207, "SDS services not supported for this group");
pub const REQUEST_TOO_LARGE: Refusal = Refusal::forbidden(
    208,
    "user not authorised for MCData communications on this group identity due to exceeding the maximum amount of data that can be sent in a single request",
);
pub const FD_NOT_ALLOWED: Refusal = Refusal::forbidden(213, "file distribution not allowed for this group");
pub const FD_NOT_SUPPORTED: Refusal =
    Refusal::warning(Status::NOT_ACCEPTABLE_HERE, 214, "FD services not supported for this group");
pub const SDS_TOO_LARGE: Refusal =
    Refusal::forbidden(217, "user not authorised for SDS communications on this group identity due to message size");

/// A caller's request to a group.
pub struct GroupRequest<'a> {
    controlling: &'a Controlling,
    pub document: &'a Group,
    caller: Option<Uri>,
    client: Option<&'a str>,
}

impl<'a> GroupRequest<'a> {
    /// The step that retrieves the document (clause 6.3.3) of the group in `<mcdata-request-uri>`.
    pub fn retrieve(
        controlling: &'a Controlling,
        clause: Clause<'_>,
        step: &str,
        request: &'a Request,
    ) -> Result<Self, Refusal> {
        let document =
            request.info_uri(InfoElement::RequestUri).and_then(|id| controlling.group(&id)).ok_or(NO_DOCUMENT)?;
        clause.refuse_if(step, !document.exists, NO_DOCUMENT)?;
        Ok(Self {
            controlling,
            document,
            caller: request.info_uri(InfoElement::CallingUserId),
            client: request.info_text(InfoElement::ClientId),
        })
    }

    pub fn caller_is_member(&self) -> bool {
        self.caller.as_ref().is_some_and(|caller| self.controlling.owner.admits(&self.document.id, caller))
    }

    pub fn supports(&self, service: GroupService) -> bool {
        self.document.services.contains(&service)
    }

    /// Clause 11.1, step 2.
    pub fn caller_may_not_transmit(&self) -> bool {
        self.caller
            .as_ref()
            .is_none_or(|caller| self.controlling.transmission_control().may_not_transmit_in(self.document, caller))
    }

    /// Clause 6.3.5.
    pub fn caller_is_affiliated(&self) -> bool {
        let client = self.client.filter(|_| self.controlling.clause("6.3.5").runs("client-id"));
        self.caller.as_ref().is_some_and(|caller| self.controlling.owner.holds(&self.document.id, caller, client))
    }

    /// The step that finds the targeted members (clause 6.3.4). Its details are `#affiliated-only` and `#every-member`.
    pub fn targets(&self, clause: Clause<'_>, step: &str) -> Vec<Uri> {
        let runs = |detail| clause.runs(&format!("{step}#{detail}"));
        let mut targets = match clause.runs(step) && runs("affiliated-only") {
            true => self.controlling.owner.holders(&self.document.id),
            false => self.document.members.clone(),
        };
        targets.retain(|member| Some(member) != self.caller.as_ref());
        if !runs("every-member") {
            targets.truncate(1);
        }
        targets
    }
}
