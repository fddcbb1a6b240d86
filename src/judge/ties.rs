//! What ties a response to its request, a CANCEL to its INVITE, and a request to its dialog and transport (RFC 3261).
//!
//! A message whose counterpart is not among those given is not judged. Nothing here depends on the order in which the
//! two sides' messages were seen, or on anything that a proxy may change.

use super::negotiation::acceptance_fault;
use crate::report::recorder::Protocol;
use crate::wire::Fault;
use crate::wire::sip::{CSeq, Message, Method, NameAddr, Status, Uri};

const RESPONSE: &str = "RFC3261/8.2.6.2";
const CANCEL: &str = "RFC3261/9.1";
const IN_DIALOG: &str = "RFC3261/12.2.1.1";
const ACK: &str = "RFC3261/13.2.2.4";

/// The headers that identify a message. One that lacks any has a fault of form already.
struct Ids<'a> {
    message: &'a Message,
    call_id: &'a str,
    from: NameAddr,
    to: NameAddr,
    cseq: CSeq,
    branch: String,
    /// The top Via without its parameters, to which a receiver may add.
    sent_by: String,
}

impl<'a> Ids<'a> {
    fn of(message: &'a Message) -> Option<Self> {
        let via = message.top_via()?;
        Some(Self {
            message,
            call_id: message.call_id()?,
            from: message.from()?,
            to: message.to()?,
            cseq: message.cseq()?,
            branch: via.params.get("branch").unwrap_or_default().to_ascii_lowercase(),
            sent_by: via.to_string().split(';').next()?.to_ascii_lowercase(),
        })
    }

    /// The first header in which this does not repeat `request`. A To tag may be added.
    fn departure_from(&self, request: &Self) -> Option<&'static str> {
        let keeps_to_tag = request.to.tag().is_none() || same_tag(&self.to, &request.to);
        let headers = [
            ("Via", self.branch == request.branch && self.sent_by == request.sent_by),
            ("Call-ID", self.call_id == request.call_id),
            ("CSeq", self.cseq.number == request.cseq.number),
            ("From", self.from.uri == request.from.uri && same_tag(&self.from, &request.from)),
            ("To", self.to.uri == request.to.uri && keeps_to_tag),
        ];
        headers.into_iter().find(|(_, is_repeated)| !is_repeated).map(|(name, _)| name)
    }

    /// Whether this is meant for `request`, even if one of the two ways to tell is spoilt.
    fn refers_to(&self, request: &Self) -> bool {
        let by_sequence = self.call_id == request.call_id
            && self.cseq.number == request.cseq.number
            && same_tag(&self.from, &request.from);
        by_sequence || (!self.branch.is_empty() && self.branch == request.branch)
    }

    fn fault(&self, header: &str, source: &'static str, message: String) -> Fault {
        Fault::new(self.message.lines(header).next().map_or(0, |line| line.span().start), source, message)
    }
}

fn same_tag(one: &NameAddr, other: &NameAddr) -> bool {
    one.tag().unwrap_or_default().eq_ignore_ascii_case(other.tag().unwrap_or_default())
}

/// As a response to an INVITE shows it.
struct Dialog<'a> {
    call_id: &'a str,
    own: &'a NameAddr,
    peer: &'a NameAddr,
}

/// The faults in what a system has `sent`, each with its message, given what it has `received`.
pub fn tie_faults<'a>(sent: &'a [Message], received: &'a [Message]) -> Vec<(Fault, &'a Message)> {
    let [sent, received] = [sent, received].map(|messages| Vec::from_iter(messages.iter().filter_map(Ids::of)));
    let shows_dialog = |ids: &&Ids| {
        let status = ids.message.status().filter(|&status| status != Status::CALL_DOES_NOT_EXIST);
        status.is_some() && ids.cseq.method == Method::Invite && ids.to.tag().is_some()
    };
    let as_callee =
        sent.iter().filter(shows_dialog).map(|it| Dialog { call_id: it.call_id, own: &it.to, peer: &it.from });
    let as_caller =
        received.iter().filter(shows_dialog).map(|it| Dialog { call_id: it.call_id, own: &it.from, peer: &it.to });
    let dialogs: Vec<Dialog> = as_callee.chain(as_caller).collect();

    let fault_of = |ids: &Ids| match ids.message.method() {
        None => copy_fault(ids, &received, &ids.cseq.method, RESPONSE).or_else(|| success_fault(ids, &received)),
        Some(Method::Cancel) => copy_fault(ids, &sent, &Method::Invite, CANCEL).or_else(|| cancel_fault(ids, &sent)),
        Some(Method::Ack | Method::Bye | Method::Info | Method::Update) => {
            dialog_fault(ids, &dialogs, &sent, &received)
        }
        Some(_) => ids.to.tag().and_then(|_| dialog_fault(ids, &dialogs, &sent, &received)),
    };
    sent.iter().filter_map(|ids| Some((branch_fault(ids).or_else(|| fault_of(ids))?, ids.message))).collect()
}

/// What a message owes to the protocol that it came over.
pub fn transport_fault(message: &Message, protocol: Protocol) -> Option<Fault> {
    if protocol.is_reliable() && !message.has_header("Content-Length") {
        return Some(Fault::new(0, "RFC3261/18.3", format!("a message over {protocol} has no Content-Length")));
    }
    // A TLS gateway need not rewrite the Via.
    let fitting: &[&str] = if protocol.is_reliable() { &["TCP", "TLS"] } else { &["UDP"] };
    let stated = message.top_via().filter(|_| message.is_request())?.transport;
    let is_wrong = !fitting.iter().any(|name| stated.eq_ignore_ascii_case(name));
    let offset = message.lines("Via").next()?.span().start;
    is_wrong.then(|| {
        Fault::new(offset, "RFC3261/18.1.1", format!("a request over {protocol} names another transport in its Via"))
    })
}

/// Whether a fault of form in a response may only repeat one of its request.
pub fn is_about_a_copied_header(fault: &Fault) -> bool {
    let copied = ["8.2.6.2", "20.8", "20.16", "20.20", "20.30", "20.39", "20.42"];
    fault.source.strip_prefix("RFC3261/").is_some_and(|section| copied.contains(&section))
}

/// Only a Via that stands alone is sure to be the system's own.
fn branch_fault(ids: &Ids) -> Option<Fault> {
    let is_wrong =
        ids.message.is_request() && !ids.branch.starts_with("z9hg4bk") && ids.message.values("Via").len() == 1;
    is_wrong.then(|| ids.fault("Via", "RFC3261/8.1.1.7", "Via has no branch that begins with z9hG4bK".into()))
}

fn requests<'a>(all: &'a [Ids<'a>], method: &'a Method) -> impl Iterator<Item = &'a Ids<'a>> {
    all.iter().filter(move |ids| ids.message.is_request() && ids.cseq.method == *method)
}

/// A response and a CANCEL both copy the headers of a request. That may have been sent in several forms.
fn copy_fault(copy: &Ids, all: &[Ids], method: &Method, source: &'static str) -> Option<Fault> {
    let originals = requests(all, method).filter(|request| copy.refers_to(request));
    let departures: Option<Vec<_>> = originals.map(|request| copy.departure_from(request)).collect();
    let header = *departures?.first()?;
    let what = copy.message.status().map_or("CANCEL".to_owned(), |status| format!("answer {}", status.0));
    Some(copy.fault(header, source, format!("the {what} does not repeat the {header} of its {method}")))
}

fn success_fault(response: &Ids, received: &[Ids]) -> Option<Fault> {
    let is_success = response.cseq.method == Method::Invite && response.message.status()?.is_success();
    let invite = requests(received, &Method::Invite).find(|invite| is_success && response.refers_to(invite))?;
    acceptance_fault(invite.message, response.message)
}

fn cancel_fault(cancel: &Ids, sent: &[Ids]) -> Option<Fault> {
    let invite = requests(sent, &Method::Invite).find(|invite| invite.branch == cancel.branch)?;
    let differs = request_uri(cancel)? != request_uri(invite)?;
    differs.then(|| Fault::new(0, CANCEL, "the CANCEL does not repeat the Request-URI of its INVITE"))
}

fn request_uri(request: &Ids) -> Option<Uri> {
    Uri::parse(request.message.request_uri()?).ok()
}

fn dialog_fault(request: &Ids, dialogs: &[Dialog], sent: &[Ids], received: &[Ids]) -> Option<Fault> {
    let method = &request.cseq.method;
    let wrong_ids = |dialog: &Dialog| {
        let ids = [
            ("Call-ID", "Call-ID", request.call_id == dialog.call_id),
            ("From", "From tag", same_tag(&request.from, dialog.own)),
            ("To", "To tag", same_tag(&request.to, dialog.peer)),
        ];
        Vec::from_iter(ids.into_iter().filter(|(.., is_right)| !is_right))
    };
    let lacks =
        |header, what| request.fault(header, IN_DIALOG, format!("the {method} does not have the {what} of its dialog"));
    let dialog = dialogs.iter().min_by_key(|dialog| wrong_ids(dialog).len())?;
    match wrong_ids(dialog)[..] {
        [] => {}
        [(header, what, _)] => return Some(lacks(header, what)),
        _ => return None,
    }
    if request.from.uri != dialog.own.uri {
        return Some(lacks("From", "From URI"));
    }
    if request.to.uri != dialog.peer.uri {
        return Some(lacks("To", "To URI"));
    }
    let in_call = |ids: &&Ids| ids.call_id == request.call_id;
    let mut invites = requests(sent, &Method::Invite).filter(in_call).peekable();
    if *method == Method::Ack && invites.peek().is_some() {
        let Some(invite) = invites.find(|invite| invite.cseq.number == request.cseq.number) else {
            return Some(request.fault("CSeq", ACK, "the ACK does not have the CSeq number of an INVITE".into()));
        };
        // The ACK of a refusal goes where its INVITE went.
        if request_uri(request) == request_uri(invite) {
            return None;
        }
    }
    // A proxy may put another address in, so only the user is compared.
    let contacts = received.iter().filter(in_call).filter_map(|ids| ids.message.first_address("Contact"));
    let (target, contacts) = (request_uri(request)?, Vec::from_iter(contacts));
    let is_astray = !contacts.is_empty() && contacts.iter().all(|contact| contact.uri.user() != target.user());
    is_astray
        .then(|| Fault::new(0, IN_DIALOG, format!("the Request-URI of the {method} is not the Contact of its dialog")))
}

#[cfg(test)]
mod tests {
    use super::*;

    const INVITE: &str = "INVITE sip:b@h SIP/2.0|Via: SIP/2.0/UDP a:1;branch=z9hG4bK1|From: <sip:a@h>;tag=a|To: <sip:b@h>|\
                          Call-ID: c|CSeq: 1 INVITE|Contact: <sip:a1@a>";
    const OK: &str = "SIP/2.0 200 OK|Via: SIP/2.0/UDP a:1;branch=z9hG4bK1;received=::1|From: \"A\" <sip:a@H>;tag=a|\
                      To: <sip:b@h>;tag=b|Call-ID: c|CSeq: 1 INVITE|Contact: <sip:b1@b>";
    const ACK: &str = "ACK sip:b1@nat SIP/2.0|Via: SIP/2.0/UDP a:1;branch=z9hG4bK2|From: <sip:a@h>;tag=a|\
                       To: <sip:b@h>;tag=b|Call-ID: c|CSeq: 1 ACK";

    fn said(sent: &[&str], received: &[&str]) -> String {
        let parse = |text: &&str| Message::parse((text.replace('|', "\r\n") + "\r\n\r\n").into()).unwrap();
        let [sent, received] = [sent, received].map(|texts| Vec::from_iter(texts.iter().map(parse)));
        tie_faults(&sent, &received).into_iter().map(|(fault, _)| fault.message).collect()
    }

    #[test]
    fn a_response_repeats_its_request() {
        assert_eq!(said(&[OK], &[INVITE]), "");
        for (right, wrong, header) in [
            ("bK1", "bK9", "Via"),
            ("ID: c", "ID: d", "Call-ID"),
            ("1 INV", "2 INV", "CSeq"),
            ("tag=a", "tag=x", "From"),
            ("b@h", "x@h", "To"),
        ] {
            let spoilt = OK.replace(right, wrong);
            assert_eq!(
                said(&[&spoilt], &[INVITE]),
                format!("the answer 200 does not repeat the {header} of its INVITE")
            );
            assert_eq!(said(&[&spoilt], &[]), "");
        }
    }

    #[test]
    fn a_request_keeps_to_its_dialog() {
        assert_eq!(said(&[INVITE, ACK], &[OK]), "");
        for (right, wrong, cause) in [
            ("ID: c", "ID: d", "the Call-ID of its dialog"),
            (";tag=b", "", "the To tag of its dialog"),
            ("a@h", "x@h", "the From URI of its dialog"),
            ("1 ACK", "2 ACK", "the CSeq number of an INVITE"),
            ("b1@nat", "x@nat", "not the Contact of its dialog"),
            ("z9hG4bK", "", "no branch that begins"),
        ] {
            assert!(said(&[INVITE, &ACK.replace(right, wrong)], &[OK]).contains(cause), "{cause}");
        }
    }
}
