//! An XML part, read once. Places count from the start of its content, so messages that repeat it can share it.

use std::ops::Range;
use std::sync::OnceLock;

use super::reading::{Reading, Unreadable};
use crate::wire::Fault;
use crate::wire::mime::{EntryUri, MediaType, Part};
use crate::wire::sip::{SyntaxError, Uri};
use crate::wire::xml::{self, InfoElement, McdataInfo};

#[derive(Debug)]
pub(super) struct Document {
    pub media_type: MediaType,
    /// Any XML document: the wrapper adds only the mcdata-info accessors.
    pub xml: Result<McdataInfo, Fault>,
    pub info_values: OnceLock<InfoValues>,
    pub entries: OnceLock<Result<Vec<Entry>, Unreadable>>,
    faults: OnceLock<Vec<Fault>>,
}

/// The values of each element that a document names anywhere. Places count from the start of the document.
#[derive(Debug)]
pub(super) struct InfoValues(pub Vec<(InfoElement, Reading)>);

/// An entry of a resource list.
#[derive(Debug)]
pub(super) struct Entry {
    pub uri: EntryUri,
    pub target: Result<Uri, SyntaxError>,
    /// Within the list.
    pub span: Range<usize>,
}

impl Document {
    pub fn of(part: &Part) -> Self {
        let (info_values, entries, faults) = Default::default();
        let (media_type, xml) = (part.media_type().clone(), McdataInfo::parse(&part.content));
        Self { media_type, xml, info_values, entries, faults }
    }

    pub fn faults(&self) -> &[Fault] {
        self.faults.get_or_init(|| match &self.xml {
            Ok(parsed) => xml::faults(&self.media_type, &parsed.document),
            Err(fault) => vec![fault.clone()],
        })
    }
}
