use super::*;
use crate::crypto::digest::{Algorithm, Authorization, Challenge};

fn alice() -> Credentials {
    Credentials::password("alice", "s3cret")
}

fn challenge(transaction: &ServerTransaction, status: Status, challenges: &[Challenge]) {
    let name = if status == Status::UNAUTHORIZED { "WWW-Authenticate" } else { "Proxy-Authenticate" };
    transaction.respond(
        challenges.iter().fold(transaction.response(status), |response, each| response.with_header(name, each)),
    );
}

fn verified(request: &Message, header: &str) -> Authorization {
    let [line] = &fields::lines(request, header)[..] else { panic!("not one {header} in {request:?}") };
    let answer = Authorization::parse(line).unwrap();
    assert!(alice().verify(&answer, &fields::method_name(request), request.body()));
    answer
}

#[tokio::test]
async fn a_proxy_and_then_a_server_are_both_satisfied() {
    let ((client, _), (server, mut inbox)) = (bind(config()).await, bind(config()).await);
    let sent = client.send_as(request(Method::Register), server.local_addr(), Some(&alice()));
    let offered =
        [Algorithm::AkaV1Md5, Algorithm::Sha256, Algorithm::Md5].map(|algorithm| Challenge::new("proxy", algorithm));
    challenge(&next(&mut inbox).await, Status(407), &offered);
    challenge(&next(&mut inbox).await, Status::UNAUTHORIZED, &[Challenge::new("home", Algorithm::Md5)]);
    let last = next(&mut inbox).await;
    let proxy = verified(last.request(), "Proxy-Authorization");
    assert_eq!((proxy.algorithm, proxy.count.as_deref()), (Algorithm::Sha256, Some("00000002")));
    assert_eq!(verified(last.request(), "Authorization").realm, "home");
    last.reply(Status::OK);
    assert_eq!((outcome(&sent).await, fields::sequence(&sent.request())), (Ok(200), Some(3)));
}

#[tokio::test]
async fn a_refused_password_is_not_tried_again_and_a_stale_nonce_not_for_ever() {
    for (stale, attempts) in [(false, 2), (true, 5)] {
        let ((client, _), (server, mut inbox)) = (bind(config()).await, bind(config()).await);
        let sent = client.send_as(request(Method::Message), server.local_addr(), Some(&alice()));
        for _ in 0..attempts {
            challenge(
                &next(&mut inbox).await,
                Status(407),
                &[Challenge { stale, ..Challenge::new("r", Algorithm::Md5) }],
            );
        }
        assert_eq!(outcome(&sent).await, Ok(407));
    }
}

#[tokio::test]
async fn credentials_carry_into_the_ack_and_the_dialog() {
    let ((client, _), (server, mut inbox)) = (bind(config()).await, bind(config()).await);
    let invite = client.send_as(request(Method::Invite), server.local_addr(), Some(&alice()));
    let first = next(&mut inbox).await;
    challenge(&first, Status(407), &[Challenge::new("r", Algorithm::Md5)]);
    soon(first.acknowledged()).await.unwrap();
    let second = next(&mut inbox).await;
    second.reply(Status::OK);
    let ok = soon(invite.final_response()).await.unwrap();
    let dialog = invite.dialog(&ok);
    dialog.ack(&ok, dialog.request(Method::Ack)).unwrap();
    let ack = soon(second.acknowledged()).await.unwrap();
    assert_eq!(ack.values("Proxy-Authorization"), [verified(second.request(), "Proxy-Authorization").to_string()]);

    dialog.send(dialog.request(Method::Info));
    challenge(&next(&mut inbox).await, Status(407), &[Challenge::new("r", Algorithm::Md5)]);
    verified(next(&mut inbox).await.request(), "Proxy-Authorization");
    assert_eq!(fields::sequence(&dialog.bye(None).request()), Some(5));
}
