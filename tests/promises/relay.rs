//! A UDP relay between the lab and `serve`, which gives a sound system a bug from outside.
//!
//! Like a NAT it puts its own addresses into the headers, so that each side sends everything to it.

use std::net::{SocketAddr, UdpSocket};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum To {
    Server,
    Lab,
}

/// A datagram, with one character for each octet.
#[derive(Clone)]
pub struct Sip {
    pub to: To,
    pub text: String,
    pub delay: Duration,
}

impl Sip {
    /// Whether it is such a request from the server.
    pub fn is_out(&self, method: &str) -> bool {
        self.to == To::Lab && self.text.starts_with(&format!("{method} "))
    }

    pub fn is_in(&self, method: &str) -> bool {
        self.to == To::Server && self.text.starts_with(&format!("{method} "))
    }

    pub fn is_for(&self, user: &str) -> bool {
        self.text.lines().next().is_some_and(|line| line.contains(&format!(" sip:{user}@")))
    }

    pub fn has(&self, text: &str) -> bool {
        self.text.contains(text)
    }

    /// The type octet of its signalling part.
    pub fn signalling_type(&self) -> Option<u8> {
        let (_, part) = self.text.split_once("mcdata-signalling\r\n")?;
        part.split_once("\r\n")?.1.chars().next().map(|octet| octet as u8)
    }

    pub fn replace(mut self, old: &str, new: &str) -> Self {
        self.text = self.text.replace(old, new);
        self
    }

    /// The content of an XML element.
    pub fn element(&self, name: &str) -> Option<&str> {
        let start = self.text.find(&format!("<{name}"))?;
        let end = self.text.find(&format!("</{name}>"))? + name.len() + 3;
        Some(&self.text[start..end])
    }

    pub fn without_element(self, name: &str) -> Self {
        self.change_element(name, |_| String::new())
    }

    pub fn change_element(self, name: &str, change: impl Fn(&str) -> String) -> Self {
        match self.element(name).map(str::to_owned) {
            Some(element) => self.replace(&element, &change(&element)),
            None => self,
        }
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.text.lines().take_while(|line| !line.is_empty()).find(|line| line.starts_with(&format!("{name}:")))
    }

    pub fn without_header(self, name: &str) -> Self {
        match self.header(name).map(str::to_owned) {
            Some(line) => self.replace(&format!("{line}\r\n"), ""),
            None => self,
        }
    }

    /// The same content, as a request of its own.
    pub fn again(&self) -> Self {
        self.clone().replace("branch=z9hG4bK", "branch=z9hG4bKagain").replace("Call-ID: ", "Call-ID: again")
    }

    pub fn after(self, delay: Duration) -> Self {
        Self { delay, ..self }
    }

    /// An answer to it that the relay gives.
    pub fn answer(&self, status: &str) -> Self {
        let mut text = format!("SIP/2.0 {status}\r\n");
        for line in ["Via", "From", "To", "Call-ID", "CSeq"].into_iter().filter_map(|name| self.header(name)) {
            let tag = if line.starts_with("To:") && !line.contains(";tag=") { ";tag=relay" } else { "" };
            text += &format!("{line}{tag}\r\n");
        }
        let to = if self.to == To::Lab { To::Server } else { To::Lab };
        Self { to, text: text + "Content-Length: 0\r\n\r\n", delay: Duration::ZERO }
    }

    fn octets(&self, addresses: &[(SocketAddr, SocketAddr)]) -> Vec<u8> {
        let (head, body) = self.text.split_once("\r\n\r\n").unwrap_or((&self.text, ""));
        let mut text = String::new();
        for line in head.lines().filter(|line| !line.starts_with("Content-Length:")) {
            text += &addresses
                .iter()
                .fold(format!("{line}\r\n"), |line, (old, new)| line.replace(&old.to_string(), &new.to_string()));
        }
        text += &format!("Content-Length: {}\r\n\r\n{body}", body.chars().count());
        text.chars().map(|octet| octet as u8).collect()
    }
}

/// Gives what is to be sent in place of each datagram.
pub type Bug = Box<dyn FnMut(Sip) -> Vec<Sip> + Send>;

/// One socket of the lab's, and the socket that stands for it towards the server.
struct Link {
    lab: SocketAddr,
    back: UdpSocket,
}

struct Shared {
    server: SocketAddr,
    front: UdpSocket,
    links: Vec<Link>,
    bug: Mutex<Bug>,
    is_stopped: AtomicBool,
}

pub struct Relay(Arc<Shared>);

impl Relay {
    /// Each of `links` is where the lab listens, and where the server is to think that it does.
    pub fn start(server: SocketAddr, links: &[(SocketAddr, SocketAddr)], bug: Bug) -> Self {
        let bind = |address: SocketAddr| {
            let socket = UdpSocket::bind(address).unwrap();
            socket.set_read_timeout(Some(Duration::from_millis(100))).unwrap();
            socket
        };
        let links = links.iter().map(|&(lab, back)| Link { lab, back: bind(back) }).collect();
        let front = bind(([127, 0, 0, 1], 0).into());
        let shared = Arc::new(Shared { server, front, links, bug: Mutex::new(bug), is_stopped: false.into() });
        for link in (0..shared.links.len()).map(Some).chain([None]) {
            let shared = shared.clone();
            std::thread::spawn(move || shared.pass_on(link));
        }
        Self(shared)
    }

    pub fn address(&self) -> SocketAddr {
        self.0.front.local_addr().unwrap()
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.0.is_stopped.store(true, Ordering::Relaxed);
    }
}

impl Shared {
    /// Reads what the server sends to one link, or with `None` what the lab sends.
    fn pass_on(self: Arc<Self>, link: Option<usize>) {
        let (socket, to) = link.map_or((&self.front, To::Server), |link| (&self.links[link].back, To::Lab));
        let mut buffer = vec![0; 65_536];
        while !self.is_stopped.load(Ordering::Relaxed) {
            let Ok((length, source)) = socket.recv_from(&mut buffer) else { continue };
            let Some(link) = link.or_else(|| self.links.iter().position(|link| link.lab == source)) else { continue };
            let sip =
                Sip { to, text: buffer[..length].iter().map(|&octet| octet as char).collect(), delay: Duration::ZERO };
            for sip in self.bug.lock().unwrap()(sip) {
                if sip.delay.is_zero() {
                    self.send(&sip, link);
                    continue;
                }
                let shared = self.clone();
                std::thread::spawn(move || {
                    std::thread::sleep(sip.delay);
                    shared.send(&sip, link);
                });
            }
        }
    }

    fn send(&self, sip: &Sip, link: usize) {
        let own = |socket: &UdpSocket| socket.local_addr().unwrap();
        let mut addresses: Vec<_> = self.links.iter().map(|link| (link.lab, own(&link.back))).collect();
        addresses.push((own(&self.front), self.server));
        let link = &self.links[link];
        let _ = match sip.to {
            To::Server => link.back.send_to(&sip.octets(&addresses), self.server),
            To::Lab => {
                let reversed: Vec<_> = addresses.into_iter().map(|(outer, inner)| (inner, outer)).collect();
                self.front.send_to(&sip.octets(&reversed), link.lab)
            }
        };
    }
}
