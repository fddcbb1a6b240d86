//! What a request to bind or unbind a functional alias asks for, which both server functions read alike.

use super::faults::Clause;
use super::refusal::Refusal;
use super::request::Request;
use crate::wire::sip::Uri;
use crate::wire::xml::InfoElement;

const NO_TARGET: Refusal = Refusal::forbidden(
    177,
    "unable to determine target functional alias or group for creating/removing a binding information for the MCData user",
);

pub enum BindingChange {
    Bind(Uri),
    Unbind(Uri),
}

impl BindingChange {
    /// The two steps that refuse an incomplete binding and unbinding. Their details are `#groups`, `#indicator` and
    /// `#alias`. There is no change only if a step was skipped.
    pub fn asked_in(request: &Request, clause: Clause<'_>, steps: [&str; 2]) -> Result<Option<Self>, Refusal> {
        let indicator = request.info_flag(InfoElement::BindingInd);
        let (step, change) = match indicator.unwrap_or(request.info_text(InfoElement::UnbindingAliasUri).is_none()) {
            true => (steps[0], request.info_uri(InfoElement::BindingAliasUri).map(Self::Bind)),
            false => (steps[1], request.info_uri(InfoElement::UnbindingAliasUri).map(Self::Unbind)),
        };
        let gaps =
            [("groups", request.targets().is_empty()), ("indicator", indicator.is_none()), ("alias", change.is_none())];
        for (detail, is_missing) in gaps {
            clause.refuse_if(step, is_missing && clause.runs(&format!("{step}#{detail}")), NO_TARGET)?;
        }
        Ok(change)
    }

    pub fn alias(&self) -> &Uri {
        let (Self::Bind(alias) | Self::Unbind(alias)) = self;
        alias
    }
}
