//! A communication that the server offers in the session: clauses 9.2.5.2.1.2 and 9.2.5.3.1.2.

use super::PreEstablished;
use super::carrying::Carried;
use crate::reference::client::call::{Call, Target};
use crate::reference::client::emergency::Attempt;
use crate::reference::client::media::MediaJob;
use crate::reference::client::notification::Origin;
use crate::reference::client::security;
use crate::reference::request::Request;
use crate::wire::sip::Status;
use crate::wire::xml::RequestType;

impl PreEstablished {
    /// `request` is a re-INVITE with `establish-request`. The user accepts them all.
    pub(super) async fn receive(&mut self, request: &Request) {
        let client = self.client.clone();
        let Some(origin) = Origin::of(request) else { return request.reply(Status::BAD_REQUEST) };
        let target = origin.group.clone().map_or_else(|| Target::User(origin.user.clone()), Target::Group);
        let conversation = MediaJob::Converse(Call::to(target.clone()));
        let (number, step, job) = match request.request_type() {
            Some(RequestType::OneToOneSds) => ("9.2.5.2.1.2", "2.i", MediaJob::Receive(origin, None)),
            Some(RequestType::OneToOneSdsSession) => ("9.2.5.2.1.2", "2.ii", conversation),
            Some(RequestType::GroupSds) => ("9.2.5.3.1.2", "1.i", MediaJob::Receive(origin, None)),
            Some(RequestType::GroupSdsSession) => ("9.2.5.3.1.2", "1.ii", conversation),
            _ => return request.reply(Status::NOT_ACCEPTABLE_HERE),
        };
        let clause = client.clause(number);
        if !clause.runs(step) {
            return request.reply(Status::NOT_ACCEPTABLE_HERE);
        }
        if let Err(refusal) = security::authenticate(&client, request).await {
            return client.refuse(request, &refusal);
        }
        if !client.pre_established.set_busy() {
            return request.reply(Status::BUSY_HERE);
        }
        if let Some(info) = &request.info {
            client.emergency.learn(&target, info);
        }
        let user_commands = client.communications.open();
        self.accept(request).await;
        self.carry(Carried { attempt: Attempt::ordinary(&target), target, clause }, Some(job), user_commands).await;
    }
}
