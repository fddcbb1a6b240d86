//! The messages that the lab can send, as `fixtures/messages/` describes them.

use std::fmt;
use std::sync::LazyLock;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::{LoginChange, variables_in};
use crate::input::{InputError, embedded, yaml};
use crate::judge::Edit;
use crate::wire::sip::{Method, Service};

pub static TEMPLATES: LazyLock<Vec<Template>> =
    LazyLock::new(|| load().unwrap_or_else(|error| panic!("the embedded messages are invalid: {error}")));

#[derive(Clone, Debug, Default)]
pub struct Template {
    pub name: String,
    pub about: String,
    /// `None` for an MSRP message.
    pub method: Option<Method>,
    /// Whose feature tags and ICSI go in the headers.
    pub service: Option<Service>,
    pub in_dialog: bool,
    pub offer: Option<Offer>,
    /// The request of the preamble that it starts from.
    pub login: Option<LoginChange>,
    /// A label under which it is recalled, beside `request`.
    pub remember: Option<String>,
    pub edits: Vec<Edit>,
    pub variables: Vec<String>,
}

/// The SDP offer that a request carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Offer {
    /// MSRP, to send one SDS.
    Sds,
    /// MSRP, both ways.
    Session,
    File,
    Ip,
    /// The party's SDP of its latest session.
    Same,
}

impl Template {
    /// Whether it speaks of `from` or `to`.
    pub fn uses(&self, role: &str) -> bool {
        self.variables.iter().any(|name| name.split('.').next() == Some(role))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Written {
    name: String,
    about: String,
    /// Another message, which this one starts from.
    like: Option<String>,
    method: Option<String>,
    service: Option<ServiceName>,
    in_dialog: Option<bool>,
    offer: Option<Offer>,
    login: Option<LoginChange>,
    remember: Option<String>,
    /// Each is set in turn, unless the key starts with `add` or `remove`.
    #[serde(default, deserialize_with = "in_order")]
    fields: Vec<(String, String)>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum ServiceName {
    Base,
    Sds,
    Fd,
    Ipconn,
}

fn in_order<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<(String, String)>, D::Error> {
    struct Pairs;
    impl<'de> Visitor<'de> for Pairs {
        type Value = Vec<(String, String)>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("fields and their values")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
            std::iter::from_fn(|| map.next_entry().transpose()).collect()
        }
    }
    deserializer.deserialize_map(Pairs)
}

fn load() -> Result<Vec<Template>, InputError> {
    let mut pending = Vec::new();
    for file in embedded::files("fixtures/messages/") {
        pending.extend(
            yaml::parse::<Vec<Written>>(&file.path, &file.text)?
                .into_iter()
                .map(|written| (file.path.clone(), written)),
        );
    }
    let mut templates = Vec::<Template>::new();
    while let Some((path, written)) = pending.first() {
        let known = |name: &String| templates.iter().any(|template| template.name == *name);
        let ready = pending.iter().position(|(_, written)| written.like.as_ref().is_none_or(known));
        let ready =
            ready.ok_or_else(|| InputError::file(path, format!("{} is like no known message", written.name)))?;
        let (path, written) = pending.remove(ready);
        let name = written.name.clone();
        templates
            .push(build(written, &templates).map_err(|cause| InputError::file(&path, format!("{name}: {cause}")))?);
    }
    Ok(templates)
}

fn build(written: Written, earlier: &[Template]) -> Result<Template, String> {
    let method = written.method.as_deref().map(Method::from);
    let mut template =
        earlier.iter().find(|other| Some(&other.name) == written.like.as_ref()).cloned().unwrap_or_default();
    template.method = method.or(template.method);
    if earlier.iter().any(|other| other.name == written.name && other.method.is_some() == template.method.is_some()) {
        return Err("another message has this name".into());
    }
    for (key, value) in &written.fields {
        let (change, field) =
            key.split_once(' ').filter(|(word, _)| ["add", "remove"].contains(word)).unwrap_or(("set", key));
        template.edits.push(Edit::parse(change, field, value)?);
        template.variables.extend(variables_in(value).map(str::to_owned));
    }
    let service = written.service.map(|service| Service::ALL[service as usize]);
    Ok(Template {
        name: written.name,
        about: written.about,
        service: service.or(template.service),
        in_dialog: written.in_dialog.unwrap_or(template.in_dialog),
        offer: written.offer.or(template.offer),
        login: written.login.or(template.login),
        remember: written.remember.or(template.remember),
        ..template
    })
}
