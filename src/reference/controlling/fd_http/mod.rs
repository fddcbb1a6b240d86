//! File distribution over HTTP at the controlling function (clause 10.2.4.4).

mod availability;
mod storage;
mod termination;
mod transmissions;

use std::sync::{Arc, Mutex};

pub use availability::note_disposition;
pub use storage::{discover, open_storage};
use transmissions::{Transmission, Transmissions};

use super::correlation::MessageKey;
use super::group::{self, GroupRequest};
use super::{Controlling, sole_target};
use crate::net::sync::lock;
use crate::reference::faults::Clause;
use crate::reference::headers;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::services::storage::{Storage, StorageError};
use crate::testbed::{GroupService, SystemLoad};
use crate::wire::binary::{self, Ie, MandatoryDownload, MessageType, Metadata, PayloadType};
use crate::wire::mime::MediaType;
use crate::wire::sip::{Method, Service, Status, Uri, Warning};
use crate::wire::xml::{InfoElement, RequestType};

const CLAUSE: &str = "10.2.4.4.2";

const NOT_ONE_MESSAGE: Refusal = Refusal::forbidden(
    209,
    "one FD SIGNALLING PAYLOAD message or FD HTTP TERMINATION message only must be present in FD request",
);
const NOT_ONE_URL: Refusal = Refusal::forbidden(210, "Only one File URL must be present in the FD request");
const NOT_A_URL: Refusal = Refusal::forbidden(211, "payload for an FD request is not FILEURL");
const NO_SUCH_FILE: Refusal = Refusal::forbidden(212, "file referenced by file URL does not exist");
const CANNOT_TAKE_MORE: Refusal = Refusal::new(Status::SERVER_INTERNAL_ERROR);

pub struct Distributions {
    storage: Storage,
    running: Mutex<Transmissions>,
    /// Wakes the task that watches every TDC2.
    timer_started: tokio::sync::Notify,
}

impl Distributions {
    pub fn new(storage: Storage) -> Self {
        Self { storage, running: Mutex::default(), timer_started: tokio::sync::Notify::new() }
    }
}

/// A request that has passed steps 3 to 7.
struct FileRequest<'a> {
    request: &'a Request,
    signalling: binary::Message,
    url: String,
    size: Option<u64>,
}

/// Clause 10.2.4.4.2, steps 1 and 2.
pub fn distribute(controlling: &Arc<Controlling>, request: &Arc<Request>) -> Result<(), Refusal> {
    let clause = controlling.clause(CLAUSE);
    clause.step("1", || controlling.has_resources())?;
    let is_queued = *controlling.load.borrow() == SystemLoad::Queueing;
    if is_queued {
        let warning = Warning::mcdata(&controlling.testbed.domain, 215, "request to transmit is queued by the server");
        request.respond(request.response(Status::ACCEPTED).with_header("Warning", warning));
    }
    let waits = is_queued && clause.runs("2");
    let (function, taken) = (controlling.clone(), request.clone());
    controlling.go_on(request, async move {
        if waits {
            _ = function.load.subscribe().wait_for(|load| *load != SystemLoad::Queueing).await;
        }
        let outcome = process(&function, &taken, is_queued).await;
        // A queued request has had its answer.
        if is_queued { Ok(()) } else { outcome }
    });
    Ok(())
}

/// Steps 3 to 18.
async fn process(controlling: &Arc<Controlling>, request: &Request, is_answered: bool) -> Result<(), Refusal> {
    let clause = controlling.clause(CLAUSE);
    let accept = || {
        let response = clause.act("15", || request.response(Status::ACCEPTED)).filter(|_| !is_answered);
        clause.act("16", || response.map(|response| request.respond(response)));
    };
    let Some(file) = read(controlling, clause, request).await? else {
        accept();
        return Ok(());
    };
    let target = match request.request_type() {
        Some(RequestType::OneToOneFd) => target_of(controlling, clause, request)?,
        Some(RequestType::GroupFd) => None,
        _ if request.has_part(&MediaType::Info) => return Err(Refusal::FORBIDDEN),
        _ => None,
    };
    if file.signalling.message_type == MessageType::FdHttpTermination {
        termination::check(controlling, clause, &file)?;
        accept();
        termination::carry_out(controlling, clause, &file);
        return Ok(());
    }
    let (step, group, recipients) = match request.request_type() {
        Some(RequestType::GroupFd) => {
            let (group, members) = members_for(controlling, clause, &file)?;
            ("12.j", Some(group), members)
        }
        _ => ("10.c", None, target.into_iter().cloned().collect()),
    };
    if lock(&controlling.distributions.running).is_full() {
        return Err(CANNOT_TAKE_MORE);
    }
    if let Some(key) = MessageKey::of(&file.signalling) {
        // Acceptance and rejection are reported unasked, so the IDs are kept with or without a disposition request.
        clause.act("8", || controlling.correlations.store(key));
        controlling.correlations.update(key, |correlation| correlation.recipients = recipients.len());
        let transmission = Transmission::new(&file, group, &recipients);
        availability::start_tdc2(controlling, clause, key, transmission, metadata_of(&file.signalling));
    }
    clause.act(step, || recipients.iter().for_each(|recipient| deliver(controlling, &file, recipient, group)));
    accept();
    Ok(())
}

fn metadata_of(signalling: &binary::Message) -> Option<Metadata> {
    signalling.text(Ie::Metadata).map(Metadata::parse)
}

/// Steps 3 to 7. There is nothing to go on with only if one was skipped.
async fn read<'a>(
    controlling: &Controlling,
    clause: Clause<'_>,
    request: &'a Request,
) -> Result<Option<FileRequest<'a>>, Refusal> {
    for (step, part) in [("3.a", MediaType::Info), ("3.b", MediaType::Signalling)] {
        clause.refuse_if(step, !request.has_part(&part), Refusal::MISSING_BODIES)?;
    }
    let is_of_fd = |message: &binary::Message| {
        matches!(message.message_type, MessageType::FdSignalling | MessageType::FdHttpTermination)
    };
    // A repeated IE is no reason to give up, since step 6 has a warning for it.
    let leniently =
        || request.body.content(&MediaType::Signalling).map(binary::decode).filter(|it| it.complete)?.message;
    let signalling = request.signalling.clone().or_else(leniently).filter(|_| clause.runs("4")).filter(is_of_fd);
    clause.refuse_if(
        "5",
        signalling.is_none() || request.body.all(&MediaType::Signalling).count() > 1,
        NOT_ONE_MESSAGE,
    )?;
    let Some(signalling) = signalling else { return Ok(None) };
    clause.refuse_if("6", signalling.payloads().count() != 1, NOT_ONE_URL)?;
    let Some(payload) = signalling.payloads().next() else { return Ok(None) };
    clause.refuse_if("7.a", payload.content_type != Some(PayloadType::FileUrl), NOT_A_URL)?;
    let url = String::from_utf8_lossy(&payload.data).into_owned();
    let found = controlling.distributions.storage.look_up(storage::TOKEN, &url).await;
    if let Err(error @ StorageError::Unusable { .. }) = &found {
        tracing::warn!("{error}");
        return Err(CANNOT_TAKE_MORE);
    }
    clause.refuse_if("7.b", found.is_err(), NO_SUCH_FILE)?;
    let size = found.ok().flatten().or_else(|| metadata_of(&signalling)?.selector.size);
    Ok(Some(FileRequest { request, signalling, url, size }))
}

/// Steps 10 a) and 10 b).
fn target_of<'a>(
    controlling: &Controlling,
    clause: Clause<'_>,
    request: &'a Request,
) -> Result<Option<&'a Uri>, Refusal> {
    let target = sole_target(clause, "10.a", request, Refusal::NO_FD_TARGET)?;
    if let Some(alias) = target.filter(|_| request.info_flag(InfoElement::CallToFunctionalAliasInd) == Some(true)) {
        match clause.act("10.b.i", || controlling.owner.resolve_alias(alias)).flatten() {
            None => clause.refuse_if("10.b.ii", true, Refusal::NO_CALLED_PARTY)?,
            Some(holder) => clause.refuse_if("10.b.iii.A", true, Refusal::redirect_to(&holder))?,
        }
    }
    Ok(target)
}

/// Steps 12 a) to 12 i). Gives the group and its targeted members.
fn members_for<'a>(
    controlling: &'a Controlling,
    clause: Clause<'_>,
    file: &FileRequest<'a>,
) -> Result<(&'a Uri, Vec<Uri>), Refusal> {
    let (control, size) = (controlling.transmission_control(), file.size.unwrap_or_default());
    let group = GroupRequest::retrieve(controlling, clause, "12.a", file.request)?;
    let document = group.document;
    clause.refuse_if("12.b", document.disabled, group::DISABLED)?;
    clause.refuse_if("12.b1", document.preconfigured_only, group::PRECONFIGURED)?;
    clause.refuse_if("12.c", !group.caller_is_member(), group::NOT_A_MEMBER)?;
    clause.refuse_if("12.d", !document.allows_fd, group::FD_NOT_ALLOWED)?;
    clause.refuse_if("12.e", !group.supports(GroupService::Fd), group::FD_NOT_SUPPORTED)?;
    clause.refuse_if("12.f.i", group.caller_may_not_transmit(), group::MAY_NOT_TRANSMIT)?;
    clause.refuse_if("12.f.ii", control.request_too_large_for(document, size), group::REQUEST_TOO_LARGE)?;
    clause.refuse_if("12.f.iii", control.file_too_large_for(document, size), group::REQUEST_TOO_LARGE)?;
    clause.refuse_if("12.f", control.withholds_permission(), Refusal::FORBIDDEN)?;
    clause.refuse_if("12.g", !group.caller_is_affiliated(), group::NOT_AFFILIATED)?;
    let members = group.targets(clause, "12.h");
    clause.refuse_if("12.i", members.is_empty(), group::NOBODY_AFFILIATED)?;
    Ok((&document.id, members))
}

/// Clause 10.2.4.4.1, with the automatic reception of clause 11.2.
fn deliver(controlling: &Controlling, file: &FileRequest<'_>, recipient: &Uri, group: Option<&Uri>) {
    let request = file.request;
    let mut message = controlling.onward(Method::Message, &controlling.testbed.participating_psi, Service::Fd, request);
    headers::ask_for(&mut message, Service::Fd);
    let mut info = request.info.clone().unwrap_or_default().with(InfoElement::RequestUri, recipient);
    match group {
        Some(group) => info.set(InfoElement::CallingGroupId, group),
        None => info.remove(InfoElement::CallingGroupId),
    }
    let mut body = request.onward_body(&info, &[MediaType::Signalling, MediaType::Mikey]);
    let (clause, limit) = (controlling.clause("11.2"), Some(controlling.testbed.limits.auto_receive));
    if clause.runs("auto-receive") && file.size.is_some_and(|size| !clause.exceeds("size", size, limit)) {
        body.set(MediaType::Signalling, file.signalling.clone().with(MandatoryDownload::Mandatory).encode());
    }
    body.put_on(&mut message);
    controlling.send(message);
}
