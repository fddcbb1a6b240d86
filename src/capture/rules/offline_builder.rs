//! The messages that a scenario would send, built without a network.

use std::collections::HashMap;
use std::sync::LazyLock;
use std::time::SystemTime;

use crate::capture::kind::field;
use crate::judge::{self, Context, Edit, Resolution};
use crate::spec::{Offer, Roles, SavedValue, Scope, Template};
use crate::testbed::{Role, Testbed};
use crate::wire::sip::{Message, Method, Status};

/// Stands for what only a live run has, such as a session's URI.
const ANYTHING: &str = "sip:someone@example.invalid";

pub struct OfflineBuilder<'a> {
    pub testbed: &'a Testbed,
    pub memory: HashMap<String, SavedValue>,
}

pub struct Lenient<'a>(Scope<'a>);

impl Context for Lenient<'_> {
    fn resolve(&self, name: &str) -> Resolution {
        match self.0.resolve(name) {
            Resolution::Error(_) => Resolution::one(ANYTHING),
            resolution => resolution,
        }
    }

    fn now(&self) -> SystemTime {
        self.0.now()
    }
}

fn edits<const N: usize>(rows: [(&str, &str); N]) -> [Edit; N] {
    rows.map(|(field, value)| Edit::parse("set", field, value).unwrap_or_else(|cause| panic!("{cause}")))
}

static OFFER: LazyLock<[Edit; 2]> =
    LazyLock::new(|| edits([("sdp attribute path", "msrp://127.0.0.1:9/s;tcp"), ("sdp attribute setup", "actpass")]));
static ONE_WAY: LazyLock<[Edit; 1]> = LazyLock::new(|| edits([("sdp direction", "sendonly")]));
static FILE: LazyLock<[Edit; 1]> = LazyLock::new(|| edits([("sdp file size", "3000")]));
static CALLER: LazyLock<[Edit; 1]> = LazyLock::new(|| edits([("info mcdata-calling-user-id", "{from}")]));

impl OfflineBuilder<'_> {
    pub fn scope<'a>(&'a self, roles: Roles<'a>) -> Lenient<'a> {
        Lenient(Scope { testbed: self.testbed, memory: &self.memory, roles, session: None, this: None })
    }

    pub fn fill(&self, text: &str) -> Option<String> {
        self.scope(Roles::default()).0.fill(text).ok()
    }

    pub fn request(&self, template: &Template, sender: Role, roles: Roles<'_>, changes: &[Edit]) -> Option<Message> {
        let (method, scope) = (template.method.clone()?, self.scope(roles));
        let mut request = Message::request(method.clone(), ANYTHING);
        request.set_header("To", format_args!("<{ANYTHING}>{}", if template.in_dialog { ";tag=1" } else { "" }));
        if let Some(user) = roles.from.and_then(|name| self.testbed.cast.user_named(name)) {
            request.set_header("P-Asserted-Identity", format_args!("<{}>", user.identity));
        }
        if let Some(service) = template.service {
            service.accept_contacts().iter().for_each(|value| request.add_header("Accept-Contact", value));
            let name = if sender == Role::Client { "P-Preferred-Service" } else { "P-Asserted-Service" };
            request.set_header(name, service.icsi());
        }
        if method == Method::Invite {
            request.set_header("Supported", "timer");
        }
        let offer: &[&[Edit]] = match template.offer {
            None => &[],
            Some(Offer::Sds) => &[&*OFFER, &*ONE_WAY],
            Some(Offer::File) => &[&*OFFER, &*ONE_WAY, &*FILE],
            Some(_) => &[&*OFFER],
        };
        let names_caller = sender == Role::Participating && template.service.is_some() && roles.from.is_some();
        let caller: &[Edit] = if names_caller { &*CALLER } else { &[] };
        // A scenario takes a Request-URI from an answer of the system, which is blank offline.
        let changes: Vec<_> = changes.iter().filter(|edit| edit.field != field("Request-URI")).cloned().collect();
        for edits in offer.iter().copied().chain([&template.edits[..], caller, &changes]) {
            judge::apply(edits, &mut request, &scope).ok()?;
        }
        Some(request)
    }

    pub fn response(&self, status: Status, changes: &[Edit]) -> Option<Message> {
        let mut response = Message::response_to(&blank(), status);
        judge::apply(changes, &mut response, &self.scope(Roles::default())).ok()?;
        Some(response)
    }
}

/// Stands for a request that the system sends: only its kind is known.
pub fn blank() -> Message {
    Message::request(Method::Message, ANYTHING)
}
