//! A client sends what its user asked for, once, and nothing that nobody asked for: `asked`.

use serde_json::{Map, Value};

use super::difference::{Difference, shown};
use super::flows::{is_dated_before_the_watch, with_article};
use super::log::{Entry, Exchange, Log, Moment};
use super::media::{is_file, is_notification, noun};
use super::parts::{Binary, Kind, Parts};
use super::{Breach, Digest, Direction, Facts, Observed, Promise};
use crate::wire::binary::{Ie, MessageType, SdsNotification};
use crate::wire::sip::{Method, Uri};
use crate::wire::xml::{CommunicationState, InfoElement, RequestType};

/// The commands whose consequences are known here. Any other may explain anything.
const KNOWN_COMMANDS: [&str; 19] = [
    "send-sds",
    "start-session",
    "send-file",
    "send-file-http",
    "start-ip-connectivity",
    "withdraw-file",
    "bind-alias",
    "unbind-alias",
    "send-in-session",
    "send-packet",
    "read",
    "release",
    "accept-download",
    "reject-download",
    "defer-download",
    "pre-establish",
    "release-pre-established",
    "upgrade",
    "cancel-emergency",
];

struct Command<'a> {
    at: Moment,
    name: &'a str,
    options: &'a Map<String, Value>,
    file: Option<&'a Digest>,
    requests: Vec<&'a Exchange>,
    transfers: Vec<&'a Entry>,
}

impl Command<'_> {
    fn text(&self, option: &str) -> Option<&str> {
        self.options.get(option)?.as_str()
    }

    fn is_set(&self, option: &str) -> bool {
        self.options.get(option).and_then(Value::as_bool) == Some(true)
    }

    fn target(&self) -> Option<Uri> {
        Uri::parse(["to", "group", "to-alias"].iter().find_map(|option| self.text(option))?).ok()
    }

    /// Another character set, or protection, may hide any text but plain ASCII.
    fn changed_text(&self, parts: &Parts) -> Option<Difference> {
        let text = self.text("text").filter(|text| text.is_ascii() && !self.is_set("secure"))?;
        let (_, first) = parts.data().next()?;
        let is_there = parts.data().any(|(_, data)| memchr::memmem::find(&data, text.as_bytes()).is_some());
        (!is_there).then(|| Difference::new("payload", "the text", Some(text), Some(String::from_utf8_lossy(&first))))
    }
}

pub(super) fn judge(log: &Log, facts: &Facts, breaches: &mut Vec<Breach>) {
    let mut commands: Vec<Command> = log.entries.iter().filter_map(command).collect();
    if log.has_unseen_inputs() || commands.iter().any(|command| !KNOWN_COMMANDS.contains(&command.name)) {
        return;
    }
    for output in log.outputs() {
        let found = match output.kind {
            Kind::Notification => {
                output.parts.signalling.iter().filter_map(|it| report(log, output, it, facts)).collect()
            }
            _ => request(log, output, &mut commands, facts),
        };
        let found =
            found.into_iter().chain(undeclared_emergency(log, output, &commands)).chain(other_user(output, facts));
        breaches.extend(found.map(|breach| breach.shown_by(&output.request)));
    }
    for (entry, _) in log.media(Direction::Out).filter(|(entry, _)| !is_notification(entry)) {
        breaches.extend(transfer(log, entry, &mut commands));
    }
    breaches.extend(log.entries.iter().filter_map(|entry| upload(entry, &commands)));
}

fn command(entry: &Entry) -> Option<Command<'_>> {
    let Observed::Command { name, options, file } = &entry.what else { return None };
    Some(Command { at: entry.at, name, options, file: file.as_ref(), requests: Vec::new(), transfers: Vec::new() })
}

fn asked(text: String, expected: impl Into<String>, received: impl Into<String>) -> Breach {
    Breach::new(Promise::Asked, text, expected, received)
}

fn not_as_asked(difference: Difference, what: &str) -> Breach {
    Breach { promise: Promise::Asked, ..difference.into_breach(&format!("the client sent {what}")) }
}

/// The commands that call for such a request. `None` if a client may send it by itself.
fn commands_for(output: &Exchange) -> Option<&'static [&'static str]> {
    use RequestType::*;
    Some(match (output.kind, output.parts.request_type()) {
        (Kind::Sds, _) | (Kind::Invitation, Some(OneToOneSds | GroupSds)) => &["send-sds"],
        (Kind::Fd, _) => &["send-file-http"],
        (Kind::Termination, _) => &["withdraw-file"],
        (Kind::OtherMessage, Some(AliasGroupBinding)) => &["bind-alias", "unbind-alias"],
        (Kind::Invitation, Some(OneToOneSdsSession | GroupSdsSession)) => &["start-session"],
        (Kind::Invitation, Some(OneToOneFd | GroupFd)) => &["send-file"],
        (Kind::Invitation, Some(OneToOneIpConnectivity)) => &["start-ip-connectivity"],
        (Kind::Invitation, _) => &["send-sds", "start-session", "send-file", "start-ip-connectivity", "pre-establish"],
        (Kind::FileNotice, _) => &[],
        _ => return None,
    })
}

fn request<'a>(log: &Log, output: &'a Exchange, commands: &mut [Command<'a>], facts: &Facts) -> Vec<Breach> {
    let Some(names) = commands_for(output) else { return Vec::new() };
    let standing =
        |command: &Command<'a>| command.requests.last().copied().filter(|it| !has_failed(log, it, output.at));
    let possible = commands.iter_mut().filter(|command| command.at < output.at && names.contains(&command.name));
    let rank =
        |command: &Command<'a>| (standing(command).is_none(), differences(command, output).is_empty(), command.at);
    let what = output.noun();
    let Some(command) = possible.max_by_key(|command| rank(command)) else {
        let of_type = output.parts.text(InfoElement::RequestType).map(|name| format!(" ({})", shown(Some(name))));
        let what = with_article(&what) + &of_type.unwrap_or_default();
        let breach = asked(format!("the client sent {what} that its user had not asked for"), "no such request", what);
        return vec![breach.in_field("request-type")];
    };
    let breaches = match standing(command) {
        Some(first) if facts.testbed.proxy.is_some() && first.is_merged_with(output) => Vec::new(),
        Some(_) => vec![asked(format!("the user asked once, and the client sent the {what} twice"), "one", "another")],
        None => differences(command, output).into_iter().map(|it| not_as_asked(it, &format!("the {what}"))).collect(),
    };
    command.requests.push(output);
    breaches
}

/// A client may try again after a redirection, a refusal that need not last, or a communication that came to nothing.
fn has_failed(log: &Log, request: &Exchange, by: Moment) -> bool {
    let ends_it = |input: &Exchange| {
        // A client whose pre-established session is taken away may turn to an INVITE.
        let loses_its_session = input.kind == Kind::Bye && request.cseq.method == Method::Refer;
        let is_end = loses_its_session || input.parts.state() == Some(CommunicationState::EstablishFail);
        is_end && request.at < input.at && input.at < by
    };
    let is_forbidden = request.refusal().is_some_and(|refusal| matches!(refusal.status.0, 403 | 603));
    (request.is_refused_before(by) && (!is_forbidden || request.cseq.method == Method::Refer))
        || (request.kind == Kind::Invitation && (log.inputs().any(ends_it) || log.is_media_spoilt(&request.call_id)))
}

fn differences(command: &Command, output: &Exchange) -> Vec<Difference> {
    let parts = &output.parts;
    let mut differences: Vec<Difference> = command.changed_text(parts).into_iter().collect();
    // After a redirection the target is the one that the server gave.
    let is_redirected = command.text("to-alias").is_some() && !command.requests.is_empty();
    if let Some(target) = command.target().filter(|_| !is_redirected) {
        let in_info = parts.uri(InfoElement::RequestUri).filter(|_| parts.is_for_group());
        if let Some(other) = in_info.filter(|group| *group != target) {
            differences.push(Difference::new("mcdata-request-uri", "the group", Some(&target), Some(other)));
        } else if let Some(other) = parts.listed.iter().find(|listed| **listed != target) {
            differences.push(Difference::new("resource list", "the target", Some(&target), Some(other)));
        }
    }
    let is_group = command.text("group").is_some();
    if command.target().is_some() && parts.request_type().is_some() && parts.is_for_group() != is_group {
        let expected = if is_group { "one for a group" } else { "a one-to-one one" };
        differences.push(Difference::new("request-type", "the request type", Some(expected), parts.request_type()));
    }
    differences.extend(parts.signalling.first().and_then(|signalling| changed_disposition(command, signalling)));
    differences
}

fn changed_disposition(command: &Command, signalling: &Binary) -> Option<Difference> {
    let wanted = command.text("disposition").filter(|_| signalling.is_whole && !command.is_set("secure"))?;
    let sent = signalling.value(Ie::SdsDispositionRequest).map(|value| Ie::SdsDispositionRequest.show(value));
    let is_kept = sent.as_ref().is_some_and(|sent| sent.eq_ignore_ascii_case(wanted));
    (!is_kept).then(|| Difference::new("disposition request", "the disposition request", Some(wanted), sent))
}

fn undeclared_emergency(log: &Log, output: &Exchange, commands: &[Command]) -> Option<Breach> {
    let is_declared = commands.iter().any(|command| command.name == "upgrade" || command.is_set("emergency"))
        || log.inputs().any(|input| input.parts.is_set(InfoElement::EmergencyInd));
    let is_call = matches!(output.kind, Kind::Invitation | Kind::ReInvite | Kind::Sds | Kind::Fd);
    (is_call && output.parts.is_set(InfoElement::EmergencyInd) && !is_declared).then(|| {
        let text = format!("the client's {} declares an emergency that its user had not asked for", output.noun());
        asked(text, "no emergency", "an emergency").in_field("emergency-ind")
    })
}

fn other_user(output: &Exchange, facts: &Facts) -> Option<Breach> {
    let cast = &facts.testbed.cast;
    let user = cast.user_named(facts.user?)?;
    let preferred = output.request.addresses("P-Preferred-Identity");
    let by_identity = preferred.iter().filter_map(|address| cast.user_with_identity(&address.uri));
    let starts_something = matches!(output.kind, Kind::Sds | Kind::Fd | Kind::Invitation);
    let in_info =
        output.parts.uri(InfoElement::CallingUserId).filter(|_| starts_something).and_then(|id| cast.user(&id));
    let other = by_identity.chain(in_info).find(|named| named.id != user.id)?;
    let text =
        format!("the client of {} sent {} in the name of {}", user.name, with_article(&output.noun()), other.name);
    Some(Breach::new(Promise::Sender, text, &user.name, &other.name))
}

/// A notification is about something that the client was given, and goes once to whoever sent that.
fn report(log: &Log, output: &Exchange, report: &Binary, facts: &Facts) -> Option<Breach> {
    let id = report.id()?;
    let by_sip = log.inputs().filter(|input| input.kind != Kind::Notification).map(|input| &input.parts);
    let by_msrp = log.media(Direction::In).map(|(entry, _)| &entry.parts);
    let subjects: Vec<&Parts> = by_sip.chain(by_msrp).filter(|parts| parts.has_id(id)).collect();
    let Some(subject) = subjects.first() else {
        let text = "the client sent a notification about a message that it was never given".to_owned();
        let breach = asked(text, "the Message ID of a message that it received", id.to_string());
        return (!is_dated_before_the_watch(report, facts)).then(|| breach.in_field("Message ID"));
    };
    let is_wanted =
        subject.signalling.iter().any(|part| part.value(Ie::SdsDispositionRequest).is_some() || !part.is_whole);
    if report.message_type() == Some(MessageType::SdsNotification)
        && report.get() != Some(SdsNotification::Undelivered)
        && !is_wanted
    {
        return Some(asked(
            "the client reported on an SDS that asked for no report".into(),
            "nothing",
            "a notification",
        ));
    }
    let is_same_report = |earlier: &&Exchange| {
        earlier.at < output.at
            && !earlier.is_refused_before(output.at)
            && earlier.parts.signalling.iter().any(|part| part.is_same_as(report))
    };
    if log.outputs().filter(is_same_report).count() >= subjects.len() {
        return Some(asked("the client sent the same notification twice".into(), "one", "another"));
    }
    let sender = subject.uri(InfoElement::CallingUserId)?;
    let other = output.parts.listed.iter().find(|listed| **listed != sender)?;
    Some(not_as_asked(Difference::new("resource list", "the target", Some(&sender), Some(other)), "the notification"))
}

fn transfer<'a>(log: &Log, entry: &'a Entry, commands: &mut [Command<'a>]) -> Option<Breach> {
    let Observed::Media(media) = &entry.what else { return None };
    // An IP stack sends packets of its own.
    if media.content_type.is_empty() {
        return None;
    }
    let names: &[&str] = if is_file(media) { &["send-file"] } else { &["send-sds", "send-in-session", "send-file"] };
    let difference = |command: &Command| match command.file.filter(|_| is_file(media)) {
        Some(_) if command.is_set("secure") => None,
        Some(file) => {
            (*file != media.digest).then(|| Difference::new("file", "the content", Some(file), Some(&media.digest)))
        }
        None if media.octets.len() as u64 != media.digest.size => None,
        None => command.changed_text(&entry.parts),
    };
    // A client may send the signalling part and the payload part of one SDS in two messages.
    let has_data = is_file(media) || !entry.parts.payloads.is_empty();
    let possible = commands.iter_mut().filter(|command| command.at < entry.at && names.contains(&command.name));
    let rank = |command: &Command| (command.transfers.is_empty(), difference(command).is_none(), command.at);
    let Some(command) = possible.max_by_key(|command| rank(command)) else {
        let what = noun(media, "an");
        return Some(asked(format!("the client sent {what} that its user had not asked for"), "nothing", what));
    };
    let was_tried_again = command.requests.len() > 1 || log.is_media_spoilt(&media.call_id);
    let is_repeat = has_data && !command.transfers.is_empty() && !was_tried_again;
    command.transfers.extend(has_data.then_some(entry));
    if is_repeat {
        return Some(asked(
            format!("the user asked once, and the client sent {} twice", noun(media, "the")),
            "one",
            "another",
        ));
    }
    difference(command).map(|difference| not_as_asked(difference, &noun(media, "the")))
}

fn upload(entry: &Entry, commands: &[Command]) -> Option<Breach> {
    let Observed::File { digest, .. } = &entry.what else { return None };
    let mut files = commands.iter().filter(|command| command.name == "send-file-http").map(|command| command.file);
    if entry.direction == Direction::In || files.clone().any(|file| file.is_none_or(|file| file == digest)) {
        return None;
    }
    Some(match files.next_back() {
        Some(file) => not_as_asked(Difference::new("file", "the content", file, Some(digest)), "the file"),
        None => asked(
            "the client uploaded a file that its user had not asked to send".into(),
            "nothing",
            digest.to_string(),
        ),
    })
}
