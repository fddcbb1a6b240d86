//! A stand-in for a server, which accepts each request and misbehaves in one chosen way.
#![allow(dead_code, reason = "the tests and the benchmark each use a part of it")]

use std::collections::HashSet;
use std::net::{SocketAddr, UdpSocket};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use memchr::memmem;

/// What becomes of one new request.
#[derive(Clone, Copy)]
pub enum DeliveryAction {
    /// Answered 202, and passed on to nobody.
    Accept,
    /// Answered 202, and sent back as a delivery.
    Deliver,
    /// Delivered in two transactions.
    Duplicate,
    /// Delivered in one transaction, whose request is sent twice.
    Retransmit,
    /// Delivered with another last octet of payload.
    Corrupt,
    /// Answered with this status line and these further headers.
    Answer(&'static str),
    /// Answered 202 with another Call-ID.
    Garble,
    /// Left to be retransmitted, and then accepted.
    Drop,
    /// Never answered.
    Ignore,
    /// Accepted after the whole far end has stood still.
    Stall(Duration),
}

pub struct FarEnd {
    pub address: SocketAddr,
    stop: Arc<AtomicBool>,
    thread: JoinHandle<Vec<Vec<u8>>>,
}

impl FarEnd {
    /// `fate` is given the number of each new request, from 0, and the request.
    pub fn start(mut fate: impl FnMut(usize, &[u8]) -> DeliveryAction + Send + 'static) -> Self {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        socket2::SockRef::from(&socket).set_recv_buffer_size(4 << 20).unwrap();
        socket.set_read_timeout(Some(Duration::from_millis(50))).unwrap();
        let (address, stop) = (socket.local_addr().unwrap(), Arc::new(AtomicBool::new(false)));
        let (stopped, end) = (stop.clone(), Instant::now() + Duration::from_secs(120));
        let thread = thread::spawn(move || {
            let (mut requests, mut buffer) = (Vec::new(), vec![0; 65_536]);
            let (mut known, mut dropped) = (HashSet::new(), HashSet::new());
            while !stopped.load(Ordering::Relaxed) && Instant::now() < end {
                let Ok((length, source)) = socket.recv_from(&mut buffer) else { continue };
                let request = &buffer[..length];
                if request.starts_with(b"SIP/") || request.starts_with(b"ACK") {
                    continue;
                }
                let (via, send) = (header(request, "Via"), |octets: &[u8]| _ = socket.send_to(octets, source));
                requests.push(request.to_vec());
                let fate = match known.insert(via.clone()) {
                    true => fate(known.len() - 1, request),
                    false if dropped.contains(&via) => DeliveryAction::Accept,
                    false => continue,
                };
                let accepted = response(request, "202 Accepted");
                match fate {
                    DeliveryAction::Ignore => {}
                    DeliveryAction::Drop => _ = dropped.insert(via),
                    DeliveryAction::Answer(start) => send(response(request, start).as_bytes()),
                    DeliveryAction::Garble => send(accepted.replace("Call-ID: ", "Call-ID: x").as_bytes()),
                    DeliveryAction::Stall(time) => {
                        thread::sleep(time);
                        send(accepted.as_bytes());
                    }
                    _ => {
                        // Before the answer, as a relay may overtake its 202.
                        deliveries(request, fate).iter().for_each(|delivery| send(delivery));
                        send(accepted.as_bytes());
                    }
                }
            }
            requests
        });
        Self { address, stop, thread }
    }

    pub fn testbed(&self) -> String {
        format!("system: server\naddress: {}\ntransport: udp\nregister: false\nquiet: 100ms\n", self.address)
    }

    /// Every request that came, retransmissions included.
    pub fn finish(self) -> Vec<Vec<u8>> {
        self.stop.store(true, Ordering::Relaxed);
        self.thread.join().unwrap()
    }
}

/// Empty if there is none.
pub fn header(message: &[u8], name: &str) -> String {
    let (text, prefix) = (String::from_utf8_lossy(message), format!("{name}: "));
    text.lines()
        .take_while(|line| !line.is_empty())
        .find_map(|line| line.strip_prefix(&prefix))
        .unwrap_or_default()
        .to_owned()
}

fn response(request: &[u8], start: &str) -> String {
    let [via, from, to, call_id, cseq] = ["Via", "From", "To", "Call-ID", "CSeq"].map(|name| header(request, name));
    format!(
        "SIP/2.0 {start}\r\nVia: {via}\r\nFrom: {from}\r\nTo: {to};tag=far\r\nCall-ID: {call_id}\r\nCSeq: {cseq}\r\n\
         Content-Length: 0\r\n\r\n"
    )
}

fn deliveries(request: &[u8], fate: DeliveryAction) -> Vec<Vec<u8>> {
    let in_transaction = |mark: u8| {
        let mut copy = request.to_vec();
        copy.insert(memmem::find(request, b"z9hG4bK").unwrap() + 7, mark);
        copy
    };
    match fate {
        DeliveryAction::Deliver => vec![in_transaction(b'a')],
        DeliveryAction::Duplicate => vec![in_transaction(b'a'), in_transaction(b'b')],
        DeliveryAction::Retransmit => vec![in_transaction(b'a'), in_transaction(b'a')],
        DeliveryAction::Corrupt => {
            let mut copy = in_transaction(b'a');
            let last = memmem::rfind(&copy, b"\r\n--").unwrap() - 1;
            copy[last] ^= 1;
            vec![copy]
        }
        _ => Vec::new(),
    }
}
