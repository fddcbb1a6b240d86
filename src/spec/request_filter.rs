//! Which requests a step is about.

use super::Scope;
use crate::judge::{self, Expectation, MessageView, Outcome};
use crate::wire::sip::Method;

/// The kind of request that a step waits for.
#[derive(Clone, Debug)]
pub struct RequestFilter {
    pub name: String,
    pub methods: Vec<Method>,
    pub in_dialog: Option<bool>,
    pub holding: Option<Expectation>,
}

impl RequestFilter {
    /// Every request that belongs to an MCData procedure, and none of the housekeeping around it.
    pub fn anything() -> Self {
        let methods = vec![Method::Message, Method::Invite, Method::Refer, Method::Info, Method::Bye];
        Self { name: "request".into(), methods, in_dialog: None, holding: None }
    }

    pub fn matches(&self, request: &MessageView, scope: &Scope) -> bool {
        let Some(message) = request.message() else { return false };
        let is_in_dialog = message.to().is_some_and(|to| to.tag().is_some());
        let holds = |holding| matches!(judge::check(holding, request, scope), Outcome::Held { .. });
        message.method().is_some_and(|method| self.methods.contains(&method))
            && self.in_dialog.is_none_or(|in_dialog| in_dialog == is_in_dialog)
            && self.holding.as_ref().is_none_or(holds)
    }
}
