//! The controlling function as the focus of a communication that an INVITE starts: short data over the media plane,
//! SDS sessions, file distribution and IP connectivity.

mod anchor;
mod communication;
mod fan_out;
mod invite;
mod messages;
mod priority;
mod reinvite;

pub use priority::GroupStates;

use super::Controlling;
use crate::reference::function::Procedure;
use crate::wire::sip::{Service, Uri};
use crate::wire::xml::RequestType;

/// The procedure for an initial INVITE (clause 6.3.1.2).
pub fn procedure_for(request_type: RequestType) -> Procedure<Controlling> {
    match request_type {
        RequestType::OneToOneSds | RequestType::GroupSds => invite::standalone_sds,
        RequestType::OneToOneSdsSession | RequestType::GroupSdsSession => invite::sds_session,
        RequestType::OneToOneFd | RequestType::GroupFd => invite::file,
        RequestType::OneToOneIpConnectivity => invite::ip_connectivity,
        _ => |controlling, request| controlling.answer_other(request),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Subservice {
    StandaloneSds,
    SdsSession,
    File,
    IpConnectivity,
}

impl Subservice {
    fn service(self) -> Service {
        match self {
            Self::StandaloneSds | Self::SdsSession => Service::Sds,
            Self::File => Service::Fd,
            Self::IpConnectivity => Service::IpConn,
        }
    }

    /// The clause that takes the caller's INVITE.
    fn clause(self) -> &'static str {
        match self {
            Self::StandaloneSds => "9.2.3.4.4",
            Self::SdsSession => "9.2.4.4.4",
            Self::File => "10.2.5.4.4",
            Self::IpConnectivity => "20.4.2",
        }
    }

    /// That clause's step which starts the session timer.
    fn timer_step(self) -> &'static str {
        match self {
            Self::StandaloneSds => "5",
            Self::SdsSession => "6",
            Self::File => "7",
            Self::IpConnectivity => "4",
        }
    }

    fn is_two_way(self) -> bool {
        matches!(self, Self::SdsSession | Self::IpConnectivity)
    }

    fn has_priorities(self) -> bool {
        matches!(self, Self::SdsSession | Self::File)
    }
}

/// Whom a request that has passed its checks is for.
struct Called {
    group: Option<Uri>,
    invitees: Vec<Uri>,
}
