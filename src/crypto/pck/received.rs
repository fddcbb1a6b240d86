//! The receiving side, as separate questions. Each is held against the expected user, not the one that the
//! message names, so one mistake gives one "no".

use std::time::SystemTime;

use super::{KeyId, Pck, structure};
use crate::crypto::keys::{Holder, Keys, Lacking};
use crate::crypto::{eccsi, sakke};
use crate::wire::Fault;
use crate::wire::mikey::{self, Message, NtpTime, Payload, Role};

/// Seconds by which two clocks may differ across the end of a key period.
const CLOCK_SKEW: u64 = 300;
/// Identifiers this close look counted. Two random ones are so close about once in 30 million pairs.
const COUNTER_STEP: u32 = 4;

/// `Ok` is yes.
pub type Answer<T = ()> = Result<T, Unmet>;

/// Why the answer is not yes. What the message holds is escaped in the reason.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unmet {
    #[error("{0}")]
    No(String),
    #[error(transparent)]
    KeysLacking(#[from] Lacking),
}

#[derive(Clone, Debug)]
pub struct Received {
    octets: Vec<u8>,
    /// Present only if it parsed to its end.
    message: Option<Message>,
    faults: Vec<Fault>,
}

impl Received {
    /// Takes the message in binary or in base64.
    pub fn read(body: &[u8]) -> Self {
        let unreadable = |fault| Self { octets: Vec::new(), message: None, faults: vec![fault] };
        let octets = match mikey::unwrap_body(body) {
            Ok(octets) => octets,
            Err(fault) => return unreadable(fault),
        };
        let parsed = mikey::parse(&octets);
        if let Some(fault) = parsed.fault {
            return unreadable(fault);
        }
        let faults = parsed.message.iter().flat_map(|message| structure::faults(message, &parsed.sections)).collect();
        Self { octets, message: parsed.message, faults }
    }

    /// Every fault of structure, the advisory ones too. Offsets count in the binary message.
    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }

    pub fn structure(&self) -> Answer {
        let binding: Vec<_> = self.faults.iter().filter(|fault| !fault.advisory).map(Fault::to_string).collect();
        ensure(binding.is_empty(), || binding.join("; "))
    }

    pub fn key_id(&self) -> Answer<KeyId> {
        Ok(KeyId(self.message()?.header.csb_id))
    }

    pub fn purpose_tag(&self) -> Answer {
        let id = self.key_id()?;
        ensure(id.purpose() == KeyId::PCK_PURPOSE, || {
            format!("the PCK-ID {id} has the purpose tag {:04b}, not 0001", id.purpose())
        })
    }

    /// No to a blank PCK-ID, and to one that repeats or counts on from the ID of an earlier key.
    pub fn random_id(&self, earlier: &[KeyId]) -> Answer {
        let id = self.key_id()?;
        let blank = matches!(id.random_part(), 0 | KeyId::RANDOM_BITS);
        ensure(!blank, || format!("the 28 low bits of the PCK-ID {id} are all alike"))?;
        match earlier.iter().find(|other| other.random_part().abs_diff(id.random_part()) <= COUNTER_STEP) {
            Some(other) => Err(Unmet::No(format!("the PCK-ID {id} repeats or counts on from the earlier {other}"))),
            None => Ok(()),
        }
    }

    /// Whether the message was made in the key period of `now`.
    pub fn current(&self, keys: &Keys, now: SystemTime) -> Answer {
        let (time, now) = (self.time()?, NtpTime::from(now));
        if time.seconds().abs_diff(now.seconds()) <= CLOCK_SKEW {
            return Ok(());
        }
        let scheme = keys.scheme()?;
        ensure(scheme.period_number(time) == scheme.period_number(now), || {
            format!("the I_MESSAGE is dated {time}, outside the key period of {now}")
        })
    }

    /// Whether both KMS fields name the server of `keys`. Where one does not, the questions that rest on it lack keys.
    pub fn key_server(&self, keys: &Keys) -> Answer {
        for role in [Role::INITIATOR_KMS, Role::RESPONDER_KMS] {
            let name = role.payload_name();
            ensure(self.message()?.identities(role).next().is_some(), || {
                format!("the I_MESSAGE has no {name} payload")
            })?;
            keys.scheme()?;
            if let Some(reason) = self.other_server(keys, role)? {
                return Err(Unmet::No(reason));
            }
        }
        Ok(())
    }

    /// Whether the initiator field holds `user` (role 1) or that user's UID (role 8).
    pub fn initiator(&self, keys: &Keys, user: &str) -> Answer {
        self.names(keys, user, [Role::INITIATOR, Role::HASHED_INITIATOR, Role::INITIATOR_KMS])
    }

    /// Whether the responder field holds `user` (role 2) or that user's UID (role 9).
    pub fn responder(&self, keys: &Keys, user: &str) -> Answer {
        self.names(keys, user, [Role::RESPONDER, Role::HASHED_RESPONDER, Role::RESPONDER_KMS])
    }

    /// Whether `user` signed the message, with a key for the period of its timestamp.
    pub fn signature(&self, keys: &Keys, user: &str) -> Answer {
        let signature = match self.message()?.payloads.last() {
            Some(Payload::Signature { data, .. }) => eccsi::Signature::decode(data),
            _ => None,
        };
        let signature =
            signature.ok_or_else(|| Unmet::No("the I_MESSAGE has no well-formed ECCSI signature".into()))?;
        let (signer, kpak) = (self.holder(keys, user, Role::INITIATOR_KMS)?, keys.kpak()?);
        let covers =
            |left_out: usize| signature.verifies(kpak, &signer.uid, &self.octets[..self.octets.len() - left_out]);
        if covers(eccsi::SIGNATURE_LEN) {
            return Ok(());
        }
        if covers(eccsi::SIGNATURE_LEN + 2) {
            return Err(Unmet::No("the signature leaves out the first two octets of the SIGN payload".into()));
        }
        signer.confirm_signing_key()?;
        Err(Unmet::No(format!("the signature is not that of {signer} over this message")))
    }

    /// The PCK, if it was encrypted to `user` for the period of the timestamp. This does not look at the signature.
    pub fn recover(&self, keys: &Keys, user: &str) -> Answer<Pck> {
        let encapsulated = self.message()?.payloads.iter().find_map(|payload| match payload {
            Payload::Sakke { data, .. } => sakke::Encapsulated::decode(data),
            _ => None,
        });
        let encapsulated =
            encapsulated.ok_or_else(|| Unmet::No("the I_MESSAGE has no well-formed SAKKE data".into()))?;
        let recipient = self.holder(keys, user, Role::RESPONDER_KMS)?;
        if let Some(pck) = encapsulated.open(&recipient.receiver_key()?, &recipient.uid) {
            return Ok(Pck(pck));
        }
        recipient.confirm_receiver_key()?;
        Err(Unmet::No(format!("the PCK is not encrypted to {recipient}")))
    }

    /// What a terminating client does: gives the PCK only if the whole message is sound.
    pub fn open(&self, keys: &Keys, initiator: &str, responder: &str) -> Answer<Pck> {
        self.structure()?;
        self.purpose_tag()?;
        self.initiator(keys, initiator)?;
        self.responder(keys, responder)?;
        self.signature(keys, initiator)?;
        self.recover(keys, responder)
    }

    fn message(&self) -> Answer<&Message> {
        self.message.as_ref().ok_or_else(|| {
            let cause: String = self.faults.iter().map(Fault::to_string).collect();
            Unmet::No(format!("the I_MESSAGE cannot be read: {cause}"))
        })
    }

    fn time(&self) -> Answer<NtpTime> {
        self.message()?.time().ok_or_else(|| Unmet::No("the I_MESSAGE has no NTP timestamp".into()))
    }

    fn names(&self, keys: &Keys, user: &str, [clear, hashed, kms]: [Role; 3]) -> Answer {
        let message = self.message()?;
        let (clear_name, hashed_name) = (clear.payload_name(), hashed.payload_name());
        let present = message.identities(clear).chain(message.identities(hashed)).next().is_some();
        ensure(present, || format!("the I_MESSAGE has no {clear_name} or {hashed_name} payload"))?;
        for named in message.identities(clear) {
            ensure(same_uri(named, user), || format!("{clear_name} is \"{}\", not {user}", excerpt(named)))?;
        }
        for uid in message.identities(hashed) {
            let holder = self.holder(keys, user, kms)?;
            ensure(uid == holder.uid, || format!("{hashed_name} is not the UID of {holder}"))?;
        }
        Ok(())
    }

    fn holder<'a>(&self, keys: &'a Keys, user: &'a str, kms: Role) -> Answer<Holder<'a>> {
        let time = self.time()?;
        if let Some(reason) = self.other_server(keys, kms)? {
            return Err(Lacking(reason).into());
        }
        Ok(keys.holder(user, keys.scheme()?.period_number(time))?)
    }

    fn other_server(&self, keys: &Keys, role: Role) -> Answer<Option<String>> {
        let Some(ours) = keys.kms_uri() else { return Ok(None) };
        let other = self.message()?.identities(role).find(|named| !same_uri(named, ours));
        Ok(other.map(|named| {
            format!(
                "{} names the KMS \"{}\", and the testbed's keys are from {ours}",
                role.payload_name(),
                excerpt(named)
            )
        }))
    }
}

fn ensure(holds: bool, reason: impl FnOnce() -> String) -> Answer {
    if holds { Ok(()) } else { Err(Unmet::No(reason())) }
}

/// Letter case counts in the user part alone.
fn same_uri(named: &[u8], expected: &str) -> bool {
    let user_part = expected.find('@').map_or(0..0, |at| expected[..at].find(':').unwrap_or(0)..at);
    named.eq_ignore_ascii_case(expected.as_bytes()) && named[user_part.clone()] == expected.as_bytes()[user_part]
}

fn excerpt(text: &[u8]) -> impl std::fmt::Display {
    text[..text.len().min(200)].escape_ascii()
}
