//! The specification as data: the catalogue of requirements, the message templates, and the feature files read into
//! scenarios.

pub mod catalogue;
mod citation;
#[cfg(test)]
mod control_lint;
mod feature;
mod line_lint;
mod loader;
mod login_change;
mod party;
mod request_filter;
mod scenario;
mod selection;
pub mod steps;
mod tags;
mod template;
mod upper_tester;
mod variable;

pub use citation::{Citation, is_citable};
pub use loader::Suite;
pub use login_change::LoginChange;
pub use party::Party;
pub use request_filter::RequestFilter;
pub use scenario::{ExpectedAnswer, Scenario, Step};
pub use selection::Selection;
pub use template::{Offer, TEMPLATES, Template};
pub use upper_tester::{Entry, UPPER_TESTER};
pub use variable::{Roles, SavedValue, Scope, VARIABLE_HELP, Variable, variables_in};
