//! What identifies a mutant. It names no scenario, so that one mutant stands for one mistake wherever it is made.

use std::fmt;

use super::kind::{Kind, Recipient};
use super::pieces::{Piece, Place};
use crate::testbed::System;

/// The headers and SDP lines that a stack writes alike, whichever procedure sends the message.
const STACK_HEADERS: [&str; 7] = ["Via", "From", "To", "Call-ID", "CSeq", "Max-Forwards", "Content-Length"];
const STACK_LINES: [&str; 5] = ["v=", "o=", "s=", "c=", "t="];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Change {
    Drop,
    /// It is sent again at once, as a new request.
    Double,
    /// It comes after the lab's timeout.
    Delay,
    /// It goes to a user who is not entitled to it, and not to its addressee.
    Misaddress,
    /// It goes to such a user as well.
    Copy,
    /// It is sent again as a new request, once the lab has stopped listening for the scenario.
    Replay,
    Remove,
    Alter,
    Cut,
    Swap,
}

impl Change {
    pub const OF_A_MESSAGE: [Self; 6] =
        [Self::Drop, Self::Double, Self::Delay, Self::Misaddress, Self::Copy, Self::Replay];
    pub const OF_A_PIECE: [Self; 4] = [Self::Remove, Self::Alter, Self::Cut, Self::Swap];

    pub fn name(self) -> &'static str {
        match self {
            Self::Drop => "drop",
            Self::Double => "double",
            Self::Delay => "delay",
            Self::Misaddress => "misaddress",
            Self::Copy => "copy",
            Self::Replay => "replay",
            Self::Remove => "remove",
            Self::Alter => "alter",
            Self::Cut => "cut",
            Self::Swap => "swap",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Mutant {
    pub system: System,
    /// The name of a kind of message, or of a class of them.
    pub message: String,
    /// `None` for the whole message.
    pub piece: Option<Piece>,
    pub change: Change,
    pub recipient: Recipient,
}

impl Mutant {
    pub fn new(system: System, (kind, recipient): (&Kind, Recipient), piece: Option<Piece>, change: Change) -> Self {
        match is_alike_in_a_class(piece.as_ref(), change) {
            true => Self { system, message: kind.class.to_owned(), piece, change, recipient: Recipient::First },
            false => Self { system, message: kind.name.clone(), piece, change, recipient },
        }
    }

    pub fn applies_to(&self, kind: &Kind, recipient: Recipient) -> bool {
        match is_alike_in_a_class(self.piece.as_ref(), self.change) {
            true => self.message == kind.class,
            false => self.message == kind.name && self.recipient == recipient,
        }
    }

    pub fn piece_name(&self) -> String {
        self.piece.as_ref().map_or_else(|| "message".to_owned(), Piece::to_string)
    }
}

/// Such a mutant is made once for a class of messages, and not for each kind, which would only repeat it.
fn is_alike_in_a_class(piece: Option<&Piece>, change: Change) -> bool {
    let Some(piece) = piece else { return false };
    match piece.place {
        Place::Header | Place::Parameter => {
            let header = piece.name.split(';').next().unwrap_or_default();
            change == Change::Cut || STACK_HEADERS.contains(&header) || header == "Content-Type"
        }
        Place::SdpLine => change == Change::Cut || STACK_LINES.contains(&piece.name.as_str()),
        Place::Attribute => change == Change::Cut || piece.name == "type",
        Place::Element | Place::StartLine => change == Change::Cut,
        Place::Part => matches!(change, Change::Cut | Change::Swap),
        Place::Ie => false,
    }
}

impl fmt::Display for Mutant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}: {} {}", self.system, self.message, self.change.name(), self.piece_name())?;
        if self.recipient == Recipient::Later {
            f.write_str(", for a later recipient")?;
        }
        Ok(())
    }
}
