//! Phrases that send and expect SIP messages.

use super::parts::{Parts, statuses};
use super::{Action, Answer, Expect, Phrase, Stimulus, WarningWanted};
use crate::judge::Expectation;
use crate::spec::{Party, RequestFilter};
use crate::wire::sip::{Method, Status};

pub const PHRASES: &[Phrase] = &[
    Phrase {
        usage: "<party> sends a <message>[ from <user>][ to <member>]",
        example: "sender sends a group SDS to team",
        meaning: "Sends one of the messages listed below. A table of changes alters it.",
        build: send,
    },
    Phrase {
        usage: "the answer[ to the <label>] is <answers>",
        example: "the answer is 403 with warning 115 \"group is disabled\"",
        meaning: "Waits for the answer to the latest request. Write 4xx for a class, \"without a warning\", and \"or\" between \
                  answers that all pass. Takes a table of expectations.",
        build: answer_is,
    },
    Phrase {
        usage: "the <label> is not answered yet",
        example: "the request is not answered yet",
        meaning: "No final answer comes during the quiet time.",
        build: |parts| Ok(Action::Expect(Expect::NoAnswer { to: parts.recall(parts.text("label"))? })),
    },
    Phrase {
        usage: "<party> receives a <request>[ holding a <type>][ <bound> <time>]",
        example: "recipient receives a MESSAGE holding an SDS NOTIFICATION",
        meaning: "Takes the party's next such request: a method, \"re-INVITE\", \"session refresh\" or \"session refresh or BYE\". The bound is \"within\", which adds \
                  to the timeout, or \"before\", a deadline from when the lab last acted. Takes a table of expectations.",
        build: receives,
    },
    Phrase {
        usage: "<party> receives no <request>[ holding a <type>][ for <time>]",
        example: "recipient receives no INFO",
        meaning: "No further such request comes during the quiet time, or until the time has passed since the lab last acted.",
        build: |parts| {
            let wanted = Some(wanted(parts)?);
            nothing(Some(parts.party()?), wanted, parts)
        },
    },
    Phrase {
        usage: "<party> receives nothing[ more][ for <time>]",
        example: "outsider receives nothing",
        meaning: "The same for every MESSAGE, INVITE, REFER, INFO and BYE.",
        build: |parts| nothing(Some(parts.party()?), None, parts),
    },
    Phrase {
        usage: "nothing[ more] is passed on[ for <time>]",
        example: "nothing is passed on",
        meaning: "The same for every party that the lab plays.",
        build: |parts| nothing(None, None, parts),
    },
    Phrase {
        usage: "something is passed on",
        example: "something is passed on",
        meaning: "Takes the next such request, whichever party gets it. It serves a scenario that runs in several arrangements.",
        build: |_| Ok(Action::Expect(Expect::PassedOn)),
    },
    Phrase {
        usage: "the <label> has:",
        example: "the answer has:",
        meaning: "Holds an earlier message against a table of expectations.",
        build: |parts| {
            parts.checks()?;
            let label = parts.recall(parts.text("label"))?;
            if parts.has_table() {
                Ok(Action::Expect(Expect::Has(label)))
            } else {
                Err("this step needs a table".into())
            }
        },
    },
    Phrase {
        usage: "<party> answers <status>",
        example: "recipient answers 200",
        meaning: "Answers the INVITE, REFER or held-back request that the party received last. A 2xx to an INVITE accepts its media. Takes a table of changes.",
        build: |parts| {
            parts.recall("received")?;
            parts.define("reply");
            Ok(Action::Stimulus(Stimulus::Answer {
                party: parts.party()?,
                status: status(parts)?,
                edits: parts.edits()?,
            }))
        },
    },
    Phrase {
        usage: "<party> will answer the next <method> with <status>",
        example: "the server will answer the next MESSAGE with 300",
        meaning: "Every request but INVITE and REFER is accepted at once, unless this step comes first. It can also refuse an INVITE. Takes a table of changes.",
        build: |parts| {
            let (party, method) = (parts.party()?, method(parts.text("method"))?);
            let is_refused_invite = method == Method::Invite && status(parts)?.0 >= 300;
            if matches!(method, Method::Invite | Method::Refer | Method::Ack | Method::Cancel) && !is_refused_invite {
                return Err("receive this request first, then write \"<party> answers <status>\"".into());
            }
            Ok(Action::Stimulus(Stimulus::WillAnswer { party, method, status: status(parts)?, edits: parts.edits()? }))
        },
    },
    Phrase {
        usage: "<party> will hold back the answer to the next <method>",
        example: "the controlling function will hold back the answer to the next PUBLISH",
        meaning: "That request then waits for \"<party> answers <status>\", as a REFER always does. An INVITE does not even get a 100.",
        build: |parts| match method(parts.text("method"))? {
            Method::Refer | Method::Ack | Method::Cancel => {
                Err("a REFER always waits for its answer, and an ACK or a CANCEL cannot".into())
            }
            method => Ok(Action::Stimulus(Stimulus::HoldAnswer { party: parts.party()?, method })),
        },
    },
    Phrase {
        usage: "<party> will hold back the next ACK",
        example: "sender will hold back the next ACK",
        meaning: "A 2xx to an INVITE is acknowledged at once, unless this step comes first.",
        build: |parts| Ok(Action::Stimulus(Stimulus::HoldAck(parts.party()?))),
    },
    Phrase {
        usage: "<party> acknowledges the answer",
        example: "sender acknowledges the answer",
        meaning: "Sends the ACK that was held back.",
        build: |parts| Ok(Action::Stimulus(Stimulus::Acknowledge(parts.party()?))),
    },
    Phrase {
        usage: "<party> cancels the INVITE",
        example: "sender cancels the INVITE",
        meaning: "Sends CANCEL for the party's unanswered INVITE.",
        build: |parts| Ok(Action::Stimulus(Stimulus::Cancel(parts.party()?))),
    },
];

fn send(parts: &mut Parts) -> Result<Action, String> {
    let (party, template) = (parts.party()?, parts.template(false)?);
    let from = parts.slot("user").map(|name| parts.user(name)).transpose()?;
    let to = parts.slot("member").map(|name| parts.member(name)).transpose()?;
    if to.is_none() && party != Party::Network && template.uses("to") {
        return Err(format!("a {} needs a target: add \"to <member>\"", template.name));
    }
    if from.is_none() && party == Party::Network && template.uses("from") {
        return Err(format!("a {} needs a caller: add \"from <user>\"", template.name));
    }
    if let Some(change) = template.login {
        if party == Party::Network {
            return Err(format!("only a user sends a {}", template.name));
        }
        super::login::check(parts, change, to.as_deref())?;
    }
    parts.define("request");
    Ok(Action::Stimulus(Stimulus::Send { party, template, from, to, edits: parts.edits()? }))
}

fn answer_is(parts: &mut Parts) -> Result<Action, String> {
    let to = parts.recall(parts.slot("label").unwrap_or("request"))?;
    let (mut alternatives, mut rest) = (Vec::new(), parts.text("answers"));
    loop {
        let (answer, after) = one_answer(rest)?;
        alternatives.push(answer);
        match after.strip_prefix(" or ") {
            Some(next) => rest = next,
            None if after.is_empty() => break,
            None => {
                return Err(format!(
                    "expected \"with warning CODE\", \"without a warning\" or \"or\", and found \"{}\"",
                    after.trim()
                ));
            }
        }
    }
    parts.checks()?;
    parts.define("answer");
    Ok(Action::Expect(Expect::Answer { to, alternatives }))
}

fn one_answer(text: &str) -> Result<(Answer, &str), String> {
    let word = |text: &str| text.find(' ').unwrap_or(text.len());
    let (status, rest) = text.split_at(word(text));
    let (warning, rest) = if let Some(rest) = rest.strip_prefix(" without a warning") {
        (WarningWanted::None, rest)
    } else if let Some(rest) = rest.strip_prefix(" with warning ") {
        let (code, rest) = rest.split_at(word(rest));
        let code = code
            .parse()
            .ok()
            .filter(|code| (100..1000).contains(code))
            .ok_or_else(|| format!("\"{code}\" is not a three-digit warning code"))?;
        let quoted = rest.strip_prefix(" \"").and_then(|rest| rest.split_once('"'));
        (
            WarningWanted::Code { code, text: quoted.map(|(text, _)| text.to_owned()) },
            quoted.map_or(rest, |(_, rest)| rest),
        )
    } else {
        (WarningWanted::Any, rest)
    };
    Ok((Answer { statuses: statuses(status)?, warning }, rest))
}

fn receives(parts: &mut Parts) -> Result<Action, String> {
    let (party, wanted, within) = (parts.party()?, wanted(parts)?, parts.span()?);
    parts.checks()?;
    parts.define("received");
    Ok(Action::Expect(Expect::Request { party, wanted, within, is_deadline: parts.slot("bound") == Some("before") }))
}

fn nothing(party: Option<Party>, wanted: Option<RequestFilter>, parts: &Parts) -> Result<Action, String> {
    Ok(Action::Expect(Expect::Nothing { party, wanted, during: parts.span()? }))
}

pub(super) fn wanted(parts: &Parts) -> Result<RequestFilter, String> {
    let holding = parts
        .slot("type")
        .map(|name| Expectation::parse("signalling message type", &format!("includes {name}")))
        .transpose()?;
    let (methods, in_dialog) = match parts.text("request") {
        "INVITE" => (vec![Method::Invite], Some(false)),
        "re-INVITE" => (vec![Method::Invite], Some(true)),
        "session refresh" => (vec![Method::Invite, Method::Update], Some(true)),
        "session refresh or BYE" => (vec![Method::Invite, Method::Update, Method::Bye], Some(true)),
        name => (vec![method(name)?], None),
    };
    let name =
        [Some(parts.text("request")), parts.slot("type")].into_iter().flatten().collect::<Vec<_>>().join(" holding ");
    Ok(RequestFilter { name, methods, in_dialog, holding })
}

pub(super) fn method(name: &str) -> Result<Method, String> {
    match Method::from(name) {
        Method::Other(_) => Err(format!("\"{name}\" is not a SIP method")),
        method => Ok(method),
    }
}

fn status(parts: &Parts) -> Result<Status, String> {
    Ok(Status(*statuses(parts.text("status"))?.start()))
}
