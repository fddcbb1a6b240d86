//! The text that is a request's branch, Call-ID and From tag, and the quick reading of an answer that repeats it.

const NONCE_DIGITS: usize = 9;
const NUMBER_DIGITS: usize = 11;
const DIGITS: usize = NONCE_DIGITS + NUMBER_DIGITS;

/// A worker's random nonce, and the number of one of its requests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub nonce: u64,
    pub number: u64,
}

impl Token {
    pub const COOKIE: &str = "z9hG4bK";

    pub fn fresh_nonce() -> u64 {
        rand::random::<u64>() >> (64 - 4 * NONCE_DIGITS)
    }

    pub fn text(self) -> [u8; DIGITS] {
        let mut text = [0; DIGITS];
        let (nonce, number) = text.split_at_mut(NONCE_DIGITS);
        for (digits, mut value) in [(nonce, self.nonce), (number, self.number)] {
            for digit in digits.iter_mut().rev() {
                *digit = b"0123456789abcdef"[value as usize & 15];
                value >>= 4;
            }
        }
        text
    }

    /// The token and the attempt.
    pub fn in_branch(branch: &[u8]) -> Option<(Self, u8)> {
        let (cookie, rest) = branch.split_at_checked(Self::COOKIE.len())?;
        let (digits, [attempt @ b'0'..=b'9']) = rest.split_at_checked(DIGITS)? else { return None };
        let value = |digits: &[u8]| {
            digits.iter().try_fold(0, |value, &digit| Some(value << 4 | u64::from(char::from(digit).to_digit(16)?)))
        };
        let token = Self { nonce: value(&digits[..NONCE_DIGITS])?, number: value(&digits[NONCE_DIGITS..])? };
        cookie.eq_ignore_ascii_case(Self::COOKIE.as_bytes()).then_some((token, attempt - b'0'))
    }
}

impl std::fmt::Display for Token {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&String::from_utf8_lossy(&self.text()))
    }
}

/// Reads a faultless 200 or 202 to the first attempt of a MESSAGE, written in the usual way, without allocating.
/// Anything else gives `None`, and is for the full parser to judge.
pub fn plain_acceptance(response: &[u8]) -> Option<(Token, u16)> {
    let status = match response.first_chunk()? {
        b"SIP/2.0 202 " => 202,
        b"SIP/2.0 200 " => 200,
        _ => return None,
    };
    let [mut via, mut from, mut to, mut call_id, mut cseq] = [None; 5];
    let mut ends = memchr::memchr_iter(b'\n', response);
    let mut start = ends.next()? + 1;
    loop {
        let end = ends.next()?;
        let line = response[start..end].strip_suffix(b"\r")?;
        start = end + 1;
        let (header, value) = match line {
            [] => break,
            [b'V', b'i', b'a', b':', b' ', value @ ..] => (&mut via, value),
            [b'F', b'r', b'o', b'm', b':', b' ', value @ ..] => (&mut from, value),
            [b'T', b'o', b':', b' ', value @ ..] => (&mut to, value),
            [b'C', b'a', b'l', b'l', b'-', b'I', b'D', b':', b' ', value @ ..] => (&mut call_id, value),
            [b'C', b'S', b'e', b'q', b':', b' ', value @ ..] => (&mut cseq, value),
            // A folded line, a compact name or a Warning.
            [b' ' | b'\t' | b'W' | b'w', ..] | [_, b':' | b' ', ..] => return None,
            _ => continue,
        };
        if header.replace(value).is_some() {
            return None;
        }
    }
    let (via, call_id) = (via.filter(|via| memchr::memchr(b',', via).is_none())?, call_id?);
    let branch = memchr::memchr_iter(b';', via).find_map(|start| via[start..].strip_prefix(b";branch="))?;
    let branch = &branch[..memchr::memchr(b';', branch).unwrap_or(branch.len())];
    let (token, 0) = Token::in_branch(branch)? else { return None };
    let to = to?;
    let is_faultless = call_id == &branch[Token::COOKIE.len()..][..DIGITS]
        && cseq? == b"1 MESSAGE"
        && from?.strip_suffix(call_id)?.ends_with(b">;tag=")
        && to[memchr::memrchr(b'>', to)?..].starts_with(b">;tag=");
    is_faultless.then_some((token, status))
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    const TOKEN: Token = Token { nonce: 0xa_bcde_f012, number: 77 };

    fn acceptance() -> String {
        format!(
            "SIP/2.0 202 Accepted\r\nVia: SIP/2.0/UDP 127.0.0.1:1;branch=z9hG4bK{TOKEN}0;rport=1\r\n\
             From: <sip:a@b>;tag={TOKEN}\r\nTo: <sip:c@d>;tag=x\r\nCall-ID: {TOKEN}\r\nCSeq: 1 MESSAGE\r\n\
             Content-Length: 0\r\n\r\n"
        )
    }

    #[test]
    fn only_a_faultless_acceptance_takes_the_quick_way() {
        assert_eq!(plain_acceptance(acceptance().as_bytes()), Some((TOKEN, 202)));
        for (old, new) in [
            ("202 A", "403 A"),
            ("Call-ID: a", "Call-ID: b"),
            ("1 MESSAGE", "2 MESSAGE"),
            (";tag=x", ""),
            ("b>;tag=a", "b>;tag=b"),
            ("0;rport", "1;rport"),
            ("rport=1", "rport=1, SIP/2.0/UDP other"),
            ("Content-Length", "Warning: 399 x \"215 queued\"\r\nContent-Length"),
            ("\r\n\r\n", "\r\n"),
        ] {
            assert_eq!(plain_acceptance(acceptance().replace(old, new).as_bytes()), None, "{new}");
        }
    }

    #[test]
    fn a_mutated_acceptance_is_never_taken_for_another_request() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for _ in 0..20_000 {
            let mut octets = acceptance().into_bytes();
            let place = random.random_range(0..octets.len());
            match random.random_range(0..3) {
                0 => octets[place] = random.random(),
                1 => _ = octets.remove(place),
                _ => octets.truncate(place),
            }
            assert!(plain_acceptance(&octets).is_none_or(|(token, _)| token == TOKEN));
        }
    }
}
