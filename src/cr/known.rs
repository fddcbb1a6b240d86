//! What is known of TS 24.282 apart from the change request: the tables in `fixtures/known/`, and the catalogue.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::input::embedded;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum NameKind {
    MimeType,
    FeatureTag,
    Icsi,
    Header,
    Element,
}

impl NameKind {
    pub const ALL: [Self; 5] = [Self::Header, Self::MimeType, Self::Element, Self::FeatureTag, Self::Icsi];

    pub fn noun(self) -> &'static str {
        match self {
            Self::MimeType => "MIME type",
            Self::FeatureTag => "feature tag",
            Self::Icsi => "ICSI",
            Self::Header => "header",
            Self::Element => "element",
        }
    }
}

pub struct KnownWarning {
    pub text: String,
    pub statuses: Vec<u16>,
    /// Read in the specification's procedures, and not only in an implementation.
    pub confirmed: bool,
}

pub struct Known {
    pub warnings: BTreeMap<u16, KnownWarning>,
    /// Documents such as `RFC 3261`, by their number in the References clause.
    pub references: BTreeMap<String, String>,
    /// Some of the clause numbers in use.
    pub clauses: BTreeSet<String>,
    /// The requirement ids of each clause, without the clause.
    pub catalogue: BTreeMap<String, Vec<String>>,
    names: Vec<(NameKind, String)>,
}

impl Known {
    pub fn get() -> &'static Self {
        static KNOWN: LazyLock<Known> = LazyLock::new(Known::load);
        &KNOWN
    }

    pub fn names(&self, kind: NameKind) -> impl Iterator<Item = &str> {
        self.names.iter().filter(move |(own, _)| *own == kind).map(|(_, name)| name.as_str())
    }

    fn load() -> Self {
        let warning = |(code, statuses, source, text): (u16, String, String, String)| {
            let statuses = statuses.split(' ').filter_map(|status| status.parse().ok()).collect();
            (code, KnownWarning { text, statuses, confirmed: source == "specification" })
        };
        let mut catalogue = BTreeMap::<String, Vec<String>>::new();
        for row in table::<Vec<String>>("requirements") {
            if let Some((clause, id)) = row[0].split_once('/') {
                catalogue.entry(clause.to_owned()).or_default().push(id.to_owned());
            }
        }
        Self {
            warnings: table("known/warnings").into_iter().map(warning).collect(),
            references: table("known/references").into_iter().collect(),
            clauses: table("known/clauses").into_iter().collect(),
            catalogue,
            names: table("known/names"),
        }
    }
}

fn table<Row: DeserializeOwned>(name: &str) -> Vec<Row> {
    let text = embedded::text(&format!("fixtures/{name}.tsv")).expect("the tables are embedded");
    let mut reader = csv::ReaderBuilder::new().delimiter(b'\t').quoting(false).from_reader(text.as_bytes());
    reader.deserialize().collect::<Result<_, _>>().expect("the embedded tables are well formed")
}
