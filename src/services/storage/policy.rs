//! Who may use a storage, and what each may upload.

use std::sync::Arc;

use hyper::StatusCode;

use crate::testbed::{Right, Testbed, User};
use crate::wire::mime::{Body, MediaType};
use crate::wire::xml::{InfoElement, McdataInfo, RequestType};

pub enum Access {
    /// The lab's: it cannot know a vendor's tokens, and a refusal of its own would hide what a client leaves unchecked.
    Anyone,
    /// The built-in server's: the users of this testbed, by their tokens and within their rights.
    Cast(Arc<Testbed>),
}

impl Access {
    /// The holder of `token`, where that matters.
    pub(super) fn identify(&self, token: Option<&str>) -> Result<Option<&User>, StatusCode> {
        let Self::Cast(testbed) = self else { return Ok(None) };
        let token = token.ok_or(StatusCode::UNAUTHORIZED)?;
        let holder =
            testbed.cast.users().iter().find(|user| !user.absent && user.authorises && user.token.reveal() == token);
        holder.map(Some).ok_or(StatusCode::FORBIDDEN)
    }

    /// Clause 10.2.2.
    pub(super) fn permit_upload(&self, user: Option<&User>, form: &Body, size: u64) -> Result<(), StatusCode> {
        let (Self::Cast(testbed), Some(user)) = (self, user) else { return Ok(()) };
        let info = form.content(&MediaType::Info).and_then(|info| McdataInfo::parse(info).ok());
        let info = info.ok_or(StatusCode::BAD_REQUEST)?;
        let (is_allowed, limit) = match info.request_type() {
            Some(RequestType::OneToOneFd) => (user.may(Right::Transmit), Some(testbed.limits.file)),
            Some(RequestType::GroupFd) => {
                let id = info.get(InfoElement::RequestUri).and_then(|id| id.parse().ok());
                let group = testbed.cast.groups().iter().find(|group| Some(&group.id) == id.as_ref());
                let group = group.ok_or(StatusCode::FORBIDDEN)?;
                (group.members.contains(&user.id) && !group.muted.contains(&user.id), group.file_limit)
            }
            _ => return Err(StatusCode::BAD_REQUEST),
        };
        match limit {
            _ if !is_allowed => Err(StatusCode::FORBIDDEN),
            Some(limit) if size > limit => Err(StatusCode::PAYLOAD_TOO_LARGE),
            _ => Ok(()),
        }
    }
}
