//! Sessions with a peer that writes what it likes.

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use super::*;
use crate::wire::sdp::Sdp;

const BINDING: &str = "MSRP bind SEND|{paths}|Message-ID: m000|Byte-Range: 1-0/0|-------bind$|";

fn chunk(range: &str, content: &str, flag: char) -> String {
    format!(
        "MSRP t001 SEND|{{paths}}|Message-ID: m001|Byte-Range: {range}|Content-Type: a/b||{content}|-------t001{flag}|"
    )
}

/// A passive session whose peer has written `script`, in which `|` is CRLF.
async fn facing(script: &str, settings: MsrpSettings) -> (Result<MsrpSession, MediaError>, TcpStream) {
    let (own, offer) = (endpoint().await, endpoint().await.offer(Direction::SendRecv));
    let answer = own.answer(&offer);
    let path = |sdp: &Sdp| sdp.path().unwrap().to_string();
    let script = script.replace("{paths}", "To-Path: {to}|From-Path: {from}").replace('|', "\r\n");
    let script = script.replace("{to}", &path(&answer)).replace("{from}", &path(&offer));
    let mut peer = TcpStream::connect(answer.socket_address().unwrap()).await.unwrap();
    peer.write_all(script.as_bytes()).await.unwrap();
    (own.establish(&answer, &offer, settings).await, peer)
}

async fn next_content(session: &MsrpSession) -> Result<bytes::Bytes, MediaError> {
    session.receive().await?.content().await
}

#[tokio::test]
async fn wrong_frames_are_named() {
    let whole = chunk("1-2/2", "ab", '$');
    for (script, expected) in [
        ("GET / HTTP/1.1|".to_owned(), "does not start with"),
        (chunk("1-3/3", "ab", '$'), "does not match the 2 octets"),
        (chunk("1-*/1", "ab", '$'), "runs past the 1 octets"),
        (chunk("1-2/4", "ab", '+') + &chunk("2-3/4", "cd", '$'), "should start at 3"),
        (chunk("1-2/4", "ab", '+') + &chunk("3-5/5", "cde", '$'), "changes the total"),
        (chunk("1-2/4", "ab", '+') + &chunk("3-3/*", "c", '$'), "short of its Byte-Range"),
        (whole.replace("{paths}", "To-Path: msrp://h:9/x;tcp|From-Path: {from}"), "To-Path is msrp://h:9/x;tcp"),
        (whole.replace("{paths}", "To-Path: {to}|From-Path: msrp://h:9/x;tcp"), "From-Path is msrp://h:9/x;tcp"),
        (whole.replace("Content-Type: a/b|", ""), "no Content-Type"),
    ] {
        let (session, _peer) = facing(&format!("{BINDING}{script}"), settings()).await;
        let session = session.unwrap();
        let error = next_content(&session).await.unwrap_err();
        assert!(error.to_string().contains(expected), "{expected}: {error}");
        assert_eq!(session.faults().into_iter().map(MediaError::Malformed).collect::<Vec<_>>(), [error]);
    }
}

#[tokio::test]
async fn legal_variations_are_accepted_and_answered_as_asked() {
    let relayed = "To-Path: {to} msrp://end:9/x;tcp|From-Path: msrp://relay:9/y;tcp {from}|Failure-Report: no";
    let other = chunk("1-1/1", "z", '$').replace("m001", "m002").replace("Byte-Range: 1-1/1|", "");
    let interleaved =
        [chunk("1-*/*", "ab", '+'), other, chunk("3-4/4", "cd", '$')].concat().replace("{paths}", relayed);
    let script =
        format!("{BINDING}{interleaved}MSRP t009 NICKNAME|{{paths}}|-------t009$|{}", chunk("1-1/1", "!", '$'));
    let (session, mut peer) = facing(&script, settings()).await;
    let session = session.unwrap();
    for expected in ["abcd", "z", "!"] {
        assert_eq!(next_content(&session).await.unwrap(), expected);
    }
    assert_eq!(session.faults(), []);
    drop(session);
    let mut replies = String::new();
    peer.read_to_string(&mut replies).await.unwrap();
    let first_lines: Vec<&str> = replies.lines().filter(|line| line.starts_with("MSRP")).collect();
    assert_eq!(first_lines, ["MSRP bind 200 OK", "MSRP t009 501 Unknown Method", "MSRP t001 200 OK"]);
}

#[tokio::test]
async fn a_drop_in_mid_chunk_is_not_a_short_message() {
    let script = chunk("1-*/*", &"a".repeat(100), '$');
    let (session, mut peer) = facing(&format!("{BINDING}{}", &script[..script.len() - 20]), settings()).await;
    peer.shutdown().await.unwrap();
    assert_eq!(next_content(&session.unwrap()).await, Err(MediaError::Dropped));
}

#[tokio::test]
async fn every_silence_ends_at_the_timeout() {
    let hasty = || MsrpSettings::new(SHORT, Recorder::off());
    assert_eq!(facing("", hasty()).await.0.unwrap_err(), MediaError::NoBinding(SHORT));

    let (first, second) = (endpoint().await, endpoint().await);
    let offer = first.offer(Direction::SendOnly);
    let answer = second.answer(&offer);
    assert_eq!(first.establish(&offer, &answer, hasty()).await.unwrap_err(), MediaError::NoResponse(SHORT));

    let lonely = endpoint().await;
    let answer = lonely.answer(&offer);
    assert_eq!(lonely.establish(&answer, &offer, hasty()).await.unwrap_err(), MediaError::NoConnection(SHORT));

    let (session, _peer) = facing(&format!("{BINDING}{}", chunk("1-2/4", "ab", '+')), hasty()).await;
    let session = session.unwrap();
    assert_eq!(next_content(&session).await, Err(MediaError::Stalled(SHORT)));
    assert_eq!(next_content(&session).await, Err(MediaError::NothingArrived(SHORT)));
}
