//! The REFER that starts a communication (clauses 9.2.5.2.1.1 and 9.2.5.3.1.1), and the one that leaves it.

use super::PreEstablished;
use crate::net::ClientTransaction;
use crate::reference::client::call::{GroupSteps, OneToOneSteps, Target};
use crate::reference::client::communication::{Communication, Content, GroupChecks};
use crate::reference::client::emergency::{Attempt, EmergencySteps};
use crate::wire::mime::{Body, EntryUri, MediaType, Part};
use crate::wire::sdp::Sdp;
use crate::wire::sip::{Message, Method, Service};
use crate::wire::xml::{InfoElement, McdataInfo, RequestType, ResourceList};

/// The numbers of the steps that both clauses have.
pub struct ReferSteps {
    pub clause: &'static str,
    offer: &'static str,
    service: &'static str,
    /// The option tag, Refer-Sub, Target-Dialog.
    dialog: [&'static str; 3],
    send: &'static str,
    pub start_media: &'static str,
}

const ONE_TO_ONE: ReferSteps = ReferSteps {
    clause: "9.2.5.2.1.1",
    offer: "4.a.i",
    service: "5",
    dialog: ["7.a", "7.b", "8"],
    send: "10",
    start_media: "on-reinvite.4",
};

const GROUP: ReferSteps = ReferSteps {
    clause: "9.2.5.3.1.1",
    offer: "3.a.i",
    service: "4",
    dialog: ["6.a", "6.b", "7"],
    send: "9",
    start_media: "on-reinvite.3",
};

pub fn steps_for(target: &Target) -> &'static ReferSteps {
    if target.is_group() { &GROUP } else { &ONE_TO_ONE }
}

pub const GROUP_CHECKS: GroupChecks = GroupChecks { service_allowed: "pre", preconfigured: ["pre.1", "pre.2"] };

/// Clause 9.2.5.2.1.1 has no step of its own for Resource-Priority.
pub const EMERGENCY: EmergencySteps = EmergencySteps {
    one_to_one: "1a.b",
    unauthorised: "pre",
    one_to_one_priority: "1a.b#priority",
    group: "3A.a",
    imminent_peril: "3C.a",
    group_priority: "3B",
    imminent_peril_priority: "3D",
};

fn call_steps(content: &Content) -> (OneToOneSteps, GroupSteps) {
    let (to_user, to_group) = match content {
        Content::Session => (RequestType::OneToOneSdsSession, RequestType::GroupSdsSession),
        _ => (RequestType::OneToOneSds, RequestType::GroupSds),
    };
    let one_to_one = OneToOneSteps {
        list: "4",
        request_type: ("4.a.ii.A", to_user),
        from_alias: "4.a.ii.C.I",
        call_to_alias: "4.a.ii.C.II",
        priority: "4.a.ii.C.III",
        redirected: ["on-300.1", "on-300.2", "on-300.3"],
    };
    let group = GroupSteps {
        request_type: ("3.a.ii.A", to_group),
        group: "3.a.ii.B",
        client_id: "3.a.ii.C",
        from_alias: "3.a.ii.D",
        priority: "3.a.ii.E",
    };
    (one_to_one, group)
}

impl PreEstablished {
    /// `offer` is the finished SDP offer that the list entry carries.
    pub(super) fn refer(
        &self,
        communication: &Communication,
        attempt: &Attempt,
        offer: &Sdp,
    ) -> Option<ClientTransaction> {
        let (client, call) = (&self.client, &communication.call);
        let steps = steps_for(&call.target);
        let clause = client.clause(steps.clause);

        let (one_to_one, to_group) = call_steps(&communication.content);
        let (mut info, listed) = call.describe(client, clause, &one_to_one, &to_group);
        let list = listed.content(&MediaType::ResourceList).and_then(|list| ResourceList::parse(list).ok());
        let called = list.and_then(|mut list| list.entries.pop()).unwrap_or_else(|| call.target.uri().to_string());
        let (mut body, mut nested) = (Body::new(), Body::new());
        clause.act(steps.offer, || nested.set(MediaType::Sdp, offer.encode()));
        if call.target.is_group() {
            attempt.describe(&mut info, &mut nested);
        } else {
            clause.act("4.a.ii.B", || info.set(InfoElement::ClientId, &client.user.client_id));
            // Step 1a asks for a body in the REFER, but only the nested one goes on to the controlling function.
            if attempt.is_emergency() && clause.runs("1a.a") {
                let mut outer = McdataInfo::new();
                attempt.describe(&mut outer, &mut Body::new());
                body.set(MediaType::Info, outer.encode());
                attempt.describe(&mut info, &mut nested);
            }
        }
        let mut entry = EntryUri::parse(&called);
        entry.set_body(&nested.with(MediaType::Info, info.encode()));
        let id = format!("{:016x}@{}", rand::random::<u64>(), client.testbed.domain);
        body.push(
            Part::new(MediaType::ResourceList, ResourceList::new([entry]).encode())
                .with_header("Content-Disposition", "recipient-list")
                .with_header("Content-ID", format!("<{id}>")),
        );

        let is_outside = clause.runs("generate#outside-dialog");
        let mut refer = if is_outside {
            client.request_to(Method::Refer, &self.identity)
        } else {
            self.leg.dialog().request(Method::Refer)
        };
        self.add_headers(&mut refer, steps, &format!("cid:{id}"));
        attempt.add_priority(&mut refer);
        body.put_on(&mut refer);
        clause.act(steps.send, || if is_outside { client.send(refer) } else { self.leg.dialog().send(refer) })
    }

    /// Clause 9.2.5.4. The pre-established session stays.
    pub(super) fn leave(&self, target: &Target) -> ClientTransaction {
        let mut refer = self.client.request_to(Method::Refer, &self.identity);
        self.add_headers(&mut refer, steps_for(target), &format!("{};method=BYE", self.leg.dialog().remote_target()));
        self.client.send(refer)
    }

    fn add_headers(&self, refer: &mut Message, steps: &ReferSteps, refer_to: &str) {
        let (clause, [option_tag, refer_sub, target_dialog]) = (self.client.clause(steps.clause), steps.dialog);
        refer.add_header("Refer-To", format_args!("<{refer_to}>"));
        clause.act(steps.service, || refer.add_header("P-Preferred-Service", Service::Sds.icsi()));
        clause.act(option_tag, || refer.add_header("Supported", "norefersub"));
        clause.act(refer_sub, || refer.add_header("Refer-Sub", "false"));
        clause.act(target_dialog, || refer.add_header("Target-Dialog", self.leg.dialog().target_dialog()));
        refer.set_header("Contact", self.client.contact(&[Service::Sds]));
    }
}
