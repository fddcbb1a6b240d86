mod files;
mod layers;
mod samples;
mod tcp;

use super::builder::{self, ACK, Capture, FIN, Route, SYN};
use super::*;

fn route() -> Route {
    Route::new("192.0.2.1:40000", "192.0.2.2:41000")
}

fn route6() -> Route {
    Route::new("[2001:db8::1]:40000", "[2001:db8::2]:41000")
}

fn sip(number: usize) -> Vec<u8> {
    format!("MESSAGE sip:bob@example.com SIP/2.0\r\nCSeq: {number} MESSAGE\r\nContent-Length: 8\r\n\r\n\0\r\n\r\nend")
        .into_bytes()
}

#[derive(Debug, PartialEq)]
enum Seen {
    Whole(u64, Vec<u8>),
    Lost(u64, Cause),
}
use Seen::{Lost, Whole};

fn outline(events: &[Event]) -> Vec<Seen> {
    let seen = |event: &Event| match event {
        Event::Message(message) => Whole(message.at.frame, message.bytes.clone()),
        Event::Loss(loss) => Lost(loss.at.frame, loss.cause),
    };
    events.iter().map(seen).collect()
}

fn seen(packets: impl IntoIterator<Item = Vec<u8>>) -> Vec<Seen> {
    outline(&Capture::of(packets).read().0)
}

fn messages(events: &[Event]) -> Vec<&Message> {
    events.iter().filter_map(|event| if let Event::Message(message) = event { Some(message) } else { None }).collect()
}
