//! Media over loopback.

mod kamailio;
mod misbehaviour;
mod transfer;

use std::net::{IpAddr, Ipv4Addr};
use std::time::Duration;

use super::incoming::Summary;
use super::*;
use crate::report::recorder::Recorder;
use crate::wire::sdp::Direction;

const LOOPBACK: IpAddr = IpAddr::V4(Ipv4Addr::LOCALHOST);
/// For waits that should never run out, however busy the machine.
const LONG: Duration = Duration::from_secs(20);
/// For waits that are meant to run out.
const SHORT: Duration = Duration::from_millis(100);

fn settings() -> MsrpSettings {
    MsrpSettings::new(LONG, Recorder::off())
}

async fn endpoint() -> MsrpEndpoint {
    MsrpEndpoint::bind(LOOPBACK).await.unwrap()
}

/// The sessions of an offerer, which is active, and of its answerer.
async fn pair(offerer: MsrpSettings, answerer: MsrpSettings) -> (MsrpSession, MsrpSession) {
    let (first, second) = (endpoint().await, endpoint().await);
    let offer = first.offer(Direction::SendRecv);
    let answer = second.answer(&offer);
    tokio::try_join!(first.establish(&offer, &answer, offerer), second.establish(&answer, &offer, answerer)).unwrap()
}

fn pattern(size: usize) -> Vec<u8> {
    (0..size).map(|index| (index % 251) as u8).collect()
}
