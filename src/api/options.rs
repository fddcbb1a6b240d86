//! What a lab is opened with.

use std::path::PathBuf;

/// What a [`Lab`](super::Lab) tests, and how it reports. By default: the built-in server, into `reports/`.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) testbed: Option<PathBuf>,
    pub(crate) features: Vec<PathBuf>,
    pub(crate) reports: PathBuf,
    pub(crate) waivers: Option<PathBuf>,
    pub(crate) strict: bool,
    /// Whether standard input is free for an operator who stands in for an upper tester.
    pub(crate) may_prompt: bool,
}

impl Default for Options {
    fn default() -> Self {
        let reports = PathBuf::from("reports");
        Self { testbed: None, features: Vec::new(), reports, waivers: None, strict: false, may_prompt: true }
    }
}

impl Options {
    /// Tests the system that this testbed file describes.
    pub fn testbed(mut self, file: impl Into<PathBuf>) -> Self {
        self.testbed = Some(file.into());
        self
    }

    /// Adds a folder or file of your features. The lab takes your own messages, tables and steps from the
    /// `*.mcdata.yaml` files there, and lets waivers name its scenarios.
    pub fn features(mut self, path: impl Into<PathBuf>) -> Self {
        self.features.push(path.into());
        self
    }

    /// Writes the reports into this folder. Those of an earlier run are replaced.
    pub fn reports(mut self, folder: impl Into<PathBuf>) -> Self {
        self.reports = folder.into();
        self
    }

    /// Accepts the known failures that this file lists.
    pub fn waivers(mut self, file: impl Into<PathBuf>) -> Self {
        self.waivers = Some(file.into());
        self
    }

    /// Fails on a broken "should" too.
    pub fn strict(mut self, strict: bool) -> Self {
        self.strict = strict;
        self
    }
}
