//! The start line, and the message as a whole.

use super::{Found, MessageView, Reading, Target, Unreadable, Value, Written};
use crate::wire::sip::{CSeq, Message, Method, Status, Uri};

pub(super) fn read(target: &Target, view: &MessageView) -> Reading {
    let Some(message) = view.message() else { return Ok(Vec::new()) };
    let span = message.start_line_span();
    let unreadable = |cause: String| Unreadable::new(cause, span.clone());
    let value: Option<Value> = match target {
        Target::Method => message.method().map(|method| method.as_str().into()),
        Target::ReasonPhrase => message.reason().map(Value::from),
        Target::RequestUri => {
            message.request_uri().map(Uri::parse).transpose().map_err(|cause| unreadable(cause.0))?.map(Value::from)
        }
        Target::Status if message.is_request() => None,
        Target::Status => {
            let status = message.status().ok_or_else(|| unreadable("the status code is not three digits".into()))?;
            Some(Value::Number(status.0.into()))
        }
        _ => Some(message.to_bytes().into()),
    };
    Ok(value.map(|value| Found::new(value, span)).into_iter().collect())
}

pub(super) fn write(target: &Target, message: &mut Message, value: &str) -> Written {
    match (target, message.status()) {
        (Target::Method, _) if message.is_request() => {
            if let Some(cseq) = message.cseq() {
                message.set_header("CSeq", CSeq { method: value.into(), ..cseq });
            }
            message.set_method(Method::from(value));
        }
        (Target::RequestUri, _) if message.is_request() => message.set_request_uri(value),
        (Target::Status, Some(_)) => {
            message.set_status(Status(value.parse().map_err(|_| format!("\"{value}\" is not a status code"))?));
        }
        (Target::ReasonPhrase, Some(status)) => message.set_status_line(status, value),
        _ => return Err(format!("the message is a {}", if message.is_request() { "request" } else { "response" })),
    }
    Ok(())
}
