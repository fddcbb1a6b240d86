//! The specification as one value: the catalogue of requirements, the message templates, the upper tester's entries,
//! and the feature files read into scenarios. Nothing here opens a file.

mod additions;
pub mod catalogue;
mod citation;
mod composite;
#[cfg(test)]
mod control_lint;
mod description;
mod expansion;
mod feature;
mod gherkin;
mod loader;
mod login_change;
mod named_tables;
mod other_runners;
mod outline;
mod party;
mod request_filter;
mod scenario;
mod selection;
mod step_reader;
pub mod steps;
mod tag_expression;
mod tags;
mod template;
#[cfg(test)]
mod tests;
mod upper_tester;
mod variable;

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

pub use citation::Citation;
pub use gherkin::{DocString, Keyword};
pub use login_change::LoginChange;
pub use party::Party;
pub use request_filter::RequestFilter;
pub use scenario::{ExpectedAnswer, PlannedScenario, Scenario, Step};
pub use selection::Selection;
pub use template::{Offer, Template};
pub use upper_tester::Entry;
pub use variable::{Roles, SavedValue, Scope, VARIABLE_HELP, Variable, variables_in};

/// All that a run is judged by. It starts as [`Spec::embedded`], and [`Spec::extend`] adds a user's files.
pub struct Spec {
    pub catalogue: catalogue::Catalogue,
    pub templates: template::Templates,
    pub upper_tester: upper_tester::Catalogue,
    pub tables: named_tables::NamedTables,
    pub composites: Vec<composite::Composite>,
    /// In the order of their clauses.
    pub scenarios: Vec<Arc<Scenario>>,
    /// The names that a user's files give with "as the".
    labels: BTreeSet<String>,
    /// The built-in patterns as one, compiled on first use.
    built_in_steps: OnceLock<regex::Regex>,
}
