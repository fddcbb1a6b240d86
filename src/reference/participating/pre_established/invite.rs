//! The INVITE that is made from a REFER (clause 9.2.5.1.1).

use std::sync::Arc;

use crate::net::media::MsrpEndpoint;
use crate::reference::participating::Participating;
use crate::reference::participating::session::{is_for_group, sdp_in};
use crate::reference::request::{Request, info_in};
use crate::reference::{headers, leg};
use crate::wire::mime::{Body, EntryUri, MediaType};
use crate::wire::sdp::Sdp;
use crate::wire::sip::{Message, Method, Service, Uri, is_token, same_name};
use crate::wire::xml::{InfoElement, McdataInfo, ResourceList};

/// What a client may not dictate through a URI (RFC 3261 19.1.5), beside the `Content-` and `P-Asserted-` headers.
const OWN_HEADERS: [&str; 13] = [
    "body",
    "From",
    "To",
    "Call-ID",
    "CSeq",
    "Via",
    "Route",
    "Record-Route",
    "Max-Forwards",
    "Contact",
    "Content-Type",
    "Content-Length",
    "Content-Encoding",
];
/// What a client may put in the REFER's own mcdata-info instead of the one in the URI.
const OUTER_ELEMENTS: [InfoElement; 4] =
    [InfoElement::EmergencyInd, InfoElement::ImminentPerilInd, InfoElement::AlertInd, InfoElement::FunctionalAliasUri];

/// What a REFER asks for.
pub struct Referral {
    refer: Arc<Request>,
    /// The first entry of the list, and the parts inside its URI.
    entry: EntryUri,
    nested: Body,
    pub targets: Vec<Uri>,
    pub info: McdataInfo,
}

impl Referral {
    /// `None` unless `cid` names a list of at least one URI.
    pub fn read(refer: &Arc<Request>, cid: &str) -> Option<Self> {
        let part = refer.body.by_cid(cid).filter(|part| *part.media_type() == MediaType::ResourceList)?;
        let list = ResourceList::parse(&part.content).ok()?;
        let targets = list.targets().map(|target| target.parse().ok()).collect::<Option<_>>()?;
        let entry = EntryUri::parse(list.entries.first()?);
        let nested = entry.body();
        let mut info = info_in(&nested).or_else(|| refer.info.clone()).unwrap_or_default();
        for element in OUTER_ELEMENTS {
            if let (None, Some(value)) = (info.get(element), refer.info_text(element)) {
                info.set(element, value);
            }
        }
        Some(Self { refer: refer.clone(), entry, nested, targets, info })
    }

    pub fn is_for_group(&self) -> bool {
        is_for_group(self.info.request_type())
    }

    /// Step 8. `negotiated` is the client's SDP in the pre-established session.
    pub fn offer(&self, port: &MsrpEndpoint, negotiated: &Sdp) -> Sdp {
        let nested = sdp_in(&self.nested);
        let wanted = nested.as_ref().unwrap_or(negotiated);
        let mut offer = port.offer(wanted.direction());
        if let Some(types) = wanted.attribute("accept-types").or(negotiated.attribute("accept-types")) {
            offer.medium_mut().set_attribute("accept-types", types);
        }
        if let Some(message) = wanted.mikey().or_else(|| Some(self.refer.body.content(&MediaType::Mikey)?.to_vec())) {
            offer.set_mikey(&message);
        }
        offer
    }

    pub fn invite(&self, participating: &Participating, offer: &Sdp) -> Message {
        let psi = &participating.testbed.controlling_psi;
        let mut invite = participating.onward(Method::Invite, psi, Service::Sds, &self.refer);
        participating.clause("9.2.5.1.1").act("1", || self.add_uri_headers(&mut invite));
        if invite.header("Accept-Contact").is_none() {
            headers::ask_for(&mut invite, Service::Sds);
        }
        if invite.header("Resource-Priority").is_none() {
            headers::copy("Resource-Priority", self.refer.message(), &mut invite);
        }
        leg::offer_timer(&mut invite, None);
        invite.add_header("Supported", "tdialog");
        let identity = participating.session_identity(participating.controlling.into());
        invite.add_header("Contact", identity + &Service::Sds.contact_params());
        self.body(participating, offer).put_on(&mut invite);
        invite
    }

    fn add_uri_headers(&self, invite: &mut Message) {
        let is_own = |name: &str| {
            OWN_HEADERS.iter().any(|own| same_name(own, name))
                || ["content-", "p-asserted-"].iter().any(|start| name.to_ascii_lowercase().starts_with(start))
        };
        for (name, value) in self.entry.headers.iter().filter(|(name, _)| is_token(name) && !is_own(name)) {
            if let Some(value) = str::from_utf8(value).ok().filter(|value| !value.contains(char::is_control)) {
                invite.add_header(name, value);
            }
        }
    }

    /// The text leaves out how the controlling function learns the target, so it is put where an INVITE has it.
    fn body(&self, participating: &Participating, offer: &Sdp) -> Body {
        let mut info = self.info.clone();
        if let Some(group) = self.targets.first().filter(|_| self.is_for_group()) {
            info.set(InfoElement::RequestUri, group);
        }
        let mut body = Body::new().with(MediaType::Sdp, offer.encode()).with(MediaType::Info, info.encode());
        match self.nested.content(&MediaType::ResourceList).filter(|_| participating.clause("9.2.5.1.1").runs("10")) {
            Some(list) => body.set(MediaType::ResourceList, list.clone()),
            None if self.is_for_group() => {}
            None => body.set(MediaType::ResourceList, ResourceList::new(&self.targets).encode()),
        }
        let location = self.nested.find(&MediaType::Location).or(self.refer.body.find(&MediaType::Location));
        body.parts.extend(location.cloned());
        body
    }
}
