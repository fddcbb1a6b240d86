//! The one place where findings and scenarios become the verdict of a run.

use std::collections::HashSet;

use super::{MutantOutcome, MutantResult, Notice, NoticeSeverity, Report, Severity, StepStatus, Summary, Verdict};

impl Report {
    /// Applies `strict`, fails each scenario that has a failure, and sets the summary and the verdict.
    /// Calling it again changes nothing.
    pub fn settle(&mut self) {
        if self.strict {
            let warnings = self.findings.iter_mut().filter(|finding| finding.severity == Severity::Warning);
            warnings.for_each(|finding| finding.severity = Severity::Fail);
        }
        self.settle_scenarios();
        self.summary = self.count();
        self.verdict = self.overall_verdict();
    }

    /// The notices, led by those that the state of the run implies.
    pub fn all_notices(&self) -> Vec<Notice> {
        let interrupted = self.interrupted.then_some("the run was interrupted, so its results are incomplete");
        let empty = (!self.judged_anything()).then_some("nothing was judged");
        interrupted.into_iter().chain(empty).map(Notice::inconclusive).chain(self.notices.iter().cloned()).collect()
    }

    fn settle_scenarios(&mut self) {
        let failures = self.findings.iter().filter(|finding| finding.fails());
        let failing: HashSet<&str> = failures.filter_map(|finding| finding.scenario.as_deref()).collect();
        for scenario in &mut self.scenarios {
            let has_step = |status| scenario.steps.iter().any(|step| step.status == status);
            let unfinished = !scenario.verdict.is_judged() || has_step(StepStatus::Inconclusive);
            if failing.contains(scenario.id.as_str()) {
                scenario.unfinished |= unfinished;
                scenario.verdict = Verdict::Fail;
            } else if scenario.verdict == Verdict::Pass && unfinished {
                scenario.verdict = Verdict::Inconclusive;
            }
        }
    }

    fn count(&self) -> Summary {
        let scenarios = |verdict| self.scenarios.iter().filter(|scenario| scenario.verdict == verdict).count();
        let findings = |severity| self.findings.iter().filter(|finding| finding.severity == severity).count();
        let failures = self.findings.iter().filter(|finding| finding.fails()).count();
        Summary {
            passed: scenarios(Verdict::Pass),
            failed: scenarios(Verdict::Fail),
            inconclusive: scenarios(Verdict::Inconclusive),
            skipped: scenarios(Verdict::Skipped),
            waived: scenarios(Verdict::Waived),
            failures,
            waived_failures: findings(Severity::Fail) - failures,
            warnings: findings(Severity::Warning),
            notes: findings(Severity::Note),
        }
    }

    fn judged_anything(&self) -> bool {
        self.scenarios.iter().any(|scenario| scenario.verdict.is_judged())
            || self.judged.iter().any(|judged| judged.count > 0)
            || !self.faults.is_empty()
            || self.mutants.iter().any(|mutant| mutant.outcome != MutantOutcome::NotApplied)
            || self.findings.iter().any(|finding| finding.fails())
    }

    fn overall_verdict(&self) -> Verdict {
        let notices = self.all_notices();
        let noticed = |severity| notices.iter().any(|notice| notice.severity == severity);
        let missed_fault =
            self.faults.iter().any(|fault| !fault.caught) || self.mutants.iter().any(MutantResult::is_unexplained);
        if self.summary.failed + self.summary.failures > 0 || missed_fault || noticed(NoticeSeverity::Fail) {
            Verdict::Fail
        } else if self.summary.inconclusive > 0 || noticed(NoticeSeverity::Inconclusive) {
            Verdict::Inconclusive
        } else {
            Verdict::Pass
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Command, FaultResult, Finding, Judged, ScenarioResult};
    use super::*;
    use Verdict::{Fail, Inconclusive, Pass, Skipped, Waived};

    fn settled(verdicts: &[Verdict], change: impl FnOnce(&mut Report)) -> Report {
        let mut report = Report::new(Command::Run, "a server");
        for (index, &verdict) in verdicts.iter().enumerate() {
            report.scenarios.push(ScenarioResult { id: index.to_string(), verdict, ..Default::default() });
        }
        change(&mut report);
        report.settle();
        report
    }

    #[test]
    fn only_a_run_that_judged_something_and_doubted_nothing_passes() {
        let cases: [(&[Verdict], _); 7] = [
            (&[], Inconclusive),
            (&[Skipped], Inconclusive),
            (&[Pass, Inconclusive], Inconclusive),
            (&[Pass, Skipped], Pass),
            (&[Waived], Pass),
            (&[Pass, Fail], Fail),
            (&[Inconclusive, Fail], Fail),
        ];
        for (verdicts, expected) in cases {
            assert_eq!(settled(verdicts, |_| {}).verdict, expected, "{verdicts:?}");
        }
    }

    #[test]
    fn trouble_with_the_run_itself_prevents_a_pass() {
        assert_eq!(settled(&[Pass], |report| report.interrupted = true).verdict, Inconclusive);
        assert_eq!(settled(&[Pass], |report| report.notices.push(Notice::inconclusive("x"))).verdict, Inconclusive);
        assert_eq!(settled(&[Pass], |report| report.notices.push(Notice::fail("x"))).verdict, Fail);
        assert_eq!(settled(&[Pass], |report| report.notices.push(Notice::warning("x"))).verdict, Pass);
        assert_eq!(settled(&[Pass], |report| report.faults.push(FaultResult::default())).verdict, Fail);
    }

    #[test]
    fn a_mutant_passes_only_if_it_is_killed_or_a_rule_explains_it() {
        use MutantOutcome::{Killed, NotApplied, Unnoticed, Warned};
        let cases = [
            (Killed, None, Pass),
            (Warned, None, Fail),
            (Unnoticed, Some("a"), Pass),
            (NotApplied, None, Inconclusive),
        ];
        for (outcome, rule, expected) in cases {
            let mutant = MutantResult { outcome, rule: rule.map(String::from), ..Default::default() };
            assert_eq!(settled(&[], |report| report.mutants.push(mutant)).verdict, expected, "{outcome:?}");
        }
    }

    #[test]
    fn strict_fails_the_scenario_of_a_warning() {
        for (strict, expected) in [(false, Pass), (true, Fail)] {
            let warning = Finding { scenario: Some("0".into()), ..Finding::new("1/1", Severity::Warning, "x") };
            let report = settled(&[Pass], |report| (report.strict, report.findings) = (strict, vec![warning]));
            assert_eq!((report.verdict, report.scenarios[0].verdict), (expected, expected));
        }
    }

    #[test]
    fn a_report_without_scenarios_passes_only_on_what_it_judged() {
        for (count, expected) in [(0, Inconclusive), (1, Pass)] {
            let judged = Judged { requirement: "1/1".into(), count };
            assert_eq!(settled(&[], |report| report.judged.push(judged)).verdict, expected);
        }
        assert_eq!(settled(&[], |report| report.findings.push(Finding::default())).verdict, Fail);
    }
}
