//! Numbered steps, any of which a seeded fault can leave out.

/// One clause of the specification, as one function follows it.
#[derive(Clone, Copy)]
pub struct Clause<'a> {
    pub(super) number: &'static str,
    /// Each is `clause/step`, or `clause/step#detail`.
    pub(super) skipped: &'a [String],
}

impl Clause<'_> {
    /// Whether the step is carried out. A detail is a step of its own, such as `6.h#affiliated-only`.
    pub fn runs(&self, step: &str) -> bool {
        !self.skipped_details(step).any(str::is_empty)
    }

    /// A step that can end the procedure.
    pub fn step<E>(&self, step: &str, action: impl FnOnce() -> Result<(), E>) -> Result<(), E> {
        if self.runs(step) { action() } else { Ok(()) }
    }

    /// A step that cannot. Gives what the action gave, if it ran.
    pub fn act<T>(&self, step: &str, action: impl FnOnce() -> T) -> Option<T> {
        self.runs(step).then(action)
    }

    /// A step that ends the procedure with `refusal` when `condition` holds.
    pub fn refuse_if<E>(&self, step: &str, condition: bool, refusal: E) -> Result<(), E> {
        if condition && self.runs(step) { Err(refusal) } else { Ok(()) }
    }

    /// A step that finds whether `size` is over `limit`. Its detail `#at-limit` allows a size equal to the limit.
    pub fn exceeds(&self, step: &str, size: u64, limit: Option<u64>) -> bool {
        let limit_is_allowed = !self.skipped_details(step).any(|detail| detail == "#at-limit");
        self.runs(step) && limit.is_some_and(|limit| size > limit || (size == limit && !limit_is_allowed))
    }

    fn skipped_details(&self, step: &str) -> impl Iterator<Item = &str> {
        self.skipped
            .iter()
            .filter_map(move |target| target.strip_prefix(self.number)?.strip_prefix('/')?.strip_prefix(step))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_named_step_is_skipped() {
        let skipped = ["11.1/1A".to_owned(), "11.1/3#at-limit".to_owned(), "11.10/2".to_owned()];
        let clause = Clause { number: "11.1", skipped: &skipped };
        assert!(!clause.runs("1A") && clause.runs("1") && clause.runs("2") && clause.runs("3"));
        assert!(clause.exceeds("3", 10, Some(10)) && !clause.exceeds("3", 9, Some(10)));
        assert!(!clause.exceeds("5", 10, Some(10)) && clause.exceeds("5", 11, Some(10)));
    }
}
