//! Digest authentication for SIP, on both sides: RFC 3261 22.4, RFC 8760, and AKA as in RFC 3310.

#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use base64::Engine;
use md5::Md5;
use sha2::{Digest, Sha256};

use super::aka::Subscriber;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Algorithm {
    #[default]
    Md5,
    Md5Sess,
    Sha256,
    Sha256Sess,
    AkaV1Md5,
}

impl Algorithm {
    pub fn name(self) -> &'static str {
        match self {
            Self::Md5 => "MD5",
            Self::Md5Sess => "MD5-sess",
            Self::Sha256 => "SHA-256",
            Self::Sha256Sess => "SHA-256-sess",
            Self::AkaV1Md5 => "AKAv1-MD5",
        }
    }

    fn from_name(name: &str) -> Option<Self> {
        [Self::Md5, Self::Md5Sess, Self::Sha256, Self::Sha256Sess, Self::AkaV1Md5]
            .into_iter()
            .find(|algorithm| algorithm.name().eq_ignore_ascii_case(name))
    }

    fn is_session(self) -> bool {
        matches!(self, Self::Md5Sess | Self::Sha256Sess)
    }

    /// The hash of `fields` joined by colons, in hexadecimal.
    fn hash(self, fields: &[&[u8]]) -> String {
        let joined = fields.join(&b':');
        match self {
            Self::Sha256 | Self::Sha256Sess => hex::encode(Sha256::digest(joined)),
            Self::Md5 | Self::Md5Sess | Self::AkaV1Md5 => hex::encode(Md5::digest(joined)),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Qop {
    Auth,
    AuthInt,
}

impl Qop {
    fn name(self) -> &'static str {
        match self {
            Self::Auth => "auth",
            Self::AuthInt => "auth-int",
        }
    }

    fn from_name(name: &str) -> Option<Self> {
        [Self::Auth, Self::AuthInt].into_iter().find(|qop| qop.name().eq_ignore_ascii_case(name.trim()))
    }
}

/// One challenge of a WWW-Authenticate or Proxy-Authenticate header.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Challenge {
    pub realm: String,
    pub nonce: String,
    pub opaque: Option<String>,
    pub algorithm: Algorithm,
    pub qop: Vec<Qop>,
    pub stale: bool,
}

impl Challenge {
    /// A challenge with a fresh nonce and `qop="auth"`.
    #[cfg(test)]
    pub fn new(realm: &str, algorithm: Algorithm) -> Self {
        Self { realm: realm.to_owned(), nonce: fresh_nonce(), algorithm, qop: vec![Qop::Auth], ..Self::default() }
    }

    /// The challenges in a header value, less those of another scheme, algorithm or quality of protection.
    pub fn parse_all(value: &str) -> Vec<Self> {
        digest_parameters(value).iter().filter_map(Self::from_parameters).collect()
    }

    fn from_parameters(parameters: &Parameters) -> Option<Self> {
        let offered = parameters.get("qop").filter(|list| !list.is_empty());
        let qop: Vec<_> = offered.iter().flat_map(|list| list.split(',')).filter_map(Qop::from_name).collect();
        if offered.is_some() && qop.is_empty() {
            return None;
        }
        Some(Self {
            realm: parameters.get("realm")?,
            nonce: parameters.get("nonce")?,
            opaque: parameters.get("opaque"),
            algorithm: parameters.algorithm()?,
            qop,
            stale: parameters.get("stale").is_some_and(|stale| stale.eq_ignore_ascii_case("true")),
        })
    }
}

impl fmt::Display for Challenge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (realm, nonce) = (Quoted(&self.realm), Quoted(&self.nonce));
        write!(f, "Digest realm={realm}, nonce={nonce}, algorithm={}", self.algorithm.name())?;
        if !self.qop.is_empty() {
            write!(f, ", qop=\"{}\"", self.qop.iter().map(|qop| qop.name()).collect::<Vec<_>>().join(","))?;
        }
        if let Some(opaque) = &self.opaque {
            write!(f, ", opaque={}", Quoted(opaque))?;
        }
        if self.stale { f.write_str(", stale=true") } else { Ok(()) }
    }
}

/// A user name and its secret. Cheap to clone; `Debug` shows the name alone.
#[derive(Clone)]
pub struct Credentials(Arc<(String, Secret)>);

enum Secret {
    Password(String),
    Aka(Subscriber),
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DigestError {
    #[error("the challenge asks for {0}, which these credentials cannot answer")]
    WrongKind(&'static str),
    #[error("the AKA challenge is refused: {0}")]
    Aka(String),
}

impl Credentials {
    pub fn password(username: impl Into<String>, password: impl Into<String>) -> Self {
        Self(Arc::new((username.into(), Secret::Password(password.into()))))
    }

    pub fn aka(username: impl Into<String>, subscriber: Subscriber) -> Self {
        Self(Arc::new((username.into(), Secret::Aka(subscriber))))
    }

    pub fn username(&self) -> &str {
        &self.0.0
    }

    /// Answers `challenge` for one request. `count` is how often its nonce has been used, this time included.
    pub fn answer(
        &self,
        challenge: &Challenge,
        method: &str,
        uri: &str,
        body: &[u8],
        count: u32,
    ) -> Result<Authorization, DigestError> {
        let password = self.password_for(challenge.algorithm, &challenge.nonce)?;
        let qop = [Qop::Auth, Qop::AuthInt].into_iter().find(|qop| challenge.qop.contains(qop));
        let mut answer = Authorization {
            username: self.username().to_owned(),
            realm: challenge.realm.clone(),
            nonce: challenge.nonce.clone(),
            uri: uri.to_owned(),
            response: String::new(),
            algorithm: challenge.algorithm,
            opaque: challenge.opaque.clone(),
            qop,
            cnonce: (qop.is_some() || challenge.algorithm.is_session()).then(fresh_nonce),
            count: qop.map(|_| format!("{count:08x}")),
        };
        answer.response = answer.expected_response(&password, method, body);
        Ok(answer)
    }

    /// Whether `answer` was made with these credentials. Whether its nonce is current is the caller's to check.
    #[cfg(test)]
    pub fn verify(&self, answer: &Authorization, method: &str, body: &[u8]) -> bool {
        answer.username == self.username()
            && self.password_for(answer.algorithm, &answer.nonce).is_ok_and(|password| {
                answer.expected_response(&password, method, body).eq_ignore_ascii_case(&answer.response)
            })
    }

    fn password_for(&self, algorithm: Algorithm, nonce: &str) -> Result<Cow<'_, [u8]>, DigestError> {
        match (&self.0.1, algorithm == Algorithm::AkaV1Md5) {
            (Secret::Password(password), false) => Ok(password.as_bytes().into()),
            (Secret::Aka(subscriber), true) => {
                let nonce = base64::engine::general_purpose::STANDARD
                    .decode(nonce)
                    .map_err(|_| DigestError::Aka("its nonce is not base64".into()))?;
                let res = subscriber.respond(&nonce).map_err(|error| DigestError::Aka(error.to_string()))?;
                Ok(res.0.to_vec().into())
            }
            _ => Err(DigestError::WrongKind(algorithm.name())),
        }
    }
}

impl fmt::Debug for Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Credentials").field("username", &self.username()).finish_non_exhaustive()
    }
}

/// The value of an Authorization or Proxy-Authorization header.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Authorization {
    pub username: String,
    pub realm: String,
    pub nonce: String,
    pub uri: String,
    pub response: String,
    pub algorithm: Algorithm,
    pub opaque: Option<String>,
    pub qop: Option<Qop>,
    pub cnonce: Option<String>,
    /// The nonce count as written, since that is what is hashed.
    pub count: Option<String>,
}

impl Authorization {
    pub fn parse(value: &str) -> Option<Self> {
        let parameters = digest_parameters(value).into_iter().next()?;
        Some(Self {
            username: parameters.get("username")?,
            realm: parameters.get("realm")?,
            nonce: parameters.get("nonce")?,
            uri: parameters.get("uri")?,
            response: parameters.get("response")?,
            algorithm: parameters.algorithm()?,
            opaque: parameters.get("opaque"),
            qop: parameters.get("qop").and_then(|name| Qop::from_name(&name)),
            cnonce: parameters.get("cnonce"),
            count: parameters.get("nc"),
        })
    }

    fn expected_response(&self, password: &[u8], method: &str, body: &[u8]) -> String {
        let hash = |fields: &[&[u8]]| self.algorithm.hash(fields);
        let (nonce, cnonce) = (self.nonce.as_bytes(), self.cnonce.as_deref().unwrap_or_default().as_bytes());
        let mut user = hash(&[self.username.as_bytes(), self.realm.as_bytes(), password]);
        if self.algorithm.is_session() {
            user = hash(&[user.as_bytes(), nonce, cnonce]);
        }
        let request = match self.qop {
            Some(Qop::AuthInt) => hash(&[method.as_bytes(), self.uri.as_bytes(), hash(&[body]).as_bytes()]),
            _ => hash(&[method.as_bytes(), self.uri.as_bytes()]),
        };
        let count = self.count.as_deref().unwrap_or_default().as_bytes();
        match self.qop {
            Some(qop) => hash(&[user.as_bytes(), nonce, count, cnonce, qop.name().as_bytes(), request.as_bytes()]),
            None => hash(&[user.as_bytes(), nonce, request.as_bytes()]),
        }
    }
}

impl fmt::Display for Authorization {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Digest username={}, realm={}", Quoted(&self.username), Quoted(&self.realm))?;
        write!(f, ", nonce={}, uri={}", Quoted(&self.nonce), Quoted(&self.uri))?;
        write!(f, ", response={}, algorithm={}", Quoted(&self.response), self.algorithm.name())?;
        if let (Some(qop), Some(count)) = (self.qop, &self.count) {
            write!(f, ", qop={}, nc={count}", qop.name())?;
        }
        for (name, value) in [("cnonce", &self.cnonce), ("opaque", &self.opaque)] {
            if let Some(value) = value {
                write!(f, ", {name}={}", Quoted(value))?;
            }
        }
        Ok(())
    }
}

fn fresh_nonce() -> String {
    format!("{:032x}", rand::random::<u128>())
}

struct Quoted<'a>(&'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", self.0.replace('\\', "\\\\").replace('"', "\\\"").replace(['\r', '\n'], " "))
    }
}

#[derive(Default)]
struct Parameters(Vec<(String, String)>);

impl Parameters {
    fn get(&self, name: &str) -> Option<String> {
        self.0.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, value)| value.clone())
    }

    /// `None` for an algorithm that is not supported.
    fn algorithm(&self) -> Option<Algorithm> {
        self.get("algorithm").map_or(Some(Algorithm::Md5), |name| Algorithm::from_name(&name))
    }
}

/// The parameters of each Digest scheme in a header value. A word with no `=` after it starts a scheme.
fn digest_parameters(value: &str) -> Vec<Parameters> {
    let is_separator = |c: char| c == ',' || c.is_whitespace();
    let (mut schemes, mut in_digest) = (Vec::<Parameters>::new(), false);
    let mut rest = value.trim_start_matches(is_separator);
    while !rest.is_empty() {
        let (word, after) = rest.split_at(rest.find(|c| c == '=' || is_separator(c)).unwrap_or(rest.len()));
        rest = after;
        if let Some(after) = after.trim_start().strip_prefix('=').map(str::trim_start) {
            let text;
            (text, rest) = match after.strip_prefix('"') {
                Some(quoted) => unquote(quoted),
                None => {
                    let (token, rest) = after.split_at(after.find(is_separator).unwrap_or(after.len()));
                    (token.to_owned(), rest)
                }
            };
            if let Some(scheme) = schemes.last_mut().filter(|_| in_digest) {
                scheme.0.push((word.to_owned(), text));
            }
        } else {
            in_digest = word.eq_ignore_ascii_case("Digest");
            schemes.extend(in_digest.then(Parameters::default));
        }
        rest = rest.trim_start_matches(is_separator);
    }
    schemes
}

/// The text up to the closing quote, and what follows it.
fn unquote(quoted: &str) -> (String, &str) {
    let (mut text, mut chars) = (String::new(), quoted.chars());
    while let Some(c) = chars.next() {
        match c {
            '"' => break,
            '\\' => text.extend(chars.next()),
            _ => text.push(c),
        }
    }
    (text, chars.as_str())
}
