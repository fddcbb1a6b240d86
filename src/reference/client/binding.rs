//! Binding a functional alias to groups at the client (clause 22.4.2.1).

use std::sync::Arc;

use serde_json::json;

use super::upper_tester::{Command, CommandError};
use super::{Client, describe};
use crate::testbed::Right;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Method, Service, Status, Uri};
use crate::wire::xml::{InfoElement, McdataInfo, RequestType, ResourceList};

/// The command `bind-alias`: clause 22.4.2.1.2.
pub fn bind(client: &Arc<Client>, command: &Command) -> Result<(), CommandError> {
    request(client, command, true)
}

/// The command `unbind-alias`: clause 22.4.2.1.3.
pub fn unbind(client: &Arc<Client>, command: &Command) -> Result<(), CommandError> {
    request(client, command, false)
}

fn request(client: &Arc<Client>, command: &Command, binds: bool) -> Result<(), CommandError> {
    let (number, alias_element, success) = match binds {
        true => ("22.4.2.1.2", InfoElement::BindingAliasUri, "alias-bound"),
        false => ("22.4.2.1.3", InfoElement::UnbindingAliasUri, "alias-unbound"),
    };
    let (clause, user) = (client.clause(number), &client.user);
    let alias = command.uri("alias")?.ok_or("an alias is needed")?;
    let groups = command.uris("groups")?.filter(|groups| !groups.is_empty()).ok_or("a group is needed")?;
    let is_active = |alias: &Uri| client.testbed.cast.aliases_of(user).any(|active| active.id == *alias);
    let from_alias = command.uri("from-alias")?.filter(is_active);
    let permission = clause
        .refuse_if("pre-unauthorised", !user.may(Right::BindAlias), "you may not bind or unbind an alias")
        .and(clause.refuse_if("pre-inactive", binds && !is_active(&alias), "this alias is not active"));
    if let Err(reason) = permission {
        client.tell_refused(reason);
        return Ok(());
    }

    // Steps 1 and 5.
    let mut message = client.request_to(Method::Message, &client.testbed.participating_psi);
    clause.act("2", || message.add_header("P-Preferred-Service", Service::Base.icsi()));
    for (step, value) in ["3", "4"].into_iter().zip(Service::Base.accept_contacts()) {
        clause.act(step, || message.add_header("Accept-Contact", value));
    }
    let mut info = McdataInfo::new();
    clause.act("6.a", || info.set(InfoElement::RequestType, RequestType::AliasGroupBinding));
    clause.act("6.b", || info.set(InfoElement::BindingInd, binds));
    clause.act("6.c", || info.set(alias_element, &alias));
    clause.act("6.d", || info.set(InfoElement::ClientId, &user.client_id));
    clause.act("6.e", || from_alias.map(|alias| info.set(InfoElement::FunctionalAliasUri, alias)));
    let mut body = Body::new().with(MediaType::Info, info.encode());
    clause.act("7", || body.set(MediaType::ResourceList, ResourceList::new(groups).encode()));
    body.put_on(&mut message);
    let Some(transaction) = clause.act("8", || client.send(message)) else { return Ok(()) };

    let (tasks, client) = (&client.tasks, client.clone());
    tasks.spawn(async move {
        match transaction.final_response().await {
            Ok(response) if response.status().is_some_and(Status::is_success) => client.events.tell(success, json!({})),
            Ok(response) => client.tell_failed(&describe(&response)),
            Err(error) => client.tell_failed(&error.to_string()),
        }
    });
    Ok(())
}
