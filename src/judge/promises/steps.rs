//! The numbered steps that demand what a promise demands.

use super::log::Exchange;
use super::parts::Kind;
use super::{Facts, Peer};
use crate::testbed::System;
use crate::wire::sip::Method;
use crate::wire::xml::{InfoElement, RequestType};

#[derive(Clone, Copy, Default)]
pub(super) struct Steps {
    /// Finds who is to get the request.
    pub targets: Option<&'static str>,
    /// Sends it to them.
    pub send: Option<&'static str>,
    /// Puts its binary parts into what is sent.
    pub copy: Option<&'static str>,
    pub media: Option<&'static str>,
}

impl Steps {
    fn message(targets: &'static str, send: &'static str) -> Self {
        Self { targets: Some(targets), send: Some(send), copy: Some(send), media: None }
    }

    fn session(targets: &'static str, send: &'static str, media: &'static str) -> Self {
        Self { targets: Some(targets), send: Some(send), copy: None, media: Some(media) }
    }

    fn sending(send: &'static str) -> Self {
        Self { send: Some(send), ..Self::default() }
    }

    /// Those of the procedure that `input` starts.
    pub fn of(input: &Exchange, facts: &Facts) -> Self {
        if facts.system() == System::Participating {
            return Self::at_participating(input);
        }
        let parts = &input.parts;
        match (input.kind, parts.request_type()) {
            (Kind::Notification, _) => {
                let is_about_group = parts.text(InfoElement::CallingGroupId).is_some();
                let copy = (!is_about_group).then_some("12.2.3/16");
                Self { targets: Some("12.2.3/14"), send: Some("12.2.3/17"), copy, media: None }
            }
            (Kind::ReInvite, _) if parts.is_set(InfoElement::EmergencyInd) => Self::sending("6.3.7.1.19/6"),
            (Kind::ReInvite, _) => Self::sending("6.3.7.1.20/6"),
            (Kind::Sds, Some(RequestType::OneToOneSds)) => Self::message("9.2.2.4.2/5.b.iii", "9.2.2.4.2/5.b.iii"),
            (Kind::Sds, Some(RequestType::GroupSds)) => Self::message("9.2.2.4.2/6.h", "9.2.2.4.2/6.j"),
            (Kind::Fd, Some(RequestType::OneToOneFd)) => Self::message("10.2.4.4.2/10.c", "10.2.4.4.2/10.c"),
            (Kind::Fd, Some(RequestType::GroupFd)) => Self::message("10.2.4.4.2/12.h", "10.2.4.4.2/12.j"),
            (Kind::Invitation, Some(request_type)) => Self::of_invitation(request_type),
            _ => Self::default(),
        }
    }

    fn of_invitation(request_type: RequestType) -> Self {
        match request_type {
            RequestType::OneToOneSds => Self::session("9.2.3.4.4/6.b", "9.2.3.4.4/6.b", "9.2.3.4.4/6.c"),
            RequestType::GroupSds => Self::session("9.2.3.4.4/7.h", "9.2.3.4.4/7.j", "9.2.3.4.4/7.k"),
            RequestType::OneToOneSdsSession => Self::session("9.2.4.4.4/7.b", "9.2.4.4.4/7.b", "9.2.4.4.4/7.c"),
            RequestType::GroupSdsSession => Self::session("9.2.4.4.4/8.h", "9.2.4.4.4/8.j", "9.2.4.4.4/8.k"),
            RequestType::OneToOneFd => Self::session("10.2.5.4.4/8.b.ii", "10.2.5.4.4/8.b.ii", "10.2.5.4.4/8.media"),
            RequestType::GroupFd => Self::session("10.2.5.4.4/9.h", "10.2.5.4.4/9.j", "10.2.5.4.4/9.k"),
            RequestType::OneToOneIpConnectivity => Self::session("20.4.2/5.b", "20.4.2/5.b", "20.4.2/5.c"),
            _ => Self::default(),
        }
    }

    fn at_participating(input: &Exchange) -> Self {
        match input.kind {
            Kind::ReInvite if input.peer == Peer::Network => Self::sending("6.3.7.1.17/6"),
            Kind::ReInvite => Self::sending("6.3.7.1.18/9"),
            Kind::OtherMessage if input.parts.request_type() == Some(RequestType::AliasGroupBinding) => {
                Self::sending("22.4.2.2.2/15")
            }
            Kind::Invitation if input.cseq.method != Method::Refer => Self::default(),
            Kind::Invitation if input.parts.is_for_group() => Self::sending("9.2.5.3.2.1/13"),
            Kind::Invitation => Self::sending("9.2.5.2.2.1/14"),
            _ => Self::default(),
        }
    }
}
