//! Answering the 401s and 407s that one request meets (RFC 3261 22.2 and 22.3).

use super::fields;
use crate::crypto::digest::{Authorization, Challenge, Credentials};
use crate::wire::sip::Message;

const MAX_ROUNDS: usize = 4;
const MAX_REALMS: usize = 8;
/// Each header that challenges, with the header that answers it.
pub(super) const HEADERS: [(&str, &str); 2] =
    [("WWW-Authenticate", "Authorization"), ("Proxy-Authenticate", "Proxy-Authorization")];

struct Answered {
    header: &'static str,
    challenge: Challenge,
    uses: u32,
    round: usize,
}

pub struct Authenticator {
    credentials: Credentials,
    answered: Vec<Answered>,
    round: usize,
}

impl Authenticator {
    pub fn new(credentials: Credentials) -> Self {
        Self { credentials, answered: Vec::new(), round: 0 }
    }

    /// Takes in the challenges of a response, and says whether another attempt is worth making.
    pub fn accept(&mut self, response: &Message) -> bool {
        self.round += 1;
        let mut progress = false;
        for (asking, header) in HEADERS {
            for challenge in fields::lines(response, asking).iter().flat_map(|line| Challenge::parse_all(line)) {
                progress |= self.accept_one(header, challenge);
            }
        }
        progress && self.round <= MAX_ROUNDS
    }

    fn accept_one(&mut self, header: &'static str, challenge: Challenge) -> bool {
        let known = self.answered.iter().position(|old| old.header == header && old.challenge.realm == challenge.realm);
        // The topmost usable challenge of a realm is the one to answer (RFC 8760 2.4). A realm that challenges
        // twice running, and does not call its nonce stale, has refused the password.
        let is_wanted =
            known.map_or(self.answered.len() < MAX_REALMS, |index| match self.round - self.answered[index].round {
                0 => false,
                1 => challenge.stale,
                _ => true,
            });
        if !is_wanted {
            return false;
        }
        if let Err(error) = self.credentials.answer(&challenge, "", "", b"", 1) {
            tracing::warn!("{}: {error}", crate::input::printable(self.credentials.username()));
            return false;
        }
        known.map(|index| self.answered.remove(index));
        self.answered.push(Answered { header, challenge, uses: 0, round: self.round });
        true
    }

    /// Puts every answer into `request`. They are computed over `sent`, which shows what the outbound hook will do.
    pub fn authorize(&mut self, request: &mut Message, sent: &Message) {
        let (method, uri) = (fields::method_name(sent), fields::request_uri_text(sent));
        for answered in &mut self.answered {
            answered.uses += 1;
            let Ok(answer) = self.credentials.answer(&answered.challenge, &method, &uri, sent.body(), answered.uses)
            else {
                continue;
            };
            let mut lines = fields::lines(request, answered.header);
            // An IMS client's first REGISTER has an empty answer, which this one replaces.
            lines.retain(|line| {
                Authorization::parse(line).is_some_and(|old| old.realm != answer.realm && !old.response.is_empty())
            });
            lines.push(answer.to_string());
            fields::set_list(request, answered.header, &lines);
        }
    }
}
