//! One value of the Warning header (RFC 3261 20.43), and the MCData code inside it (TS 24.282 4.9).

use std::fmt;

use super::syntax::{
    BLANKS, SyntaxError, cite, decimal, host_and_port, is_quoted, is_token, quote, refuse, trim, unquote,
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub code: u16,
    pub agent: String,
    /// All that stands in the quotes, an MCData code included.
    pub text: String,
}

impl Warning {
    /// The SIP code under which every MCData warning travels.
    pub const MISCELLANEOUS: u16 = 399;

    pub fn mcdata(agent: &str, code: u16, text: &str) -> Self {
        Self { code: Self::MISCELLANEOUS, agent: agent.to_owned(), text: format!("{code:03} {text}") }
    }

    pub fn parse(value: &str) -> Result<Self, SyntaxError> {
        let pieces =
            trim(value).split_once(BLANKS).and_then(|(code, rest)| Some((code, trim(rest).split_once(BLANKS)?)));
        let Some((code, (agent, text))) = pieces else {
            return refuse(format!("{} is not a code, an agent and a quoted text", cite(value)));
        };
        let Some(code) = three_digits(code) else {
            return refuse(format!("the code {} is not three digits", cite(code)));
        };
        if !is_token(agent) && host_and_port(agent).is_err() {
            return refuse(format!("the agent {} is neither a host nor a token", cite(agent)));
        }
        if !is_quoted(trim(text)) {
            return refuse(format!("the text {} is not one quoted string", cite(text)));
        }
        Ok(Self { code, agent: agent.to_owned(), text: unquote(trim(text)).into_owned() })
    }

    pub fn mcdata_code(&self) -> Option<u16> {
        self.mcdata_pieces().map(|(code, _)| code)
    }

    /// The text that follows the MCData code.
    pub fn mcdata_text(&self) -> Option<&str> {
        self.mcdata_pieces().map(|(_, text)| text)
    }

    fn mcdata_pieces(&self) -> Option<(u16, &str)> {
        let (code, text) = trim(&self.text).split_once(BLANKS).unwrap_or((trim(&self.text), ""));
        (self.code == Self::MISCELLANEOUS).then_some((three_digits(code)?, trim(text)))
    }
}

fn three_digits(text: &str) -> Option<u16> {
    decimal(text).filter(|_| text.len() == 3)
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:03} {} {}", self.code, self.agent, quote(&self.text))
    }
}
