//! End-to-end security at the client: the I_MESSAGE that it sends with a one-to-one request, and one that it receives.

use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, SystemTime};

use tokio::task::spawn_blocking;

use super::Client;
use super::call::{Call, Target};
use crate::crypto::keys::Keys;
use crate::crypto::pck::{BuildError, Draft, KeyId, Pck, Received};
use crate::reference::faults::Clause;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::wire::mikey::Payload;
use crate::wire::mime::MediaType;
use crate::wire::sdp::Sdp;
use crate::wire::sip::{Method, Status};
use crate::wire::xml::InfoElement;

/// Longer than any key period of the test key server.
const LONG_AGO: Duration = Duration::from_secs(400 * 24 * 3600);

/// The I_MESSAGE of a call that asks for security, from substeps i to vii of `step`.
/// A call to an alias has none until a 300 has named the user.
pub async fn i_message(
    client: &Client,
    clause: Clause<'_>,
    step: &str,
    call: &Call,
) -> Result<Option<Vec<u8>>, String> {
    let (true, Target::User(invited) | Target::Redirected { user: invited, .. }) = (call.secure, &call.target) else {
        return Ok(None);
    };
    let runs = |substep: &str| clause.runs(&format!("{step}.{substep}"));
    let mut draft = Draft::new(&client.testbed.keys, client.user.id.as_str(), invited.as_str(), SystemTime::now());
    leave_out(&mut draft, runs);
    let has_rand = runs("v");
    let build = move || -> Result<_, BuildError> {
        let mut message = draft.unsigned()?;
        message.payloads.retain(|payload| has_rand || !matches!(payload, Payload::Rand(_)));
        draft.sign(message)
    };
    let built = spawn_blocking(build).await.map_err(|error| error.to_string())?;
    built.map(Some).map_err(|error| error.to_string())
}

/// The same, put into an SDP offer.
pub async fn protect(
    offer: &mut Sdp,
    client: &Client,
    clause: Clause<'_>,
    step: &str,
    call: &Call,
) -> Result<(), String> {
    i_message(client, clause, step, call).await?.inspect(|i_message| offer.set_mikey(i_message));
    Ok(())
}

/// What a sound draft becomes without each substep that does not run.
fn leave_out(draft: &mut Draft, runs: impl Fn(&str) -> bool) {
    static COUNTED_ID: AtomicU32 = AtomicU32::new(0x1000_0100);
    if !runs("i") {
        draft.time = (SystemTime::now() - LONG_AGO).into();
    }
    if !runs("i#own-server") {
        let keys = Keys::test_server("kms.elsewhere.example", "another key server");
        for choice in [&mut draft.initiator, &mut draft.responder, &mut draft.signer, &mut draft.recipient] {
            choice.keys = keys.clone();
        }
    }
    if !runs("ii") {
        draft.pck = Pck([0x5a; 16]);
    }
    if !runs("iii") {
        draft.id = KeyId::fresh(0);
    }
    if !runs("iii#random") {
        draft.id = KeyId(COUNTED_ID.fetch_add(1, Ordering::Relaxed));
    }
    if !runs("iv") {
        draft.recipient = draft.signer.clone();
    }
    if !runs("v#responder") {
        draft.responder = draft.signer.clone();
    }
    if !runs("vi") {
        draft.initiator = draft.recipient.clone();
    }
    if !runs("vii") {
        draft.signer.periods_ago = 1;
    }
}

/// Refuses a request whose I_MESSAGE, if it has one, is not the caller's own for this user.
pub async fn authenticate(client: &Client, request: &Request) -> Result<(), Refusal> {
    let in_offer = || Sdp::parse(request.body.content(&MediaType::Sdp)?).mikey();
    let Some(octets) = request.body.content(&MediaType::Mikey).map(|part| part.to_vec()).or_else(in_offer) else {
        return Ok(());
    };
    let (keys, user) = (client.testbed.keys.clone(), client.user.id.clone());
    let caller = request.info_text(InfoElement::CallingUserId).unwrap_or_default().to_owned();
    let opens = move || Received::read(&octets).open(&keys, &caller, user.as_str()).is_ok();
    if spawn_blocking(opens).await.unwrap_or(false) {
        return Ok(());
    }
    let status =
        if request.method == Method::Message { Status::NOT_ACCEPTABLE_ANYWHERE } else { Status::NOT_ACCEPTABLE_HERE };
    Err(Refusal::warning(status, 136, "authentication of the MIKEY-SAKKE I_MESSAGE failed"))
}
