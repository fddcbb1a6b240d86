//! Phrases for the media plane. Each is about the party's latest session.

use super::parts::Parts;
use super::{Action, Media, Phrase, TransferFailure};

pub const PHRASES: &[Phrase] = &[
    Phrase {
        usage: "<party> has an MSRP connection",
        example: "recipient has an MSRP connection",
        meaning: "The connection is made, and bound with an empty SEND, in the roles that the SDP gives.",
        build: |parts| media(parts, Media::Connected),
    },
    Phrase {
        usage: "<party> finds the MSRP session ended",
        example: "the server finds the MSRP session ended",
        meaning: "The system closes the connection within the timeout, or after that no longer accepts an empty SEND.",
        build: |parts| media(parts, Media::Ended),
    },
    Phrase {
        usage: "<party> transfers a <message>",
        example: "sender transfers an SDS",
        meaning: "Sends one of the MSRP messages listed below, and expects it to be accepted. Takes a table of changes.",
        build: |parts| {
            let transfer = Media::Transfer { template: parts.template(true)?, edits: parts.edits()? };
            parts.define("transfer");
            media(parts, transfer)
        },
    },
    Phrase {
        usage: "<party> tries to transfer a <message>",
        example: "sender tries to transfer an SDS",
        meaning: "The same, where the system may as well refuse the message or close the connection.",
        build: |parts| {
            let transfer = Media::TryTransfer { template: parts.template(true)?, edits: parts.edits()? };
            media(parts, transfer)
        },
    },
    Phrase {
        usage: "<party> transfers the file",
        example: "sender transfers the file",
        meaning: "Streams the file that the party offered, and expects it to be accepted.",
        build: |parts| media(parts, Media::TransferFile),
    },
    Phrase {
        usage: "<party> receives an MSRP message",
        example: "recipient receives an MSRP message",
        meaning: "Takes the next whole MSRP message. Takes a table of expectations.",
        build: |parts| {
            parts.checks()?;
            parts.define("received");
            media(parts, Media::ReceiveMessage)
        },
    },
    Phrase {
        usage: "<party> receives the file",
        example: "recipient receives the file",
        meaning: "A file arrives with the size and hash of the one that was sent or asked for.",
        build: |parts| media(parts, Media::ReceiveFile),
    },
    Phrase {
        usage: "<party> receives no media",
        example: "recipient receives no media",
        meaning: "No further message or packet comes during the quiet time.",
        build: |parts| media(parts, Media::ReceiveNothing),
    },
    Phrase {
        usage: "<party> will refuse the transfer",
        example: "the server will refuse the transfer",
        meaning: "In its next session the party answers each SEND that has content with an error.",
        build: |parts| media(parts, Media::WillFail(TransferFailure::Refuse)),
    },
    Phrase {
        usage: "<party> will drop the connection",
        example: "the server will drop the connection",
        meaning: "In its next session the party closes the MSRP connection when content arrives.",
        build: |parts| media(parts, Media::WillFail(TransferFailure::Drop)),
    },
    Phrase {
        usage: "<party> will stall the media",
        example: "the server will stall the media",
        meaning: "In its next session the party opens no MSRP connection and answers no SEND, so no transfer can end.",
        build: |parts| media(parts, Media::WillFail(TransferFailure::Stall)),
    },
    Phrase {
        usage: "<party> tunnels an IP packet",
        example: "sender tunnels an IP packet",
        meaning: "Sends a packet that carries {packet} through the GRE-in-UDP tunnel.",
        build: |parts| {
            parts.define("packet");
            media(parts, Media::Tunnel)
        },
    },
    Phrase {
        usage: "<party> receives the IP packet",
        example: "recipient receives the IP packet",
        meaning: "The packet that was tunnelled or asked for comes out of the tunnel whole.",
        build: |parts| media(parts, Media::ReceivePacket),
    },
];

fn media(parts: &mut Parts, media: Media) -> Result<Action, String> {
    Ok(Action::Media(parts.party()?, media))
}
