//! Reads the steps of one scenario in turn: expands the user's own, and settles what each asserts.

use super::Spec;
use super::citation::{Citation, Citer};
use super::composite::Call;
use super::expansion::{Expansion, count_lines};
use super::gherkin::{self, Keyword};
use super::scenario::Step;
use super::steps::{self, Action, Mistake, Reading, Written, single_spaced};
use super::tags::Tags;
use crate::report::model::Severity;
use crate::testbed::System;

const DEEPEST_CALL: usize = 16;
const LONGEST_STEP: usize = 1 << 16;

/// Whose steps these are, which decides how strictly they are read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The suite's own assertions always name their step.
    Embedded,
    /// A user's, for `run`.
    Run,
    /// A user's, for a cucumber runner that has steps of its own.
    OtherRunner,
}

pub struct StepReader<'a> {
    spec: &'a Spec,
    purpose: Purpose,
    scenario_id: &'a str,
    citer: Citer<'a>,
    reading: Reading<'a>,
    /// The phrases of the composite steps that are being expanded, outermost first.
    callers: Vec<&'a str>,
}

impl<'a> StepReader<'a> {
    pub fn new(spec: &'a Spec, purpose: Purpose, scenario_id: &'a str, tags: &'a Tags) -> Self {
        let citer = Citer { catalogue: &spec.catalogue, clause: tags.clause.as_deref(), draft: tags.draft };
        Self { spec, purpose, scenario_id, citer, reading: Reading::new(spec, citer), callers: Vec::new() }
    }

    /// From here on any label may be recalled, since steps that were not read here may have given it.
    pub fn open_labels(&mut self) {
        self.reading.has_open_labels = true;
    }

    /// One step, or several for a composite one.
    pub fn read(
        &mut self,
        step: &gherkin::Step,
        kind: Keyword,
        expansion: &mut Expansion,
    ) -> Result<Vec<Step>, Mistake> {
        let text = single_spaced(&step.text);
        let written = written(step, kind, &text);
        if self.purpose == Purpose::OtherRunner && !self.spec.is_step(&text) {
            self.open_labels();
            return Ok(vec![written.step(Action::Foreign, System::ALL.into())]);
        }
        self.expand(&written, &[], expansion)
    }

    /// `inherited` is what the composite step around this one cites.
    fn expand(
        &mut self,
        written: &Written,
        inherited: &[Citation],
        expansion: &mut Expansion,
    ) -> Result<Vec<Step>, Mistake> {
        if written.text.len() > LONGEST_STEP {
            return Err(written.mistake(format!("this step is over the limit of {LONGEST_STEP} octets")));
        }
        let spec = self.spec;
        match spec.composite_call(written.text).map_err(|cause| written.mistake(cause))? {
            Some(call) => self.composite(written, &call, inherited, expansion),
            None => Ok(vec![self.single(written, inherited, expansion)?]),
        }
    }

    fn single(
        &mut self,
        written: &Written,
        inherited: &[Citation],
        expansion: &mut Expansion,
    ) -> Result<Step, Mistake> {
        if let Some(row) = written.rows.iter().find(|row| row.is_unclosed) {
            return Err(Mistake { line: row.line, cause: "a table row ends with |".into() });
        }
        let rows = self.spec.tables.expand(written.rows, expansion)?;
        let mut step = steps::read(&Written { rows: &rows, ..*written }, &mut self.reading)?;
        if written.kind == Keyword::Then && step.action.can_fail() {
            if step.cites.is_empty() {
                step.cites = inherited.to_vec();
            }
            if step.citations().next().is_none() {
                if self.purpose == Purpose::Embedded {
                    let cause = "a \"Then\" names its step; a precondition goes under \"Given\" or \"When\"";
                    return Err(written.mistake(cause.into()));
                }
                let requirement = self.scenario_id.to_owned();
                step.cites.push(Citation { requirement, severity: Severity::Fail, basis: None });
            }
        }
        for check in step.checks.iter_mut().filter(|check| check.cites.is_empty()) {
            check.cites.clone_from(&step.cites);
        }
        Ok(step)
    }

    fn composite(
        &mut self,
        written: &Written,
        call: &Call<'a, '_>,
        inherited: &[Citation],
        expansion: &mut Expansion,
    ) -> Result<Vec<Step>, Mistake> {
        let (composite, mistake) = (call.composite, |cause: String| written.mistake(cause));
        if !written.rows.is_empty() || written.doc_string.is_some() {
            return Err(mistake("this step takes no table and no doc string".into()));
        }
        if self.callers.contains(&composite.phrase.as_str()) {
            return Err(mistake(format!("\"{}\" is made of itself", composite.phrase)));
        }
        if self.callers.len() == DEEPEST_CALL {
            return Err(mistake(format!("steps are made of other steps more than {DEEPEST_CALL} deep")));
        }
        expansion.add_lines(count_lines(&composite.steps)).map_err(mistake)?;
        let cites = self.citer.list(call.cites).map_err(mistake)?;

        self.callers.push(&composite.phrase);
        // A citation makes an assertion under any keyword, as it does of any other step.
        let parts = match cites.is_empty() {
            true => self.parts(call, written.kind, inherited, expansion),
            false => self.parts(call, Keyword::Then, &cites, expansion),
        };
        self.callers.pop();
        let mut parts =
            parts.map_err(|Mistake { line, cause }| mistake(format!("in {}:{line}: {cause}", composite.file)))?;
        if !cites.iter().all(|citation| parts.iter().any(|part| part.cites.contains(citation))) {
            return Err(mistake("this step has no \"Then\" that could take the step of the specification".into()));
        }
        expansion.add_octets(written.text.len().saturating_mul(parts.len())).map_err(mistake)?;
        for part in &mut parts {
            part.part_of = Some(written.text.to_owned());
            part.line = written.line;
            part.checks.iter_mut().for_each(|check| check.line = written.line);
        }
        Ok(parts)
    }

    /// A `Then` among the parts asserts only if the whole does. Otherwise it is a precondition.
    fn parts(
        &mut self,
        call: &Call,
        whole: Keyword,
        cites: &[Citation],
        expansion: &mut Expansion,
    ) -> Result<Vec<Step>, Mistake> {
        let (mut parts, mut kind) = (Vec::new(), whole);
        for part in &call.composite.steps {
            kind = part.kind.map_or(kind, |own| if own == Keyword::Then { whole } else { own });
            let part = expansion.fill_step(part, &call.values).map_err(|cause| Mistake { line: part.line, cause })?;
            parts.extend(self.expand(&written(&part, kind, &single_spaced(&part.text)), cites, expansion)?);
        }
        Ok(parts)
    }
}

fn written<'a>(step: &'a gherkin::Step, kind: Keyword, text: &'a str) -> Written<'a> {
    Written {
        keyword: step.keyword,
        kind,
        text,
        line: step.line,
        rows: &step.rows,
        doc_string: step.doc_string.as_ref(),
    }
}
