//! How long a file stays available: TDC2, its end by rejection (clause 12.2.3), and network notifications (12.4.2.1).

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use tokio::time::{Instant, timeout_at};

use super::storage::TOKEN;
use super::transmissions::Transmission;
use crate::net::sync::lock;
use crate::reference::controlling::Controlling;
use crate::reference::controlling::correlation::MessageKey;
use crate::reference::faults::Clause;
use crate::reference::headers;
use crate::reference::request::Request;
use crate::wire::binary::{self, FdNotification, Ie, MessageType, Metadata, NetworkNotification};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Method, Service};
use crate::wire::xml::{InfoElement, McdataInfo, RequestType};

/// Stands for a timer that never expires.
const AN_AGE: Duration = Duration::from_secs(365 * 86_400);

/// Clause 10.2.4.4.2, steps 9, 13 and 14.
pub(super) fn start_tdc2(
    controlling: &Arc<Controlling>,
    clause: Clause<'_>,
    key: MessageKey,
    transmission: Transmission,
    metadata: Option<Metadata>,
) {
    let timers = &controlling.testbed.timers;
    let longest = if clause.runs("9.a#capped") { timers.max_file_availability } else { AN_AGE };
    let length = match metadata.filter(|_| clause.runs("9.a")).map(|metadata| metadata.availability) {
        Some(Some(until)) if clause.runs("9.a#sooner") => {
            until.duration_since(SystemTime::now()).unwrap_or_default().min(longest)
        }
        None if clause.runs("9.b") => timers.default_file_availability,
        _ => longest,
    };
    let expires = Instant::now() + if clause.runs("13") { length } else { AN_AGE };
    if lock(&controlling.distributions.running).start(key, transmission, expires) {
        controlling.tasks.spawn(watch_timers(controlling.clone()));
    }
    controlling.distributions.timer_started.notify_one();
}

/// One task serves every TDC2, since a busy function has many thousands.
async fn watch_timers(controlling: Arc<Controlling>) {
    let distributions = &controlling.distributions;
    loop {
        let next = lock(&distributions.running).next_to_expire();
        match next {
            Some((expires, key)) if expires <= Instant::now() => {
                withdraw(&controlling, key, NetworkNotification::Expired);
                tokio::task::coop::consume_budget().await;
            }
            Some((expires, _)) => _ = timeout_at(expires, distributions.timer_started.notified()).await,
            None => distributions.timer_started.notified().await,
        }
    }
}

/// Ends a transmission, and tells those who might yet have downloaded its file.
pub(super) fn withdraw(controlling: &Arc<Controlling>, key: MessageKey, cause: NetworkNotification) {
    let mut running = lock(&controlling.distributions.running);
    let Some(transmission) = running.stop(key) else { return };
    let is_unused = running.timers_for(&transmission.url) == 0;
    drop(running);
    notify(controlling, &transmission, cause);
    if is_unused {
        delete(controlling, transmission.url);
    }
}

fn delete(controlling: &Arc<Controlling>, url: String) {
    let function = controlling.clone();
    controlling.tasks.spawn(async move {
        if let Err(error) = function.distributions.storage.delete(TOKEN, &url).await {
            tracing::debug!("a file was not deleted: {error}");
        }
    });
}

/// Clause 12.4.2.1.
fn notify(controlling: &Controlling, transmission: &Transmission, cause: NetworkNotification) {
    let mut notification = binary::Message::about(MessageType::FdNetworkNotification, &transmission.about).with(cause);
    // The one known layout of this message has no room for it.
    notification.remove(Ie::ExtendedApplicationId);
    let spares_downloaders =
        cause == NetworkNotification::Expired && controlling.clause("12.4.2.1").runs("not-downloaded");
    for (recipient, reported) in &transmission.recipients {
        if spares_downloaders && *reported == Some(FdNotification::Completed) {
            continue;
        }
        let mut message =
            headers::new_request(Method::Message, controlling.psi(), &controlling.testbed.participating_psi);
        message.add_header("P-Asserted-Identity", format_args!("<{}>", controlling.psi()));
        headers::assert_service(&mut message, Service::Fd);
        headers::ask_for(&mut message, Service::Fd);
        let mut info = McdataInfo::new()
            .with(InfoElement::RequestType, RequestType::Notify)
            .with(InfoElement::RequestUri, recipient);
        for (element, id) in
            [(InfoElement::CallingUserId, &transmission.originator), (InfoElement::CallingGroupId, &transmission.group)]
        {
            id.iter().for_each(|id| info.set(element, id));
        }
        Body::new()
            .with(MediaType::Info, info.encode())
            .with(MediaType::Signalling, notification.encode())
            .put_on(&mut message);
        controlling.send(message);
    }
}

/// Clause 12.2.3, step 6.
pub fn note_disposition(controlling: &Arc<Controlling>, request: &Request) {
    let clause = controlling.clause("12.2.3");
    let Some((signalling, key)) = request.signalling.as_ref().and_then(|it| Some((it, MessageKey::of(it)?))) else {
        return;
    };
    let taken_for_fd = || FdNotification::from_code(*signalling.value(Ie::SdsNotificationType)?.first()?);
    let Some(disposition) = signalling.get().or_else(|| taken_for_fd().filter(|_| !clause.runs("6.a"))) else { return };
    let disposition = if clause.runs("6.b") { disposition } else { FdNotification::Rejected };
    let reporter = request.info_uri(InfoElement::CallingUserId);

    let mut running = lock(&controlling.distributions.running);
    let Some(transmission) = running.get_mut(key) else { return };
    let Some((_, reported)) = transmission.recipients.iter_mut().find(|(user, _)| Some(user) == reporter.as_ref())
    else {
        return;
    };
    *reported = Some(disposition);
    let all_rejected = transmission.recipients.iter().all(|(_, reported)| *reported == Some(FdNotification::Rejected));
    if disposition != FdNotification::Rejected || (clause.runs("6.c") && !all_rejected) {
        return;
    }
    let url = transmission.url.clone();
    let has_other_timers = clause.runs("6.then-a#unused") && running.timers_for(&url) > 1;
    clause.act("6.then-b", || running.stop(key));
    drop(running);
    if !has_other_timers {
        clause.act("6.then-a", || delete(controlling, url));
    }
}
