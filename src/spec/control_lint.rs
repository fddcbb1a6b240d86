//! Holds the built-in features to one rule: a refusal with no warning code could have any cause, so it counts only if
//! the scenario also sends the same kind of request without the defect, and expects that to be accepted.

use super::step_reader::Purpose;
use super::steps::{Action, Answer, Expect, Stimulus};
use super::{Scenario, Spec, Step, feature};

/// The lines of the refusals that lack such a control.
fn uncontrolled_refusals(scenario: &Scenario) -> Vec<usize> {
    let steps = &scenario.steps;
    let lacks_control = |position: &usize| {
        let earlier = &steps[..*position];
        let template = earlier.iter().rev().find_map(template_sent);
        is_bare_refusal(&steps[*position])
            && !earlier.iter().any(asks_for_a_refusal)
            && !(0..steps.len()).any(|at| template_sent(&steps[at]) == template && is_accepted(&steps[at + 1..]))
    };
    (0..steps.len()).filter(lacks_control).map(|position| steps[position].line).collect()
}

fn template_sent(step: &Step) -> Option<&str> {
    match &step.action {
        Action::Stimulus(Stimulus::Send { template, .. }) => Some(&template.name),
        _ => None,
    }
}

fn answers(step: &Step) -> Option<&[Answer]> {
    match &step.action {
        Action::Expect(Expect::Answer { alternatives, .. }) => Some(alternatives),
        _ => None,
    }
}

/// A 500 is the answer of a congested system, which need not accept anything.
fn is_bare_refusal(step: &Step) -> bool {
    let is_refusal = |answer: &Answer| *answer.statuses.start() >= 400 && answer.statuses != (500..=500);
    let is_bare = |answer: &Answer| answer.warning.code().is_none();
    !step.cites.is_empty() && answers(step).is_some_and(|all| all.iter().all(is_refusal) && all.iter().any(is_bare))
}

/// The lab itself refuses or cancels the request, so the request has no defect.
fn asks_for_a_refusal(step: &Step) -> bool {
    match &step.action {
        Action::Stimulus(Stimulus::Answer { status, .. } | Stimulus::WillAnswer { status, .. }) => status.0 >= 400,
        action => matches!(action, Action::Stimulus(Stimulus::Cancel(_))),
    }
}

/// Whether the steps up to the next request expect a 2xx, or a request that was passed on.
fn is_accepted(following: &[Step]) -> bool {
    let is_success = |answer: &Answer| (200..300).contains(answer.statuses.start());
    following.iter().take_while(|step| template_sent(step).is_none()).any(|step| {
        matches!(step.action, Action::Expect(Expect::Request { .. } | Expect::PassedOn))
            || answers(step).is_some_and(|all| all.iter().all(is_success))
    })
}

#[test]
fn each_built_in_refusal_without_a_warning_code_has_a_control() {
    let spec = Spec::embedded().unwrap();
    let places = |scenario: &Scenario| -> Vec<String> {
        uncontrolled_refusals(scenario).iter().map(|line| format!("{}:{line}", scenario.file)).collect()
    };
    let mut lacking: Vec<_> = spec.scenarios.iter().flat_map(|scenario| places(scenario)).collect();
    lacking.dedup();
    assert!(lacking.is_empty(), "send the request again without its defect, and expect acceptance: {lacking:#?}");
}

#[test]
fn only_an_accepted_request_of_the_same_kind_is_a_control() {
    let spec = Spec::without_features().unwrap();
    let lines = |refusal: &str, rest: &str| {
        let text = format!(
            "Feature: F\nScenario: S\nWhen outsider sends a group SDS to team\nThen the answer is {refusal}\n{rest}"
        );
        uncontrolled_refusals(&feature::read_all(&spec, "own.feature", &text, Purpose::Run).unwrap()[0])
    };
    assert_eq!(lines("4xx", ""), [4]);
    assert_eq!(lines("403 with warning 116 or 404", ""), [4]);
    assert_eq!(lines("403", "When sender sends a group SDS to team\nAnd the answer is 2xx or 4xx"), [4]);
    assert_eq!(lines("403", "When sender sends a one-to-one SDS to recipient\nAnd the answer is 2xx"), [4]);
    assert!(lines("403", "When sender sends a group SDS to team\nAnd the answer is 2xx").is_empty());
    assert!(lines("403 with warning 116", "").is_empty());
}
