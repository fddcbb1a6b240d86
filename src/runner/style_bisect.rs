//! Finds the legal variation that a system refused, when the lab has sent in a style.

use super::plan::Job;
use super::{Interrupt, Target, series};
use crate::report::model::{Finding, Notice, Report, Severity, Verdict};
use crate::wire::style::{Style, Variation};

/// Scenarios for which every variation is tried alone. A system that fails at random cannot prolong the search.
const MOST_SEARCHES: usize = 8;

struct Search<'a> {
    jobs: &'a [Job],
    target: &'a dyn Target,
    interrupt: &'a Interrupt,
}

impl Search<'_> {
    /// Splits the jobs at these positions into those that pass in `style` and those that do not.
    async fn try_in(&self, style: Style, positions: &[usize]) -> (Vec<usize>, Vec<usize>) {
        let jobs: Vec<Job> = positions.iter().map(|&position| self.jobs[position].clone()).collect();
        let mut trial = Report::default();
        series::run(&jobs, &*self.target.sent_to_in(style), self.interrupt, &mut trial, &|_| {}).await;
        if self.interrupt.happened() {
            return Default::default();
        }
        let mut verdicts = trial.scenarios.iter().map(|scenario| scenario.verdict);
        positions.iter().partition(|_| verdicts.next() == Some(Verdict::Pass))
    }
}

/// `report` holds the results of `jobs` in `style`. Each that did not pass there, but does plainly, is put down to the
/// variations that it does not survive alone.
pub async fn name_refused_variations(
    jobs: &[Job],
    target: &dyn Target,
    style: Style,
    interrupt: &Interrupt,
    report: &mut Report,
) {
    let search = Search { jobs, target, interrupt };
    let is_troubled =
        |position: &usize| matches!(report.scenarios[*position].verdict, Verdict::Fail | Verdict::Inconclusive);
    let troubled: Vec<usize> = (0..jobs.len()).filter(is_troubled).collect();
    let (suspects, _) = search.try_in(Style::default(), &troubled).await;

    let mut untried: Vec<Variation> = style.variations().filter(|variation| !variation.is_procedural()).collect();
    let (mut unexplained, mut blame) = (suspects.clone(), Vec::new());
    for _ in 0..MOST_SEARCHES {
        let Some(&first) = unexplained.first() else { break };
        for variation in untried.clone() {
            if search.try_in(variation.into(), &[first]).await.1.is_empty() {
                continue;
            }
            // This tries the first once more, so that chance is not taken for a cause.
            let (_, spoilt) = search.try_in(variation.into(), &suspects).await;
            untried.retain(|other| *other != variation || spoilt.is_empty());
            blame.extend(spoilt.into_iter().map(|position| (position, variation)));
        }
        unexplained = search.try_in(untried.iter().copied().collect(), &unexplained[1..]).await.1;
    }

    for position in suspects {
        let causes: Vec<Variation> =
            blame.iter().filter(|(spoilt, _)| *spoilt == position).map(|(_, variation)| *variation).collect();
        if causes.is_empty() {
            let id = &report.scenarios[position].id;
            report.notices.push(Notice::warning(format!(
                "{id} passes plainly and not in style {style}, but no one variation was found to be the cause"
            )));
        } else {
            put_down_to(&causes, position, report);
        }
    }
    report.interrupted = interrupt.happened();
}

/// The step that the scenario tests is not what is broken, so its failures give way to one for each variation.
fn put_down_to(causes: &[Variation], position: usize, report: &mut Report) {
    let scenario = &report.scenarios[position];
    let is_symptom =
        |finding: &mut Finding| finding.scenario.as_ref() == Some(&scenario.id) && finding.severity == Severity::Fail;
    let symptoms: Vec<Finding> = report.findings.extract_if(.., is_symptom).collect();
    let symptom = symptoms.into_iter().next().unwrap_or_else(|| Finding {
        scenario: Some(scenario.id.clone()),
        ..Finding::new("", Severity::Fail, scenario.reason.clone().unwrap_or_default())
    });
    report.findings.extend(causes.iter().map(|variation| {
        let (what, rule) = (variation.description(), variation.rule());
        let message = format!(
            "the system does not accept {variation} ({what}), which {rule} allows. Sent plainly, the scenario passes; in the style, {}",
            symptom.message
        );
        Finding { requirement: rule.to_owned(), message, basis: None, ..symptom.clone() }
    }));
}
