//! The answers that end a procedure early, with the warnings of clause 4.9.

use std::fmt::Display;

use bytes::Bytes;

use super::request::Request;
use crate::wire::mime::MediaType;
use crate::wire::sip::{Message, Status, Uri, Warning};
use crate::wire::xml::{InfoElement, McdataInfo};

/// A final response that is no 2xx. One that only a single procedure gives is a constant in that procedure's file.
#[derive(Clone, Debug)]
pub struct Refusal {
    status: Status,
    warning: Option<(u16, &'static str)>,
    headers: Vec<(&'static str, String)>,
    info: Option<Bytes>,
}

impl Refusal {
    pub const BAD_REQUEST: Self = Self::new(Status::BAD_REQUEST);
    pub const FORBIDDEN: Self = Self::new(Status::FORBIDDEN);
    pub const NOT_FOUND: Self = Self::new(Status::NOT_FOUND);
    pub const NO_CALLED_PARTY: Self = Self::forbidden(145, "unable to determine called party");
    pub const MISSING_BODIES: Self = Self::forbidden(199, "expected MIME bodies not in the request");
    pub const MAY_NOT_TRANSMIT: Self = Self::forbidden(200, "user not authorised to transmit data");
    pub const NO_SDS_TARGET: Self = Self::forbidden(204, "unable to determine targeted user for one-to-one SDS");
    pub const NO_FD_TARGET: Self = Self::forbidden(205, "unable to determine targeted user for one-to-one FD");

    pub const fn new(status: Status) -> Self {
        Self { status, warning: None, headers: Vec::new(), info: None }
    }

    pub const fn warning(status: Status, code: u16, text: &'static str) -> Self {
        Self { status, warning: Some((code, text)), headers: Vec::new(), info: None }
    }

    pub const fn forbidden(code: u16, text: &'static str) -> Self {
        Self::warning(Status::FORBIDDEN, code, text)
    }

    /// The 300 that names the holder of a called functional alias.
    pub fn redirect_to(holder: &Uri) -> Self {
        Self::new(Status::MULTIPLE_CHOICES).with_info(&McdataInfo::new().with(InfoElement::RequestUri, holder))
    }

    pub fn with_header(mut self, name: &'static str, value: impl Display) -> Self {
        self.headers.push((name, value.to_string()));
        self
    }

    pub fn with_info(self, info: &McdataInfo) -> Self {
        Self { info: Some(info.encode()), ..self }
    }

    /// `agent` is the host that signs the warning.
    pub fn response_to(&self, request: &Request, agent: &str) -> Message {
        let mut response = request.response(self.status);
        if let Some((code, text)) = self.warning {
            response.add_header("Warning", Warning::mcdata(agent, code, text));
        }
        for (name, value) in &self.headers {
            response.add_header(name, value);
        }
        if let Some(info) = &self.info {
            response.set_body(MediaType::Info.name(), info.clone());
        }
        response
    }
}
