//! One Via branch on two different requests (RFC 3261 8.1.1.7).

use std::collections::HashMap;

use crate::wire::Fault;
use crate::wire::sip::{Message, Method};

/// Each of one sender's messages that is a request with the branch of an earlier and different one.
///
/// A CANCEL shares the branch of its INVITE, and so may an ACK. A retransmission is the same request.
pub fn reused_branches<'a>(messages: impl IntoIterator<Item = &'a Message>) -> Vec<(Fault, &'a Message)> {
    let (mut first_uses, mut faults) = (HashMap::new(), Vec::new());
    for request in messages {
        let Some(method) = request.method().filter(|method| *method != Method::Ack) else { continue };
        let Some(via) = request.top_via() else { continue };
        let Some(branch) = via.params.get("branch").map(|branch| branch.to_string()) else { continue };
        let first: &Message = first_uses.entry((branch.clone(), method == Method::Cancel)).or_insert(request);
        if !is_same_request(first, request) {
            let offset = request.lines("Via").next().map_or(0, |line| line.span().start);
            let message =
                format!("two different requests have the branch {branch}, so one passes for a retransmission");
            faults.push((Fault::new(offset, "RFC3261/8.1.1.7", message), request));
        }
    }
    faults
}

fn is_same_request(a: &Message, b: &Message) -> bool {
    a.start_line() == b.start_line() && a.call_id() == b.call_id() && a.cseq() == b.cseq() && a.body() == b.body()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn request(method: Method, target: &str) -> Message {
        Message::request(method.clone(), target)
            .with_header("Via", "SIP/2.0/UDP host;branch=z9hG4bK1")
            .with_header("Call-ID", "one")
            .with_header("CSeq", format!("1 {method}"))
    }

    #[test]
    fn only_a_different_request_reuses_a_branch() {
        let invite = request(Method::Invite, "sip:a");
        let legal = [invite.clone(), invite.clone(), request(Method::Cancel, "sip:a"), request(Method::Ack, "sip:a")];
        assert!(reused_branches(&legal).is_empty());
        for other in [request(Method::Invite, "sip:b"), request(Method::Bye, "sip:a")] {
            assert_eq!(reused_branches([&invite, &other]).len(), 1);
        }
    }
}
