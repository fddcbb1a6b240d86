//! What the 2xx to an INVITE owes to the SDP offer and to the session timer that the INVITE holds.

use crate::wire::Fault;
use crate::wire::sdp::{Direction, Sdp, Setup};
use crate::wire::sip::{HeaderValue, Message};

/// A proxy may raise a shorter interval to this (RFC 4028 8.1).
const SHORTEST_INTERVAL: u64 = 90;

pub(super) fn acceptance_fault(invite: &Message, success: &Message) -> Option<Fault> {
    let of_sdp = Sdp::of(invite).zip(Sdp::of(success)).and_then(|(offer, answer)| answer_fault(&offer, &answer));
    let of_sdp = of_sdp.map(|(source, message)| Fault::new(success.body_offset(), source, message));
    of_sdp.or_else(|| {
        let offset = success.lines("Session-Expires").next()?.span().start;
        Some(Fault::new(offset, "RFC4028/9", timer_fault(invite, success)?))
    })
}

fn answer_fault(offer: &Sdp, answer: &Sdp) -> Option<(&'static str, String)> {
    let (offers, answers) = (offer.media.len(), answer.media.len());
    if offers != answers {
        return Some(("RFC3264/6", format!("the SDP answer has {answers} m= lines, and the offer {offers}")));
    }
    let (offered, answered) = (offer.media_line()?, answer.media_line().filter(|it| it.port != 0 && answers == 1)?);
    if !offered.kind.eq_ignore_ascii_case(&answered.kind) {
        return Some(("RFC3264/6.1", "the SDP answer has another media type than the offer".into()));
    }
    let is_allowed = match (offer.direction(), answer.direction()) {
        (Direction::SendRecv, _) | (_, Direction::Inactive) => true,
        directions => matches!(
            directions,
            (Direction::SendOnly, Direction::RecvOnly) | (Direction::RecvOnly, Direction::SendOnly)
        ),
    };
    if !is_allowed {
        return Some(("RFC3264/6.1", format!("the SDP answer to {} is {}", offer.direction(), answer.direction())));
    }
    (answer.setup() == Some(Setup::ActPass)).then(|| ("RFC4145/4.1", "the SDP answer has a=setup:actpass".into()))
}

fn timer_fault(invite: &Message, success: &Message) -> Option<String> {
    let value_in = |message: &Message, name| message.header(name).map(|value| HeaderValue::parse(&value));
    let refresher = |value: &HeaderValue| value.params.get("refresher").map(str::to_ascii_lowercase);
    let seconds = |value: &HeaderValue| value.main.trim().parse::<u64>().ok();
    let (asked, granted) = (value_in(invite, "Session-Expires"), value_in(success, "Session-Expires")?);
    let Some(chosen) = refresher(&granted).filter(|chosen| chosen == "uac" || chosen == "uas") else {
        return Some("the Session-Expires of the 2xx names neither uac nor uas as refresher".into());
    };
    if chosen == "uac" && !success.values("Require").iter().any(|option| option.eq_ignore_ascii_case("timer")) {
        return Some("the 2xx makes the caller the refresher, and lacks Require: timer".into());
    }
    if asked.as_ref().and_then(refresher).is_some_and(|asked| asked != chosen) {
        return Some("the 2xx names another refresher than the INVITE chose".into());
    }
    let longest = seconds(&asked?)?.max(SHORTEST_INTERVAL);
    (seconds(&granted)? > longest).then(|| "the 2xx has a longer Session-Expires than the INVITE".into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::sip::Method;

    fn said(change: (&str, &str)) -> Option<String> {
        let message = |head: &str, lines: &str| {
            let mut message = Message::request(Method::Invite, "sip:a@h");
            head.split('|')
                .filter_map(|line| line.split_once(": "))
                .for_each(|(name, it)| message.add_header(name, it));
            message.with_body("application/sdp", format!("v=0|{lines}|").replace('|', "\r\n"))
        };
        let invite = message("Session-Expires: 1800", "m=message 9 TCP/MSRP *|a=sendonly");
        let [head, lines] =
            ["Require: timer|Session-Expires: 1800;refresher=uac", "m=message 9 TCP/MSRP *|a=recvonly|a=setup:passive"]
                .map(|text| text.replace(change.0, change.1));
        acceptance_fault(&invite, &message(&head, &lines)).map(|fault| fault.message)
    }

    #[test]
    fn a_2xx_may_only_narrow_what_its_invite_offers() {
        for legal in [("1800", "900"), ("uac", "uas"), ("recvonly", "inactive"), ("passive", "active")] {
            assert_eq!(said(legal), None, "{legal:?}");
        }
        for (change, cause) in [
            (("1800", "1801"), "a longer Session-Expires"),
            ((";refresher=uac", ""), "neither uac nor uas"),
            (("timer", "100rel"), "lacks Require: timer"),
            (("a=recvonly|", ""), "the SDP answer to sendonly is sendrecv"),
            (("message", "audio"), "another media type"),
            (("passive", "actpass"), "actpass"),
        ] {
            assert!(said(change).is_some_and(|message| message.contains(cause)), "{cause}");
        }
    }
}
