//! Which of several logs an observation belongs to.

use super::audience::entitlement;
use super::delivery::own_refusal;
use super::log::{Exchange, Log, TransactionKey, is_judged};
use super::parts::{Kind, Parts};
use super::{Direction, Facts, Observation, Observed, Peer};

/// How well a log explains an observation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Claim {
    None,
    /// It has an invitation or a command, and this is an invitation.
    Possible,
    /// It has an invitation that this party may still get.
    Likely,
    /// It has the transaction, the dialog or the Message ID.
    Certain,
}

/// The claim of each of `logs` to an observation. There is none to anything but a SIP message that is judged.
pub fn claims<'a>(
    logs: impl Iterator<Item = &'a Log>,
    observation: &Observation,
    facts: &Facts,
) -> impl Iterator<Item = Claim> {
    let message = match &observation.what {
        Observed::Sip(message) if message.cseq().is_some_and(|cseq| is_judged(&cseq.method)) => Some(message),
        _ => None,
    };
    let key = message.and_then(|message| TransactionKey::of(message, observation.direction));
    let output = message.filter(|message| message.is_request() && observation.direction == Direction::Out);
    let parts = output.map(Parts::of_request).unwrap_or_default();
    let is_invitation = output.is_some_and(|output| Kind::of(output, &parts) == Kind::Invitation);
    let is_in_dialog = output.is_some_and(|output| output.to().is_some_and(|to| to.tag().is_some()));
    let call_id = output.and_then(|output| output.call_id());

    logs.take_while(move |_| message.is_some()).map(move |log| {
        let has_id = |id| {
            log.exchanges.iter().any(|exchange| exchange.parts.has_id(id))
                || log.entries.iter().any(|entry| entry.parts.has_id(id))
        };
        let is_its_call = |exchange: &Exchange| Some(exchange.call_id.as_str()) == call_id;
        if key.as_ref().is_some_and(|key| log.has_transaction(key))
            || parts.id().is_some_and(|id| !id.is_nil() && has_id(id))
            || (is_in_dialog && log.exchanges.iter().any(is_its_call))
        {
            return Claim::Certain;
        }
        if is_invitation { claim_to_invitation(log, &observation.peer, &parts, facts) } else { Claim::None }
    })
}

fn claim_to_invitation(log: &Log, peer: &Peer, parts: &Parts, facts: &Facts) -> Claim {
    if facts.system().has_user() {
        let has_command = log.entries.iter().any(|entry| matches!(entry.what, Observed::Command { .. }));
        return if has_command { Claim::Possible } else { Claim::None };
    }
    let inputs = log.inputs().filter(|input| input.kind == Kind::Invitation);
    let outputs = log.outputs().filter(|output| output.kind == Kind::Invitation);
    let may_reach_the_peer = |input: &&Exchange| {
        input.parts.request_type() == parts.request_type()
            && !entitlement(input, peer, &input.roster, facts).is_barred()
            && own_refusal(log, input, outputs.clone().filter(|output| output.at > input.at)).is_none()
    };
    let has_reached_the_peer =
        |output: &&Exchange| output.peer == *peer && output.parts.request_type() == parts.request_type();
    if inputs.clone().filter(may_reach_the_peer).count() > outputs.clone().filter(has_reached_the_peer).count() {
        Claim::Likely
    } else if inputs.count() > 0 {
        Claim::Possible
    } else {
        Claim::None
    }
}
