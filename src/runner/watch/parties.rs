//! Whose each SIP message is. A system may give the dialogs of several parties one Call-ID, so the lab's tags decide.

use std::collections::HashMap;

use crate::judge::promises::Peer;
use crate::report::recorder::Seen;
use crate::runner::peers::Peers;
use crate::wire::sip::{Message, NameAddr};

/// The recorder's limit bounds both maps.
#[derive(Default)]
pub(super) struct Parties {
    /// By the tag that a party gave its end of a dialog.
    by_tag: HashMap<String, Peer>,
    /// By the branch of a request that the system sent.
    by_branch: HashMap<String, Peer>,
}

impl Parties {
    pub fn peer_of(&mut self, message: &Message, seen: &Seen, peers: &Peers) -> Peer {
        if peers.testbed.system.has_user() {
            return Peer::Network;
        }
        let tag = |address: Option<NameAddr>| Some(address?.tag()?.to_owned());
        let is_own_transaction = message.is_request() == seen.outgoing;
        let own_tag = tag(if is_own_transaction { message.from() } else { message.to() });
        let branch = message.top_via().and_then(|via| via.branch().map(str::to_owned)).filter(|_| !is_own_transaction);

        let by_tag = own_tag.as_ref().and_then(|tag| self.by_tag.get(tag));
        let by_branch = || self.by_branch.get(branch.as_ref()?).filter(|_| !is_new_request(message));
        let peer = by_tag.or_else(by_branch).cloned().unwrap_or_else(|| first_sight(message, seen, peers));
        self.by_tag.extend(own_tag.filter(|_| seen.outgoing).map(|tag| (tag, peer.clone())));
        self.by_branch.extend(branch.map(|branch| (branch, peer.clone())));
        peer
    }
}

/// A CANCEL, like a response, has the branch of the request that it is about.
fn is_new_request(message: &Message) -> bool {
    message.method().is_some_and(|method| method != crate::wire::sip::Method::Cancel)
}

fn first_sight(message: &Message, seen: &Seen, peers: &Peers) -> Peer {
    let own_end = if seen.outgoing { seen.source } else { seen.destination };
    let is_at_controlling = peers.testbed.system == crate::testbed::System::Participating
        && own_end.port() == peers.testbed.listen_controlling.port();
    if is_at_controlling {
        return Peer::Network;
    }
    let party = if seen.outgoing { peers.state.owner_of_call(message) } else { peers.addressee(message) };
    let by_from = || peers.testbed.cast.user_with_identity(&message.from()?.uri).filter(|_| seen.outgoing);
    party.map(|party| Peer::from(&party)).or_else(|| Some(Peer::User(by_from()?.name.clone()))).unwrap_or(Peer::Unknown)
}
