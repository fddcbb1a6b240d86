//! What came out held against what went in: `content` and `sender`.

use std::fmt::Display;

use super::audience::{self, is_from_client};
use super::delivery::{STORED_FOR_LATER, describe};
use super::difference::{Difference, binary, binary_parts};
use super::flows::{Delivery, Flow};
use super::log::Exchange;
use super::parts::{Kind, Parts};
use super::steps::Steps;
use super::{Breach, Facts, Peer, Promise};
use crate::testbed::{Right, System, User};
use crate::wire::binary::Ie;
use crate::wire::sdp::Sdp;
use crate::wire::sip::{Method, Service, Uri};
use crate::wire::xml::{Element, InfoElement};

/// No procedure changes these, though not every one passes them on.
const NEVER_CHANGED: [(InfoElement, &str); 7] = [
    (InfoElement::ClientId, "info mcdata-client-id"),
    (InfoElement::CalledFunctionalAliasUri, "info called-functional-alias-URI"),
    (InfoElement::OriginatedBy, "info originated-by"),
    (InfoElement::BindingInd, "info binding-ind"),
    (InfoElement::BindingAliasUri, "info binding-fa-uri"),
    (InfoElement::UnbindingAliasUri, "info unbinding-fa-uri"),
    (InfoElement::ApplicationData, "info application-data"),
];

struct Comparison<'a> {
    input: &'a Exchange,
    output: &'a Exchange,
    sent: &'a Parts,
    received: &'a Parts,
    sender: Option<&'a User>,
    facts: &'a Facts<'a>,
    differences: Vec<Difference>,
}

/// A request that the system passed on.
pub(super) fn delivery(input: &Exchange, delivery: Delivery, flows: &[Flow], facts: &Facts) -> Vec<Breach> {
    let output = delivery.output;
    let mut comparison = Comparison::new(input, output, facts);
    if input.kind == Kind::Notification {
        comparison.differences.extend(binary("signalling", input.parts.signalling.first(), delivery.signalling, None));
    } else {
        // A function that has stored a file has reported its download itself (clause 12.2.2.3).
        let was_put_off = |other: &Exchange| other.peer == output.peer && other.is_refused_before(output.at);
        let is_stored = input.has_warning(STORED_FOR_LATER) || flows.iter().flat_map(Flow::outputs).any(was_put_off);
        let free = (is_stored && input.kind == Kind::Invitation).then_some(Ie::FdDispositionRequest);
        comparison.differences.extend(binary_parts(&input.parts, &output.parts, free));
    }
    // An aggregate speaks for all who reported.
    let sharing = flows.iter().filter(|flow| flow.outputs().any(|other| other.at == output.at));
    let senders: Vec<&User> = sharing.filter_map(|flow| audience::sender(flow.input, facts)).collect();
    comparison.sender(&senders);
    comparison.alias();
    comparison.request_type();
    comparison.addressing();
    comparison.emergency();
    comparison.application_priority();
    comparison.location();
    comparison.keys_and_file();
    comparison.other_elements();
    comparison.into_breaches()
}

/// A re-INVITE that changes the priority of a communication that `caller` started.
pub(super) fn priority_change(
    input: &Exchange,
    output: &Exchange,
    caller: Option<&User>,
    facts: &Facts,
) -> Vec<Breach> {
    let mut comparison = Comparison::new(input, output, facts);
    let caller = caller.filter(|_| facts.system() != System::Participating);
    comparison.sender(&comparison.sender.into_iter().chain(caller).collect::<Vec<_>>());
    comparison.alias();
    comparison.emergency();
    comparison.location();
    comparison.other_elements();
    comparison.into_breaches()
}

/// A message of the system's own making, such as the notice that a file has expired, holds nothing of any other file.
pub(super) fn own_message<'a>(
    about: impl Iterator<Item = &'a Exchange> + Clone,
    output: &Exchange,
    facts: &Facts,
) -> Option<Breach> {
    let (part, name) = (output.parts.signalling.first()?, facts.name(&output.peer));
    let of_another_file = [Ie::ConversationId, Ie::ApplicationId, Ie::Payload].into_iter().find_map(|ie| {
        let mut known = about.clone().flat_map(|input| &input.parts.signalling).map(|part| part.value(ie));
        let value = part.value(ie).filter(|value| !known.clone().any(|known| known == Some(value)))?;
        let expected = known.next()?.map(|known| ie.show(known));
        Some(Difference::new("signalling", &format!("the {ie} IE"), expected, Some(ie.show(value))))
    });
    let for_another_user = || {
        let (own, named) = (&facts.testbed.cast.user_named(name)?.id, output.parts.uri(InfoElement::RequestUri)?);
        (named != *own).then(|| Difference::new("info mcdata-request-uri", "the addressee", Some(own), Some(named)))
    };
    let from_another_user = || {
        let named = facts.testbed.cast.user(&output.parts.uri(InfoElement::CallingUserId)?)?;
        let mut senders = about.clone().filter_map(|input| audience::sender(input, facts)).map(|sender| &sender.id);
        let is_wrong = output.kind != Kind::Notification && !senders.clone().any(|sender| *sender == named.id);
        let difference =
            Difference::new("info mcdata-calling-user-id", "the calling user", Some(senders.next()?), Some(&named.id));
        is_wrong.then(|| difference.of(Promise::Sender))
    };
    let difference = of_another_file.or_else(for_another_user).or_else(from_another_user)?;
    Some(difference.into_breach(&format!("the {} reached {name}", output.noun())).shown_by(&output.request))
}

impl<'a> Comparison<'a> {
    fn new(input: &'a Exchange, output: &'a Exchange, facts: &'a Facts<'a>) -> Self {
        let (sent, received, sender) = (&input.parts, &output.parts, audience::sender(input, facts));
        Self { input, output, sent, received, sender, facts, differences: Vec::new() }
    }

    fn into_breaches(self) -> Vec<Breach> {
        let arrival = format!("{} reached {}", describe(self.input, self.facts), self.facts.name(&self.output.peer));
        let copy = Steps::of(self.input, self.facts).copy;
        let breach = |difference: Difference| {
            let is_binary =
                matches!(difference.field, "signalling" | "payload") && difference.promise == Promise::Content;
            difference.into_breach(&arrival).of_step(copy.filter(|_| is_binary)).shown_by(&self.output.request)
        };
        self.differences.into_iter().map(breach).collect()
    }

    fn demand<T: Display + PartialEq>(&mut self, field: &'static str, what: &str, expected: Option<T>, got: Option<T>) {
        if expected != got {
            self.differences.push(Difference::new(field, what, expected, got));
        }
    }

    fn only_passes_on(&self) -> bool {
        self.facts.system() == System::Participating
    }

    /// Each place that names the sender names one of `senders`.
    fn sender(&mut self, senders: &[&User]) {
        let Some(sender) = self.sender else { return };
        let mut wrong = |field, what: &str, expected: &Uri, named: Option<&str>| {
            self.differences.push(Difference::new(field, what, Some(expected), named).of(Promise::Sender));
        };
        let is_a_sender = |text: &str| Uri::parse(text).is_ok_and(|id| senders.iter().any(|user| user.id == id));
        // No step asks for the element in a notification, or in the INVITE that is made from a REFER.
        let is_made_from_refer = self.input.cseq.method == Method::Refer && self.output.peer == Peer::Network;
        let is_needed = matches!(self.input.kind, Kind::Sds | Kind::Fd | Kind::Invitation) && !is_made_from_refer;
        let is_needed = is_needed || self.input.peer == Peer::Network;
        let named = self.received.text(InfoElement::CallingUserId);
        if named.map_or(is_needed, |named| !is_a_sender(named)) {
            wrong("info mcdata-calling-user-id", "the calling user", &sender.id, named);
        }
        let in_signalling = |parts: &'a Parts| parts.signalling.first()?.message.as_ref()?.text(Ie::SenderId);
        if let (None, Some(added), 1) = (in_signalling(self.sent), in_signalling(self.received), senders.len())
            && self.received.signalling.len() == 1
            && !is_a_sender(added)
        {
            wrong("signalling", "the Sender MCData user ID", &sender.id, Some(added));
        }
        for (header, field) in
            [("P-Asserted-Identity", "header P-Asserted-Identity"), ("Referred-By", "header Referred-By")]
        {
            let given = self.input.request.addresses(header);
            let is_another_user = |uri: &&Uri| {
                self.facts.testbed.cast.user_with_identity(uri).is_some()
                    && !senders.iter().any(|user| user.identity == **uri)
                    && !given.iter().any(|address| address.uri == **uri)
            };
            let addresses = self.output.request.addresses(header);
            if let Some(other) = addresses.iter().map(|address| &address.uri).find(is_another_user) {
                wrong(field, header, &sender.identity, Some(other.as_str()));
            }
        }
    }

    fn alias(&mut self) {
        const FIELD: &str = "info functional-alias-URI";
        let (sent, received) =
            (self.sent.uri(InfoElement::FunctionalAliasUri), self.received.uri(InfoElement::FunctionalAliasUri));
        let Some(sender) = self.sender.filter(|_| self.input.kind != Kind::Notification) else { return };
        let is_held = |uri: &Uri| match self.facts.testbed.cast.alias(uri) {
            Some(alias) => self.input.roster.holds(sender, alias),
            None => Some(false),
        };
        let is_believed = !is_from_client(self.input, self.facts);
        match (&sent, &received) {
            // A controlling function may add the alias that the sender has bound to the group.
            (_, Some(named)) if is_held(named) == Some(false) && !(is_believed && sent == received) => {
                let difference = Difference::new(FIELD, "the functional alias", None::<&Uri>, Some(named));
                self.differences.push(difference.of(Promise::Sender));
            }
            (Some(alias), _) if is_held(alias) == Some(true) || self.input.peer == Peer::Network => {
                self.demand(FIELD, "the functional alias", sent, received)
            }
            _ => {}
        }
    }

    fn request_type(&mut self) {
        if let Some(sent) = self.sent.text(InfoElement::RequestType).filter(|_| self.input.kind != Kind::Notification) {
            self.demand(
                "info request-type",
                "the request type",
                Some(sent),
                self.received.text(InfoElement::RequestType),
            );
        }
        let service = |exchange: &Exchange| Service::from_icsi(exchange.request.header("P-Asserted-Service")?.trim());
        let is_sound = audience::must_be_passed_on(self.input, self.facts) && self.input.kind != Kind::Notification;
        if let (Some(sent), Some(received), true) = (service(self.input), service(self.output), is_sound) {
            self.demand("header P-Asserted-Service", "the service", Some(sent.icsi()), Some(received.icsi()));
        }
    }

    fn addressing(&mut self) {
        let (sent, received) = (self.sent, self.received);
        let (group, named_group) = (audience::group_id(self.input), received.uri(InfoElement::CallingGroupId));
        let named_target = received.uri(InfoElement::RequestUri);
        if let Peer::User(name) = &self.output.peer {
            // Clause 12.2.3 does not say that a notification keeps its group.
            let must_keep_group =
                self.only_passes_on() || (sent.is_for_group() && self.input.kind != Kind::Notification);
            if must_keep_group || named_group.is_some() {
                self.demand("info mcdata-calling-group-id", "the group", group, named_group);
            }
            let recipient = self.facts.testbed.cast.user_named(name).map(|user| user.id.clone());
            if named_target.is_some() {
                self.demand("info mcdata-request-uri", "the addressee", recipient, named_target);
            }
            return;
        }
        if self.input.kind == Kind::Notification {
            self.demand("info mcdata-calling-group-id", "the group", group, named_group);
        } else if sent.is_for_group() && sent.text(InfoElement::RequestUri).is_some() {
            self.demand("info mcdata-request-uri", "the group", group, named_target);
        }
        let is_kept = match self.input.cseq.method {
            Method::Refer => received.listed.iter().all(|uri| sent.listed.contains(uri)),
            _ => {
                sent.listed.len() == received.listed.len()
                    && sent.listed.iter().all(|uri| received.listed.contains(uri))
            }
        };
        if !is_kept {
            let list =
                |uris: &[Uri]| (!uris.is_empty()).then(|| uris.iter().map(Uri::as_str).collect::<Vec<_>>().join(", "));
            self.differences.push(Difference::new(
                "resource list",
                "the target",
                list(&sent.listed),
                list(&received.listed),
            ));
        }
    }

    fn emergency(&mut self) {
        let (sent, received) = (self.sent, self.received);
        let is_emergency = received.is_set(InfoElement::EmergencyInd);
        // A group may be in emergency or peril from an earlier communication, and emergency outranks peril.
        let group_decides = sent.is_for_group() && !self.only_passes_on();
        for (element, field, what) in [
            (InfoElement::EmergencyInd, "info emergency-ind", "the emergency indication"),
            (InfoElement::ImminentPerilInd, "info imminentperil-ind", "the imminent peril indication"),
        ] {
            let is_kept = match sent.flag(element) {
                Some(true) => received.is_set(element) || (group_decides && is_emergency),
                Some(false) if self.input.kind == Kind::ReInvite => received.flag(element) == Some(false),
                _ => !received.is_set(element) || group_decides,
            };
            if !is_kept {
                self.demand(field, what, sent.flag(element), received.flag(element));
            }
        }

        let (asks_for_alert, has_alert) = (sent.is_set(InfoElement::AlertInd), received.is_set(InfoElement::AlertInd));
        let is_callers_emergency = !group_decides || sent.is_set(InfoElement::EmergencyInd);
        let may_alert = self.sender.map(|sender| sender.may(Right::Alert));
        if asks_for_alert && (self.only_passes_on() || may_alert == Some(true)) {
            self.demand("info alert-ind", "the alert indication", Some(true), received.flag(InfoElement::AlertInd));
        } else if has_alert && self.input.kind != Kind::ReInvite && !asks_for_alert && is_callers_emergency {
            self.demand("info alert-ind", "the alert indication", sent.flag(InfoElement::AlertInd), Some(true));
        } else if has_alert && asks_for_alert && may_alert == Some(false) {
            let difference = Difference::new("info alert-ind", "the alert indication", Some(false), Some(true));
            self.differences.push(difference.of(Promise::Authorised));
        }

        let priorities = &self.facts.testbed.priorities;
        let is_urgent = |value: &&String| {
            [&priorities.emergency, &priorities.imminent_peril].iter().any(|urgent| urgent.eq_ignore_ascii_case(value))
        };
        let is_indicated = sent.is_set(InfoElement::EmergencyInd) || sent.is_set(InfoElement::ImminentPerilInd);
        let is_raised =
            is_emergency && received.priorities.iter().any(|it| it.eq_ignore_ascii_case(&priorities.emergency));
        if let Some(urgent) = sent.priorities.iter().find(is_urgent).filter(|_| is_indicated && !is_raised)
            && !received.priorities.contains(urgent)
        {
            self.demand("header Resource-Priority", "Resource-Priority", Some(urgent), received.priorities.first());
        }
    }

    /// Policy may lower it.
    fn application_priority(&mut self) {
        let number = |parts: &Parts, element| parts.text(element)?.parse::<u64>().ok();
        let asked = number(self.sent, InfoElement::UserRequestedPriority);
        let passed_on = number(self.received, InfoElement::UserRequestedPriority);
        let used = passed_on.or(number(self.received, InfoElement::UsedPriority));
        if asked.map_or(passed_on.is_some(), |asked| used.is_none_or(|used| used > asked)) {
            self.demand("info user-requested-priority", "the application priority", asked, used);
        }
    }

    fn location(&mut self) {
        let values = |parts: &Parts| {
            let document = Element::parse(parts.location.as_ref()?).ok()?;
            Some(leaves(&document).join(" "))
        };
        let (sent, received) = (values(self.sent), values(self.received));
        // A controlling function passes a location on with an authorised alert.
        let is_passed_on = (self.only_passes_on() && self.input.cseq.method != Method::Refer)
            || (self.sent.is_set(InfoElement::AlertInd) && self.received.is_set(InfoElement::AlertInd));
        if sent.is_some() && (is_passed_on || received.is_some()) {
            self.demand("location", "the location", sent, received);
        }
    }

    fn keys_and_file(&mut self) {
        let (sent, received) = (self.sent, self.received);
        let key = |octets: &[u8]| super::Digest::of(octets).to_string();
        self.demand("mikey", "the key material", sent.mikey.as_deref().map(key), received.mikey.as_deref().map(key));
        let (Some(offer), Some(onward)) = (&sent.sdp, &received.sdp) else { return };
        let sdp_key = |sdp: &Sdp| sdp.mikey().as_deref().map(key);
        if sdp_key(offer).is_some() || self.input.cseq.method != Method::Refer {
            self.demand("key-mgmt", "the key material", sdp_key(offer), sdp_key(onward));
        }
        let Some(file) = offer.file_selector() else { return };
        let onward = onward.file_selector().unwrap_or_default();
        if file.name.is_some() {
            self.demand("sdp file name", "the file name", file.name, onward.name);
        }
        if file.size.is_some() {
            self.demand("sdp file size", "the file size", file.size, onward.size);
        }
        if let (Some(media_type), Some(other)) = (file.media_type, onward.media_type) {
            self.demand("sdp file type", "the file type", Some(media_type.to_lowercase()), Some(other.to_lowercase()));
        }
        if let (Some(hash), Some(other)) = (file.hashes.first(), onward.hashes.first())
            && hash.algorithm == other.algorithm
        {
            self.demand(
                "sdp file hash",
                "the file hash",
                Some(hex::encode(&hash.value)),
                Some(hex::encode(&other.value)),
            );
        }
    }

    fn other_elements(&mut self) {
        for (element, field) in NEVER_CHANGED {
            let (Some(sent), Some(received)) = (self.sent.text(element), self.received.text(element)) else { continue };
            let is_same_uri = self.sent.uri(element).is_some_and(|uri| Some(uri) == self.received.uri(element));
            let is_same_flag = self.sent.flag(element).is_some_and(|flag| Some(flag) == self.received.flag(element));
            if !is_same_uri && !is_same_flag {
                self.demand(field, &format!("<{element}>"), Some(sent), Some(received));
            }
        }
    }
}

/// The values in a document, each with the name of its element.
fn leaves(element: &Element) -> Vec<String> {
    // The `type` attribute only says whether the value is encrypted.
    let attributes = element.attributes.iter().filter(|it| it.namespace.is_empty() && it.name != "type");
    let mut values: Vec<String> = attributes.map(|it| format!("{}={}", it.name, it.value)).collect();
    values.sort();
    values.extend(element.children.iter().flat_map(leaves));
    if element.children.is_empty() && !element.value().is_empty() {
        values.push(format!("{}={}", element.name, element.value()));
    }
    values
}
