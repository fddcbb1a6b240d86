//! The five clauses in which a client or an IWF sends an INVITE. They differ mostly in how they number their steps.

use super::call::{GroupSteps, OneToOneSteps};
use super::communication::GroupChecks;
use super::emergency::EmergencySteps;
use crate::wire::sip::Service;
use crate::wire::xml::RequestType;

/// Steps 1 to 6, and the steps that release a session, have the same numbers in every clause.
pub struct InviteSteps {
    pub clause: &'static str,
    pub service: Service,
    pub one_to_one: OneToOneSteps,
    /// The step whose substeps set up end-to-end security for a one-to-one call.
    pub security: Option<&'static str>,
    pub group_checks: Option<GroupChecks>,
    pub to_group: GroupSteps,
    pub emergency: EmergencySteps,
    pub offer: &'static str,
    pub send: &'static str,
    pub start_timer: &'static str,
    pub start_media: &'static str,
    pub tell_failure: &'static str,
    /// The Reason of the BYE after the media has failed.
    pub media_failure: &'static str,
}

const REDIRECTED: [&str; 3] = ["on-300.1", "on-300.2", "on-300.3"];

pub const STANDALONE_SDS: InviteSteps = InviteSteps {
    clause: "9.2.3.2.3",
    service: Service::Sds,
    one_to_one: OneToOneSteps {
        list: "7.a",
        request_type: ("7.b.i", RequestType::OneToOneSds),
        call_to_alias: "7.b.ii",
        from_alias: "7.b.iii",
        priority: "7.b.iv",
        redirected: REDIRECTED,
    },
    security: Some("7.c"),
    group_checks: Some(GroupChecks { service_allowed: "8.a", preconfigured: ["pre.1", "pre.2"] }),
    to_group: GroupSteps {
        request_type: ("8.b.i", RequestType::GroupSds),
        group: "8.b.ii",
        client_id: "8.b.iii",
        from_alias: "8.b.iv",
        priority: "8.b.v",
    },
    // Never reached from here: a standalone SDS has no urgency.
    emergency: SDS_SESSION.emergency,
    offer: "11",
    send: "12",
    start_timer: "on-2xx.2",
    start_media: "on-2xx.3",
    tell_failure: "on-error.1",
    media_failure: TRANSMISSION_FAILED,
};

const TRANSMISSION_FAILED: &str = r#"SIP;cause=480;text="transmission failed""#;

pub const SDS_SESSION: InviteSteps = InviteSteps {
    clause: "9.2.4.2.3",
    service: Service::Sds,
    one_to_one: OneToOneSteps {
        list: "7.a",
        request_type: ("7.b.i", RequestType::OneToOneSdsSession),
        call_to_alias: "7.b.ii",
        from_alias: "7.b.iii",
        priority: "7.b.iv",
        redirected: REDIRECTED,
    },
    security: Some("7.c"),
    group_checks: Some(GroupChecks { service_allowed: "8.a", preconfigured: ["8.a1.i", "8.a1.ii"] }),
    to_group: GroupSteps {
        request_type: ("8.b.i", RequestType::GroupSdsSession),
        group: "8.b.ii",
        client_id: "8.b.iii",
        from_alias: "8.b.iv",
        priority: "8.b",
    },
    emergency: EmergencySteps {
        one_to_one: "7.a0.i",
        unauthorised: "7.a0.ii",
        one_to_one_priority: "7.d",
        group: "8.c",
        imminent_peril: "8.d",
        group_priority: "8.e",
        imminent_peril_priority: "8.f",
    },
    offer: "11",
    send: "12",
    start_timer: "on-2xx.3",
    start_media: "on-2xx.4",
    tell_failure: "on-error.2",
    media_failure: TRANSMISSION_FAILED,
};

pub const FILE_DISTRIBUTION: InviteSteps = InviteSteps {
    clause: "10.2.5.2.3",
    service: Service::Fd,
    one_to_one: OneToOneSteps {
        list: "8.a",
        request_type: ("8.b.i", RequestType::OneToOneFd),
        call_to_alias: "8.b.ii",
        from_alias: "8.b.iii",
        priority: "8.b.iv",
        redirected: REDIRECTED,
    },
    security: Some("8.c"),
    group_checks: Some(GroupChecks { service_allowed: "9.a", preconfigured: ["9.a1.i", "9.a1.ii"] }),
    to_group: GroupSteps {
        request_type: ("9.b.i", RequestType::GroupFd),
        group: "9.b.ii",
        client_id: "9.b.iii",
        from_alias: "9.b.iv",
        priority: "9.b.v",
    },
    emergency: EmergencySteps {
        one_to_one: "8.a0.i",
        unauthorised: "8.a0.ii",
        one_to_one_priority: "8.d",
        group: "9.c",
        imminent_peril: "9.d",
        group_priority: "9.e",
        imminent_peril_priority: "9.f",
    },
    offer: "12",
    send: "13",
    ..SDS_SESSION
};

/// It is never sent to a group.
pub const IP_CONNECTIVITY: InviteSteps = InviteSteps {
    clause: "20.2.1",
    service: Service::IpConn,
    one_to_one: OneToOneSteps {
        list: "7",
        request_type: ("8.a", RequestType::OneToOneIpConnectivity),
        call_to_alias: "8.b",
        from_alias: "8.c",
        priority: "8.d",
        redirected: REDIRECTED,
    },
    security: None,
    group_checks: None,
    media_failure: r#"FAILURE_CAUSE;cause=1;text="Media bearer or QoS lost""#,
    ..STANDALONE_SDS
};

/// Its text ends with the offer; the rest is done as a client does it.
pub const INTERWORKING_SDS: InviteSteps = InviteSteps {
    clause: "29.582-9.2.3.2.3",
    one_to_one: OneToOneSteps { call_to_alias: "7.b", from_alias: "7.b", priority: "7.b", ..STANDALONE_SDS.one_to_one },
    group_checks: None,
    to_group: GroupSteps {
        request_type: ("8.a.i", RequestType::GroupSds),
        group: "8.a.ii",
        client_id: "8.a.iii",
        from_alias: "8.a",
        priority: "8.a",
    },
    offer: "9-bis",
    ..STANDALONE_SDS
};
