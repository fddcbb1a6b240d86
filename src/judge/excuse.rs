//! What is not held against a system, because SIP or the network may be its cause. `run` and `check` both ask here.

use crate::wire::Fault;

/// An answer that any request may get, before or instead of the MCData procedure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Excuse {
    #[error("the lab could not satisfy a {0} challenge; check the user's password")]
    Challenge(u16),
    #[error("the system answered 500, as it may when it is short of resources")]
    ShortOfResources,
    #[error("the client answered 480, as it may when it is short of resources")]
    ClientShortOfResources,
    #[error("{0} is what a proxy answers for a system that it cannot reach")]
    NextHopUnreachable(u16),
    #[error("SIP itself may answer {0} to such a request")]
    OfSip(u16),
}

impl Excuse {
    /// For a captured request, of which it is not known what else was wrong with it.
    pub fn in_capture(status: u16) -> Option<Self> {
        match status {
            401 | 407 => Some(Self::Challenge(status)),
            500 => Some(Self::ShortOfResources),
            408 | 477 | 503 | 504 => Some(Self::NextHopUnreachable(status)),
            413 | 420..=423 | 480 | 482 | 483 | 486 | 487 | 491 | 502 | 513 => Some(Self::OfSip(status)),
            _ => None,
        }
    }

    /// For the lab's own request, which gives SIP no cause to refuse it.
    pub fn in_run(status: u16, has_proxy: bool) -> Option<Self> {
        Self::in_capture(status).filter(|excuse| match excuse {
            Self::Challenge(_) | Self::ShortOfResources | Self::ClientShortOfResources => true,
            Self::NextHopUnreachable(_) => has_proxy,
            Self::OfSip(_) => false,
        })
    }
}

/// Whether a fault of form in what a system sent was already in what it received, and so is not its own.
pub fn is_passed_on(sent: &Fault, received: &[Fault]) -> bool {
    received.iter().any(|fault| likeness(fault).eq(likeness(sent)))
}

/// A fault's text without the values and offsets that it quotes, which differ between two copies of one fault.
pub fn likeness(fault: &Fault) -> impl Iterator<Item = char> {
    fault.message.split('"').step_by(2).flat_map(str::chars).filter(|character| !character.is_ascii_digit())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_excuses_less_than_a_capture_and_neither_excuses_a_refusal_of_mcdata() {
        assert_eq!(Excuse::in_run(500, false), Some(Excuse::ShortOfResources));
        assert_eq!(Excuse::in_run(503, true), Some(Excuse::NextHopUnreachable(503)));
        assert_eq!([Excuse::in_run(503, false), Excuse::in_run(486, true)], [None, None]);
        assert_eq!(Excuse::in_capture(486), Some(Excuse::OfSip(486)));
        assert_eq!([403, 404, 488].map(Excuse::in_capture), [None; 3]);
    }
}
