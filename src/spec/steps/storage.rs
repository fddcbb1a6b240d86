//! Phrases for the media storage function. Each is about the latest file.

use super::parts::{CAST, Parts};
use super::{Action, Phrase, Span};
use crate::testbed::System;

pub const FILE_URL: &str = "file-url";
pub const FILE_SHA1: &str = "file-sha1";
pub const FILE_AVAILABILITY: &str = "file-availability";

#[derive(Clone, Debug)]
pub enum StorageStep {
    /// With a status, the storage is to refuse it with that.
    Upload {
        user: String,
        size: String,
        group: Option<String>,
        refusal: Option<u16>,
    },
    Download {
        user: String,
    },
    WantedFor(Span),
    Kept,
    Gone,
    /// The message with this label carries the URL of the file that the client was asked to send.
    Named(String),
    ClientUploaded,
    ClientDownloaded,
    ClientDidNotDownload,
}

pub const PHRASES: &[Phrase] = &[
    Phrase {
        usage: "<user> uploads a file of <size> octets[ for <member>]",
        example: "sender uploads a file of 3000 octets for team",
        meaning: "Puts a file in the storage, for a group or else for one user. Gives {file-url}, {file-size} and {file-sha1}.",
        build: |parts| {
            [FILE_URL, "file-size", FILE_SHA1].into_iter().for_each(|label| parts.define(label));
            upload(parts, None)
        },
    },
    Phrase {
        usage: "<user> gets <status> for a file of <size> octets[ for <member>]",
        example: "sender gets 413 for a file of {limit.file + 1} octets",
        meaning: "The vendor's storage refuses such an upload. With the lab's own storage the scenario is skipped.",
        build: |parts| {
            let status = parts.text("status").parse().ok();
            upload(parts, status)
        },
    },
    Phrase {
        usage: "<user> downloads the file",
        example: "recipient downloads the file",
        meaning: "The storage gives the user the file that was uploaded, whole.",
        build: |parts| {
            parts.recall(FILE_URL)?;
            Ok(Action::Storage(StorageStep::Download { user: parts.user(parts.text("user"))? }))
        },
    },
    Phrase {
        usage: "the file is wanted for <time>",
        example: "the file is wanted for 25% of {timer.max-file-availability}",
        meaning: "Gives {file-availability}: the date after that time from now, rounded up to a second, for a Metadata IE.",
        build: |parts| {
            parts.define(FILE_AVAILABILITY);
            Ok(Action::Storage(StorageStep::WantedFor(parts.span()?.ok_or("a time is needed")?)))
        },
    },
    Phrase {
        usage: "the stored file is still there",
        example: "the stored file is still there",
        meaning: "The storage has the uploaded file at the end of the quiet time.",
        build: |parts| parts.recall(FILE_URL).map(|_| Action::Storage(StorageStep::Kept)),
    },
    Phrase {
        usage: "the stored file is gone",
        example: "the stored file is gone",
        meaning: "Waits for the storage to say that it has no such file.",
        build: |parts| parts.recall(FILE_URL).map(|_| Action::Storage(StorageStep::Gone)),
    },
    Phrase {
        usage: "the <label> names the uploaded file",
        example: "the request names the uploaded file",
        meaning: "The URL in that message from a client leads to the file that its user asked it to send.",
        build: |parts| {
            let label = parts.recall(parts.text("label"))?;
            of_client(parts, StorageStep::Named(label))
        },
    },
    Phrase {
        usage: "the client has uploaded a file",
        example: "the client has uploaded a file",
        meaning: "The lab's storage has had an upload with a bearer token. Takes a table of expectations for its body.",
        build: |parts| {
            parts.checks()?;
            of_client(parts, StorageStep::ClientUploaded)
        },
    },
    Phrase {
        usage: "the client has downloaded the file",
        example: "the client has downloaded the file",
        meaning: "Waits for the lab's storage to be asked for the file, with a bearer token.",
        build: |parts| parts.recall(FILE_URL).and_then(|_| of_client(parts, StorageStep::ClientDownloaded)),
    },
    Phrase {
        usage: "the client has not downloaded the file",
        example: "the client has not downloaded the file",
        meaning: "The lab's storage has not been asked for the file by the end of the quiet time.",
        build: |parts| parts.recall(FILE_URL).and_then(|_| of_client(parts, StorageStep::ClientDidNotDownload)),
    },
];

fn upload(parts: &mut Parts, refusal: Option<u16>) -> Result<Action, String> {
    let group = parts.slot("member").map(|name| parts.member(name)).transpose()?;
    if let Some(name) = group.as_ref().filter(|name| CAST.group_named(name).is_none()) {
        return Err(format!("{name} is not a group; for one user, leave out \"for\""));
    }
    let size = parts.value(parts.text("size"))?;
    if !size.starts_with('{') && size.parse::<u64>().is_err() {
        return Err(format!("\"{size}\" is not a size such as 3000 or {{limit.file}}"));
    }
    Ok(Action::Storage(StorageStep::Upload { user: parts.user(parts.text("user"))?, size, group, refusal }))
}

fn of_client(parts: &mut Parts, step: StorageStep) -> Result<Action, String> {
    parts.only_in(&[System::Client]);
    Ok(Action::Storage(step))
}
