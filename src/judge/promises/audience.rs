//! Who sent a request, and who is entitled to it.

use super::log::Exchange;
use super::parts::Kind;
use super::{Facts, Peer, Promise, Roster};
use crate::testbed::{Group, System, User};
use crate::wire::binary::{FdNotification, SdsNotification};
use crate::wire::sip::{Method, Uri};
use crate::wire::xml::{InfoElement, RequestType};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Entitlement {
    /// Must get it, once it is accepted.
    Owed,
    /// The text leaves it open, or the facts are not known.
    Allowed,
    /// Must not get it. The words complete "who ...".
    Barred(Promise, String),
}

impl Entitlement {
    pub fn is_barred(&self) -> bool {
        matches!(self, Self::Barred(..))
    }

    fn barred(reason: impl Into<String>) -> Self {
        Self::Barred(Promise::Recipients, reason.into())
    }

    fn owed_if(is_owed: bool) -> Self {
        if is_owed { Self::Owed } else { Self::Allowed }
    }
}

/// Whether the system must find out for itself who sent `input`. If not, it believes the calling user that is named.
pub(super) fn is_from_client(input: &Exchange, facts: &Facts) -> bool {
    input.peer != Peer::Network && facts.system() != System::Controlling
}

pub(super) fn sender<'a>(input: &Exchange, facts: &Facts<'a>) -> Option<&'a User> {
    let cast = &facts.testbed.cast;
    if !is_from_client(input, facts) {
        return cast.user(&input.parts.uri(InfoElement::CallingUserId)?);
    }
    // Where there is no SIP core, the party asserts the identity itself.
    let asserted = input.request.addresses("P-Asserted-Identity");
    match &input.peer {
        Peer::User(name) if asserted.is_empty() => cast.user_named(name),
        _ => asserted.iter().find_map(|address| cast.user_with_identity(&address.uri)),
    }
}

/// The group that `input` is for, or that a notification is about.
pub(super) fn group_id(input: &Exchange) -> Option<Uri> {
    let parts = &input.parts;
    if input.peer == Peer::Network || !parts.is_for_group() || input.kind == Kind::Notification {
        return parts.uri(InfoElement::CallingGroupId);
    }
    let in_refer = || parts.listed.first().filter(|_| input.cseq.method == Method::Refer).cloned();
    parts.uri(InfoElement::RequestUri).or_else(in_refer)
}

/// The group among whose members the system is to distribute `input`.
pub(super) fn target_group<'a>(input: &Exchange, facts: &Facts<'a>) -> Option<&'a Group> {
    let is_distributed = input.parts.is_for_group() && input.kind != Kind::Notification && input.peer != Peer::Network;
    facts.testbed.cast.group(&group_id(input).filter(|_| is_distributed)?)
}

/// The one user whom `input` is for.
pub(super) fn target_user<'a>(input: &Exchange, facts: &Facts<'a>) -> Option<&'a User> {
    let (cast, parts) = (&facts.testbed.cast, &input.parts);
    if input.peer == Peer::Network {
        return cast.user(&parts.uri(InfoElement::RequestUri)?);
    }
    let is_one_to_one = input.kind == Kind::Notification || (parts.request_type().is_some() && !parts.is_for_group());
    match &parts.listed[..] {
        [only] if is_one_to_one && !parts.is_set(InfoElement::CallToFunctionalAliasInd) => cast.user(only),
        _ => None,
    }
}

/// Everyone who could be owed something.
pub(super) fn everyone(facts: &Facts) -> impl Iterator<Item = Peer> {
    let users = facts.testbed.cast.users().iter().filter(|user| !user.absent);
    users.map(|user| Peer::User(user.name.clone())).chain([Peer::Network])
}

pub(super) fn entitlement(input: &Exchange, peer: &Peer, roster: &Roster, facts: &Facts) -> Entitlement {
    if facts.system() == System::Participating && input.peer != Peer::Network {
        return match peer {
            Peer::Network => Entitlement::owed_if(must_be_passed_on(input, facts)),
            _ => Entitlement::barred("can be reached only through the controlling function"),
        };
    }
    let user = match peer {
        Peer::User(name) => facts.testbed.cast.user_named(name),
        Peer::Network => return Entitlement::barred("sent it"),
        Peer::Unknown => None,
    };
    let Some(user) = user else { return Entitlement::barred("is not its target") };
    let as_target = match (target_group(input, facts), target_user(input, facts)) {
        (Some(group), _) => as_member(input, user, group, roster, facts),
        (None, Some(target)) if target.id == user.id => as_sole_target(input, user, facts),
        (None, Some(target)) => Entitlement::barred(format!("is not its target, {}", target.name)),
        (None, None) if is_mentioned(input, user, facts) => Entitlement::Allowed,
        (None, None) => Entitlement::barred("is not its target"),
    };
    // A controlling function knows no bindings.
    let is_authorised = if facts.system() == System::Controlling { Some(true) } else { roster.is_authorised(user) };
    match (as_target, is_authorised) {
        (barred @ Entitlement::Barred(..), _) => barred,
        (_, Some(false)) => Entitlement::Barred(Promise::Authorised, "is not authorised for the service".into()),
        (Entitlement::Owed, Some(true)) => Entitlement::owed_if(must_be_passed_on(input, facts)),
        _ => Entitlement::Allowed,
    }
}

fn as_member(input: &Exchange, user: &User, group: &Group, roster: &Roster, facts: &Facts) -> Entitlement {
    match roster.is_affiliated(user, group) {
        _ if !group.members.contains(&user.id) => Entitlement::barred(format!("is not a member of {}", group.name)),
        Some(false) => Entitlement::barred(format!("is not affiliated to {}", group.name)),
        // Clause 6.3.4 may count the sender as a target.
        Some(true) => Entitlement::owed_if(sender(input, facts).is_some_and(|sender| sender.id != user.id)),
        None => Entitlement::Allowed,
    }
}

/// The terminating participating function applies the target's list of allowed callers.
fn as_sole_target(input: &Exchange, target: &User, facts: &Facts) -> Entitlement {
    let caller = sender(input, facts);
    let is_let_in =
        target.may_be_called_by.is_empty() || caller.is_some_and(|caller| target.may_be_called_by.contains(&caller.id));
    if is_let_in || facts.system() == System::Controlling {
        return Entitlement::Owed;
    }
    // No account says that the list applies to the other services.
    let is_guarded = match input.kind {
        Kind::Sds | Kind::Fd => !input.parts.is_for_group(),
        Kind::Invitation => input.parts.request_type() == Some(RequestType::OneToOneSds),
        _ => false,
    };
    match caller.filter(|_| is_guarded) {
        Some(caller) => Entitlement::barred(format!("accepts nothing from {}", caller.name)),
        None => Entitlement::Allowed,
    }
}

/// Whether a request with no clear target names the user at all, or a group or an alias of the user's.
fn is_mentioned(input: &Exchange, user: &User, facts: &Facts) -> bool {
    let cast = &facts.testbed.cast;
    let in_info = input.parts.uri(InfoElement::RequestUri);
    input.parts.listed.iter().chain(&in_info).any(|uri| {
        *uri == user.id
            || cast.group(uri).is_some_and(|group| group.members.contains(&user.id))
            || cast.alias(uri).is_some_and(|alias| alias.users.contains(&user.id))
    })
}

/// A request that is not whole may still be refused after its 202, and some end at the participating function.
pub(super) fn must_be_passed_on(input: &Exchange, facts: &Facts) -> bool {
    let parts = &input.parts;
    let is_readable = parts.signalling.iter().chain(&parts.payloads).all(|part| part.is_whole);
    let only_signalling = parts.signalling.first().filter(|_| parts.signalling.len() == 1);
    match (input.kind, only_signalling) {
        _ if !is_readable => false,
        (Kind::Sds, Some(_)) => parts.request_type().is_some() && !parts.payloads.is_empty(),
        (Kind::Fd, Some(_)) | (Kind::Invitation, _) => parts.request_type().is_some(),
        (Kind::Notification, Some(report)) => {
            let is_kept_back = report.get() == Some(SdsNotification::Undelivered)
                || (is_from_client(input, facts) && report.get() == Some(FdNotification::Deferred))
                || (input.peer != Peer::Network
                    && report.get() == Some(FdNotification::Completed)
                    && parts.listed.is_empty());
            !is_kept_back
        }
        (Kind::FileNotice | Kind::Termination, Some(_)) => facts.system() == System::Participating,
        (Kind::OtherMessage, _) => parts.request_type() == Some(RequestType::AliasGroupBinding),
        _ => false,
    }
}
