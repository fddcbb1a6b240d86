use super::*;
use crate::net::Refresher;
use crate::reference::function::Function;
use crate::reference::headers;
use crate::reference::leg::{self, Answer, Event, Invitation, Leg};
use crate::testbed::Role;
use crate::wire::sip::{Method, Status};

struct Parties {
    peer: Peer,
    _caller: Arc<Function>,
}

/// An INVITE from a function with `faults`, and that INVITE as a peer has it.
async fn invite(faults: &str, seconds: u32) -> (Invitation, Request, Parties) {
    let (testbed, faults) = (testbed(System::Controlling, |_| {}), SeededFault::parse(faults).unwrap());
    let options = Options { faults, ..Options::default() };
    let (caller, _) = Function::bind(&testbed, Role::Controlling, options.listen, &options).await.unwrap();
    let mut peer = Peer::new().await;
    let mut invite = headers::new_request(Method::Invite, caller.psi(), &testbed.participating_psi)
        .with_header("Contact", caller.endpoint.contact(""))
        .with_body("application/sdp", "v=0\r\n");
    leg::offer_timer(&mut invite, Some(Refresher::Uac));
    invite.set_header("Session-Expires", format_args!("{seconds};refresher=uac"));
    let invitation = Invitation::send(&caller, invite, peer.endpoint.local_addr().into(), None);
    (invitation, peer.next().await, Parties { peer, _caller: caller })
}

fn acceptance(request: &Request, peer: &Peer) -> Message {
    request.response(Status::OK).with_header("Contact", peer.endpoint.contact(""))
}

async fn session(faults: &str, seconds: u32) -> (Leg, Leg, Parties) {
    let (mut invitation, request, parties) = invite(faults, seconds).await;
    let accept = Leg::accept(&request, acceptance(&request, &parties.peer), Refresher::Uac);
    let (Answer::Accepted(caller, _), Some(callee)) = soon(async { tokio::join!(invitation.answer(), accept) }).await
    else {
        panic!("no session");
    };
    (*caller, callee, parties)
}

#[tokio::test]
async fn a_session_that_is_not_refreshed_expires() {
    let (mut caller, mut callee, _parties) = session("[]", 1).await;
    callee.start_timer();
    assert!(matches!(
        soon(async { tokio::join!(caller.next(), callee.next()) }).await,
        (Event::Bye(_), Event::Expired)
    ));
}

#[tokio::test]
async fn a_refresh_repeats_the_offer_and_a_fault_knows_it_for_a_reinvite() {
    let fault = "[{requirement: 1/1, by: controlling, mistake: m, on: re-INVITE, set: {header Subject: again}}]";
    let (mut invitation, request, mut parties) = invite(fault, 2).await;
    assert_eq!(request.message().header("Subject"), None);
    request.respond(acceptance(&request, &parties.peer).with_header("Session-Expires", "2;refresher=uac"));
    let Answer::Accepted(mut caller, _) = soon(invitation.answer()).await else { panic!("no session") };
    caller.start_timer();
    tokio::spawn(async move { caller.next().await });
    let refresh = parties.peer.next().await;
    assert_eq!(
        (refresh.message().header("Subject").as_deref(), refresh.message().body()),
        (Some("again"), request.message().body())
    );
}

#[tokio::test]
async fn only_a_reinvite_that_changes_something_reaches_the_owner() {
    let fault = "[{requirement: 1/1, by: controlling, mistake: m, on: 2xx to re-INVITE, set: {header Subject: again}}]";
    let (mut caller, mut callee, _parties) = session(fault, 1800).await;
    let owner = tokio::spawn(async move {
        let Event::ReInvite(request) = caller.next().await else { panic!("no re-INVITE") };
        caller.accept_reinvite(&request, request.response(Status::OK));
        (request.message().body().clone(), caller)
    });
    let plain = callee.dialog().request(Method::Invite);
    assert_eq!(soon(callee.reinvite(plain.clone())).await.unwrap().header("Subject").as_deref(), Some("again"));
    soon(callee.reinvite(plain.with_body("application/sdp", "v=1\r\n"))).await.unwrap();
    let (offer, caller) = owner.await.unwrap();
    assert_eq!(offer, "v=1\r\n");
    drop(caller);
    assert!(matches!(soon(callee.next()).await, Event::Bye(_)));
}

#[tokio::test]
async fn dropping_an_invitation_cancels_it() {
    let (invitation, request, _parties) = invite("[]", 1800).await;
    request.reply(Status::RINGING);
    drop(invitation);
    assert_eq!(soon(request.transaction.cancelled()).await.method(), Some(Method::Cancel));
}
