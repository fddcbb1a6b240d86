//! The messages that the lab can send, as `fixtures/messages/` describes them.

use std::collections::HashSet;
use std::fmt;
use std::sync::Arc;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_saphyr::Spanned;

use super::LoginChange;
use super::additions::line;
use super::steps::single_spaced;
use crate::input::{InputError, embedded, suggestion, yaml};
use crate::judge::Edit;
use crate::wire::sip::{Method, Service};

const MOST_TEMPLATES: usize = 2000;
const MOST_FIELDS: usize = 500;
/// What would end a message's name in a step.
const NOT_IN_A_NAME: [&str; 4] = [" to ", " from ", " as the ", "("];

#[derive(Default)]
pub struct Templates(Vec<Arc<Template>>);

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
pub struct WrittenTemplate {
    name: Spanned<String>,
    about: Option<String>,
    /// Another message, which this one starts from.
    like: Option<Spanned<String>>,
    method: Option<String>,
    service: Option<ServiceName>,
    in_dialog: Option<bool>,
    offer: Option<Offer>,
    login: Option<LoginChange>,
    remember: Option<String>,
    /// Each is set in turn, unless the key starts with `add` or `remove`.
    #[serde(default, deserialize_with = "in_order")]
    fields: Fields,
}

type Fields = Vec<(String, Spanned<Option<String>>)>;

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum ServiceName {
    Base,
    Sds,
    Fd,
    Ipconn,
}

fn in_order<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Fields, D::Error> {
    struct Pairs;
    impl<'de> Visitor<'de> for Pairs {
        type Value = Fields;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("fields and their values")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
            std::iter::from_fn(|| map.next_entry().transpose()).collect()
        }
    }
    deserializer.deserialize_map(Pairs)
}

impl Templates {
    pub fn embedded() -> Result<Self, InputError> {
        let (files, mut written) = (embedded::files("fixtures/messages/"), Vec::new());
        for file in &files {
            let messages: Vec<WrittenTemplate> = yaml::parse(&file.path, &file.text)?;
            written.extend(messages.into_iter().map(|message| (file.path.as_str(), message)));
        }
        let mut templates = Self::default();
        templates.add(written)?;
        Ok(templates)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Arc<Template>> {
        self.0.iter()
    }

    /// Each comes with the path of its file, and may be like one that comes later.
    pub(super) fn add(&mut self, mut pending: Vec<(&str, WrittenTemplate)>) -> Result<(), InputError> {
        if let Some((path, written)) = pending.get(MOST_TEMPLATES.saturating_sub(self.0.len())) {
            return Err(InputError::at(path, line(&written.name), format!("there are over {MOST_TEMPLATES} messages")));
        }
        let mut names: HashSet<String> = self.iter().map(|template| template.name.clone()).collect();
        while !pending.is_empty() {
            let is_ready = |written: &WrittenTemplate| written.like.as_ref().is_none_or(|it| names.contains(&it.value));
            let ready = pending.iter().position(|(_, written)| is_ready(written));
            let (path, written) = pending.remove(ready.ok_or_else(|| unknown_likeness(&pending, &names))?);
            let template = self.build(path, written)?;
            names.insert(template.name.clone());
            self.0.push(Arc::new(template));
        }
        Ok(())
    }

    fn build(&self, path: &str, written: WrittenTemplate) -> Result<Template, InputError> {
        let name = single_spaced(&written.name.value);
        let at_name = |cause: &str| InputError::at(path, line(&written.name), format!("{name}: {cause}"));
        let like = written.like.and_then(|like| self.iter().find(|other| other.name == like.value));
        let mut template = like.map(|like| Template::clone(like)).unwrap_or_default();
        template.method = written.method.as_deref().map(Method::from).or(template.method);
        if self.iter().any(|other| other.name == name && other.method.is_some() == template.method.is_some()) {
            return Err(at_name("another message has this name"));
        }
        if name.is_empty() || NOT_IN_A_NAME.iter().any(|word| format!("{name} ").contains(word)) {
            return Err(at_name("a name is not empty, and holds no \"to\", \"from\", \"as the\" or bracket"));
        }
        if template.edits.len() + written.fields.len() > MOST_FIELDS {
            return Err(at_name(&format!("it has over {MOST_FIELDS} fields")));
        }
        for (key, value) in &written.fields {
            let (change, field) =
                key.split_once(' ').filter(|(word, _)| ["add", "remove"].contains(word)).unwrap_or(("set", key));
            let edit = Edit::parse(change, field, value.value.as_deref().unwrap_or_default());
            let edit = edit.map_err(|cause| InputError::at(path, line(value), cause))?;
            template.variables.extend(edit.variables().into_iter().map(str::to_owned));
            template.edits.push(edit);
        }
        let service = written.service.map(|service| Service::ALL[service as usize]);
        Ok(Template {
            name,
            about: written.about.unwrap_or_default(),
            service: service.or(template.service),
            in_dialog: written.in_dialog.unwrap_or(template.in_dialog),
            offer: written.offer.or(template.offer),
            login: written.login.or(template.login),
            remember: written.remember.or(template.remember),
            ..template
        })
    }
}

/// Why none of the `pending` messages can be built, when each is like one that is not `known`.
fn unknown_likeness(pending: &[(&str, WrittenTemplate)], known: &HashSet<String>) -> InputError {
    let is_pending = |name: &str| pending.iter().any(|(_, written)| written.name.value == name);
    let mut likes = pending.iter().filter_map(|(path, written)| Some((path, written.like.as_ref()?)));
    match likes.find(|(_, like)| !is_pending(&like.value)) {
        Some((path, like)) => {
            let cause = format!("the lab knows no message \"{}\"{}", like.value, suggestion(&like.value, known));
            InputError::at(path, line(like), cause)
        }
        None => {
            let (path, written) = &pending[0];
            InputError::at(path, line(&written.name), "following \"like\" from this message leads round in a circle")
        }
    }
}
