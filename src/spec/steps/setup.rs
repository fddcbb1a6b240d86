//! Phrases that prepare the system, or say when a scenario applies.

use super::parts::Parts;
use super::signalling::{method, wanted};
use super::{Action, Phrase, Setup, Stored};
use crate::spec::Variable;
use crate::testbed::{System, SystemLoad};

pub const PHRASES: &[Phrase] = &[
    Phrase {
        usage: "the system is congested",
        example: "the system is congested",
        meaning: "Runs the testbed's congest hook, and relieve after the scenario. Without the hook the scenario is skipped.",
        build: |_| Ok(Action::Setup(Setup::SystemLoad(SystemLoad::Congested))),
    },
    Phrase {
        usage: "the system is queueing",
        example: "the system is queueing",
        meaning: "The same with the queue hook.",
        build: |_| Ok(Action::Setup(Setup::SystemLoad(SystemLoad::Queueing))),
    },
    Phrase {
        usage: "the system is relieved",
        example: "the system is relieved",
        meaning: "Runs the relieve hook now.",
        build: |_| Ok(Action::Setup(Setup::SystemLoad(SystemLoad::Normal))),
    },
    Phrase {
        usage: "storage is <state> for <user> with <member>",
        example: "storage is on for sender with team",
        meaning: "Asks the testbed's stored hook whether those communications go into the message store: on or off. Without the hook the scenario is skipped.",
        build: |parts| {
            let is_on = match parts.text("state") {
                "on" => true,
                "off" => false,
                other => return Err(format!("storage is on or off, not \"{other}\"")),
            };
            parts.only_in(&[System::Server, System::Participating]);
            let (user, target) = (parts.user(parts.text("user"))?, parts.member(parts.text("member"))?);
            Ok(Action::Stored(Stored { user, target, is_on }))
        },
    },
    Phrase {
        usage: "<user> is on line",
        example: "outsider is on line",
        meaning: "Runs the preamble for a user whom no other step names.",
        build: |parts| parts.user(parts.text("user")).map(|_| Action::Setup(Setup::Online)),
    },
    Phrase {
        usage: "the lab waits <time>",
        example: "the lab waits 50% of {timer.tdc1}",
        meaning: "Lets time pass. The lab goes on answering meanwhile.",
        build: |parts| Ok(Action::Setup(Setup::Pause(parts.span()?.ok_or("a time is needed")?))),
    },
    Phrase {
        usage: "the testbed has <smaller> below <larger>",
        example: "the testbed has {limit.sds} below {limit.signalling}",
        meaning: "Skips the scenario where the limits are otherwise, as one check would then hide the other.",
        build: |parts| Ok(Action::Setup(Setup::Below(Box::new([limit(parts, "smaller")?, limit(parts, "larger")?])))),
    },
    Phrase {
        usage: "the scenario is skipped if that was a <method>, because <reason>",
        example: "the scenario is skipped if that was a BYE, because the session ended before a refresh was due",
        meaning: "For a request, received last, that breaks no rule and leaves nothing to judge. The report gives the reason.",
        build: |parts| {
            parts.recall("received")?;
            let (method, reason) = (method(parts.text("method"))?, parts.text("reason").to_owned());
            Ok(Action::Setup(Setup::SkipAfter { method, reason }))
        },
    },
    Phrase {
        usage: "the scenario is skipped unless <party> receives a <request>, because <reason>",
        example: "the scenario is skipped unless the server receives a MESSAGE, because the client may discard the SDS",
        meaning: "For a request that the system is free not to send. A later step takes it. The report gives the reason.",
        build: |parts| {
            let (party, reason) = (parts.party()?, parts.text("reason").to_owned());
            Ok(Action::Setup(Setup::SkipUnless { party, wanted: wanted(parts)?.into(), reason }))
        },
    },
    Phrase {
        usage: "a person must complete: <what>",
        example: "a person must complete: the request that meets this condition",
        meaning: "Marks a gap in a draft. The scenario is inconclusive until the step is replaced.",
        build: |parts| Ok(Action::Unfinished(parts.text("what").to_owned())),
    },
];

fn limit(parts: &mut Parts, slot: &str) -> Result<Variable, String> {
    let text = parts.text(slot);
    match parts.variable(text.trim_matches(['{', '}']))? {
        limit @ Variable::Limit(..) => Ok(limit),
        _ => Err(format!("\"{text}\" is not a limit such as {{limit.sds}}")),
    }
}
