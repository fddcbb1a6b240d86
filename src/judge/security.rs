//! Holding an I_MESSAGE against what is expected of it, with the keys and the clock of the context.

use super::access::{MikeyItem, Question, Target, i_messages};
use super::predicate::{Comparison, Test};
use super::value::shortened;
use super::{Context, Expectation, MessageView, Mismatch, Operand, Outcome, Resolution};
use crate::crypto::keys::Lacking;
use crate::crypto::pck::{Answer, KeyId, Received, Unmet};
use crate::input::printable;

const AFTER: &str = "random after ";
const SHOWN: usize = 400;

impl Expectation {
    pub(super) fn question(&self) -> Option<Question> {
        if let Target::Mikey(MikeyItem::Question(question)) = self.field.target { Some(question) } else { None }
    }

    /// Whether it is left undecided where keys are lacking.
    pub fn rests_on_keys(&self) -> bool {
        self.question().is_some_and(|question| !matches!(question, Question::Structure | Question::Randomness))
    }

    /// What the context's keys lack, if that keeps this from being decided whatever the message holds.
    pub fn lacking_keys(&self, context: &dyn Context) -> Option<Lacking> {
        let keys = context.keys();
        match self.question()? {
            Question::KeyServer => keys.can_name_users().err(),
            Question::Signer => keys.can_verify().err(),
            Question::Recipient => match self.expected(context) {
                Ok(Some(user)) => keys.can_open_for(&user, context.now()).err(),
                _ => keys.can_name_users().err(),
            },
            _ => None,
        }
    }

    /// Refuses anything but the one kind of answer that a question takes.
    pub(super) fn check_answer(&self, question: Question) -> Result<(), String> {
        let written = self.operand().map(Operand::to_string).unwrap_or_default();
        let (fits, wanted) = match question {
            Question::Structure => (written == "valid", "`valid`"),
            Question::KeyServer => (written == "known", "`known`"),
            Question::Time => (written == "current", "`current`"),
            Question::Randomness => {
                (written == "random" || written.starts_with(AFTER), "`random` or `random after PCK-ID`")
            }
            _ => (!written.is_empty(), "one MCData ID"),
        };
        if fits { Ok(()) } else { Err(format!("{} takes only {wanted}", self.field)) }
    }

    fn operand(&self) -> Option<&Operand> {
        let [tests] = &self.predicate.alternatives[..] else { return None };
        if let [Test::Compare(Comparison::Equals, operand)] = &tests[..] { Some(operand) } else { None }
    }

    /// The expected answer as text; `None` if it depends on a variable that is not known.
    fn expected(&self, context: &dyn Context) -> Result<Option<String>, String> {
        match self.operand().map(|operand| operand.resolve(context)) {
            Some(Resolution::Values(values)) if values.len() == 1 => Ok(Some(values[0].text().into_owned())),
            Some(Resolution::Unknown) => Ok(None),
            Some(Resolution::Error(cause)) => Err(cause),
            _ => Err("one value is needed".into()),
        }
    }
}

/// There is an I_MESSAGE, and each one gives the expected answer.
pub(super) fn check(
    expectation: &Expectation,
    question: Question,
    view: &MessageView,
    context: &dyn Context,
) -> Outcome {
    let Expectation { field, predicate, .. } = expectation;
    let expected = expectation.expected(context);
    let broken = |reason: &str, span| {
        let expected = expected.clone().ok().flatten().unwrap_or_else(|| predicate.to_string());
        let received = shortened(reason, SHOWN);
        let message = printable(&format!("{field}: expected {}, but {received}", shortened(&expected, SHOWN)));
        Outcome::Broken(Mismatch { message, expected, received, span })
    };
    let found = match i_messages(view) {
        Ok(found) if found.is_empty() => return broken("there is no I_MESSAGE", None),
        Ok(found) => found,
        Err(unreadable) => return broken(&unreadable.cause, unreadable.span),
    };
    let expected = match &expected {
        Ok(Some(expected)) => expected,
        Ok(None) => return Outcome::Undecided(format!("{field}: {predicate} is not known")),
        Err(cause) => return broken(&format!("that cannot be worked out: {cause}"), None),
    };
    let (mut lacking, mut note) = (None, None);
    for one in found {
        let received = Received::read(&one.value.octets());
        match ask(question, &received, expected, context) {
            Ok(()) => {}
            Err(Unmet::No(reason)) => return broken(&reason, one.span),
            Err(Unmet::KeysLacking(keys)) => lacking = Some(Outcome::Undecided(printable(&format!("{field}: {keys}")))),
        }
        if question == Question::Structure && !received.faults().is_empty() {
            let oddities: Vec<_> = received.faults().iter().map(|fault| fault.message.as_str()).collect();
            note = Some(shortened(&oddities.join("; "), SHOWN));
        }
    }
    lacking.unwrap_or(Outcome::Held { note })
}

fn ask(question: Question, received: &Received, expected: &str, context: &dyn Context) -> Answer {
    let keys = context.keys();
    match question {
        Question::Structure => received.structure(),
        Question::Randomness => {
            let earlier = expected.strip_prefix(AFTER).map(|id| u32::from_str_radix(id, 16).map(KeyId)).transpose();
            let earlier = earlier.map_err(|_| Unmet::No("the earlier PCK-ID is not 8 hexadecimal digits".into()))?;
            received.random_id(earlier.as_slice())
        }
        Question::KeyServer => received.key_server(&keys),
        Question::Time => received.current(&keys, context.now()),
        Question::Initiator => received.initiator(&keys, expected),
        Question::Responder => received.responder(&keys, expected),
        Question::Signer => received.signature(&keys, expected),
        Question::Recipient => received.recover(&keys, expected).map(drop),
    }
}

#[cfg(test)]
mod tests {
    use std::time::SystemTime;

    use super::*;
    use crate::crypto::keys::Keys;
    use crate::crypto::pck::{Draft, IdentityForm};
    use crate::judge;

    struct With(Keys);

    impl Context for With {
        fn resolve(&self, _: &str) -> Resolution {
            Resolution::Unknown
        }

        fn now(&self) -> SystemTime {
            SystemTime::now()
        }

        fn keys(&self) -> Keys {
            self.0.clone()
        }
    }

    fn verdict(field: &str, expected: &str, view: &MessageView, keys: Keys) -> Option<bool> {
        match judge::check(&Expectation::parse(field, expected).unwrap(), view, &With(keys)) {
            Outcome::Held { .. } => Some(true),
            Outcome::Broken(_) => Some(false),
            Outcome::Undecided(_) => None,
        }
    }

    #[test]
    fn a_check_without_its_keys_is_never_passed() {
        let mut draft = Draft::new(&Keys::test(), "sip:a@x", "sip:b@x", SystemTime::now());
        draft.form = IdentityForm::HashedUid;
        let view = MessageView::entity("application/mikey", draft.build().unwrap().into());
        for (field, expected, with_keys, without) in [
            ("mikey structure", "valid", Some(true), Some(true)),
            ("mikey purpose tag", "0001", Some(true), Some(true)),
            ("mikey PCK-ID bits", &format!("random after {}", draft.id), Some(false), Some(false)),
            ("mikey key server", "known", Some(true), None),
            ("mikey initiator", "sip:a@x", Some(true), None),
            ("mikey responder", "sip:a@x", Some(false), None),
            ("mikey signed by", "sip:a@x", Some(true), None),
            ("mikey signed by", "sip:b@x", Some(false), None),
            ("mikey signed by", "{unknown}", None, None),
            ("mikey encrypted to", "sip:b@x", Some(true), None),
            ("mikey encrypted to", "sip:a@x", Some(false), None),
        ] {
            let verdicts = [Keys::test(), Keys::none()].map(|keys| verdict(field, expected, &view, keys));
            assert_eq!(verdicts, [with_keys, without], "{field} {expected}");
        }
    }

    #[test]
    fn a_missing_or_broken_message_fails_without_keys() {
        for (content_type, body) in [("text/plain", "hello"), ("application/mikey", "\x01\x1a\x05")] {
            let view = MessageView::entity(content_type, body.into());
            for (field, expected) in [("mikey structure", "valid"), ("mikey message", "present")] {
                assert_eq!(verdict(field, expected, &view, Keys::none()), Some(false), "{field}");
            }
        }
    }

    #[test]
    fn a_question_takes_only_its_own_answer() {
        for (field, expected) in
            [("mikey time", "recent"), ("mikey signed by", "not sip:a@x"), ("mikey structure", "x")]
        {
            assert!(Expectation::parse(field, expected).unwrap_err().contains("takes only"), "{field}");
        }
    }
}
