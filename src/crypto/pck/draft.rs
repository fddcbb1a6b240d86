//! The sending side. Each ingredient is a field, so that a message can make one mistake and be sound otherwise.

use std::time::SystemTime;

use super::{KeyId, Pck};
use crate::crypto::keys::{Holder, Keys, Lacking};
use crate::crypto::{eccsi, sakke};
use crate::wire::mikey::{Header, Message, NtpTime, Payload, Role, TooLong, code};

#[derive(Clone, Debug)]
pub struct Draft {
    pub pck: Pck,
    pub id: KeyId,
    pub time: NtpTime,
    pub rand: [u8; 16],
    pub form: IdentityForm,
    /// Who the message says it is from, and with which key server.
    pub initiator: KeyChoice,
    /// Who the message says it is for, and with which key server.
    pub responder: KeyChoice,
    /// Whose key signs it.
    pub signer: KeyChoice,
    /// To whom the PCK is encrypted.
    pub recipient: KeyChoice,
}

/// How the two users are named.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IdentityForm {
    McdataId,
    #[cfg_attr(not(any(test, feature = "internals")), allow(dead_code, reason = "only other clients send it"))]
    HashedUid,
}

/// A user of a key server, in a key period.
#[derive(Clone, Debug)]
pub struct KeyChoice {
    pub keys: Keys,
    pub user: String,
    /// 0 for the period of the message's own time.
    pub periods_ago: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BuildError {
    #[error(transparent)]
    Lacking(#[from] Lacking),
    #[error(transparent)]
    TooLong(#[from] TooLong),
}

impl Draft {
    /// A correct message with a fresh PCK and PCK-ID.
    pub fn new(keys: &Keys, initiator: &str, responder: &str, time: SystemTime) -> Self {
        let choice = |user: &str| KeyChoice { keys: keys.clone(), user: user.to_owned(), periods_ago: 0 };
        Self {
            pck: Pck(rand::random()),
            id: KeyId::fresh(KeyId::PCK_PURPOSE),
            time: time.into(),
            rand: rand::random(),
            form: IdentityForm::McdataId,
            initiator: choice(initiator),
            responder: choice(responder),
            signer: choice(initiator),
            recipient: choice(responder),
        }
    }

    #[cfg(any(test, feature = "internals"))]
    pub fn build(&self) -> Result<Vec<u8>, BuildError> {
        self.sign(self.unsigned()?)
    }

    /// The message without its SIGN payload, to be edited before `sign`.
    pub fn unsigned(&self) -> Result<Message, Lacking> {
        let recipient = self.recipient.holder(self.time)?;
        let encapsulated = sakke::Encapsulated::new(&self.pck.0, self.recipient.keys.z()?, &recipient.uid)
            .ok_or_else(|| Lacking(format!("the testbed's z cannot encrypt to {recipient}")))?;
        let payloads = vec![
            Payload::Timestamp { kind: code::TIME_NTP_UTC, value: self.time.0.to_be_bytes().to_vec() },
            Payload::Rand(self.rand.to_vec()),
            self.user_field(&self.initiator, Role::INITIATOR, Role::HASHED_INITIATOR)?,
            self.user_field(&self.responder, Role::RESPONDER, Role::HASHED_RESPONDER)?,
            identity(Role::INITIATOR_KMS, self.initiator.keys.scheme()?.kms_uri),
            identity(Role::RESPONDER_KMS, self.responder.keys.scheme()?.kms_uri),
            Payload::Sakke {
                parameter_set: code::PARAMETER_SET_1,
                id_scheme: code::SCHEME_UID,
                data: encapsulated.encode(),
            },
        ];
        Ok(Message { header: Header::sakke(self.id.0), payloads })
    }

    /// Adds the SIGN payload and encodes the message.
    pub fn sign(&self, mut message: Message) -> Result<Vec<u8>, BuildError> {
        let signer = self.signer.holder(self.time)?;
        let key = signer.signing_key()?;
        signer.confirm_signing_key()?;
        // The signature covers the type and length of its own payload.
        message.payloads.push(Payload::Signature { kind: code::SIGNATURE_ECCSI, data: vec![0; eccsi::SIGNATURE_LEN] });
        let mut octets = message.encode()?;
        octets.truncate(octets.len() - eccsi::SIGNATURE_LEN);
        octets.extend(key.sign(self.signer.keys.kpak()?, &signer.uid, &octets));
        Ok(octets)
    }

    fn user_field(&self, choice: &KeyChoice, clear: Role, hashed: Role) -> Result<Payload, Lacking> {
        Ok(match self.form {
            IdentityForm::McdataId => identity(clear, &choice.user),
            IdentityForm::HashedUid => identity(hashed, choice.holder(self.time)?.uid),
        })
    }
}

impl KeyChoice {
    fn holder(&self, time: NtpTime) -> Result<Holder<'_>, Lacking> {
        self.keys.holder(&self.user, self.keys.scheme()?.period_number(time).saturating_sub(self.periods_ago))
    }
}

fn identity(role: Role, data: impl AsRef<[u8]>) -> Payload {
    Payload::Identity { role, kind: code::ID_URI, data: data.as_ref().to_vec() }
}
